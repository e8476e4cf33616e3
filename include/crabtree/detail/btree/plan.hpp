// What is decided before a latched path changes: which neighbor to use, and which nodes to make.
#pragma once

#include <algorithm>
#include <concepts>

#include <crabtree/detail/btree/path.hpp>

namespace crabtree::detail {

// The latched neighbor with the highest `score(side)`, unless that is zero. Of two that are equally
// good, a sibling comes before a cousin, and the left before the right.
template <tree_type Tree, std::invocable<side> Score>
[[nodiscard]] side best_neighbor(const path<Tree>& held, unsigned level, Score score) noexcept {
  side best = neither;
  unsigned best_rank = 1;
  for (const side which : {left, right}) {
    if (held[level].neighbor[which] == nullptr) continue;
    const unsigned rank = 2 * score(which) + unsigned{held.is_sibling(level, which)};
    if (rank > best_rank) {
      best = which;
      best_rank = rank;
    }
  }
  return best;
}

// Step 6 of the paper's deletion: the fuller neighbor, unless both are minimal. After a range erase
// a node may lack many entries, and a neighbor counts only if it can give them all.
template <tree_type Tree>
[[nodiscard]] side fuller_neighbor(const Tree& tree, const path<Tree>& held,
                                   unsigned level) noexcept {
  const unsigned minimum = tree.minimum(*held[level].self);
  return best_neighbor(held, level, [&](side which) {
    const unsigned count = held[level].neighbor[which]->count();
    const unsigned surplus = count - std::min(count, minimum);
    return held[level].self->count() + surplus >= minimum ? surplus : 0;
  });
}

// Inserts that run up or down the keys do not come back to the leaf behind them, so that one is
// best filled at once. This says whether the insert looks like one that leaves `which` behind.
template <tree_type Tree>
[[nodiscard]] bool runs_away_from(side which, const Tree& tree, const path<Tree>& held) noexcept {
  const unsigned index = held.found_at().index;
  return tree.limits.shifts_first && (which == left ? held.leaf().near_end(tree.limits, index)
                                                    : held.leaf().near_start(tree.limits, index));
}

// The neighbor that an overflowing node should shift to, if any. Only `shift_first` latches one.
template <tree_type Tree>
[[nodiscard]] CRABTREE_OUTLINE side roomier_neighbor(const Tree& tree, const path<Tree>& held,
                                                     unsigned level) noexcept {
  constexpr unsigned leaves_of_a_small_map = 24;
  return best_neighbor(held, level, [&](side which) {
    if (level != 0) return tree.limits.capacity(level) - held[level].neighbor[which]->count();
    const bool small_map =
        tree.is_root(*held[1].self) && held[1].self->count() < leaves_of_a_small_map;
    return held.leaf_beside(which).room_for_shift(tree.limits,
                                                  {runs_away_from(which, tree, held), small_map});
  });
}

// The nodes that an insert's splits will need, allocated before anything changes.
template <tree_type Tree>
class spare_nodes {
  using node = typename Tree::node;

 public:
  explicit spare_nodes(const typename Tree::heap_type& memory) noexcept : memory_(memory) {}
  spare_nodes(const spare_nodes&) = delete;
  spare_nodes& operator=(const spare_nodes&) = delete;
  ~spare_nodes() {
    while (used_ < made_) Tree::free_one(memory_, *nodes_[used_++]);
  }

  // For a leaf that has no room. It takes the decisions that the rebalancer will take.
  template <target_type Target>
  void allocate(Tree& tree, const path<Tree>& held, const Target& target) {
    if (held.leaf().is_small()) {
      nodes_[0] = Tree::make_leaf(memory_, Tree::leaf::size_for(&held.leaf(), target.probe));
      made_ = 1;
      return;
    }
    tree.add_stripes_if_due(memory_);
    for (unsigned level = 0;; ++level) {
      const node& here = *held[level].self;
      if (level != 0 && here.count() < tree.limits.capacity(level)) return;
      const bool shift_fits = level != 0 || Tree::leaf::shift_always_fits;
      if (shift_fits && roomier_neighbor(tree, held, level) != neither) return;
      add(level);
      if (tree.is_root(here)) return add(level + 1);
    }
  }

  // The node for the next level up.
  [[nodiscard]] node& take() noexcept {
    CRABTREE_CHECK(used_ < made_);
    return *nodes_[used_++];
  }

 private:
  void add(unsigned level) {
    if (level == 0) {
      nodes_[level] = Tree::template make_node<typename Tree::leaf>(memory_);
    } else {
      nodes_[level] = Tree::template make_node<typename Tree::inner>(memory_, level);
    }
    ++made_;
  }

  typename Tree::heap_type memory_;
  unsigned made_ = 0;
  unsigned used_ = 0;
  node* nodes_[max_height + 1];
};

}  // namespace crabtree::detail
