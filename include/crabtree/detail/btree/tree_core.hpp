// A tree without its types: the root, the limits, the epoch and the counters. Code that needs no
// more than this is compiled once for all keys and values. Start with README.md in this folder.
#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <utility>

#include <crabtree/detail/memory/pool.hpp>
#include <crabtree/detail/nodes/node.hpp>
#include <crabtree/detail/nodes/rules.hpp>
#include <crabtree/detail/sync/attention.hpp>
#include <crabtree/detail/sync/pin.hpp>
#include <crabtree/detail/sync/reclaim.hpp>
#include <crabtree/detail/sync/stripes.hpp>

namespace crabtree::detail {

// A time in which one tree freed nothing. Epochs are unique only within a domain.
struct era {
  const domain* home = nullptr;
  std::uint64_t epoch = 0;

  friend bool operator==(const era&, const era&) = default;
};

template <bool Optimistic>
struct tree_core {
  using node = node_header<Optimistic>;
  static constexpr bool optimistic = Optimistic;

  CRABTREE_OUTLINE tree_core(const rules& chosen, domain& threads) noexcept
      : home(&threads), limits(chosen), notice(threads, Optimistic) {}

  // Nobody else may be using either tree.
  CRABTREE_OUTLINE void swap_contents(tree_core& other) noexcept {
    notice.swap_at_rest(other.notice);
    swap_at_rest(first_stripe, other.first_stripe);
    std::swap(home, other.home);
    swap_at_rest(epoch, other.epoch);
    swap_at_rest(stripes, other.stripes);
    std::swap(stripes_skipped, other.stripes_skipped);
    swap_at_rest(root, other.root);
    std::swap(limits, other.limits);
    swap_at_rest(pools, other.pools);
    garbage.swap_at_rest(other.garbage);
  }

  // Begins a call, which writes if `mode` is exclusive. Returns the thread's slot. This is the
  // first base of a tree, so its address is the one by which marks and claims know the tree.
  [[nodiscard]] CRABTREE_INLINE thread_slot& admit(hold mode) const {
    return notice.admit(*home, this, mode);
  }
  [[nodiscard]] CRABTREE_OUTLINE thread_slot& shared_admit(hold mode) const { return admit(mode); }

  // The root.

  // Needs the node's latch: a node starts or stops being the root only while it is latched.
  [[nodiscard]] bool is_root(const node& which) const noexcept {
    CRABTREE_CHECK(which.lock.held());
    return root.load(std::memory_order_relaxed) == &which;
  }
  [[nodiscard]] unsigned minimum(const node& which) const noexcept {
    return limits.minimum(which.level, is_root(which));
  }

  // Needs the latch above the root, and an open change of the old root if there is one.
  void set_root(node& top) const noexcept {
    CRABTREE_CHECK(above_root.lock.held(hold::exclusive));
    CRABTREE_CHECK(root.load(std::memory_order_relaxed) == nullptr ||
                   root.load(std::memory_order_relaxed)->writable());
    // Release: pairs with the acquire in `stamp_root`.
    root.store(&top, std::memory_order_release);
  }

  // Counters. They are divided into stripes, so that no line is written by all threads.

  // Any thread may add to any stripe, so a fiber that has moved may go on using this one.
  [[nodiscard]] CRABTREE_INLINE stripe& stripe_of(const thread_slot& thread) const noexcept {
    // Acquire, here and below: pairs with the release in `tree::add_stripes_if_due`.
    padded_stripe* const more = stripes.load(std::memory_order_acquire);
    return more == nullptr ? first_stripe : more[thread.index & (home->stripes - 1)];
  }
  [[nodiscard]] CRABTREE_OUTLINE stripe& current_stripe() const noexcept {
    return stripe_of(current_slot(*home));
  }

  // `thread` must be the one that is running. A stripe belongs to the thread whose index is its
  // position, which needs no locked instruction. Later threads share stripes.
  CRABTREE_INLINE void add_to_size(const thread_slot& thread, std::int64_t amount) const noexcept {
    padded_stripe* const more = stripes.load(std::memory_order_acquire);
    if (more != nullptr && thread.index < home->stripes) [[likely]] {
      more[thread.index].add_own_size(amount);
    } else {
      stripe_of(thread).add(tally::size, amount);
    }
  }
  CRABTREE_OUTLINE void add_to_size(std::int64_t amount) const noexcept {
    add_to_size(current_slot(*home), amount);
  }
  CRABTREE_OUTLINE void add_to(tally which, std::int64_t amount) const noexcept {
    current_stripe().add(which, amount);
  }

  // Counts the waits for the latches of this tree's nodes.
  [[nodiscard]] CRABTREE_INLINE wait_log waits() const noexcept {
    const auto count = [](const void* tree, wait_log::kind what) noexcept {
      static_cast<const tree_core*>(tree)->add_to(
          what == wait_log::kind::sleep ? tally::sleeps : tally::waits, 1);
    };
    return {count, this};
  }

  template <std::invocable<stripe&> Visit>
  void for_each_stripe(Visit visit) const noexcept {
    visit(first_stripe);
    padded_stripe* const more = stripes.load(std::memory_order_acquire);
    for (unsigned i = 0; more != nullptr && i < home->stripes; ++i) visit(more[i]);
  }

  // Stripes are read one after another, so under load their sum can be off, even below zero.
  [[nodiscard]] CRABTREE_OUTLINE std::uint64_t total(tally which) const noexcept {
    std::int64_t sum = 0;
    for_each_stripe([&](const stripe& part) {
      sum += part.get(which);
      if (which != tally::size || &part == &first_stripe) return;
      sum += static_cast<const padded_stripe&>(part).own_size.load(std::memory_order_relaxed);
    });
    if (which >= tally::waits) return static_cast<std::uint32_t>(sum);
    if (which >= tally::leaves) sum = static_cast<std::int32_t>(sum);
    return static_cast<std::uint64_t>(std::max<std::int64_t>(sum, 0));
  }

  // Garbage, in an optimistic tree. sync/reclaim.hpp has the rules.

  // Returns `behind` if that is not zero, and else what `pin::release` does.
  [[nodiscard]] CRABTREE_OUTLINE std::uint64_t end_pin(pin held,
                                                       std::uint64_t behind) const noexcept {
    const std::uint64_t now = held.release(epoch);
    return behind != 0 ? behind : now;
  }

  // Relaxed: it is asked under a pin, which has made the fence.
  [[nodiscard]] era current_era() const noexcept {
    return {home, epochs::of(epoch.load(std::memory_order_relaxed))};
  }

  // Puts a call's garbage on a list. True if a batch is now due. `flushes_before` was read before
  // the first item left the tree.
  [[nodiscard]] bool defer(retirable* retired, std::size_t weight,
                           std::uint32_t flushes_before) const noexcept {
    stripe& mine = current_stripe();
    mine.retired.push_all(retired);
    const std::int64_t waiting = mine.add(tally::unsealed_bytes, static_cast<std::int64_t>(weight));
    // Another thread may have emptied the tree while this garbage was in no list.
    return waiting >= garbage.batch_bytes.get() ||
           flushes.load(std::memory_order_relaxed) != flushes_before;
  }

  // Sealing disturbs every reader, so batches grow with the map: to a 64th of it in all.
  [[nodiscard]] CRABTREE_COLD collector::lists seal(std::size_t leaf_bytes) const noexcept {
    return garbage.seal(*home, epoch, [&] {
      for_each_stripe([](stripe& part) {
        const std::int64_t waiting = part.get(tally::unsealed_bytes);
        if (waiting != 0) part.add(tally::unsealed_bytes, -waiting);
      });
      const std::uint64_t share = total(tally::leaves) * leaf_bytes / 64 / home->stripes;
      garbage.batch_bytes.set(static_cast<std::uint32_t>(
          std::clamp<std::uint64_t>(share, seam::least_garbage_batch, UINT32_MAX)));
      return take_retired();
    });
  }

  [[nodiscard]] CRABTREE_OUTLINE retirable* take_retired() const noexcept {
    retirable* all = nullptr;
    for_each_stripe([&](stripe& part) { all = join(part.retired.take(), all); });
    return all;
  }

  // A tree cannot ask for a cache line of its own, because a coroutine's frame would not honor
  // that. So the fields that every call reads lie in the middle, and quiet ones keep them apart
  // from the root's latch and from whatever follows the map.

  // The latch of the root pointer, which is taken like that of a parent above the root.
  mutable node above_root{max_height};
  mutable stripe first_stripe;  // busy only while the tree has few leaves

  domain* home;
  mutable epoch_word epoch{epochs::first(*home)};
  seam::atomic<padded_stripe*> stripes{nullptr};
  mutable seam::atomic<node*> root{nullptr};  // null until the first insert
  rules limits;
  instruction_set instructions = best_instruction_set();
  std::uint8_t stripes_skipped = 0;                // see line_block
  mutable seam::atomic<std::uint32_t> flushes{0};  // the calls of `operation::flush` so far
  mutable attention notice;

  mutable seam::atomic<node_pools*> pools{nullptr};
  mutable collector garbage;
};

template <class Tree>
concept any_tree = std::derived_from<Tree, tree_core<Tree::optimistic>>;

}  // namespace crabtree::detail
