// The bounds that ranges and iterators keep, long after the call that was given them.
#pragma once

#include <array>
#include <concepts>
#include <cstddef>
#include <memory>
#include <string>
#include <string_view>
#include <tuple>
#include <type_traits>
#include <utility>

#include <crabtree/bounds.hpp>
#include <crabtree/detail/arguments/prefix.hpp>
#include <crabtree/detail/arguments/to_target.hpp>

namespace crabtree::detail {

// The type in which a range keeps a bound's key: the map's own, unless converting could change its
// place in the order. A view or a C string thus becomes a string.
template <tree_type Tree, bound_for<Tree> Bound>
auto choose_owned_key() {
  using key_type = typename Tree::key_type;
  if constexpr (std::same_as<Bound, unbounded_t>) {
    return std::type_identity<key_type>{};
  } else if constexpr (prefix_type<Bound>) {
    return std::type_identity<typename Bound::key_type>{};
  } else {
    using given = std::decay_t<const typename Bound::key_type>;
    constexpr bool is_text = byte_text<key_type> && std::convertible_to<given, std::string_view>;
    return std::type_identity<
        std::conditional_t<foreign_to<given, Tree> && !is_text, given, key_type>>{};
  }
}
template <tree_type Tree, bound_for<Tree> Bound>
using owned_key = typename decltype(choose_owned_key<Tree, Bound>())::type;

// True if a key cannot point into what it was converted from.
template <class K>
inline constexpr bool self_contained =
    std::is_arithmetic_v<K> || std::is_enum_v<K> || owning_string<K>;
template <class Part>
inline constexpr bool self_contained<descending<Part>> = self_contained<Part>;
template <class First, class Second>
inline constexpr bool self_contained<std::pair<First, Second>> =
    self_contained<First> && self_contained<Second>;  // NOLINT(misc-redundant-expression)
template <class... Parts>
inline constexpr bool self_contained<std::tuple<Parts...>> = (self_contained<Parts> && ...);

template <std::copy_constructible K>
struct owned_bound {
  bound<K> limit;
  // What the key may point into, as a view does into a string.
  [[no_unique_address]] std::conditional_t<self_contained<K>, nothing, std::shared_ptr<const void>>
      source{};
};

// A string view, or a pair, tuple or array with one among its parts, that can be pointed elsewhere.
template <class K>
inline constexpr bool of_views = std::same_as<K, std::string_view>;
template <class Part>
inline constexpr bool plain_part = of_views<Part> || (encodable<Part> && !facts_of<Part>.borrowed);
template <class... Parts>
inline constexpr bool of_views<std::tuple<Parts...>> =
    (plain_part<Parts> && ...) && (of_views<Parts> || ...);
template <class First, class Second>
inline constexpr bool of_views<std::pair<First, Second>> = of_views<std::tuple<First, Second>>;
template <class Part, std::size_t N>
inline constexpr bool of_views<std::array<Part, N>> = of_views<Part> && N != 0;
template <class Part>
inline constexpr bool of_views<descending<Part>> = of_views<Part>;

// Points the views in `key` at a copy of their text, and returns that.
template <class K>
[[nodiscard]] std::shared_ptr<const void> copy_text(K& key) {
  const auto each_view = [&](auto use) {
    each_part(key, [&]<class Part>(Part& part, auto /*place*/) {
      if constexpr (std::same_as<Part, std::string_view>) use(part);
    });
  };
  const auto text = std::make_shared<std::string>();
  each_view([&](std::string_view part) { text->append(part); });
  const char* next = text->data();
  each_view([&](std::string_view& part) {
    part = {std::exchange(next, next + part.size()), part.size()};
  });
  return text;
}

// False where keys may be pointers or views that the user's comparator orders by their addresses.
template <class Tree>
concept copy_of_text_serves =
    standard_order<Tree> || !std::is_trivially_destructible_v<typename Tree::key_type>;

// `CopiesText` says whether views are pointed at a copy of their text.
template <tree_type Tree, bound_for<Tree> Bound, class K = owned_key<Tree, Bound>,
          bool CopiesText = std::same_as<K, std::string_view> || copy_of_text_serves<Tree>>
[[nodiscard]] owned_bound<K> own(const Bound& limit, [[maybe_unused]] range_end end) {
  if constexpr (std::same_as<Bound, unbounded_t>) {
    return {};
  } else if constexpr (prefix_type<Bound>) {
    return {limit};
  } else {
    using given = std::decay_t<const typename Bound::key_type>;
    if (limit.is_unbounded()) return {};
    if constexpr (clamps<given, Tree> && !std::same_as<K, given>) {
      const auto [key, side] = adapt<Tree>(limit.key());
      if (side == place::at) return {{key, limit.is_inclusive()}};
      return {{key, (side == place::before) == (end == range_end::low)}};
    } else if constexpr (CopiesText && std::is_pointer_v<K> && byte_text<typename Tree::key_type> &&
                         std::convertible_to<K, const char*>) {
      auto text = std::make_shared<std::string>(limit.key());
      return {{text->data(), limit.is_inclusive()}, std::move(text)};
    } else if constexpr (CopiesText && of_views<K>) {
      K key = convert_key<K>(limit.key());
      refuse_nan(key);
      auto text = copy_text(key);
      return {{std::move(key), limit.is_inclusive()}, std::move(text)};
    } else if constexpr (std::is_class_v<given> && !std::same_as<K, given> && !self_contained<K>) {
      auto copy = std::make_shared<const given>(limit.key());
      owned_bound<K> owned{{convert_key<K>(*copy), limit.is_inclusive()}, std::move(copy)};
      refuse_nan(owned.limit.key());
      return owned;
    } else {
      refuse_nan(limit.key());
      if constexpr (std::same_as<Bound, bound<given>>) {
        return {limit};
      } else {
        return {{convert_key<K>(limit.key()), limit.is_inclusive()}};
      }
    }
  }
}

}  // namespace crabtree::detail
