// The three trees of height 4 in Figure 2 of "Implementing Deletion in B+-Trees", built through
// the public interface. Keys are multiples of `step`; a step of 2 leaves room between any two.
#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <vector>

#include <crabtree/set.hpp>

namespace paper {

template <crabtree::on_underflow Underflow,
          crabtree::on_overflow Overflow = crabtree::on_overflow::split>
using two_three_tree = crabtree::set_with<int, crabtree::options{.leaf_capacity = 2,
                                                                 .inner_capacity = 2,
                                                                 .underflow = Underflow,
                                                                 .overflow = Overflow}>;

using balanced_tree = two_three_tree<crabtree::on_underflow::rebalance>;
using lazy_tree = two_three_tree<crabtree::on_underflow::free_at_empty>;

inline constexpr int full_size = 2 * 3 * 3 * 3;

// (a) Every node is full.
template <std::default_initializable Tree = balanced_tree>
Tree full_tree(int step = 1) {
  std::vector<int> keys;
  for (int i = 1; i <= full_size; ++i) keys.push_back(i * step);
  return Tree(crabtree::sorted_unique, keys.begin(), keys.end());
}

// (b) The full tree, less every key that can go without costing a level. A copy of a tree has full
// nodes, so each trial replays the erases.
inline balanced_tree smallest_tree() {
  std::vector<int> erased;
  const auto replay = [&] {
    balanced_tree tree = full_tree();
    for (const int key : erased) tree.erase(key);
    return tree;
  };
  for (std::size_t before = full_size; before != erased.size();) {
    before = erased.size();
    for (int key = 1; key <= full_size; ++key) {
      if (std::ranges::count(erased, key) != 0) continue;
      erased.push_back(key);
      if (replay().stats().height < 4) erased.pop_back();
    }
  }
  return replay();
}

// (c) The nodes down the right edge stay full, and every other subtree keeps just its first key.
inline lazy_tree thinned_tree() {
  auto tree = full_tree<lazy_tree>();
  int first = 1;
  for (int subtree = full_size / 3; subtree >= 2; subtree /= 3) {
    for (int child = 0; child < 2; ++child, first += subtree) {
      for (int key = first + 1; key < first + subtree; ++key) tree.erase(key);
    }
  }
  return tree;
}

}  // namespace paper
