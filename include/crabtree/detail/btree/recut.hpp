// Split, shift and merge for leaves that are full by their bytes. Each lays the entries out as one
// row and builds the pages anew. The caller holds the latches. None allocates or throws, and one
// that returns false has changed nothing.
//
// Building takes microseconds, for which readers of the anchor should not be kept out. So the
// changes are marked by `begin`, once the new pages are ready.
#pragma once

#include <optional>

#include <crabtree/detail/base/function_ref.hpp>
#include <crabtree/detail/btree/tree.hpp>
#include <crabtree/detail/nodes/row.hpp>

namespace crabtree::detail {

template <class Leaf>
concept byte_leaf_type = node_type<Leaf> && Leaf::counts_bytes;

// As `begin`, where nobody can see the leaves or the caller has marked them.
inline constexpr auto already_begun = [] {};

[[nodiscard]] inline count_limits leaf_limits(const rules& limits) noexcept {
  return {limits.balanced_minimum(0), limits.leaf_capacity};
}

// Divides the entries of two neighbors, and `added` if there is one, so that `low` has about
// `in_low`, and both fit and are full enough. It always can if they would not fit in one.
template <byte_leaf_type Leaf>
[[nodiscard]] CRABTREE_OUTLINE bool recut(
    const rules& limits, Leaf& low, Leaf& high, unsigned in_low, function_ref<void> begin,
    const typename Leaf::row_type::addition* added = nullptr) noexcept {
  const typename Leaf::row_type all(low.as_source(), high.as_source(), added);
  const std::optional<unsigned> cut = all.find_cut(in_low, all.size() / 16, leaf_limits(limits));
  if (!cut) return false;
  typename Leaf::page_type::image lower;
  typename Leaf::page_type::image upper;
  all.build(0, *cut, lower);
  all.build(*cut, all.size(), upper);
  begin();
  low.assign(lower);
  high.assign(upper);
  return true;
}

// Moves all of `high` into `low`, if they fit.
template <byte_leaf_type Leaf>
[[nodiscard]] CRABTREE_OUTLINE bool try_merge(const rules& limits, Leaf& low, Leaf& high,
                                              function_ref<void> begin) noexcept {
  const typename Leaf::row_type all(low.as_source(), high.as_source(), nullptr);
  if (all.size() == 0) {  // an empty root, which has no link
    begin();
    return true;
  }
  if (!all.fits(0, all.size(), leaf_limits(limits))) return false;
  typename Leaf::page_type::image merged;
  all.build(0, all.size(), merged);
  begin();
  low.assign(merged);
  high.erase(0, high.count());
  low.next.set(high.next.get());
  return true;
}

}  // namespace crabtree::detail
