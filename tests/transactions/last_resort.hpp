// The claim: when a transaction takes it, whom it keeps out, and whom it must let in.
#pragma once

#include <atomic>
#include <latch>
#include <stdexcept>
#include <thread>

#include "transactions/common.hpp"

namespace interface_test {

SUITE_IN_BOTH_MODES(last_resort);

TYPED_TEST(last_resort, ends_a_series_of_conflicts) {
  balances<TypeParam> map{{0, 0}};
  const auto add_one = [&] { map.visit(0, [](long /*key*/, long& value) { ++value; }); };
  std::jthread late_writer;
  long runs = 0;
  atomically(map, [&](auto& m) {
    ++runs;
    m.insert_or_assign(0, *m.get(0) * 100);
    if (claims_on(map) == 0) return meanwhile(add_one);
    late_writer = std::jthread(add_one);
    meanwhile([&] { EXPECT_EQ(map.get(0), runs - 1) << "readers are let in until the commit"; });
  });
  late_writer.join();
  EXPECT_EQ(runs, crabtree::detail::seam::setbacks_before_claim + 2);
  EXPECT_EQ(map.get(0), (runs - 1) * 100 + 1);
}

TYPED_TEST(last_resort, lets_a_large_transaction_finish_beside_writers_that_never_stop) {
  balances<TypeParam> map;
  open_accounts<TypeParam>(map, too_many_to_check);
  std::atomic<bool> done = false;
  in_parallel(3, [&](unsigned thread) {
    for (std::uint64_t turn = thread; thread != 0 && !done; turn += 2) {
      const long key = static_cast<long>(scatter(turn) % too_many_to_check);
      map.insert_or_assign(key, 10);
      atomically(map, [&](auto& m) { m.insert(key, *m.extract(key)); });
    }
    if (thread != 0) return;
    for (long turn = 1; turn <= 5; ++turn) {
      atomically(map, [&](auto& m) {
        EXPECT_EQ(total_of<TypeParam>(m), 10 * too_many_to_check);
        m.insert(-turn, 0);
      });
    }
    done = true;
  });
  EXPECT_GE(claims_on(map), 5U);
  EXPECT_TRUE(sound(map.verify()));
}

TYPED_TEST(last_resort, is_given_up_when_the_function_throws) {
  balances<TypeParam> map;
  open_accounts<TypeParam>(map, too_many_to_check);
  const auto read_all_and_misuse = [&](auto& m) { map.insert(-1, total_of<TypeParam>(m)); };
  EXPECT_THROW(atomically(map, read_all_and_misuse), std::logic_error);
  EXPECT_EQ(claims_on(map), 1U);
  meanwhile([&] { EXPECT_TRUE(map.insert(-1, 0)); });
}

// The callback holds a leaf that the transaction needs, and then calls a map that it has claimed.
TYPED_TEST(last_resort, lets_in_a_callback_that_it_waits_for) {
  balances<TypeParam> outer{{0, 0}};
  balances<TypeParam> inner;
  open_accounts<TypeParam>(inner, too_many_to_check);
  std::latch latched(1);
  const std::jthread nesting([&] {
    outer.visit(0, [&](long /*key*/, long& value) {
      latched.count_down();
      while (claims_on(inner) == 0) std::this_thread::yield();
      inner.insert_or_assign(0, 15);
      value = -5;
    });
  });
  latched.wait();
  const long total = atomically(inner, outer, [&](auto& in, auto& out) {
    const long most = total_of<TypeParam>(in);
    return most + *out.get(0);
  });
  EXPECT_EQ(total, 10 * too_many_to_check);
}

TYPED_TEST(last_resort, two_functions_may_call_each_others_containers) {
  balances<TypeParam> maps[2];
  for (auto& map : maps) open_accounts<TypeParam>(map, too_many_to_check);
  std::latch both_claimed(2);
  in_parallel(2, [&](unsigned thread) {
    int runs = 0;
    atomically(maps[thread], [&](auto& m) {
      m.insert(-1, total_of<TypeParam>(m));
      if (++runs != 1) return;
      both_claimed.arrive_and_wait();
      maps[1 - thread].insert(-2, 0);
    });
  });
  for (auto& map : maps) EXPECT_TRUE(map.contains(-1) && map.contains(-2));
}

}  // namespace interface_test
