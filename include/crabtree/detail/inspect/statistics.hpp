// Questions about a whole tree that can be answered beside other calls, and without a walk.
#pragma once

#include <concepts>
#include <cstddef>

#include <crabtree/detail/inspect/root.hpp>
#include <crabtree/stats.hpp>

namespace crabtree::detail {

template <tree_type Tree>
[[nodiscard]] tree_stats gather_stats(const Tree& tree) {
  const auto amount = [&](tally which) { return static_cast<std::size_t>(tree.total(which)); };
  operation<Tree> op(tree);
  const unsigned height = inspect_root(op).height;
  return {.size = amount(tally::size),
          .height = height,
          .leaves = amount(tally::leaves),
          .inner_nodes = amount(tally::inner_nodes),
          .bytes = amount(tally::bytes) + op.memory().bytes_in_chunks(),
          .splits = tree.total(tally::splits),
          .sibling_shifts = tree.total(tally::sibling_shifts),
          .cousin_shifts = tree.total(tally::cousin_shifts),
          .merges = tree.total(tally::merges),
          .root_collapses = tree.total(tally::root_collapses)};
}

template <tree_type Tree>
[[nodiscard]] contention_stats gather_contention(const Tree& tree) {
  enter(*tree.home, &tree);
  auto garbage = static_cast<std::size_t>(tree.total(tally::unsealed_bytes));
  tree.garbage.for_each_sealed([&](const retirable& item) { garbage += Tree::weight_of(item); });
  return {.waits = tree.total(tally::waits),
          .sleeps = tree.total(tally::sleeps),
          .restarts = tree.total(tally::restarts),
          .fallbacks = tree.total(tally::fallbacks),
          .transaction_reruns = tree.total(tally::transaction_reruns),
          .garbage_bytes = garbage};
}

}  // namespace crabtree::detail
