// Giving memory back: packing the nodes, then moving them out of sparse chunks.
//
// Each step latches one path, changes one node and lets go, so no other call waits for long. Nodes
// that writers change meanwhile may be missed.
#pragma once

#include <concepts>
#include <cstdint>

#include <crabtree/detail/btree/pack.hpp>
#include <crabtree/detail/memory/pooling.hpp>
#include <crabtree/detail/operations/resume_key.hpp>

namespace crabtree::detail {

// Calls `step(op, path, level)` for each node, from left to right and from the leaves upward.
template <tree_type Tree, std::invocable<operation<Tree>&, const path<Tree>&, unsigned> Step>
void for_each_node(Tree& tree, bool makes_nodes, Step step) {
  enum class ahead { node, level, nothing };
  resume_key<Tree> next(tree);  // each that is kept lies above the one before
  unsigned level = 0;
  const auto at = [&](const auto& target) {
    operation<Tree> op(tree);
    if (makes_nodes) top_up_pools(tree, op.memory());
    path<Tree> held(tree, goal::erase, level + 1);
    held.descend(op, target);
    if (held.levels() <= level) return ahead::nothing;
    ahead rest = tree.is_root(*held[level].self) ? ahead::nothing : ahead::level;
    if (const unsigned anchor = held[level].anchor[right]; anchor != held.no_anchor) {
      next.keep(op, held.inner_at(anchor).keys.get(held[anchor].child));
      rest = ahead::node;
    }
    step(op, held, level);
    return rest;
  };
  for (ahead rest = ahead::level; rest == ahead::level; ++level) {
    rest = at(edge_target<Tree>(place::start));
    while (rest == ahead::node) rest = next.with_target(place::at, at);
  }
}

template <tree_type Tree, std::predicate<const typename Tree::node&> Wanted>
void relocate_if(Tree& tree, Wanted wanted) {
  for_each_node(tree, true, [&](operation<Tree>& op, const path<Tree>& held, unsigned level) {
    if (wanted(*held[level].self)) packer<Tree>(tree, op, held).relocate(level);
  });
}

template <tree_type Tree>
void shrink_to_fit(Tree& tree) {
  const auto free_garbage = [&] { operation<Tree>(tree).flush(); };
  const auto nodes = [&] { return tree.total(tally::leaves) + tree.total(tally::inner_nodes); };
  enter(*tree.home, &tree, hold::exclusive);
  // Acquire: a path relies on there being a root once it has the latch above it.
  if (tree.root.load(std::memory_order_acquire) == nullptr) return;

  // Packing a level makes siblings of cousins below it, which another round can then merge.
  for (std::uint64_t before = UINT64_MAX, now = nodes(); now < before - before / 16;
       before = std::exchange(now, nodes())) {
    for_each_node(tree, false, [&](operation<Tree>& op, const path<Tree>& held, unsigned level) {
      packer<Tree>(tree, op, held).pack(level);
    });
  }
  free_garbage();

  const evacuation moving(tree);
  if constexpr (Tree::pooled) {
    if (!moving.has_chunks()) return;
    relocate_if(tree, [&](const auto& node) { return moving.should_move(node); });
    free_garbage();
  }
}

}  // namespace crabtree::detail
