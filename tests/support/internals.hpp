// All that the adapter needs from `crabtree::detail`.
#pragma once

#include <algorithm>
#include <cstddef>

#include <crabtree/detail/operations/access.hpp>
#include <crabtree/map.hpp>

#include "support/subject.hpp"

namespace crabtree::test {

// The largest capacity that both kinds of node have room for.
template <class Map>
inline constexpr std::size_t largest_capacity =
    std::min<std::size_t>(detail::access::leaf_slots<Map>, detail::access::inner_slots<Map>);

// For a new map. One instantiation thus stands for all policies and smaller capacities.
template <class Map>
void set_up(Map& map, const map_setup& setup) {
  using detail::instruction_set;
  detail::access::configure(map, setup.rules);
  if constexpr (detail::access::tree_of<Map>::pooled) {
    if (setup.tiny_pools) detail::access::pool_early(map);
  }
  instruction_set& chosen = detail::access::tree(map).instructions;
  if (setup.search == instructions::portable) chosen = instruction_set::portable;
  if (setup.search == instructions::narrower && chosen == instruction_set::avx512) {
    chosen = instruction_set::avx2;
  }
}

}  // namespace crabtree::test
