// The way into a map for the library's other parts, and its tests and tools. Not part of the
// interface.
#pragma once

#include <bit>
#include <cstddef>
#include <type_traits>
#include <utility>

#include <crabtree/detail/base/errors.hpp>
#include <crabtree/detail/btree/tree.hpp>
#include <crabtree/detail/memory/pool.hpp>
#include <crabtree/options.hpp>

namespace crabtree::detail {

struct access {
  template <class Map>
  [[nodiscard]] static auto& tree(Map& map) noexcept {
    return map.tree_;
  }
  template <class Map>
  using tree_of = std::remove_reference_t<decltype(tree(std::declval<Map&>()))>;

  // See face.hpp.
  template <class Map>
  [[nodiscard]] static auto& face(Map& map) noexcept {
    return map.face_;
  }
  template <class Map>
  using face_of = std::remove_cvref_t<decltype(face(std::declval<Map&>()))>;

  // The largest capacities that a map's nodes have room for.
  template <class Map>
  static constexpr std::size_t leaf_slots = tree_of<Map>::leaf_slots - 1;
  template <class Map>
  static constexpr std::size_t inner_slots = tree_of<Map>::inner_slots - 1;

  // Gives a new map other capacities and policies, so that one instantiation can stand for many.
  // A capacity of 0 keeps the map's own, and `chosen.latches` is ignored.
  template <class Map>
  static void configure(Map& map, const options& chosen) {
    if (chosen.leaf_capacity == 1 || chosen.leaf_capacity > leaf_slots<Map> ||
        chosen.inner_capacity == 1 || chosen.inner_capacity > inner_slots<Map>) {
      fail<std::invalid_argument>("crabtree: this map's nodes cannot have that capacity");
    }
    auto& limits = map.tree_.limits;
    limits = rules(chosen, limits.leaf_capacity, limits.inner_capacity);
  }

  // Makes a new map with the standard allocator use its pools once it has four nodes of a kind,
  // with chunks of about a dozen nodes.
  template <class Map>
  static void pool_early(Map& map) {
    using tree_type = tree_of<Map>;
    static_assert(tree_type::pooled);
    const auto tiny = [](std::size_t node) {
      return pool_settings{node, std::bit_ceil(9 * node), 4, 0};
    };
    map.tree_.heap_at(map.tree_.first_stripe)
        .start_pools(tiny(sizeof(typename tree_type::leaf)),
                     tiny(sizeof(typename tree_type::inner)));
  }

  template <class Column>
  [[nodiscard]] static auto& heads(Column& column) noexcept {
    return column.heads_;
  }
};

}  // namespace crabtree::detail
