// A tree with its types. The algorithms are free functions over it.
#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <new>

#include <crabtree/detail/btree/tree_core.hpp>
#include <crabtree/detail/keys/choose_layout.hpp>
#include <crabtree/detail/memory/heap.hpp>
#include <crabtree/detail/nodes/node_memory.hpp>
#include <crabtree/detail/nodes/target.hpp>
#include <crabtree/options.hpp>

namespace crabtree::detail {

// What a call is going to do in the leaf that it reaches.
enum class goal : std::uint8_t {
  stay,  // read it, or change a value
  insert,
  erase,
  look_left,  // read the entry before a place, which may be in the left neighbor
};

template <std::copy_constructible Key, class T, std::copy_constructible Compare,
          allocator_type Allocator, bool Optimistic, unsigned LeafSlots, unsigned InnerSlots>
struct tree : tree_core<Optimistic>,
              nodes_for<Key, T, Compare, Allocator, Optimistic, LeafSlots, InnerSlots> {
  using core = tree_core<Optimistic>;
  using nodes = nodes_for<Key, T, Compare, Allocator, Optimistic, LeafSlots, InnerSlots>;
  using core::first_stripe, core::home, core::limits, core::root, core::stripes;
  using typename core::node;
  using typename nodes::heap_type;
  using typename nodes::inner;
  using typename nodes::keys;
  using typename nodes::leaf;
  using typename nodes::values;

  using key_type = Key;
  using mapped_type = T;  // void for a set
  using compare_type = Compare;
  using allocator_type = Allocator;
  using key_cell = typename leaf::key_cell;
  using value_cell = typename leaf::value_cell;
  using separator_cell = typename inner::key_cell;

  static constexpr unsigned leaf_slots = leaf::slots;
  static constexpr unsigned inner_slots = InnerSlots;

  static constexpr rules rules_for(const options& chosen) noexcept {
    return {chosen, leaf_slots - 1, inner_slots - 1};
  }

  tree(const rules& chosen, const Compare& order, const Allocator& source,
       domain& threads = local_domain())
      : core(chosen, threads), less(order), allocator(source) {}
  tree(const tree&) = delete;
  tree& operator=(const tree&) = delete;

  CRABTREE_OUTLINE ~tree() {
    this->notice.require_unwatched();
    heap_type memory = heap_at(first_stripe);
    if (node* const top = root.load(std::memory_order_relaxed)) nodes::free_subtree(memory, *top);
    for (retirable* const batch : this->garbage.batches()) nodes::free_all(memory, batch);
    nodes::free_all(memory, this->take_retired());
    memory.free_pools(memory.pools(), sizeof(leaf));
    if (padded_stripe* const more = stripes.load(std::memory_order_relaxed)) {
      memory.deallocate_lines({more, this->stripes_skipped}, home->stripes * sizeof(padded_stripe));
    }
  }

  // Whether a latched leaf is *safe*: the call can do what it came for with no effect on any other
  // node. `at` is where the search for `target` ended.
  template <target_type Target>
  [[nodiscard]] CRABTREE_INLINE bool is_safe(goal purpose, const leaf& in, const Target& target,
                                             slot at) const noexcept {
    if (purpose == goal::insert) return at.found || in.has_room(limits, target.probe, at.index);
    if (purpose == goal::erase) return !at.found || removable(in, at.index, 1) != 0;
    return purpose == goal::stay || target.gap(at) != 0;
  }

  // A guess at the opposite, with no latch. It spares a call the latch of a leaf that it would have
  // to let go again. Relaxed: a wrong guess only costs time.
  [[nodiscard]] CRABTREE_INLINE bool looks_unsafe(goal purpose, const leaf& in, slot at,
                                                  const under_stamp& seen) const noexcept {
    if (purpose == goal::insert) return !at.found && in.surely_full(limits, seen);
    return purpose == goal::erase && at.found && in.surely_minimal(limits, seen) &&
           root.load(std::memory_order_relaxed) != &in;
  }

  // How many of the `most` entries from `first` on can leave a latched leaf safely. The first leaf
  // has no separator on its left, and so lends no key to one.
  [[nodiscard]] CRABTREE_INLINE unsigned removable(const leaf& in, unsigned first,
                                                   unsigned most) const noexcept {
    if (leaf::lends_key(first) && !in.leftmost && !this->is_root(in)) return 0;
    return in.removable(this->minimum(in), first, most);
  }

  [[nodiscard]] bool underfull(const node& which) const noexcept {
    const unsigned least = this->minimum(which);
    return which.level == 0 ? static_cast<const leaf&>(which).underfull(least)
                            : which.count() < least;
  }

  // The allocator, counting in that stripe.
  [[nodiscard]] CRABTREE_INLINE heap_type heap_at(stripe& counters) const noexcept {
    return {allocator, counters, this->pools};
  }

  // A map's first leaf, with room for this key. One of a named capacity is never small.
  template <target_type Target>
  [[nodiscard]] leaf& make_first_leaf(heap_type& memory, const Target& target) const {
    return limits.tuned ? *nodes::make_leaf(memory, leaf::size_for(nullptr, target.probe))
                        : *nodes::template make_node<leaf>(memory);
  }

  // For a tree that is about to gain a leaf. Many writers to a few leaves share lines anyway, so
  // the stripes wait until the leaves outweigh them.
  void add_stripes_if_due(heap_type& memory) {
    if (stripes.load(std::memory_order_relaxed) != nullptr) return;
    if (first_stripe.get(tally::leaves) + 1 < home->stripes / 4) return;
    const std::size_t bytes = home->stripes * sizeof(padded_stripe);
    const line_block block = memory.allocate_lines(bytes);
    auto* const more = static_cast<padded_stripe*>(block.start);
    for (unsigned i = 0; i < home->stripes; ++i) ::new (static_cast<void*>(more + i)) padded_stripe;
    padded_stripe* none = nullptr;
    if (stripes.compare_exchange_strong(none, more, std::memory_order_release,
                                        std::memory_order_relaxed)) {
      this->stripes_skipped = block.skipped;
    } else {
      memory.deallocate_lines(block, bytes);
    }
  }

  // Ends one `keep` of a node. The caller should hold no latch, as this may free the node.
  CRABTREE_OUTLINE void unkeep(node& kept) const noexcept {
    if (!kept.unkeep()) return;
    heap_type memory = heap_at(this->current_stripe());
    nodes::free_one(memory, kept);
  }

  [[no_unique_address]] Compare less;
  [[no_unique_address]] Allocator allocator;
  // A debugger cannot always find a type by its name; see src/gdb.
  [[no_unique_address]] node_types<leaf, inner, key_cell, value_cell> for_debuggers;
};

template <class Tree>
concept tree_type = requires {
  typename Tree::leaf;
  typename Tree::inner;
};

template <tree_type Tree>
using new_entry = typename Tree::leaf::entry;

}  // namespace crabtree::detail
