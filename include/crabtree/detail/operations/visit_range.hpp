// Running a callback on each entry of a range, in place and under latches.
#pragma once

#include <algorithm>
#include <cstddef>
#include <type_traits>

#include <crabtree/detail/arguments/callback.hpp>
#include <crabtree/detail/arguments/to_target.hpp>
#include <crabtree/detail/btree/latched_descent.hpp>
#include <crabtree/detail/operations/in_place.hpp>

namespace crabtree::detail {

// How many entries of a latched leaf lie before `to`.
template <target_type To, node_type Leaf>
[[nodiscard]] unsigned entries_before(const To& to, const Leaf& leaf) {
  CRABTREE_CHECK(leaf.lock.held());
  return to.gap(find_slot(to, leaf));
}

// Boxed values are scattered, so a walk at `index` fetches those ahead of it. Half as far ahead it
// fetches the text of a string, whose box has arrived by then. `fetched` is the first box to come.
template <tree_type Tree>
CRABTREE_INLINE void fetch_values([[maybe_unused]] const typename Tree::leaf& leaf,
                                  [[maybe_unused]] unsigned index, [[maybe_unused]] unsigned end,
                                  [[maybe_unused]] unsigned& fetched) noexcept {
  if constexpr (Tree::values::boxed) {
    constexpr unsigned ahead = 16;
    for (; fetched < std::min(index + ahead, end); ++fetched) {
      Tree::values::prefetch_box(leaf.value(fetched));
    }
    if constexpr (byte_string<std::remove_const_t<typename Tree::mapped_type>>) {
      if (index + ahead / 2 < end) prefetch<1>(leaf.value(index + ahead / 2)->data());
    }
  }
}

// One step of a walk. False if it is the last.
template <hold Mode, tree_type Tree, class Step>
[[nodiscard]] CRABTREE_INLINE bool visit_at(const operation<Tree>& op, typename Tree::leaf& leaf,
                                            unsigned index, Step& step) {
  if constexpr (Mode == hold::exclusive) {
    if (!edit_at(op, leaf, index, step)) return false;
    // Readers of this leaf need not wait for the callbacks still to come.
    leaf.version.close();
    return true;
  } else {
    return look_at(op, leaf, index, step);
  }
}

// Calls `step(key_cell, value_cell)` in place until it returns false. The next leaf is latched
// before this one is let go, so no entry can move past the walk in either direction.
template <hold Mode, tree_type Tree, target_type From, target_type To, class Step>
std::size_t visit_range(const Tree& tree, const From& from, const To& to, Step step) {
  operation<Tree> op(tree, Mode);
  auto [leaf, at] = latch_leaf(op, from, Mode);
  std::size_t seen = 0;
  for (unsigned i = from.gap(at); leaf; step_right(tree, leaf, Mode), i = 0) {
    const unsigned end = entries_before(to, *leaf);
    if (end == leaf->count()) prefetch_node<Tree>(leaf->next.get(), 0, need::all);
    for (unsigned fetched = i; i < end; ++i) {
      fetch_values<Tree>(*leaf, i, end, fetched);
      ++seen;
      if (!visit_at<Mode>(op, *leaf, i, step)) return seen;
    }
    if (end < leaf->count()) break;
  }
  return seen;
}

}  // namespace crabtree::detail
