// A node's latch. Its readers need not write to it.
//
// 1. A latch that has had a streak of readers and no writer becomes *biased*. A reader then holds
//    it by naming it in a *seat* of its own thread's slot.
// 2. A writer enters the latch's word as usual, which keeps new readers out. It then looks at every
//    seat, adds the readers that it finds to the word's count, and ends the bias.
// 3. It marks those seats, and a reader that leaves a marked seat releases the word. So all waiting
//    is that of latch.hpp, and nobody ever waits for a seat.
// 4. The streak that is needed grows with the number of slots, and so pays for the look at them.
//
// The idea is from "BRAVO: Biased Locking for Reader-Writer Locks", whose writers wait at the
// seats.
#pragma once

#include <algorithm>
#include <cstdint>

#include <crabtree/detail/sync/latch.hpp>
#include <crabtree/detail/sync/seam.hpp>
#include <crabtree/detail/sync/threads.hpp>

namespace crabtree::detail {

class biased_latch {
 public:
  // These three use the word, whatever the mode. Every call on one latch names the same domain.

  [[nodiscard]] CRABTREE_INLINE bool try_acquire(const domain& home, hold mode) noexcept {
    if (!word_.try_acquire(mode)) return false;
    if (mode == hold::shared) extend_streak(home);
    if (mode == hold::shared || !end_streak() || !unseat_readers(home)) return true;
    word_.release(mode);
    return false;
  }

  // Tries for a few microseconds, in which an owner that is running will most likely have left.
  [[nodiscard]] CRABTREE_OUTLINE bool try_briefly(const domain& home, hold mode,
                                                  wait_log log = {}) noexcept {
    for (unsigned round = 0; !try_acquire(home, mode); back_off(round++)) {
      if (round == 0) log.add(wait_log::kind::wait);
      if (round == std::min(2U, seam::spins_before_sleep - 1)) return false;
    }
    return true;
  }

  CRABTREE_OUTLINE void acquire(const domain& home, hold mode, wait_log log = {}) noexcept {
    word_.acquire(mode, log);
    if (mode == hold::exclusive && end_streak() && unseat_readers(home)) [[unlikely]] {
      word_.wait_for_readers(log);
    }
  }

  CRABTREE_INLINE void release(hold mode) noexcept { word_.release(mode); }

  // Takes the latch shared. Returns the seat to `leave`, or null if the caller must `release`.
  [[nodiscard]] CRABTREE_OUTLINE seat* share(domain& home, wait_log log = {}) noexcept {
    if (word_.biased()) {
      for (seat& each : current_slot(home).seats) {
        if (sit(each)) return &each;
      }
    }
    word_.acquire(hold::shared, log);
    extend_streak(home);
    return nullptr;
  }

  // The same with one seat, if that is vacant and the latch is biased. It may be in any slot of the
  // domain, so a fiber that has changed threads may go on with the seats that it had.
  [[nodiscard]] CRABTREE_INLINE bool sit(seat& chosen) noexcept {
    if (!word_.biased()) return false;
    // Relaxed: it continues the release sequence of the last `leave`.
    if (std::uintptr_t seen = vacant; !chosen.compare_exchange_strong(
            seen, name(), std::memory_order_relaxed, std::memory_order_relaxed)) {
      return false;
    }
    fence_after_swap();
    if (!word_.admits_seated()) [[unlikely]] {
      leave(chosen);
      return false;
    }
    seam::note(event::seated, this);
    return true;
  }

  // May run on another thread than `share` did.
  CRABTREE_INLINE void leave(seat& taken) noexcept {
    // Release: our reads happen before the writes of one who finds that we have gone.
    if (taken.exchange(vacant, std::memory_order_release) == counted) [[unlikely]] {
      release_for_seat();
    }
  }

  // Exchanges a seat for a place in the word's count.
  CRABTREE_OUTLINE void stand(seat& taken) noexcept {
    word_.add_reader();
    leave(taken);
  }

  [[nodiscard]] bool idle(const domain& home) const noexcept {
    const auto names_this = [&](const thread_slot& slot) {
      return std::ranges::any_of(slot.seats, [&](const seat& each) {
        return each.load(std::memory_order_relaxed) == name();
      });
    };
    return word_.idle() && (!biased() || find_slot_if(home, names_this) == nullptr);
  }
  [[nodiscard]] bool biased() const noexcept { return word_.biased(); }

  // These order nothing. A biased latch may be held shared for all that they can tell.
  [[nodiscard]] bool held(hold mode) const noexcept { return word_.held(mode); }
  [[nodiscard]] bool held() const noexcept { return word_.held(); }

 private:
  static constexpr std::uintptr_t vacant = 0;
  static constexpr std::uintptr_t counted = 1;

  [[nodiscard]] std::uintptr_t name() const noexcept {
    return reinterpret_cast<std::uintptr_t>(this);
  }

  // A reader takes a seat and then reads the word; a writer enters the word and then reads the
  // seats. With a fence between on both sides, one sees the other. On x86 the first step is one.
  CRABTREE_INLINE static void fence_after_swap() noexcept {
#if defined(__x86_64__) && !defined(CRABTREE_SEAM)
    seam::light_fence();
#else
    seam::fence(std::memory_order_seq_cst);
#endif
  }

  // Readers may lose one another's additions, which only makes a streak take longer.
  CRABTREE_INLINE void extend_streak(const domain& home) noexcept {
    const unsigned streak = streak_.get();
    const unsigned slots = std::min(home.slots_used.get(), thread_slot::most_with_seats);
    if (streak < seam::reads_before_bias + slots * seam::reads_per_slot) {
      streak_.set(static_cast<std::uint16_t>(streak + 1));
    } else {
      word_.try_bias();
    }
  }

  CRABTREE_OUTLINE void release_for_seat() noexcept { word_.release(hold::shared); }

  // For a writer that has entered the word. True if there may be readers in seats.
  CRABTREE_INLINE bool end_streak() noexcept {
    streak_.set(0);
    return word_.biased();
  }

  // True if some readers are still there.
  CRABTREE_OUTLINE bool unseat_readers(const domain& home) noexcept {
    seam::note(event::bias_ended, this);
    fence_after_swap();
    unsigned found = 0;
    find_slot_if(home, [&](thread_slot& slot) {
      for (seat& each : slot.seats) {
        // Acquire: pairs with the release in `leave`. If the swap fails, the reader has left.
        for (std::uintptr_t seen = 0; (seen = each.load(std::memory_order_acquire)) == name();) {
          if (!each.compare_exchange_strong(seen, counted, std::memory_order_relaxed,
                                            std::memory_order_relaxed)) {
            continue;
          }
          seam::note(event::unseated, this);
          ++found;
        }
      }
      return false;
    });
    return word_.end_bias(found);
  }

  latch word_;
  unordered<std::uint16_t> streak_;  // readers of the word since the last writer
};

}  // namespace crabtree::detail
