// The commonest writes to a map of plain entries, where one leaf is all that changes.
//
// No user code runs and nothing escapes to a slow path, so all stays in registers. Being short
// matters, since a processor starts on the caller's next cache miss only if that is within a few
// hundred instructions of the last. Whatever is out of the ordinary changes nothing here, and is
// left to `insert` and `erase`.
//
// An insert that finds a full leaf at either end of the map notes a `trend`. That thread's next
// inserts go straight to that end, until a key turns out to belong elsewhere.
#pragma once

#include <concepts>
#include <cstdint>
#include <type_traits>

#include <crabtree/detail/btree/entries.hpp>
#include <crabtree/detail/btree/latched_descent.hpp>
#include <crabtree/detail/shortcuts/plain.hpp>

namespace crabtree::detail {

enum class write_kind { insert, assign, erase };
enum class key_was : std::uint8_t {
  undecided,
  absent,
  present,
  left_for_a_path,  // the leaf is unsafe
};

[[nodiscard]] constexpr bool ends_call(key_was outcome) noexcept {
  return outcome == key_was::absent || outcome == key_was::present;
}

// What a quick insert or assignment stores.
template <tree_type Tree>
struct quick_insert {
  // A page makes its cell from the probe, and only once the key is known to be absent.
  using given_key = std::conditional_t<Tree::leaf::is_page, nothing, typename Tree::key_cell>;
  static constexpr goal purpose = goal::insert;

  [[no_unique_address]] given_key key;
  [[no_unique_address]] typename Tree::value_cell value;
};

template <tree_type Tree>
struct quick_erase {
  static constexpr goal purpose = goal::erase;

  removed_value<Tree>* next_owner;  // null unless values are boxed
};

// The leaf of a bookmark with a new stamp, or null unless it still has the same range.
template <tree_type Tree>
[[nodiscard]] CRABTREE_INLINE stamped_node<Tree> revisit(const Tree& tree,
                                                         const bookmark<Tree>* mark) noexcept {
  const stamped_node<Tree> before = mark->reach(tree);
  if (!before) return {};
  const stamped_node<Tree> now{before.node, before.node->version.read()};
  return node_version::same_range(now.stamp, before.stamp) ? now : stamped_node<Tree>{};
}
template <tree_type Tree>
[[nodiscard]] CRABTREE_INLINE stamped_node<Tree> revisit(const Tree& /*tree*/,
                                                         nothing /*mark*/) noexcept {
  return {};
}

// Searches nothing, and so is much quicker than other descents.
template <tree_type Tree>
[[nodiscard]] CRABTREE_OUTLINE stamped_node<Tree> outermost_leaf(const Tree& tree,
                                                                 trend toward) noexcept {
  return descend(stamp_root(tree), [toward](const stamped_node<Tree>& here, unsigned /*level*/) {
    return here.child(toward == trend::ascending ? here.node->count(here.seen()) : 0);
  });
}

// An outermost leaf is sure to cover only the keys that are not beyond its innermost one.
[[nodiscard]] CRABTREE_INLINE bool breaks_trend(trend guess, slot at, unsigned count) noexcept {
  return CRABTREE_RARELY(guess != trend::none) && !at.found &&
         at.index == (guess == trend::ascending ? 0 : count);
}

template <tree_type Tree, target_type Target>
CRABTREE_INLINE void apply_write(const quick_insert<Tree>& write, const Tree& tree,
                                 typename Tree::leaf& leaf, const Target& target,
                                 slot at) noexcept {
  if (at.found) return store_value(tree, leaf, at.index, write.value);
  typename Tree::key_cell key;
  if constexpr (Tree::leaf::is_page) {
    key.assign(nullptr, 0, {{}, target.probe.text()}, target.probe.hash());
  } else {
    key = write.key;
  }
  before_insert(tree, leaf, key);
  leaf.insert(at.index, key, write.value);
  tree.add_to_size(current_slot(*tree.home), 1);
}

// The key is short, so it has no box to drop.
template <tree_type Tree, target_type Target>
CRABTREE_INLINE void apply_write([[maybe_unused]] const quick_erase<Tree>& write, const Tree& tree,
                                 typename Tree::leaf& leaf, const Target& /*target*/,
                                 slot at) noexcept {
  before_erase(tree, leaf, at.index, 1);
  if constexpr (Tree::values::boxed) write.next_owner->adopt(leaf.value(at.index));
  leaf.erase(at.index, 1);
  tree.add_to_size(current_slot(*tree.home), -1);
}

// While the leaf is on its way, a watcher can start on its own cache misses for free. It knows
// only the usual type of target.
template <tree_type Tree, target_type Target>
CRABTREE_INLINE void announce(const operation<Tree>& op, const light_copy<Target>& given) noexcept {
  if constexpr (std::same_as<Target, search_target<typename Tree::keys::probe>>) {
    if (!op.tree().notice.is_watched()) return;
    const Target& target = given.get();
    op.tree().notice.announce(op.first_slot(), &target);
  }
}

// Inserts and assignments share one copy of the code. `known` may be the address of a bookmark that
// was made for this key.
template <tree_type Tree, target_type Target, class Write, class Known = nothing>
[[nodiscard]] CRABTREE_OUTLINE key_was quick_write(const Tree& tree, light_copy<Target> given,
                                                   Write write, bool assigns = false,
                                                   Known known = {}) {
  constexpr goal purpose = Write::purpose;
  constexpr bool erases = purpose == goal::erase;
  const auto attempt = [=, &tree]<kernel Kernel>(Kernel) CRABTREE_INLINE_LAMBDA {
    const auto& target = given.get();
    if (CRABTREE_RARELY(!is_plain<Tree>(target))) return key_was::undecided;
    const auto nothing_to_do = [&](slot at) { return erases ? !at.found : at.found && !assigns; };
    const auto outcome = [](slot at) { return at.found ? key_was::present : key_was::absent; };
    quick_operation<Tree> op(tree, hold::exclusive);
    if (!op.pin_at_once()) return key_was::undecided;

    stripe& mine = tree.stripe_of(op.first_slot());
    const trend lately = mine.get_trend();
    located<Tree> spot{revisit(tree, known)};
    const trend guess = !erases && !spot && lately >= trend::ascending ? lately : trend::none;
    if (!erases && CRABTREE_RARELY(guess != trend::none)) {
      spot = {outermost_leaf(tree, guess)};
      if (!spot) return key_was::undecided;
    }
    if constexpr (inlines_search<Tree>) {
      // Lines that come ready for writing need not be asked for twice. But that takes them from
      // every other core, so a thread whose last write changed nothing only reads them.
      const auto fetch = [&](const stamped_node<Tree>& parent, unsigned child)
                             CRABTREE_INLINE_LAMBDA {
                               if (assigns || lately == trend::none) [[likely]] {
                                 Tree::leaf::prefetch_for_write(parent.child(child), !assigns);
                               } else {
                                 Tree::leaf::prefetch_for_search(parent.child(child), need::order);
                               }
                               announce(op, given);
                             };
      if (!spot) spot = {leaf_of<Kernel>(tree, target, fetch)};
      if (!spot) return key_was::undecided;
      spot.at = target.template slot_in<Kernel>(spot.leaf(), spot.seen());
    } else if (spot) {
      spot.at = find_slot(target, spot.leaf(), spot.seen());
    } else {
      announce(op, given);
      spot = locate(tree, target, assigns ? need::entry : need::order);
      if (!spot) return key_was::undecided;
    }

    if (nothing_to_do(spot.at)) {
      if (inlines_search<Tree> && lately == trend::none) mine.set_trend(trend::fruitless);
      return spot.valid() ? outcome(spot.at) : key_was::undecided;
    }
    if (breaks_trend(guess, spot.at, spot.node->count(spot.seen()))) {
      mine.set_trend(trend::none);
      return key_was::undecided;
    }
    if (CRABTREE_RARELY(tree.looks_unsafe(purpose, spot.leaf(), spot.at, spot.seen()))) {
      return key_was::left_for_a_path;
    }
    if (!assigns && lately == trend::fruitless) mine.set_trend(trend::none);

    auto [leaf, at] = latch_located(op, target, spot, hold::exclusive);
    if (CRABTREE_RARELY(!leaf)) return key_was::undecided;
    if (CRABTREE_RARELY(nothing_to_do(at))) return outcome(at);
    // A map that becomes empty frees its garbage, which is no quick matter.
    if (breaks_trend(guess, at, leaf->count()) || CRABTREE_RARELY(erases && leaf->count() == 1)) {
      return key_was::undecided;
    }
    if (CRABTREE_RARELY(!tree.is_safe(purpose, *leaf, target, at))) return key_was::left_for_a_path;
    apply_write(write, tree, *leaf, target, at);
    leaf.release_exclusive();
    return outcome(at);
  };
  if constexpr (inlines_search<Tree>) {
    return with_kernel<kernels::narrow, shortcut>(tree.instructions, attempt);
  } else {
    return attempt(portable_kernel{});
  }
}

// Calls `work(needs_path)` out of line, after a quick write that has not ended the call.
template <std::predicate<bool> Work>
CRABTREE_OUTLINE bool finish_write(key_was outcome, Work work) {
  return work(outcome == key_was::left_for_a_path);
}

}  // namespace crabtree::detail
