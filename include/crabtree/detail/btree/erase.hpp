// Deletion. It never allocates, and all that can throw comes before the first change to the tree.
#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>

#include <crabtree/detail/btree/descent.hpp>
#include <crabtree/detail/btree/path.hpp>
#include <crabtree/detail/btree/rebalance.hpp>
#include <crabtree/detail/btree/removed_value.hpp>

namespace crabtree::detail {

enum class erased { absent, kept, yes };

template <tree_type Tree>
CRABTREE_INLINE void remove_entries(operation<Tree>& op, typename Tree::leaf& leaf, unsigned index,
                                    unsigned n) noexcept {
  leaf.begin(change::contents);
  if constexpr (Tree::keys::has_boxes) {
    for (unsigned i = 0; i < n; ++i) {
      leaf.each_box(index + i, [&](key_box& box) { op.drop_box(box); });
    }
  }
  leaf.erase(index, n);
  op.count_entries(-std::int64_t{n});
}

template <tree_type Tree>
CRABTREE_INLINE void flush_if_emptied(operation<Tree>& op,
                                      const typename Tree::leaf& leaf) noexcept {
  if (leaf.count() == 0 && op.tree().is_root(leaf)) [[unlikely]] {
    op.flush();
  }
}

template <tree_type Tree, target_type Target>
CRABTREE_OUTLINE erased erase_on_path(Tree& tree, operation<Tree>& op, const Target& target,
                                      slot_action<Tree, bool> take) {
  path<Tree> held(tree, goal::erase);
  const slot at = held.descend(op, target);
  if (!at.found) return erased::absent;
  if (!take(op, held.leaf(), at.index)) return erased::kept;
  rebalancer(tree, op, held).after_erase();
  // If the leaf was merged away, it is empty but not the root.
  flush_if_emptied(op, held.leaf());
  return erased::yes;
}

// Has `take` erase the entry at `target`, unless it refuses. It runs at most once, under the leaf's
// exclusive latch. `needs_path` is for a caller that has just seen the leaf minimal.
template <tree_type Tree, target_type Target, acts_on_slot<Tree> Take>
CRABTREE_INLINE erased erase_here(Tree& tree, const Target& target, Take& take, bool needs_path) {
  operation<Tree> op(tree);
  if (!needs_path) {
    const unsigned minimal = tree.limits.minimum(0, false);
    const auto [leaf, at] = latch_leaf(op, target, hold::exclusive, skip_latch_if::absent, minimal);
    if (!at.found) return erased::absent;
    if (leaf && tree.removable(*leaf, at.index, 1) != 0) {
      if (!take(op, *leaf, at.index)) return erased::kept;
      flush_if_emptied(op, *leaf);
      return erased::yes;
    }
  }
  return erase_on_path(tree, op, target, take);
}

template <tree_type Tree, target_type Target>
CRABTREE_OUTLINE erased erase_apart(Tree& tree, const Target& target, slot_action<Tree, bool> take,
                                    bool needs_path) {
  return erase_here(tree, target, take, needs_path);
}

// Erases it if `confirm(op, leaf, index)` agrees.
template <tree_type Tree, target_type Target,
          std::predicate<operation<Tree>&, typename Tree::leaf&, unsigned> Confirm>
CRABTREE_INLINE erased erase(Tree& tree, const Target& target, Confirm confirm,
                             bool needs_path = false) {
  removed_value<Tree> value(tree);
  auto take = [&](operation<Tree>& op, typename Tree::leaf& leaf, unsigned index)
                  CRABTREE_INLINE_LAMBDA {
                    if (!confirm(op, leaf, index)) return false;
                    value.adopt(leaf.value(index));
                    remove_entries(op, leaf, index, 1);
                    return true;
                  };
  if constexpr (Tree::optimistic) {  // as in `insert`
    return erase_apart(tree, target, take, needs_path);
  } else {
    return erase_here(tree, target, take, needs_path);
  }
}

struct unconditionally {
  bool operator()(auto& /*op*/, auto& /*leaf*/, unsigned /*index*/) const noexcept { return true; }
};

}  // namespace crabtree::detail
