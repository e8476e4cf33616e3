// Crabbing really releases: a thread that is held inside a leaf keeps nobody out of distant ones.
#include <gtest/gtest.h>

#include <atomic>
#include <functional>
#include <thread>

#include "tree/patience.hpp"
#include "tree/subjects.hpp"

namespace crabtree::test {
namespace {

// The leaf of 3 and 4 is minimal, so erasing from it latches its neighbors and their parent. That
// parent is safe, so the root must be let go.
constexpr const char* three_subtrees =
    "(([1 2] 3 [3 4] 5 [5 6]) 20 ([20 21] 22 [22 23]) 40 ([40 41] 42 [42 43]))";

// Enough to split leaves, inner nodes and the root, and then to merge some again.
void churn_far_away(subject& map) {
  for (rank key = 50; key < map.ranks(); ++key) EXPECT_TRUE(map.insert(key, key));
  EXPECT_GT(map.stats().height, 3U);
  for (rank key = map.ranks() - 1; key >= 80; --key) EXPECT_TRUE(map.erase(key));
  EXPECT_GT(map.stats().merges, 1U);
}

void check_beside(const std::function<bool(subject&, const callback&)>& operation) {
  for (const auto mode : {latching::crabbing, latching::optimistic}) {
    const planted_tree tree =
        plant_tree({mode, 3, 3, on_underflow::rebalance, on_overflow::split}, three_subtrees);
    std::atomic<bool> held = false;
    std::atomic<bool> churned = false;
    std::jthread other([&] {
      await("a thread is inside the leaf", [&] { return held.load(); });
      churn_far_away(*tree.map);
      churned = true;
    });
    EXPECT_TRUE(operation(*tree.map, [&](rank /*key*/, int& /*value*/) {
      held = true;
      await("the distant inserts and erases are done", [&] { return churned.load(); });
      return true;
    }));
    other.join();
    EXPECT_TRUE(tree.map->verify().ok()) << tree.map->verify();
  }
}

TEST(crabbing, lets_others_restructure_beside_a_reader) {
  check_beside([](subject& map, const callback& f) { return map.cvisit(3, f); });
}

TEST(crabbing, lets_others_restructure_beside_a_writer) {
  check_beside([](subject& map, const callback& f) { return map.visit(3, f); });
}

TEST(crabbing, lets_others_restructure_beside_an_erase_that_will_merge) {
  check_beside([](subject& map, const callback& f) { return map.erase_if(3, f); });
}

}  // namespace
}  // namespace crabtree::test
