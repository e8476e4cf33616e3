// Runs a few threads as fibers, one at a time, and lets a strategy choose who takes each step.
#pragma once

#include <cstddef>
#include <cstdint>

namespace crabtree::schedules {

inline constexpr unsigned max_threads = 4;
// The caller of `run_threads`, which builds and checks the map, and takes no steps.
inline constexpr unsigned main_thread = max_threads;

// The seam's constants. All are low, so that a few calls reach every slow path.
struct tuning {
  unsigned sleeps_before_queueing = 1;
  unsigned impatient_attempts = 0;
  unsigned reads_before_bias = 100;  // so a scenario has biased latches only if it asks
  unsigned optimistic_attempts = 2;
  unsigned setbacks_before_claim = 3;
  unsigned most_leaves_unclaimed = 100;
  unsigned least_garbage_batch = 1;
  unsigned bytes_per_step = 8;  // of a copy
  bool counters_are_steps = false;
};
inline tuning current_tuning;
inline constexpr unsigned large_garbage_batch = 1U << 20;  // more than any scenario retires

struct event_counts {
  std::uint64_t latched_shared = 0;
  std::uint64_t latched_exclusive = 0;
  std::uint64_t latch_queued = 0;
  std::uint64_t seated = 0;
  std::uint64_t unseated = 0;
  std::uint64_t restart = 0;
  std::uint64_t fallback = 0;
  std::uint64_t left_conflict = 0;
  std::uint64_t waited_aside = 0;
  std::uint64_t rerun = 0;
  std::uint64_t commit_blocked = 0;
  std::uint64_t claimed = 0;
  std::uint64_t gate_ajar = 0;
  std::uint64_t waited_at_gate = 0;
  std::uint64_t slept = 0;
  std::uint64_t freed = 0;  // blocks that threads, not the map's destructor, gave back
  std::uint64_t chunk_made = 0;
  std::uint64_t chunk_freed = 0;
};
inline event_counts events;

enum class action : std::uint8_t {
  load,    // of an atomic
  update,  // of an atomic
  read,    // of other data
  write,   // of other data
  free,
  wake,
  call,   // the thread is about to call the map
  leave,  // the thread waits, gives way or has ended, or none has started
};

// The moment before a step, at which any runnable thread may go on instead.
struct decision {
  unsigned number;    // from 0 in each schedule
  unsigned runnable;  // a bit for each thread
  unsigned usual;     // the thread that is running; after `leave`, the first runnable one
  action what;
  const void* where;
};

class strategy {
 public:
  virtual unsigned choose(const decision& now) = 0;

 protected:
  ~strategy() = default;
};

class thread_body {
 public:
  virtual void run(unsigned thread) = 0;
  // No thread can run, and those in `stall` are about to go on. `unfinished` has a bit for each.
  virtual void at_standstill(unsigned unfinished) = 0;

 protected:
  ~thread_body() = default;
};

// Makes the library's process-wide state anew, in the arena. The first `known` threads get their
// pin slots now, and any others claim theirs in their first call.
void reset_threads(unsigned known);

// Returns the number of decisions. A deadlock or a livelock is a failure.
unsigned run_threads(unsigned threads, thread_body& body, strategy& chooser);

// For the running thread.
unsigned running_thread() noexcept;
void step(action what, const void* where = nullptr, std::size_t bytes = 0) noexcept;
// A memmove with a step before each word. `what` is `read` if `from` is shared, or else `write`.
void copy_by_words(action what, void* to, const void* from, std::size_t bytes) noexcept;
void sleep_on(const void* word) noexcept;
void wake_all(const void* word) noexcept;
// Lets any thread run next. That is no preemption, so a scenario can use it to put some calls of a
// thread before all of another's, and keep its preemptions for what follows.
void give_way() noexcept;
// Returns only once no other thread can take a step. It stands for user code that takes any time.
void stall() noexcept;
// Ends the thread, so that its lease lapses. Later calls are those of a new thread.
void exit_thread() noexcept;

}  // namespace crabtree::schedules
