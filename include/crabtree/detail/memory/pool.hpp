// Where a large map gets its nodes of one size: from chunks, each the size of a huge page.
//
// 1. `allocate` never asks the system for memory, since its caller holds latches. `top_up` does,
//    ahead of need. A node that the pool cannot give comes from the allocator, and is *loose*.
// 2. The pool grows once the map has `start` nodes, loose ones included, and serves until it has
//    under half as many. So a map that stays near either size does not go to and fro.
// 3. Threads take and return blocks through a few small caches, but all fill the same chunk.
// 4. A chunk with no block in use is *idle*. A pool that serves keeps one, and any other goes back
//    to the system in the call that made it one too many. The counters that decide this are
//    sequentially consistent, so that of two calls that each change one, one sees both changes.
//
// The latches come after all the tree's, in this order: `growth_`, a cache's, the store's. No user
// code runs under them. Nothing here points to code or static data, which may be unloaded.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>

#include <crabtree/detail/memory/chunk_store.hpp>

namespace crabtree::detail {

struct pool_settings {
  std::size_t node_bytes;
  std::size_t chunk_bytes;
  std::size_t start;           // in nodes
  std::size_t loose;           // about how many nodes the map has already
  std::size_t whole_from = 0;  // with fewer nodes, a chunk is faulted a few small pages at a time
};

class node_pool {
 public:
  CRABTREE_COLD explicit node_pool(const pool_settings& chosen) noexcept
      : shape_(chunk::shape(chosen.chunk_bytes, chosen.node_bytes)),
        node_bytes_(chosen.node_bytes),
        start_(static_cast<std::int64_t>(chosen.start)),
        whole_from_(static_cast<std::int64_t>(chosen.whole_from)),
        // Cached blocks count as nodes, so together they must stay well under half of `start`.
        cache_limit_(static_cast<unsigned>(
            std::clamp<std::size_t>(chosen.start / (4 * lanes), 2, cache::most))),
        loose_(static_cast<std::int64_t>(chosen.loose)) {}

  // Null if the node must come from the allocator. `lane` is any number that varies by thread.
  [[nodiscard]] CRABTREE_OUTLINE void* allocate(std::size_t lane) noexcept {
    if (!serves()) return nullptr;
    cache& mine = caches_[lane % lanes];
    const exclusively guard(mine.lock);
    if (mine.count == 0) mine.count = store_.lend({mine.blocks, cache_limit_ / 2});
    if (mine.count == 0) return nullptr;
    void* const block = mine.blocks[--mine.count];
    // Relaxed, here and in `deallocate`: a chunk is freed by its store's records, not by this.
    if (chunk::of(block, shape_).in_use.fetch_add(1, std::memory_order_relaxed) == 0) {
      idle_.fetch_sub(1, std::memory_order_seq_cst);
    }
    unpoison(block, node_bytes_);
    return block;
  }

  CRABTREE_OUTLINE void deallocate(void* block, std::size_t lane) noexcept {
    poison(block, node_bytes_);
    {
      cache& mine = caches_[lane % lanes];
      const exclusively guard(mine.lock);
      chunk& home = chunk::of(block, shape_);
      if (home.in_use.fetch_sub(1, std::memory_order_relaxed) == 1) {
        idle_.fetch_add(1, std::memory_order_seq_cst);
      }
      // Relaxed: an evacuation takes this cache's latch after marking its chunks.
      if (home.draining.load(std::memory_order_relaxed)) {
        store_.take_back({&block, 1}, shape_);
      } else {
        if (mine.count == cache_limit_) spill(mine, cache_limit_ / 2);
        mine.blocks[mine.count++] = block;
      }
    }
    shed();
  }

  void add_loose() noexcept { loose_.fetch_add(1, std::memory_order_seq_cst); }

  // Stops at zero, which mends a first count that missed the nodes waiting to be freed.
  CRABTREE_OUTLINE void remove_loose() noexcept {
    std::int64_t seen = loose_.load(std::memory_order_relaxed);
    while (seen > 0 && !loose_.compare_exchange_weak(seen, seen - 1, std::memory_order_seq_cst,
                                                     std::memory_order_relaxed)) {
    }
    shed();
  }

  // Adds pages if free blocks are running low. Call it with no latch held. If the system has no
  // memory it does nothing, and leaves it to the allocator to say so.
  CRABTREE_OUTLINE void top_up() noexcept {
    if (wants_chunk()) [[unlikely]] {
      grow();
    }
  }

  // Until the matching `end_evacuation`, blocks come only from as few chunks as hold `expected`
  // nodes, or from none if those are too few for a pool. Evacuations may overlap.
  void begin_evacuation(std::size_t expected) noexcept {
    const bool large = static_cast<std::int64_t>(expected) >= start_ / 2;
    {
      const exclusively guard(growth_);
      ++evacuations_;
      heading_.store(large ? heading::to_chunks : heading::to_allocator, std::memory_order_seq_cst);
      empty_caches();  // so that the chunks are judged by the blocks in use
      store_.drain_all_but(large ? expected : 0);
      empty_caches();  // of what reached them in between
    }
    shed();
  }

  // Relaxed, in both: a wrong answer costs a needless move or a missed one.
  [[nodiscard]] bool should_move(const void* block) const noexcept {
    return chunk::of(block, shape_).draining.load(std::memory_order_relaxed);
  }
  [[nodiscard]] bool should_move_loose() const noexcept {
    return heading_.load(std::memory_order_relaxed) == heading::to_chunks;
  }

  // Gives back every idle chunk, and the unused end of the last one filled.
  void end_evacuation() noexcept {
    const exclusively guard(growth_);
    if (--evacuations_ != 0) return;
    heading_.store(heading::nowhere, std::memory_order_seq_cst);
    release_idle(0);
    store_.stop_draining();
  }

  // What the chunks hold of the system's memory, in use or not.
  [[nodiscard]] std::size_t bytes() const noexcept { return store_.bytes(); }
  [[nodiscard]] std::size_t nodes_at_rest() const noexcept { return store_.in_use_at_rest(); }

 private:
  static constexpr std::size_t lanes = 16;

  struct alignas(cache_line) cache {
    static constexpr unsigned most = 30;

    latch lock;
    unsigned count = 0;
    void* blocks[most]{};
  };

  // Where an evacuation is sending the nodes.
  enum class heading : std::uint8_t { nowhere, to_chunks, to_allocator };

  // An evacuation's copies would swell the count, so it decides beforehand.
  [[nodiscard]] bool has_at_least(std::int64_t nodes) const noexcept {
    const heading now = heading_.load(std::memory_order_seq_cst);
    if (now != heading::nowhere) return now == heading::to_chunks;
    return loose_.load(std::memory_order_seq_cst) + store_.lent() >= nodes;
  }
  [[nodiscard]] bool serves() const noexcept { return has_at_least(start_ / 2); }
  [[nodiscard]] bool wants_chunk() const noexcept {
    return store_.available() <= shape_.blocks / (takes_whole_chunks() ? 8 : 64) &&
           has_at_least(start_);
  }
  [[nodiscard]] bool takes_whole_chunks() const noexcept { return store_.lent() >= whole_from_; }

  // One thread faults the pages while the others use up what is left. Only then do they wait for
  // it: were they to go on, a grower that lost its processor would leave any number of loose nodes.
  CRABTREE_COLD void grow() noexcept {
    if (store_.available() != 0 && !growth_.idle()) return;
    {
      const exclusively guard(growth_);
      if (!wants_chunk()) return;
      if (!store_.extend()) {
        chunk* const fresh = chunk::make(shape_, takes_whole_chunks());
        if (fresh == nullptr) return;
        idle_.fetch_add(1, std::memory_order_seq_cst);
        store_.add(*fresh);
      }
    }
    shed();
  }

  // Returns the oldest `n` blocks of a latched cache.
  void spill(cache& from, unsigned n) noexcept {
    store_.take_back({from.blocks, n}, shape_);
    std::shift_left(from.blocks, from.blocks + from.count, n);
    from.count -= n;
  }

  void empty_caches() noexcept {
    for (cache& next : caches_) {
      const exclusively guard(next.lock);
      spill(next, next.count);
    }
  }

  CRABTREE_OUTLINE void shed() noexcept {
    const std::int64_t idle = idle_.load(std::memory_order_seq_cst);
    if (idle > 1 || (idle == 1 && !serves())) release_idle(1);
  }

  CRABTREE_COLD void release_idle(std::int64_t spares) noexcept {
    empty_caches();
    const auto one_too_many = [&] {
      if (idle_.load(std::memory_order_seq_cst) <= (serves() ? spares : 0)) return false;
      idle_.fetch_sub(1, std::memory_order_seq_cst);
      return true;
    };
    while (chunk* const gone = store_.remove_unused(one_too_many)) chunk::destroy(*gone);
  }

  const chunk_shape shape_;
  const std::size_t node_bytes_;
  const std::int64_t start_;
  const std::int64_t whole_from_;
  const unsigned cache_limit_;
  seam::atomic<heading> heading_{heading::nowhere};

  alignas(cache_line) seam::atomic<std::int64_t> loose_;
  seam::atomic<std::int64_t> idle_{0};
  latch growth_;  // also guards `evacuations_`
  unsigned evacuations_ = 0;

  chunk_store store_;
  cache caches_[lanes];
};

struct node_pools {
  [[nodiscard]] node_pool& at_level(unsigned level) noexcept {
    return level == 0 ? leaves : inner_nodes;
  }

  node_pool leaves;
  node_pool inner_nodes;
  std::uint8_t skipped;  // see line_block
  // An allocation for one leaf, or null. An emptied map moves its last leaf there, so that it keeps
  // no chunk and the erase allocates nothing.
  seam::atomic<void*> reserve{nullptr};
};

}  // namespace crabtree::detail
