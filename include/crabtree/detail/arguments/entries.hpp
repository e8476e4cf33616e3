// The forms in which users give an entry: a key and a value, a pair, or the arguments of `emplace`.
#pragma once

#include <concepts>
#include <iterator>
#include <string_view>
#include <tuple>
#include <type_traits>
#include <utility>

#include <crabtree/detail/arguments/callback.hpp>
#include <crabtree/detail/arguments/to_target.hpp>

namespace crabtree::detail {

template <class K, class Tree>
concept new_key_for =
    text_for<std::remove_cvref_t<K>, Tree> ||
    std::convertible_to<const std::remove_cvref_t<K>&, typename Tree::key_type> ||
    (byte_string<typename Tree::key_type> && std::convertible_to<K, std::string_view>);

template <class K, class V, class Tree>
concept key_and_value_for = new_key_for<K, Tree> && std::constructible_from<result_of<Tree>, V>;

template <class V, class K, class Tree>
concept value_for = key_and_value_for<K, V, Tree>;

// What a map can take for an entry, or a set for a key.
template <class Element, class Tree>
concept element_for =
    (set_tree<Tree> && new_key_for<Element, Tree>) ||
    (!set_tree<Tree> && requires(Element&& element) {
      requires std::tuple_size<std::remove_cvref_t<Element>>::value == 2;
      { std::get<0>(std::forward<Element>(element)) } -> new_key_for<Tree>;
      requires std::constructible_from<result_of<Tree>,
                                       decltype(std::get<1>(std::forward<Element>(element)))>;
    });

// Calls `use(key, value)` with the parts of an input element, or `use(key)` for a set.
template <tree_type Tree, class Element, class Use>
CRABTREE_INLINE decltype(auto) unpack(Element&& element, Use use) {
  if constexpr (set_tree<Tree>) {
    return use(std::forward<Element>(element));
  } else {
    // NOLINTBEGIN(bugprone-use-after-move): each part is forwarded once
    return use(std::get<0>(std::forward<Element>(element)),
               std::get<1>(std::forward<Element>(element)));
    // NOLINTEND(bugprone-use-after-move)
  }
}

template <class Element, class Tree>
concept entry_source_for =
    element_for<Element, Tree> || std::constructible_from<entry_of<Tree>, Element>;

template <class It, class Tree>
concept entry_iterator_for =
    std::input_iterator<It> && entry_source_for<std::iter_reference_t<It>, Tree>;

// The argument itself if an insert takes it for a key, and else the key that they construct.
template <tree_type Tree, class... Args>
[[nodiscard]] decltype(auto) key_from(Args&&... args) {
  if constexpr (sizeof...(Args) == 1 && (new_key_for<Args, Tree> && ...)) {
    return (std::forward<Args>(args), ...);
  } else {
    return typename Tree::key_type(std::forward<Args>(args)...);
  }
}

// Calls `use(key, value_arguments...)`, given what would construct an entry.
template <tree_type Tree, class Use, class... Args>
auto with_entry_arguments(Use use, Args&&... args) {
  if constexpr (set_tree<Tree> || sizeof...(Args) == 0) {
    return use(key_from<Tree>(std::forward<Args>(args)...));
  } else if constexpr (sizeof...(Args) == 1 && (element_for<Args, Tree> && ...)) {
    return unpack<Tree>(std::forward<Args>(args)..., use);
  } else if constexpr (sizeof...(Args) == 1) {
    return unpack<Tree>(entry_of<Tree>(std::forward<Args>(args)...), use);
  } else if constexpr (sizeof...(Args) == 2) {
    return [&]<class K, class V>(K&& key, V&& value) {
      return use(key_from<Tree>(std::forward<K>(key)), std::forward<V>(value));
    }(std::forward<Args>(args)...);
  } else {
    return [&]<class... K, class... V>(std::piecewise_construct_t /*tag*/, std::tuple<K...> key,
                                       std::tuple<V...> value) {
      decltype(auto) made = std::apply(key_from<Tree, K...>, std::move(key));
      return std::apply(
          [&](V&&... parts) {
            return use(std::forward<decltype(made)>(made), std::forward<V>(parts)...);
          },
          std::move(value));
    }(std::forward<Args>(args)...);
  }
}

// For deduction guides.
template <std::input_iterator It>
using key_given_by = std::remove_cvref_t<std::tuple_element_t<0, std::iter_value_t<It>>>;
template <std::input_iterator It>
using value_given_by = std::remove_cvref_t<std::tuple_element_t<1, std::iter_value_t<It>>>;
template <std::input_iterator It>
using pair_given_by = std::pair<const key_given_by<It>, value_given_by<It>>;
template <class Argument>
concept comparator_argument = !allocator_type<Argument>;

}  // namespace crabtree::detail
