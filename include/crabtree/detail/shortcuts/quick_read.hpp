// The commonest reads of an optimistic map, each as one attempt that takes no latch.
#pragma once

#include <algorithm>
#include <concepts>
#include <cstdint>

#include <crabtree/detail/btree/version_descent.hpp>
#include <crabtree/detail/shortcuts/plain.hpp>

namespace crabtree::detail {

enum class lookup_outcome : std::uint64_t { conflict, absence, value };

// Whole words, which come back in registers. An optional that is built in memory and then copied
// stalls the processor, and that keeps one lookup from overlapping the next.
template <tree_type Tree>
struct lookup_result {
  typename Tree::value_cell value;
  lookup_outcome outcome;
};

// The cell of a boxed value comes back too, but must not be followed.
template <tree_type Tree, target_type Target>
CRABTREE_OUTLINE lookup_result<Tree> quick_lookup(const Tree& tree, light_copy<Target> given) {
  const auto once = [given, &tree]<kernel Kernel>(Kernel)
                        CRABTREE_INLINE_LAMBDA -> lookup_result<Tree> {
    const Target& target = given.get();
    if (CRABTREE_RARELY(!is_plain<Tree>(target))) return {};
    quick_operation<Tree> op(tree);
    if (!op.pin_at_once()) return {};
    located<Tree> spot;
    if constexpr (inlines_search<Tree>) {
      spot = {leaf_of<Kernel>(tree, target, fetch_for_search<Tree>{})};
      if (!spot) return {};
      spot.at = target.template slot_in<Kernel>(spot.leaf(), spot.seen(), need::presence);
    } else {
      spot = locate(tree, target, need::presence);
      if (!spot) return {};
    }
    if (!spot.at.found) {
      return {{}, spot.valid() ? lookup_outcome::absence : lookup_outcome::conflict};
    }
    const typename Tree::value_cell value = spot.leaf().value(spot.at.index, spot.seen());
    if (!spot.valid()) return {};
    return {value, lookup_outcome::value};
  };
  if constexpr (inlines_search<Tree>) {
    return with_kernel<Target::worth, shortcut>(tree.instructions, once);
  } else {
    return once(portable_kernel{});
  }
}

// Calls `use(key_cell, value_cell)` on the entry beside the bookmark, if that is in the same leaf
// and the leaf is unchanged. False means only that it takes a search.
template <tree_type Tree,
          std::invocable<const typename Tree::key_cell&, const typename Tree::value_cell&> Use>
CRABTREE_INLINE bool read_beside(const Tree& tree, direction way, bookmark<Tree>& mark, Use use) {
  if constexpr (Tree::optimistic && !Tree::values::boxed) {
    const unsigned beside = way == direction::forward ? mark.index + 1 : mark.index - 1;
    if (CRABTREE_RARELY(beside >= mark.end)) return false;
    quick_operation<Tree> op(tree);
    if (CRABTREE_RARELY(!op.pin_at_once())) return false;
    const stamped_node<Tree> here = mark.reach(tree);
    if (CRABTREE_RARELY(!here)) return false;
    const typename Tree::key_cell key = here.leaf().key(beside, here.seen());
    const typename Tree::value_cell value = here.leaf().value(beside, here.seen());
    if (!here.valid()) return false;
    use(key, value);
    mark.index = beside;
    return true;
  }
  return false;
}

// True if the bookmark is on the last entry of its range. False means only that it takes a search.
template <tree_type Tree>
[[nodiscard]] bool at_end_of_range(const Tree& tree, const bookmark<Tree>& mark) {
  if (!mark.ends_range || mark.index + 1 != mark.end) return false;
  quick_operation<Tree> op(tree);
  if (!op.pin_at_once()) return false;
  const stamped_node<Tree> here = mark.reach(tree);
  return here && here.valid();
}

// Which entries of a run are the caller's.
struct run_extent {
  unsigned first = 0;
  unsigned size = 0;
  bool is_last = true;  // the range is known to hold nothing further
};

template <class Tree, class From, class To>
concept copies_whole_leaves = plain_entries<Tree, From> && To::by_code && !Tree::leaf::is_page &&
                              Tree::leaf::run::most == Tree::leaf_slots;

// Copies a whole leaf for a forward scan. A bookmark that is set must be at the end of its leaf.
// False means only that it takes a `reader`.
template <kernel Kernel, tree_type Tree, target_type From, target_type To>
CRABTREE_INLINE bool read_whole_leaf(const Tree& tree, const From& from, const To& to,
                                     typename Tree::leaf::run& out, run_extent& extent,
                                     bookmark<Tree>& mark) {
  quick_operation<Tree> op(tree);
  if (!op.pin_at_once()) return false;
  stamped_node<Tree> here = mark.reach(tree);
  unsigned gap = 0;
  if (here) {
    here = follow<Tree>(here, here.leaf().next.get(here.seen()));
    if (!here) return false;
    prefetch_node<Tree>(here.leaf().next.get(here.seen()), 0);
  } else {
    here = leaf_of<Kernel>(tree, from, fetch_for_scan<Tree>{});
    if (!here) return false;
    gap = from.gap(from.template slot_in<Kernel>(here.leaf(), here.seen()));
  }
  const auto& leaf = here.leaf();
  out.take_all(leaf, here.seen());
  const unsigned count = leaf.count(here.seen());
  const unsigned end = to.gap(to.template slot_in<Kernel>(leaf, here.seen()));
  const bool is_last = end < count || leaf.next.get(here.seen()) == nullptr;
  if (!here.valid() || (gap >= end && !is_last)) return false;
  extent = {gap, end - std::min(gap, end), is_last};
  mark.leaf = here;
  mark.index = end - 1;
  mark.epoch = op.pinned_epoch();
  return true;
}

}  // namespace crabtree::detail
