// Getting from the root to one leaf: by version checks, or by crabbing with shared latches.
#pragma once

#include <algorithm>
#include <concepts>

#include <crabtree/detail/base/function_ref.hpp>
#include <crabtree/detail/btree/operation.hpp>
#include <crabtree/detail/btree/tree.hpp>
#include <crabtree/detail/nodes/target.hpp>

namespace crabtree::detail {

// A node that a pinned reader has reached. The key it is after was in the node's range when the
// stamp was taken, and still is while the stamp validates. Null after a conflict.
template <any_tree Tree>
struct stamped_node {
  typename Tree::node* node = nullptr;
  node_version::stamp stamp = 0;

  explicit operator bool() const noexcept { return node != nullptr; }
  [[nodiscard]] CRABTREE_INLINE under_stamp seen() const noexcept {
    return {&node->version, stamp};
  }
  [[nodiscard]] CRABTREE_INLINE bool valid() const noexcept { return seen().valid(); }
  [[nodiscard]] auto& inner() const noexcept { return static_cast<typename Tree::inner&>(*node); }
  [[nodiscard]] auto& leaf() const noexcept { return static_cast<typename Tree::leaf&>(*node); }
};

template <any_tree Tree>
[[nodiscard]] CRABTREE_INLINE stamped_node<Tree> stamp_root(const Tree& tree) noexcept {
  // Acquire: a new root is complete before it is published.
  typename Tree::node* const top = tree.root.load(std::memory_order_acquire);
  if (CRABTREE_RARELY(top == nullptr)) return {};
  const node_version::stamp stamp = top->version.read();
  // It may have split since, and then covers only some of the keys.
  if (CRABTREE_RARELY(tree.root.load(std::memory_order_relaxed) != top)) return {};
  return {top, stamp};
}

// Couples to a node whose address was read from `from`.
template <any_tree Tree>
[[nodiscard]] CRABTREE_INLINE stamped_node<Tree> follow(const stamped_node<Tree>& from,
                                                        typename Tree::node* to) noexcept {
  if (!from.valid()) return {};  // the pointer may be torn or stale
  CRABTREE_ASSUME(to != nullptr);
  const node_version::stamp stamp = to->version.read();
  if (!from.valid()) return {};  // the range may have moved before the stamp was taken
  return {to, stamp};
}

template <tree_type Tree>
CRABTREE_INLINE void prefetch_node(const typename Tree::node* node, unsigned level,
                                   need wanted = need::entry) noexcept {
  if (level == 0) {
    Tree::leaf::prefetch_for_search(node, wanted);
  } else if (level == 1) {  // the levels above are small enough to stay in cache
    Tree::inner::prefetch_for_search(node);
  }
}

template <tree_type Tree>
[[nodiscard]] CRABTREE_INLINE stamped_node<Tree> step_down(const stamped_node<Tree>& parent,
                                                           unsigned child,
                                                           need wanted = need::entry) noexcept {
  typename Tree::node* const below = parent.inner().children.get(child, parent.seen());
  prefetch_node<Tree>(below, parent.node->level - 1U, wanted);
  return follow(parent, below);
}

// The leaf chain reveals one address at a time, but a parent knows its next children already.
template <tree_type Tree>
CRABTREE_INLINE void prefetch_after(const stamped_node<Tree>& parent, unsigned child) noexcept {
  const unsigned last = parent.node->count(parent.seen());
  const auto sibling = [&](unsigned step) {
    return parent.inner().children.get(std::min(child + step, last), parent.seen());
  };
  prefetch<cache_line>(sibling(0));
  prefetch_node<Tree>(sibling(1), 0);
  prefetch<cache_line>(sibling(2));
}

// A leaf and a slot in it, both unvalidated.
template <tree_type Tree>
struct located : stamped_node<Tree> {
  // Starts fetching a value that is out of line. A torn or stale address does a prefetch no harm.
  CRABTREE_INLINE void prefetch_box() const noexcept {
    if constexpr (Tree::values::boxed) {
      if (at.found) __builtin_prefetch(this->leaf().value(at.index, this->seen()));
    }
  }

  slot at{};
};

// A place that a call can return to without a descent. It holds nothing: the leaf is touched again
// only under the same epoch, when nothing can have been freed since.
template <tree_type Tree>
struct bookmark {
  stamped_node<Tree> leaf;
  unsigned index = 0;
  era epoch;
  unsigned end = 0;  // the leaf's entries before this are not past the end of a forward range
  bool ends_range = false;  // and the one at `end` is
};

// The bookmark's leaf with a new stamp, or null unless it still has the same range. Needs a pin.
template <tree_type Tree>
[[nodiscard]] CRABTREE_INLINE stamped_node<Tree> revisit(const Tree& tree,
                                                         const bookmark<Tree>& mark) noexcept {
  // Loaded after the pin was published, so a batch sealed from now on waits for us.
  if (!mark.leaf || mark.epoch != tree.current_era()) return {};
  const stamped_node<Tree> now{mark.leaf.node, mark.leaf.node->version.read()};
  return node_version::same_range(now.stamp, mark.leaf.stamp) ? now : stamped_node<Tree>{};
}

// Keys that are nothing but bytes in the slots of a leaf, and are searched with no user code.
template <class Tree, class Target>
concept plain_keys = Tree::optimistic && Target::vectorized && !Tree::keys::has_boxes &&
                     !Tree::keys::separators_are_keys;
// And values likewise.
template <class Tree, class Target>
concept plain_access = plain_keys<Tree, Target> && !Tree::values::boxed;

template <tree_type Tree>
struct fetch_for_search {
  CRABTREE_INLINE void operator()(const void* leaf) const noexcept {
    Tree::leaf::prefetch_for_search(leaf, wanted);
  }

  need wanted = need::entry;
};

// One optimistic descent. It writes to no shared memory. `fetch_leaf` is given the leaf's address
// as soon as that has been read, unvalidated.
template <kernel Kernel, tree_type Tree, target_type Target, std::invocable<const void*> Fetch>
[[nodiscard]] CRABTREE_INLINE stamped_node<Tree> stamp_leaf(const Tree& tree, const Target& target,
                                                            Fetch fetch_leaf,
                                                            bool read_ahead = false) {
  stamped_node<Tree> here = stamp_root(tree);
  if (CRABTREE_RARELY(!here)) return {};
  for (unsigned level = here.node->level; level != 0;) {
    const unsigned child = target.template child_in<Kernel>(here.inner(), here.seen());
    if (read_ahead && level == 1) prefetch_after(here, child);
    typename Tree::node* const below = here.inner().children.get(child, here.seen());
    --level == 0 ? fetch_leaf(below) : prefetch_node<Tree>(below, level);
    here = follow(here, below);
    if (CRABTREE_RARELY(!here)) return {};
  }
  return here;
}

// The same, and a search of the leaf, with the best kernel for this processor.
template <tree_type Tree, target_type Target>
[[nodiscard]] CRABTREE_INLINE located<Tree> locate(const Tree& tree, const Target& target,
                                                   need wanted = need::entry) {
  const auto search = [&]<kernel Kernel>(Kernel) CRABTREE_INLINE_LAMBDA -> located<Tree> {
    const stamped_node<Tree> here =
        stamp_leaf<Kernel>(tree, target, fetch_for_search<Tree>{wanted}, wanted == need::all);
    if (CRABTREE_RARELY(!here)) return {};
    return {here, target.template slot_in<Kernel>(here.leaf(), here.seen())};
  };
  return with_kernel<Target::worth>(tree.instructions, search);
}

// The same, out of line, for all but the shortest calls.
template <tree_type Tree, target_type Target>
[[nodiscard]] CRABTREE_OUTLINE located<Tree> locate_apart(const Tree& tree, const Target& target,
                                                          need wanted = need::entry) {
  return locate(tree, target, wanted);
}

// Calls `attempt` under a pin until it returns true, a bounded number of times. False means that
// the caller must crab, which waits its turn and so cannot starve.
template <tree_type Tree, std::predicate Attempt>
[[nodiscard]] CRABTREE_INLINE bool try_optimistically(operation<Tree>& op, Attempt attempt) {
  if constexpr (Tree::optimistic) {
    if (op.tree().root.load(std::memory_order_relaxed) == nullptr || !op.pin()) return false;
    for (unsigned tries = 0; tries < seam::optimistic_attempts; ++tries) {
      if (attempt()) return true;
      seam::note(event::restart);
      back_off(tries);
    }
    seam::note(event::fallback);
    op.unpin();
  }
  return false;
}

// Null if the tree has never held an entry.
template <tree_type Tree>
struct latched_leaf {
  node_guard<typename Tree::leaf> leaf;
  slot at{};
};

// Crabs from the root down to `level` with shared latches, and takes the last in `mode`. Null if
// the tree has no such level. `choose(node)` gives a child of each node on the way.
//
// One who sleeps with a latch holds up others until it gets a core again, and they then sleep with
// theirs. So where a writer lingers, the first few attempts let go and yield. Nobody yields to
// readers: more would come, and a writer would lose one turn after another.
template <bool Optimistic, node_type Node = node_header<Optimistic>>
[[nodiscard]] CRABTREE_OUTLINE node_guard<Node> crab_to_level(
    const untyped_tree<Optimistic>& tree, unsigned level, hold mode,
    std::type_identity_t<function_ref<Node*, const Node&>> choose) {
  for (unsigned attempt = 0;; ++attempt, seam::yield()) {
    node_guard<Node> held;
    Node* next = &tree.above_root;
    while (attempt >= seam::yields_before_waiting || !next->lock.writer_lingers()) {
      held = node_guard<Node>(tree.home, *next, next->level == level ? mode : hold::shared);
      if (next == &tree.above_root) {
        next = tree.root.load(std::memory_order_relaxed);  // ordered by the latch above it
        if (next == nullptr || next->level < level) return {};
      } else if (next->level == level) {
        return held;
      } else {
        next = choose(*next);
      }
    }
  }
}

template <tree_type Tree, target_type Target>
[[nodiscard]] CRABTREE_OUTLINE latched_leaf<Tree> crab_patiently(const Tree& tree,
                                                                 const Target& target, hold mode) {
  const auto choose = [&](const typename Tree::node& above) {
    const auto& inner = static_cast<const typename Tree::inner&>(above);
    auto* const below = inner.children.get(find_child(tree.instructions, target, inner));
    // An optimistic call has just been there.
    if constexpr (!Tree::optimistic) prefetch_node<Tree>(below, inner.level - 1U);
    return below;
  };
  node_guard<typename Tree::leaf> leaf(crab_to_level(tree, 0, mode, choose));
  const slot at = leaf ? find_slot(tree.instructions, target, *leaf) : slot{};
  return {std::move(leaf), at};
}

// The same, but null where it would have to wait.
template <kernel Kernel, tree_type Tree, target_type Target>
[[nodiscard]] CRABTREE_INLINE latched_leaf<Tree> crab_at_once(const Tree& tree,
                                                              const Target& target, hold mode,
                                                              need wanted) {
  seat* spare = current_slot(*tree.home).seats;
  seat* other = spare + 1;
  node_guard<typename Tree::node> held;
  if (!held.try_move(tree.home, tree.above_root, hold::shared, *other)) return {};
  typename Tree::node* next = tree.root.load(std::memory_order_relaxed);  // ordered by that latch
  if (next == nullptr) return {};
  for (unsigned level = next->level; level != 0; std::swap(spare, other)) {
    if (!held.try_move(tree.home, *next, hold::shared, *spare)) return {};
    const auto& inner = static_cast<const typename Tree::inner&>(*next);
    next = inner.children.get(target.template child_in<Kernel>(inner, under_latch{}));
    prefetch_node<Tree>(next, --level, wanted);
  }
  if (!held.try_move(tree.home, *next, mode, *spare)) return {};
  node_guard<typename Tree::leaf> leaf(std::move(held));
  const slot at = target.template slot_in<Kernel>(*leaf, under_latch{});
  return {std::move(leaf), at};
}

template <tree_type Tree, target_type Target>
[[nodiscard]] latched_leaf<Tree> crab_to_leaf(const Tree& tree, const Target& target, hold mode,
                                              need wanted = need::entry) {
  if constexpr (Tree::optimistic) {
    return crab_patiently(tree, target, mode);
  } else {
    return with_kernel<Target::worth>(tree.instructions, [&](auto chosen) CRABTREE_INLINE_LAMBDA {
      latched_leaf<Tree> reached = crab_at_once<decltype(chosen)>(tree, target, mode, wanted);
      return reached.leaf ? std::move(reached) : crab_patiently(tree, target, mode);
    });
  }
}

// When a call has nothing to do, an optimistic descent can say so without a latch.
enum class skip_latch_if { never, found, absent };

inline constexpr unsigned no_limit = ~0U;

// Latches the leaf that covers `target`, and no other node. If `skip` applies the leaf may be null,
// with `at.found` telling the outcome. It may also be null if the call has work to do and the leaf
// seems to hold `limit` entries, so that the work needs a path; that look is not validated, as the
// caller starts again on a path.
template <tree_type Tree, target_type Target>
[[nodiscard]] CRABTREE_OUTLINE latched_leaf<Tree> latch_leaf(
    operation<Tree>& op, const Target& target, hold mode, skip_latch_if skip = skip_latch_if::never,
    unsigned limit = no_limit) {
  const Tree& tree = op.tree();
  // A write that may skip the latch is one that adds or removes an entry.
  const need wanted =
      mode == hold::exclusive && skip != skip_latch_if::never ? need::order : need::entry;
  if (!Tree::optimistic) return crab_to_leaf(tree, target, mode, wanted);
  latched_leaf<Tree> result;
  const bool reached = try_optimistically(op, [&]() CRABTREE_INLINE_LAMBDA {
    const located<Tree> spot = Tree::leaf::counts_bytes ? locate_apart(tree, target, wanted)
                                                        : locate(tree, target, wanted);
    if (!spot) return false;
    result.at = spot.at;
    if (skip == (spot.at.found ? skip_latch_if::found : skip_latch_if::absent)) return spot.valid();
    const bool resizes = spot.at.found == (skip == skip_latch_if::absent);
    if (!Tree::leaf::counts_bytes && resizes && spot.node->count(spot.seen()) == limit &&
        spot.node != tree.root.load(std::memory_order_relaxed)) {
      return true;
    }
    if (mode == hold::exclusive) {
      // Fetched for writing now, the value's line travels beside the latch's instead of after it.
      spot.leaf().template prefetch_value<true>(spot.at.index);
    }
    spot.prefetch_box();
    node_guard leaf(tree.home, spot.leaf(), mode);
    const node_version::stamp now = leaf->latched_stamp();
    if (now != spot.stamp) [[unlikely]] {
      if (!node_version::same_range(now, spot.stamp)) return false;
      result.at = find_slot(tree.instructions, target, *leaf);
    }
    result.leaf = std::move(leaf);
    return true;
  });
  if (reached) {
    op.unpin();
  } else {
    result = crab_to_leaf(tree, target, mode);
  }
  return result;
}

// Crabs one leaf to the right, which the latch order allows. Null after the last leaf.
template <node_type Leaf>
void step_right(const tree_base& tree, node_guard<Leaf>& leaf, hold mode) noexcept {
  Leaf* const next = leaf->next.get();
  leaf = next != nullptr ? node_guard(tree.home, *next, mode) : node_guard<Leaf>();
}

}  // namespace crabtree::detail
