// Transactions on one thread: their arguments and results, and their misuse.
#pragma once

#include <limits>
#include <memory>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "transactions/common.hpp"

namespace interface_test {

SUITE_IN_BOTH_MODES(transaction_calls);

TEST(transaction_calls_on_defaults, a_map_and_its_index_change_together) {
  crabtree::map<std::string, int> scores{{"ann", 3}, {"bob", 5}};
  crabtree::set<std::pair<int, std::string>> ranking{{3, "ann"}, {5, "bob"}};
  const auto set_score = [&](const std::string& player, int points) {
    atomically(scores, ranking, [&](auto& score_of, auto& ranks) {
      if (const auto old = score_of.exchange(player, points)) ranks.erase({*old, player});
      ranks.insert({points, player});
    });
  };
  set_score("ann", 5);
  set_score("cy", 1);
  set_score("bob", 5);

  std::string tied;
  atomically(ranking, [&](auto& ranks) {
    tied.clear();
    ranks.scan(crabtree::prefix(5), [&](const auto& rank) { tied += rank.second; });
    ranks.scan_reverse(crabtree::prefix(5), [&](const auto& rank) { tied += rank.second; });
  });
  EXPECT_EQ(tied, "annbobbobann");
  EXPECT_TRUE(scores.size() == 3 && ranking.size() == 3 && scores.get("ann") == 5);
}

TYPED_TEST(transaction_calls, the_result_is_that_of_the_function) {
  balances<TypeParam> map{{1, 10}};
  long outside = 0;
  EXPECT_EQ(&atomically(map, [&](auto&) -> long& { return outside; }), &outside);
  EXPECT_EQ(*atomically(map, [](auto& m) { return std::make_unique<bool>(m.erase(1)); }), true);
  bool (*const add)(balances_handle<TypeParam>&) = [](auto& m) { return m.emplace(2, 20); };
  EXPECT_TRUE(atomically(map, add));
  EXPECT_FALSE(atomically(map, *add));
  EXPECT_EQ(atomically(std::as_const(map), [](const auto& m) { return m.get(2); }), 20);
}

TYPED_TEST(transaction_calls, a_scan_sees_what_its_callback_writes_ahead_of_it) {
  balances<TypeParam> map;
  open_accounts<TypeParam>(map, 40, 4);
  std::vector<long> seen;
  atomically(map, [&](auto& m) {
    seen.clear();
    m.scan(unbounded, exclusive(25), [&](long key, long /*value*/) {
      seen.push_back(key);
      m.erase(key);
      m.insert(-key - 1, 0);
      if (key % 8 != 0) return;
      m.erase(key + 4);
      m.insert(key + 5, 0);
    });
  });
  EXPECT_EQ(seen, (std::vector<long>{0, 5, 8, 13, 16, 21, 24}));
  EXPECT_EQ(map.count_range(inclusive(0), unbounded), 3U);
  EXPECT_TRUE(sound(map.verify()));
}

TYPED_TEST(transaction_calls, a_number_that_is_no_key_is_treated_as_by_the_map) {
  balances<TypeParam> map{{std::numeric_limits<long>::max(), 1}};
  atomically(map, [](auto& m) {
    EXPECT_FALSE(m.contains(1e30) || m.erase(1e30) || m.ceiling(1e30));
    EXPECT_EQ(m.floor(1e30), m.last());
    EXPECT_THROW(m.insert(1e30, 0), std::invalid_argument);
    EXPECT_THROW(m.erase(std::numeric_limits<double>::quiet_NaN()), std::invalid_argument);
  });
  EXPECT_EQ(map.size(), 1U);
}

TYPED_TEST(transaction_calls, an_exception_from_the_function_discards_its_writes) {
  balances<TypeParam> one;
  balances<TypeParam> other;
  open_accounts<TypeParam>(one, 30);
  const balances<TypeParam> before = one;
  const auto move_all_and_fail = [](auto& from, auto& to) {
    while (const auto entry = from.pop_first()) to.insert(*entry);
    throw std::runtime_error("no");
  };
  EXPECT_THROW(atomically(one, other, move_all_and_fail), std::runtime_error);
  EXPECT_TRUE(one == before && other.empty());
  EXPECT_TRUE(sound(one.verify()));
  EXPECT_TRUE(sound(other.verify()));
}

TYPED_TEST(transaction_calls, misuse_is_refused_and_changes_nothing) {
  balances<TypeParam> map{{1, 10}};
  balances<TypeParam> other{{1, 10}};
  const auto erase_one = [](auto& m) { m.erase(1); };
  const auto within = [&](const std::function<void()>& misuse) {
    return message_of<std::logic_error>([&] {
      atomically(map, [&](auto& m) {
        m.erase(1);
        misuse();
      });
    });
  };
  for (const std::function<void()>& direct : std::vector<std::function<void()>>{
           [&] { map.insert(2, 0); }, [&] { map.clear(); }, [&] { EXPECT_FALSE(map.get(1)); },
           [&] { EXPECT_EQ(map.size(), 0U); }, [&] { EXPECT_TRUE(map.empty()); },
           [&] { map.cursor().seek_first(); }}) {
    EXPECT_TRUE(mentions(within(direct), "and not its handle"));
  }
  for (balances<TypeParam>* const inner : {&map, &other}) {
    const auto start = [&] { atomically(*inner, erase_one); };
    EXPECT_TRUE(mentions(within(start), "started another transaction"));
    const auto under_a_latch = [&] {
      map.cvisit(1, [&](long /*key*/, long /*value*/) { start(); });
    };
    EXPECT_TRUE(mentions(message_of<std::logic_error>(under_a_latch), "started a transaction"));
  }
  const auto name_twice = [&] {
    atomically(map, other, std::as_const(map), [](auto&...) { ADD_FAILURE(); });
  };
  EXPECT_TRUE(mentions(message_of<std::invalid_argument>(name_twice), "twice"));
  EXPECT_TRUE(map == other && map.get(1) == 10);

  // A container that is not named may be called, and a scan's callback holds no latch.
  EXPECT_EQ(within([&] { other.erase(1); }), "");
  map.insert(1, 10);
  map.scan(unbounded, unbounded, [&](long /*key*/, long /*value*/) { atomically(map, erase_one); });
  EXPECT_TRUE(map.empty() && other.empty());
}

}  // namespace interface_test
