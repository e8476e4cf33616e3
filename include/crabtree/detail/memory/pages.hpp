// Memory straight from the system. A portable build has only the C library's.
#pragma once

#include <cstddef>

#include <crabtree/detail/base/config.hpp>

#ifdef CRABTREE_ADDRESS_SANITIZER
#include <sanitizer/asan_interface.h>
#endif

namespace crabtree::detail {

inline constexpr std::size_t huge_page = std::size_t{2} << 20;

// Memory that is aligned to its size, a power of two; null if there is none. Only the first
// `resident` bytes are faulted, and unless those are all, it is of small pages.
[[nodiscard]] CRABTREE_API void* map_pages(std::size_t bytes, std::size_t resident) noexcept;
// Faults more of it, from the start of a page. What those bytes held is lost.
CRABTREE_API void fault_pages(void* start, std::size_t bytes) noexcept;
CRABTREE_API void unmap_pages(void* start, std::size_t bytes) noexcept;

// Gives back the pages of a mapping that lie wholly after its first `kept` bytes, and returns how
// many bytes stay resident. The mapping is still to be unmapped as a whole.
[[nodiscard]] CRABTREE_API std::size_t discard_tail(void* start, std::size_t bytes,
                                                    std::size_t kept) noexcept;

// These two are here, so that it is the program's sanitizer that counts and not the library's.
inline void poison([[maybe_unused]] void* start, [[maybe_unused]] std::size_t bytes) noexcept {
#ifdef CRABTREE_ADDRESS_SANITIZER
  __asan_poison_memory_region(start, bytes);
#endif
}

inline void unpoison([[maybe_unused]] void* start, [[maybe_unused]] std::size_t bytes) noexcept {
#ifdef CRABTREE_ADDRESS_SANITIZER
  __asan_unpoison_memory_region(start, bytes);
#endif
}

}  // namespace crabtree::detail
