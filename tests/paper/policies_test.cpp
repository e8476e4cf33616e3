// The claims of "Implementing Deletion in B+-Trees", through the public interface.
#include <cmath>
#include <cstddef>
#include <random>

#include <gtest/gtest.h>

#include <crabtree/set.hpp>

#include "figure2.hpp"
#include "workloads.hpp"

namespace {

using crabtree::on_overflow;
using crabtree::on_underflow;
using crabtree::options;
using crabtree::tree_stats;

tree_stats checked_stats(const auto& tree) {
  EXPECT_TRUE(tree.verify().ok()) << tree.verify();
  return tree.stats();
}

template <on_overflow Overflow>
void check_full_tree() {
  for (int gap = 0; gap <= 54; ++gap) {
    auto tree = paper::full_tree<paper::two_three_tree<on_underflow::rebalance, Overflow>>(2);
    ASSERT_EQ(tree.size(), 54U);
    ASSERT_EQ(checked_stats(tree).height, 4U);
    ASSERT_TRUE(tree.insert(2 * gap + 1));
    EXPECT_EQ(checked_stats(tree).height, 5U) << "gap " << gap;
  }
}

TEST(appendix, a_full_tree_of_height_4_holds_54_keys_and_any_insert_adds_a_level) {
  check_full_tree<on_overflow::split>();
  check_full_tree<on_overflow::shift_first>();
}

TEST(appendix, the_smallest_tree_of_height_4_holds_8_keys_and_any_erase_costs_a_level) {
  const auto smallest = paper::smallest_tree();
  ASSERT_EQ(smallest.size(), 8U);
  ASSERT_EQ(checked_stats(smallest).height, 4U);
  for (const int key : smallest) {
    auto tree = paper::smallest_tree();
    ASSERT_TRUE(tree.erase(key));
    EXPECT_EQ(checked_stats(tree).height, 3U) << "key " << key;
  }
}

TEST(appendix, a_lazily_thinned_tree_grows_a_new_root_for_its_ninth_key) {
  auto tree = paper::thinned_tree();
  ASSERT_EQ(tree.size(), 8U);
  ASSERT_EQ(checked_stats(tree).height, 4U);
  ASSERT_TRUE(tree.insert(55));
  EXPECT_EQ(checked_stats(tree).height, 5U);
}

TEST(section_5, lazy_deletion_can_leave_one_key_on_a_path_of_full_height) {
  auto tree = paper::thinned_tree();
  for (int key = 1; key < 54; ++key) tree.erase(key);
  const tree_stats shape = checked_stats(tree);
  EXPECT_EQ(shape.size, 1U);
  EXPECT_EQ(shape.height, 4U);
}

// With nodes of 16, a rebalanced leaf has 8 keys or more, the root 2 children and other nodes 9.
double height_bound(std::size_t size) {
  return size < 16 ? 1 : 2 + std::log(static_cast<double>(size) / 16) / std::log(9) + 1e-9;
}

template <on_underflow Underflow, on_overflow Overflow>
tree_stats after_timestamps() {
  crabtree::set_with<int, options{.leaf_capacity = 16,
                                  .inner_capacity = 16,
                                  .underflow = Underflow,
                                  .overflow = Overflow}>
      tree;
  // Survivors lie more than a leaf apart, and outnumber the 17 * 17 leaves that height 3 can hold.
  // The window spans many leaves: within two, shift_first would refill each thinned neighbor.
  paper::timestamps clock(/*window=*/200, /*kept_one_in=*/20);
  for (int i = 0; i < 16000; ++i) {
    const auto [key, insert] = clock.next();
    EXPECT_TRUE(insert ? tree.insert(static_cast<int>(key)) : tree.erase(static_cast<int>(key)));
    if constexpr (Underflow == on_underflow::rebalance) {
      EXPECT_LE(static_cast<double>(tree.stats().height), height_bound(tree.size()));
    }
  }
  return checked_stats(tree);
}

template <on_overflow Overflow>
void check_timestamps() {
  const tree_stats balanced = after_timestamps<on_underflow::rebalance, Overflow>();
  const tree_stats lazy = after_timestamps<on_underflow::free_at_empty, Overflow>();
  EXPECT_EQ(lazy.size, balanced.size);
  EXPECT_GT(lazy.height, balanced.height);
  EXPECT_GT(lazy.leaves, 2 * balanced.leaves);
}

TEST(section_5, on_timestamps_lazy_deletion_ends_taller_with_over_twice_the_leaves) {
  check_timestamps<on_overflow::split>();
  check_timestamps<on_overflow::shift_first>();
}

template <on_overflow Overflow>
double fill_of_16(bool ascending) {
  crabtree::set_with<int, options{.leaf_capacity = 16, .inner_capacity = 16, .overflow = Overflow}>
      tree;
  std::minstd_rand random;
  for (int i = 0; i < 8000; ++i) tree.insert(ascending ? i : static_cast<int>(random()));
  const tree_stats shape = checked_stats(tree);
  return static_cast<double>(shape.size) / static_cast<double>(16 * shape.leaves);
}

TEST(fill, shift_first_packs_ascending_keys) {
  EXPECT_GE(fill_of_16<on_overflow::shift_first>(true), 0.9);
}

// Seventeen keys divide into 8 and 9, and ascending keys never come back to the lower half.
TEST(fill, split_leaves_ascending_keys_half_full) {
  const double fill = fill_of_16<on_overflow::split>(true);
  EXPECT_GE(fill, 8.0 / 16);
  EXPECT_LE(fill, 9.1 / 16);
}

TEST(fill, only_shift_first_reaches_80_percent_on_random_keys) {
  EXPECT_GE(fill_of_16<on_overflow::shift_first>(false), 0.8);
  EXPECT_LT(fill_of_16<on_overflow::split>(false), 0.75);
}

}  // namespace
