// Popping the first or the last entry of a map of plain entries, where its leaf can spare it.
//
// The threads of a queue all want that one leaf, so the time for which each holds it limits them.
#pragma once

#include <algorithm>

#include <crabtree/detail/shortcuts/quick_write.hpp>

namespace crabtree::detail {

// Taking a key from a page may allocate, which takes far longer than this saves.
template <class Tree, class Far>
concept pops_quickly = plain_entries<Tree, Far> && !Tree::leaf::is_page;

// `edge` is the start or the end of the map, and `far` is the other end of the range. If the entry
// at that edge is in the range, this calls `take(op, leaf, index)` and erases it. False if nothing
// is decided.
template <tree_type Tree, target_type Far, acts_on_slot<Tree> Take>
  requires pops_quickly<Tree, Far>
[[nodiscard]] CRABTREE_OUTLINE bool quick_pop(const Tree& tree, place edge, const Far& far,
                                              Take take) {
  const bool first = edge == place::start;
  const auto attempt = [&]<kernel Kernel>(Kernel) CRABTREE_INLINE_LAMBDA {
    quick_operation<Tree> op(tree, hold::exclusive);
    if (!op.pin_at_once()) return false;
    const stamped_node<Tree> spot =
        outermost_leaf(tree, first ? trend::descending : trend::ascending);
    if (!spot || tree.looks_unsafe(goal::erase, spot.leaf(), {0, true}, spot.seen())) return false;
    node_guard leaf(tree, spot.leaf(), hold::exclusive);
    // A leaf that has kept its range is still the outermost.
    if (!node_version::same_range(leaf->latched_stamp(), spot.stamp)) return false;
    op.unpin();

    // A map that becomes empty frees its garbage, which is no quick matter.
    if (leaf->count() <= 1) return false;
    const unsigned index = first ? 0 : leaf->count() - 1;
    const unsigned before_far = far.gap(far.template slot_in<Kernel>(*leaf, under_latch{}));
    if ((index < before_far) != first) return true;
    if (tree.removable(*leaf, index, 1) == 0) return false;
    take(op, *leaf, index);
    apply_write(quick_erase<Tree>{}, tree, *leaf, far, {index, true});
    leaf.release_exclusive();
    return true;
  };
  return with_kernel<narrow<Far>, shortcut>(tree.instructions, attempt);
}

}  // namespace crabtree::detail
