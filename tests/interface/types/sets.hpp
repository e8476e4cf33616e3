// The members of a map without the values, here on signed keys in descending order.
#pragma once

#include <functional>
#include <limits>
#include <optional>
#include <ranges>

#include "interface/support/common.hpp"

namespace interface_test {

SUITE_IN_BOTH_MODES(sets);

template <latching_mode Mode>
using descending_set = tiny_set<Mode, int, std::greater<int>>;

TYPED_TEST(sets, one_key_calls_give_keys) {
  constexpr int least = std::numeric_limits<int>::min();
  constexpr int most = std::numeric_limits<int>::max();
  descending_set<TypeParam> set{0, least, -1, most, 5, 9};
  int seen = 0;
  const auto add = [&](auto& key) {
    static_assert(std::same_as<decltype(key), const int&>);
    seen += key;
    return key == 9;
  };
  EXPECT_TRUE(set.insert(1) && !set.try_emplace(1) && !set.insert_or_visit(1, add));
  EXPECT_TRUE(set.get(5) == 5 && !set.contains(4) && set.visit(5, add) && set.cvisit(-1, add));
  EXPECT_TRUE(set.ceiling(4) == 1 && set.floor(4) == 5 && set.higher(0) == -1 && set.lower(0) == 1);
  EXPECT_TRUE(set.first() == most && set.last() == least);
  EXPECT_TRUE(set.pop_first() == most && set.pop_last() == least && set.extract(0) == 0);
  EXPECT_TRUE(set.erase(-1) && set.erase_if(9, add) && !set.erase_if(5, add));
  EXPECT_EQ(seen, 1 + 5 - 1 + 9 + 5);
  EXPECT_EQ(set.snapshot(unbounded, unbounded), (std::vector{5, 1}));
}

TYPED_TEST(sets, ranges_give_keys) {
  const auto input = std::views::iota(-20, 20) | std::views::reverse;
  const descending_set<TypeParam> loaded(crabtree::sorted_unique, input.begin(), input.end());
  auto set = loaded;
  std::vector<int> seen;
  const auto note = [&](int key) { seen.push_back(key); };
  set.scan(inclusive(1), inclusive(-1), note);
  set.scan_reverse(inclusive(1), exclusive(-1), note);
  set.visit_range(unbounded, inclusive(19), note);
  for (const int key : set.range(exclusive(-18), unbounded)) note(key);
  EXPECT_EQ(seen, (std::vector{1, 0, -1, 0, 1, 19, -19, -20}));

  auto cursor = set.cursor();
  EXPECT_EQ(set.erase_range(inclusive(10), inclusive(-10)), 21U);
  EXPECT_TRUE(cursor.seek(0) && cursor.key() == -11 && cursor.prev() && cursor.key() == 11);
  EXPECT_TRUE(set.size() == 19 && loaded.size() == 40);
  EXPECT_TRUE(sound(set.verify()));
}

TYPED_TEST(sets, store_no_value_bytes) {
  using roomy_set =
      crabtree::set_with<std::uint64_t,
                         crabtree::options{.latches = TypeParam::latches, .leaf_capacity = 255}>;
  const std::uint64_t key[] = {1};
  const roomy_set set(crabtree::sorted_unique, key, key + 1);
  // Values of one byte each would take this leaf over the limit.
  EXPECT_LT(set.stats().bytes, 256 * (sizeof key + 1));
}

}  // namespace interface_test
