// Deletion. It never allocates, and all that can throw comes before the first change to the tree.
// The step numbers are those of Section 6.1 of "Implementing Deletion in B+-Trees".
#pragma once

#include <concepts>

#include <crabtree/detail/btree/entries.hpp>
#include <crabtree/detail/btree/rebalance.hpp>

namespace crabtree::detail {

enum class erased { absent, kept, yes };

// A leaf that was merged away is empty too, but is not the root.
template <tree_type Tree>
CRABTREE_INLINE void flush_if_emptied(operation<Tree>& op,
                                      const typename Tree::leaf& leaf) noexcept {
  if (leaf.count() == 0 && op.tree().is_root(leaf)) [[unlikely]] {
    op.flush();
  }
}

// The paper's algorithm in full. `remove` does step 3, unless it refuses.
template <tree_type Tree, target_type Target>
CRABTREE_OUTLINE erased erase_on_path(Tree& tree, operation<Tree>& op, const Target& target,
                                      slot_action<Tree, bool> remove) {
  path<Tree> held(tree, goal::erase);
  const slot at = held.descend(op, target);                     // step 1
  if (!at.found) return erased::absent;                         // step 2
  if (!remove(op, held.leaf(), at.index)) return erased::kept;  // step 3
  rebalancer(tree, op, held).after_erase();                     // steps 4 to 8
  flush_if_emptied(op, held.leaf());
  return erased::yes;
}

// Most leaves can spare an entry, and then their own latch is all that an erase needs. Any other
// leaf is let go, and the erase starts again with a path.
template <tree_type Tree, target_type Target, acts_on_slot<Tree> Remove>
CRABTREE_INLINE erased erase_at(Tree& tree, const Target& target, Remove& remove, bool needs_path) {
  operation<Tree> op(tree);
  if (!needs_path) {
    const auto [leaf, at] =
        latch_leaf(op, target, hold::exclusive, skip_latch_if::absent, goal::erase);
    if (!at.found) return erased::absent;
    if (leaf && tree.is_safe(goal::erase, *leaf, target, at)) {
      if (!remove(op, *leaf, at.index)) return erased::kept;
      flush_if_emptied(op, *leaf);
      return erased::yes;
    }
  }
  return erase_on_path(tree, op, target, remove);
}

// One copy of that for all callers.
template <tree_type Tree, target_type Target>
CRABTREE_OUTLINE erased shared_erase_at(Tree& tree, const Target& target,
                                        slot_action<Tree, bool> remove, bool needs_path) {
  return erase_at(tree, target, remove, needs_path);
}

// Erases the entry at `target` if `confirm(op, leaf, index)` agrees. That runs at most once, under
// the leaf's exclusive latch. `needs_path` is for a caller that has just seen the leaf unsafe.
//
// A value that lies outside the leaf may be changed or moved out by `confirm`, so then the change
// begins first. `confirm` must not store a value in the leaf and then agree.
template <tree_type Tree, target_type Target, acts_on_slot<Tree> Confirm>
CRABTREE_INLINE erased erase(Tree& tree, const Target& target, Confirm confirm,
                             bool needs_path = false) {
  removed_value<Tree> value(tree);
  auto remove = [&](operation<Tree>& op, typename Tree::leaf& leaf, unsigned index)
                    CRABTREE_INLINE_LAMBDA {
                      if constexpr (!Tree::values::in_leaf) before_erase(tree, leaf, index, 1);
                      if (!confirm(op, leaf, index)) return false;
                      if constexpr (Tree::values::in_leaf) before_erase(tree, leaf, index, 1);
                      value.adopt(leaf.value(index));
                      remove_entries<Tree>(op, leaf, index, 1);
                      tree.add_to_size(-1);
                      return true;
                    };
  // An optimistic tree does its commonest erases in shortcuts/, so the others can share their code.
  if constexpr (Tree::optimistic) {
    return shared_erase_at(tree, target, remove, needs_path);
  } else {
    return erase_at(tree, target, remove, needs_path);
  }
}

struct unconditionally {
  bool operator()(auto& /*op*/, auto& /*leaf*/, unsigned /*index*/) const noexcept { return true; }
};

}  // namespace crabtree::detail
