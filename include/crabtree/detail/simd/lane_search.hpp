// Counting the lanes of a node that lie below a key, with the best instructions at hand.
//
// Lanes ascend, and unused ones hold the largest value, so a kernel needs neither a count nor a
// branch. Lanes that are being changed give some result from 0 to N.
#pragma once

#include <bit>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <cstring>

#include <crabtree/detail/simd/x86_vectors.hpp>
#include <crabtree/detail/sync/read_mode.hpp>

#if defined(__aarch64__)
#include <arm_neon.h>
#endif

namespace crabtree::detail {

// Signed, because AVX2 has no unsigned comparison.
template <class Lane>
concept lane_type = std::same_as<Lane, std::int32_t> || std::same_as<Lane, std::int64_t>;

inline constexpr unsigned lane_multiple = 8;

enum class instruction_set : std::uint8_t { portable, avx2, avx512, neon };

struct portable_kernel {
  template <unsigned N, lane_type Lane, read_mode Read = under_latch>
  CRABTREE_INLINE static unsigned count_less(const Lane* lanes, Lane key) noexcept {
    constexpr auto steps = static_cast<unsigned>(std::bit_width(N - 1));
    unsigned base = 0;
    // Counted, since GCC would unroll a loop that halves its length without knowing when it ends.
#pragma GCC unroll 16
    for (unsigned step = 0; step < steps; ++step) {
      const unsigned half = (((N - 1) >> step) + 1) / 2;
      base += (0U - unsigned{Read::load(lanes[base + half - 1]) < key}) & half;
    }
    return base + unsigned{Read::load(lanes[base]) < key};
  }
};

// The same, where few processors lack a better one: each search is then a call, and not a copy.
struct fallback_kernel : portable_kernel {};

// Wide lanes are searched in two steps: the ends of the blocks pick one, and then only that is
// read. A search then waits for fewer cache lines.
inline constexpr unsigned lanes_per_block = 16;

template <class Lane, unsigned N>
concept in_blocks = sizeof(Lane) == 8 && N % lanes_per_block == 0 && N * sizeof(Lane) <= 1024;

template <unsigned N, read_mode Read = under_latch>
[[nodiscard]] CRABTREE_INLINE unsigned start_of_block(const std::int64_t* lanes,
                                                      std::int64_t key) noexcept {
  unsigned blocks = 0;
#pragma GCC unroll 8
  for (unsigned end = lanes_per_block; end < N; end += lanes_per_block) {
    blocks += unsigned{Read::load(lanes[end - 1]) < key};
  }
  return lanes_per_block * blocks;
}

#if defined(__x86_64__)

struct avx2_kernel {
  template <unsigned N, lane_type Lane>
  CRABTREE_AVX2 static unsigned count_less(const Lane* lanes, Lane key) noexcept {
    if constexpr (sizeof(Lane) == 8 && N == lanes_per_block) {
      return count_block(lanes, key);
    } else {
      return count_every_lane<N>(lanes, key);
    }
  }

 private:
  CRABTREE_AVX2 static unsigned count_block(const std::int64_t* lanes, std::int64_t key) noexcept {
    i32x8 below[4];
#pragma GCC unroll 4
    for (std::size_t i = 0; i < 4; ++i) {
      below[i] = reinterpret_cast<i32x8>(load_vector<i64x4>(lanes + 4 * i) < key);
    }
    // Packing twice leaves two bytes for each lane.
    const i32x8 all = packed(packed(below[0], below[1]), packed(below[2], below[3]));
    return static_cast<unsigned>(__builtin_popcount(top_bits(reinterpret_cast<i8x32>(all)))) / 2;
  }

  template <unsigned N, lane_type Lane>
  CRABTREE_AVX2 static unsigned count_every_lane(const Lane* lanes, Lane key) noexcept {
    // A true comparison is -1 in each 32-bit part of its lane.
    i32x8 sum{};
#pragma GCC unroll 32
    for (unsigned i = 0; i < N; i += 32 / sizeof(Lane)) {
      if constexpr (sizeof(Lane) == 8) {
        sum -= reinterpret_cast<i32x8>(load_vector<i64x4>(lanes + i) < key);
      } else {
        sum -= load_vector<i32x8>(lanes + i) < key;
      }
    }
    i32x4 half = __builtin_shufflevector(sum, sum, 0, 1, 2, 3) +
                 __builtin_shufflevector(sum, sum, 4, 5, 6, 7);
    half += __builtin_shufflevector(half, half, 2, 3, 2, 3);
    if constexpr (sizeof(Lane) == 4) half += __builtin_shufflevector(half, half, 1, 1, 1, 1);
    return static_cast<unsigned>(half[0]);
  }
};

struct avx512_kernel {
  template <unsigned N, lane_type Lane>
  CRABTREE_AVX512 static unsigned count_less(const Lane* lanes, Lane key) noexcept {
    int count = 0;
#pragma GCC unroll 8
    for (unsigned i = 0; i + 16 <= N; i += 16) {
      if constexpr (sizeof(Lane) == 8) {
        count += __builtin_popcount(
            __builtin_ia32_kunpckhi(below(lanes + i + 8, key), below(lanes + i, key)));
      } else {
        count += __builtin_popcount(below(lanes + i, key));
      }
    }
    if constexpr (N % 16 != 0 && sizeof(Lane) == 8) {
      count += __builtin_popcount(below(lanes + N - 8, key));
    } else if constexpr (N % 16 != 0) {
      count += static_cast<int>(avx2_kernel::count_less<8>(lanes + N - 8, key));
    }
    return static_cast<unsigned>(count);
  }

 private:
  // A bit for each lane of one vector.
  CRABTREE_AVX512 static std::uint8_t below(const std::int64_t* lanes, std::int64_t key) noexcept {
    i64x8 part;
    std::memcpy(&part, lanes, sizeof part);
    return __builtin_ia32_cmpq512_mask(i64x8{} + key, part, compare_greater, 0xff);
  }
  CRABTREE_AVX512 static std::uint16_t below(const std::int32_t* lanes, std::int32_t key) noexcept {
    i32x16 part;
    std::memcpy(&part, lanes, sizeof part);
    return __builtin_ia32_cmpd512_mask(i32x16{} + key, part, compare_greater, 0xffff);
  }
};

template <std::invocable<avx2_kernel> Work>
CRABTREE_AVX2 auto run_with_avx2(Work work) {
  return work(avx2_kernel{});
}

template <std::invocable<avx512_kernel> Work>
CRABTREE_AVX512 auto run_with_avx512(Work work) {
  return work(avx512_kernel{});
}

template <std::invocable<fallback_kernel> Work>
CRABTREE_OUTLINE auto run_with_fallback(Work work) {
  return work(fallback_kernel{});
}

#elif defined(__aarch64__)

struct neon_kernel {
  template <unsigned N, lane_type Lane>
  CRABTREE_INLINE static unsigned count_less(const Lane* lanes, Lane key) noexcept {
    // Two sums, so that the additions do not form one chain. A true comparison is all ones.
    uint32x4_t sums[2] = {vdupq_n_u32(0), vdupq_n_u32(0)};
    constexpr unsigned width = 16 / sizeof(Lane);
#pragma GCC unroll 32
    for (unsigned i = 0; i < N; i += width) {
      uint32x4_t& sum = sums[i / width % 2];
      if constexpr (sizeof(Lane) == 8) {
        sum = vsubq_u32(sum,
                        vreinterpretq_u32_u64(vcltq_s64(vld1q_s64(lanes + i), vdupq_n_s64(key))));
      } else {
        sum = vsubq_u32(sum, vcltq_s32(vld1q_s32(lanes + i), vdupq_n_s32(key)));
      }
    }
    return vaddvq_u32(vaddq_u32(sums[0], sums[1])) / unsigned{sizeof(Lane) / 4};
  }
};

#endif

template <class Kernel>
concept kernel = requires(const std::int64_t* lanes) {
  { Kernel::template count_less<lane_multiple>(lanes, std::int64_t{0}) } -> std::same_as<unsigned>;
};

[[nodiscard]] inline instruction_set best_instruction_set() noexcept {
#if defined(__x86_64__)
  __builtin_cpu_init();  // a map may be made before the runtime's own constructors have run
  if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("bmi2")) {
    return instruction_set::portable;
  }
  return __builtin_cpu_supports("avx512f") ? instruction_set::avx512 : instruction_set::avx2;
#elif defined(__aarch64__)
  return instruction_set::neon;
#else
  return instruction_set::portable;
#endif
}

// The best kernel that every processor has for which the program is compiled.
#if defined(CRABTREE_THREAD_SANITIZER)
using baseline_kernel = portable_kernel;
#elif defined(__AVX512F__) && defined(__BMI2__) && defined(__x86_64__)
using baseline_kernel = avx512_kernel;
#elif defined(__AVX2__) && defined(__BMI2__) && defined(__x86_64__)
using baseline_kernel = avx2_kernel;
#elif defined(__aarch64__)
using baseline_kernel = neon_kernel;
#else
using baseline_kernel = portable_kernel;
#endif

// Which kernels are worth a copy of some code. `narrow` leaves out AVX-512.
enum class kernels : std::uint8_t { none, narrow, all };

inline constexpr bool shortcut = true;

// Calls `work(kernel)` in a copy compiled for that kernel's instructions. `work` must be
// CRABTREE_INLINE_LAMBDA, and may span a whole descent, which then pays for one choice only.
//
// `fallback_kernel` gets no copy of a `Shortcut`, unless a test seam is to see that. The result is
// then a default one, which must send the caller the long way.
template <kernels Worth, bool Shortcut = false, class Work>
CRABTREE_INLINE auto with_kernel([[maybe_unused]] instruction_set available, const Work& work) {
  if constexpr (Worth == kernels::none || thread_sanitizer) {
    return work(portable_kernel{});
  } else {
#if defined(__x86_64__) && !(defined(__AVX2__) && defined(__BMI2__))
    if constexpr (Worth == kernels::all) {
      if (available == instruction_set::avx512) return run_with_avx512(work);
    }
    if (available != instruction_set::portable) return run_with_avx2(work);
    if constexpr (Shortcut && !under_stamp::watched) {
      return decltype(run_with_avx2(work)){};
    } else {
      return run_with_fallback(work);
    }
#else
    return work(baseline_kernel{});
#endif
  }
}

// Reading every lane stops paying in nodes far larger than the default.
template <kernel Kernel, unsigned N, read_mode Read, lane_type Lane>
CRABTREE_INLINE unsigned count_less(const Lane* lanes, Lane key) noexcept {
  static_assert(N % lane_multiple == 0);
  if constexpr (std::derived_from<Kernel, portable_kernel> || N * sizeof(Lane) > 1024) {
    return portable_kernel::count_less<N, Lane, Read>(lanes, key);
  } else {
    if constexpr (Read::speculative) seam::reading(lanes, N * sizeof(Lane));
    if constexpr (in_blocks<Lane, N>) {
      const unsigned skipped = start_of_block<N>(lanes, key);
      return skipped + Kernel::template count_less<lanes_per_block>(lanes + skipped, key);
    } else {
      return Kernel::template count_less<N>(lanes, key);
    }
  }
}

}  // namespace crabtree::detail
