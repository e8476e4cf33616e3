// Ranged pops, extraction, reverse visits, ranks and sweeps, where the comparison with std::map
// does not reach: prefixes, equal keys, values that only move, failures, and transactions.
#pragma once

#include <algorithm>
#include <limits>
#include <map>
#include <memory>
#include <numeric>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include <crabtree/multimap.hpp>
#include <crabtree/transaction.hpp>

#include "interface/objects/fragile.hpp"

namespace interface_test {

SUITE_IN_BOTH_MODES(queues);

TYPED_TEST(queues, a_multimap_gives_up_the_oldest_or_newest_entry_of_one_key) {
  crabtree::multimap<int, int, std::less<>, std::allocator<int>, TypeParam::tiny> map;
  std::multimap<int, int> expected;
  using entries = std::vector<std::pair<int, int>>;
  for (int turn = 0; turn < 3000; ++turn) {
    const std::uint64_t choice = scatter(static_cast<std::uint64_t>(turn));
    const int key = static_cast<int>(choice % 16);
    const auto [begin, end] = expected.equal_range(key);
    const auto both = inclusive(key);
    if (choice / 16 % 8 < 5) {
      map.insert(key, turn);
      expected.emplace(key, turn);
    } else if (begin == end) {
      ASSERT_FALSE(map.pop_first_in(both, both) || map.pop_last_in(both, both));
    } else if (choice / 16 % 8 == 5) {
      const auto stop = std::ranges::next(begin, 2, end);
      ASSERT_EQ(map.extract_range(both, both, 2), entries(begin, stop));
      expected.erase(begin, stop);
    } else {
      const bool oldest = choice / 16 % 8 == 6;
      const auto gone = oldest ? begin : std::prev(end);
      ASSERT_EQ(oldest ? map.pop_first_in(both, both) : map.pop_last_in(both, both),
                entries::value_type(*gone));
      expected.erase(gone);
    }
  }
  entries downward;
  map.cvisit_range_reverse(unbounded, unbounded,
                           [&](int key, int value) { downward.emplace_back(key, value); });
  EXPECT_EQ(downward, entries(expected.rbegin(), expected.rend()));
  for (std::size_t rank = 0; rank < downward.size(); ++rank) {
    ASSERT_EQ(map.nth(rank), downward[downward.size() - 1 - rank]);
  }
  EXPECT_FALSE(map.nth(downward.size()));
  EXPECT_TRUE(sound(map.verify()));
}

TYPED_TEST(queues, a_pop_from_an_open_end_stops_at_the_other_bound) {
  tiny_set<TypeParam, int> set;
  for (int key = 0; key < 200; ++key) set.insert(key);
  for (int low = 0, high = 199; low < high; ++low, --high) {
    const double infinity = std::numeric_limits<double>::infinity();
    ASSERT_FALSE(set.pop_first_in(inclusive(infinity), unbounded));
    ASSERT_FALSE(set.pop_first_in(unbounded, inclusive(-infinity)));
    ASSERT_FALSE(set.pop_first_in(unbounded, exclusive(low)));
    ASSERT_FALSE(set.pop_last_in(exclusive(high), unbounded));
    ASSERT_EQ(set.pop_first_in(unbounded, inclusive(low)), low);
    ASSERT_EQ(set.pop_last_in(inclusive(high), unbounded), high);
  }
  EXPECT_TRUE(set.empty());
  EXPECT_TRUE(sound(set.verify()));
}

TEST(queues, each_call_takes_a_prefix) {
  using texts = std::vector<std::string>;
  tiny_set<optimistic, std::string> set;
  EXPECT_FALSE(set.pop_first_in(crabtree::prefix("")) || set.nth(0));
  for (int i = 100; i < 200; ++i) set.insert(std::to_string(i));
  const auto teens = crabtree::prefix("11");
  EXPECT_EQ(set.pop_first_in(teens), "110");
  EXPECT_EQ(set.pop_last_in(teens), "119");
  EXPECT_EQ(set.extract_range(teens, 0), texts{});
  EXPECT_EQ(set.extract_range(teens, 5), (texts{"111", "112", "113", "114", "115"}));
  texts seen;
  const auto note = [&](std::string_view key) { seen.emplace_back(key); };
  EXPECT_EQ(set.visit_range_reverse(teens, note), 3U);
  EXPECT_EQ(std::as_const(set).visit_range_reverse(teens, note), 3U);
  EXPECT_EQ(seen, (texts{"118", "117", "116", "118", "117", "116"}));
  EXPECT_EQ(set.extract_range(teens, ~std::size_t{0}).size(), 3U);
  EXPECT_FALSE(set.pop_first_in(teens) || set.pop_last_in(teens));
  EXPECT_EQ(set.size(), 90U);
}

TEST(queues, the_high_bound_of_an_extraction_may_be_a_view_of_a_value_that_it_moves) {
  tiny_map<optimistic, std::string, std::string> map;
  for (int i = 100; i < 200; ++i) map.insert(std::to_string(i), "170");
  std::string_view inside;
  map.cvisit("100", [&](std::string_view, const std::string& value) { inside = value; });
  EXPECT_EQ(map.extract_range(unbounded, inclusive(inside), 1000).size(), 71U);
}

// An entry of this map can be neither copied nor moved without the risk of an exception.
using owning_map = tiny_map<optimistic, fragile, std::unique_ptr<int>, fragile_order>;

TEST(queues, a_value_that_only_moves_has_a_floor) {
  owning_map map;
  for (int id = 0; id < 100; id += 10) map.insert(id, std::make_unique<int>(id));
  for (int id = 0; id < 100; ++id) {
    int floor = -1;
    map.cvisit_range_reverse(unbounded, inclusive(fragile(id)),
                             [&](const fragile&, const std::unique_ptr<int>& value) {
                               floor = *value;
                               return false;
                             });
    ASSERT_EQ(floor, id / 10 * 10);
  }
}

TEST(queues, an_extraction_that_fails_at_any_point_loses_no_entry) {
  std::vector<int> all(90);
  std::iota(all.begin(), all.end(), 0);
  for (const fault kind : {fault::copy, fault::comparison}) {
    bool through = false;
    for (long n = 0; !through; n += 1 + n / 8) {
      owning_map map;
      for (const int id : all) map.insert(id, std::make_unique<int>(id));
      std::vector<int> found;
      try {
        const fuse lit(kind, n);
        for (const auto& taken : map.extract_range(unbounded, exclusive(fragile(80)), 1000)) {
          found.push_back(*taken.second);
        }
        through = lit.events() <= n;
      } catch (const injected_fault&) {
        ASSERT_EQ(map.size(), all.size());
      }
      map.cvisit_range(unbounded, unbounded, [&](const fragile&, const std::unique_ptr<int>& left) {
        found.push_back(left ? *left : -1);
      });
      ASSERT_EQ(found, all) << n;
      ASSERT_TRUE(sound(map.verify()));
    }
  }
}

TYPED_TEST(queues, a_sweep_whose_predicate_throws_keeps_what_it_has_done) {
  for (int last = 0; last < 30; ++last) {
    tiny_set<TypeParam, int> set;
    for (int key = 0; key < 30; ++key) set.insert(key);
    const auto until_last = [&](int key) {
      if (key == last) throw std::runtime_error("enough");
      return true;
    };
    EXPECT_THROW(erase_if(set, until_last), std::runtime_error);
    EXPECT_EQ(set.first(), last);
    ASSERT_TRUE(sound(set.verify()));
  }
}

TYPED_TEST(queues, each_entry_goes_to_one_of_the_threads_that_take_from_a_range) {
  constexpr int per_thread = scaled(4000);
  tiny_set<TypeParam, int> set{-1, 4 * per_thread};
  const auto low = exclusive(-1);
  const auto high = exclusive(4 * per_thread);
  std::vector<int> taken[4];
  in_parallel(4, [&](unsigned thread) {
    for (int i = 0; i < per_thread; i += 8) {
      for (int j = i; j < i + 8; ++j) set.insert(4 * j + static_cast<int>(thread));
      const std::vector<int> run = set.extract_range(low, high, 5);
      EXPECT_TRUE(std::ranges::is_sorted(run));
      taken[thread].insert(taken[thread].end(), run.begin(), run.end());
      // No thread has taken more than it has added, so the range is never empty here.
      taken[thread].push_back(set.pop_first_in(low, high).value_or(-1));
      taken[thread].push_back(set.pop_last_in(low, high).value_or(-1));
    }
  });
  std::vector<int> all = set.snapshot(low, high);
  for (const std::vector<int>& part : taken) all.insert(all.end(), part.begin(), part.end());
  std::ranges::sort(all);
  std::vector<int> expected(std::size_t{4} * per_thread);
  std::iota(expected.begin(), expected.end(), 0);
  EXPECT_TRUE(all == expected);
  EXPECT_TRUE(sound(set.verify()));
}

TEST(queues, a_transaction_takes_from_a_range_as_it_sees_it) {
  tiny_set<optimistic, std::string> set{"a", "b1", "b3", "b5", "b7", "c"};
  crabtree::atomically(set, [](auto& keys) {
    const auto middle = crabtree::prefix("b");
    keys.insert("b0");
    keys.insert("b4");
    EXPECT_EQ(keys.pop_first_in(middle), "b0");
    EXPECT_EQ(keys.pop_last_in(middle), "b7");
    EXPECT_EQ(keys.extract_range(middle, 3), (std::vector<std::string>{"b1", "b3", "b4"}));
    EXPECT_FALSE(keys.pop_first_in(exclusive("a"), exclusive("b5")));
  });
  EXPECT_EQ(set.snapshot(unbounded, unbounded), (std::vector<std::string>{"a", "b5", "c"}));
}

}  // namespace interface_test
