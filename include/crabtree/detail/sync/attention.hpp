// What a call must attend to besides the tree. While no frozen view is open, that is nothing, and
// it costs a write one load.
//
// A writer opens its leaf's change and then loads the word here. Whoever sets a flag in the word
// then reads leaves. One of the two must see the other's store, which takes a fence on both sides.
// As with pins, the rare side pays for both by interrupting every running thread. Where it cannot,
// a flag that is always set has the writers execute a fence of their own.
#pragma once

#include <cstdint>
#include <cstdio>
#include <cstdlib>

#include <crabtree/detail/sync/biased_latch.hpp>
#include <crabtree/detail/sync/stripes.hpp>

namespace crabtree::detail {

// Entries that are about to change, in types that the tree and its watcher both know.
struct entry_change {
  const void* leaf = nullptr;  // latched exclusively; `count` entries from `first` on will change
  unsigned first = 0;
  unsigned count = 0;
  const void* new_key = nullptr;  // or else the cell of a key that will be added
};

// Is told of every change of an entry, before it is made.
class watcher {
 public:
  virtual void before(const entry_change& coming) noexcept = 0;

 protected:
  ~watcher() = default;
};

class attention {
 public:
  // `raced` says that the tree has readers that take no latch. Any other reader waits for the
  // writer's latch, which orders the two without a fence.
  attention(const domain& home, bool raced) noexcept
      : word_(raced && !home.heavy_interrupts ? writers_fence : 0) {}

  // For a writer. Relaxed: see above. If true, it must `report` its change.
  [[nodiscard]] CRABTREE_INLINE bool wanted() const noexcept {
    seam::light_fence();
    return CRABTREE_RARELY(word_.load(std::memory_order_relaxed) != 0);
  }

  CRABTREE_OUTLINE void report(domain& home, const entry_change& coming) noexcept {
    if (!is_watched()) return;
    const reading held(*this, home);
    if (watcher_ != nullptr) watcher_->before(coming);
  }

  // For a writer whose changes are open.
  [[nodiscard]] bool is_watched() noexcept {
    if ((word_.load(std::memory_order_relaxed) & writers_fence) != 0) {
      seam::fence(std::memory_order_seq_cst);
    }
    return (word_.load(std::memory_order_relaxed) & watched) != 0;
  }

  // Keeps the watcher from being changed. The latch behind this comes after all of the tree's, and
  // those of several trees are taken in the order of their addresses.
  class reading {
   public:
    reading(attention& of, domain& home) noexcept : of_(of), seat_(of.watch_latch_.share(home)) {}
    reading(const reading&) = delete;
    reading& operator=(const reading&) = delete;
    ~reading() {
      seat_ != nullptr ? of_.watch_latch_.leave(*seat_) : of_.watch_latch_.release(hold::shared);
    }

   private:
    attention& of_;
    seat* seat_;
  };

  // The same latch held exclusively, which waits for the reports that are under way.
  void lock(const domain& home) noexcept { watch_latch_.acquire(home, hold::exclusive); }
  void unlock() noexcept { watch_latch_.release(hold::exclusive); }

  // Needs that latch in either mode.
  [[nodiscard]] watcher* current_watcher() const noexcept { return watcher_; }

  // Needs it exclusively. A new watcher misses changes until `publish` has returned.
  void set_watcher(watcher* next) noexcept {
    if ((next != nullptr) != (watcher_ != nullptr)) {
      word_.fetch_add(next != nullptr ? watched : 0 - watched, std::memory_order_seq_cst);
    }
    watcher_ = next;
  }

  // From now on each writer sees the flags that were set, or else has its change open for all to
  // see.
  static void publish(const domain& home) noexcept { seam::heavy_fence(home.heavy_interrupts); }

  // For a tree that is about to be destroyed or to get other contents.
  void require_unwatched() const noexcept {
    if (watcher_ != nullptr) [[unlikely]] {
      std::fputs(
          "crabtree: a container was destroyed, moved, swapped or assigned to while a frozen view "
          "of it was open\n",
          stderr);
      std::abort();
    }
  }
  void swap_at_rest(attention& other) noexcept {
    require_unwatched();
    other.require_unwatched();
    detail::swap_at_rest(word_, other.word_);
  }

 private:
  static constexpr std::uint32_t writers_fence = 1U << 0;
  static constexpr std::uint32_t watched = 1U << 1;

  seam::atomic<std::uint32_t> word_;
  biased_latch watch_latch_;
  watcher* watcher_ = nullptr;
};

}  // namespace crabtree::detail
