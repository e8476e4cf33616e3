// Seeded scripts against std::map, and every pair of bounds on small trees.
#include "tree/comparison.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <cstdint>
#include <memory>
#include <numeric>
#include <random>
#include <string>
#include <vector>

#include "tree/subjects.hpp"

namespace crabtree::test {
namespace {

using detail::instruction_set;

struct key_kind {
  const char* name;
  std::unique_ptr<subject> (*make)(const options& chosen, int count);
  int keys_for_three_levels;  // at the default capacities
};

constexpr key_kind key_kinds[] = {
    {"integer", [](const options& o, int n) { return integer_subject(o, awkward_integers(n)); },
     6000},
    {"string", [](const options& o, int n) { return string_subject(o, awkward_strings(n)); }, 3500},
    {"floating", floating_subject, 6000},
    {"tuple", tuple_subject, 6000},
};

std::string describe(const options& chosen) {
  return std::string(chosen.latches == latching::crabbing ? "crabbing" : "optimistic") +
         (chosen.underflow == on_underflow::rebalance ? ", rebalance" : ", free_at_empty") +
         (chosen.overflow == on_overflow::split ? ", split" : ", shift_first") + ", capacities " +
         std::to_string(chosen.leaf_capacity) + " and " + std::to_string(chosen.inner_capacity);
}

// Both modes, with all four pairs of policies.
std::vector<options> variants(std::size_t leaf_capacity, std::size_t inner_capacity) {
  std::vector<options> all;
  for (const auto latches : {latching::optimistic, latching::crabbing}) {
    for (const auto underflow : {on_underflow::rebalance, on_underflow::free_at_empty}) {
      for (const auto overflow : {on_overflow::split, on_overflow::shift_first}) {
        all.push_back({latches, leaf_capacity, inner_capacity, underflow, overflow});
      }
    }
  }
  return all;
}

// Fills the map in a random order, follows a random script, and erases all in another order. So
// however short the script, the tree reaches its full height and comes down again.
tree_stats compare(subject& tested, std::uint32_t seed, std::size_t script_bytes) {
  SCOPED_TRACE("seed " + std::to_string(seed));
  std::mt19937 random(seed);
  std::vector<rank> keys(static_cast<std::size_t>(tested.ranks()));
  std::iota(keys.begin(), keys.end(), 0);
  std::vector<std::uint8_t> bytes(script_bytes);
  for (std::uint8_t& byte : bytes) byte = static_cast<std::uint8_t>(random());

  comparison both(tested);
  const auto for_all_keys = [&](void (comparison::*change)(rank)) {
    std::shuffle(keys.begin(), keys.end(), random);
    for (const rank key : keys) (both.*change)(key);
    both.check_whole();
  };
  script choices(bytes);
  EXPECT_NO_THROW({
    for_all_keys(&comparison::insert);
    both.run(choices, 20 + tested.ranks() / 40);
    for_all_keys(&comparison::erase);
  });
  return both.peaks();
}

// ThreadSanitizer has no race to find on one thread, and makes each write to a node slow.
constexpr std::size_t effort = detail::thread_sanitizer ? 1 : 8;

class each_key_kind : public testing::TestWithParam<key_kind> {};

TEST_P(each_key_kind, agrees_with_std_map_at_small_capacities) {
  constexpr std::size_t capacities[][2] = {{2, 2}, {3, 3}, {4, 4}, {5, 5}, {2, 5}, {5, 2}};
  std::uint32_t seed = 0;
  for (const auto& [leaf, inner] : capacities) {
    for (const options& chosen : variants(leaf, inner)) {
      SCOPED_TRACE(describe(chosen));
      const tree_stats peaks = compare(*GetParam().make(chosen, 200), ++seed, 600 * effort);
      EXPECT_GE(peaks.height, 3U);
      EXPECT_GT(peaks.splits, 0U);
      EXPECT_GT(peaks.merges, 0U);
      const bool shifts = chosen.underflow == on_underflow::rebalance ||
                          chosen.overflow == on_overflow::shift_first;
      EXPECT_EQ(peaks.sibling_shifts != 0, shifts);
      EXPECT_EQ(peaks.cousin_shifts != 0, shifts);
    }
  }
}

TEST_P(each_key_kind, agrees_with_std_map_at_the_default_capacities) {
  const int count = detail::thread_sanitizer ? 400 : GetParam().keys_for_three_levels;
  std::uint32_t seed = 100;
  for (const options& chosen : variants(0, 0)) {
    SCOPED_TRACE(describe(chosen));
    const tree_stats peaks = compare(*GetParam().make(chosen, count), ++seed, 200 * effort);
    EXPECT_GE(peaks.height, detail::thread_sanitizer ? 2U : 3U);
  }
}

TEST(huge_strings, agree_with_std_map_beside_short_ones) {
  std::vector<std::string> keys = awkward_strings(20);
  add_huge_strings(keys);
  std::uint32_t seed = 300;
  for (const std::size_t capacity : {2U, 0U}) {
    for (const options& chosen : variants(capacity, capacity)) {
      SCOPED_TRACE(describe(chosen));
      compare(*string_subject(chosen, keys), ++seed, 50 * effort);
    }
  }
}

std::vector<limit> all_limits(rank ranks) {
  std::vector<limit> limits{unbounded};
  for (rank key = 0; key < ranks; ++key) {
    limits.insert(limits.end(), {inclusive(key), exclusive(key)});
  }
  return limits;
}

std::string describe(const limit& end) {
  if (end.is_unbounded()) return "unbounded";
  return (end.is_inclusive() ? "inclusive " : "exclusive ") + std::to_string(end.key());
}

// Stops at the first pair that fails.
void for_all_pairs(rank ranks, const std::function<void(const limit&, const limit&)>& check) {
  const std::vector<limit> limits = all_limits(ranks);
  for (const limit& low : limits) {
    for (const limit& high : limits) {
      ASSERT_NO_THROW(check(low, high)) << "from " << describe(low) << " to " << describe(high);
    }
  }
}

void check_all_bounds(comparison& both, rank ranks) {
  for (rank key = 0; key < ranks; ++key) ASSERT_NO_THROW(both.check_key(key)) << "at " << key;
  for_all_pairs(ranks, [&](const limit& low, const limit& high) { both.check_range(low, high); });
}

// Erasing two keys in three leaves gaps, and separators whose keys are gone.
TEST_P(each_key_kind, honors_every_pair_of_bounds) {
  for (const options& chosen : variants(2, 2)) {
    if (chosen.overflow == on_overflow::shift_first) continue;
    SCOPED_TRACE(describe(chosen));
    const std::unique_ptr<subject> tested = GetParam().make(chosen, 14);
    comparison both(*tested);
    for (rank key = 0; key < tested->ranks(); ++key) both.insert(key);
    for (rank key = 0; key < tested->ranks(); ++key) {
      if (key % 3 != 1) both.erase(key);
    }
    ASSERT_GE(tested->stats().height, 2U);
    check_all_bounds(both, tested->ranks());
  }
}

INSTANTIATE_TEST_SUITE_P(keys, each_key_kind, testing::ValuesIn(key_kinds),
                         [](const auto& each) { return each.param.name; });

struct small_tree {
  const char* name;
  on_underflow underflow;
  const char* drawing;
  std::vector<rank> keys;
};

class each_small_tree : public testing::TestWithParam<small_tree> {
 protected:
  static constexpr rank ranks = 15;  // up to one past the greatest key

  static void with_tree(latching mode, const std::function<void(comparison&)>& use) {
    const planted_tree tree = plant_tree({mode, 2, 2, GetParam().underflow}, GetParam().drawing);
    entries present;
    for (const rank key : GetParam().keys) present.emplace_back(key, -key);
    comparison both(*tree.map, present);
    use(both);
    both.check_whole();
  }
};

TEST_P(each_small_tree, is_read_between_every_pair_of_bounds) {
  for (const auto mode : {latching::optimistic, latching::crabbing}) {
    with_tree(mode, [](comparison& both) { check_all_bounds(both, ranks); });
  }
}

TEST_P(each_small_tree, is_erased_between_every_pair_of_bounds) {
  for (const auto mode : {latching::optimistic, latching::crabbing}) {
    for_all_pairs(ranks, [&](const limit& low, const limit& high) {
      with_tree(mode, [&](comparison& both) { both.erase_range(low, high); });
    });
  }
}

std::vector<small_tree> small_trees() {
  return {
      {"no_root", on_underflow::rebalance, "", {}},
      {"empty_root", on_underflow::rebalance, "[]", {}},
      {"lone_leaf", on_underflow::rebalance, "[4 9]", {4, 9}},
      // 3, 7 and 12 are stale, and 7 has absent keys on both sides.
      {"stale_separators",
       on_underflow::rebalance,
       "(([1 2] 3 [5]) 7 ([9] 10 [10 11] 12 [13]))",
       {1, 2, 5, 9, 10, 11, 13}},
      {"only_children",
       on_underflow::free_at_empty,
       "((([2])) 4 (([6]) 7 ([8 9])) 11 (([13])))",
       {2, 6, 8, 9, 13}},
  };
}

INSTANTIATE_TEST_SUITE_P(bounds, each_small_tree, testing::ValuesIn(small_trees()),
                         [](const auto& each) { return each.param.name; });

// A CPU that has AVX-512 has AVX2.
TEST(instruction_sets, each_that_the_cpu_has_gives_a_map_that_agrees_with_std_map) {
  const instruction_set best = detail::best_instruction_set();
  std::vector<instruction_set> available{instruction_set::portable};
  if (best == instruction_set::avx512) available.push_back(instruction_set::avx2);
  if (best != instruction_set::portable) available.push_back(best);
  const int count = 150 * static_cast<int>(effort);
  for (const instruction_set each : available) {
    for (const auto mode : {latching::optimistic, latching::crabbing}) {
      const options chosen{.latches = mode};
      SCOPED_TRACE(describe(chosen) + ", set " + std::to_string(static_cast<int>(each)));
      compare(*integer_subject(chosen, awkward_integers(count), each), 200, 300 * effort);
      compare(*string_subject(chosen, awkward_strings(count), each), 201, 300 * effort);
    }
  }
}

}  // namespace
}  // namespace crabtree::test
