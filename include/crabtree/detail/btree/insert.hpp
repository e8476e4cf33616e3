// Insertion, Section 6.2 of the paper. All that can throw comes before the first change to the
// tree: first the nodes for any splits are allocated, and then the entry is made.
#pragma once

#include <crabtree/detail/btree/entries.hpp>
#include <crabtree/detail/btree/rebalance.hpp>
#include <crabtree/detail/memory/pooling.hpp>

namespace crabtree::detail {

// Gives the tree its first leaf, unless it has one. Acquire: a path relies on there being a root
// once it has the latch above it.
template <tree_type Tree, target_type Target>
CRABTREE_OUTLINE void plant_root(Tree& tree, const operation<Tree>& op, const Target& target) {
  if (tree.root.load(std::memory_order_acquire) != nullptr) return;
  const node_guard above(tree, tree.above_root, hold::exclusive);
  if (tree.root.load(std::memory_order_relaxed) != nullptr) return;
  auto memory = op.memory();
  auto& first = tree.make_first_leaf(memory, target);
  op.enlist(first);
  tree.set_root(first);
}

// Whether the insert is in the outer half of an outermost leaf. It is a hint for
// shortcuts/quick_write.hpp.
template <tree_type Tree>
[[nodiscard]] trend trend_of(const path<Tree>& held) noexcept {
  if (held.found_at().index > held.leaf().count() / 2) {
    return held.leaf().next.get() == nullptr ? trend::ascending : trend::none;
  }
  return held[0].anchor[left] == held.no_anchor ? trend::descending : trend::none;
}

template <tree_type Tree, target_type Target>
CRABTREE_OUTLINE bool insert_on_path(Tree& tree, operation<Tree>& op, const Target& target,
                                     slot_action<Tree, new_entry<Tree>> make,
                                     slot_action<Tree, void> present) {
  plant_root(tree, op, target);
  top_up_pools(tree, op.memory());
  spare_nodes<Tree> spares(op.memory());
  path<Tree> held(tree, goal::insert);
  const slot at = held.descend(op, target);
  if (at.found) {
    present(op, held.leaf(), at.index);
    return false;
  }
  op.memory().counters().set_trend(trend_of(held));
  if (!tree.is_safe(goal::insert, held.leaf(), target, at)) spares.allocate(tree, held, target);
  const new_entry<Tree> entry = make(op, held.leaf(), at.index);
  before_insert(tree, held.leaf(), entry.key);
  rebalancer(tree, op, held).insert(entry, spares);
  tree.add_to_size(1);
  return true;
}

// Most leaves have room, and then their own latch is all that an insert needs. Any other leaf is
// let go, and the insert starts again with a path.
template <tree_type Tree, target_type Target, acts_on_slot<Tree> Make, acts_on_slot<Tree> Present>
CRABTREE_INLINE bool insert_at(Tree& tree, const Target& target, skip_latch_if skip, Make& make,
                               Present& present, bool needs_path) {
  operation<Tree> op(tree);
  if (!needs_path) {
    const auto [leaf, at] = latch_leaf(op, target, hold::exclusive, skip, goal::insert);
    if (at.found) {
      if (leaf) present(op, *leaf, at.index);
      return false;
    }
    if (leaf && tree.is_safe(goal::insert, *leaf, target, at)) {
      const new_entry<Tree> entry = make(op, *leaf, at.index);
      before_insert(tree, *leaf, entry.key);
      leaf->insert(at.index, entry.key, entry.value);
      tree.add_to_size(1);
      return true;
    }
  }
  return insert_on_path(tree, op, target, make, present);
}

// One copy of that for all callers.
template <tree_type Tree, target_type Target>
CRABTREE_OUTLINE bool shared_insert_at(Tree& tree, const Target& target, skip_latch_if skip,
                                       slot_action<Tree, new_entry<Tree>> make,
                                       slot_action<Tree, void> present, bool needs_path) {
  return insert_at(tree, target, skip, make, present, needs_path);
}

// Adds the entry that `make` returns, and returns true. If the key is there, it calls `present`
// under the leaf's exclusive latch instead, unless `skip` spares it the latch. `needs_path` is for
// a caller that has just seen the leaf unsafe.
template <tree_type Tree, target_type Target, acts_on_slot<Tree> Make, acts_on_slot<Tree> Present>
CRABTREE_INLINE bool insert(Tree& tree, const Target& target, skip_latch_if skip, Make& make,
                            Present& present, bool needs_path = false) {
  if constexpr (Tree::optimistic) {  // as in `erase`
    return shared_insert_at(tree, target, skip, make, present, needs_path);
  } else {
    return insert_at(tree, target, skip, make, present, needs_path);
  }
}

}  // namespace crabtree::detail
