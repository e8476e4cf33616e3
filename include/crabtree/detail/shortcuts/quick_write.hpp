// The commonest writes to a map of plain entries, where one leaf is all that changes.
//
// No user code runs and nothing escapes to a slow path, so all stays in registers, and the call is
// short enough to overlap with the next. Whatever is out of the ordinary changes nothing here, and
// is left to `insert` and `erase`.
//
// An insert that finds a full leaf at either end of the map notes a `trend`. That thread's next
// inserts go straight to that end, until a key turns out to belong elsewhere.
#pragma once

#include <concepts>
#include <cstdint>
#include <optional>
#include <type_traits>

#include <crabtree/detail/btree/insert.hpp>

namespace crabtree::detail {

enum class write_kind { insert, assign, erase };
enum class key_was : std::uint8_t {
  undecided,
  absent,
  present,
  left_for_a_path,  // the leaf is full, or minimal
};

// Inserts and assignments share one copy of the code.
template <bool Erases>
[[nodiscard]] CRABTREE_INLINE constexpr write_kind kind_of(bool assigns) noexcept {
  return Erases ? write_kind::erase : (assigns ? write_kind::assign : write_kind::insert);
}

[[nodiscard]] constexpr bool ends_call(key_was outcome) noexcept {
  return outcome == key_was::absent || outcome == key_was::present;
}

// Lines that come ready for writing need not be asked for twice. But that takes them from every
// other core, so a thread whose last write changed nothing only reads them.
template <node_type Leaf>
CRABTREE_INLINE void fetch_for(write_kind kind, const void* leaf, trend lately) noexcept {
  if (kind == write_kind::assign) {
    prefetch<cache_line, true>(leaf);
    prefetch<sizeof(Leaf) - cache_line>(leaf, cache_line);
  } else if (lately == trend::none) [[likely]] {
    prefetch<sizeof(Leaf), true>(leaf);
  } else {
    prefetch<sizeof(Leaf)>(leaf);
  }
}

// Searches nothing, and so is much quicker than a descent.
template <tree_type Tree>
[[nodiscard]] CRABTREE_INLINE stamped_node<Tree> outermost_leaf(const Tree& tree,
                                                                trend toward) noexcept {
  stamped_node<Tree> here = stamp_root(tree);
  while (here && here.node->level != 0) {
    const unsigned child = toward == trend::ascending ? here.node->count(here.seen()) : 0;
    here = follow(here, here.inner().children.get(child, here.seen()));
  }
  return here;
}

// How a write ends if it is not to change this leaf, which was reached by `guess`.
template <tree_type Tree>
[[nodiscard]] CRABTREE_INLINE std::optional<key_was> ends_early(write_kind kind, const Tree& tree,
                                                                const typename Tree::leaf& leaf,
                                                                trend guess, slot at,
                                                                unsigned count) noexcept {
  if (kind == write_kind::erase) {
    if (!at.found) return key_was::absent;
    if (CRABTREE_RARELY(count <= tree.limits.minimum(0, false))) {
      // Relaxed: a leaf that starts or stops being the root gets a new version.
      if (tree.root.load(std::memory_order_relaxed) != &leaf) return key_was::left_for_a_path;
      if (count == 1) return key_was::undecided;  // a map that becomes empty frees its garbage
    }
  } else if (at.found) {
    if (kind == write_kind::insert) return key_was::present;
  } else if (CRABTREE_RARELY(guess != trend::none) &&
             at.index == (guess == trend::ascending ? 0 : count)) {
    // An outermost leaf is sure to cover only the keys that are not beyond its innermost one.
    tree.find_stripe().set_trend(trend::none);
    return key_was::undecided;
  } else if (CRABTREE_RARELY(count >= tree.limits.leaf_capacity)) {
    return key_was::left_for_a_path;
  }
  return std::nullopt;
}

// For an insert, `extra` may be the address of a bookmark that was made for this key. For an erase
// of a boxed value, it is that of the value's next owner.
template <bool Erases, tree_type Tree, probe_type Probe, class Extra = nothing>
[[nodiscard]] CRABTREE_OUTLINE key_was quick_write(const Tree& tree, bool assigns, Probe probe,
                                                   new_entry<Tree> entry, Extra extra = {}) {
  const auto write = [=, &tree]<kernel Kernel>(Kernel) CRABTREE_INLINE_LAMBDA {
    const write_kind kind = kind_of<Erases>(assigns);
    const search_target<Probe> target{probe, place::at};
    operation<Tree> op(tree, hold::exclusive);
    if (!op.pin_at_once()) return key_was::undecided;
    stripe& mine = tree.current_stripe();
    const trend lately = mine.get_trend();
    stamped_node<Tree> here;
    if constexpr (!Erases && std::is_pointer_v<Extra>) here = revisit(tree, *extra);
    const trend guess =
        kind != write_kind::erase && !here && lately >= trend::ascending ? lately : trend::none;
    const auto fetch = [kind, lately](const void* leaf) CRABTREE_INLINE_LAMBDA {
      fetch_for<typename Tree::leaf>(kind, leaf, lately);
    };
    if (!here) {
      here = CRABTREE_RARELY(guess != trend::none) ? outermost_leaf(tree, guess)
                                                   : stamp_leaf<Kernel>(tree, target, fetch);
    }
    if (!here) return key_was::undecided;
    slot at = target.template slot_in<Kernel>(here.leaf(), here.seen());
    if (const auto end =
            ends_early(kind, tree, here.leaf(), guess, at, here.node->count(here.seen()))) {
      if (lately == trend::none && ends_call(*end)) mine.set_trend(trend::fruitless);
      return here.valid() ? *end : key_was::undecided;
    }
    if (kind != write_kind::assign && lately == trend::fruitless) mine.set_trend(trend::none);

    if constexpr (Tree::values::boxed)
      Tree::values::prefetch_box(here.leaf().value(at.index, here.seen()));
    // Fetched for writing now, the value's line travels beside the latch's instead of after it.
    here.leaf().template prefetch_value<true>(at.index);
    here.node->latch_to_write(*tree.home);
    node_guard leaf(&here.leaf(), hold::exclusive, already_latched{});
    if (leaf->latched_stamp() != here.stamp) [[unlikely]] {
      if (!node_version::same_range(leaf->latched_stamp(), here.stamp)) return key_was::undecided;
      at = find_slot(tree.instructions, search_target<Probe>(target), *leaf);
      if (const auto end = ends_early(kind, tree, *leaf, guess, at, leaf->count())) return *end;
    }
    leaf->begin(change::contents);
    if (kind == write_kind::erase) {
      if constexpr (Tree::values::boxed) extra->adopt(leaf->value(at.index));
      leaf->template erase_with<Kernel>(at.index);
      tree.add_to_size(-1);
    } else if (kind == write_kind::assign && at.found) {
      leaf->set_value(at.index, entry.value);
    } else {
      leaf->template insert_with<Kernel>(at.index, entry.key, entry.value);
      tree.add_to_size(1);
    }
    leaf.detach()->unlatch(hold::exclusive);  // as the guard would, without its call
    return at.found ? key_was::present : key_was::absent;
  };
  // Freeing a box takes far longer than the widest search saves.
  constexpr kernels worth = Tree::values::boxed ? kernels::narrow : Probe::worth;
  return with_kernel<worth, shortcut>(tree.instructions, write);
}

// Calls `work(needs_path)` out of line, after a quick write that has not ended the call.
template <std::predicate<bool> Work>
CRABTREE_OUTLINE bool finish_write(key_was outcome, Work work) {
  return work(outcome == key_was::left_for_a_path);
}

}  // namespace crabtree::detail
