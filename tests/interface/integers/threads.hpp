// Threads that come and go, and threads that wait. A starved thread fails its test by hanging it.
#pragma once

#include <sched.h>
#include <unistd.h>

#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <fstream>
#include <set>

#include "interface/integers/numbers.hpp"

namespace interface_test {

SUITE_IN_BOTH_MODES(threads);

struct at_destruction {
  ~at_destruction() {
    if (action) action();
  }
  std::function<void()> action;
};

inline const crabtree::detail::thread_slot* own_slot() {
  return &crabtree::detail::current_slot(crabtree::detail::local_domain());
}

// A slot that two threads share does harm only in a rare race, so the slots are looked at too.
TYPED_TEST(threads, two_thousand_short_lived_ones_use_a_map_to_their_last_destructor) {
  constexpr unsigned waves = 5;
  // ThreadSanitizer is very slow to start a thread.
  constexpr unsigned at_once = crabtree::detail::thread_sanitizer ? 50 : 400;
  auto map = tens<TypeParam>(0);
  std::set<const void*> all_slots;
  for (unsigned wave = 0; wave < waves; ++wave) {
    std::vector<const void*> slots(at_once);
    std::latch all_have_called(at_once);
    in_parallel(at_once, [&](unsigned thread) {
      const number key = number{10} * (wave * at_once + thread + 1);
      // One is made before the thread's first call, and one after.
      thread_local at_destruction early;
      early.action = [&map, &slots, thread, key] {
        EXPECT_TRUE(map.extract(key + 1) == key && map.insert(key, key));
        map.insert_or_visit(0, 1, increment);
        EXPECT_EQ(own_slot(), slots[thread]) << "the slot went before the thread did";
      };
      map.insert(key + 2, key);
      slots[thread] = own_slot();
      thread_local at_destruction late;
      late.action = [&map, key] { EXPECT_TRUE(map.erase(key + 2) && map.insert(key + 1, key)); };
      all_have_called.arrive_and_wait();
    });
    const std::set<const void*> distinct(slots.begin(), slots.end());
    EXPECT_EQ(distinct.size(), at_once) << "living threads share a slot";
    all_slots.insert(slots.begin(), slots.end());
  }
  if (own_slot()->lease.lapses) {
    EXPECT_EQ(all_slots.size(), at_once) << "the slots of threads that ended were not used again";
  }
  EXPECT_TRUE(map.size() == waves * at_once + 1 && map.get(0) == waves * at_once);
  EXPECT_TRUE(sound(map.verify()));
  // Threads that are gone hold back not one byte more than if they had never been.
  auto unshared = tens<TypeParam>(100);
  unshared.clear();
  map.clear();
  EXPECT_EQ(map.stats().bytes, unshared.stats().bytes);
}

template <latching_mode Mode>
[[noreturn]] void use_a_map_while_exiting() {
  static auto map = tens<Mode>(0);
  static const at_destruction user{[] {
    for (number key = 0; key < 300; ++key) map.insert(key, key);
    const std::size_t erased = map.erase_range(exclusive(99), exclusive(300));
    std::fprintf(stderr, "erased %zu, kept %zu, sound %d", erased, keys_of(map).size(),
                 static_cast<int>(map.verify().ok()));
  }};
  map.insert(1000, 0);
  std::exit(0);  // NOLINT(concurrency-mt-unsafe): the process has one thread
}

TYPED_TEST(threads, static_destructors_use_a_map) {
  GTEST_FLAG_SET(death_test_style, "threadsafe");
  EXPECT_EXIT(use_a_map_while_exiting<TypeParam>(), testing::ExitedWithCode(0),
              "erased 200, kept 101, sound 1");
}

// Each reader stays until the next has come in, so the latch is never free unless it bars them.
TYPED_TEST(threads, a_relay_of_readers_does_not_starve_a_writer) {
  auto map = tens<TypeParam>(2);
  std::atomic<unsigned> arrivals = 0;
  std::atomic<bool> written = false;
  const number_callback linger = [&](number /*key*/, number /*value*/) {
    const unsigned mine = ++arrivals;
    for (int naps = 0; naps < 50 && arrivals == mine; ++naps) {
      std::this_thread::sleep_for(std::chrono::microseconds(100));
    }
    return true;
  };
  in_parallel(4, [&](unsigned thread) {
    while (thread != 0 && !written) map.cvisit(10, linger);
    if (thread != 0) return;
    for (int write = 0; write < 5; ++write) {
      for (const unsigned start = arrivals; arrivals < start + 3;) std::this_thread::yield();
      map.visit(10, increment);
    }
    written = true;
  });
  EXPECT_TRUE(map.get(10) == 16U);
}

TYPED_TEST(threads, tireless_writers_do_not_starve_a_reader) {
  auto map = tens<TypeParam>(8);
  std::atomic<bool> read = false;
  in_parallel(4, [&](unsigned thread) {
    while (thread != 0 && !read) map.visit_range(inclusive(0), exclusive(99), increment);
    if (thread != 0) return;
    for (number last = 0, changes = 0; changes < 10;) {
      EXPECT_EQ(map.snapshot(unbounded, unbounded).size(), 8U);
      const number now = map.get(10).value_or(0);
      changes += std::exchange(last, now) != now ? 1 : 0;
    }
    read = true;
  });
}

inline bool is_asleep(pid_t thread) {
  std::string status;
  std::getline(std::ifstream("/proc/self/task/" + std::to_string(thread) + "/stat"), status);
  return status.find(") S ") != std::string::npos;
}

TYPED_TEST(threads, a_waiter_sleeps_and_is_woken) {
  auto map = tens<TypeParam>(2);
  std::atomic<pid_t> waiter_id = 0;
  std::thread waiter;
  const number_callback hold = [&](number /*key*/, number /*value*/) {
    waiter = std::thread([&] {
      waiter_id = gettid();
      map.visit(10, increment);
    });
    while (!is_asleep(waiter_id)) std::this_thread::yield();
    return true;
  };
  map.visit(10, hold);
  waiter.join();
  EXPECT_TRUE(map.get(10) == 12U);
}

TYPED_TEST(threads, eight_on_one_cpu_all_finish) {
  constexpr unsigned steps = scaled(1'500);
  auto map = tens<TypeParam>(0);
  cpu_set_t one{};
  CPU_SET(static_cast<std::size_t>(sched_getcpu()), &one);
  in_parallel(8, [&](unsigned thread) {
    ASSERT_EQ(sched_setaffinity(0, sizeof one, &one), 0);
    for (unsigned step = 0; step < steps; ++step) {
      map.insert_or_visit(0, 1, increment);
      const number key = 1 + scatter(8 * step + thread) % 64;
      if (!map.insert(key, key)) map.erase(key);
    }
  });
  EXPECT_TRUE(map.get(0) == 8 * steps);
  EXPECT_TRUE(sound(map.verify()));
}

TYPED_TEST(threads, an_emptied_map_keeps_only_its_root_leaf) {
  auto once_split = tens<TypeParam>(5);
  once_split.clear();
  for (int means = 0; means < 4; ++means) {
    auto map = tens<TypeParam>(400);
    if (means == 0) map.clear();
    in_parallel(2, [&](unsigned thread) {
      for (number key = 10 + 10 * thread; key <= 4000; key += 20) {
        if (means == 1) map.erase(key);
        if (means == 2) map.pop_first();
        if (means == 3) map.pop_last();
      }
    });
    const crabtree::tree_stats left = map.stats();
    EXPECT_TRUE(left.size == 0 && left.leaves == 1 && left.inner_nodes == 0) << means;
    EXPECT_EQ(left.bytes, once_split.stats().bytes) << means;
  }
}

}  // namespace interface_test
