// Inserting and erasing within one array of a node, by masked stores where this CPU has them.
#include <gtest/gtest.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <numeric>
#include <vector>

#include <crabtree/detail/nodes/cells.hpp>

namespace crabtree::test {
namespace {

template <unsigned Words, unsigned Slots>
struct fenced_array {
  using cell = std::array<std::uint32_t, Words>;
  static constexpr std::array<std::uint32_t, 16> fence{~0U, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12};

  static cell numbered(unsigned number) {
    cell made{};
    for (unsigned i = 0; i < Words; ++i) made[i] = 100 * number + i + 1;
    return made;
  }

  fenced_array() {
    for (unsigned i = 0; i < Slots; ++i) cells.set(i, expected.emplace_back(numbered(i)));
  }

  // Unused slots count too: they hold padding.
  [[nodiscard]] bool as_expected() const {
    return before == fence && after == fence &&
           std::equal(expected.begin(), expected.end(), cells.data());
  }

  std::array<std::uint32_t, 16> before = fence;
  detail::cell_array<cell, Slots, true> cells;
  std::array<std::uint32_t, 16> after = fence;
  std::vector<cell> expected;
};

template <unsigned Words, unsigned Slots>
void check_slides() {
  for (const unsigned n : {0U, 1U, 2U, Slots / 2 + 1}) {
    for (unsigned fewer = 0; fewer + n <= Slots; ++fewer) {
      for (unsigned at = 0; at <= fewer; ++at) {
        fenced_array<Words, Slots> grown;
        fenced_array<Words, Slots> shrunk;
        for (unsigned i = at; i < fewer; ++i) {
          grown.expected[i + n] = grown.numbered(i);
          shrunk.expected[i] = shrunk.numbered(i + n);
        }
        grown.cells.open_gap(at, n, fewer);
        shrunk.cells.erase(at, n, fewer + n);
        ASSERT_TRUE(grown.as_expected() && shrunk.as_expected())
            << n << " cells of " << Words << " words at " << at << ", beside " << fewer << " of "
            << Slots;
      }
    }
  }
}

TEST(cell_array, moves_just_the_run_at_every_place_and_fill) {
  check_slides<1, 8>();   // half a vector
  check_slides<2, 33>();  // as children are: one more than whole vectors
  check_slides<3, 24>();  // cells that straddle vectors
  check_slides<8, 32>();  // the largest array for masked stores
  check_slides<8, 33>();
}

}  // namespace
}  // namespace crabtree::test
