// Many optimistic descents, walked down together so that their cache misses overlap.
//
// Each round reads lines that the round before prefetched. The limit is then the number of lines,
// so only those that a search will read are fetched, even where that takes one more round.
#pragma once

#include <concepts>
#include <cstddef>

#include <crabtree/detail/btree/version_descent.hpp>

namespace crabtree::detail {

inline constexpr std::size_t lookup_group = 64;

// Fewer where the targets would take much of a fiber's stack.
template <target_type Target>
inline constexpr std::size_t group_of = sizeof(Target) > 128 ? lookup_group / 2 : lookup_group;

template <class Node, class Target>
concept searched_by_blocks =
    Target::by_code && requires { requires decltype(Node::keys)::has_blocks; };

// Every target is a key itself, and one that is absent gets no index. A conflict leaves a null in
// its spot.
template <kernel Kernel, tree_type Tree, target_type Target>
class group_descent {
  using leaf = typename Tree::leaf;
  using inner = typename Tree::inner;
  using stamped = stamped_node<Tree>;

 public:
  group_descent(const Target* targets, located<Tree>* spots, std::size_t n) noexcept
      : targets_(targets), spots_(spots), n_(n) {}

  CRABTREE_INLINE void reach_leaves(const stamped& root) const {
    for (std::size_t i = 0; i < n_; ++i) static_cast<stamped&>(spots_[i]) = root;
    // The root's children are few enough to be in cache, unless they are leaves.
    const unsigned top = root.node->level;
    for (unsigned level = top; level > (top > 2 ? 2 : 1); --level) {
      each([&](std::size_t i, const stamped& here)
               CRABTREE_INLINE_LAMBDA { move(i, follow(here, here.child(child(i, here)))); });
    }
    const auto by_search = [&](std::size_t i, const stamped& here)
                               CRABTREE_INLINE_LAMBDA { return child(i, here); };
    if (top > 2) {
      go_down<inner>(by_search);
      unsigned chosen[lookup_group];
      each([&](std::size_t i, const stamped& here) CRABTREE_INLINE_LAMBDA {
        chosen[i] = child(i, here);
        prefetch<1>(here.inner().children.data() + chosen[i]);
      });
      go_down<leaf>([&](std::size_t i, const stamped& /*here*/) { return chosen[i]; });
    } else if (top != 0) {
      go_down<leaf>(by_search);
    }
  }

  CRABTREE_INLINE void search_leaves() const {
    each([&](std::size_t i, const stamped& here) CRABTREE_INLINE_LAMBDA {
      const slot at = target(i).template slot_in<Kernel>(here.leaf(), here.seen(), need::presence);
      // One by one, or the compiler packs them into a word.
      spots_[i].at.index = at.index;
      spots_[i].at.found = at.found;
      here.leaf().template prefetch_value<false>(at.index);
    });
  }

 private:
  // Moves every descent to the child that `choose` names, and fetches what its search will read.
  template <node_type Child, std::invocable<std::size_t, const stamped&> Choose>
  CRABTREE_INLINE void go_down(Choose choose) const {
    typename Tree::node* below[lookup_group];
    each([&](std::size_t i, const stamped& here) CRABTREE_INLINE_LAMBDA {
      below[i] = here.child(choose(i, here));
      if constexpr (searched_by_blocks<Child, Target>) {
        decltype(Child::keys)::prefetch_block_ends(below[i]);
      } else {
        prefetch<Child::searched_bytes>(below[i]);
      }
    });
    each([&](std::size_t i, const stamped& here) CRABTREE_INLINE_LAMBDA {
      const stamped next = follow(here, below[i]);
      move(i, next);
      if (!next) return;
      [[maybe_unused]] const auto& node = static_cast<const Child&>(*next.node);
      if constexpr (searched_by_blocks<Child, Target>) {
        node.keys.prefetch_block(targets_[i].probe, next.seen());
      } else if constexpr (std::same_as<Child, leaf> && leaf::is_page && Target::by_code) {
        node.template prefetch_match<Kernel>(targets_[i].probe, next.seen());
      }
    });
  }

  template <std::invocable<std::size_t, const stamped&> Step>
  CRABTREE_INLINE void each(Step step) const {
    for (std::size_t i = 0; i < n_; ++i) {
      const stamped here = spots_[i];
      if (!CRABTREE_RARELY(!here)) step(i, here);
    }
  }

  [[nodiscard]] CRABTREE_INLINE const Target& target(std::size_t i) const noexcept {
    CRABTREE_ASSUME(targets_[i].where == place::at);
    return targets_[i];
  }
  [[nodiscard]] CRABTREE_INLINE unsigned child(std::size_t i, const stamped& here) const {
    return target(i).template child_in<Kernel>(here.inner(), here.seen());
  }
  CRABTREE_INLINE void move(std::size_t i, const stamped& to) const noexcept {
    static_cast<stamped&>(spots_[i]) = to;
  }

  const Target* targets_;
  located<Tree>* spots_;
  std::size_t n_;
};

// Needs a pin, and `spots` that are null. Without `Slots` it stops at the leaves.
template <bool Slots = true, tree_type Tree, target_type Target>
void locate_group(const Tree& tree, const Target* targets, located<Tree>* spots, std::size_t n) {
  const stamped_node<Tree> root = stamp_root(tree);
  if (!root) return;
  with_kernel<Target::worth>(tree.instructions, [&](auto chosen) CRABTREE_INLINE_LAMBDA {
    const group_descent<decltype(chosen), Tree, Target> all(targets, spots, n);
    all.reach_leaves(root);
    if constexpr (Slots) all.search_leaves();
  });
}

}  // namespace crabtree::detail
