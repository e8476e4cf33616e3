// What each member means, on one thread.
#pragma once

#include <array>
#include <limits>
#include <sstream>
#include <stdexcept>

#include "interface/integers/numbers.hpp"

namespace interface_test {

SUITE_IN_BOTH_MODES(operations);

TYPED_TEST(operations, inserts_say_whether_they_added) {
  numbers<TypeParam> map;
  EXPECT_TRUE(map.insert(1, 10) && !map.insert(1, 11));
  EXPECT_TRUE(map.try_emplace(2) && !map.try_emplace(2, 21));
  EXPECT_TRUE(map.insert_or_assign(3, 30) && !map.insert_or_assign(3, 31));
  EXPECT_TRUE(map.insert_or_visit(4, 40, increment) && !map.insert_or_visit(4, 0, increment));
  const std::vector<number_entry> expected{{1, 10}, {2, 0}, {3, 31}, {4, 41}};
  EXPECT_EQ(map.snapshot(unbounded, unbounded), expected);
}

TYPED_TEST(operations, no_key_is_reserved) {
  constexpr number top = std::numeric_limits<number>::max();
  auto map = tens<TypeParam>(20);
  for (const number key : {number{0}, top / 2, top / 2 + 1, top}) {
    EXPECT_TRUE(!map.contains(key) && map.insert(key, key + 1) && map.get(key) == key + 1) << key;
  }
  EXPECT_EQ(keys_of(map.range(exclusive(200), inclusive(top))),
            (key_list{top / 2, top / 2 + 1, top}));
  EXPECT_TRUE(!map.higher(top) && !map.lower(0));
  EXPECT_TRUE(map.erase(top) && map.erase(0));
  EXPECT_TRUE(sound(map.verify()));
}

TYPED_TEST(operations, get_many_sets_every_result) {
  const auto map = tens<TypeParam>(50);
  key_list keys;
  for (number key = 600; key != 0; key -= 5) keys.push_back(key);
  keys.push_back(10);
  std::vector<std::optional<number>> results(keys.size(), 999);
  EXPECT_EQ(map.get_many(keys, results), 51U);
  for (std::size_t i = 0; i < keys.size(); ++i) EXPECT_EQ(results[i], map.get(keys[i]));
  EXPECT_EQ(map.get_many({}, {}), 0U);
}

TYPED_TEST(operations, get_many_refuses_spans_of_unequal_length) {
  const auto map = tens<TypeParam>(5);
  const number keys[] = {10, 20};
  std::array<std::optional<number>, 3> results{7, 7, 7};
  EXPECT_THROW(map.get_many(keys, results), std::invalid_argument);
  EXPECT_THROW(map.get_many(keys, std::span(results).first(1)), std::invalid_argument);
  EXPECT_TRUE(results[0] == 7U);
}

TYPED_TEST(operations, visits_call_once_in_place) {
  auto map = tens<TypeParam>(20);
  EXPECT_TRUE(map.visit(30, increment) && !map.visit(31, increment));
  key_list seen;
  const auto look = [&](auto& key, auto& value) {
    static_assert(std::same_as<decltype(key), const number&>);
    static_assert(std::same_as<decltype(value), const number&>);
    seen.insert(seen.end(), {key, value});
  };
  EXPECT_TRUE(map.cvisit(30, look) && !map.cvisit(31, look) && std::as_const(map).visit(40, look));
  EXPECT_EQ(seen, (key_list{30, 32, 40, 41}));
}

TYPED_TEST(operations, erases_say_what_they_removed) {
  auto map = tens<TypeParam>(6);
  EXPECT_TRUE(map.erase(20) && !map.erase(20));
  EXPECT_TRUE(map.extract(30) == 31U && !map.extract(30));
  const auto release = [](auto /*key*/, auto& references) { return --references == 39; };
  EXPECT_TRUE(!map.erase_if(40, release) && map.get(40) == 40U);
  EXPECT_TRUE(map.erase_if(40, release) && !map.erase_if(40, release));
  EXPECT_TRUE(map.first() == entry_at(10) && map.last() == entry_at(60));
  EXPECT_TRUE(map.pop_first() == entry_at(10) && map.pop_last() == entry_at(60));
  EXPECT_EQ(keys_of(map), key_list{50});
}

TYPED_TEST(operations, erase_range_counts_what_it_erased) {
  auto map = tens<TypeParam>(50);
  EXPECT_EQ(map.erase_range(inclusive(400), inclusive(100)), 0U);
  EXPECT_EQ(map.erase_range(exclusive(20), exclusive(490)), 46U);
  EXPECT_EQ(keys_of(map), (key_list{10, 20, 490, 500}));
  EXPECT_TRUE(sound(map.verify()));
}

TYPED_TEST(operations, range_callbacks_stop_on_false_and_are_counted) {
  auto map = tens<TypeParam>(50);
  key_list seen;
  const number_callback three = [&](number key, number /*value*/) {
    seen.push_back(key);
    return seen.size() % 3 != 0;
  };
  const number_bound low = exclusive(30);
  const number_bound high = inclusive(300);
  EXPECT_EQ(map.scan(low, high, three), 3U);
  EXPECT_EQ(map.scan_reverse(low, high, three), 3U);
  EXPECT_EQ(map.cvisit_range(low, high, three), 3U);
  EXPECT_EQ(map.visit_range(low, high, three), 3U);
  EXPECT_EQ(seen, (key_list{40, 50, 60, 300, 290, 280, 40, 50, 60, 40, 50, 60}));
}

TYPED_TEST(operations, void_callbacks_see_the_whole_range) {
  auto map = tens<TypeParam>(50);
  EXPECT_EQ(map.visit_range(inclusive(100), exclusive(200), increment), 10U);
  number added = 0;
  const auto sum = [&](auto key, auto&& value) { added += value - key - 1; };
  EXPECT_EQ(std::as_const(map).scan(unbounded, unbounded, sum), 50U);
  EXPECT_EQ(added, 10U);
}

TYPED_TEST(operations, stats_follow_the_shape) {
  auto map = tens<TypeParam>(4);
  const crabtree::tree_stats lone = map.stats();
  EXPECT_TRUE(lone.size == 4 && lone.height == 1 && lone.leaves == 1 && lone.inner_nodes == 0);
  map.insert(50, 51);
  const crabtree::tree_stats split = map.stats();
  EXPECT_TRUE(split.height == 2 && split.leaves == 2 && split.inner_nodes == 1);
  EXPECT_TRUE(split.splits == 1 && split.bytes > lone.bytes);

  for (number i = 0; i < 500; ++i) map.insert(scatter(i), i);
  const crabtree::tree_stats grown = map.stats();
  for (number i = 0; i < 500; ++i) map.erase(scatter(i));
  map.clear();
  const crabtree::tree_stats drained = map.stats();
  EXPECT_TRUE(drained.sibling_shifts > 0 && drained.cousin_shifts > 0);
  EXPECT_EQ(drained.merges, drained.splits);
  EXPECT_EQ(drained.root_collapses, grown.height - 1);
}

TYPED_TEST(operations, verify_names_the_rule_and_the_node) {
  auto map = tens<TypeParam>(4);
  EXPECT_EQ(testing::PrintToString(map.verify()), "ok");
  crabtree::detail::access::configure(map, {.leaf_capacity = 2});
  const crabtree::verify_report report = map.verify();
  EXPECT_TRUE(!report.ok() && report.violations.size() == 1);
  EXPECT_TRUE(mentions(testing::PrintToString(report), "occupancy at root"));
}

TYPED_TEST(operations, constructors_keep_the_first_of_equal_keys) {
  const numbers<TypeParam> listed{{3, 1}, {1, 2}, {3, 3}};
  const numbers<TypeParam> copied(listed.begin(), listed.end());
  EXPECT_EQ(copied.snapshot(unbounded, unbounded), (std::vector<number_entry>{{1, 2}, {3, 1}}));
}

TYPED_TEST(operations, sorted_input_is_packed_full) {
  constexpr std::size_t capacity = crabtree::detail::access::leaf_slots<numbers<TypeParam>>;
  std::vector<number_entry> sorted;
  for (const std::size_t size : {0UL, 1UL, capacity, capacity + 1, 5000UL}) {
    while (sorted.size() < size) sorted.push_back(entry_at(sorted.size()));
    const numbers<TypeParam> map(crabtree::sorted_unique, sorted.begin(), sorted.end());
    EXPECT_EQ(map.snapshot(unbounded, unbounded), sorted);
    EXPECT_EQ(map.stats().leaves, (size + capacity - 1) / capacity);
    EXPECT_TRUE(sound(map.verify()));
  }
}

TYPED_TEST(operations, unsorted_input_is_refused_by_position) {
  std::vector<number_entry> input;
  input.reserve(200);
  for (number key = 0; key < 200; ++key) input.push_back(entry_at(key));
  const auto load = [&] {
    const numbers<TypeParam> map(crabtree::sorted_unique, input.begin(), input.end());
  };
  input[137].first = 136;
  EXPECT_TRUE(mentions(message_of<std::invalid_argument>(load), "position 137 "));
  input[64].first = 3;
  EXPECT_TRUE(mentions(message_of<std::invalid_argument>(load), "position 64 "));
}

TEST(bounds, one_type_holds_all_three_kinds) {
  number_bound limit = unbounded;
  EXPECT_TRUE(limit.is_unbounded());
  EXPECT_THROW((void)limit.key(), std::logic_error);
  limit = inclusive(5);
  EXPECT_TRUE(!limit.is_unbounded() && limit.is_inclusive() && limit.key() == 5);
  limit = exclusive(6);
  EXPECT_TRUE(!limit.is_unbounded() && !limit.is_inclusive() && limit.key() == 6);
}

}  // namespace interface_test
