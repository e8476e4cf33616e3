// What `contention()` counts.
#pragma once

#include <thread>

#include <crabtree/transaction.hpp>

#include "interface/support/common.hpp"

namespace interface_test {

SUITE_IN_BOTH_MODES(contention);

TYPED_TEST(contention, one_thread_alone_has_none) {
  tiny_set<TypeParam, int> set;
  for (int key = 0; key < 200; ++key) set.insert(key * 7 % 200);
  for (int key = 0; key < 200; key += 3) EXPECT_TRUE(set.floor(key) && set.erase(key));
  set.clear();
  EXPECT_EQ(set.contention(), crabtree::contention_stats{});
}

TYPED_TEST(contention, a_sleeper_is_counted_while_it_sleeps_and_only_in_its_map) {
  for (const int size : {1, 100}) {
    tiny_set<TypeParam, int> set;
    const tiny_set<TypeParam, int> other{1};
    for (int key = 0; key < size; ++key) set.insert(key);
    std::thread waiter;
    set.cvisit(0, [&](int /*key*/) {
      waiter = std::thread([&] { set.erase(0); });
      in_parallel(1, [&](unsigned /*thread*/) {
        while (set.contention().sleeps == 0) std::this_thread::yield();
      });
    });
    waiter.join();
    EXPECT_GE(set.contention().waits, 1U);
    EXPECT_EQ(other.contention(), crabtree::contention_stats{});
  }
}

// A sweep keeps its leaf's change open while it holds a path, so every attempt to read it fails.
TEST(contention, a_reader_of_a_leaf_that_is_changing_restarts_and_then_falls_back) {
  tiny_set<optimistic, int> set{0, 1, 2, 3, 4, 5};
  set.erase(2);
  ASSERT_EQ(set.stats().leaves, 2U);
  std::thread reader;
  erase_if(set, [&](int key) {
    if (key == 1) {
      reader = std::thread([&] { EXPECT_EQ(set.first(), 1); });
      in_parallel(1, [&](unsigned /*thread*/) {
        while (set.contention().fallbacks == 0) std::this_thread::yield();
      });
    }
    return key == 0;
  });
  reader.join();
  EXPECT_GT(set.contention().restarts, set.contention().fallbacks);
}

TEST(contention, a_rerun_counts_in_each_container_of_its_transaction) {
  tiny_set<optimistic, int> read{1};
  tiny_set<optimistic, int> written;
  int runs = 0;
  crabtree::atomically(read, written, [&](auto& from, auto& to) {
    to.insert(from.first().value_or(-1));
    if (++runs == 1) in_parallel(1, [&](unsigned /*thread*/) { read.insert(0); });
  });
  EXPECT_EQ(runs, 2);
  EXPECT_EQ(read.contention().transaction_reruns, 1U);
  EXPECT_EQ(written.contention().transaction_reruns, 1U);
}

TEST(contention, garbage_is_what_an_optimistic_map_holds_beyond_its_tree) {
  tiny_set<optimistic, int> set;
  for (int key = 0; key < 40; ++key) set.insert(key);
  const std::size_t bytes = set.stats().bytes;
  set.erase_range(inclusive(1), unbounded);
  ASSERT_EQ(set.stats().bytes, bytes) << "too little has gone to fill a batch";
  const std::size_t garbage = set.contention().garbage_bytes;
  set.clear();
  const std::size_t freed = bytes - set.stats().bytes;  // with what aligning the nodes took
  EXPECT_TRUE(garbage > freed / 2 && garbage <= freed) << garbage << " of " << freed;
  EXPECT_EQ(set.contention().garbage_bytes, 0U);
}

}  // namespace interface_test
