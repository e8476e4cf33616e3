// The library's version. The build and the packages take theirs from these lines.
//
// Before 1.0, a new minor version may change the interface and the layout of a map.
#pragma once

#define CRABTREE_VERSION_MAJOR 0
#define CRABTREE_VERSION_MINOR 1
#define CRABTREE_VERSION_PATCH 0

/// One number for `#if`: version 1.2.3 is 10203.
#define CRABTREE_VERSION \
  (CRABTREE_VERSION_MAJOR * 10000 + CRABTREE_VERSION_MINOR * 100 + CRABTREE_VERSION_PATCH)
