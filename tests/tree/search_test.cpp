// The search within a node: each kernel that this CPU can run.
#include <gtest/gtest.h>

#include <algorithm>
#include <cstdint>
#include <limits>
#include <vector>

#include <crabtree/detail/simd/lane_search.hpp>

namespace crabtree::test {
namespace {

using detail::instruction_set;

template <detail::lane_type Lane>
using counter = unsigned (*)(const Lane* lanes, Lane key);

// Lanes rise by `step` from `first`. Each probe is a lane, beside one, or an extreme.
template <detail::lane_type Lane>
void check_fills(unsigned size, counter<Lane> tested, counter<Lane> portable, Lane first,
                 Lane step) {
  using limits = std::numeric_limits<Lane>;
  // On the heap and no longer than the node, so that AddressSanitizer sees a read past the end.
  std::vector<Lane> lanes(size, limits::max());
  std::vector<Lane> probes{limits::min(), -1, 0, limits::max()};
  for (unsigned fill = 0; fill <= size; ++fill) {
    if (fill != 0) {
      const Lane added = lanes[fill - 1] = fill == 1 ? first : lanes[fill - 2] + step;
      probes.push_back(added);
      if (added != limits::min()) probes.push_back(added - 1);
      if (added != limits::max()) probes.push_back(added + 1);
    }
    for (const Lane probe : probes) {
      const auto below = std::lower_bound(lanes.data(), lanes.data() + fill, probe) - lanes.data();
      const unsigned counted = tested(lanes.data(), probe);
      if (counted == below && portable(lanes.data(), probe) == below) continue;
      FAIL() << fill << " of " << size << " lanes of " << sizeof(Lane) << " bytes, from " << first
             << " by " << step << ": " << below << " are below " << probe
             << ", but the kernel gives " << counted << " and the portable one "
             << portable(lanes.data(), probe);
    }
  }
}

template <detail::kernel Kernel, detail::lane_type Lane, unsigned Size>
unsigned count_with(const Lane* lanes, Lane key) {
  return Kernel::template count_less<Size>(lanes, key);
}

template <detail::lane_type Lane>
void check_patterns(unsigned size, counter<Lane> tested, counter<Lane> portable) {
  using limits = std::numeric_limits<Lane>;
  const auto n = static_cast<Lane>(size);
  check_fills<Lane>(size, tested, portable, limits::min(), 1);
  check_fills<Lane>(size, tested, portable, limits::max() - n + 1, 1);  // the last is like padding
  check_fills<Lane>(size, tested, portable, -n, 2);
  check_fills<Lane>(size, tested, portable, limits::min() + 1, limits::max() / n * 2 - 1);
  check_fills<Lane>(size, tested, portable, 7, 0);  // as the heads of strings may be equal
}

template <detail::kernel Kernel, unsigned... Sizes>
void check_sizes() {
  using portable = detail::portable_kernel;
  using std::int32_t;
  using std::int64_t;
  (check_patterns(Sizes, count_with<Kernel, int32_t, Sizes>, count_with<portable, int32_t, Sizes>),
   ...);
  (check_patterns(Sizes, count_with<Kernel, int64_t, Sizes>, count_with<portable, int64_t, Sizes>),
   ...);
}

// Odd multiples of eight leave half of a 512-bit vector over.
template <detail::kernel Kernel>
void check_kernel() {
  check_sizes<Kernel, 8, 16, 24, 32, 48, 56, 64, 128>();
}

TEST(kernel, portable_agrees_with_lower_bound_at_every_fill) {
  check_kernel<detail::portable_kernel>();
}

#if defined(__x86_64__)
TEST(kernel, avx2_agrees_with_the_portable_one_at_every_fill) {
  if (detail::best_instruction_set() == instruction_set::portable) GTEST_SKIP() << "no AVX2";
  check_kernel<detail::avx2_kernel>();
}

TEST(kernel, avx512_agrees_with_the_portable_one_at_every_fill) {
  if (detail::best_instruction_set() != instruction_set::avx512) GTEST_SKIP() << "no AVX-512";
  check_kernel<detail::avx512_kernel>();
}
#elif defined(__aarch64__)
TEST(kernel, neon_agrees_with_the_portable_one_at_every_fill) {
  EXPECT_EQ(detail::best_instruction_set(), instruction_set::neon);
  check_kernel<detail::neon_kernel>();
}
#endif

}  // namespace
}  // namespace crabtree::test
