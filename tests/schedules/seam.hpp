// The library's seam, with each access turned into a step of the scheduler.
//
// One fiber runs at a time, so plain memory serves, and every schedule is sequentially consistent.
#pragma once

#include <concepts>
#include <utility>

#include "schedules/scheduler.hpp"

// Forced inlining changes no step, and only makes a map slower to compile.
#undef CRABTREE_INLINE
#define CRABTREE_INLINE inline
#undef CRABTREE_INLINE_LAMBDA
#define CRABTREE_INLINE_LAMBDA

// A vector instruction would move many cells in one step, and only on some machines. This works on
// the headers that come after the seam, which map_stage.hpp therefore includes first.
#define __builtin_cpu_supports(feature) false

#define CRABTREE_SEAM_COPIES

namespace crabtree::detail::seam {

template <std::copyable T>
class atomic {
  using order = std::memory_order;

 public:
  constexpr atomic(T initial = {}) noexcept : value_(initial) {}
  atomic(const atomic&) = delete;
  atomic& operator=(const atomic&) = delete;

  T load(order /*order*/) const noexcept {
    step(schedules::action::load);
    return value_;
  }
  void store(T next, order how) noexcept { exchange(next, how); }
  T exchange(T next, order /*order*/) noexcept {
    step(schedules::action::update);
    return std::exchange(value_, next);
  }
  T fetch_add(T amount, order /*order*/) noexcept {
    step(schedules::action::update);
    return std::exchange(value_, value_ + amount);
  }
  T fetch_sub(T amount, order how) noexcept { return fetch_add(T{} - amount, how); }

  bool compare_exchange_strong(T& expected, T next, order /*success*/,
                               order /*failure*/ = {}) noexcept {
    step(schedules::action::update);
    const bool equal = std::exchange(expected, value_) == value_;
    if (equal) value_ = next;
    return equal;
  }
  bool compare_exchange_weak(T& expected, T next, order success, order failure = {}) noexcept {
    return compare_exchange_strong(expected, next, success, failure);
  }

 private:
  // The signed atomics are counters, and only those of a pool decide anything.
  void step(schedules::action what) const noexcept {
    if (!std::signed_integral<T> || schedules::current_tuning.counters_are_steps) {
      schedules::step(what, this, sizeof *this);
    }
  }

  T value_;
};

inline constexpr unsigned spins_before_sleep = 1;
inline const unsigned& sleeps_before_queueing = schedules::current_tuning.sleeps_before_queueing;
inline const unsigned& impatient_attempts = schedules::current_tuning.impatient_attempts;
inline const unsigned& reads_before_bias = schedules::current_tuning.reads_before_bias;
inline constexpr unsigned reads_per_slot = 0;
inline const unsigned& optimistic_attempts = schedules::current_tuning.optimistic_attempts;
inline const unsigned& setbacks_before_claim = schedules::current_tuning.setbacks_before_claim;
inline const unsigned& most_leaves_unclaimed = schedules::current_tuning.most_leaves_unclaimed;
inline constexpr std::size_t cached_leaf_bytes = 0;
inline const unsigned& least_garbage_batch = schedules::current_tuning.least_garbage_batch;
inline constexpr unsigned fenced_pins_per_stripe = 0;
inline constexpr unsigned slots_per_block = 2;

inline void fence(std::memory_order /*order*/) noexcept {}
inline void light_fence() noexcept {}
inline void heavy_fence(bool /*interrupt*/) noexcept {}
inline void relax() noexcept {}
inline void yield() noexcept {}

// As a futex: the comparison and falling asleep are one step, and only `wake_all` ends the sleep.
inline void sleep_on(const atomic<std::uint32_t>& word, std::uint32_t expected) noexcept {
  if (word.load(std::memory_order_relaxed) == expected) schedules::sleep_on(&word);
}
inline void wake_all(const void* word) noexcept { schedules::wake_all(word); }

inline void note(event what, const void* /*where*/ = nullptr) noexcept {
  schedules::event_counts& counts = schedules::events;
  counts.latched_shared += what == event::latched_shared;
  counts.latched_exclusive += what == event::latched_exclusive;
  counts.latch_queued += what == event::latch_queued;
  counts.seated += what == event::seated;
  counts.unseated += what == event::unseated;
  counts.restart += what == event::restart;
  counts.fallback += what == event::fallback;
  counts.waited_aside += what == event::waited_aside;
  counts.left_conflict += what == event::left_conflict;
  counts.rerun += what == event::rerun;
  counts.commit_blocked += what == event::commit_blocked;
  counts.claimed += what == event::claimed;
  counts.gate_ajar += what == event::gate_ajar;
  counts.waited_at_gate += what == event::waited_at_gate;
}

inline void reading(const void* at, std::size_t bytes) noexcept {
  if (bytes != 0) schedules::step(schedules::action::read, at, bytes);
}
inline void writing(const void* at, std::size_t bytes) noexcept {
  if (bytes != 0) schedules::step(schedules::action::write, at, bytes);
}

inline void copy_out(void* to, const void* from, std::size_t bytes) noexcept {
  schedules::copy_by_words(schedules::action::read, to, from, bytes);
}
inline void copy_in(void* to, const void* from, std::size_t bytes) noexcept {
  schedules::copy_by_words(schedules::action::write, to, from, bytes);
}

}  // namespace crabtree::detail::seam
