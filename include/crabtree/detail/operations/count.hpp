// How many entries a range holds: counted along the leaves, or estimated from a sample of nodes.
#pragma once

#include <algorithm>
#include <cstddef>
#include <utility>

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
       entries_before(tree, to, held.last()) == held.last().count() && held.extend(tree.home);
       stride = std::min(2 * stride, longest_stride)) {
    for (; held.first() != &held.last(); held.release_first()) total += held.first()->count();
    for (unsigned taken = 1; taken < stride && held.extend(tree.home);) ++taken;
  }
  for (; held.first() != nullptr; held.release_first()) {
    total += entries_before(tree, to, *held.first());
  }
  return total - std::min<std::size_t>(total, from.gap(at));
}

// Goes down a level at a time with a row of nodes: the two that hold the ends of the range, and an
// even sample of those between them. Nodes differ too much in how full they are for the tree's
// averages to do. Latches are shared, and taken top-down, then left to right.
template <tree_type Tree, target_type From, target_type To>
class range_estimate {
  using node = typename Tree::node;
  static constexpr unsigned most_samples = 32;

 public:
  range_estimate(const Tree& tree, const From& from, const To& to)
      : tree_(tree), from_(from), to_(to), op_(tree) {}

  [[nodiscard]] std::size_t run() && {
    row rows[2];
    node_guard<node> above(tree_.home, tree_.above_root, hold::shared);
    node* const root = tree_.root.load(std::memory_order_relaxed);  // ordered by the latch above it
    if (root == nullptr) return 0;
    rows[0].add(tree_.home, *root);
    above.release();
    for (unsigned turn = 0;; turn ^= 1) {
      row& here = rows[turn];
      if (here.nodes[0]->level == 0) return entries_in(here);
      if (!latch_children(here, rows[turn ^ 1])) return 0;
      while (here.size != 0) here.nodes[--here.size].release();
    }
  }

 private:
  struct row {
    void add(domain* home, node& next) noexcept {
      nodes[size++] = node_guard<node>(home, next, hold::shared);
    }
    // How many nodes of its level this one stands for.
    [[nodiscard]] std::size_t weight(unsigned i) const noexcept {
      return i == 0 || i + 1 == size ? 1 : stride;
    }

    node_guard<node> nodes[most_samples + 2];
    unsigned size = 0;
    std::size_t stride = 1;
  };

  // False if the ends cross.
  bool latch_children(const row& above, row& below) const {
    const auto parent = [&](unsigned i) -> const auto& {
      return static_cast<const typename Tree::inner&>(*above.nodes[i]);
    };
    const unsigned last = above.size - 1;
    const unsigned low = find_child(tree_.instructions, from_, parent(0));
    const unsigned high = find_child(tree_.instructions, to_, parent(last));
    if (last == 0 && low > high) return false;
    below.add(tree_.home, *parent(0).children.get(low));
    if (last == 0 && low == high) return true;

    const auto first_between = [&](unsigned i) { return i == 0 ? low + 1 : 0; };
    const auto weight_between = [&](unsigned i) {
      return above.weight(i) * ((i == last ? high : parent(i).count() + 1) - first_between(i));
    };
    std::size_t total = 0;
    for (unsigned i = 0; i <= last; ++i) total += weight_between(i);
    // No shorter than the stride above, so that no child is taken twice.
    below.stride = std::max(above.stride, (total + most_samples - 1) / most_samples);
    std::size_t next = below.stride / 2;
    for (unsigned i = 0; i <= last; next -= weight_between(i++)) {
      for (; next < weight_between(i); next += below.stride) {
        const auto offset = static_cast<unsigned>(next / above.weight(i));
        below.add(tree_.home, *parent(i).children.get(first_between(i) + offset));
      }
    }
    below.add(tree_.home, *parent(last).children.get(high));
    return true;
  }

  [[nodiscard]] std::size_t entries_in(const row& leaves) const {
    const auto leaf = [&](unsigned i) -> const auto& {
      return static_cast<const typename Tree::leaf&>(*leaves.nodes[i]);
    };
    std::size_t total = entries_before(tree_, to_, leaf(leaves.size - 1));
    for (unsigned i = 0; i + 1 < leaves.size; ++i) total += leaves.weight(i) * leaf(i).count();
    return total - std::min<std::size_t>(total, entries_before(tree_, from_, leaf(0)));
  }

  const Tree& tree_;
  const From& from_;
  const To& to_;
  operation<Tree> op_;
};

}  // namespace crabtree::detail
