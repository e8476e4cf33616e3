// Each way to restructure a tree, built on purpose and checked by the shape that results.
#include <gtest/gtest.h>

#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <initializer_list>
#include <string>
#include <utility>
#include <vector>

#include <crabtree/detail/operations/access.hpp>
#include <crabtree/map.hpp>

#include "tree/comparison.hpp"
#include "tree/planted.hpp"

namespace crabtree::test {
namespace {

struct totals {
  std::uint64_t splits = 0;
  std::uint64_t siblings = 0;  // shifts
  std::uint64_t cousins = 0;
  std::uint64_t merges = 0;
  std::uint64_t collapses = 0;
};

struct change {
  const char* name;
  std::size_t leaf_capacity;
  std::size_t inner_capacity;
  const char* before;
  int key;  // inserted, or if negative, erased
  const char* after;
  totals counted;
};

void check_change(const change& wanted, const options& chosen) {
  const planted_tree tree = plant_tree(chosen, wanted.before);
  ASSERT_TRUE(tree.map->verify().ok()) << tree.map->verify();
  comparison both(*tree.map, tree.map->snapshot({}));
  const auto key = static_cast<std::uint64_t>(std::abs(wanted.key));
  ASSERT_NO_THROW(both.perform(wanted.key > 0 ? call::insert : call::erase, key));
  EXPECT_EQ(tree.draw(), wanted.after);
  EXPECT_NO_THROW(both.check_whole());
  const tree_stats stats = tree.map->stats();
  EXPECT_EQ(stats.splits, wanted.counted.splits);
  EXPECT_EQ(stats.sibling_shifts, wanted.counted.siblings);
  EXPECT_EQ(stats.cousin_shifts, wanted.counted.cousins);
  EXPECT_EQ(stats.merges, wanted.counted.merges);
  EXPECT_EQ(stats.root_collapses, wanted.counted.collapses);
}

void check_all(std::initializer_list<change> changes,
               on_underflow underflow = on_underflow::rebalance,
               on_overflow overflow = on_overflow::shift_first) {
  for (const change& each : changes) {
    for (const auto mode : {latching::optimistic, latching::crabbing}) {
      SCOPED_TRACE(std::string(each.name) + (mode == latching::crabbing ? ", crabbing" : ""));
      check_change(each, {mode, each.leaf_capacity, each.inner_capacity, underflow, overflow});
    }
  }
}

// The tables keep each tree above the tree that it becomes.
// clang-format off

TEST(erase, shifts_half_the_surplus_between_leaves) {
  check_all({
      {"from the left sibling", 6, 2,
       "([1 2 3 4 5 6] 10 [10 11 12])", -11,
       "([1 2 3 4] 5 [5 6 10 12])", {.siblings = 1}},
      {"from the right sibling", 6, 2,
       "([1 2 3] 10 [10 11 12 13 14 15])", -2,
       "([1 3 10 11] 12 [12 13 14 15])", {.siblings = 1}},
      {"an odd total, on which the paper's loop never ends", 4, 2,
       "([1 2 3 4] 10 [10 11])", -10,
       "([1 2 3] 4 [4 11])", {.siblings = 1}},
      {"from the left cousin", 2, 2,
       "(([1] 2 [2 3]) 10 ([10] 20 [20]))", -10,
       "(([1] 2 [2]) 3 ([3] 20 [20]))", {.cousins = 1}},
      {"from the right cousin", 2, 2,
       "(([1] 2 [2]) 10 ([10 11] 20 [20]))", -2,
       "(([1] 2 [10]) 11 ([11] 20 [20]))", {.cousins = 1}},
      {"a left anchor above two safe nodes", 2, 2,
       "((([1] 2 [2]) 3 ([3] 4 [4 5])) 10 (([10] 11 [11] 12 [12]) 13 ([13] 14 [14]) 15 ([15] 16 [16])))", -10,
       "((([1] 2 [2]) 3 ([3] 4 [4])) 5 (([5] 11 [11] 12 [12]) 13 ([13] 14 [14]) 15 ([15] 16 [16])))", {.cousins = 1}},
      {"a right anchor above a safe node", 2, 2,
       "(([1] 2 [2] 3 [3]) 10 ([10 11] 20 [20]))", -3,
       "(([1] 2 [2] 3 [10]) 11 ([11] 20 [20]))", {.cousins = 1}},
  });
}

TEST(erase, takes_from_the_fuller_neighbor) {
  check_all({
      {"the left", 4, 2,
       "([1 2 3 4] 10 [10 11] 20 [20 21 22])", -10,
       "([1 2 3] 4 [4 11] 20 [20 21 22])", {.siblings = 1}},
      {"the right", 4, 2,
       "([1 2 3] 10 [10 11] 20 [20 21 22 23])", -10,
       "([1 2 3] 10 [11 20] 21 [21 22 23])", {.siblings = 1}},
      {"a cousin, though the sibling could give", 4, 2,
       "(([1 2] 3 [3 4 5 6]) 10 ([10 11] 20 [20 21 22]))", -10,
       "(([1 2] 3 [3 4 5]) 6 ([6 11] 20 [20 21 22]))", {.cousins = 1}},
      {"the sibling, on a tie", 2, 2,
       "(([1] 2 [2 3]) 10 ([10] 20 [20 21]))", -10,
       "(([1] 2 [2 3]) 10 ([20] 21 [21]))", {.siblings = 1}},
  });
}

// In each, a merge of two leaves leaves their parent short.
TEST(erase, rotates_separators_through_the_anchor_between_inner_nodes) {
  check_all({
      {"from the left sibling", 2, 2,
       "(([1] 2 [2] 3 [3]) 10 ([10] 20 [20]))", -20,
       "(([1] 2 [2]) 3 ([3] 10 [10]))", {.siblings = 1, .merges = 1}},
      {"from the right sibling", 2, 2,
       "(([1] 2 [2]) 10 ([10] 20 [20] 30 [30]))", -1,
       "(([2] 10 [10]) 20 ([20] 30 [30]))", {.siblings = 1, .merges = 1}},
      {"from the left cousin", 2, 2,
       "((([1] 2 [2]) 3 ([3] 4 [4] 5 [5])) 10 (([10] 11 [11]) 20 ([20] 21 [21])))", -11,
       "((([1] 2 [2]) 3 ([3] 4 [4])) 5 (([5] 10 [10]) 20 ([20] 21 [21])))", {.cousins = 1, .merges = 1}},
      {"from the right cousin", 2, 2,
       "((([1] 2 [2]) 3 ([3] 4 [4])) 10 (([10] 11 [11] 12 [12]) 20 ([20] 21 [21])))", -3,
       "((([1] 2 [2]) 3 ([4] 10 [10])) 11 (([11] 12 [12]) 20 ([20] 21 [21])))", {.cousins = 1, .merges = 1}},
      {"two children from the left", 2, 5,
       "(([1] 2 [2] 3 [3] 4 [4] 5 [5] 6 [6]) 10 ([10] 11 [11] 12 [12]))", -12,
       "(([1] 2 [2] 3 [3] 4 [4]) 5 ([5] 6 [6] 10 [10] 11 [11]))", {.siblings = 1, .merges = 1}},
      {"two children from the right", 2, 5,
       "(([1] 2 [2] 3 [3]) 10 ([10] 11 [11] 12 [12] 13 [13] 14 [14] 15 [15]))", -1,
       "(([2] 3 [3] 10 [10] 11 [11]) 12 ([12] 13 [13] 14 [14] 15 [15]))", {.siblings = 1, .merges = 1}},
  });
}

TEST(erase, merges_with_a_sibling_when_both_neighbors_are_minimal) {
  check_all({
      {"into the left", 4, 2,
       "([1 2] 10 [10 11] 20 [20 21])", -10,
       "([1 2 11] 20 [20 21])", {.merges = 1}},
      {"a first child, with the right and not with its cousin", 4, 2,
       "(([1 2] 3 [3 4]) 10 ([10 11] 20 [20 21] 30 [30 31]))", -10,
       "(([1 2] 3 [3 4]) 10 ([11 20 21] 30 [30 31]))", {.merges = 1}},
      {"inner nodes, into the left", 2, 2,
       "(([1] 2 [2]) 10 ([10] 11 [11]) 20 ([20] 21 [21]))", -11,
       "(([1] 2 [2] 10 [10]) 20 ([20] 21 [21]))", {.merges = 2}},
      {"inner nodes, with the right", 2, 2,
       "(([1] 2 [2]) 10 ([10] 11 [11]) 20 ([20] 21 [21]))", -1,
       "(([2] 10 [10] 11 [11]) 20 ([20] 21 [21]))", {.merges = 2}},
  });
}

TEST(erase, collapses_a_root_that_has_one_child_left) {
  check_all({
      {"to a leaf", 4, 2,
       "([1 2] 10 [10 11])", -11,
       "[1 2 10]", {.merges = 1, .collapses = 1}},
      {"after a cascade through every level", 2, 2,
       "((([1] 2 [2]) 3 ([3] 4 [4])) 5 (([5] 6 [6]) 7 ([7] 8 [8])))", -5,
       "(([1] 2 [2]) 3 ([3] 4 [4]) 5 ([6] 7 [7] 8 [8]))", {.merges = 3, .collapses = 1}},
      {"but not one with two, though it is below the minimum of other nodes", 2, 5,
       "([1] 2 [2] 3 [3])", -3,
       "([1] 2 [2])", {.merges = 1}},
      {"and keeps the last leaf", 2, 2, "[1]", -1, "[]", {}},
  });
}

TEST(erase, leaves_the_shape_alone_otherwise) {
  check_all({
      {"a separator outlives its key", 2, 2,
       "([1] 10 [10 11])", -10,
       "([1] 10 [11])", {}},
      {"a key that is absent from a minimal leaf", 2, 2,
       "([1] 10 [11])", -10,
       "([1] 10 [11])", {}},
  });
}

// The examples of a tutorial on deletion. Its borrowing example lets a leaf of three fall to one
// entry, against its own formula; with the right minimum the same shift comes one erase sooner.
TEST(erase, follows_the_worked_examples) {
  check_all({
      {"no underflow", 4, 4,
       "([10 15] 20 [20 22 28 35])", -22,
       "([10 15] 20 [20 28 35])", {}},
      {"down to the minimum", 3, 3,
       "([12 18 20] 25 [25 30 35])", -20,
       "([12 18] 25 [25 30 35])", {}},
      {"borrowing", 3, 3,
       "([12 18] 25 [25 30 35])", -18,
       "([12 25] 30 [30 35])", {.siblings = 1}},
      {"a cascading merge", 2, 2,
       "(([10] 15 [20]) 30 ([35] 45 [50]))", -10,
       "([20] 30 [35] 45 [50])", {.merges = 2, .collapses = 1}},
  });
}

TEST(free_at_empty, removes_only_empty_nodes) {
  check_all({
      {"a leaf under half full stays", 4, 2,
       "([1 2 3 4] 10 [10 11])", -10,
       "([1 2 3 4] 10 [11])", {}},
      {"the first leaf", 2, 2,
       "([1] 10 [10 11] 20 [20])", -1,
       "([10 11] 20 [20])", {.merges = 1}},
      {"a middle leaf, though its neighbors could give", 2, 2,
       "([1 2] 10 [10] 20 [20 21])", -10,
       "([1 2] 20 [20 21])", {.merges = 1}},
      {"the last leaf", 2, 2,
       "([1] 10 [10] 20 [20])", -20,
       "([1] 10 [10])", {.merges = 1}},
      {"a leaf that a cousin links to", 2, 2,
       "(([1] 2 [2]) 10 ([10] 20 [20] 30 [30]))", -10,
       "(([1] 2 [2]) 10 ([20] 30 [30]))", {.merges = 1}},
      {"a root with one child stays", 2, 2,
       "([1] 10 [10])", -10,
       "([1])", {.merges = 1}},
      {"ancestors that have no other child", 2, 2,
       "((([1])) 10 (([10])) 20 (([20])))", -10,
       "((([1])) 20 (([20])))", {.merges = 3}},
      {"the only leaf becomes the root", 2, 2,
       "((([1])))", -1,
       "[]", {.collapses = 3}},
  }, on_underflow::free_at_empty);
}

TEST(split, divides_a_full_node_and_leaves_the_odd_entry_on_the_left) {
  check_all({
      {"the first insert", 2, 2, "", 1, "[1]", {}},
      {"a root leaf, unevenly", 4, 2,
       "[1 2 4 5]", 3,
       "([1 2 3] 4 [4 5])", {.splits = 1}},
      {"a root leaf, evenly", 3, 2,
       "[1 2 3]", 4,
       "([1 2] 3 [3 4])", {.splits = 1}},
      {"a leaf, though its neighbor has room", 2, 2,
       "([1] 10 [10 11])", 12,
       "([1] 10 [10 11] 12 [12])", {.splits = 1}},
      {"an inner node, whose middle separator moves up", 2, 3,
       "([1] 2 [2] 3 [3] 4 [4 5])", 6,
       "(([1] 2 [2]) 3 ([3] 4 [4 5] 6 [6]))", {.splits = 2}},
      {"every level, up to a new root", 2, 2,
       "(([1] 2 [2]) 3 ([3] 4 [4]) 5 ([5] 6 [6] 7 [7 8]))", 9,
       "((([1] 2 [2]) 3 ([3] 4 [4])) 5 (([5] 6 [6]) 7 ([7 8] 9 [9])))", {.splits = 3}},
      {"not for a key that is there", 2, 2, "[1 2]", 2, "[1 2]", {}},
  }, on_underflow::rebalance, on_overflow::split);
}

TEST(shift_first, moves_entries_to_a_leaf_with_room) {
  check_all({
      {"the left sibling", 6, 2,
       "([1 2 3] 10 [10 11 12 13 14 15])", 16,
       "([1 2 3 10 11] 12 [12 13 14 15 16])", {.siblings = 1}},
      {"the right sibling", 6, 2,
       "([1 2 3 4 5 6] 10 [10 11 12])", 7,
       "([1 2 3 4 5] 6 [6 7 10 11 12])", {.siblings = 1}},
      {"the left cousin", 2, 2,
       "(([1] 2 [2]) 10 ([10 11] 20 [20 21]))", 12,
       "(([1] 2 [2 10]) 11 ([11 12] 20 [20 21]))", {.cousins = 1}},
      {"the right cousin", 2, 2,
       "(([1 2] 3 [3 4]) 10 ([10] 20 [20]))", 5,
       "(([1 2] 3 [3 4]) 5 ([5 10] 20 [20]))", {.cousins = 1}},
      {"the emptier neighbor", 4, 2,
       "([1 2 3] 10 [10 11 12 13] 20 [20 21])", 14,
       "([1 2 3] 10 [10 11 12 13] 14 [14 20 21])", {.siblings = 1}},
      {"the sibling, on a tie", 2, 2,
       "(([1] 2 [2]) 10 ([10 11] 20 [20]))", 12,
       "(([1] 2 [2]) 10 ([10 11] 12 [12 20]))", {.siblings = 1}},
      {"none, if both neighbors are full", 2, 3,
       "([1 2] 10 [10 11] 20 [20 21])", 12,
       "([1 2] 10 [10 11] 12 [12] 20 [20 21])", {.splits = 1}},
  });
}

// In each, a split of a leaf leaves its parent too full.
TEST(shift_first, moves_children_to_an_inner_node_with_room) {
  check_all({
      {"the left sibling", 2, 2,
       "(([1] 2 [2]) 10 ([10] 11 [11 12] 13 [13 14]))", 15,
       "(([1] 2 [2] 10 [10]) 11 ([11 12] 13 [13 14] 15 [15]))", {.splits = 1, .siblings = 1}},
      {"the right sibling", 2, 2,
       "(([1 2] 4 [4 5] 6 [6]) 10 ([10] 11 [11]))", 3,
       "(([1 2] 3 [3] 4 [4 5]) 6 ([6] 10 [10] 11 [11]))", {.splits = 1, .siblings = 1}},
      {"the left cousin", 2, 2,
       "((([1] 2 [2]) 3 ([3] 4 [4])) 10 (([10 11] 12 [12 13] 15 [15 16]) 20 ([20] 21 [21] 22 [22])))", 14,
       "((([1] 2 [2]) 3 ([3] 4 [4] 10 [10 11])) 12 (([12 13] 14 [14] 15 [15 16]) 20 ([20] 21 [21] 22 [22])))", {.splits = 1, .cousins = 1}},
      {"the right cousin", 2, 2,
       "((([1] 2 [2] 3 [3]) 4 ([4 5] 6 [6 7] 9 [9 10])) 20 (([20] 21 [21]) 22 ([22] 23 [23])))", 8,
       "((([1] 2 [2] 3 [3]) 4 ([4 5] 6 [6 7] 8 [8])) 9 (([9 10] 20 [20] 21 [21]) 22 ([22] 23 [23])))", {.splits = 1, .cousins = 1}},
      {"none, if its neighbor is full", 2, 2,
       "(([1] 2 [2] 3 [3]) 10 ([10] 11 [11 12] 13 [13 14]))", 15,
       "(([1] 2 [2] 3 [3]) 10 ([10] 11 [11 12]) 13 ([13 14] 15 [15]))", {.splits = 2}},
  });
}

// clang-format on

// Leaves of the default capacity, 63.
class default_leaves : public testing::Test {
 protected:
  static constexpr int gap = 1000;

  // Full leaves, in which leaf `n` starts at `n * 63 * gap`, then thinned at their ends to `sizes`.
  void plant(const std::vector<int>& sizes, int full_before = 0) {
    hidden = static_cast<unsigned>(full_before);
    std::vector<std::pair<int, int>> entries;
    entries.reserve(63 * (hidden + sizes.size()));
    for (int i = -63 * full_before; i < 63 * std::ssize(sizes); ++i)
      entries.emplace_back(i * gap, i);
    whole = map<int, int>(sorted_unique, entries.begin(), entries.end());
    int first = 0;
    for (const int size : sizes) {
      for (int i = size; i < 63; ++i) whole.erase((first + i) * gap);
      first += 63;
    }
    ASSERT_EQ(this->sizes(), sizes);
  }

  std::vector<int> sizes() {
    EXPECT_TRUE(whole.verify().ok()) << whole.verify();
    using tree_type = detail::access::tree_of<map<int, int>>;
    const auto& root = static_cast<tree_type::inner&>(*detail::access::tree(whole).root.load());
    std::vector<int> all;
    for (unsigned i = hidden; i <= root.count(); ++i) {
      all.push_back(static_cast<int>(root.children.get(i)->count()));
    }
    return all;
  }

  static constexpr int many = 24;
  map<int, int> whole;
  unsigned hidden = 0;  // leaves before those that a test looks at
};

TEST_F(default_leaves, shift_only_to_a_neighbor_with_a_third_of_its_room) {
  plant({43, 63, 63}, many);
  whole.insert(90 * gap + 1, 0);
  EXPECT_EQ(sizes(), (std::vector{53, 54, 63}));
  plant({44, 63, 44}, many);
  whole.insert(90 * gap + 1, 0);
  EXPECT_EQ(sizes(), (std::vector{44, 32, 32, 44}));
}

TEST_F(default_leaves, shift_into_any_room_while_they_are_few) {
  plant({62, 63, 63});
  whole.insert(90 * gap + 1, 0);
  EXPECT_EQ(sizes(), (std::vector{63, 63, 63}));
}

TEST_F(default_leaves, fill_the_neighbor_behind_a_run_of_inserts) {
  plant({32, 63}, many);
  whole.insert(126 * gap, 0);
  EXPECT_EQ(sizes(), (std::vector{63, 33}));
  plant({51, 63}, many);
  whole.insert(126 * gap, 0);
  EXPECT_EQ(sizes(), (std::vector{63, 52}));
  plant({63, 32});
  whole.insert(-1, 0);
  EXPECT_EQ(sizes(), (std::vector{33, 63}));
}

TEST_F(default_leaves, go_straight_to_the_end_of_a_run_until_a_key_belongs_elsewhere) {
  const auto trend = [&] { return detail::access::tree(whole).current_stripe().get_trend(); };
  plant({40, 40, 63});
  whole.insert(200 * gap, 0);
  whole.insert(201 * gap, 0);
  EXPECT_EQ(trend(), detail::trend::ascending);
  whole.insert(1, 0);
  EXPECT_EQ(trend(), detail::trend::none);
  EXPECT_EQ(sizes(), (std::vector{41, 63, 42}));
  plant({63, 40, 40});
  whole.insert(-1, 0);
  whole.insert(-2, 0);
  EXPECT_EQ(trend(), detail::trend::descending);
  whole.insert(200 * gap, 0);
  EXPECT_EQ(trend(), detail::trend::none);
  EXPECT_EQ(sizes(), (std::vector{42, 63, 41}));
  whole.insert(-1, 0);
  EXPECT_EQ(trend(), detail::trend::fruitless);
  whole.erase(-1);
  EXPECT_EQ(trend(), detail::trend::none);
}

TEST_F(default_leaves, merge_three_into_two_if_that_leaves_room) {
  plant({40, 32, 44});
  whole.erase(63 * gap);
  EXPECT_EQ(sizes(), (std::vector{40, 31, 44}));
  whole.erase(64 * gap);
  EXPECT_EQ(sizes(), (std::vector{57, 57}));
  plant({40, 32, 46});
  whole.erase(63 * gap);
  whole.erase(64 * gap);
  EXPECT_EQ(sizes(), (std::vector{40, 38, 38}));
}

}  // namespace
}  // namespace crabtree::test
