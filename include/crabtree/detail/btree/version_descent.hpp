// Going down without latches. A reader takes a node's version, called its *stamp*, reads the node,
// and trusts what it read only if the version is still the same. It writes to no shared memory.
// Everything here needs a pin, which keeps the nodes from being freed.
#pragma once

#include <algorithm>
#include <concepts>

#include <crabtree/detail/btree/operation.hpp>

namespace crabtree::detail {

// A node that a reader has reached. The key it is after was in the node's range when the stamp was
// taken, and still is while the stamp validates. Null after a conflict.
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
  // The address is unvalidated.
  [[nodiscard]] CRABTREE_INLINE typename Tree::node* child(unsigned at) const noexcept {
    return inner().children.get(at, seen());
  }
};

// A leaf and a slot in it, both unvalidated.
template <tree_type Tree>
struct located : stamped_node<Tree> {
  // Starts fetching a value that is out of line. A torn or stale address does a prefetch no harm.
  CRABTREE_INLINE void prefetch_box() const noexcept {
    if (at.found) Tree::values::prefetch_box(this->leaf(), at.index, this->seen());
  }

  slot at{};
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

// Goes down from `here` to the level `lowest`. `choose(node, level)` gives the child to go to.
template <any_tree Tree, std::invocable<const stamped_node<Tree>&, unsigned> Choose>
[[nodiscard]] CRABTREE_INLINE stamped_node<Tree> descend(stamped_node<Tree> here, Choose choose,
                                                         unsigned lowest = 0) {
  if (CRABTREE_RARELY(!here)) return {};
  for (unsigned level = here.node->level; level > lowest; --level) {
    here = follow(here, choose(here, level));
    if (CRABTREE_RARELY(!here)) return {};
  }
  return here;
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

// Starts fetching the leaf that a descent has chosen, for a scan that goes on from there. The chain
// reveals one address at a time, but a parent knows them already.
template <tree_type Tree>
struct fetch_for_scan {
  CRABTREE_INLINE void operator()(const stamped_node<Tree>& parent, unsigned child) const noexcept {
    const unsigned last = parent.node->count(parent.seen());
    prefetch<cache_line>(parent.child(child));
    Tree::leaf::prefetch_for_search(parent.child(std::min(child + 1, last)), need::entry);
    prefetch<cache_line>(parent.child(std::min(child + 2, last)));
    Tree::leaf::prefetch_for_search(parent.child(child), need::all);
  }
};

// The same for any need.
template <tree_type Tree>
struct fetch_for_search {
  CRABTREE_INLINE void operator()(const stamped_node<Tree>& parent, unsigned child) const noexcept {
    if (wanted == need::all) return fetch_for_scan<Tree>{}(parent, child);
    CRABTREE_ASSUME(wanted < need::all);
    Tree::leaf::prefetch_for_search(parent.child(child), wanted);
  }

  need wanted = need::entry;
};

// Goes down to the leaf of `target`, in code that is compiled for `Kernel`. It spells out the loop
// of `descend`, since a compiler works through a search once for each function that it is inlined
// in.
template <kernel Kernel, tree_type Tree, target_type Target,
          std::invocable<const stamped_node<Tree>&, unsigned> Fetch>
[[nodiscard]] CRABTREE_INLINE stamped_node<Tree> leaf_of(const Tree& tree, const Target& target,
                                                         Fetch fetch_leaf) {
  stamped_node<Tree> here = stamp_root(tree);
  if (CRABTREE_RARELY(!here)) return {};
  for (unsigned level = here.node->level; level != 0; --level) {
    const unsigned child = target.template child_in<Kernel>(here.inner(), here.seen());
    typename Tree::node* const below = here.child(child);
    if (level == 1) fetch_leaf(here, child);
    if (level == 2) Tree::inner::prefetch_for_search(below);
    here = follow(here, below);
    if (CRABTREE_RARELY(!here)) return {};
  }
  return here;
}

// And then searches that leaf, with the best kernel for this processor. All but the shortest calls
// share this one copy.
template <tree_type Tree, target_type Target>
[[nodiscard]] CRABTREE_OUTLINE located<Tree> locate(const Tree& tree, const Target& target,
                                                    need wanted = need::entry) {
  const auto search = [&tree, &target, wanted]<kernel Kernel>(Kernel)
                          CRABTREE_INLINE_LAMBDA -> located<Tree> {
    const stamped_node<Tree> here = leaf_of<Kernel>(tree, target, fetch_for_search<Tree>{wanted});
    if (CRABTREE_RARELY(!here)) return {};
    return {{here.node, here.stamp},
            target.template slot_in<Kernel>(here.leaf(), here.seen(), wanted)};
  };
  return with_kernel<narrow<Target>>(tree.instructions, search);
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
      op.count(tally::restarts, 1);
      back_off(tries);
    }
    seam::note(event::fallback);
    op.count(tally::fallbacks, 1);
    op.unpin();
  }
  return false;
}

// A place that a later call can return to without a descent. It holds nothing.
template <tree_type Tree>
struct bookmark {
  // The leaf with its old stamp; or null if the era has changed, since the leaf may then have been
  // freed. The era is loaded after the pin was published, so a batch sealed from now on waits.
  [[nodiscard]] CRABTREE_INLINE stamped_node<Tree> reach(const Tree& tree) const noexcept {
    return leaf && epoch == tree.current_era() ? leaf : stamped_node<Tree>{};
  }

  stamped_node<Tree> leaf;
  unsigned index = 0;
  era epoch;
  unsigned end = 0;         // the leaf's entries before this are in the caller's range
  bool ends_range = false;  // and the one at `end` is past it
};

}  // namespace crabtree::detail
