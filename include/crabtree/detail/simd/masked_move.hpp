// Moving a run of words within a small array, with few branches on the run's length.
//
// `memmove` chooses its method by the length. After a search that is unpredictable and known late,
// so the processor discards the next call's descent, which it had begun while it waited for a leaf.
#pragma once

#include <cstddef>
#include <cstdint>

#include <crabtree/detail/base/config.hpp>
#include <crabtree/detail/simd/x86_vectors.hpp>

namespace crabtree::detail {

// Toward higher or lower addresses.
enum class move_way : bool { down, up };

#ifdef __x86_64__

[[nodiscard]] CRABTREE_INLINE bool has_masked_stores() noexcept {
  return static_cast<bool>(__builtin_cpu_supports("avx512f"));
}

// Moves `n` 32-bit words by `distance`, so that they start at `to`, in an array of `Words`. Every
// vector of the array is visited, but the masks keep all other words from being read or written.
template <move_way Way, unsigned Words>
__attribute__((target("avx512f"))) inline void move_words(void* array, unsigned to, unsigned n,
                                                          unsigned distance) noexcept {
  constexpr unsigned vectors = (Words + 15) / 16;
  const i32x16 places =
      i32x16{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15} - static_cast<int>(to);
  const i32x16 length = i32x16{} + static_cast<int>(n);
  // Integer arithmetic: the part of a vector that is masked out may lie outside the array.
  const auto start = reinterpret_cast<std::uintptr_t>(array);
  const std::uintptr_t gap = std::uintptr_t{distance} * 4;
  const std::uintptr_t source = Way == move_way::up ? start - gap : start + gap;
#pragma GCC unroll 16
  for (unsigned step = 0; step < vectors; ++step) {
    const unsigned first = 16 * (Way == move_way::up ? vectors - 1 - step : step);
    const std::uint16_t moving = __builtin_ia32_ucmpd512_mask(places + static_cast<int>(first),
                                                              length, compare_less, 0xffff);
    // NOLINTNEXTLINE(performance-no-int-to-ptr)
    const auto* const from = reinterpret_cast<const int*>(source + std::uintptr_t{first} * 4);
    __builtin_ia32_storedqusi512_mask(static_cast<int*>(array) + first,
                                      __builtin_ia32_loaddqusi512_mask(from, i32x16{}, moving),
                                      moving);
  }
}

#endif

}  // namespace crabtree::detail
