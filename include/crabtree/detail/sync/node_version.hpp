// A node's version: what optimistic readers check instead of latching.
//
// It is apart from the latch so that latching a node, without changing it, disturbs no reader. The
// holder of the exclusive latch opens a change before its first write, and the change is closed
// when the latch is released. The upper half counts only changes to the node's key range, so a
// writer that has waited for a leaf can tell that it is still the right leaf.
#pragma once

#include <cstdint>

#include <crabtree/detail/sync/seam.hpp>

namespace crabtree::detail {

enum class change : std::uint64_t { contents = 1, range = 3 };

class node_version {
 public:
  using stamp = std::uint64_t;

  // A stamp taken during a change never validates, so the reader need not test for one.
  [[nodiscard]] CRABTREE_INLINE stamp read() const noexcept {
    // Acquire: pairs with `close`, so the reader sees all of the changes that the stamp counts.
    return word_.load(std::memory_order_acquire) & ~open_bits;
  }

  // True if all that was read from the node since `seen` was taken is whole and current.
  [[nodiscard]] CRABTREE_INLINE bool still(stamp seen) const noexcept {
    // Keeps the data loads before this load. If one of them saw a write of a later change, this
    // fence pairs with the one in `open`, and the load sees that change's mark.
    seam::fence(std::memory_order_acquire);
    return !CRABTREE_RARELY(word_.load(std::memory_order_relaxed) != seen);
  }

  // Needs the latch, whose acquire makes the relaxed loads here and below current.
  [[nodiscard]] CRABTREE_INLINE stamp latched() const noexcept {
    return word_.load(std::memory_order_relaxed);
  }

  [[nodiscard]] static constexpr bool same_range(stamp a, stamp b) noexcept {
    return a / range_step == b / range_step;
  }

  // Opens a change of a node that is read only under its latch, which does all the ordering.
  CRABTREE_INLINE void mark(change kind) noexcept {
    word_.store(latched() | static_cast<stamp>(kind), std::memory_order_relaxed);
  }

  // The same for a node that has optimistic readers.
  CRABTREE_INLINE void open(change kind) noexcept {
    mark(kind);
    // Keeps the mark before the data stores that follow.
    seam::fence(std::memory_order_release);
    // Keeps it before this thread's later lookups too. Else two threads could each insert a key and
    // then miss the other's. On x86 the locked instruction that releases the latch does that.
#ifndef __x86_64__
    seam::fence(std::memory_order_seq_cst);
#endif
  }

  CRABTREE_INLINE void close() noexcept {
    const stamp now = latched();
    // Release: publishes the change to `read`.
    if ((now & open_bits) != 0) word_.store(closed(now), std::memory_order_release);
  }

  // The stamp that the node will have once its latch has been released.
  [[nodiscard]] stamp after_close() const noexcept {
    const stamp now = latched();
    return (now & open_bits) != 0 ? closed(now) : now;
  }

  [[nodiscard]] bool is_open() const noexcept { return (latched() & open_bits) != 0; }

 private:
  static constexpr stamp open_bits = 3;
  static constexpr stamp range_step = stamp{1} << 32;

  static constexpr stamp closed(stamp open) noexcept {
    return (open & ~open_bits) +
           ((open & open_bits) == static_cast<stamp>(change::range) ? range_step : 4);
  }

  seam::atomic<stamp> word_{0};
};

}  // namespace crabtree::detail
