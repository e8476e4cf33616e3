#pragma once

#include <cstddef>

#ifdef __GLIBC__
#include <malloc.h>
#endif

namespace bench {

// The heap in use, with all that malloc adds to each block. Zero where malloc does not tell.
inline std::size_t heap_bytes() {
#ifdef __GLIBC__
  const struct mallinfo2 used = mallinfo2();
  return used.uordblks + used.hblkhd;
#else
  return 0;
#endif
}

}  // namespace bench
