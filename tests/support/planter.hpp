// Builds a tree node by node, which gives shapes that no short run of calls would, and faster.
#pragma once

#include <crabtree/detail/arguments/new_entry.hpp>
#include <crabtree/detail/arguments/to_target.hpp>
#include <crabtree/detail/btree/insert.hpp>

#include "support/drawing.hpp"

namespace crabtree::test {

// Fills a new tree with exactly what is drawn, sound or not, and keeps its counters right.
// `Seeds` has `key(drawn_key)` and `value(drawn_key)`, which say what an entry holds, and
// `planted(node)`, which is told of each node once that is complete.
template <detail::tree_type Tree, class Seeds>
class planter {
  using node = typename Tree::node;
  using leaf = typename Tree::leaf;

 public:
  planter(Tree& tree, const Seeds& seeds)
      : tree_(tree), seeds_(seeds), memory_(tree.heap_at(tree.first_stripe)) {}

  void plant(const drawing& drawn) {
    if (!drawn.root) return;
    tree_.root.store(build(*drawn.root), std::memory_order_relaxed);
    if (!drawn.root->children.empty()) tree_.add_stripes_if_due(memory_);
  }

 private:
  node* build(const drawn_node& from) {
    if (from.children.empty()) return build_leaf(from);
    node* const first = build(from.children.front());
    auto* const made = Tree::template make_node<typename Tree::inner>(memory_, first->level + 1U);
    made->children.set(0, first);
    for (unsigned i = 1; i < from.children.size(); ++i) {
      const leaf& before = *last_;
      node* const child = build(from.children[i]);
      const std::optional<drawn_key>& drawn = from.children[i].separator;
      made->insert(i - 1,
                   drawn ? separator(seeds_.key(*drawn))
                         : detail::separator_between(before, *before.next.get()),
                   child);
    }
    memory_.counters().add(detail::tally::inner_nodes, 1);
    seeds_.planted(*made);
    return made;
  }

  leaf* build_leaf(const drawn_node& from) {
    auto* const made = Tree::template make_node<leaf>(memory_);
    for (const drawn_key& drawn : from.keys) {
      const typename Tree::key_type& key = seeds_.key(drawn);
      const auto added = detail::make_entry<Tree>(memory_, detail::target_at(tree_, key), made,
                                                  made->count(), key, seeds_.value(drawn));
      made->insert(made->count(), added.key, added.value);
    }
    if (last_ != nullptr) last_->next.set(made);
    memory_.counters().add(detail::tally::leaves, 1);
    memory_.counters().add(detail::tally::size, made->count());
    seeds_.planted(*made);
    return last_ = made;
  }

  typename Tree::separator_cell separator(const typename Tree::key_type& key) {
    using keys = typename Tree::keys;
    if constexpr (detail::byte_layout<keys>) {
      typename Tree::separator_cell made{};
      keys::make_text(memory_, made, detail::target_at(tree_, key).probe, key, last_, ~0U);
      return made;
    } else {
      return keys::make(memory_, key);
    }
  }

  Tree& tree_;
  const Seeds& seeds_;
  typename Tree::heap_type memory_;
  leaf* last_ = nullptr;
};

}  // namespace crabtree::test
