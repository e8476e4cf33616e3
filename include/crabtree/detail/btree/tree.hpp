// The state of one tree. The algorithms are free functions over it.
//
// Capacities and policies are data, not template arguments: they are read only on slow paths or
// beside the root pointer, and maps that differ in nothing else then share one copy of the code.
#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <new>
#include <type_traits>
#include <utility>

#include <crabtree/detail/btree/untyped_tree.hpp>
#include <crabtree/detail/keys/choose_layout.hpp>
#include <crabtree/detail/memory/heap.hpp>
#include <crabtree/detail/nodes/node.hpp>
#include <crabtree/options.hpp>

namespace crabtree::detail {

template <node_type Leaf, node_type Inner, cell_type KeyCell, cell_type ValueCell>
struct node_types {};

// A tree cannot ask for a line of its own, because a coroutine's frame would not honor that. So the
// fields that every call reads lie in the middle, and quiet ones keep them apart from the root's
// latch and from whatever follows the map.
template <std::copy_constructible Key, class T, std::copy_constructible Compare,
          allocator_type Allocator, bool Optimistic, unsigned LeafSlots, unsigned InnerSlots>
struct tree : untyped_tree<Optimistic> {
  using key_type = Key;
  using mapped_type = T;  // void for a set
  using compare_type = Compare;
  using allocator_type = Allocator;
  using keys = keys_for<Key, Compare, LeafSlots != 0>;
  using values = values_for<T>;
  using key_cell = typename keys::cell;
  using separator_cell = typename keys::separator_cell;
  using value_cell = typename values::cell;
  using node = node_header<Optimistic>;
  using leaf = leaf_for<keys, values, LeafSlots, Optimistic>;
  using inner = inner_node<keys, InnerSlots, Optimistic>;
  using heap_type = heap<Allocator>;

  using untyped = untyped_tree<Optimistic>;
  using untyped::first_stripe, untyped::flushes, untyped::home, untyped::limits, untyped::root,
      untyped::stripes, untyped::stripes_skipped;
  using untyped::is_root, untyped::minimum;

  static constexpr unsigned leaf_slots = leaf::slots;
  static constexpr unsigned inner_slots = InnerSlots;
  static constexpr bool pooled =
      heap_type::standard && std::max(sizeof(leaf), sizeof(inner)) <= huge_page / 32;

  static constexpr rules rules_for(const options& chosen) noexcept {
    const auto or_default = [](std::size_t capacity, unsigned slots) {
      return capacity != 0 ? static_cast<unsigned>(capacity) : slots - 1;
    };
    return {or_default(chosen.leaf_capacity, leaf_slots),
            static_cast<std::uint16_t>(or_default(chosen.inner_capacity, InnerSlots)),
            rules::room_for(chosen, leaf_slots), chosen.underflow, chosen.overflow};
  }

  tree(const rules& chosen, const Compare& order, const Allocator& source,
       domain& threads = local_domain())
      : untyped(chosen, threads), less(order), allocator(source) {}
  tree(const tree&) = delete;
  tree& operator=(const tree&) = delete;

  CRABTREE_OUTLINE ~tree() {
    heap_type memory = heap_at(first_stripe);
    if (node* const top = root.load(std::memory_order_relaxed)) free_subtree(memory, *top);
    for (retirable* const batch : garbage.batches()) free_all(memory, batch);
    free_all(memory, this->take_retired());
    memory.free_pools(memory.pools());
    if (padded_stripe* const more = stripes.load(std::memory_order_relaxed)) {
      memory.deallocate_lines({more, stripes_skipped}, home->stripes * sizeof(padded_stripe));
    }
  }

  // Exchanges all but the comparators and allocators. Nobody else may be using either tree.
  void swap_contents(tree& other) noexcept {
    swap_at_rest(root, other.root);
    swap_at_rest(pools, other.pools);
    std::swap(limits, other.limits);
    garbage.swap_at_rest(other.garbage);
    swap_at_rest(batch_bytes, other.batch_bytes);
    this->swap_base(other);
  }

  // How full a latched leaf is. One that counts bytes is also full when its page is, and also full
  // enough with the weight that row.hpp describes.

  // If so, the key at `target` can go in at `index`.
  template <class Target>
  [[nodiscard]] CRABTREE_INLINE bool has_room(const leaf& in, [[maybe_unused]] const Target& target,
                                              [[maybe_unused]] unsigned index) const noexcept {
    if (in.count() >= limits.leaf_capacity) return false;
    if constexpr (leaf::counts_bytes && Target::vectorized) {
      return in.surely_fits(target.probe, index);
    } else {
      return !leaf::counts_bytes;
    }
  }

  // How many of the `most` entries from `first` on can go, with no effect on another node.
  [[nodiscard]] CRABTREE_INLINE unsigned removable(const leaf& in, [[maybe_unused]] unsigned first,
                                                   unsigned most) const noexcept {
    if constexpr (keys::separators_are_keys) {
      if (first == 0 && !in.leftmost && !is_root(in)) return 0;
    }
    const unsigned n = std::min(most, in.count() - std::min(in.count(), minimum(in)));
    if constexpr (leaf::counts_bytes) return std::max(n, in.removable_by_weight(first, most));
    return n;
  }

  [[nodiscard]] bool underfull(const node& which) const noexcept {
    if constexpr (leaf::counts_bytes) {
      if (which.level == 0 && static_cast<const leaf&>(which).heavy_enough()) return false;
    }
    return which.count() < minimum(which);
  }

  // Writers to a lone leaf share its lines anyway, so a small map does without stripes. Needs the
  // root's exclusive latch.
  void add_stripes(heap_type& memory) {
    if (stripes.load(std::memory_order_relaxed) != nullptr) return;
    const line_block block = memory.allocate_lines(home->stripes * sizeof(padded_stripe));
    auto* const more = static_cast<padded_stripe*>(block.start);
    for (unsigned i = 0; i < home->stripes; ++i) ::new (static_cast<void*>(more + i)) padded_stripe;
    stripes_skipped = block.skipped;
    stripes.store(more, std::memory_order_release);
  }

  // Garbage, in an optimistic tree.

  // Puts a call's garbage on a list. True if a batch is now due. `flushes_before` was read before
  // the first item left the tree.
  [[nodiscard]] bool defer(retirable* retired, std::size_t weight,
                           std::uint32_t flushes_before) const noexcept {
    stripe& mine = this->find_stripe();
    mine.retired.push_all(retired);
    const std::int64_t waiting = mine.add(tally::unsealed_bytes, static_cast<std::int64_t>(weight));
    // Another thread may have emptied the tree while this garbage was in no list.
    return waiting >= batch_bytes.load(std::memory_order_relaxed) ||
           flushes.load(std::memory_order_relaxed) != flushes_before;
  }

  [[nodiscard]] collector::lists seal(std::size_t leaf_bytes) const noexcept {
    return this->seal_into(garbage, batch_bytes, leaf_bytes);
  }

  // `behind` is what `pin::release` returned.
  [[nodiscard]] collector::lists catch_up(std::uint64_t behind) const noexcept {
    return behind != 0 ? garbage.catch_up(*home, behind) : collector::lists{};
  }

  // Making and freeing nodes.

  [[nodiscard]] CRABTREE_INLINE heap_type heap_at(stripe& counters) const noexcept {
    return {allocator, counters, pools};
  }

  template <node_type Node, class... Args>
  [[nodiscard]] CRABTREE_OUTLINE static Node* make_node(heap_type& memory, Args... args) {
    const line_block block = memory.allocate_node(std::same_as<Node, leaf> ? 0 : 1, sizeof(Node));
    Node* const made = ::new (block.start) Node(args...);
    made->skipped = block.skipped;
    return made;
  }

  static std::size_t bytes_of(const retirable& item) noexcept {
    if constexpr (keys::has_boxes) {
      if (item.what == retirable::kind::key) {
        return keys::box_bytes(static_cast<const key_box&>(item));
      }
    }
    return static_cast<const node&>(item).level == 0 ? sizeof(leaf) : sizeof(inner);
  }

  // What keeping the item costs: its bytes, and an estimate of what a key owns besides.
  static std::size_t weight_of(const retirable& item) noexcept {
    if constexpr (requires(const key_box& boxed) { keys::owned_bytes(boxed); }) {
      if (item.what == retirable::kind::key) {
        return bytes_of(item) + keys::owned_bytes(static_cast<const key_box&>(item));
      }
    }
    return bytes_of(item);
  }

  // Frees a node, but not what its cells point to; or a key.
  CRABTREE_OUTLINE static void free_one(heap_type& memory, retirable& item) noexcept {
    if constexpr (keys::has_boxes) {
      if (item.what == retirable::kind::key) {
        keys::destroy(memory, static_cast<key_box&>(item));
        return;
      }
    }
    auto& gone = static_cast<node&>(item);
    const line_block block{&gone, gone.skipped};
    const std::size_t bytes = bytes_of(gone);
    const unsigned level = gone.level;
    std::destroy_at(&gone);
    memory.deallocate_node(block, level, bytes);
  }

  static void free_all(heap_type& memory, retirable* list) noexcept {
    while (list != nullptr) free_one(memory, *std::exchange(list, list->next_retired));
  }

  // For a key that no optimistic reader can have seen.
  template <cell_type Cell>
  static void free_key(heap_type& memory, const Cell& cell) noexcept {
    each_box<keys>(cell, [&](key_box& box) { free_box(memory, box); });
  }
  static void free_box(heap_type& memory, key_box& box) noexcept {
    if (box.drop()) free_one(memory, box);
  }

  [[no_unique_address]] Compare less;
  [[no_unique_address]] Allocator allocator;

  mutable seam::atomic<node_pools*> pools{nullptr};
  mutable collector garbage;
  mutable seam::atomic<std::int64_t> batch_bytes{seam::least_garbage_batch};
  // A debugger cannot always find a type by its name; see src/gdb.
  [[no_unique_address]] node_types<leaf, inner, key_cell, value_cell> for_debuggers;

 private:
  CRABTREE_OUTLINE static void free_subtree(heap_type& memory, node& top) noexcept {
    if (top.level == 0) {
      auto& bottom = static_cast<leaf&>(top);
      for (unsigned i = 0; i < top.count(); ++i) {
        bottom.each_box(i, [&](key_box& box) { free_box(memory, box); });
        values::destroy(memory, bottom.value(i));
      }
    } else {
      auto& parent = static_cast<inner&>(top);
      for (unsigned i = 0; i < top.count(); ++i) free_key(memory, parent.keys.get(i));
      for (unsigned i = 0; i <= top.count(); ++i) free_subtree(memory, *parent.children.get(i));
    }
    free_one(memory, top);
  }
};

template <class Tree>
concept tree_type = requires {
  typename Tree::leaf;
  typename Tree::inner;
};

}  // namespace crabtree::detail
