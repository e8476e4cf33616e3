// The library's version. The build and the packages take theirs from these lines.
//
// Source written for one release compiles with all later ones. A minor version may change layouts.
#pragma once

#define CRABTREE_VERSION_MAJOR 0
#define CRABTREE_VERSION_MINOR 3
#define CRABTREE_VERSION_PATCH 0

/// One number for `#if`: version 1.2.3 is 10203.
#define CRABTREE_VERSION \
  (CRABTREE_VERSION_MAJOR * 10000 + CRABTREE_VERSION_MINOR * 100 + CRABTREE_VERSION_PATCH)
