// Seeded scripts against std::map, and every pair of bounds on small trees.
#include "tree/comparison.hpp"

#include <gtest/gtest.h>

#include <cstdint>
#include <functional>
#include <memory>
#include <numeric>
#include <string>
#include <vector>

#include "support/maps/keys.hpp"
#include "support/maps/kinds.hpp"
#include "support/random.hpp"
#include "tree/planted.hpp"

namespace crabtree::test {

extern const map_kind floating_kind;
extern const map_kind coded_kind;

namespace {

std::vector<map_kind> compared_kinds() {
  std::vector<map_kind> kinds(map_kinds().begin(), map_kinds().end());
  kinds.insert(kinds.end(), {floating_kind, coded_kind});
  return kinds;
}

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
tree_stats compare(whole_subject& tested, std::uint32_t seed, std::size_t script_bytes) {
  SCOPED_TRACE("seed " + std::to_string(seed));
  random_source random(seed);
  std::vector<std::uint64_t> keys(tested.ranks());
  std::iota(keys.begin(), keys.end(), std::uint64_t{0});
  std::vector<std::uint8_t> bytes(script_bytes);
  for (std::uint8_t& byte : bytes) byte = static_cast<std::uint8_t>(random.next());

  comparison both(tested);
  const auto for_all_keys = [&](call kind) {
    random.shuffle(keys);
    for (const std::uint64_t key : keys) both.perform(kind, key);
    both.check_whole();
  };
  script choices(bytes);
  EXPECT_NO_THROW({
    for_all_keys(call::insert);
    both.run(choices, 20 + tested.ranks() / 40);
    for_all_keys(call::erase);
  });
  return both.peaks();
}

#ifdef CRABTREE_ADDRESS_SANITIZER
constexpr std::size_t effort =
    2;  // that build is not optimized, and the fuzzer adds its own scripts
#else
// ThreadSanitizer has no race to find on one thread, and makes each write to a node slow.
constexpr std::size_t effort = detail::thread_sanitizer ? 1 : 8;
#endif

class each_key_kind : public testing::TestWithParam<map_kind> {};

TEST_P(each_key_kind, agrees_with_std_map_at_small_capacities) {
  constexpr std::size_t capacities[][2] = {{2, 2}, {3, 3}, {4, 4}, {5, 5}, {2, 5}, {5, 2}};
  std::uint32_t seed = 0;
  for (const auto& [leaf, inner] : capacities) {
    for (const options& chosen : variants(leaf, inner)) {
      SCOPED_TRACE(describe(chosen));
      const tree_stats peaks = compare(*GetParam().make({chosen}, {200}), ++seed, 600 * effort);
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
  const std::size_t count = detail::thread_sanitizer ? 400 : 6000;
  std::uint32_t seed = 100;
  // Leaves that are full by bytes hold more, so narrower inner nodes give them their three levels.
  const std::string_view kind = GetParam().name;
  const bool paged = kind == "string" || kind == "pair" || kind == "coded" || kind == "counted";
  for (const options& chosen : variants(0, paged ? 15 : 0)) {
    SCOPED_TRACE(describe(chosen));
    const tree_stats peaks = compare(*GetParam().make({chosen}, {count}), ++seed, 200 * effort);
    EXPECT_GE(peaks.height, detail::thread_sanitizer ? 2U : 3U);
  }
}

TEST(huge_strings, agree_with_std_map_beside_short_ones) {
  std::vector<std::string> keys = text_keys::awkward(20);
  text_keys::add_huge(keys);
  std::uint32_t seed = 300;
  for (const std::size_t capacity : {2U, 0U}) {
    for (const options& chosen : variants(capacity, capacity)) {
      SCOPED_TRACE(describe(chosen));
      compare(*string_subject({chosen}, keys), ++seed, 50 * effort);
      if (chosen.latches == latching::crabbing) continue;
      compare(*counted_subject({chosen}, keys), ++seed, 50 * effort);
    }
  }
}

std::vector<limit> all_limits(std::uint64_t ranks) {
  std::vector<limit> limits{limit{}};
  for (std::uint64_t key = 0; key < ranks; ++key) {
    limits.insert(limits.end(), {{edge::inclusive, key}, {edge::exclusive, key}});
  }
  return limits;
}

std::string describe(const limit& end) {
  if (end.kind == edge::unbounded) return "unbounded";
  return (end.kind == edge::inclusive ? "inclusive " : "exclusive ") + std::to_string(end.key);
}

// Stops at the first pair that fails.
void for_all_pairs(std::uint64_t ranks, const std::function<void(const key_bounds&)>& check) {
  const std::vector<limit> limits = all_limits(ranks);
  for (const limit& low : limits) {
    for (const limit& high : limits) {
      ASSERT_NO_THROW(check({low, high})) << "from " << describe(low) << " to " << describe(high);
    }
  }
}

void check_all_bounds(comparison& both, std::uint64_t ranks) {
  for (std::uint64_t key = 0; key < ranks; ++key)
    ASSERT_NO_THROW(both.check_key(key)) << "at " << key;
  for_all_pairs(ranks, [&](const key_bounds& bounds) { both.check_range(bounds); });
}

// Erasing two keys in three leaves gaps, and separators whose keys are gone.
TEST_P(each_key_kind, honors_every_pair_of_bounds) {
  for (const options& chosen : variants(2, 2)) {
    if (chosen.overflow == on_overflow::shift_first) continue;
    SCOPED_TRACE(describe(chosen));
    const std::unique_ptr<whole_subject> tested = GetParam().make({chosen}, {14});
    comparison both(*tested);
    for (std::uint64_t key = 0; key < tested->ranks(); ++key) both.perform(call::insert, key);
    for (std::uint64_t key = 0; key < tested->ranks(); ++key) {
      if (key % 3 != 1) both.perform(call::erase, key);
    }
    ASSERT_GE(tested->stats().height, 2U);
    check_all_bounds(both, tested->ranks());
  }
}

INSTANTIATE_TEST_SUITE_P(keys, each_key_kind, testing::ValuesIn(compared_kinds()),
                         [](const auto& each) { return std::string(each.param.name); });

struct small_tree {
  const char* name;
  on_underflow underflow;
  const char* drawing;
  std::vector<std::uint64_t> keys;
};

class each_small_tree : public testing::TestWithParam<small_tree> {
 protected:
  static constexpr std::uint64_t ranks = 15;  // up to one past the greatest key

  static void with_tree(latching mode, const std::function<void(comparison&)>& use) {
    const planted_tree tree = plant_tree({mode, 2, 2, GetParam().underflow}, GetParam().drawing);
    std::vector<entry> present;
    for (const std::uint64_t key : GetParam().keys) present.push_back({key, planted_value});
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
    for_all_pairs(ranks, [&](const key_bounds& bounds) {
      with_tree(mode, [&](comparison& both) { both.erase_range(bounds); });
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

TEST(instruction_sets, each_that_the_cpu_has_gives_a_map_that_agrees_with_std_map) {
  for (const auto each : {instructions::portable, instructions::narrower, instructions::best}) {
    for (const auto mode : {latching::optimistic, latching::crabbing}) {
      const map_setup setup{{.latches = mode}, each};
      SCOPED_TRACE(describe(setup.rules) + ", set " + std::to_string(static_cast<int>(each)));
      compare(*integer_kind.make(setup, {150 * effort}), 200, 300 * effort);
      compare(*string_kind.make(setup, {150 * effort}), 201, 300 * effort);
    }
  }
}

}  // namespace
}  // namespace crabtree::test
