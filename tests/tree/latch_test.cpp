// The latch, with real threads.
#include <gtest/gtest.h>

#include <atomic>
#include <cstddef>
#include <deque>
#include <fstream>
#include <functional>
#include <string>
#include <thread>
#include <utility>
#include <vector>

#ifdef __linux__
#include <unistd.h>
#endif

#include <crabtree/detail/sync/biased_latch.hpp>

#include "tree/patience.hpp"

namespace crabtree::test {
namespace {

using detail::biased_latch;
using detail::hold;
using detail::latch;

TEST(latch, admits_one_writer_or_many_readers) {
  latch tested;
  ASSERT_TRUE(tested.try_acquire(hold::exclusive));
  EXPECT_FALSE(tested.try_acquire(hold::exclusive));
  EXPECT_FALSE(tested.try_acquire(hold::shared));
  tested.release(hold::exclusive);
  for (int i = 0; i < 1000; ++i) ASSERT_TRUE(tested.try_acquire(hold::shared));
  for (int i = 0; i < 1000; ++i) {
    ASSERT_FALSE(tested.try_acquire(hold::exclusive));
    tested.release(hold::shared);
  }
  EXPECT_TRUE(tested.idle());
}

TEST(latch, refuses_a_reader_before_their_count_overflows) {
  latch tested;
  int readers = 0;
  while (readers < 1 << 20 && tested.try_acquire(hold::shared)) ++readers;
  ASSERT_LT(readers, 1 << 20);
  EXPECT_FALSE(tested.try_acquire(hold::exclusive));
  for (; readers > 0; --readers) tested.release(hold::shared);
  EXPECT_TRUE(tested.idle());
}

// Holders yield, so that others run into them even on one core. The counts are plain, so that
// ThreadSanitizer checks the memory orders too.
TEST(latch, keeps_writers_apart_from_all_others) {
  constexpr int threads = 6;
  constexpr int rounds = 300;
  latch tested;
  int begun = 0;
  int finished = 0;
  std::atomic<int> overlaps = 0;
  const auto work = [&] {
    for (int round = 0; round < rounds; ++round) {
      const hold mode = round % 3 == 0 ? hold::exclusive : hold::shared;
      tested.acquire(mode);
      const int before = finished;
      if (begun != before) overlaps.fetch_add(1, std::memory_order_relaxed);
      if (mode == hold::exclusive) ++begun;
      if (round % 8 == 0) std::this_thread::yield();
      if (finished != before) overlaps.fetch_add(1, std::memory_order_relaxed);
      if (mode == hold::exclusive) finished = before + 1;
      tested.release(mode);
    }
  };
  std::vector<std::jthread> crew(threads);
  for (std::jthread& each : crew) each = std::jthread(work);
  crew.clear();
  EXPECT_EQ(overlaps, 0);
  EXPECT_EQ(finished, threads * rounds / 3);
  EXPECT_TRUE(tested.idle());
}

// Returns the number of readers that it took.
unsigned read_until_biased(biased_latch& tested) {
  unsigned readers = 0;
  for (; !tested.biased() && readers < 100'000; ++readers) {
    EXPECT_EQ(tested.share(detail::local_domain()), nullptr);
    tested.release(hold::shared);
  }
  return readers;
}

TEST(biased_latch, takes_a_streak_of_readers_to_bias_and_one_writer_to_end_that) {
  detail::domain& home = detail::local_domain();
  biased_latch tested;
  const unsigned streak = read_until_biased(tested);
  ASSERT_TRUE(tested.biased());
  EXPECT_GT(streak, detail::seam::reads_before_bias);
  for (int round = 0; round < 3; ++round) {
    ASSERT_TRUE(tested.try_acquire(home, hold::exclusive));
    tested.release(hold::exclusive);
    for (unsigned i = 1; i < streak; ++i) {
      ASSERT_EQ(tested.share(home), nullptr);
      tested.release(hold::shared);
    }
    EXPECT_FALSE(tested.biased());
  }
}

TEST(biased_latch, keeps_a_writer_out_until_its_last_reader_has_gone) {
  detail::domain& home = detail::local_domain();
  biased_latch tested;
  read_until_biased(tested);
  detail::seat* const first = tested.share(home);
  detail::seat* const second = tested.share(home);
  ASSERT_TRUE(first != nullptr && second != nullptr);
  EXPECT_FALSE(tested.idle(home));
  ASSERT_EQ(tested.share(home), nullptr) << "a thread has two seats";
  tested.release(hold::shared);
  EXPECT_FALSE(tested.try_acquire(home, hold::exclusive));
  std::jthread([&] { tested.leave(*first); }).join();
  tested.stand(*second);
  EXPECT_FALSE(tested.try_acquire(home, hold::exclusive));
  tested.release(hold::shared);
  EXPECT_TRUE(tested.idle(home));
}

// Each reader stays until the next is inside, so the latch is never without one unless it turns
// that one away.
TEST(biased_latch, stops_seating_readers_for_a_writer) {
  detail::domain& home = detail::local_domain();
  biased_latch tested;
  read_until_biased(tested);
  detail::seat* inside = tested.share(home);
  detail::seat* spare = &detail::current_slot(home).seats[1];
  ASSERT_TRUE(inside != nullptr && inside != spare);
  int written = 0;
  std::jthread writer([&] {
    tested.acquire(home, hold::exclusive);
    written = 1;
    tested.release(hold::exclusive);
  });
  await("a reader is turned away", [&] {
    if (!tested.sit(*spare)) return true;
    tested.leave(*inside);
    std::swap(inside, spare);
    return false;
  });
  EXPECT_EQ(written, 0);
  tested.leave(*inside);
  writer.join();
  EXPECT_TRUE(written == 1 && tested.idle(home));
}

// These ask the kernel whether a thread is asleep.
#ifdef __linux__

// Enough even behind other tickets, where each sleep counts for less.
constexpr unsigned wakes_to_earn_a_ticket =
    detail::seam::sleeps_before_queueing * detail::seam::sleeps_before_queueing + 2;

// A thread that takes a latch once, and runs `inside` while it has it.
class waiter {
 public:
  waiter(
      latch& wanted, hold mode, const std::function<void()>& inside = [] {})
      : latch_(&wanted), thread_([this, &wanted, mode, inside] {
          id_.store(gettid(), std::memory_order_relaxed);
          wanted.acquire(mode);
          entered_ = true;
          inside();
          wanted.release(mode);
        }) {}
  waiter(biased_latch& wanted, const detail::domain& home, hold mode)
      : latch_(&wanted), thread_([this, &wanted, &home, mode] {
          id_.store(gettid(), std::memory_order_relaxed);
          wanted.acquire(home, mode);
          entered_ = true;
          wanted.release(mode);
        }) {}

  [[nodiscard]] bool entered() const { return entered_; }

  void await_entry() const {
    await("a waiter gets the latch", [&] { return entered(); });
  }
  void await_sleep() const {
    await("a waiter sleeps", [&] { return entered() || asleep(); });
  }

  // Wakes it to find the latch still held, which is all that it sees when others pass it. Enough of
  // that must earn it a ticket.
  void pass_over() const {
    for (unsigned i = 0; i < wakes_to_earn_a_ticket; ++i) {
      await_sleep();
      detail::seam::wake_all(latch_);
    }
    await_sleep();
  }

 private:
  // A thread that spins or yields has the state R.
  [[nodiscard]] bool asleep() const {
    const pid_t id = id_.load(std::memory_order_relaxed);
    std::string line;
    std::getline(std::ifstream("/proc/self/task/" + std::to_string(id) + "/stat"), line);
    return line.find(") S ") != std::string::npos;
  }

  const void* latch_;
  std::atomic<pid_t> id_ = 0;
  std::atomic<bool> entered_ = false;
  std::jthread thread_;
};

TEST(latch, puts_waiters_to_sleep_and_wakes_them) {
  for (const auto& [held, wanted] :
       {std::pair{hold::exclusive, hold::exclusive}, std::pair{hold::exclusive, hold::shared},
        std::pair{hold::shared, hold::exclusive}}) {
    latch tested;
    tested.acquire(held);
    const waiter first(tested, wanted);
    const waiter second(tested, wanted);
    first.await_sleep();
    second.await_sleep();
    EXPECT_FALSE(first.entered() || second.entered());
    tested.release(held);
    first.await_entry();
    second.await_entry();
  }
}

// Most writers in a tree try the latch first, which ends its bias. This one waits at once.
TEST(biased_latch, puts_a_writer_to_sleep_until_a_seated_reader_has_gone) {
  detail::domain& home = detail::local_domain();
  biased_latch tested;
  read_until_biased(tested);
  detail::seat* const taken = tested.share(home);
  ASSERT_NE(taken, nullptr);
  const waiter writer(tested, home, hold::exclusive);
  await("the writer ends the bias", [&] { return !tested.biased(); });
  writer.await_sleep();
  EXPECT_FALSE(writer.entered());
  tested.leave(*taken);
  writer.await_entry();
}

// Each reader comes before the last one leaves, so the latch is never free of its own accord.
TEST(latch, stops_overlapping_readers_for_a_writer) {
  latch tested;
  tested.acquire(hold::shared);
  const waiter writer(tested, hold::exclusive);
  int passes = 0;
  for (writer.await_sleep(); passes < 100 && tested.try_acquire(hold::shared); ++passes) {
    tested.release(hold::shared);
    writer.await_sleep();
  }
  EXPECT_LT(passes, 100);
  EXPECT_FALSE(writer.entered());
  tested.release(hold::shared);
  writer.await_entry();
}

// A running writer would beat a sleeping reader to the latch nearly every time.
TEST(latch, stops_writers_for_a_reader_that_they_have_passed) {
  for (int round = 0; round < 10; ++round) {
    latch tested;
    tested.acquire(hold::exclusive);
    const waiter reader(tested, hold::shared);
    reader.pass_over();
    tested.release(hold::exclusive);
    tested.acquire(hold::exclusive);
    EXPECT_TRUE(reader.entered());
    tested.release(hold::exclusive);
  }
}

TEST(latch, serves_passed_waiters_in_order) {
  latch tested;
  std::string order;
  tested.acquire(hold::exclusive);
  std::deque<waiter> queue;
  for (const char name : std::string("AbCdEF")) {
    const hold mode = name >= 'a' ? hold::shared : hold::exclusive;
    queue.emplace_back(tested, mode, [&order, name] { order += name; }).pass_over();
  }
  tested.release(hold::exclusive);
  queue.back().await_entry();
  queue.clear();
  EXPECT_EQ(order, "AbCdEF");
  EXPECT_TRUE(tested.idle());
}

TEST(latch, serves_more_waiters_than_it_has_tickets) {
  constexpr int crowd = 140;
  latch tested;
  int served = 0;
  tested.acquire(hold::exclusive);
  std::deque<waiter> queue;
  for (int i = 0; i < crowd; ++i) queue.emplace_back(tested, hold::exclusive, [&] { ++served; });
  for (unsigned i = 0; i < wakes_to_earn_a_ticket; ++i) {
    for (const waiter& each : queue) each.await_sleep();
    detail::seam::wake_all(&tested);
  }
  tested.release(hold::exclusive);
  for (const waiter& each : queue) each.await_entry();
  queue.clear();
  EXPECT_EQ(served, crowd);
  EXPECT_TRUE(tested.idle());
}

#endif

}  // namespace
}  // namespace crabtree::test
