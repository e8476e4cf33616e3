// Comparing 32 bytes at once, with the instructions of each search kernel.
#pragma once

#include <concepts>
#include <cstdint>
#include <cstring>

#include <crabtree/detail/simd/lane_search.hpp>

namespace crabtree::detail {

inline constexpr unsigned bytes_at_once = 32;

// One byte to compare all with, or the address of 32 to compare one by one.
template <class Other>
concept byte_operand = std::same_as<Other, char> || std::same_as<Other, const char*>;

using i8x16 [[gnu::vector_size(16)]] = char;

template <byte_operand Other>
[[nodiscard]] CRABTREE_INLINE i8x16 sixteen_bytes(Other from, unsigned at) noexcept {
  i8x16 bytes{};
  if constexpr (std::same_as<Other, char>) {
    bytes += from;
  } else {
    std::memcpy(&bytes, from + at, sizeof bytes);
  }
  return bytes;
}

// A bit for each byte that is equal, the lowest for the first. Every x86-64 processor has SSE2, and
// every AArch64 one NEON.
template <kernel Kernel, byte_operand Other>
[[nodiscard]] CRABTREE_INLINE std::uint32_t equal_bytes(Kernel /*kernel*/, const char* bytes,
                                                        Other other) noexcept {
  const auto low = sixteen_bytes(bytes, 0) == sixteen_bytes(other, 0);
  const auto high = sixteen_bytes(bytes, 16) == sixteen_bytes(other, 16);
#if defined(__x86_64__)
  return static_cast<std::uint32_t>(__builtin_ia32_pmovmskb128(reinterpret_cast<i8x16>(low))) |
         static_cast<std::uint32_t>(__builtin_ia32_pmovmskb128(reinterpret_cast<i8x16>(high)))
             << 16;
#elif defined(__aarch64__)
  const uint8x16_t bits = vreinterpretq_u8_u64(vdupq_n_u64(0x8040201008040201));
  // Three rounds of adding pairs gather the bits of each eight bytes into one.
  uint8x16_t sums = vpaddq_u8(vandq_u8(reinterpret_cast<uint8x16_t>(low), bits),
                              vandq_u8(reinterpret_cast<uint8x16_t>(high), bits));
  sums = vpaddq_u8(sums, sums);
  sums = vpaddq_u8(sums, sums);
  return vgetq_lane_u32(vreinterpretq_u32_u8(sums), 0);
#else
  std::uint32_t equal = 0;
  for (unsigned i = 0; i < 16; ++i) {
    equal |= (std::uint32_t{low[i] != 0} | std::uint32_t{high[i] != 0} << 16) << i;
  }
  return equal;
#endif
}

#ifdef __x86_64__

template <kernel Kernel, byte_operand Other>
  requires std::same_as<Kernel, avx2_kernel> || std::same_as<Kernel, avx512_kernel>
[[nodiscard]] CRABTREE_AVX2 std::uint32_t equal_bytes(Kernel /*kernel*/, const char* bytes,
                                                      Other other) noexcept {
  if constexpr (std::same_as<Other, char>) {
    return top_bits(reinterpret_cast<i8x32>(load_vector<i8x32>(bytes) == other));
  } else {
    return top_bits(
        reinterpret_cast<i8x32>(load_vector<i8x32>(bytes) == load_vector<i8x32>(other)));
  }
}

#endif

}  // namespace crabtree::detail
