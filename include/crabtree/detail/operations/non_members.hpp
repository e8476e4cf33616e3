// The functions beside a container: `==` and `erase_if`.
#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <functional>
#include <optional>
#include <type_traits>
#include <utility>

#include <crabtree/detail/arguments/kept_place.hpp>
#include <crabtree/detail/base/rebuilt.hpp>
#include <crabtree/detail/operations/access.hpp>
#include <crabtree/detail/operations/sweep.hpp>
#include <crabtree/detail/operations/visit_range.hpp>

namespace crabtree::detail {

// Values that cannot be copied are compared in place. Every thread nests the trees alike.
template <face_type Face, tree_type Tree>
[[nodiscard]] bool equal_in_place(const Tree& a, const Tree& b) {
  if (&a == &b) return true;
  const bool swapped = std::less<const Tree*>()(&b, &a);
  const Tree& outer = swapped ? b : a;
  const Tree& inner = swapped ? a : b;
  const auto start = edge_target<Tree>(place::start);
  const auto end = edge_target<Tree>(place::end);

  assignable_optional<kept_place<Tree>> last;  // the last entry of `inner` that was compared
  const auto with_next = [&](auto look) {
    assignable_optional<kept_place<Tree>> reached;
    const auto once = [&](const auto& key, auto& value) {
      reached.emplace().set(key);
      look(key, value);
      return false;
    };
    visit_range<hold::shared>(inner, last ? last->target(inner, place::after) : start, end, once);
    last = std::move(reached);
  };

  bool same = true;
  visit_range<hold::shared>(outer, start, end, [&](const auto& key, auto& value) {
    same = false;
    with_next([&](const auto& other_key, auto& other_value) {
      same = Face::shown(Tree::keys::key(key)) == Face::shown(Tree::keys::key(other_key)) &&
             std::as_const(Tree::values::view(value)) ==
                 std::as_const(Tree::values::view(other_value));
    });
    return same;
  });
  if (same) with_next([&](const auto& /*key*/, const auto& /*value*/) { same = false; });
  return same;
}

template <class Map>
[[nodiscard]] bool equal_contents(const Map& a, const Map& b) {
  if constexpr (std::copy_constructible<typename Map::entry>) {
    return std::equal(a.begin(), a.end(), b.begin(), b.end());
  } else {
    return equal_in_place<access::face_of<Map>>(access::tree(a), access::tree(b));
  }
}

// What the predicate of the non-member `erase_if` is given.
template <class Key, class T>
struct entry_view : std::type_identity<std::pair<const Key&, const T&>&> {};
template <class Key>
struct entry_view<Key, void> : std::type_identity<const Key&> {};

// The non-member `erase_if` of all four containers.
template <class Map, class Predicate>
std::size_t erase_all_if(Map& map, Predicate& predicate) {
  using tree = access::tree_of<Map>;
  using key_type = typename Map::key_type;
  const auto ask = [&](const key_type& key, [[maybe_unused]] const auto&... value) {
    if constexpr (set_tree<tree>) {
      return static_cast<bool>(predicate(key));
    } else {
      std::pair<const key_type&, decltype(value)...> both(key, value...);
      return static_cast<bool>(predicate(both));
    }
  };
  decltype(auto) shown = access::face_of<Map>::shown_to(ask);
  return erase_each_if<false>(access::tree(map), edge_target<tree>(place::start),
                              edge_target<tree>(place::end), shown);
}

}  // namespace crabtree::detail
