// The chunks of one pool, sorted by what they can give. It lends blocks in batches, under a latch.
#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <span>
#include <utility>

#include <crabtree/detail/memory/chunk.hpp>
#include <crabtree/detail/sync/latch.hpp>

namespace crabtree::detail {

// Holds a latch that is not a node's.
class exclusively {
 public:
  explicit exclusively(latch& held) noexcept : held_(held) { held.acquire(hold::exclusive); }
  exclusively(const exclusively&) = delete;
  exclusively& operator=(const exclusively&) = delete;
  ~exclusively() { held_.release(hold::exclusive); }

 private:
  latch& held_;
};

class chunk_store {
 public:
  chunk_store() noexcept = default;
  chunk_store(const chunk_store&) = delete;
  chunk_store& operator=(const chunk_store&) = delete;
  CRABTREE_COLD ~chunk_store() {
    for (chunk_list& list : lists_) {
      while (chunk* const gone = list.pop_front()) chunk::destroy(*gone);
    }
  }

  // Relaxed, like `bytes`: it only steers. `lent` takes part in the pool's rule 4.
  [[nodiscard]] std::int64_t available() const noexcept {
    return available_.load(std::memory_order_relaxed);
  }
  [[nodiscard]] std::int64_t lent() const noexcept { return lent_.load(std::memory_order_seq_cst); }
  [[nodiscard]] std::size_t bytes() const noexcept {
    return bytes_.load(std::memory_order_relaxed);
  }

  void add(chunk& fresh) noexcept {
    const exclusively guard(lock_);
    bytes_.fetch_add(fresh.resident(), std::memory_order_relaxed);
    file(fresh);
  }

  // Adds pages to a partial chunk, if one is at hand. Only one thread at a time may call this or
  // `stop_draining`. The latch is not held while the pages are faulted.
  [[nodiscard]] CRABTREE_COLD bool extend() noexcept {
    {
      const exclusively guard(lock_);
      for (const state among : {unused, open, full}) {
        chunk* const first = lists_[among].front();
        if (first != nullptr && first->partial()) extending_ = first;
      }
      if (extending_ == nullptr) return false;
    }
    const std::size_t resident = extending_->fault_more();
    const exclusively guard(lock_);
    chunk& grown = *std::exchange(extending_, nullptr);
    bytes_.fetch_add(resident - grown.resident(), std::memory_order_relaxed);
    unfile(grown);
    grown.extend_to(resident);
    file(grown);
    return true;
  }

  // Hands over a chunk that has lent nothing, if there is one and `agreed` says so under the latch.
  template <std::predicate Agreed>
  [[nodiscard]] chunk* remove_unused(Agreed agreed) noexcept {
    const exclusively guard(lock_);
    chunk* const gone = lists_[unused].front();
    if (gone == nullptr || gone == extending_ || !agreed()) return nullptr;
    unfile(*gone);
    bytes_.fetch_sub(gone->resident(), std::memory_order_relaxed);
    return gone;
  }

  // Fills the start of `blocks` from one chunk, the lowest block last, and returns how many.
  [[nodiscard]] unsigned lend(std::span<void*> blocks) noexcept {
    const exclusively guard(lock_);
    chunk* const source = lists_[lists_[open].front() != nullptr ? open : unused].front();
    if (source == nullptr) return 0;
    const unsigned n = std::min(static_cast<unsigned>(blocks.size()), source->free());
    change(*source, [&] {
      for (unsigned i = n; i != 0; --i) blocks[i - 1] = source->take();
    });
    lent_.fetch_add(n, std::memory_order_seq_cst);
    return n;
  }

  void take_back(std::span<void* const> blocks, const chunk_shape& shape) noexcept {
    if (blocks.empty()) return;
    const exclusively guard(lock_);
    for (void* const block : blocks) {
      chunk& home = chunk::of(block, shape);
      change(home, [&] {
        home.put(block);
        if (home.free() == home.capacity()) home.draining.store(false, std::memory_order_relaxed);
      });
    }
    lent_.fetch_sub(static_cast<std::int64_t>(blocks.size()), std::memory_order_seq_cst);
  }

  // Keeps the fullest chunks that `blocks` blocks would fill, and marks the others as draining.
  // What is left over then goes to the start of an unused chunk, whose tail can be trimmed.
  void drain_all_but(std::size_t blocks) noexcept {
    constexpr unsigned grades = 16;
    const exclusively guard(lock_);
    chunk_list by_room[grades + 1];
    for (const state from : {open, full, draining}) {
      while (chunk* const next = lists_[from].front()) {
        unfile(*next);
        by_room[next->free() * grades / next->capacity()].push_back(*next);
      }
    }
    for (chunk_list& grade : by_room) {
      while (chunk* const next = grade.pop_front()) {
        const bool kept = next->capacity() <= blocks;
        if (kept) blocks -= next->capacity();
        next->draining.store(!kept, std::memory_order_relaxed);
        file(*next);
      }
    }
  }

  // Trims the chunks that were being filled. Those that did not drain lend again, but last.
  void stop_draining() noexcept {
    const exclusively guard(lock_);
    for (chunk* next = lists_[open].front(); next != nullptr;) {
      chunk& filled = *std::exchange(next, chunk_list::after(*next));
      const std::size_t before = filled.resident();
      change(filled, [&] { filled.trim(); });
      bytes_.fetch_sub(before - filled.resident(), std::memory_order_relaxed);
    }
    while (chunk* const left = lists_[draining].front()) {
      change(*left, [&] { left->draining.store(false, std::memory_order_relaxed); });
    }
  }

  [[nodiscard]] std::size_t in_use_at_rest() const noexcept {
    std::size_t blocks = 0;
    for (const chunk_list& list : lists_) {
      for (const chunk* next = list.front(); next != nullptr; next = chunk_list::after(*next)) {
        blocks += next->in_use.load(std::memory_order_relaxed);
      }
    }
    return blocks;
  }

 private:
  enum state : unsigned { unused, open, full, draining, states };

  // Relaxed: `draining` is written only under the latch.
  static state state_of(const chunk& which) noexcept {
    if (which.draining.load(std::memory_order_relaxed)) return draining;
    if (which.free() == 0) return full;
    return which.free() == which.capacity() ? unused : open;
  }
  static std::int64_t offered_by(const chunk& which) noexcept {
    return state_of(which) == draining ? 0 : which.free();
  }

  void file(chunk& which) noexcept {
    enlist(which);
    offer(offered_by(which));
  }
  void unfile(chunk& which) noexcept {
    lists_[state_of(which)].remove(which);
    offer(-offered_by(which));
  }

  // A chunk keeps its place while it keeps its state, so one is filled before the next is begun.
  template <std::invocable Edit>
  void change(chunk& which, Edit edit) noexcept {
    const state before = state_of(which);
    const std::int64_t offered = offered_by(which);
    edit();
    offer(offered_by(which) - offered);
    if (state_of(which) == before) return;
    lists_[before].remove(which);
    enlist(which);
  }

  // A partial chunk is the first to be used up, extended or given back.
  void enlist(chunk& which) noexcept {
    chunk_list& list = lists_[state_of(which)];
    which.partial() ? list.push_front(which) : list.push_back(which);
  }

  void offer(std::int64_t more) noexcept {
    available_.store(available() + more, std::memory_order_relaxed);
  }

  alignas(cache_line) latch lock_;
  chunk_list lists_[states];
  chunk* extending_ = nullptr;
  seam::atomic<std::int64_t> available_{0};  // free blocks in chunks that are not draining
  seam::atomic<std::int64_t> lent_{0};
  seam::atomic<std::size_t> bytes_{0};
};

}  // namespace crabtree::detail
