// The quick write of quick_write.hpp, for leaves that hold their keys' bytes.
//
// The processor starts on the caller's next key while it waits for this one's record, but only if
// few instructions lie between the two.
#pragma once

#include <crabtree/detail/shortcuts/quick_write.hpp>

namespace crabtree::detail {

// Entries that are nothing but bytes in a page, as long as their keys are short.
template <class Tree, class Target>
concept paged_access = Tree::optimistic && Target::vectorized && Tree::leaf::counts_bytes &&
                       decoding_layout<typename Tree::keys> && !Tree::values::boxed;

// Changes a latched page, unless it would then have to be rebalanced.
template <tree_type Tree, target_type Target>
[[nodiscard]] CRABTREE_INLINE key_was write_page(write_kind kind, const Tree& tree,
                                                 typename Tree::leaf& leaf, const Target& target,
                                                 slot at,
                                                 typename Tree::value_cell value) noexcept {
  if (kind == write_kind::erase) {
    if (!at.found) return key_was::absent;
    if (leaf.count() == 1) return key_was::undecided;  // a map that becomes empty frees its garbage
    if (tree.removable(leaf, at.index, 1) == 0) return key_was::left_for_a_path;
    leaf.begin(change::contents);
    leaf.erase(at.index, 1);
    tree.add_to_size(-1);
  } else if (!at.found) {
    if (leaf.count() >= tree.limits.leaf_capacity) return key_was::left_for_a_path;
    leaf.begin(change::contents);
    if (!leaf.insert_short(at.index, target.probe, value)) return key_was::left_for_a_path;
    tree.add_to_size(1);
  } else if (kind == write_kind::assign) {
    leaf.begin(change::contents);
    leaf.set_value(at.index, value);
  }
  return at.found ? key_was::present : key_was::absent;
}

template <bool Erases, tree_type Tree, target_type Target>
[[nodiscard]] CRABTREE_OUTLINE key_was quick_page_write(const Tree& tree, bool assigns,
                                                        const Target& target,
                                                        typename Tree::value_cell value) {
  const write_kind kind = kind_of<Erases>(assigns);
  operation<Tree> op(tree, hold::exclusive);
  if (!target.probe.template fits<typename Tree::key_cell>() || !op.pin_at_once()) {
    return key_was::undecided;
  }
  const located<Tree> spot =
      locate_apart(tree, target, kind == write_kind::assign ? need::entry : need::order);
  if (!spot) return key_was::undecided;
  if (kind != write_kind::assign && spot.at.found == (kind == write_kind::insert)) {
    if (!spot.valid()) return key_was::undecided;
    return spot.at.found ? key_was::present : key_was::absent;
  }
  auto& leaf = spot.leaf();
  leaf.latch_to_write(*tree.home);
  const node_version::stamp now = leaf.latched_stamp();
  key_was outcome = key_was::undecided;
  if (node_version::same_range(now, spot.stamp)) [[likely]] {
    const slot at =
        CRABTREE_RARELY(now != spot.stamp) ? find_slot(tree.instructions, target, leaf) : spot.at;
    outcome = write_page(kind, tree, leaf, target, at, value);
  }
  leaf.unlatch(hold::exclusive);
  return outcome;
}

}  // namespace crabtree::detail
