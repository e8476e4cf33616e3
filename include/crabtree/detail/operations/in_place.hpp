// Working on one entry of a latched leaf.
#pragma once

#include <concepts>
#include <optional>
#include <utility>

#include <crabtree/detail/arguments/callback.hpp>
#include <crabtree/detail/base/errors.hpp>
#include <crabtree/detail/btree/entries.hpp>
#include <crabtree/detail/btree/latched_descent.hpp>

namespace crabtree::detail {

// Calls `look(key_cell, value_cell)`, which changes nothing. Needs the latch in either mode.
template <tree_type Tree, class Look>
auto look_at(const operation<Tree>& op, const typename Tree::leaf& leaf, unsigned index,
             Look&& look) {
  CRABTREE_CHECK(leaf.lock.held());
  const callback_scope scope = op.calling_back();
  typename Tree::value_cell value = leaf.value(index);
  return look(leaf.key(index), value);
}

// The same for `edit`, which may write to the value. Needs the exclusive latch.
//
// A value in the leaf is edited as a copy and stored back in one step, even if `edit` throws, so
// optimistic readers neither race with user code nor wait for it. A boxed value is edited where it
// lies, so a watcher is told beforehand. Its readers wait for the latch, and a transaction that has
// read the leaf takes the latch as a conflict, so the change need not be open yet.
template <tree_type Tree, class Edit>
CRABTREE_INLINE auto edit_at(const operation<Tree>& op, typename Tree::leaf& leaf, unsigned index,
                             Edit&& edit) {
  CRABTREE_CHECK(leaf.lock.held(hold::exclusive));
  const Tree& tree = op.tree();
  if (Tree::values::boxed && tree.notice.wanted())
    tree.notice.report(*tree.home, {&leaf, index, 1});
  const callback_scope scope = op.calling_back();
  typename Tree::value_cell value = leaf.value(index);
  const on_exit store_back([&] { store_value(tree, leaf, index, value); });
  return edit(leaf.key(index), value);
}

// Confirms an erase by asking `predicate`, which may write to the value as `edit` may. A value that
// is to be erased is not stored back, since no frozen view may show it.
template <tree_type Tree, class Predicate>
CRABTREE_INLINE bool agrees_to_erase(const operation<Tree>& op, typename Tree::leaf& leaf,
                                     unsigned index, Predicate& predicate) {
  CRABTREE_CHECK(leaf.lock.held(hold::exclusive));
  const callback_scope scope = op.calling_back();
  typename Tree::value_cell value = leaf.value(index);
  on_exit store_back([&] { store_value(op.tree(), leaf, index, value); });
  const bool erases = agrees([&] { return predicate(leaf.key(index), value); });
  if (erases) store_back.dismiss();
  return erases;
}

// Calls `user` on the entry at `target`, under the leaf's latch; false if there is none.
template <hold Mode, tree_type Tree, target_type Target, class User>
bool visit(const Tree& tree, const Target& target, User user) {
  operation<Tree> op(tree, Mode);
  const auto [leaf, at] = latch_leaf(op, target, Mode, skip_latch_if::absent);
  if (!at.found) return false;
  if constexpr (Mode == hold::exclusive) {
    edit_at(op, *leaf, at.index, user);
  } else {
    look_at(op, *leaf, at.index, user);
  }
  return true;
}

// Returns the old value. Needs the exclusive latch.
template <tree_type Tree, class V>
[[nodiscard]] CRABTREE_INLINE auto replace_value(const operation<Tree>& op,
                                                 typename Tree::leaf& leaf, unsigned index,
                                                 V&& value) {
  auto memory = op.memory();
  const typename Tree::value_cell made = Tree::values::make(memory, std::forward<V>(value));
  const typename Tree::value_cell old = leaf.value(index);
  store_value(op.tree(), leaf, index, made);
  return old;
}

// Confirms an erase by first constructing its result, so that an exception loses no entry.
template <tree_type Tree, class Result, face_type Face = plain_face<Tree>>
struct move_into {
  static_assert(std::move_constructible<std::remove_const_t<result_of<Tree>>>,
                "crabtree: this member moves a value out, and T is not movable; use erase_if");

  std::optional<Result>& taken;

  bool operator()(operation<Tree>& /*op*/, typename Tree::leaf& leaf, unsigned index) const {
    typename Tree::value_cell value = leaf.value(index);
    if constexpr (set_tree<Tree>) {
      taken.emplace(Face::shown(Tree::keys::key(leaf.key(index))));
    } else if constexpr (!std::move_constructible<std::remove_const_t<result_of<Tree>>>) {
      return false;
    } else if constexpr (std::same_as<Result, typename Tree::mapped_type>) {
      taken.emplace(std::move_if_noexcept(Tree::values::view(value)));
    } else {
      taken.emplace(Face::shown(Tree::keys::key(leaf.key(index))),
                    std::move_if_noexcept(Tree::values::view(value)));
    }
    return true;
  }
};

}  // namespace crabtree::detail
