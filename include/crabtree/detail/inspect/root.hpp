// What the root alone tells about a tree.
#pragma once

#include <crabtree/detail/btree/version_descent.hpp>

namespace crabtree::detail {

struct root_facts {
  unsigned height = 0;
  bool empty = true;
};

// Only a leaf that is the root is ever seen empty, so this is exact even under load.
template <tree_type Tree>
[[nodiscard]] root_facts inspect_root(operation<Tree>& op) noexcept {
  const Tree& tree = op.tree();
  root_facts facts;
  const bool done = try_optimistically(op, [&] {
    const stamped_node<Tree> top = stamp_root(tree);
    if (!top) return false;
    facts = {top.node->level + 1U, top.node->level == 0 && top.node->count(top.seen()) == 0};
    return top.valid();
  });
  if (done) return facts;
  node_guard above(tree, tree.above_root, hold::shared);
  // Relaxed: ordered by the latch above it.
  typename Tree::node* const top = tree.root.load(std::memory_order_relaxed);
  if (top == nullptr) return {};
  if (top->level != 0) return {top->level + 1U, false};
  above = node_guard(tree, *top, hold::shared);
  return {1, top->count() == 0};
}

}  // namespace crabtree::detail
