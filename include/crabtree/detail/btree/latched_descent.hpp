// Going down with latches, and reaching one latched leaf by either kind of descent.
//
// User code may hold a leaf for any time. A thread that slept on that leaf with ancestors latched
// would stop every call that passes through those, and the threads that then wait would do the
// same. So a thread *waits aside*: it keeps the busy node from being freed, lets go of every latch,
// and only then waits. Since that may make it start again, it does so a bounded number of times.
// After that it is *patient*, and waits in the latch order with its latches held, which cannot
// starve.
#pragma once

#include <concepts>
#include <type_traits>
#include <utility>

#include <crabtree/detail/btree/version_descent.hpp>

namespace crabtree::detail {

[[nodiscard]] inline bool is_patient(unsigned attempt) noexcept {
  return attempt >= seam::impatient_attempts;
}

// What crabbing needs of a tree. It has none of the tree's types, so one copy of the code can serve
// all trees.
template <bool Optimistic>
struct untyped_tree {
  using core = tree_core<Optimistic>;
  using node = typename core::node;
  using chooser = function_ref<node*, const node&, unsigned>;

  template <tree_type Tree>
  untyped_tree(const Tree& typed) noexcept
      : tree(typed), unkeep([](const core& owner, node& kept) noexcept {
          static_cast<const Tree&>(owner).unkeep(kept);
        }) {}

  const core& tree;
  void (*unkeep)(const core& owner, node& kept) noexcept;
};

// Moves from `held`, which is the parent of `next` or nothing, to `next`, whose latch is busy. Null
// if the descent must start again.
template <bool Optimistic, node_type Node>
[[nodiscard]] CRABTREE_COLD node_guard<Node> wait_for_child(untyped_tree<Optimistic> in,
                                                            node_guard<Node> held, Node& next,
                                                            hold mode, unsigned attempt) {
  const auto& tree = in.tree;
  if (!held || is_patient(attempt)) return {tree, next, mode};
  if (next.lock.try_briefly(*tree.home, mode, tree.waits()))
    return {&next, mode, already_latched{}};
  seam::note(event::waited_aside);
  const node_version::stamp before = next.version.read();
  next.keep();
  held.release();
  node_guard<Node> reached(tree, next, mode);
  // Unlinking counts as a change of range, so a node that passes this check is still in the tree.
  if (!node_version::same_range(reached->latched_stamp(), before)) reached.release();
  in.unkeep(tree, next);  // frees only an unlinked node, and then no latch is held
  return reached;
}

// Crabs from the root down to `level` with shared latches, and takes the last one in `mode`. Null
// if the tree has no such level. `choose(node, level)` gives a child of each node on the way.
template <bool Optimistic, node_type Node = node_header<Optimistic>,
          std::invocable<const Node&, unsigned> Choose>
[[nodiscard]] CRABTREE_INLINE node_guard<Node> crab_down(untyped_tree<Optimistic> in,
                                                         unsigned level, hold mode, Choose choose) {
  const auto& tree = in.tree;
  seat* spare = current_slot(*tree.home).seats;
  seat* other = spare + 1;
  for (unsigned attempt = 0;; ++attempt) {
    node_guard<Node> held;
    const auto move_to = [&](Node& next, hold how) CRABTREE_INLINE_LAMBDA {
      std::swap(spare, other);
      if (CRABTREE_RARELY(!held.try_move(tree.home, next, how, *spare))) {
        held = wait_for_child(in, node_guard<Node>(std::move(held)), next, how, attempt);
      }
      return static_cast<bool>(held);
    };
    move_to(tree.above_root, hold::shared);
    Node* next = tree.root.load(std::memory_order_relaxed);  // ordered by the latch above it
    if (next == nullptr || next->level < level) return {};
    unsigned here = next->level;
    while (here != level && move_to(*next, hold::shared)) next = choose(*next, here--);
    if (here == level && move_to(*next, mode)) return held;
  }
}

// One copy of that for all callers.
template <bool Optimistic>
[[nodiscard]] CRABTREE_OUTLINE node_guard<node_header<Optimistic>> shared_crab_down(
    untyped_tree<Optimistic> in, unsigned level, hold mode,
    typename untyped_tree<Optimistic>::chooser choose) {
  return crab_down(in, level, mode, choose);
}

// The leaf is null if the tree has never held an entry.
template <tree_type Tree>
struct latched_leaf {
  node_guard<typename Tree::leaf> leaf;
  slot at{};
};

template <tree_type Tree, target_type Target>
  requires(!Tree::optimistic)
[[nodiscard]] CRABTREE_OUTLINE latched_leaf<Tree> crab_to_leaf(const Tree& tree,
                                                               const Target& target, hold mode,
                                                               need wanted = need::entry) {
  const auto crab = [&]<kernel Kernel>(Kernel) CRABTREE_INLINE_LAMBDA -> latched_leaf<Tree> {
    const auto choose = [&](const typename Tree::node& above,
                            unsigned level) CRABTREE_INLINE_LAMBDA {
      const auto& inner = static_cast<const typename Tree::inner&>(above);
      auto* const below =
          inner.children.get(target.template child_in<Kernel>(inner, under_latch{}));
      prefetch_node<Tree>(below, level - 1, wanted);
      return below;
    };
    node_guard<typename Tree::leaf> leaf(crab_down<false>(tree, 0, mode, choose));
    const slot at = leaf ? target.template slot_in<Kernel>(*leaf, under_latch{}, wanted) : slot{};
    return {std::move(leaf), at};
  };
  return with_kernel<Target::worth>(tree.instructions, crab);
}

// An optimistic tree seldom crabs, so it makes do with code that it has anyway.
template <tree_type Tree, target_type Target>
  requires Tree::optimistic
[[nodiscard]] CRABTREE_OUTLINE latched_leaf<Tree> crab_to_leaf(const Tree& tree,
                                                               const Target& target, hold mode,
                                                               need /*wanted*/ = need::entry) {
  const auto choose = [&](const typename Tree::node& above, unsigned /*level*/) {
    const auto& inner = static_cast<const typename Tree::inner&>(above);
    return inner.children.get(find_child(target, inner));
  };
  node_guard<typename Tree::leaf> leaf(shared_crab_down<true>(tree, 0, mode, choose));
  const slot at = leaf ? find_slot(target, *leaf) : slot{};
  return {std::move(leaf), at};
}

// Latches the leaf where a descent by versions has ended, and ends the pin. The leaf may have
// changed meanwhile. If it still has the same range it is searched again, and otherwise the result
// is null.
template <tree_type Tree, target_type Target>
[[nodiscard]] CRABTREE_INLINE latched_leaf<Tree> latch_located(operation<Tree>& op,
                                                               const Target& target,
                                                               located<Tree> spot, hold mode) {
  // Fetched for writing now, the value's line travels beside the latch's instead of after it.
  if (mode == hold::exclusive) spot.leaf().template prefetch_value<true>(spot.at.index);
  spot.prefetch_box();
  // The first try spares the shortest writes a function call.
  const bool at_once =
      mode == hold::exclusive && spot.node->lock.try_acquire(*op.tree().home, mode);
  node_guard leaf = CRABTREE_RARELY(!at_once) ? node_guard(op.tree(), spot.leaf(), mode)
                                              : node_guard(&spot.leaf(), mode, already_latched{});
  const node_version::stamp now = leaf->latched_stamp();
  if (CRABTREE_RARELY(now != spot.stamp)) {
    if (!node_version::same_range(now, spot.stamp)) return {};
    // A small target is copied, so that the caller's can stay in registers.
    const std::conditional_t<sizeof(Target) <= 24, Target, const Target&> again = target;
    spot.at = find_slot(again, *leaf);
  }
  op.unpin();
  return {std::move(leaf), spot.at};
}

// When a call has nothing to do, a descent by versions can say so without a latch.
enum class skip_latch_if { never, found, absent, either };

// Latches the leaf that covers `target`, and no other node. The leaf is null, and only `at.found`
// has a meaning, in two more cases: `skip` applies, or the leaf looks unsafe for `purpose`. That
// look is not validated, since the caller then starts again with a path.
template <tree_type Tree, target_type Target>
[[nodiscard]] CRABTREE_OUTLINE latched_leaf<Tree> latch_leaf(
    operation<Tree>& op, const Target& target, hold mode, skip_latch_if skip = skip_latch_if::never,
    goal purpose = goal::stay) {
  const Tree& tree = op.tree();
  const need to_stay = skip >= skip_latch_if::absent ? need::presence : need::entry;
  const need wanted = purpose == goal::stay ? to_stay : need::order;
  latched_leaf<Tree> result;
  const bool reached = try_optimistically(op, [&]() CRABTREE_INLINE_LAMBDA {
    const located<Tree> spot = locate(tree, target, wanted);
    if (!spot) return false;
    result.at = spot.at;
    const skip_latch_if outcome = spot.at.found ? skip_latch_if::found : skip_latch_if::absent;
    if (skip == outcome || skip == skip_latch_if::either) return spot.valid();
    if (tree.looks_unsafe(purpose, spot.leaf(), spot.at, spot.seen())) return true;
    result = latch_located(op, target, spot, mode);
    return static_cast<bool>(result.leaf);
  });
  if (!reached) return crab_to_leaf(tree, target, mode, wanted);
  op.unpin();
  return result;
}

// Crabs one leaf to the right, which the latch order allows. Null after the last leaf.
template <any_tree Tree, leaf_type Leaf>
void step_right(const Tree& tree, node_guard<Leaf>& leaf, hold mode) noexcept {
  Leaf* const next = leaf->next.get();
  leaf = next != nullptr ? node_guard(tree, *next, mode) : node_guard<Leaf>();
}

}  // namespace crabtree::detail
