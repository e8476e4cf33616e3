// What is decided before a latched path changes: which neighbor to use, and which nodes to make.
#pragma once

#include <algorithm>
#include <optional>

#include <crabtree/detail/btree/operation.hpp>
#include <crabtree/detail/btree/path.hpp>

namespace crabtree::detail {

// Inserts that run up or down the keys do not come back to the leaf behind them, so that one is
// best filled at once. This says whether the insert looks like one that leaves `which` behind.
template <tree_type Tree>
[[nodiscard]] bool runs_away_from(side which, const Tree& tree, const path<Tree>& held) noexcept {
  const unsigned index = held.found_at().index;
  const unsigned room = tree.limits.worthwhile_room;
  if constexpr (Tree::leaf::counts_bytes) {
    return room != 1 && index == (which == left ? held.leaf().count() : 0);
  } else {
    return (which == left ? tree.limits.leaf_capacity - index : index) < room / 2;
  }
}

inline constexpr unsigned few_leaves = 24;

// How much a neighbor can take, in any unit; none if a shift to it would soon be needed again.
template <tree_type Tree>
[[nodiscard]] unsigned room_in(side which, const Tree& tree, const path<Tree>& held,
                               unsigned level) noexcept {
  const typename Tree::node& neighbor = *held[level].neighbor[which];
  const unsigned slots = tree.limits.capacity(level) - neighbor.count();
  if (level != 0) return slots;
  if constexpr (!Tree::leaf::counts_bytes) {
    // A program may have any number of small maps, so they save memory and not time.
    if (tree.is_root(*held[1].self) && held[1].self->count() < few_leaves) return slots;
  }
  if (slots < tree.limits.worthwhile_room) return 0;
  if constexpr (Tree::leaf::counts_bytes) {
    constexpr unsigned space = Tree::leaf::page_type::space;
    const unsigned bytes = space - static_cast<const typename Tree::leaf&>(neighbor).used_bytes();
    // Both pages are built anew, so a shift must gain more than one between arrays.
    const unsigned worthwhile = runs_away_from(which, tree, held) ? space / 8 : space * 3 / 10;
    return bytes < worthwhile ? 0 : bytes;
  } else {
    // Among scattered inserts a shift only puts the split off, so it must gain more.
    const bool enough = slots >= tree.limits.worthwhile_room * 5U / 3;
    return enough || runs_away_from(which, tree, held) ? slots : 0;
  }
}

// The neighbor at this level that can best take an entry, or give all that the node lacks. Of two
// that are equally good, a sibling comes before a cousin, and the left before the right.
template <tree_type Tree>
[[nodiscard]] std::optional<side> best_neighbor(const Tree& tree, const path<Tree>& held,
                                                unsigned level, goal purpose) noexcept {
  std::optional<side> best;
  unsigned best_score = 1;
  for (const side which : {left, right}) {
    const typename Tree::node* const neighbor = held[level].neighbor[which];
    if (neighbor == nullptr) continue;
    const unsigned count = neighbor->count();
    const unsigned spare = purpose == goal::insert
                               ? room_in(which, tree, held, level)
                               : count - std::min(count, tree.minimum(*neighbor));
    const auto& self = *held[level].self;
    if (purpose == goal::erase && self.count() + spare < tree.minimum(self)) continue;
    const unsigned score = 2 * spare + unsigned{held[level].anchor[which] == level + 1};
    if (score > best_score) {
      best = which;
      best_score = score;
    }
  }
  return best;
}

// The nodes that an insert's splits will need, allocated before anything changes.
template <tree_type Tree>
class spare_nodes {
  using node = typename Tree::node;

 public:
  explicit spare_nodes(const operation<Tree>& op) noexcept : memory_(op.memory()) {}
  spare_nodes(const spare_nodes&) = delete;
  spare_nodes& operator=(const spare_nodes&) = delete;
  ~spare_nodes() {
    while (used_ < made_) Tree::free_one(memory_, *nodes_[used_++]);
  }

  // For a leaf that has no room. One that counts bytes may fail to shift, so it counts as split.
  void allocate(Tree& tree, const path<Tree>& held) {
    for (unsigned level = 0;; ++level) {
      const node& here = *held[level].self;
      if (level != 0 && here.count() < tree.limits.capacity(level)) return;
      const bool may_fail = level == 0 && Tree::leaf::counts_bytes;
      if (!may_fail && best_neighbor(tree, held, level, goal::insert)) return;
      add(level);
      if (tree.is_root(here)) {
        add(level + 1);
        tree.add_stripes(memory_);
        return;
      }
    }
  }

  // The node for the next level up.
  template <node_type Node>
  [[nodiscard]] Node& take() noexcept {
    memory_.counters().add(used_ == 0 ? tally::leaves : tally::inner_nodes, 1);
    return static_cast<Node&>(*nodes_[used_++]);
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
