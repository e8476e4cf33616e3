// Builds a tree node by node, which gives shapes that no short run of calls would, and faster.
#pragma once

#include <crabtree/detail/arguments/to_target.hpp>
#include <crabtree/detail/btree/insert.hpp>

#include "schedules/scenario.hpp"
#include "support/map_type.hpp"

namespace crabtree::schedules {

template <detail::tree_type Tree, tested_type Type>
class planter {
  using node = typename Tree::node;
  using leaf = typename Tree::leaf;

 public:
  planter(Tree& tree, const key_table<Type>& keys)
      : tree_(tree), keys_(keys), memory_(tree.heap_at(tree.first_stripe)) {}

  void plant(const shape& top) {
    if (top.keys.empty() && top.children.empty()) return;
    if (!top.children.empty()) tree_.add_stripes(memory_);
    tree_.root.store(build(top), std::memory_order_relaxed);
    read_once(tree_.above_root);
  }

 private:
  // If one reader is enough for a bias, every latch thus starts with one.
  template <detail::node_type Node>
  Node* read_once(Node& which) {
    if (current_tuning.reads_before_bias == 0) {
      const detail::node_guard held(tree_.home, which, detail::hold::shared);
    }
    return &which;
  }

  node* build(const shape& from) {
    if (from.children.empty()) return build_leaf(from);
    node* const first = build(from.children.front());
    auto* const made = Tree::template make_node<typename Tree::inner>(memory_, first->level + 1U);
    made->children.set(0, first);
    for (unsigned i = 1; i < from.children.size(); ++i) {
      const leaf& before = *last_;
      node* const child = build(from.children[i]);
      made->insert(i - 1, detail::separator_between(before, *before.next.get()), child);
    }
    memory_.counters().add(detail::tally::inner_nodes, 1);
    return read_once(*made);
  }

  leaf* build_leaf(const shape& from) {
    auto* const made = Tree::template make_node<leaf>(memory_);
    for (const std::uint64_t key : from.keys) {
      const auto added = detail::make_entry<Tree>(
          memory_, detail::target_at(tree_, keys_[key]), made, made->count(), keys_[key],
          stored_value<typename Type::values>({key, initial_value(key)}));
      made->insert(made->count(), added.key, added.value);
    }
    if (last_ != nullptr) last_->next.set(made);
    memory_.counters().add(detail::tally::leaves, 1);
    memory_.counters().add(detail::tally::size, made->count());
    return last_ = read_once(*made);
  }

  Tree& tree_;
  const key_table<Type>& keys_;
  typename Tree::heap_type memory_;
  leaf* last_ = nullptr;
};

}  // namespace crabtree::schedules
