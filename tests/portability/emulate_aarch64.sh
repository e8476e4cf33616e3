#!/bin/sh
# Runs an AArch64 program: emulate_aarch64.sh PROGRAM [ARGUMENT...]
#
# A death test executes its own argv[0], which the kernel can do for a foreign program only after
# set-up by root. So the program is given this script as its argv[0], and comes back through here.
if [ -z "${CRABTREE_EMULATED_PROGRAM:-}" ]; then
  export CRABTREE_EMULATED_PROGRAM="${1:?usage: $0 PROGRAM [ARGUMENT...]}"
  shift
fi
exec qemu-aarch64 -L /usr/aarch64-linux-gnu -0 "$0" "$CRABTREE_EMULATED_PROGRAM" "$@"
