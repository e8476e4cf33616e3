// What a call must attend to besides the tree: a watcher, which frozen views set, and a claim,
// which is a transaction's last resort. Mostly there is neither, and that takes one load to see.
//
// A *claim* closes the tree's *gate*. A call that begins at a closed gate holds nothing of the
// tree, and sleeps until that claim has ended. Calls that were already past the gate go on, and one
// that changes an entry records a *breach*.
//
// A writer opens its leaf's change and then loads the word here. Whoever sets a watcher
// then reads leaves. One of the two must see the other's store, which takes a fence on both sides.
// As with pins, the rare side pays for both by interrupting every running thread. Where it cannot,
// a flag that is always set has the writers execute a fence of their own.
#pragma once

#include <cstdint>
#include <cstdio>
#include <cstdlib>

#include <crabtree/detail/sync/biased_latch.hpp>
#include <crabtree/detail/sync/reentry.hpp>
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
  // A hint that the key at this target may be about to change. The caller holds a pin.
  virtual void expect(const void* /*target*/) noexcept {}
  // Frees what it no longer needs; see `ask_for_tidying`. It is called with the watch latch held
  // exclusively, and releases that before it frees anything.
  virtual void tidy() noexcept = 0;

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
    return CRABTREE_RARELY(
        (word_.load(std::memory_order_relaxed) & (writers_fence | watched | writers_out)) != 0);
  }

  CRABTREE_OUTLINE void report(domain& home, const entry_change& coming) noexcept {
    if (!alert()) return;
    const reading held(*this, home);
    if (watcher_ != nullptr) watcher_->before(coming);
  }

  // For a writer whose changes are open. Records any breach, and says whether there is a watcher.
  [[nodiscard]] bool alert() noexcept {
    if ((word_.load(std::memory_order_relaxed) & writers_fence) != 0) {
      seam::fence(std::memory_order_seq_cst);
    }
    const std::uint32_t seen = word_.load(std::memory_order_relaxed);
    if ((seen & writers_out) != 0) breach();
    return (seen & watched) != 0;
  }

  void breach() noexcept { update(breached, 0); }

  // These two are for hints, which may be left out. So they order nothing, and wait for nothing.
  [[nodiscard]] CRABTREE_INLINE bool is_watched() const noexcept {
    return CRABTREE_RARELY((word_.load(std::memory_order_relaxed) & watched) != 0);
  }
  CRABTREE_OUTLINE void announce(thread_slot& caller, const void* target) noexcept {
    if (!watch_latch_.sit(caller.seats[0])) return;
    if (watcher_ != nullptr) watcher_->expect(target);
    watch_latch_.leave(caller.seats[0]);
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
    if ((next != nullptr) != (watcher_ != nullptr)) update(next != nullptr ? watched : 0, watched);
    watcher_ = next;
  }

  // From now on each writer sees the flags that were set, or else has its change open for all to
  // see.
  static void publish(const domain& home) noexcept { seam::heavy_fence(home.heavy_interrupts); }

  // Needs the watch latch in either mode. The watcher has memory to free, which cannot be done
  // under a latch. So the next write does it before it begins, and finds out by its look at the
  // gate.
  void ask_for_tidying() noexcept { update(untidy, 0); }
  CRABTREE_INLINE void tidy_if_asked(domain& home) noexcept {
    if (CRABTREE_RARELY((word_.load(std::memory_order_relaxed) & untidy) != 0)) tidy(home);
  }

  // Begins a call on `tree`, which writes if `mode` is exclusive. Returns the thread's slot.
  [[nodiscard]] CRABTREE_INLINE thread_slot& admit(domain& home, const void* tree, hold mode) {
    thread_slot& caller = enter(home, tree, mode);
    const std::uint32_t stops = mode == hold::exclusive ? writers_out | untidy : readers_out;
    if (CRABTREE_RARELY((word_.load(std::memory_order_relaxed) & stops) != 0)) {
      return admit_slowly(home, tree, mode);
    }
    return caller;
  }

  // Relaxed, as above: a call that misses a claim is merely one more that was already under way.
  CRABTREE_INLINE void pass_gate(thread_slot& caller, const void* tree, hold mode) noexcept {
    const std::uint32_t closed = mode == hold::exclusive ? writers_out : readers_out;
    if (CRABTREE_RARELY((word_.load(std::memory_order_relaxed) & closed) != 0)) {
      wait_at_gate(caller, tree);
    }
  }
  [[nodiscard]] bool is_claimed() const noexcept {
    return (word_.load(std::memory_order_relaxed) & writers_out) != 0;
  }
  // How many claims there have been. It wraps around.
  [[nodiscard]] std::uint32_t claims() const noexcept {
    return word_.load(std::memory_order_relaxed) / one_claim;
  }

  // For the claiming transaction, in this order. Readers are let in until its first commit, and
  // stay out after that, or their callbacks could set it back for ever.
  void wait_for_claim() noexcept { claim_latch_.acquire(hold::exclusive); }
  void close_gate() noexcept { update(writers_out, breached, one_claim); }
  // True if an entry may have changed since this was last asked.
  [[nodiscard]] bool take_breach() noexcept {
    // Relaxed: the caller has since latched any leaf by which the breach could matter.
    if ((word_.load(std::memory_order_relaxed) & breached) == 0) return false;
    update(0, breached);
    return true;
  }
  // While the gate is ajar, a call may pass if its thread holds a latch or claim of another tree.
  void set_ajar(bool open) noexcept { wake(update(open ? ajar : 0, ajar | sleepers)); }
  void shut_out_readers() noexcept { update(readers_out, 0); }
  void end_claim() noexcept {
    wake(update(0, writers_out | readers_out | sleepers));
    claim_latch_.release(hold::exclusive);
  }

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

  static constexpr std::uint32_t writers_out = 1U << 2;
  static constexpr std::uint32_t readers_out = 1U << 3;
  static constexpr std::uint32_t ajar = 1U << 4;
  static constexpr std::uint32_t breached = 1U << 5;
  static constexpr std::uint32_t sleepers = 1U << 6;
  static constexpr std::uint32_t untidy = 1U << 7;
  static constexpr std::uint32_t one_claim = 1U << 8;

  // Returns the old word. Sequentially consistent: a breach is seen with the change that is open.
  std::uint32_t update(std::uint32_t set, std::uint32_t clear, std::uint32_t add = 0) noexcept {
    std::uint32_t seen = word_.load(std::memory_order_relaxed);
    while (!word_.compare_exchange_weak(seen, ((seen & ~clear) | set) + add,
                                        std::memory_order_seq_cst, std::memory_order_relaxed)) {
    }
    return seen;
  }

  void wake(std::uint32_t before) noexcept {
    if ((before & sleepers) != 0) seam::wake_all(&word_);
  }

  CRABTREE_COLD thread_slot& admit_slowly(domain& home, const void* tree, hold mode) noexcept {
    if (mode == hold::exclusive) tidy_if_asked(home);
    thread_slot& caller = current_slot(home);  // a fiber may have changed threads in a destructor
    pass_gate(caller, tree, mode);
    return caller;
  }

  // Destructors may use any container, so a thread in a callback or a transaction leaves the work.
  CRABTREE_COLD void tidy(domain& home) noexcept {
    bool marked = false;
    for_each_mark(current_slot(home), [&](const callback_mark& mark, unsigned /*position*/) {
      marked = marked || mark.is_set();
    });
    if (marked) return;
    lock(home);
    update(0, untidy);
    watcher_ != nullptr ? watcher_->tidy() : unlock();
  }

  // It waits for one claim only, so a stream of claims starves nobody. It does not wait at all if a
  // suspended fiber of this thread holds a latch that the claim may need. Nor does a thread that
  // holds any claim, since two such threads could each wait for the other's.
  CRABTREE_COLD void wait_at_gate(thread_slot& caller, const void* tree) noexcept {
    if (holds_something(caller, tree) || holds_a_claim(caller)) return;
    seam::note(event::waited_at_gate);
    const std::uint32_t passes = holds_something(caller, nullptr) ? ajar : 0;
    std::uint32_t seen = word_.load(std::memory_order_relaxed);
    for (const std::uint32_t claim = seen / one_claim;
         (seen & writers_out) != 0 && (seen & passes) == 0 && seen / one_claim == claim;
         seen = word_.load(std::memory_order_relaxed)) {
      if ((seen & sleepers) != 0 ||
          word_.compare_exchange_strong(seen, seen | sleepers, std::memory_order_relaxed,
                                        std::memory_order_relaxed)) {
        seam::sleep_on(word_, seen | sleepers);
      }
    }
  }

  seam::atomic<std::uint32_t> word_;
  latch claim_latch_;
  biased_latch watch_latch_;
  watcher* watcher_ = nullptr;
};

}  // namespace crabtree::detail
