// Running a callback on each entry of a range from its high end down, in place and under latches.
//
// The latch order allows no step to the left. So the walk lets go of each leaf, and goes down again
// to the gap before that leaf's first key, as a backward scan does.
#pragma once

#include <cstddef>
#include <utility>

#include <crabtree/detail/arguments/kept_place.hpp>
#include <crabtree/detail/btree/path.hpp>
#include <crabtree/detail/operations/visit_range.hpp>

namespace crabtree::detail {

// Latches the leaf that holds the last entry before `from`, or none if there is no such entry. The
// slot is that of the gap after the entry. The tree must have a root.
template <tree_type Tree, target_type From>
[[nodiscard]] CRABTREE_OUTLINE latched_leaf<Tree> latch_before(operation<Tree>& op,
                                                               const From& from, hold mode) {
  // Only the path of an erase latches a left neighbor exclusively.
  const bool writes = mode == hold::exclusive;
  path<Tree> way(op.tree(), writes ? goal::erase : goal::look_left, unsigned{writes});
  const unsigned gap = from.gap(way.descend(op, from));
  auto leaf = way.take_leaf(gap == 0);
  const slot after{gap == 0 && leaf ? leaf->count() : gap, false};
  return {std::move(leaf), after};
}

// Calls `step(key_cell, value_cell)` until it returns false. `from` is the high end.
template <hold Mode, tree_type Tree, target_type From, target_type To, class Step>
std::size_t visit_range_reverse(const Tree& tree, const From& from, const To& to, Step step) {
  operation<Tree> op(tree, Mode);
  latched_leaf<Tree> here = latch_leaf(op, from, Mode);
  here.at = {from.gap(here.at), false};
  if (here.leaf && here.at.index == 0) {
    here.leaf.release();
    here = latch_before(op, from, Mode);
  }
  kept_place<Tree> lowest;
  std::size_t seen = 0;
  while (here.leaf) {
    const unsigned end = entries_before(to, *here.leaf);
    for (unsigned i = here.at.index; i > end; --i) {
      ++seen;
      if (!visit_at<Mode>(op, *here.leaf, i - 1, step)) return seen;
    }
    if (end != 0) break;
    lowest.set(here.leaf->key(0));
    here.leaf.release();
    here = latch_before(op, lowest.target(tree, place::before), Mode);
  }
  return seen;
}

}  // namespace crabtree::detail
