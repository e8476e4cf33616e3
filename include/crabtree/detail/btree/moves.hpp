// Split, shift and merge: the three ways that entries move between neighbors, each written once
// for a leaf and once for an inner node. The caller holds the latches and has marked the changes.
// None of them allocates or throws. Leaves that are full by their bytes have recut.hpp instead.
#pragma once

#include <crabtree/detail/btree/tree.hpp>
#include <crabtree/detail/nodes/node.hpp>

namespace crabtree::detail {

template <tree_type Tree>
struct moves {
  using node = typename Tree::node;
  using leaf = typename Tree::leaf;
  using inner = typename Tree::inner;
  using key_cell = typename Tree::separator_cell;

  // The separator to put between two leaves.
  [[nodiscard]] CRABTREE_OUTLINE static key_cell separator(const leaf& low,
                                                           const leaf& high) noexcept {
    return Tree::keys::separator(low.key(low.count() - 1), high.key(0));
  }

  // Moves the upper half of an overfull node to an empty one. Returns the separator between them.
  [[nodiscard]] static key_cell split(leaf& low, leaf& high) noexcept {
    const unsigned moved = low.count() / 2;
    high.take(0, low, low.count() - moved, moved);
    high.next.set(low.next.get());
    low.next.set(&high);
    return separator(low, high);
  }

  [[nodiscard]] static key_cell split(inner& low, inner& high) noexcept {
    const unsigned moved = low.count() / 2;
    const unsigned kept = low.count() - moved - 1;
    high.keys.insert(0, low.keys.data() + kept + 1, moved, 0);
    high.children.insert(0, low.children.data() + kept + 1, moved + 1, 0);
    high.set_count(moved);
    return truncate(low, kept);
  }

  // Evens out two neighbors: the fuller gives half of what it has more. Returns the separator that
  // takes the place of `between` in their anchor. Leaves do not use the old one up.
  [[nodiscard]] static key_cell shift(leaf& low, leaf& high, const key_cell& /*between*/) noexcept {
    const unsigned both = low.count() + high.count();
    return shift_until(low, high, (both + unsigned{low.count() > high.count()}) / 2);
  }

  // Moves entries either way until `low` has `in_low`. Neither leaf may end up empty.
  [[nodiscard]] static key_cell shift_until(leaf& low, leaf& high, unsigned in_low) noexcept {
    if (low.count() > in_low) {
      high.take(0, low, in_low, low.count() - in_low);
    } else {
      low.take(low.count(), high, 0, in_low - low.count());
    }
    return separator(low, high);
  }

  // Between inner nodes the separators rotate through the anchor.
  [[nodiscard]] static key_cell shift(inner& low, inner& high, const key_cell& between) noexcept {
    const unsigned in_low = low.count();
    const unsigned in_high = high.count();
    if (in_low > in_high) {
      const unsigned moved = (in_low - in_high) / 2;
      const unsigned kept = in_low - moved;
      high.keys.insert(0, &between, 1, in_high);
      high.keys.insert(0, low.keys.data() + kept + 1, moved - 1, in_high + 1);
      high.children.insert(0, low.children.data() + kept + 1, moved, in_high + 1);
      high.set_count(in_high + moved);
      return truncate(low, kept);
    }
    return shift_left(low, high, between, (in_high - in_low) / 2);
  }

  // Moves the first `moved` children of `high`, which keeps at least one.
  [[nodiscard]] static key_cell shift_left(inner& low, inner& high, const key_cell& between,
                                           unsigned moved) noexcept {
    const unsigned in_high = high.count();
    append(low, between, high, moved);
    const key_cell raised = high.keys.get(moved - 1);
    high.keys.erase(0, moved, in_high);
    high.keys.tighten(in_high - moved);
    high.children.erase(0, moved, in_high + 1);
    high.set_count(in_high - moved);
    return raised;
  }

  // Moves all of `high` into `low`. Again only inner nodes use the separator up.
  static void merge(leaf& low, leaf& high, const key_cell& /*between*/) noexcept {
    low.take(low.count(), high, 0, high.count());
    low.next.set(high.next.get());
  }

  static void merge(inner& low, inner& high, const key_cell& between) noexcept {
    append(low, between, high, high.count() + 1);
  }

 private:
  // Copies the first `n` children of `high`, and the separators before them, to the end of `low`.
  static void append(inner& low, const key_cell& between, const inner& high, unsigned n) noexcept {
    const unsigned end = low.count();
    low.keys.insert(end, &between, 1, end);
    low.keys.insert(end + 1, high.keys.data(), n - 1, end + 1);
    low.children.insert(end + 1, high.children.data(), n, end + 1);
    low.set_count(end + n);
  }

  // Cuts a node down to `kept` separators, and returns the first that it lost.
  [[nodiscard]] static key_cell truncate(inner& low, unsigned kept) noexcept {
    const key_cell raised = low.keys.get(kept);
    low.keys.erase(kept, low.count() - kept, low.count());
    low.keys.tighten(kept);
    low.set_count(kept);
    return raised;
  }
};

}  // namespace crabtree::detail
