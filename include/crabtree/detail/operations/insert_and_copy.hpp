// `get_or_emplace`: an insert that returns a copy, where nothing may throw once the entry is in.
#pragma once

#include <concepts>
#include <optional>
#include <type_traits>
#include <utility>

#include <crabtree/detail/operations/by_key.hpp>

namespace crabtree::detail {

template <tree_type Tree>
using copy_of = std::remove_const_t<result_of<Tree>>;

// How to pass an argument so that it is not moved from, if it can be copied.
template <class Arg>
using unmoved = std::conditional_t<std::is_reference_v<Arg> || !std::copy_constructible<Arg>, Arg&&,
                                   const Arg&>;

#ifdef __cpp_exceptions
struct added_meanwhile {};

// An argument from which a result can surely be built without moving from it.
template <class Arg, class Tree>
concept spared_by_a_copy = std::is_reference_v<Arg> || std::is_trivially_copyable_v<Arg> ||
                           std::same_as<std::remove_const_t<Arg>, copy_of<Tree>>;

// Builds the result in the caller's own storage, and stores a copy of it. If another thread has
// added the key, only an exception can leave without that result.
template <tree_type Tree, class Present, class K, class... Args>
copy_of<Tree> add_copy_of_result(Tree& tree, Present present, K&& key, Args&&... args) {
  copy_of<Tree> made = [&] {
    if constexpr (set_tree<Tree>) {
      return copy_of<Tree>(std::as_const(key));
    } else if constexpr (std::constructible_from<copy_of<Tree>, unmoved<Args>...>) {
      return copy_of<Tree>(static_cast<unmoved<Args>>(args)...);
    } else {
      return copy_of<Tree>(std::forward<Args>(args)...);
    }
  }();
  bool added = false;
  if constexpr (set_tree<Tree>) {
    added = emplace(tree, skip_latch_if::never, present, std::forward<K>(key));
  } else {
    added = emplace(tree, skip_latch_if::never, present, std::forward<K>(key), std::as_const(made));
  }
  if (!added) throw added_meanwhile{};  // NOLINT(hicpp-exception-baseclass): caught below
  return made;
}
#endif

// Adds the entry if its key is absent, and returns a copy of what is there afterwards. If moving
// that may throw, the caller should first have looked for the key.
template <tree_type Tree, new_key_for<Tree> K, class... Args>
copy_of<Tree> insert_and_copy(Tree& tree, K&& key, Args&&... args) {
  std::optional<copy_of<Tree>> copy;
  const auto keep = [&]([[maybe_unused]] const auto& stored, [[maybe_unused]] auto& value) {
    if constexpr (set_tree<Tree>) {
      copy.emplace(Tree::keys::key(stored));
    } else {
      copy.emplace(std::as_const(Tree::values::view(value)));
    }
  };
  // NOLINTBEGIN(bugprone-unchecked-optional-access): `keep` has run
#ifdef __cpp_exceptions
  if constexpr (!std::is_nothrow_move_constructible_v<copy_of<Tree>> &&
                (spared_by_a_copy<Args, Tree> && ...)) {
    const auto present = [&](auto& op, auto& leaf, unsigned index) {
      look_at(op, leaf, index, keep);
    };
    try {
      return add_copy_of_result(tree, present, std::forward<K>(key), std::forward<Args>(args)...);
    } catch (const added_meanwhile&) {
      return std::move(*copy);
    }
  } else
#endif
  {
    emplace(tree, skip_latch_if::never, looking_either_way(keep), std::forward<K>(key),
            std::forward<Args>(args)...);
    return std::move(*copy);
  }
  // NOLINTEND(bugprone-unchecked-optional-access)
}

}  // namespace crabtree::detail
