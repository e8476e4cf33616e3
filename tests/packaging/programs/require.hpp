// The one check of programs that do not link GoogleTest.
#pragma once

#include <cstdio>
#include <cstdlib>

inline void require(bool holds, const char* what) {
  if (holds) return;
  std::fprintf(stderr, "untrue: %s\n", what);
  std::abort();
}
