// Choosing layouts and node sizes from a map's template arguments.
#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <type_traits>

#include <crabtree/detail/keys/byte_keys.hpp>
#include <crabtree/detail/keys/compared_keys.hpp>
#include <crabtree/detail/keys/integer_keys.hpp>
#include <crabtree/detail/keys/wide_keys.hpp>
#include <crabtree/detail/memory/pages.hpp>
#include <crabtree/detail/nodes/array_leaf.hpp>
#include <crabtree/detail/nodes/node_memory.hpp>
#include <crabtree/detail/nodes/page_leaf.hpp>

namespace crabtree::detail {

// A fast layout is chosen only where its order is known to be the comparator's. `Counted` says
// that the user has named the leaves' capacity.
template <std::copy_constructible Key, class Compare, bool Counted>
auto choose_keys() {
  using order = key_order<Key, Compare>;
  if constexpr (fits_in_lane<order, 8>) {
    return integer_keys<order>{};
  } else if constexpr (fits_in_lane<order, 16>) {
    return wide_keys<order>{};
  } else if constexpr (coded_order<order>) {
    return byte_keys<order, Counted>{};
  } else {
    return whole_keys<Key>{};
  }
}

template <class T>
  requires std::is_void_v<T> || std::destructible<T>
auto choose_values() {
  if constexpr (std::is_void_v<T>) {
    return no_values{};
  } else if constexpr (fits_in_node<T>) {
    return inline_values<T>{};
  } else {
    return boxed_values<T>{};
  }
}

template <std::copy_constructible Key, class Compare, bool Counted = false>
using keys_for = decltype(choose_keys<Key, Compare, Counted>());
template <class T>
using values_for = decltype(choose_values<std::remove_const_t<T>>());

inline constexpr std::size_t largest_capacity = 32767;

// Slots come in whole vectors, and there is always one more than the capacity.
template <key_layout Keys>
constexpr unsigned slots_for(std::size_t capacity, std::size_t payload_bytes) noexcept {
  const std::size_t fitting = Keys::node_budget / (Keys::bytes_per_slot + payload_bytes);
  const std::size_t wanted =
      capacity != 0 ? capacity + lane_multiple : std::clamp<std::size_t>(fitting, 16, 64);
  return static_cast<unsigned>(wanted / lane_multiple * lane_multiple);
}

// Zero for a leaf that is full by its bytes.
template <key_layout Keys, value_layout Values>
constexpr unsigned leaf_slots_for(std::size_t capacity) noexcept {
  return byte_layout<Keys> && capacity == 0 ? 0 : slots_for<Keys>(capacity, Values::bytes_per_slot);
}

template <key_layout Keys, value_layout Values, unsigned Slots, bool Raced>
using leaf_for = std::conditional_t<Slots == 0, page_leaf<Keys, Values, Raced>,
                                    array_leaf<Keys, Values, Slots, Raced>>;

template <key_layout Keys, value_layout Values, leaf_type Leaf, node_type Inner, heap_type Heap>
struct chosen_nodes : node_memory<Keys, Values, Leaf, Inner, Heap> {
  using keys = Keys;
  using values = Values;
  using leaf = Leaf;
  using inner = Inner;
  using heap_type = Heap;

  static constexpr bool pooled =
      Heap::standard && std::max(sizeof(Leaf), sizeof(Inner)) <= huge_page / 32;
};

// All that a tree knows of the layouts. `LeafSlots` is a result of `leaf_slots_for`.
template <class Key, class T, class Compare, class Allocator, bool Raced, unsigned LeafSlots,
          unsigned InnerSlots, key_layout Keys = keys_for<Key, Compare, LeafSlots != 0>>
using nodes_for = chosen_nodes<Keys, values_for<T>, leaf_for<Keys, values_for<T>, LeafSlots, Raced>,
                               inner_node<Keys, InnerSlots, Raced>, heap<Allocator>>;

template <leaf_type Leaf, node_type Inner, cell_type KeyCell, cell_type ValueCell>
struct node_types {};

}  // namespace crabtree::detail
