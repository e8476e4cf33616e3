// One-key calls with a user's key, whatever its type.
#pragma once

#include <concepts>
#include <string_view>
#include <type_traits>
#include <utility>

#include <crabtree/detail/arguments/entries.hpp>
#include <crabtree/detail/arguments/kept_place.hpp>
#include <crabtree/detail/arguments/new_entry.hpp>
#include <crabtree/detail/arguments/to_target.hpp>
#include <crabtree/detail/btree/erase.hpp>
#include <crabtree/detail/btree/insert.hpp>
#include <crabtree/detail/operations/in_place.hpp>
#include <crabtree/detail/operations/reader.hpp>
#include <crabtree/detail/shortcuts/quick_write.hpp>

namespace crabtree::detail {

template <tree_type Tree, target_type From, target_type To>
[[nodiscard]] std::optional<typename Tree::key_type> nearest_key(const Tree& tree, direction way,
                                                                 const From& from, const To& to) {
  std::optional<typename Tree::key_type> stored;
  bookmark<Tree> mark;
  read_nearest(tree, way, from, to, mark, [&](const auto& cell, const auto& /*value*/) {
    stored.emplace(Tree::keys::key(cell));
  });
  return stored;
}

// Runs `attempt(target)`, which returns whether it found the key.
//
// A transparent comparator may call a foreign key equal to several stored keys, or to a separator
// with a stored key to its left. So a miss is confirmed by a search of the whole equal range.
template <tree_type Tree, lookup_key_for<Tree> K, class Attempt>
CRABTREE_INLINE bool with_key(const Tree& tree, const K& key, Attempt attempt) {
  decltype(auto) adapted = adapt<Tree>(key);
  if constexpr (clamps<K, Tree>) {
    if (adapted.side != place::at) {
      const operation<Tree> refused_in_callbacks(tree);
      return false;
    }
  }
  if (attempt(target_at(tree, adapted))) return true;
  if constexpr (foreign_to<K, Tree>) {
    for (;;) {
      kept_place<Tree> stored;
      bookmark<Tree> mark;
      if (!read_nearest(tree, direction::forward, target_at(tree, key, place::before),
                        target_at(tree, key, place::after), mark,
                        [&](const auto& cell, const auto& /*value*/) { stored.set(cell); })) {
        break;
      }
      if (attempt(stored.target(tree, place::at))) return true;
    }
  }
  return false;
}

// The form in which a key is inserted. Only a key of the map's own type is ever moved from.
template <tree_type Tree, new_key_for<Tree> K>
[[nodiscard]] CRABTREE_INLINE decltype(auto) adapt_new(K&& key) {
  using plain = std::remove_cvref_t<K>;
  if constexpr (std::same_as<plain, typename Tree::key_type>) {
    return std::forward<K>(key);
  } else if constexpr (text_for<plain, Tree>) {
    return std::string_view(key);
  } else {
    return convert_key<typename Tree::key_type>(key);
  }
}

// A key that may be costly to build, and that the comparator can look for unbuilt.
template <class K, class Tree>
concept built_only_if_absent = foreign_to<K, Tree> && std::is_class_v<typename Tree::key_type> &&
                               !requires { typename Tree::keys::probe; };

// Stands for `present` in `emplace`, which then also shows a new entry to `fresh(key, value)`.
template <class Fresh, class Present>
struct either_way : Present {
  Fresh fresh;
};
template <class Fresh, class Present>
either_way(Present, Fresh) -> either_way<Fresh, Present>;

// If `fresh` throws, the entry is given up.
template <tree_type Tree, class Fresh>
new_entry<Tree> show_new(const operation<Tree>& op, removed_value<Tree>& refused, Fresh& fresh,
                         new_entry<Tree> made) {
  on_exit undo([&] {
    auto memory = op.memory();
    Tree::free_key(memory, made.key);
    refused.adopt(made.value);
  });
  const callback_scope scope = op.calling_back();
  fresh(std::as_const(made.key), made.value);
  undo.dismiss();
  return made;
}

template <class Known = nothing>
struct leave_alone {
  static constexpr write_kind kind = write_kind::insert;
  void operator()(auto& /*op*/, auto& /*leaf*/, unsigned /*index*/) const noexcept {}

  [[no_unique_address]] Known known{};  // see `quick_write`
};

// Marks an action that does nothing but store the value.
template <class Replace>
struct assigning : Replace {
  static constexpr write_kind kind = write_kind::assign;
  static constexpr nothing known{};
};
template <class Replace>
assigning(Replace) -> assigning<Replace>;

// Making the value early has no effect that anybody could see.
template <class Tree, class... Args>
concept made_trivially =
    set_tree<Tree> || std::is_trivially_constructible_v<typename Tree::mapped_type, Args...>;

// Adds an entry made from `key` and `args`, or else calls `present(op, leaf, index)`.
template <tree_type Tree, new_key_for<Tree> K, class Present, class... Args>
CRABTREE_INLINE bool emplace(Tree& tree, skip_latch_if skip, Present present, K&& key,
                             Args&&... args) {
  if constexpr (built_only_if_absent<std::remove_cvref_t<K>, Tree>) {
    // The built key then gets a search of its own: only that one is sure to keep the order.
    operation<Tree> op(tree);
    const auto [leaf, at] = latch_leaf(op, target_at(tree, key), hold::exclusive,
                                       skip == skip_latch_if::found ? skip : skip_latch_if::absent);
    if (at.found) {
      if (leaf) present(op, *leaf, at.index);
      return false;
    }
  }
  decltype(auto) adapted = adapt_new<Tree>(std::forward<K>(key));
  const auto target = target_at(tree, adapted);
  const auto in_full = [&](bool needs_path) CRABTREE_INLINE_LAMBDA {
    constexpr bool shows_new = requires { present.fresh; };
    [[maybe_unused]] std::conditional_t<shows_new, removed_value<Tree>, const Tree&> refused(tree);
    const auto make = [&](operation<Tree>& op, typename Tree::leaf& leaf,
                          unsigned index) CRABTREE_INLINE_LAMBDA {
      if constexpr (shows_new) {
        if constexpr (requires { present.fresh.prepare(adapted); }) present.fresh.prepare(adapted);
        // The key is copied, as it could not be given back.
        return show_new(op, refused, present.fresh,
                        make_entry<Tree>(op.memory(), target, &leaf, index, std::as_const(adapted),
                                         std::forward<Args>(args)...));
      } else {
        return make_entry<Tree>(op.memory(), target, &leaf, index,
                                std::forward<decltype(adapted)>(adapted),
                                std::forward<Args>(args)...);
      }
    };
    return insert(tree, target, skip, make, present, needs_path);
  };
  using wanted = std::remove_const_t<decltype(target)>;
  if constexpr (plain_entries<Tree, wanted> && made_trivially<Tree, Args...> &&
                requires { Present::kind; }) {
    auto memory = tree.heap_at(tree.first_stripe);
    quick_insert<Tree> write{{}, Tree::values::make(memory, std::forward<Args>(args)...)};
    if constexpr (!Tree::leaf::is_page)
      write.key = Tree::keys::make(memory, std::as_const(adapted));
    const key_was before = quick_write<Tree, wanted>(
        tree, target, write, Present::kind == write_kind::assign, present.known);
    return ends_call(before) ? before == key_was::absent : finish_write(before, in_full);
  } else {
    return in_full(false);
  }
}

// Shows the entry to `look(key, value)`, whether it is new or was there.
template <class Look>
[[nodiscard]] auto looking_either_way(Look look) {
  return either_way{
      [look](auto& op, auto& leaf, unsigned index) { look_at(op, leaf, index, look); }, look};
}

// Adds the entry, or else replaces the value and returns the old one.
template <tree_type Tree, new_key_for<Tree> K, class V>
std::optional<result_of<Tree>> exchange(Tree& tree, K&& key, V&& value) {
  using stored = std::remove_const_t<result_of<Tree>>;
  // A copy that may throw comes before the change.
  constexpr bool copies =
      !std::is_nothrow_move_constructible_v<stored> && std::copy_constructible<stored>;
  std::optional<result_of<Tree>> before;
  removed_value<Tree> old(tree);
  const auto replace = [&](auto& op, auto& leaf, unsigned index) {
    if constexpr (copies) move_into<Tree, result_of<Tree>>{before}(op, leaf, index);
    typename Tree::value_cell cell = replace_value(op, leaf, index, std::forward<V>(value));
    old.adopt(cell);
    if constexpr (!copies) before.emplace(std::move(Tree::values::view(cell)));
  };
  emplace(tree, skip_latch_if::never, replace, std::forward<K>(key), std::forward<V>(value));
  return before;
}

template <tree_type Tree, target_type Target>
CRABTREE_INLINE bool erase_key(Tree& tree, const Target& target) {
  const auto in_full = [&](bool needs_path) CRABTREE_INLINE_LAMBDA {
    return erase(tree, target, unconditionally{}, needs_path) == erased::yes;
  };
  if constexpr (plain_keys<Tree, Target>) {
    removed_value<Tree> value(tree);
    const quick_erase<Tree> write{Tree::values::boxed ? &value : nullptr};
    const key_was before = quick_write<Tree, Target>(tree, target, write);
    return ends_call(before) ? before == key_was::present : finish_write(before, in_full);
  } else {
    return in_full(false);
  }
}

}  // namespace crabtree::detail
