// From the keys and bounds that users pass to the targets of descents.
#pragma once

#include <concepts>
#include <functional>
#include <limits>
#include <optional>
#include <string_view>
#include <type_traits>
#include <utility>

#include <crabtree/bounds.hpp>
#include <crabtree/detail/base/numbers.hpp>
#include <crabtree/detail/btree/tree.hpp>
#include <crabtree/detail/nodes/target.hpp>

namespace crabtree::detail {

template <class Tree>
concept descending_tree = standard_greater<typename Tree::compare_type, typename Tree::key_type>;
template <class Tree>
concept standard_order =
    standard_less<typename Tree::compare_type, typename Tree::key_type> || descending_tree<Tree>;

template <class Tree>
concept string_tree = byte_text<typename Tree::key_type> && standard_order<Tree>;

// A type that is looked up as a string view, with no string built.
template <class K, class Tree>
concept text_for = string_tree<Tree> && std::convertible_to<const K&, std::string_view>;

// The same for a UTF-8 string, whose view has its code.
template <class K, class Tree>
concept utf8_text_for =
    utf8_string<typename Tree::key_type> && standard_order<Tree> &&
    decoding_layout<typename Tree::keys> && !std::same_as<K, typename Tree::key_type> &&
    std::convertible_to<const K&, std::u8string_view>;

// What has the key's code: such text, a proxy, or a pair with a view where the key has a string.
template <class K, class Tree>
concept same_code_for =
    utf8_text_for<K, Tree> || std::is_base_of_v<key_proxy, K> ||
    (decoding_layout<typename Tree::keys> && byte_string<typename Tree::key_type::first_type> &&
     std::same_as<K, std::pair<std::string_view, typename Tree::key_type::second_type>>);

// A type that only the transparent comparator understands.
template <class K, class Tree>
concept foreign_to =
    !std::same_as<K, typename Tree::key_type> && !text_for<K, Tree> && !same_code_for<K, Tree> &&
    requires(const typename Tree::compare_type& less, const K& probe,
             const typename Tree::key_type& key) {
      typename Tree::compare_type::is_transparent;
      less(probe, key);
      less(key, probe);
    };

template <class K, class Tree>
concept lookup_key_for = text_for<K, Tree> || same_code_for<K, Tree> || foreign_to<K, Tree> ||
                         std::convertible_to<const K&, typename Tree::key_type>;

// A number that may lie beyond all keys, in an order where that is a place.
template <class K, class Tree>
concept clamps =
    may_overflow<K, typename Tree::key_type> && standard_order<Tree> && !foreign_to<K, Tree>;

// The key itself if `side` is `at`. Else the nearest key, and on which side of it the number lies.
template <class Key>
struct clamped {
  Key key;
  place side;
};

template <tree_type Tree, clamps<Tree> K>
[[nodiscard]] clamped<typename Tree::key_type> clamp_key(K number) {
  using key_type = typename Tree::key_type;
  using limits = std::numeric_limits<key_type>;
  refuse_nan(number);
  const fit found = fit_in<key_type>(number);
  if (found == fit::inside) return {static_cast<key_type>(number), place::at};
  return {found == fit::above ? limits::max() : limits::lowest(),
          (found == fit::above) != descending_tree<Tree> ? place::after : place::before};
}

// The form in which a key is looked up: a view, a reference to the argument, or a converted key.
template <tree_type Tree, lookup_key_for<Tree> K>
[[nodiscard]] CRABTREE_INLINE decltype(auto) adapt(const K& key) {
  if constexpr (text_for<K, Tree>) {
    return std::string_view(key);
  } else if constexpr (utf8_text_for<K, Tree>) {
    return std::u8string_view(key);
  } else if constexpr (std::same_as<K, typename Tree::key_type> || same_code_for<K, Tree> ||
                       foreign_to<K, Tree>) {
    return (key);
  } else if constexpr (clamps<K, Tree>) {
    return clamp_key<Tree>(key);
  } else {
    return convert_key<typename Tree::key_type>(key);
  }
}

// std::less claims to order anything. Unless a user has specialized it, which the absence of the
// library's typedef shows, the question goes to the operator behind it.
template <class Compare, class Key>
concept lacks_its_operator =
    ((std::same_as<Compare, std::less<Key>> && !requires(const Key& key) { key < key; }) ||
     (std::same_as<Compare, std::greater<Key>> && !requires(const Key& key) { key > key; })) &&
    requires { typename Compare::first_argument_type; };

// These two may be asked only inside functions. Where the map's type is named, the key's operators
// may not have been declared yet.
template <class Compare, class Key>
concept compares = std::is_invocable_r_v<bool, const Compare&, const Key&, const Key&>;
template <class Compare, class Key>
concept orders = compares<Compare, Key> && !lacks_its_operator<Compare, Key>;

// Stands in for a comparator that the map's constructor refuses, so that no more errors follow.
struct no_order {
  no_order() = default;
  no_order(const auto& /*refused*/) noexcept {}
  bool operator()(const auto& /*a*/, const auto& /*b*/) const noexcept { return false; }
};

// An enum may get its operator after the map has chosen lanes for it. The lanes then lie in that
// operator's order, and only the comparator searches them. This too is asked only inside functions.
template <class Tree>
concept searched_by_code =
    requires { typename Tree::keys::probe; } &&
    (byte_layout<typename Tree::keys> ||
     (!has_late_order<typename Tree::key_type>() &&
      runs_as_standard<typename Tree::compare_type, typename Tree::key_type>));

// The target refers to `key`, which must be a result of `adapt` or a stored key.
template <tree_type Tree, class K>
[[nodiscard]] CRABTREE_INLINE auto target_at(const Tree& tree, const K& key,
                                             place where = place::at) {
  using keys = typename Tree::keys;
  refuse_nan(key);
  if constexpr (!foreign_to<K, Tree> && searched_by_code<Tree>) {
    return search_target<typename keys::probe>{typename keys::probe(key), where};
  } else if constexpr (!orders<typename Tree::compare_type, typename Tree::key_type>) {
    return search_target<compared_probe<keys, K, no_order>>{};
  } else {
    using probe = compared_probe<keys, K, typename Tree::compare_type>;
    return search_target<probe>{{std::addressof(key), std::addressof(tree.less)}, where};
  }
}

template <tree_type Tree, class Key>
[[nodiscard]] auto target_at(const Tree& tree, const clamped<Key>& number,
                             place where = place::at) {
  return target_at(tree, number.key, number.side == place::at ? where : number.side);
}

// For a byte string that is a key's code, or a cell that holds one. The target refers to it.
template <tree_type Tree, class Code>
[[nodiscard]] CRABTREE_INLINE auto target_at_code(const Code& code, place where) noexcept {
  using probe = typename Tree::keys::probe;
  return search_target<probe>{probe(byte_probe(code)), where};
}

// Returns `use(target)`, for a target at the key in a cell.
template <tree_type Tree, class Use>
auto with_target_of([[maybe_unused]] const Tree& tree, const typename Tree::separator_cell& cell,
                    place where, Use use) {
  if constexpr (byte_layout<typename Tree::keys>) {
    return use(target_at_code<Tree>(cell, where));
  } else {
    return use(target_at(tree, Tree::keys::key(cell), where));
  }
}

template <tree_type Tree, lookup_key_for<Tree> K>
using target_for =
    decltype(target_at(std::declval<const Tree&>(), adapt<Tree>(std::declval<const K&>())));

template <tree_type Tree>
[[nodiscard]] auto edge_target(place where) noexcept {
  return target_for<Tree, typename Tree::key_type>{{}, where};
}

// An inclusive bound that refers to its key. As both ends, it selects the entries of that key.
template <class K>
struct at_key {
  using key_type = K;
  static constexpr bool is_unbounded() noexcept { return false; }
  static constexpr bool is_inclusive() noexcept { return true; }
  [[nodiscard]] const K& key() const noexcept { return given; }

  const K& given;
};

template <class Bound, class Tree>
concept bound_for = std::same_as<Bound, unbounded_t> || prefix_type<Bound> ||
                    ((std::same_as<Bound, bound<typename Bound::key_type>> ||
                      std::same_as<Bound, at_key<typename Bound::key_type>>) &&
                     lookup_key_for<typename Bound::key_type, Tree>);

enum class range_end { low, high };

// On which side of its key a bound cuts.
[[nodiscard]] constexpr place gap_at(const auto& limit, range_end end) noexcept {
  return limit.is_inclusive() == (end == range_end::low) ? place::before : place::after;
}

// The gap at one end of a range. It refers to the bound, and to itself.
template <tree_type Tree, bound_for<Tree> Bound>
class bound_target {
  using adapted = decltype(adapt<Tree>(std::declval<const Bound&>().key()));

 public:
  bound_target(const Tree& tree, const Bound& limit, range_end end) {
    target.where = end == range_end::low ? place::start : place::end;
    if (limit.is_unbounded()) return;
    const place where = gap_at(limit, end);
    if constexpr (std::is_reference_v<adapted>) {
      target = target_at(tree, limit.key(), where);
    } else {
      target = target_at(tree, converted_.emplace(adapt<Tree>(limit.key())), where);
    }
  }
  bound_target(const bound_target&) = delete;
  bound_target& operator=(const bound_target&) = delete;
  ~bound_target() = default;

  target_for<Tree, typename Bound::key_type> target;

 private:
  std::conditional_t<std::is_reference_v<adapted>, nothing,
                     std::optional<std::remove_reference_t<adapted>>>
      converted_;
};

template <tree_type Tree>
class bound_target<Tree, unbounded_t> {
 public:
  bound_target(const Tree& /*tree*/, unbounded_t /*open*/, range_end end) noexcept
      : target(edge_target<Tree>(end == range_end::low ? place::start : place::end)) {}

  target_for<Tree, typename Tree::key_type> target;
};

}  // namespace crabtree::detail
