// What the library knows about threads: a slot for each, leased on its first call.
//
// 1. A process may hold several copies of the library, one in each shared object that linked it
//    statically. Each has a `domain` of slots, and all who call a map use the one that it names.
// 2. Domains and slots are never freed and point to no code, so they outlive the copy that made
//    them, and nothing has to run when a thread exits.
// 3. A fiber may change threads wherever user code runs. So a call does not keep "its" slot, but
//    asks again for each use. It keeps only a pin or a mark, which it must undo there, and seats,
//    which any thread may use.
#pragma once

#include <atomic>
#include <concepts>
#include <cstdint>
#include <new>
#include <utility>

#include <crabtree/detail/sync/host.hpp>
#include <crabtree/detail/sync/latch.hpp>
#include <crabtree/detail/sync/seam.hpp>

namespace crabtree::detail {

// A value that orders nothing. In a slot it is atomic because the slot changes hands in a way that
// ThreadSanitizer cannot see.
template <std::copyable T>
class unordered {
 public:
  constexpr unordered(T initial = {}) noexcept : value_(initial) {}

  [[nodiscard]] CRABTREE_INLINE T get() const noexcept {
    return value_.load(std::memory_order_relaxed);
  }
  CRABTREE_INLINE void set(T next) noexcept { value_.store(next, std::memory_order_relaxed); }

 private:
  std::atomic<T> value_;
};

// What the user code under a mark is running in.
enum class mark_kind : std::uint8_t {
  shared_latch,
  exclusive_latch,
  transaction,  // which holds nothing
  claim,        // a transaction that is keeping other calls out
};

// Says that user code is running within a call on `map`; see reentry.hpp.
struct callback_mark {
  [[nodiscard]] bool is_set() const noexcept {
    return map.get() != nullptr && frame.get() != nullptr;
  }
  [[nodiscard]] bool holds_latch() const noexcept { return kind.get() < mark_kind::transaction; }

  unordered<const void*> map;    // null if the mark is free
  unordered<const void*> frame;  // null if the thread that set the mark has ended
  unordered<mark_kind> kind;
};

struct mark_block {
  static constexpr unsigned size = 170;  // a page

  callback_mark marks[size];
  seam::atomic<mark_block*> next{nullptr};
};

// Where a reader names a latch that it holds; see biased_latch.hpp.
using seat = seam::atomic<std::uintptr_t>;

// Two lines, because processors fetch them in pairs.
struct alignas(2 * cache_line) thread_slot {
  static constexpr unsigned no_index = ~0U;
  static constexpr unsigned seat_count = 2;  // for a parent and its child
  // The seats of later slots look taken, so that a latch can always count all who are seated.
  static constexpr unsigned most_with_seats = latch::most_readers / 2 / seat_count;

  seam::atomic<std::uint64_t> pinned{0};  // see pin.hpp
  seat seats[seat_count]{};
  unordered<unsigned> fenced_pins{};
  unsigned index = no_index;  // small, and unique among living threads
  [[no_unique_address]] callback_mark first_mark{};
  unordered<unsigned> further_marks{};  // all in `mark_blocks` beyond this many are free
  seam::atomic<mark_block*> mark_blocks{nullptr};
  host::lease lease{};
};

struct slot_block {
  thread_slot slots[seam::slots_per_block];
  seam::atomic<slot_block*> next{nullptr};
};

struct domain {
  unsigned stripes = 1;           // counter stripes for a map: a power of two
  bool heavy_interrupts = false;  // whether `seam::heavy_fence` can reach the other threads
  bool has_slots = true;
  unordered<unsigned> slots_used{};  // an estimate of the most threads that have held one at once
  seam::atomic<slot_block*> blocks{nullptr};
  alignas(cache_line) seam::atomic<std::uint64_t> maps_made{0};
  // Shared by the threads for which there was no memory. It looks busy, so they crab, take no
  // seats and set no marks.
  thread_slot no_slot{.pinned{1}, .seats{1, 1}, .first_mark{.map{this}, .frame{}, .kind{}}};
};

template <class Block>
[[nodiscard]] Block* follow_link(const seam::atomic<Block*>& link) noexcept {
  // Acquire: pairs with the release in `follow_or_add`.
  return link.load(std::memory_order_acquire);
}

// Returns what `link` points to, making and preparing it if need be; null if memory has run out.
template <class Block, std::invocable<Block&> Prepare>
[[nodiscard]] Block* follow_or_add(seam::atomic<Block*>& link, Prepare prepare) noexcept {
  if (Block* const found = follow_link(link)) return found;
  void* const memory = host::take_pages(sizeof(Block));
  if (memory == nullptr) return nullptr;
  auto* const added = ::new (memory) Block;
  prepare(*added);
  // Release: a block is ready before another thread walks into it.
  if (Block* none = nullptr; link.compare_exchange_strong(none, added, std::memory_order_release,
                                                          std::memory_order_relaxed)) {
    return added;
  }
  added->~Block();
  host::return_pages(memory, sizeof(Block));
  return follow_link(link);
}

// The domain of this copy of the library.
[[nodiscard]] inline domain& local_domain() noexcept {
  domain* const home = follow_or_add(host::domain_link(), host::configure);
  return home != nullptr ? *home : host::domain_of_last_resort();
}

// The first slot for which `test` is true, or null.
template <std::predicate<thread_slot&> Test>
thread_slot* find_slot_if(const domain& home, Test test) noexcept {
  for (slot_block* block = follow_link(home.blocks); block; block = follow_link(block->next)) {
    for (thread_slot& slot : block->slots) {
      if (test(slot)) return &slot;
    }
  }
  return nullptr;
}

// Calls `visit(mark, position)` on each mark that may be set. The first has position 0.
template <std::invocable<callback_mark&, unsigned> Visit>
void for_each_mark(thread_slot& slot, Visit visit) {
  visit(slot.first_mark, 0U);
  mark_block* block = nullptr;
  for (unsigned i = 0; i < slot.further_marks.get(); ++i) {
    if (i % mark_block::size == 0) block = follow_link(i == 0 ? slot.mark_blocks : block->next);
    visit(block->marks[i % mark_block::size], i + 1);
  }
}

[[nodiscard]] inline bool try_claim(thread_slot& slot) noexcept {
  const host::tenure got = host::try_lease(slot.lease);
  if (got == host::tenure::begun) {
    // A fiber may have left the last holder in mid-callback. That is no concern of this thread.
    for_each_mark(slot,
                  [](callback_mark& mark, unsigned /*position*/) { mark.frame.set(nullptr); });
  }
  return got != host::tenure::refused;
}

// Null if memory has run out.
[[nodiscard]] inline thread_slot* claim_slot(domain& home) noexcept {
  if (!home.has_slots) return nullptr;
  // The thread may have one already, through another copy of the library.
  thread_slot* const own = find_slot_if(
      home, [](thread_slot& slot) { return host::may_hold(slot.lease) && try_claim(slot); });
  if (own != nullptr) return own;

  unsigned first_index = 0;
  const auto prepare = [&](slot_block& fresh) {
    for (unsigned i = 0; i < seam::slots_per_block; ++i) {
      fresh.slots[i].index = first_index + i;
      host::prepare(fresh.slots[i].lease);
      if (first_index + i < thread_slot::most_with_seats) continue;
      for (seat& each : fresh.slots[i].seats) each.store(1, std::memory_order_relaxed);
    }
  };
  for (slot_block* block = follow_or_add(home.blocks, prepare); block != nullptr;
       block = follow_or_add(block->next, prepare)) {
    for (thread_slot& slot : block->slots) {
      if (!try_claim(slot)) continue;
      if (slot.index >= home.slots_used.get()) home.slots_used.set(slot.index + 1);
      return &slot;
    }
    first_index += seam::slots_per_block;
  }
  return nullptr;
}

CRABTREE_COLD inline thread_slot& current_slot_slowly(domain& home) noexcept {
  host::slot_cache& cache = host::this_threads_cache();
  host::cached_slot found{&home, nullptr};
  for (const host::cached_slot& entry : cache.entries) {
    if (entry.home == &home) found = entry;
  }
  if (found.slot == nullptr) found.slot = claim_slot(home);
  if (found.slot == nullptr) return home.no_slot;
  host::cached_slot displaced = found;
  for (host::cached_slot& entry : cache.entries) {
    std::swap(entry, displaced);
    if (displaced.home == &home) break;
  }
  return *found.slot;
}

// The slot of the thread that is running now. It is the caller's only until user code runs.
[[nodiscard]] CRABTREE_INLINE thread_slot& current_slot(domain& home) noexcept {
  const host::cached_slot latest = host::latest_slot();
  if (latest.home == &home) [[likely]] {
    return *latest.slot;
  }
  return current_slot_slowly(home);
}

}  // namespace crabtree::detail
