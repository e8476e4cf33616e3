// The vectors of AVX2 and AVX-512, in the notation that GCC and Clang share. Parsing <immintrin.h>
// for the few instructions that we use would add most of a second to each compilation.
#pragma once

#include <cstdint>
#include <cstring>

#ifdef __x86_64__

#define CRABTREE_AVX2 __attribute__((target("avx2,bmi,bmi2,popcnt")))
#define CRABTREE_AVX512 __attribute__((target("avx512f,avx2,bmi,bmi2,popcnt")))

namespace crabtree::detail {

using i8x32 [[gnu::vector_size(32)]] = char;
using i32x4 [[gnu::vector_size(16)]] = int;
using i32x8 [[gnu::vector_size(32)]] = int;
using i32x16 [[gnu::vector_size(64)]] = int;
using i64x4 [[gnu::vector_size(32)]] = long long;
using i64x8 [[gnu::vector_size(64)]] = long long;

// From any address.
template <class Vector>
  requires(sizeof(Vector) == 32)
CRABTREE_AVX2 Vector load_vector(const void* from) noexcept {
  Vector loaded;
  std::memcpy(&loaded, from, sizeof loaded);
  return loaded;
}

// The comparisons of AVX-512 take their kind as a number.
inline constexpr int compare_less = 1;
inline constexpr int compare_greater = 6;

// The top bit of each byte, the lowest for the first.
CRABTREE_AVX2 inline std::uint32_t top_bits(i8x32 bytes) noexcept {
  return static_cast<std::uint32_t>(__builtin_ia32_pmovmskb256(bytes));
}

// Halves the width of all the lanes of two comparisons, in an order of its own.
CRABTREE_AVX2 inline i32x8 packed(i32x8 a, i32x8 b) noexcept {
  return reinterpret_cast<i32x8>(__builtin_ia32_packssdw256(a, b));
}

}  // namespace crabtree::detail

#endif
