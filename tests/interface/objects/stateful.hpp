// Comparators and allocators with state, transparent lookup, and what user code gets to see.
#pragma once

#include <thread>
#include <type_traits>
#include <utility>

#include "interface/objects/fragile.hpp"

namespace interface_test {

SUITE_IN_BOTH_MODES(stateful);

TYPED_TEST(stateful, the_comparator_and_allocator_travel_with_the_contents) {
  using map_type = fragile_map<TypeParam>;
  static_assert(std::is_nothrow_move_constructible_v<map_type> &&
                std::is_nothrow_move_assignable_v<map_type> &&
                std::is_nothrow_swappable_v<map_type>);
  ledger home;
  ledger away;
  const map_type original({{1, 10}, {3, 30}}, fragile_order{.descending = true}, &home);
  const auto follows_original = [&](map_type& map) {
    map.insert(2, 20);
    return map.key_comp().descending && map.get_allocator().book == &home && map.verify().ok() &&
           contents(map) == id_list{3, 30, 2, 20, 1, 10};
  };
  const auto stranger = [&] { return map_type({{5, 50}}, &away); };

  map_type copied = original;
  EXPECT_TRUE(follows_original(copied) && original.size() == 2);
  map_type assigned = stranger();
  assigned = original;
  EXPECT_TRUE(follows_original(assigned) && away.bytes == 0);
  map_type moved = stranger();
  moved = std::move(copied);
  EXPECT_TRUE(follows_original(moved) && away.bytes == 0);
  map_type swapped = stranger();
  swap(swapped, moved);
  EXPECT_TRUE(follows_original(swapped) && !moved.key_comp().descending);
  EXPECT_TRUE(contents(moved) == (id_list{5, 50}) && moved.stats().bytes == away.bytes);

  map_type& same = swapped;
  swapped = same;
  swapped = std::move(same);
  swapped.swap(swapped);
  EXPECT_TRUE(follows_original(swapped));
}

TYPED_TEST(stateful, stats_count_every_byte_from_the_allocator) {
  ledger book;
  fragile_map<TypeParam> map(&book);
  EXPECT_EQ(book.bytes, 0U);
  for (std::uint64_t i = 0; i < 2000; ++i) {
    const fragile both = static_cast<int>(scatter(i) % 200);
    if (!map.insert(both, both)) map.erase(both);
    ASSERT_EQ(map.stats().bytes, book.bytes);
  }
}

TYPED_TEST(stateful, a_probe_may_equal_many_keys) {
  ledger book;
  fragile_map<TypeParam> map(&book);
  fill<TypeParam>(map, 100);
  const auto key = [](const auto& found) { return found ? found->first.id() : -1; };
  for (int tens = 1; tens < 9; ++tens) {
    const decade probe{tens};
    EXPECT_TRUE(key(map.ceiling(probe)) == 10 * tens && key(map.floor(probe)) == 10 * tens + 9);
    EXPECT_TRUE(key(map.lower(probe)) == 10 * tens - 1 && key(map.higher(probe)) == 10 * tens + 10);
    EXPECT_EQ(std::ranges::distance(map.range(inclusive(probe), inclusive(probe))), 10);
  }
  EXPECT_EQ(map.erase_range(exclusive(decade{6}), inclusive(decade{8})), 20U);
  EXPECT_TRUE(map.contains(69) && !map.contains(decade{7}) && map.contains(90));
}

// The last match may lie on either side of a separator that also equals the probe.
TYPED_TEST(stateful, a_probe_finds_its_one_match_wherever_that_lies) {
  for (int survivor = 20; survivor < 30; ++survivor) {
    ledger book;
    fragile_map<TypeParam> map(&book);
    fill<TypeParam>(map, 50);
    for (int id = 20; id < 30; ++id) {
      if (id != survivor) map.erase(fragile(id));
    }
    const std::optional<fragile> found = map.get(decade{2});
    EXPECT_TRUE(found && found->id() == survivor && map.contains(decade{2})) << survivor;
    EXPECT_TRUE(map.erase(decade{2}) && !map.erase(decade{2}) && map.size() == 40) << survivor;
  }
}

// The snapshot is stopped in its first copy. It would hang the writer if it held more than it
// needs.
TYPED_TEST(stateful, a_snapshot_leaves_other_leaves_free) {
  ledger book;
  fragile_map<TypeParam> map(&book);
  fill<TypeParam>(map, 300);
  const auto low = inclusive(fragile(150));
  const auto high = inclusive(fragile(160));
  fragile::on_next_copy = [&] {
    in_parallel(1, [&](unsigned /*thread*/) {
      for (const fragile near : {140, 170}) map.insert_or_assign(near, near);
      for (int id = 0; id < 20; ++id) map.erase(fragile(id));
    });
  };
  EXPECT_EQ(map.snapshot(low, high).size(), 11U);
  EXPECT_EQ(map.size(), 280U);
}

// `fragile::id` fails the test if a comparator, callback or copy meets a destroyed object.
TYPED_TEST(stateful, user_code_never_meets_a_destroyed_object) {
  ledger book;
  {
    fragile_map<TypeParam> map(&book);
    fill<TypeParam>(map, 60, 6);
    beside_two_writers(
        scaled(12'000),
        [&](unsigned writer, unsigned step) {
          const fragile both = static_cast<int>(scatter(2 * step + writer) % 60);
          if (!map.insert_or_assign(both, both) && both.id() % 6 != 0) map.erase(both);
        },
        [&] {
          int stable = 0;
          for (const auto& [key, value] : map) stable += key.id() % 6 == 0 ? 1 : 0;
          ASSERT_TRUE(stable == 10 && map.get(decade{3}) && map.lower(decade{3}));
        });
    EXPECT_TRUE(sound(map.verify()));
  }
  EXPECT_EQ(fragile::alive, 0);
}

}  // namespace interface_test
