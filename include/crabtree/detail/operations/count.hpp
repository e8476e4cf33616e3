// Counting entries along the leaves, or estimating their number from a sample of nodes.
#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <utility>

#include <crabtree/detail/operations/row_descent.hpp>
#include <crabtree/detail/operations/snapshot.hpp>

namespace crabtree::detail {

// Walks as `visit_range` does, but several leaves at a time, so that it searches only the last of
// each stride for the end of the range.
template <tree_type Tree, target_type From, target_type To>
[[nodiscard]] std::size_t count_range(const Tree& tree, const From& from, const To& to) {
  constexpr unsigned longest_stride = 16;
  operation<Tree> op(tree);
  auto [start, at] = latch_leaf(op, from, hold::shared);
  if (!start) return 0;
  leaf_span<typename Tree::leaf> held(std::move(start));
  std::size_t total = 0;
  for (unsigned stride = 1;
       entries_before(to, held.last()) == held.last().count() && held.extend(tree);
       stride = std::min(2 * stride, longest_stride)) {
    for (; held.first() != &held.last(); held.release_first()) total += held.first()->count();
    for (unsigned taken = 1; taken < stride && held.extend(tree);) ++taken;
  }
  for (; held.first() != nullptr; held.release_first()) {
    total += entries_before(to, *held.first());
  }
  return total - std::min<std::size_t>(total, from.gap(at));
}

// Calls `use(key_cell, value_cell)` on the entry that has `rank` others before it, if there is one.
template <tree_type Tree,
          std::invocable<const typename Tree::key_cell&, const typename Tree::value_cell&> Use>
void read_nth(const Tree& tree, std::size_t rank, Use use) {
  operation<Tree> op(tree);
  auto leaf = latch_leaf(op, edge_target<Tree>(place::start), hold::shared).leaf;
  for (; leaf && rank >= leaf->count(); step_right(tree, leaf, hold::shared)) rank -= leaf->count();
  if (leaf) use(leaf->key(static_cast<unsigned>(rank)), leaf->value(static_cast<unsigned>(rank)));
}

// Nodes differ too much in how full they are for the tree's averages to do, so this samples them.
// One array holds at most about twice as many entries as another. One page may hold fifty times as
// many, and a few such pages may have most of a range, so pages take a far larger sample.
template <tree_type Tree, target_type From, target_type To>
class range_estimate {
 public:
  range_estimate(const Tree& tree, const From& from, const To& to) : row_(tree, from, to) {}

  [[nodiscard]] std::size_t run() && {
    std::size_t total = 0;
    row_.run([&] {
      while (row_.level() != 0) {
        if (!row_.step_down()) return;
      }
      for (unsigned i = 0; i < row_.size(); ++i) total += row_.weight(i) * row_.entries_in(i);
    });
    return total;
  }

 private:
  row_descent<Tree, From, To, Tree::leaf::is_page ? 512 : 32> row_;
};

}  // namespace crabtree::detail
