// Packing: the changes by which a tree comes to take less memory and hold the same entries.
// Each acts on one node of a path that counts that node's level as unsafe.
#pragma once

#include <algorithm>
#include <concepts>

#include <crabtree/detail/btree/rebalance.hpp>

namespace crabtree::detail {

template <tree_type Tree>
class packer : rebalancer<Tree> {
  using base = rebalancer<Tree>;
  using base::held_;
  using base::op_;
  using base::tree_;
  using leaf = typename Tree::leaf;
  using inner = typename Tree::inner;

 public:
  using base::base;

  // Fills the node's left neighbor from it, and makes good what it then lacks from the right. Done
  // from left to right, this carries a level's free room along until it adds up to a node.
  void pack(unsigned level) noexcept {
    if (tree_.is_root(*held_[level].self)) return drop_idle_roots(level);
    bool parent_lost = level == 0 ? fill_left_leaf() : fill_left<inner>(level);
    while (parent_lost) parent_lost = this->template replenish<inner>(++level);
  }

  // Replaces the node by a copy in new memory. Only the allocation can throw, and it comes first.
  void relocate(unsigned level) {
    auto memory = op_.memory();
    if (level == 0) {
      leaf& fresh = *Tree::template make_node<leaf>(memory);
      held_.leaf().begin(change::range);
      if constexpr (leaf::counts_bytes) {
        [[maybe_unused]] const bool fitted =
            try_merge(tree_.limits, fresh, held_.leaf(), already_begun);
        CRABTREE_CHECK(fitted);
      } else {
        moves<Tree>::merge(fresh, held_.leaf(), {});
      }
      if (auto* const before = static_cast<leaf*>(held_[0].neighbor[left])) {
        before->begin(change::contents);
        before->next.set(&fresh);
      }
      replace(fresh);
    } else {
      inner& fresh = *Tree::template make_node<inner>(memory, level);
      const inner& old = held_.inner_at(level);
      fresh.keys.insert(0, old.keys.data(), old.count(), 0);
      fresh.children.insert(0, old.children.data(), old.count() + 1, 0);
      fresh.set_count(old.count());
      replace(fresh);
    }
  }

 private:
  // These return true if the parent lost an entry. A leaf that counts bytes stays full enough.
  bool fill_left_leaf() noexcept {
    if constexpr (leaf::counts_bytes) {
      const auto* const before = static_cast<const leaf*>(held_[0].neighbor[left]);
      if (before == nullptr) return false;
      if (is_sibling(0, left) && this->try_merge_bytes(left)) return true;
      if (before->count() < tree_.limits.leaf_capacity &&
          before->used_bytes() < leaf::page_type::space / 16 * 15) {
        this->try_shift_bytes(left, before->count() + held_.leaf().count());
      }
      return is_sibling(0, right) && this->try_merge_bytes(right);
    } else {
      return fill_left<leaf>(0);
    }
  }

  template <node_type Node>
  bool fill_left(unsigned level) noexcept {
    const auto& self = *held_[level].self;
    if (held_[level].neighbor[left] == nullptr) return false;
    if (merge_if_room<Node>(level, left)) return true;
    // Only a sibling is sure to be able to make good a shortfall, as it can be merged.
    const unsigned kept = is_sibling(level, right) ? unsigned{level == 0} : tree_.minimum(self);
    const unsigned n = std::min(tree_.limits.capacity(level) - held_[level].neighbor[left]->count(),
                                self.count() - kept);
    if (n == 0) return false;
    if constexpr (std::same_as<Node, leaf>) {
      this->give(left, n);
    } else {
      const auto both = this->template begin_pair<inner>(level, left);
      const auto between = both.anchor.keys.get(both.separator);
      this->correct(both, moves<Tree>::shift_left(both.low, both.high, between, n));
    }
    if (merge_if_room<Node>(level, right)) return true;
    if (self.count() < tree_.minimum(self)) this->template shift<Node>(level, right);
    return false;
  }

  [[nodiscard]] bool is_sibling(unsigned level, side which) const noexcept {
    return held_[level].anchor[which] == level + 1;
  }

  template <node_type Node>
  bool merge_if_room(unsigned level, side which) noexcept {
    if (!is_sibling(level, which)) return false;
    const unsigned both = held_[level].self->count() + held_[level].neighbor[which]->count();
    if (both + unsigned{level != 0} > tree_.limits.capacity(level)) return false;
    this->template merge<Node>(level, which);
    return true;
  }

  // Lazy deletion leaves roots that have one child.
  void drop_idle_roots(unsigned level) noexcept {
    for (; level != 0 && held_[level].self->count() == 0; --level) {
      op_.retire(*held_[level].self);
      this->set_root(*held_[level - 1].self);
      op_.count(tally::root_collapses);
    }
  }

  void replace(typename Tree::node& fresh) noexcept {
    const unsigned level = fresh.level;
    const bool is_root = tree_.is_root(*held_[level].self);
    op_.retire(*held_[level].self);
    op_.count(level == 0 ? tally::leaves : tally::inner_nodes);
    if (is_root) return this->set_root(fresh);
    inner& parent = held_.inner_at(level + 1);
    parent.begin(change::contents);
    parent.children.set(held_[level + 1].child, &fresh);
  }
};

}  // namespace crabtree::detail
