// Plants the tree of a scenario, whose numbers are the ranks of keys.
#pragma once

#include "schedules/failure.hpp"
#include "schedules/scenario.hpp"
#include "support/map_type.hpp"
#include "support/planter.hpp"

namespace crabtree::schedules {

template <detail::tree_type Tree, tested_type Type>
struct ranked_seeds {
  [[nodiscard]] decltype(auto) key(const drawn_key& drawn) const {
    if (drawn.number > largest_key) schedules::fail("scenario", "there is no key " + drawn.text);
    return keys[drawn.number];
  }
  [[nodiscard]] static typename Type::value value(const drawn_key& drawn) {
    return stored_value<typename Type::values>({drawn.number, initial_value(drawn.number)});
  }

  void planted(detail::node_type auto& which) const {
    if constexpr (Tree::pooled) detail::top_up_pools(tree, tree.heap_at(tree.first_stripe));
    // If one reader is enough for a bias, every latch thus starts with one.
    if (current_tuning.reads_before_bias == 0) {
      const detail::node_guard held(tree, which, detail::hold::shared);
    }
  }

  Tree& tree;
  const key_table<Type>& keys;
};

template <detail::tree_type Tree, tested_type Type>
void plant(Tree& tree, const key_table<Type>& keys, const drawing& drawn) {
  const ranked_seeds<Tree, Type> seeds{tree, keys};
  planter(tree, seeds).plant(drawn);
  if (drawn.root) seeds.planted(tree.above_root);
}

}  // namespace crabtree::schedules
