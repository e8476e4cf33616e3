// A reader-writer latch in 32 bits.
//
// 1. A waiter spins briefly, then sleeps. Every release that finds sleepers wakes them all.
// 2. A running thread may pass the sleepers, which keeps a crowded latch from forming a convoy.
// 3. A waiter that has been passed too often takes a ticket. While tickets are out, the latch goes
//    only to their holders, in order, so neither readers nor writers starve.
// 4. A release touches the latch in one atomic step, because the next owner may free it.
// 5. While it is biased, there may be readers that it does not count; see biased_latch.hpp.
#pragma once

#include <cstdint>

#include <crabtree/detail/base/check.hpp>
#include <crabtree/detail/sync/seam.hpp>

namespace crabtree::detail {

enum class hold : std::uint8_t { shared, exclusive };

// Spins for four times as long each round, up to a limit. Every look at a busy node takes its lines
// from the thread that is working on it, so looking less often gets both through sooner.
CRABTREE_OUTLINE inline void back_off(unsigned round) noexcept {
  for (unsigned i = 1U << (round < 2 ? 2 * round : 4); i != 0; --i) seam::relax();
}

// Where a thread reports that a latch has held it up. By default that is nowhere.
struct wait_log {
  enum class kind : bool { wait, sleep };

  void add(kind what) const noexcept {
    if (count != nullptr) count(owner, what);
  }

  void (*count)(const void* owner, kind what) noexcept = nullptr;
  const void* owner = nullptr;
};

class latch {
 public:
  static constexpr unsigned most_readers = 1U << 14;

  [[nodiscard]] CRABTREE_INLINE bool try_acquire(hold mode) noexcept {
    // A writer guesses that the latch is idle, which saves fetching its line twice.
    std::uint32_t seen = mode == hold::exclusive ? 0 : word_.load(std::memory_order_relaxed);
    return try_enter(seen, mode);
  }

  CRABTREE_INLINE void acquire(hold mode, wait_log log = {}) noexcept {
    if (!try_acquire(mode)) [[unlikely]] {
      wait(mode, log);
    }
  }

  CRABTREE_INLINE void release(hold mode) noexcept {
    CRABTREE_CHECK(held(mode));
    const void* const address = &word_;
    std::uint32_t seen = share(mode);
    // Release: what this owner did happens before the next owner's acquire.
    while (!word_.compare_exchange_weak(seen, (seen - share(mode)) & ~sleepers,
                                        std::memory_order_release, std::memory_order_relaxed)) {
    }
    if ((seen & sleepers) != 0) [[unlikely]] {
      seam::wake_all(address);
    }
  }

  [[nodiscard]] bool idle() const noexcept {
    return (word_.load(std::memory_order_relaxed) & ~bias) == 0;
  }

  // These order nothing. A latch does not know its owners, so these tell only that it has one.
  [[nodiscard]] bool held(hold mode) const noexcept {
    const std::uint32_t signs = mode == hold::shared ? readers | bias : writer;
    return (word_.load(std::memory_order_relaxed) & signs) != 0;
  }
  [[nodiscard]] bool held() const noexcept { return held(hold::exclusive) || held(hold::shared); }

 private:
  friend class biased_latch;

  static constexpr std::uint32_t writer = 1U << 0;
  static constexpr std::uint32_t sleepers = 1U << 1;
  static constexpr unsigned queued_shift = 2;  // tickets that are out
  static constexpr unsigned turn_shift = 9;    // the ticket to be served next
  static constexpr std::uint32_t ticket_mask = 0x7f;
  static constexpr std::uint32_t queue = ticket_mask << queued_shift;
  static constexpr std::uint32_t bias = 1U << 16;
  static constexpr std::uint32_t reader = 1U << 17;
  static constexpr std::uint32_t readers = ~(reader - 1);
  static constexpr std::uint32_t readers_full = most_readers * reader;

  static constexpr std::uint32_t share(hold mode) noexcept {
    return mode == hold::exclusive ? writer : reader;
  }
  static constexpr std::uint32_t conflicts(hold mode) noexcept {
    return writer | (mode == hold::exclusive ? readers : readers_full);
  }
  static constexpr std::uint32_t queued(std::uint32_t word) noexcept {
    return (word >> queued_shift) & ticket_mask;
  }
  static constexpr std::uint32_t turn(std::uint32_t word) noexcept {
    return (word >> turn_shift) & ticket_mask;
  }
  // The word after serving one ticket. The turn returns to zero with the last, so idle is zero.
  static constexpr std::uint32_t served(std::uint32_t word) noexcept {
    const std::uint32_t left = queued(word) - 1;
    const std::uint32_t next = left == 0 ? 0 : (turn(word) + 1) & ticket_mask;
    return (word & ~(queue | ticket_mask << turn_shift)) | left << queued_shift |
           next << turn_shift;
  }

  CRABTREE_INLINE bool enter(std::uint32_t& seen, std::uint32_t base, hold mode) noexcept {
    // Acquire: pairs with the release of every earlier owner.
    if (!word_.compare_exchange_strong(seen, base + share(mode), std::memory_order_acquire,
                                       std::memory_order_relaxed)) {
      return false;
    }
    seam::note(mode == hold::exclusive ? event::latched_exclusive : event::latched_shared, this);
    return true;
  }

  // Fails only when the latch is held against us or promised to a ticket.
  CRABTREE_INLINE bool try_enter(std::uint32_t& seen, hold mode) noexcept {
    while ((seen & (conflicts(mode) | queue)) == 0) {
      if (enter(seen, seen, mode)) return true;
    }
    return false;
  }

  // Relaxed, here and for tickets: these only steer waiting, and all is decided in this one word.
  bool sleep(std::uint32_t seen, wait_log log) noexcept {
    if ((seen & sleepers) == 0 &&
        !word_.compare_exchange_strong(seen, seen | sleepers, std::memory_order_relaxed,
                                       std::memory_order_relaxed)) {
      return false;
    }
    log.add(wait_log::kind::sleep);
    seam::sleep_on(word_, seen | sleepers);
    return true;
  }

  CRABTREE_COLD void wait(hold mode, wait_log log) noexcept {
    log.add(wait_log::kind::wait);
    const unsigned barging_weight = seam::sleeps_before_queueing;
    for (unsigned passed = 0;;) {
      std::uint32_t seen = word_.load(std::memory_order_relaxed);
      if (try_enter(seen, mode)) return;
      // Sleepers show that spinning has already failed, most likely because the owner is not
      // running.
      for (unsigned spin = 0; spin < seam::spins_before_sleep && (seen & sleepers) == 0; ++spin) {
        back_off(spin);
        seen = word_.load(std::memory_order_relaxed);
        if (try_enter(seen, mode)) return;
      }
      if (passed < barging_weight * seam::sleeps_before_queueing || queued(seen) == ticket_mask) {
        // A sleep behind ticket holders counts for less. Otherwise those sleepers would take
        // tickets too, and the queue would never drain.
        if (sleep(seen, log)) passed += queued(seen) == 0 ? barging_weight : 1;
      } else if (word_.compare_exchange_strong(seen, seen + (1U << queued_shift),
                                               std::memory_order_relaxed,
                                               std::memory_order_relaxed)) {
        wait_for_turn((turn(seen) + queued(seen)) & ticket_mask, mode, log);
        return;
      }
    }
  }

  void wait_for_turn(std::uint32_t ticket, hold mode, wait_log log) noexcept {
    seam::note(event::latch_queued, this);
    for (;;) {
      std::uint32_t seen = word_.load(std::memory_order_relaxed);
      if (turn(seen) != ticket || (seen & conflicts(mode)) != 0) {
        sleep(seen, log);
      } else if (enter(seen, served(seen), mode)) {
        return;
      }
    }
  }

  // The rest is for `biased_latch`. Every write to the word is a swap, so even the relaxed ones
  // pass on the release of each earlier owner.

  [[nodiscard]] CRABTREE_INLINE bool biased() const noexcept {
    return (word_.load(std::memory_order_relaxed) & bias) != 0;
  }
  [[nodiscard]] CRABTREE_INLINE bool admits_seated() const noexcept {
    // Acquire: pairs with the release of the last writer.
    return (word_.load(std::memory_order_acquire) & (bias | writer)) == bias;
  }

  // For a reader. It gives way to anyone who is waiting, or who writes to the word meanwhile.
  void try_bias() noexcept {
    std::uint32_t seen = word_.load(std::memory_order_relaxed);
    if ((seen & (bias | sleepers | queue)) != 0) return;
    word_.compare_exchange_strong(seen, seen | bias, std::memory_order_relaxed,
                                  std::memory_order_relaxed);
  }

  // For a reader that holds the latch already, and so need not wait for anyone.
  void add_reader() noexcept { add(reader); }

  // For the writer, who has found this many more readers. Some may have released already, which
  // took the count below zero. True if any are left.
  bool end_bias(unsigned found) noexcept { return (add(found * reader - bias) & readers) != 0; }

  std::uint32_t add(std::uint32_t amount) noexcept {
    std::uint32_t seen = word_.load(std::memory_order_relaxed);
    // Acquire: pairs with the release of the readers that have left.
    while (!word_.compare_exchange_weak(seen, seen + amount, std::memory_order_acquire,
                                        std::memory_order_relaxed)) {
    }
    return seen + amount;
  }

  // For the same writer. No reader can come in, so it needs no ticket.
  CRABTREE_COLD void wait_for_readers(wait_log log) noexcept {
    log.add(wait_log::kind::wait);
    for (unsigned spin = 0;; ++spin) {
      // Acquire: pairs with their releases.
      const std::uint32_t seen = word_.load(std::memory_order_acquire);
      if ((seen & readers) == 0) return;
      if (spin < seam::spins_before_sleep) {
        back_off(spin);
      } else {
        sleep(seen, log);
      }
    }
  }

  seam::atomic<std::uint32_t> word_{0};
};

}  // namespace crabtree::detail
