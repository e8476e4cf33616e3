// Finding a key that divides a range into two parts of about the same size.
//
// The search goes down a level at a time, with a row of all the nodes that overlap the range. Once
// they have many children in the range, it takes those for equals and picks the middle. A range
// too narrow for that reaches the leaves, where entries are counted. So a range that only just
// straddles a high separator is not cut there.
//
// Latches are shared, and taken in the tree's order: top-down, then left to right. They are kept
// from the anchor of the two bounds down, which holds the row together.
#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <utility>
#include <vector>

#include <crabtree/detail/btree/operation.hpp>
#include <crabtree/detail/btree/tree.hpp>
#include <crabtree/detail/nodes/target.hpp>

namespace crabtree::detail {

template <tree_type Tree, target_type Target>
class partition_search {
  using node = typename Tree::node;
  using leaf = typename Tree::leaf;
  using inner = typename Tree::inner;

  // With this many subtrees, the two that the bounds cut through hardly matter.
  static constexpr std::size_t enough_subtrees = 64;

 public:
  partition_search(const Tree& tree, const Target& low, const Target& high)
      : tree_(tree), low_(low), high_(high), op_(tree) {}

  // Calls `use` under a latch, on a stored key with entries of the range both below it and from it
  // on; or does nothing, if they are all in one leaf.
  template <std::invocable<const typename Tree::key_type&> Use>
  void run(Use use) && {
    node* first = find();
    if (first == nullptr) return;
    while (first->level != 0) {
      first = static_cast<const inner*>(first)->children.get(0);
      held_.emplace_back(tree_.home, *first, hold::shared);
    }
    const callback_scope scope = op_.calling_back();
    use(Tree::keys::key(static_cast<const leaf*>(first)->key(0)));
  }

 private:
  // The top of the subtree that starts the upper part, latched.
  [[nodiscard]] node* find() {
    held_.emplace_back(tree_.home, tree_.above_root, hold::shared);
    node* const root = tree_.root.load(std::memory_order_relaxed);  // ordered by the latch above it
    if (root == nullptr) return nullptr;
    for (row_ = {root}; !row_.empty(); row_ = row_below()) {
      if (row_.size() >= enough_subtrees) {
        return &*held_.emplace_back(tree_.home, *row_[row_.size() / 2], hold::shared);
      }
      latch_row();
      if (row_.front()->level == 0) return between_leaves();
    }
    return nullptr;
  }

  void latch_row() {
    if (row_.size() == 1) {
      held_.front() = node_guard(tree_.home, *row_.front(), hold::shared);
      return;
    }
    for (node* const each : row_) held_.emplace_back(tree_.home, *each, hold::shared);
  }

  // Empty if the low bound lies above the high one.
  [[nodiscard]] std::vector<node*> row_below() const {
    std::vector<node*> below;
    for (node* const each : row_) {
      const auto& parent = static_cast<const inner&>(*each);
      const unsigned first = is_first(each) ? find_child(tree_.instructions, low_, parent) : 0;
      const unsigned last =
          is_last(each) ? find_child(tree_.instructions, high_, parent) : parent.count();
      for (unsigned i = first; i <= last; ++i) below.push_back(parent.children.get(i));
    }
    return below;
  }

  // The cut whose smaller side is largest, provided that it is not empty.
  [[nodiscard]] node* between_leaves() const {
    if (row_.size() == 1) return nullptr;
    std::size_t total = 0;
    for (node* const each : row_) total += entries_in(each);
    node* best = nullptr;
    std::size_t best_side = 0;
    std::size_t before = 0;
    for (node* const each : row_) {
      const std::size_t smaller_side = std::min(before, total - before);
      if (smaller_side > best_side) {
        best = each;
        best_side = smaller_side;
      }
      before += entries_in(each);
    }
    return best;
  }

  [[nodiscard]] unsigned entries_in(const node* each) const {
    const auto& bottom = static_cast<const leaf&>(*each);
    const auto gap = [&](const Target& target) {
      return target.gap(find_slot(tree_.instructions, target, bottom));
    };
    return (is_last(each) ? gap(high_) : bottom.count()) - (is_first(each) ? gap(low_) : 0);
  }

  [[nodiscard]] bool is_first(const node* each) const { return each == row_.front(); }
  [[nodiscard]] bool is_last(const node* each) const { return each == row_.back(); }

  const Tree& tree_;
  const Target& low_;
  const Target& high_;
  operation<Tree> op_;
  std::vector<node_guard<node>> held_;  // the anchor, then all that is below it
  std::vector<node*> row_;
};

}  // namespace crabtree::detail
