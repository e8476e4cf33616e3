// What a view holds and for how long, and what happens to those who misuse one.
#pragma once

#include <csignal>
#include <cstdint>
#include <memory>
#include <memory_resource>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <crabtree/frozen.hpp>
#include <crabtree/transaction.hpp>

#include "interface/objects/fragile.hpp"

namespace interface_test {

using counted_map = crabtree::map<std::uint64_t, std::uint64_t, std::less<>,
                                  ledger_allocator<std::pair<const std::uint64_t, std::uint64_t>>>;

// Its writes only replace values, so all that the ledger gains is held for views.
struct frozen_memory : testing::Test {
  static constexpr std::uint64_t keys = 20'000;

  frozen_memory() {
    for (std::uint64_t n = 0; n < keys; ++n) map.insert(scatter(n), 0);
    alone = book.bytes;
  }
  void change(std::uint64_t from, std::uint64_t to) {
    for (std::uint64_t n = from; n < to; ++n) map.insert_or_assign(scatter(n), ++stamp);
  }
  [[nodiscard]] std::size_t extra() const { return book.bytes - alone; }

  static constexpr std::size_t records = 2048;  // of the views themselves
  ledger book;
  counted_map map{&book};
  std::size_t alone = 0;
  std::uint64_t stamp = 0;
};

TEST_F(frozen_memory, follows_the_changed_keys_and_goes_back) {
  auto view = std::optional(crabtree::freeze(map));
  EXPECT_EQ(view->bytes(), 0U);
  EXPECT_LE(extra(), records);
  change(0, keys / 2);
  const std::size_t held = view->bytes();
  EXPECT_TRUE(held >= 16 * keys / 2 && held <= 40 * keys / 2) << held;
  EXPECT_TRUE(extra() >= held && extra() <= held + records);
  change(0, keys / 2);
  EXPECT_EQ(view->bytes(), held);
  view.reset();
  EXPECT_EQ(extra(), 0U);
}

// Changes in key order leave the leaves of old entries only half full.
TEST_F(frozen_memory, stays_small_when_keys_change_in_order) {
  const auto view = crabtree::freeze(map);
  map.visit_range(unbounded, unbounded, [](std::uint64_t, std::uint64_t& value) { ++value; });
  EXPECT_LE(view.bytes(), 40 * keys);
}

TEST_F(frozen_memory, short_views_beside_a_long_one_leave_nothing_behind) {
  const auto view = crabtree::freeze(map);
  change(0, 1000);
  const std::size_t held = extra();
  for (int turn = 0; turn < 20; ++turn) {
    const auto brief = crabtree::freeze(map);
    change(0, 1000);
    EXPECT_GT(view.bytes(), brief.bytes());
  }
  change(0, 1000);
  EXPECT_EQ(extra(), held);
}

TEST_F(frozen_memory, a_limit_loses_only_its_own_view) {
  constexpr std::size_t limit = 50'000;
  auto unlimited = std::optional(crabtree::freeze(map));
  change(0, 5000);
  const auto limited = crabtree::freeze(map, crabtree::at_most_bytes{limit});
  std::vector<crabtree::frozen<counted_map>> later;
  std::size_t last_held = 0;
  std::uint64_t n = 0;
  for (; !limited.lost() && n < keys; ++n) {
    last_held = limited.bytes();
    if (n % 500 == 499) later.push_back(crabtree::freeze(map, crabtree::at_most_bytes{limit}));
    change(n, n + 1);
  }
  EXPECT_TRUE(last_held <= limit && last_held > limit - 5000) << last_held;
  EXPECT_TRUE(
      mentions(message_of<crabtree::view_lost>([&] { (void)limited.first(); }), "at_most_bytes"));
  EXPECT_EQ(unlimited->get(scatter(0)), 0U);
  EXPECT_FALSE(later.front().lost());

  // The view that is lost is still open, and nothing is held or saved for it.
  later.clear();
  unlimited.reset();
  change(0, keys);
  EXPECT_LE(extra(), records);
}

TEST_F(frozen_memory, a_forgotten_view_holds_nothing_once_it_is_lost) {
  const auto view = crabtree::freeze(map, crabtree::at_most_bytes{10'000});
  change(0, keys);
  EXPECT_TRUE(view.lost());
  EXPECT_LE(extra(), records);
}

TEST_F(frozen_memory, a_lost_view_gives_its_memory_back_and_leaves_a_later_one_whole) {
  const auto view = crabtree::freeze(map, crabtree::at_most_bytes{100'000});
  change(0, 2000);
  const auto later = crabtree::freeze(map);
  ASSERT_FALSE(view.lost());
  change(0, keys / 2);
  EXPECT_TRUE(view.lost());
  EXPECT_LE(extra(), later.bytes() + records);
  EXPECT_EQ(later.get(scatter(0)), 1U);
}

TEST(frozen_values, come_from_the_allocator_and_count_with_what_they_own) {
  using text = std::pmr::string;
  using allocator = std::pmr::polymorphic_allocator<std::pair<const int, text>>;
  std::pmr::unsynchronized_pool_resource pool;
  crabtree::map<int, text, std::less<>, allocator> map(&pool);
  map.try_emplace(1, std::size_t{100'000}, 'a');
  const auto view = crabtree::freeze(map);
  std::pmr::memory_resource* const usual =
      std::pmr::set_default_resource(std::pmr::null_memory_resource());
  EXPECT_TRUE(map.extract(1));
  std::pmr::set_default_resource(usual);
  EXPECT_GE(view.bytes(), 100'000U);
  EXPECT_EQ(view.get(1), text(100'000, 'a'));
}

SUITE_IN_BOTH_MODES(frozen_lifetimes);

template <latching_mode Mode>
using shared_map = tiny_map<Mode, int, std::shared_ptr<const void>>;
template <latching_mode Mode>
using int_map = tiny_map<Mode, int, int>;

TYPED_TEST(frozen_lifetimes, a_value_is_saved_before_it_is_moved_out) {
  shared_map<TypeParam> map;
  const auto value = std::make_shared<int>();
  for (int key = 0; key < 7; ++key) map.insert(key, value);
  const auto view = crabtree::freeze(map);
  map.pop_first(), map.pop_last(), map.extract(1), map.exchange(2, nullptr);
  crabtree::atomically(map, [](auto& handle) { handle.extract(3); });
  map.pop_first_in(inclusive(4), unbounded), map.extract_range(inclusive(5), unbounded, 1);
  for (int key = 0; key < 7; ++key) EXPECT_EQ(view.get(key), value) << key;
}

// The last copy of the value goes as a view closes, and its destructor closes another.
TYPED_TEST(frozen_lifetimes, the_destructor_of_an_old_value_may_use_the_map_and_its_views) {
  shared_map<TypeParam> map;
  const auto on_destroy = [&](const void* /*null*/) {
    const auto inner = crabtree::freeze(map);
    map.insert(2, nullptr);
    EXPECT_TRUE(inner.empty());
  };
  map.insert(1, std::shared_ptr<const void>(nullptr, on_destroy));
  auto view = std::optional(crabtree::freeze(map));
  map.erase(1);
  const auto later = crabtree::freeze(map);
  EXPECT_TRUE(view->contains(1) && map.empty());
  view.reset();
  EXPECT_TRUE(map.contains(2) && later.empty());
}

// The copies go with no latch held, so a destructor may write to the map and close the view.
TYPED_TEST(frozen_lifetimes, a_write_or_a_transaction_frees_the_copies_of_a_lost_view) {
  for (const bool transacts : {false, true}) {
    shared_map<TypeParam> map;
    std::optional<crabtree::frozen<shared_map<TypeParam>>> view;
    const auto on_destroy = [&](const void* /*null*/) {
      EXPECT_TRUE(view && view->lost());
      map.insert(-1, nullptr);
      view.reset();
    };
    map.insert(0, std::shared_ptr<const void>(nullptr, on_destroy));
    view.emplace(crabtree::freeze(map, crabtree::at_most_bytes{20'000}));
    map.erase(0);
    for (int key = 0; view && !view->lost(); ++key) {
      transacts ? crabtree::atomically(map, [&](auto& all) { return all.insert(key, nullptr); })
                : map.insert(key, nullptr);
    }
    if (!transacts) map.erase(0);
    EXPECT_TRUE(map.contains(-1));
  }
}

TYPED_TEST(frozen_lifetimes, iterators_follow_a_moved_view_and_notice_a_closed_one) {
  auto map = std::make_unique<int_map<TypeParam>>();
  for (int key = 0; key < 100; ++key) map->insert(key, key);
  auto view = crabtree::freeze(*map);
  auto it = view.begin();
  auto cursor = view.cursor();
  const auto range = view.range(unbounded, unbounded);
  auto moved = std::optional(std::move(view));
  map->clear();
  EXPECT_EQ(std::next(it, 99)->first, 99);
  EXPECT_TRUE(it == moved->begin() && std::next(it) != it);
  EXPECT_THROW((void)view.size(), std::logic_error);  // NOLINT(bugprone-use-after-move)

  *moved = crabtree::freeze(*map);
  EXPECT_TRUE(moved->empty());
  moved.reset();
  map.reset();
  EXPECT_THROW(++it, std::logic_error);
  EXPECT_THROW(cursor.seek(1), std::logic_error);
  EXPECT_THROW(cursor.seek_last(), std::logic_error);
  EXPECT_THROW((void)range.begin(), std::logic_error);
}

TYPED_TEST(frozen_lifetimes, a_freeze_is_refused_where_a_call_would_be) {
  int_map<TypeParam> map{{1, 1}};
  EXPECT_THROW((void)crabtree::freeze(map, std::as_const(map)), std::invalid_argument);
  EXPECT_THROW(map.cvisit(1, [&](int, int) { (void)crabtree::freeze(map); }), std::logic_error);
  EXPECT_THROW(crabtree::atomically(map, [&](auto& /*handle*/) { (void)crabtree::freeze(map); }),
               std::logic_error);
  auto view = std::optional(crabtree::freeze(map));
  EXPECT_THROW(map.visit(1, [&](int, int) { (void)view->get(1); }), std::logic_error);
  map.visit(1, [&](int, int& value) { view.reset(), ++value; });
  EXPECT_EQ(map.get(1), 2);
}

TYPED_TEST(frozen_lifetimes, a_container_with_an_open_view_must_stay_where_it_is) {
  GTEST_FLAG_SET(death_test_style, "threadsafe");
  using map_type = int_map<TypeParam>;
  auto map = std::make_unique<map_type>();
  map_type other{{1, 1}};
  auto view = std::optional(crabtree::freeze(*map));
  const testing::KilledBySignal aborted(SIGABRT);
  const char* const message = "while a frozen view of it was open";
  EXPECT_EXIT(map.reset(), aborted, message);
  EXPECT_EXIT(map_type(std::move(*map)).clear(), aborted, message);
  EXPECT_EXIT(other.swap(*map), aborted, message);
  EXPECT_EXIT(*map = other, aborted, message);
  EXPECT_EXIT(*map = map_type(), aborted, message);
  EXPECT_EXIT(other = std::move(*map), aborted, message);

  other = *map;
  view.reset();
  other.swap(*map);
}

}  // namespace interface_test
