// The timed loops of the suite `jobs`. Each job owns its container, and checks every answer.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>

#include "harness/thread_pool.hpp"

namespace bench {

// Does one slice of the job on that many threads, and returns the entries handled in a second.
using job_turn = std::function<double(thread_pool& pool, unsigned threads)>;

inline constexpr std::size_t timer_batch = 64;

struct timer_setup {
  std::size_t pending;  // Timers that are in the queue before and after each turn.
  std::size_t slice;    // Timers that all the threads together push and pop in a turn.
  std::size_t popped_at_once;
  std::uint64_t seed;
};

// Each thread pushes a batch of timers with random delays, and then pops as many of the earliest.
job_turn crabtree_timers(const timer_setup& with);
job_turn locked_btree_timers(const timer_setup& with);
job_turn locked_heap_timers(const timer_setup& with);

// Passes of one thread over one map of integers, which was filled in random order.
struct map_passes {
  job_turn sweep;  // An `erase_if` that erases nothing.
  job_turn visit;  // A `visit_range` that makes the same test.
  job_turn nth;    // Of the last entry.
  job_turn count;  // A `count_range` up to that entry.
};
map_passes crabtree_passes(std::size_t entries, std::uint64_t seed);

}  // namespace bench
