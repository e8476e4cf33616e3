// How a reader that holds no latch keeps nodes from being freed.
//
// 1. A map has an epoch: its identity in the upper half of a word, then a count, then the bit
//    `fenced`. A reader pins by copying the epoch into its thread's slot.
// 2. A pin or an unpin is a store followed by loads, and so is the collector's side. One of the two
//    must see the other's store, which takes a fence on both sides.
// 3. While `fenced` is set, readers execute that fence. While it is clear they do not, and the
//    collector makes up for it by interrupting every running thread, and sets the bit.
// 4. A reader clears the bit once it has spent more on fences than an interrupt costs. So
//    interrupts are rare however often batches are sealed, and fences are rare if batches are.
//
// A reader looks at the bit after its store. If it is clear then, the interrupt is still to come.
#pragma once

#include <cstdint>
#include <utility>

#include <crabtree/detail/base/check.hpp>
#include <crabtree/detail/sync/seam.hpp>
#include <crabtree/detail/sync/threads.hpp>

namespace crabtree::detail {

using epoch_word = seam::atomic<std::uint64_t>;

namespace epochs {

inline constexpr std::uint64_t fenced = 1;
inline constexpr unsigned identity_shift = 32;

// No identity is zero, because in a slot that means "not pinned".
[[nodiscard]] inline std::uint64_t first(domain& home) noexcept {
  const std::uint64_t made = home.maps_made.fetch_add(1, std::memory_order_relaxed);
  return (made % UINT32_MAX + 1) << identity_shift | fenced;
}

[[nodiscard]] constexpr std::uint64_t of(std::uint64_t word) noexcept { return word & ~fenced; }

[[nodiscard]] constexpr std::uint64_t after(std::uint64_t epoch) noexcept {
  return epoch >> identity_shift << identity_shift | static_cast<std::uint32_t>(epoch + 2);
}

// False for epochs of different maps. Counts wrap around.
[[nodiscard]] constexpr bool precedes(std::uint64_t a, std::uint64_t b) noexcept {
  return (a ^ b) >> identity_shift == 0 && static_cast<std::int32_t>(a - b) < 0;
}

}  // namespace epochs

// One call's use of a slot. It may be released on another thread than it was acquired on.
class pin {
 public:
  // False if the thread has no slot, or another call is using it: one further up the stack, or one
  // of a suspended fiber.
  [[nodiscard]] CRABTREE_OUTLINE bool acquire(domain& home, epoch_word& word) noexcept {
    return epoch_ != 0 || acquire(home, current_slot(home), word);
  }

  [[nodiscard]] CRABTREE_INLINE bool acquire(domain& home, thread_slot& current,
                                             epoch_word& word) noexcept {
    slot_ = &current;
    // Acquire: if the last pin ended on another thread, our store must pass its reads on too.
    if (slot_->pinned.load(std::memory_order_acquire) != 0) [[unlikely]] {
      return false;
    }
    epoch_ = epochs::of(word.load(std::memory_order_relaxed));
    CRABTREE_ASSUME(epoch_ != 0);
    publish(epoch_);
    // Acquire: a reader that sees an epoch sees the unlinks of every batch sealed before it.
    const std::uint64_t now = word.load(std::memory_order_acquire);
    if ((now & epochs::fenced) != 0) [[unlikely]] {
      fence_after_pin(home, *slot_, word, now);
    }
    return true;
  }

  // If a batch may have waited for this pin, returns the pin's epoch, with which the caller must
  // go to `collector::catch_up`. Otherwise zero.
  [[nodiscard]] CRABTREE_INLINE std::uint64_t release(const epoch_word& word) noexcept {
    if (epoch_ == 0) return 0;
    publish(0);
    const std::uint64_t was = std::exchange(epoch_, 0);
    if (word.load(std::memory_order_relaxed) == was) [[likely]] {
      return 0;
    }
    return fence_after_unpin(word, was);
  }

  [[nodiscard]] std::uint64_t epoch() const noexcept { return epoch_; }

 private:
  CRABTREE_INLINE void publish(std::uint64_t value) noexcept {
    if constexpr (thread_sanitizer) {
      slot_->pinned.exchange(value, std::memory_order_seq_cst);
    } else {
      // Release: the reads of earlier pins happen before a collector that sees this value frees.
      slot_->pinned.store(value, std::memory_order_release);
    }
    seam::light_fence();
  }

  CRABTREE_OUTLINE static void fence_after_pin(const domain& home, thread_slot& slot,
                                               epoch_word& word, std::uint64_t now) noexcept {
    seam::fence(std::memory_order_seq_cst);
    if (!home.heavy_interrupts) return;
    // An interrupt costs more with more cores, and more threads are counting toward it.
    const unsigned pins = slot.fenced_pins.get() + 1;
    const bool enough = pins >= seam::fenced_pins_per_stripe * home.stripes;
    slot.fenced_pins.set(enough ? 0 : pins);
    if (!enough) return;
    // Relaxed: it continues the release sequence of the last seal.
    word.compare_exchange_strong(now, epochs::of(now), std::memory_order_relaxed,
                                 std::memory_order_relaxed);
  }

  CRABTREE_OUTLINE static std::uint64_t fence_after_unpin(const epoch_word& word,
                                                          std::uint64_t was) noexcept {
    seam::fence(std::memory_order_seq_cst);
    return epochs::of(word.load(std::memory_order_relaxed)) != was ? was : 0;
  }

  thread_slot* slot_ = nullptr;
  std::uint64_t epoch_ = 0;
};

}  // namespace crabtree::detail
