// Packing: the changes by which a tree comes to take less memory and hold the same entries.
// Each acts on one node of a path that counts that node's level as unsafe.
#pragma once

#include <algorithm>

#include <crabtree/detail/btree/rebalance.hpp>

namespace crabtree::detail {

template <tree_type Tree>
class packer : rebalancer<Tree> {
  using base = rebalancer<Tree>;
  using base::count_at, base::held_, base::log_, base::tree_;
  using typename base::inner;
  using typename base::leaf;
  using typename base::node;

 public:
  using base::base;

  // Fills the node's left neighbor from it, and makes good what it then lacks from the right. Done
  // from left to right, this carries a level's free room along until it adds up to a node.
  void pack(unsigned level) noexcept {
    if (tree_.is_root(*held_[level].self)) {
      // Lazy deletion leaves roots that have one child.
      for (; level != 0 && count_at(level) == 0; --level) this->collapse_root(level);
      return;
    }
    for (bool parent_lost = fill_left(level); parent_lost;) {
      parent_lost = this->mend_underflow(++level);
    }
  }

  // Replaces the node by a copy in new memory. Only the allocation can throw, and it comes first.
  void relocate(unsigned level) {
    auto memory = log_.memory();
    node& old = *held_[level].self;
    if (level == 0) {
      leaf& fresh = *Tree::template make_node<leaf>(memory);
      const auto begin = [&] { old.begin(change::range); };
      [[maybe_unused]] const bool fitted =
          this->redistribute(fresh, old, this->cut_at(0, cut::all), begin);
      CRABTREE_CHECK(fitted);
      fresh.next.set(held_.leaf().next.get());
      if (held_[0].neighbor[left] != nullptr) {
        held_.leaf_beside(left).begin(change::contents);
        held_.leaf_beside(left).next.set(&fresh);
      }
      replace(old, fresh);
    } else {
      inner& fresh = *Tree::template make_node<inner>(memory, level);
      fresh.keys.insert(0, held_.inner_at(level).keys.data(), old.count(), 0);
      fresh.children.insert(0, held_.inner_at(level).children.data(), old.count() + 1, 0);
      fresh.set_count(old.count());
      replace(old, fresh);
    }
  }

 private:
  // Returns true if the parent has lost an entry.
  bool fill_left(unsigned level) noexcept {
    if (held_[level].neighbor[left] == nullptr) return false;
    if (held_.is_sibling(level, left) && this->merge(level, left)) return true;
    // Only a sibling is sure to be able to make good a shortfall, as it can be merged.
    const bool refillable = held_.is_sibling(level, right);
    const unsigned kept = refillable ? unsigned{level == 0} : tree_.minimum(*held_[level].self);
    const unsigned in_left = held_[level].neighbor[left]->count();
    const unsigned capacity = tree_.limits.capacity(level);
    if (level == 0 ? !held_.leaf_beside(left).nearly_full(tree_.limits)
                   : in_left < capacity && count_at(level) > kept) {
      const unsigned all_but_kept = in_left + count_at(level) - (level == 0 ? 1 : kept);
      this->shift(level, left, {std::min(all_but_kept, capacity), kept, capacity});
    }
    if (!refillable) return false;
    if (this->merge(level, right)) return true;
    if (tree_.underfull(*held_[level].self)) {
      this->shift(level, right, this->even_cut(level, right));
    }
    return false;
  }

  void replace(node& old, node& fresh) noexcept {
    const bool is_root = tree_.is_root(old);
    log_.retire(old);
    log_.enlist(fresh);
    if (is_root) return tree_.set_root(fresh);
    inner& parent = held_.inner_at(old.level + 1U);
    parent.begin(change::contents);
    parent.children.set(held_[old.level + 1U].child, &fresh);
  }
};

}  // namespace crabtree::detail
