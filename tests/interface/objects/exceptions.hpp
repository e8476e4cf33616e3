// Failing the first, second and every later allocation, copy and comparison of each operation.
#pragma once

#include <algorithm>
#include <array>
#include <functional>
#include <optional>

#include "interface/objects/fragile.hpp"
#include "interface/objects/strings.hpp"

namespace interface_test {

SUITE_IN_BOTH_MODES(exceptions);

inline constexpr fault every_fault[] = {fault::allocation, fault::copy, fault::comparison};

// Repeats `call`, failing one event later each time, until it gets through; `check` follows each
// failure. Returns the number of failures.
inline long fail_in_turn(fault kind, const std::function<void()>& call,
                         const std::function<void()>& check) {
  for (long n = 0; !testing::Test::HasFailure(); ++n) {
    try {
      const fuse lit(kind, n);
      call();
      if (lit.events() <= n) return n;
      ADD_FAILURE() << "the exception from event " << n << " was swallowed";
    } catch (const injected_fault&) {
      check();
    }
  }
  return 0;
}

// Operations on a map whose keys and values are of one type, and are both `x`.
template <std::ranges::input_range Map>
struct calls_on {
  using item = typename Map::key_type;
  using call = void (*)(Map& map, const item& x);
  static constexpr auto agree = [](const item& /*key*/, const item& /*value*/) { return true; };

  static constexpr std::array<call, 3> adding{
      [](Map& map, const item& x) { map.insert(x, x); },
      [](Map& map, const item& x) { map.insert_or_assign(x, x); },
      [](Map& map, const item& x) { map.insert_or_visit(x, x, agree); }};

  static constexpr std::array<call, 5> removing{
      [](Map& map, const item& x) { map.erase(x); },
      [](Map& map, const item& x) { map.erase_if(x, agree); },
      [](Map& map, const item& x) { map.extract(x); },
      [](Map& map, const item& /*x*/) { map.pop_first(); },
      [](Map& map, const item& /*x*/) { map.pop_last(); }};

  static constexpr std::array<call, 10> keeping{
      adding[1],
      [](Map& map, const item& x) { (void)map.get(x); },
      [](Map& map, const item& x) {
        std::optional<item> result;
        map.get_many({&x, 1}, {&result, 1});
      },
      [](Map& map, const item& x) { map.visit(x, agree); },
      [](Map& map, const item& x) { (void)map.higher(x); },
      [](Map& map, const item& x) { (void)map.lower(x); },
      [](Map& map, const item& x) { (void)map.snapshot(inclusive(x), unbounded); },
      [](Map& map, const item& x) { map.scan(inclusive(x), unbounded, agree); },
      [](Map& map, const item& x) { map.scan_reverse(unbounded, inclusive(x), agree); },
      [](Map& map, const item& x) {
        (void)std::ranges::distance(map.range(inclusive(x), unbounded));
      }};
};

// Grows a new map to three levels and drains it, failing every step in every way first.
template <std::ranges::input_range Map>
long fail_through_a_life(Map& map, fault kind, std::size_t shift,
                         typename Map::key_type (*make)(int)) {
  using calls = calls_on<Map>;
  constexpr std::size_t size = 30;
  long failures = 0;
  const auto attempt = [&](typename calls::call call, std::size_t id) {
    const typename Map::key_type x = make(static_cast<int>(id));
    const id_list before = contents(map);
    failures += fail_in_turn(
        kind, [&] { call(map, x); },
        [&] {
          ASSERT_TRUE(sound(map.verify()));
          ASSERT_EQ(contents(map), before);
        });
  };
  for (std::size_t i = 0; i < size; ++i) attempt(calls::adding[(i + shift) % 3], i * 7 % size);
  EXPECT_TRUE(map.size() == size && map.stats().height >= 3);
  for (const auto call : calls::keeping) attempt(call, 12 + shift);
  for (std::size_t i = 0; !map.empty() && !testing::Test::HasFailure(); ++i) {
    attempt(calls::removing[(i + shift) % 5], i * 11 % size);
  }
  return failures;
}

inline fragile make_fragile(int id) { return id; }

TYPED_TEST(exceptions, a_failed_operation_changes_nothing_and_leaks_nothing) {
  for (const fault kind : every_fault) {
    for (std::size_t shift = 0; shift < 3; ++shift) {
      ledger book;
      fragile_map<TypeParam> map(&book);
      EXPECT_GT(fail_through_a_life(map, kind, shift, make_fragile), 60);
      EXPECT_TRUE(map.stats().bytes == book.bytes && fragile::alive == 0);
    }
  }
}

TYPED_TEST(exceptions, nor_with_long_strings_when_the_heap_runs_out) {
  if (!heap_is_watched()) GTEST_SKIP() << "operator new is the sanitizer's";
  for (std::size_t shift = 0; shift < 3; ++shift) {
    const long before = live_blocks();
    long failures = 0;
    {
      string_map<TypeParam> map;
      failures = fail_through_a_life(map, fault::allocation, shift, long_text);
    }
    const long after = live_blocks();
    EXPECT_TRUE(failures > 60 && after == before) << failures << ", " << after - before;
  }
}

TYPED_TEST(exceptions, a_failed_construction_or_assignment_leaks_nothing) {
  using map_type = fragile_map<TypeParam>;
  ledger source_book;
  ledger book;
  map_type source(&source_book);
  fill<TypeParam>(source, 20);
  const auto sorted = source.snapshot(unbounded, unbounded);
  map_type target({{7, 8}}, &book);
  const std::function<void()> calls[] = {
      [&] { map_type(&book).insert(sorted[0].first, sorted[0].second); },
      [&] { const map_type map(sorted.begin(), sorted.end(), &book); },
      [&] { const map_type map(crabtree::sorted_unique, sorted.begin(), sorted.end(), &book); },
      [&] { const map_type map(source, &book); }, [&] { target = source; }};
  for (const auto& call : calls) {
    long failures = 0;
    for (const fault kind : every_fault) {
      target = map_type({{7, 8}}, &book);
      const auto held = [&] { return std::pair(book.bytes + source_book.bytes, +fragile::alive); };
      const auto before = held();
      failures += fail_in_turn(kind, call, [&] {
        ASSERT_TRUE(held() == before && contents(target) == (id_list{7, 8}));
        ASSERT_TRUE(sound(source.verify()));
      });
    }
    EXPECT_GE(failures, 5);
  }
}

TYPED_TEST(exceptions, a_failed_range_erase_keeps_all_outside_the_range) {
  ledger book;
  fragile_map<TypeParam> map(&book);
  fill<TypeParam>(map, 40);
  const id_list outside{0, 0, 39, 39};
  const long failures = fail_in_turn(
      fault::comparison, [&] { map.erase_range(exclusive(fragile(0)), exclusive(fragile(39))); },
      [&] {
        ASSERT_TRUE(sound(map.verify()));
        ASSERT_TRUE(std::ranges::includes(contents(map), outside));
      });
  EXPECT_TRUE(failures > 10 && contents(map) == outside);
}

TYPED_TEST(exceptions, erasing_needs_no_memory) {
  ledger book;
  fragile_map<TypeParam> map(&book);
  fill<TypeParam>(map, 200);
  const auto drain = [&] {
    for (int id = 0; id < 150; ++id) map.erase(fragile(id * 7 % 200));
    map.clear();
  };
  EXPECT_EQ(fail_in_turn(fault::allocation, drain, [] {}), 0);
  EXPECT_TRUE(map.empty());
}

}  // namespace interface_test
