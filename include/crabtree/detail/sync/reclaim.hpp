// Deciding when an unlinked node or key may be freed.
//
// 1. A thread that has enough garbage seals it into a batch and advances the map's epoch.
// 2. A batch is freed once no slot holds an older epoch of this map. Pins on other maps delay
//    nothing.
// 3. Nobody waits for that. A reader that finds the epoch advanced when it unpins may have been
//    the last in the way, so it looks. Garbage thus needs no later call to be freed.
// 4. Nobody works on request. A call seals at most once, and a reader never does.
#pragma once

#include <array>
#include <concepts>
#include <cstdint>
#include <utility>

#include <crabtree/detail/sync/latch.hpp>
#include <crabtree/detail/sync/pin.hpp>
#include <crabtree/detail/sync/seam.hpp>
#include <crabtree/detail/sync/threads.hpp>

namespace crabtree::detail {

// The start of all that can be retired. Retiring links it in place, so it cannot fail.
struct retirable {
  enum class kind : std::uint8_t { node, key };

  explicit retirable(kind which) noexcept : what(which) {}

  retirable* next_retired = nullptr;
  kind what;
};

[[nodiscard]] inline retirable& last_of(retirable& first) noexcept {
  retirable* last = &first;
  while (last->next_retired != nullptr) last = last->next_retired;
  return *last;
}

// Puts the list `front` before the list `rest`.
[[nodiscard]] inline retirable* join(retirable* front, retirable* rest) noexcept {
  if (front == nullptr) return rest;
  if (rest != nullptr) last_of(*front).next_retired = rest;
  return front;
}

// Garbage that is not yet in a batch.
class retired_list {
 public:
  void push_all(retirable* first) noexcept {
    if (first == nullptr) return;
    retirable& last = last_of(*first);
    last.next_retired = head_.load(std::memory_order_relaxed);
    // Release, and acquire in `take`: the unlinks happen before the epoch advances. And the other
    // way round: a push that comes too late for a flush sees that there has been one.
    while (!head_.compare_exchange_weak(last.next_retired, first, std::memory_order_acq_rel,
                                        std::memory_order_relaxed)) {
    }
  }

  [[nodiscard]] retirable* take() noexcept {
    return head_.exchange(nullptr, std::memory_order_acq_rel);
  }

  [[nodiscard]] const retirable* peek_at_rest() const noexcept {
    return head_.load(std::memory_order_relaxed);
  }

 private:
  seam::atomic<retirable*> head_{nullptr};
};

// There are two batches. New garbage joins the newer, so the older waits for a fixed set of pins,
// and is freed even if there is never a moment without a pin.
class collector {
 public:
  using lists = std::array<retirable*, 2>;

  // Seals what `take` gathers, and returns what may now be freed.
  template <std::invocable Take>
  [[nodiscard]] lists seal(const domain& home, epoch_word& word, Take take) noexcept {
    latch_.acquire(hold::exclusive);
    if (retirable* const taken = take()) {
      newer_ = {join(taken, newer_.items), advance(home, word)};
    }
    const lists freeable = sweep(home);
    latch_.release(hold::exclusive);
    return freeable;
  }

  // For a reader that was pinned at `epoch` and has fallen behind. Returns what may now be freed.
  [[nodiscard]] lists catch_up(const domain& home, std::uint64_t epoch) noexcept {
    // A pin that is as old holds back all that ours did, and its reader will come here too. Each
    // has a fence between its unpin and this look, so two cannot leave the job to one another.
    const auto as_old = [&](const thread_slot& slot) {
      return epochs::precedes(slot.pinned.load(std::memory_order_relaxed), epochs::after(epoch));
    };
    if (find_slot_if(home, as_old) != nullptr) return {};
    latch_.acquire(hold::exclusive);
    const lists freeable = sweep(home);
    latch_.release(hold::exclusive);
    return freeable;
  }

  // Calls `visit` on everything in the two batches. The latch keeps it from being freed.
  template <std::invocable<const retirable&> Visit>
  void for_each_sealed(Visit visit) noexcept {
    latch_.acquire(hold::shared);
    for (const retirable* item : batches()) {
      for (; item != nullptr; item = item->next_retired) visit(*item);
    }
    latch_.release(hold::shared);
  }

  // These two are for when nobody else is using the map.
  [[nodiscard]] lists batches() const noexcept { return {older_.items, newer_.items}; }
  void swap_at_rest(collector& other) noexcept {
    std::swap(older_, other.older_);
    std::swap(newer_, other.newer_);
    const std::uint32_t mine = batch_bytes.get();
    batch_bytes.set(other.batch_bytes.get());
    other.batch_bytes.set(mine);
  }

  // How much garbage a thread gathers before it seals a batch.
  unordered<std::uint32_t> batch_bytes{static_cast<std::uint32_t>(seam::least_garbage_batch)};

 private:
  struct batch {
    retirable* items = nullptr;
    std::uint64_t epoch = 0;  // the first whose readers cannot reach the items
  };

  static std::uint64_t advance(const domain& home, epoch_word& word) noexcept {
    // Relaxed: only the latch's holder changes the count.
    const std::uint64_t next = epochs::after(epochs::of(word.load(std::memory_order_relaxed)));
    // Release: pairs with the acquire in `pin::acquire`. An exchange, since a reader may be
    // clearing the bit.
    const std::uint64_t before = word.exchange(next | epochs::fenced, std::memory_order_release);
    seam::heavy_fence(home.heavy_interrupts && (before & epochs::fenced) == 0);
    return next;
  }

  // One pass over the slots. Needs the latch.
  lists sweep(const domain& home) noexcept {
    if (older_.items == nullptr && newer_.items == nullptr) return {};
    bool newer_held = false;
    const auto holds_older = [&](const thread_slot& slot) {
      // Acquire: pairs with the release in `pin::publish`.
      const std::uint64_t pinned = slot.pinned.load(std::memory_order_acquire);
      newer_held = newer_held || epochs::precedes(pinned, newer_.epoch);
      return older_.items != nullptr && epochs::precedes(pinned, older_.epoch);
    };
    if (find_slot_if(home, holds_older) != nullptr) return {};
    const lists freeable{older_.items, newer_held ? nullptr : newer_.items};
    older_ = newer_held ? newer_ : batch{};
    newer_.items = nullptr;
    return freeable;
  }

  latch latch_;
  batch older_;
  batch newer_;
};

}  // namespace crabtree::detail
