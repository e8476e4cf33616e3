// Transactions beside other threads' writes.
#pragma once

#include <atomic>
#include <functional>
#include <optional>
#include <stdexcept>
#include <utility>
#include <vector>

#include "transactions/common.hpp"

namespace interface_test {

SUITE_IN_BOTH_MODES(transaction_conflicts);

// Each read finds nothing at 105, and so must be made again once that key has been added.
TYPED_TEST(transaction_conflicts, a_key_that_appears_where_a_run_found_none_ends_that_run) {
  using handle = balances_handle<TypeParam>;
  const auto is_it = [](const auto& entry) { return entry && entry->first == 105; };
  const auto any = [](long /*key*/, long /*value*/) {};
  const std::vector<std::function<bool(handle&)>> finds_it{
      [&](handle& m) { return m.contains(105); },
      [&](handle& m) { return m.get(105).has_value(); },
      [&](handle& m) { return m.erase(105); },
      [&](handle& m) { return !m.insert(105, 0); },
      [&](handle& m) { return is_it(m.higher(100)); },
      [&](handle& m) { return is_it(m.lower(110)); },
      [&](handle& m) { return m.scan(inclusive(50), exclusive(150), any) == 11; },
      [&](handle& m) { return m.scan_reverse(inclusive(50), exclusive(150), any) == 11; }};
  // The gap lies within a leaf for some first keys, and between two leaves for others.
  for (long first = 0; first < 40; first += 10) {
    for (const auto& read : finds_it) {
      balances<TypeParam> map;
      balances<TypeParam> answer;
      for (long key = first; key < 200; key += 10) map.insert(key, 0);
      int runs = 0;
      atomically(map, answer, [&](handle& m, handle& out) {
        out.insert(0, long{read(m)});
        if (++runs == 1) meanwhile([&] { map.insert(105, 0); });
      });
      EXPECT_TRUE(runs == 2 && answer.get(0) == 1) << "read " << &read - finds_it.data();
    }
  }
}

TYPED_TEST(transaction_conflicts, a_map_that_never_had_an_entry_is_watched_too) {
  balances<TypeParam> map;
  int runs = 0;
  atomically(map, [&](auto& m) {
    const bool was_empty = !m.first();
    if (++runs == 1) meanwhile([&] { map.insert(1, 0); });
    if (was_empty) m.insert(2, 0);
  });
  EXPECT_TRUE(runs == 2 && !map.contains(2));
}

TYPED_TEST(transaction_conflicts, a_write_to_another_leaf_disturbs_nothing) {
  balances<TypeParam> map;
  open_accounts<TypeParam>(map, 100);
  int runs = 0;
  atomically(map, [&](auto& m) {
    ++runs;
    m.insert_or_assign(0, 11);
    meanwhile([&] {
      EXPECT_EQ(map.get(0), 10);
      map.erase_range(inclusive(50), unbounded);
    });
  });
  EXPECT_TRUE(runs == 1 && map.get(0) == 11 && map.size() == 50);
}

TYPED_TEST(transaction_conflicts, no_run_sees_half_of_another_transaction) {
  balances<TypeParam> one{{0, 10}};
  balances<TypeParam> other;
  int runs = 0;
  const int found = atomically(one, other, [&](auto& a, auto& b) {
    const bool in_one = a.contains(0);
    if (++runs == 1) {
      meanwhile([&] {
        atomically(other, one, [](auto& to, auto& from) { to.insert(0, *from.extract(0)); });
      });
    }
    const int copies = int{in_one} + int{b.contains(0)};
    EXPECT_EQ(copies, 1);
    return copies;
  });
  EXPECT_TRUE(found == 1 && runs == 2);
}

TYPED_TEST(transaction_conflicts, a_function_that_catches_everything_cannot_hide_a_rerun) {
  for (const bool throws_its_own : {false, true}) {
    balances<TypeParam> map;
    open_accounts<TypeParam>(map, 100);
    int runs = 0;
    const int counted = atomically(map, [&](auto& m) {
      m.insert_or_assign(0, *m.get(0) + 1);
      if (++runs == 1) meanwhile([&] { map.insert_or_assign(0, 20); });
      try {
        m.erase(99);
      } catch (...) {
        EXPECT_ANY_THROW(m.erase(99)) << "even where the leaf has not changed";
        if (throws_its_own) throw std::runtime_error("the erase failed");
      }
      return runs;
    });
    EXPECT_TRUE(counted == 2 && map.get(0) == 21 && !map.contains(99));
  }
}

TYPED_TEST(transaction_conflicts, a_paused_function_keeps_only_the_leaves_that_it_has_read) {
  balances<TypeParam> map;
  open_accounts<TypeParam>(map, 2000);
  const std::size_t full = map.stats().bytes;
  int runs = 0;
  atomically(map, [&](auto& m) {
    m.insert_or_assign(1000, 0);
    if (++runs != 1) return;
    meanwhile([&] {
      map.clear();
      EXPECT_LT(map.stats().bytes, full / 10);
    });
  });
  EXPECT_TRUE(runs == 2 && map.size() == 1);
  EXPECT_TRUE(sound(map.verify()));
}

// The map holds either one entry or twenty, so each commit passes through an empty tree, and grows
// or collapses the root.
TYPED_TEST(transaction_conflicts, ordinary_calls_never_see_a_commit_half_done) {
  balances<TypeParam> map{{0, 1}};
  const auto refill = [&](unsigned /*writer*/, unsigned step) {
    const long size = step % 2 == 0 ? 20 : 1;
    atomically(map, [&](auto& m) {
      while (m.pop_last()) {
      }
      for (long key = 0; key < size; ++key) m.insert(key, size);
    });
  };
  beside_two_writers(scaled(600), refill, [&] {
    EXPECT_FALSE(map.empty());
    EXPECT_TRUE(map.contains(0));
    const auto last = map.last();
    EXPECT_TRUE(last && last->first + 1 == last->second);
    const auto all = map.snapshot(unbounded, unbounded);
    EXPECT_TRUE(!all.empty() && std::ssize(all) == all.front().second);
  });
  EXPECT_TRUE(sound(map.verify()));
}

}  // namespace interface_test
