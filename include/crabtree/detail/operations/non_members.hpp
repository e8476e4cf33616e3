// The functions beside a container: `==` and `erase_if`.
#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <functional>
#include <utility>
#include <vector>

#include <crabtree/bounds.hpp>
#include <crabtree/detail/arguments/kept_place.hpp>
#include <crabtree/detail/btree/erase.hpp>
#include <crabtree/detail/operations/access.hpp>
#include <crabtree/detail/operations/visit_range.hpp>

namespace crabtree::detail {

template <class Map>
[[nodiscard]] bool equal_contents(const Map& a, const Map& b) {
  if constexpr (std::copy_constructible<typename Map::entry>) {
    return std::equal(a.begin(), a.end(), b.begin(), b.end());
  } else {
    // Values that cannot be copied are compared in place. Every thread nests the maps alike.
    if (&a == &b) return true;
    const bool swapped = std::less<const Map*>()(&b, &a);
    const Map& inner = swapped ? a : b;
    bool same = true;
    const std::size_t seen =
        (swapped ? b : a)
            .cvisit_range(
                unbounded, unbounded, [&](const typename Map::key_type& key, const auto& value) {
                  same = false;
                  inner.cvisit(
                      key, [&](const typename Map::key_type& other_key, const auto& other_value) {
                        same = key == other_key && value == other_value;
                      });
                  return same;
                });
    return same && seen == inner.count_range(unbounded, unbounded);
  }
}

// Notes the places of a few keys, and gives each its own erase, so that no value can change between
// the predicate and that. A copied key would not do: it may be a view that another erase has ended.
template <class Map, class Low, class High, class Predicate>
std::size_t erase_each_if(Map& map, const Low& low, const High& high, Predicate predicate) {
  using tree_of_map = access::tree_of<Map>;
  constexpr std::size_t batch = 64;
  tree_of_map& tree = access::tree(map);
  const bound_target<tree_of_map, Low> from(tree, low, range_end::low);
  const bound_target<tree_of_map, High> to(tree, high, range_end::high);
  std::vector<kept_place<tree_of_map>> places;
  const auto note = [&](const auto& key, const auto& /*value*/) {
    places.emplace_back().set(key);
    return places.size() <= batch;
  };
  caller<tree_of_map, Predicate, true> user(predicate);
  const auto confirm = [&](auto& op, auto& leaf, unsigned index) {
    return static_cast<bool>(edit_at(op, leaf, index, user));
  };
  std::size_t count = 0;
  for (visit_range<hold::shared>(tree, from.target, to.target, note);;) {
    for (std::size_t i = 0; i < std::min(places.size(), batch); ++i) {
      count += std::size_t{erase(tree, places[i].target(tree, place::at), confirm) == erased::yes};
    }
    if (places.size() <= batch) return count;
    const kept_place<tree_of_map> next = std::move(places.back());
    places.clear();
    visit_range<hold::shared>(tree, next.target(tree, place::before), to.target, note);
  }
}

}  // namespace crabtree::detail
