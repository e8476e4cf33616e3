// Fibers that yield inside a transaction's function.
#pragma once

#include <deque>
#include <latch>

#include "hosts/fibers.hpp"
#include "transactions/common.hpp"

namespace interface_test {

SUITE_IN_BOTH_MODES(fiber_transactions);

// The last fiber loses to all the others, and so is suspended with a claim while they go on.
TYPED_TEST(fiber_transactions, many_on_one_thread_lose_no_update) {
  constexpr long count = 20;
  balances<TypeParam> map{{0, 0}};
  std::deque<hand_fiber> all;
  bool done[count] = {};
  for (bool& finished : done) {
    all.emplace_back([&](hand_fiber& self) {
      atomically(map, [&](auto& m) {
        m.insert_or_assign(0, *m.get(0) + 1);
        self.pass();
      });
      finished = true;
    });
  }
  while (std::ranges::count(done, true) != count) {
    for (std::size_t i = 0; i < all.size(); ++i) {
      if (!done[i]) all[i].pass();
    }
  }
  EXPECT_EQ(map.get(0), count);
  EXPECT_GT(claims_on(map), 0U);
}

// Claims `map`, and yields once. It also yields before that if it `starts_elsewhere`.
template <latching_mode Mode>
void claim_and_yield(balances<Mode>& map, hand_fiber& self, bool starts_elsewhere) {
  bool first_run = true;
  atomically(map, [&](auto& m) {
    if (first_run && starts_elsewhere) self.pass();
    m.insert(-1, total_of<Mode>(m));
    if (std::exchange(first_run, false)) self.pass();
  });
}

TYPED_TEST(fiber_transactions, two_threads_with_suspended_claims_do_not_wait_for_each_other) {
  balances<TypeParam> maps[2];
  for (auto& map : maps) open_accounts<TypeParam>(map, too_many_to_check);
  std::latch both_claimed(2);
  std::latch both_written(2);
  in_parallel(2, [&](unsigned thread) {
    hand_fiber claimer(
        [&](hand_fiber& self) { claim_and_yield<TypeParam>(maps[thread], self, false); });
    claimer.pass();
    both_claimed.arrive_and_wait();
    maps[1 - thread].insert(-2, 1);
    both_written.arrive_and_wait();
    claimer.pass();
  });
  for (auto& map : maps) EXPECT_EQ(map.get(-1), 10 * too_many_to_check + 1);
}

TYPED_TEST(fiber_transactions, the_thread_on_which_one_claims_stays_free_to_resume_it) {
  balances<TypeParam> map;
  open_accounts<TypeParam>(map, too_many_to_check);
  hand_fiber mover([&](hand_fiber& self) { claim_and_yield<TypeParam>(map, self, true); });
  mover.pass();
  meanwhile([&] {
    mover.pass();
    EXPECT_TRUE(claims_on(map) == 1 && map.insert(-2, 1));
    mover.pass();
  });
  EXPECT_EQ(map.get(-1), 10 * too_many_to_check + 1);
}

}  // namespace interface_test
