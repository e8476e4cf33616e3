// Comparing keys that are in no node, as a transaction must for those that it has buffered.
#pragma once

#include <concepts>

#include <crabtree/detail/arguments/to_target.hpp>

namespace crabtree::detail {

// Whether the probe lies above the cell's key or, if `OrEqual`, not below it.
template <bool OrEqual, tree_type Tree, probe_type Probe>
[[nodiscard]] bool probe_is_past(const Probe& probe, const typename Tree::key_cell& cell) {
  if constexpr (requires { probe.template is_past<OrEqual>(cell); }) {
    return probe.template is_past<OrEqual>(cell);
  } else if constexpr (byte_layout<typename Tree::keys>) {
    return probe.order_of(cell.text()) < int{OrEqual};
  } else if constexpr (std::integral<typename Tree::key_cell>) {
    return OrEqual ? Tree::keys::canonical(cell) <= probe.lane
                   : Tree::keys::canonical(cell) < probe.lane;
  } else {
    return OrEqual ? cell.whole() <= probe.lane.whole() : cell.whole() < probe.lane.whole();
  }
}

// Whether the cell's key lies before the target. A key does not lie before itself.
template <tree_type Tree, target_type Target>
[[nodiscard]] bool lies_before(const typename Tree::key_cell& cell, const Target& target) {
  if (target.where >= place::start) return target.where == place::end;
  return target.where == place::after ? probe_is_past<true, Tree>(target.probe, cell)
                                      : probe_is_past<false, Tree>(target.probe, cell);
}

// It compares as a descent would, and so calls the comparator only if the tree does.
template <tree_type Tree>
[[nodiscard]] bool cell_less(const Tree& tree, const typename Tree::separator_cell& a,
                             const typename Tree::separator_cell& b) {
  if constexpr (byte_layout<typename Tree::keys>) {
    return a.text().compare(b.text()) < 0;
  } else {
    return probe_is_past<false, Tree>(target_at(tree, Tree::keys::key(b)).probe, a);
  }
}

}  // namespace crabtree::detail
