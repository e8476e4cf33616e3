// Insertion. All that can throw comes before the first change to the tree.
#pragma once

#include <crabtree/detail/btree/descent.hpp>
#include <crabtree/detail/btree/path.hpp>
#include <crabtree/detail/btree/pooling.hpp>
#include <crabtree/detail/btree/rebalance.hpp>

namespace crabtree::detail {

template <tree_type Tree>
CRABTREE_INLINE void add_entry(const operation<Tree>& op, typename Tree::leaf& leaf, unsigned index,
                               const new_entry<Tree>& entry) noexcept {
  leaf.begin(change::contents);
  leaf.insert(index, entry.key, entry.value);
  op.count_entries(1);
}

// Whether the insert is in the outer half of an outermost leaf.
template <tree_type Tree>
[[nodiscard]] trend trend_of(const path<Tree>& held) noexcept {
  if (held.found_at().index > held.leaf().count() / 2) {
    return held.leaf().next.get() == nullptr ? trend::ascending : trend::none;
  }
  return held[0].anchor[left] == held.no_anchor ? trend::descending : trend::none;
}

template <tree_type Tree>
CRABTREE_COLD void plant_root(Tree& tree, const operation<Tree>& op) {
  const node_guard above(tree.home, tree.above_root, hold::exclusive);
  if (tree.root.load(std::memory_order_relaxed) != nullptr) return;
  auto memory = op.memory();
  // Release: pairs with the acquire in `stamp_root`.
  tree.root.store(Tree::template make_node<typename Tree::leaf>(memory), std::memory_order_release);
  op.count(tally::leaves);
}

template <tree_type Tree, target_type Target>
CRABTREE_OUTLINE bool insert_on_path(Tree& tree, operation<Tree>& op, const Target& target,
                                     slot_action<Tree, new_entry<Tree>> make,
                                     slot_action<Tree, void> present) {
  // Acquire: the path relies on there being a root once it has the latch above it.
  if (tree.root.load(std::memory_order_acquire) == nullptr) plant_root(tree, op);
  top_up_pools(tree, op.memory());
  spare_nodes<Tree> spares(op);
  path<Tree> held(tree, goal::insert);
  const slot at = held.descend(op, target);
  if (at.found) {
    present(op, held.leaf(), at.index);
    return false;
  }
  if constexpr (plain_access<Tree, Target>) tree.find_stripe().set_trend(trend_of(held));
  if (!tree.has_room(held.leaf(), target, at.index)) spares.allocate(tree, held);
  rebalancer(tree, op, held).insert(make(op, held.leaf(), at.index), spares);
  op.count_entries(1);
  return true;
}

// Adds the entry that `make` returns and returns true; or, if the key is there, calls `present`
// under the leaf's exclusive latch, unless `skip` spares it the latch. `needs_path` is for a caller
// that has just seen the leaf full.
template <tree_type Tree, target_type Target, acts_on_slot<Tree> Make, acts_on_slot<Tree> Present>
CRABTREE_INLINE bool insert_here(Tree& tree, const Target& target, skip_latch_if skip, Make& make,
                                 Present& present, bool needs_path) {
  operation<Tree> op(tree);
  if (!needs_path) {
    const auto [leaf, at] =
        latch_leaf(op, target, hold::exclusive, skip, tree.limits.leaf_capacity);
    if (at.found) {
      if (leaf) present(op, *leaf, at.index);
      return false;
    }
    if (leaf && tree.has_room(*leaf, target, at.index)) {
      add_entry(op, *leaf, at.index, make(op, *leaf, at.index));
      return true;
    }
  }
  return insert_on_path(tree, op, target, make, present);
}

template <tree_type Tree, target_type Target>
CRABTREE_OUTLINE bool insert_apart(Tree& tree, const Target& target, skip_latch_if skip,
                                   slot_action<Tree, new_entry<Tree>> make,
                                   slot_action<Tree, void> present, bool needs_path) {
  return insert_here(tree, target, skip, make, present, needs_path);
}

// Where the commonest writes are quick ones, the others share one copy of the code.
template <tree_type Tree, target_type Target, acts_on_slot<Tree> Make, acts_on_slot<Tree> Present>
CRABTREE_INLINE bool insert(Tree& tree, const Target& target, skip_latch_if skip, Make& make,
                            Present& present, bool needs_path = false) {
  if constexpr (Tree::optimistic) {
    return insert_apart(tree, target, skip, make, present, needs_path);
  } else {
    return insert_here(tree, target, skip, make, present, needs_path);
  }
}

}  // namespace crabtree::detail
