// One leaf that user code holds, and the writers that wait for it, do not stop the rest of the map.
#include <gtest/gtest.h>

#include <atomic>
#include <thread>
#include <vector>

#include <crabtree/detail/operations/access.hpp>
#include <crabtree/map.hpp>

#include "tree/patience.hpp"

namespace crabtree::test {
namespace {

// Inserts in order leave every node full, so a writer's path reaches up to the root.
template <latching Mode>
void check_held_leaf() {
  using map_type = map_with<int, int, options{.latches = Mode}>;
  using tree_type = detail::access::tree_of<map_type>;
  constexpr int entries = 20'000;
  map_type numbers;
  for (int i = 0; i < entries; ++i) numbers.insert(10 * i, i);
  ASSERT_GE(numbers.stats().height, 3U);

  const typename tree_type::node* first = detail::access::tree(numbers).root.load();
  while (first->level != 0) {
    first = static_cast<const typename tree_type::inner*>(first)->children.get(0);
  }
  const auto& before = *static_cast<const typename tree_type::leaf*>(first)->next.get();
  const auto& held = *before.next.get();
  const auto key_in = [](const auto& leaf) { return tree_type::keys::key(leaf.key(1)); };
  const int wanted[] = {key_in(held) + 1, key_in(before) + 1, key_in(*held.next.get()) + 1};

  std::vector<std::jthread> writers;
  std::atomic<bool> finished = false;
  numbers.cvisit(key_in(held), [&](int /*key*/, int /*value*/) {
    // A thread keeps the node for which it is about to sleep.
    for (const int key : wanted) {
      writers.emplace_back([&numbers, key] { EXPECT_TRUE(numbers.insert(key, 0)); });
      await("a writer waits for the held leaf",
            [&] { return held.keepers.load() == writers.size(); });
    }
    writers.emplace_back([&] {
      for (int i = entries / 20; i <= entries; i += entries / 20) {
        EXPECT_TRUE(numbers.contains(10 * i - 10));
        EXPECT_TRUE(numbers.insert(10 * i + 5, 0));
        EXPECT_EQ(numbers.erase_range(inclusive(10 * i - 3000), exclusive(10 * i)), 300U);
      }
      finished = true;
    });
    await("the calls all over the map are done", [&] { return finished.load(); });
  });
  writers.clear();
  for (const int key : wanted) EXPECT_TRUE(numbers.contains(key));
  EXPECT_TRUE(numbers.verify().ok()) << numbers.verify();
}

TEST(held_leaf, stops_no_distant_call_of_an_optimistic_map) {
  check_held_leaf<latching::optimistic>();
}

TEST(held_leaf, stops_no_distant_call_of_a_crabbing_map) { check_held_leaf<latching::crabbing>(); }

}  // namespace
}  // namespace crabtree::test
