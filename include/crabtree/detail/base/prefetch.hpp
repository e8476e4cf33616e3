// Asking for cache lines ahead of their use.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <utility>

#include <crabtree/detail/base/config.hpp>

namespace crabtree::detail {

inline constexpr std::size_t most_prefetched = 2048;

// Addresses are integers here, since an unvalidated pointer may be null or stale, which a prefetch
// tolerates.
template <std::size_t Offset>
CRABTREE_INLINE void prefetch_line_to_write(std::uintptr_t start) noexcept {
#ifdef __x86_64__
  // Compilers emit this only under -mprfchw, yet every x86-64 processor accepts it.
  __asm__ volatile("prefetchw {%c1(%0)|[%0+%c1]}" : : "r"(start), "i"(Offset));
#else
  // NOLINTNEXTLINE(performance-no-int-to-ptr)
  __builtin_prefetch(reinterpret_cast<const void*>(start + Offset), 1);
#endif
}

template <std::size_t... Lines>
CRABTREE_INLINE void prefetch_lines_to_write(std::uintptr_t start,
                                             std::index_sequence<Lines...> /*lines*/) noexcept {
  (prefetch_line_to_write<Lines * cache_line>(start), ...);
}

template <std::size_t Bytes, bool ForWriting = false>
CRABTREE_INLINE void prefetch(const void* start, std::size_t skip = 0) noexcept {
  constexpr std::size_t lines = (std::min(Bytes, most_prefetched) + cache_line - 1) / cache_line;
  const std::uintptr_t first = reinterpret_cast<std::uintptr_t>(start) + skip;
  if constexpr (ForWriting) {
    prefetch_lines_to_write(first, std::make_index_sequence<lines>());
  } else {
#pragma GCC unroll 32
    for (std::size_t line = 0; line < lines; ++line) {
      // NOLINTNEXTLINE(performance-no-int-to-ptr)
      __builtin_prefetch(reinterpret_cast<const void*>(first + line * cache_line));
    }
  }
}

// For a run of any length, with one copy of the code.
CRABTREE_OUTLINE inline void prefetch_to_write(const void* start, std::size_t bytes) noexcept {
  const auto first = reinterpret_cast<std::uintptr_t>(start);
  const std::uintptr_t end = first + std::min(bytes, most_prefetched);
  for (std::uintptr_t line = first - first % cache_line; line < end; line += cache_line) {
    prefetch_line_to_write<0>(line);
  }
}

}  // namespace crabtree::detail
