// Making the cells of an entry. If that fails, nothing is kept and the caller has its key back.
#pragma once

#include <concepts>
#include <type_traits>
#include <utility>

#include <crabtree/detail/btree/tree.hpp>

namespace crabtree::detail {

// Stores a key as it is, and then calls `rest`. One that might not come back whole is copied.
template <key_layout Keys, class K, std::invocable Rest>
CRABTREE_INLINE void make_whole_key(heap_type auto& memory, typename Keys::cell& made, K&& key,
                                    Rest rest) {
  constexpr bool moves = Keys::has_boxes && std::same_as<K, typename Keys::key_type> &&
                         std::is_nothrow_move_constructible_v<K> &&
                         std::is_nothrow_move_assignable_v<K>;
  made = Keys::make(memory, static_cast<std::conditional_t<moves, K&&, const K&>>(key));
  on_exit undo([&] {
    if constexpr (moves) key = std::move(made->key);
    if constexpr (Keys::has_boxes) Keys::destroy(memory, *made);
  });
  rest();
  undo.dismiss();
}

// `target` stands for `key`, which belongs at `index` of the latched leaf `near`, if there is one.
template <tree_type Tree, class Target, class K, class... Args>
[[nodiscard]] CRABTREE_INLINE new_entry<Tree> make_entry(
    typename Tree::heap_type memory, [[maybe_unused]] const Target& target,
    [[maybe_unused]] const typename Tree::leaf* near, [[maybe_unused]] unsigned index, K&& key,
    Args&&... args) {
  using keys = typename Tree::keys;
  new_entry<Tree> made;
  const auto make_value = [&]() CRABTREE_INLINE_LAMBDA {
    made.value = Tree::values::make(memory, std::forward<Args>(args)...);
  };
  if constexpr (byte_layout<keys>) {
    typename Tree::separator_cell& text = made.key;
    keys::make_text(memory, text, target.probe, key, near, index);
    on_exit undo([&] { Tree::free_key(memory, text); });
    if constexpr (keys::keeps) {
      make_whole_key<typename keys::kept_keys>(memory, made.key.kept, std::forward<K>(key),
                                               make_value);
    } else {
      make_value();
    }
    undo.dismiss();
  } else {
    make_whole_key<keys>(memory, made.key, std::forward<K>(key), make_value);
  }
  return made;
}

}  // namespace crabtree::detail
