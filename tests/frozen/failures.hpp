// Each allocation, copy and comparison is made to throw in turn: in a freeze, in the writes under
// a view, in a view's reads, and in a close.
#pragma once

#include <chrono>
#include <functional>
#include <future>
#include <latch>
#include <optional>
#include <thread>

#include <crabtree/frozen.hpp>
#include <crabtree/transaction.hpp>

#include "interface/objects/fragile.hpp"

namespace interface_test {

template <class Container>
id_list frozen_ids(const crabtree::frozen<Container>& view) {
  id_list ids;
  view.scan(unbounded, unbounded, [&](const fragile& key, const fragile& value) {
    ids.insert(ids.end(), {key.id(), value.id()});
  });
  return ids;
}

template <latching_mode Mode>
struct frozen_failures : testing::Test {
  using map_type = fragile_map<Mode>;

  // Calls `trial(map, attempt)` with a new map for each event that can fail. `attempt(call)` runs
  // `call` with that event failing, and returns false if it threw.
  template <class Trial>
  void sweep(std::initializer_list<fault> kinds, Trial trial) {
    long failures = 0;
    for (const fault kind : kinds) {
      bool failed = true;
      for (long at = 0; failed && !HasFailure(); ++at, failures += long{failed}) {
        SCOPED_TRACE(testing::Message() << "fault " << static_cast<int>(kind) << " at " << at);
        ledger book;
        map_type map(&book);
        fill<Mode>(map, 40, 2);
        trial(map, [&](const std::function<void()>& call) {
          const fuse lit(kind, at);
          const crabtree::detail::on_exit note([&] { failed = lit.events() > at; });
          try {
            call();
          } catch (const injected_fault&) {
            return false;
          }
          return true;
        });
        EXPECT_TRUE(sound(map.verify()));
      }
    }
    EXPECT_GT(failures, 0);
    EXPECT_EQ(fragile::alive, 0);
  }
};
TYPED_TEST_SUITE(frozen_failures, both_modes, );

inline constexpr std::initializer_list<fault> every_fault = {fault::allocation, fault::copy,
                                                             fault::comparison};

// If a view were left open, destroying its map would stop the program.
TYPED_TEST(frozen_failures, a_freeze_that_fails_opens_no_view) {
  this->sweep({fault::allocation}, [](auto& map, auto attempt) {
    const auto other = map;
    attempt([&] { (void)crabtree::freeze(map, other); });
  });
}

// An erase by itself neither allocates nor copies, so all these faults are the view's.
TYPED_TEST(frozen_failures, an_erase_goes_on_and_the_view_is_lost) {
  this->sweep({fault::allocation, fault::copy}, [](auto& map, auto attempt) {
    const id_list before = contents(map);
    const auto view = crabtree::freeze(map);
    EXPECT_TRUE(attempt([&] { map.erase(10), map.clear(); }));
    EXPECT_TRUE(map.empty());
    if (!view.lost()) {
      EXPECT_EQ(frozen_ids(view), before);
      return;
    }

    EXPECT_TRUE(mentions(message_of<crabtree::view_lost>([&] { (void)view.get(0); }), "memory"));
    EXPECT_THROW((void)view.begin(), crabtree::view_lost);
    EXPECT_THROW((void)view.size(), crabtree::view_lost);
    EXPECT_EQ(view.bytes(), 0U);
    map.insert(1, 1);
    const auto later = crabtree::freeze(map);
    map.erase(1);
    EXPECT_EQ(frozen_ids(later), (id_list{1, 1}));
  });
}

TYPED_TEST(frozen_failures, a_view_is_right_or_lost_whatever_fails_in_a_write) {
  this->sweep(every_fault, [](auto& map, auto attempt) {
    const id_list before = contents(map);
    const auto view = crabtree::freeze(map);
    attempt([&] {
      map.insert(5, 5);
      map.exchange(8, 80);
      map.visit(12, [](const fragile& /*key*/, fragile& value) { value = 120; });
      map.pop_last();
      crabtree::atomically(map, [](auto& handle) { handle.insert(7, 7), handle.erase(20); });
    });
    if (!view.lost()) {
      EXPECT_EQ(frozen_ids(view), before);
    }
  });
}

TYPED_TEST(frozen_failures, a_copy_that_throws_is_named_as_the_reason) {
  ledger book;
  fragile_map<TypeParam> map({{1, 1}}, &book);
  const auto view = crabtree::freeze(map);
  auto it = view.begin();
  fragile::on_next_copy = [] { throw 7; };
  EXPECT_TRUE(map.erase(1));
  EXPECT_TRUE(mentions(message_of<crabtree::view_lost>([&] { ++it; }), "copy"));
}

TYPED_TEST(frozen_failures, a_read_that_fails_leaves_the_view_whole) {
  this->sweep(every_fault, [](auto& map, auto attempt) {
    const id_list before = contents(map);
    const auto view = crabtree::freeze(map);
    map.erase(10);
    const auto later = crabtree::freeze(map);
    map.insert(9, 9), map.insert_or_assign(8, 80);
    auto cursor = view.cursor();
    cursor.seek(10);
    if (!attempt([&] { (void)view.get(8), (void)view.floor(9), cursor.prev(); })) {
      EXPECT_EQ(cursor.key().id(), 10);
    }
    EXPECT_EQ(frozen_ids(view), before);
  });
}

TYPED_TEST(frozen_failures, a_close_that_cannot_fold_loses_no_view) {
  for (const bool closes_newest : {false, true}) {
    this->sweep(every_fault, [&](auto& map, auto attempt) {
      const id_list before = contents(map);
      const auto view = crabtree::freeze(map);
      map.erase(10);
      auto middle = std::optional(crabtree::freeze(map));
      map.insert(10, 100), map.erase_range(inclusive(20), exclusive(32));
      auto newest = std::optional(crabtree::freeze(map));
      if (closes_newest) newest.reset();
      EXPECT_TRUE(attempt([&] { middle.reset(); }));
      map.clear();
      fill<TypeParam>(map, 40);
      EXPECT_EQ(frozen_ids(view), before);
      (void)crabtree::freeze(map);
      EXPECT_EQ(frozen_ids(view), before);
    });
  }
}

// Calls this thread's hook, once, when it is shown the key 20.
struct hooked_order {
  static inline thread_local std::function<void()> on_twenty;

  bool operator()(int a, int b) const {
    if (on_twenty && (a == 20 || b == 20)) std::exchange(on_twenty, nullptr)();
    return a < b;
  }
};

// Only the newer generation has the key 20. The reader stops there, having passed the older one.
TEST(a_failed_fold, shows_no_later_value_to_a_reader_between_the_two_generations) {
  crabtree::map<int, int, hooked_order> map{{20, 0}, {30, 30}};
  const auto view = crabtree::freeze(map);
  map.insert(40, 0);
  auto newer = std::optional(crabtree::freeze(map));
  map.erase(20);

  std::latch stopped(1);
  std::latch written_twice(1);
  auto read = std::async(std::launch::async, [&] {
    hooked_order::on_twenty = [&] { stopped.count_down(), written_twice.wait(); };
    return view.get(30);
  });
  stopped.wait();
  std::latch written_once(1);
  const auto closed = std::async(std::launch::async, [&] {
    hooked_order::on_twenty = [&] {
      std::thread([&] { map.exchange(30, 31); }).join();
      written_once.count_down();
      throw injected_fault{};
    };
    newer.reset();
  });
  written_once.wait();
  // The close must wait for the reader. This gives one that does not the time to end.
  EXPECT_EQ(closed.wait_for(std::chrono::milliseconds(100)), std::future_status::timeout);
  map.exchange(30, 32);
  written_twice.count_down();
  EXPECT_EQ(read.get(), 30);
}

TYPED_TEST(frozen_failures, a_transparent_probe_finds_an_erased_key) {
  ledger book;
  fragile_map<TypeParam> map({{15, 1}, {31, 2}}, &book);
  const auto view = crabtree::freeze(map);
  map.erase(15), map.insert(25, 3);
  EXPECT_EQ(view.get(decade{1}).value_or(0).id(), 1);
  EXPECT_FALSE(view.contains(decade{2}));
}

}  // namespace interface_test
