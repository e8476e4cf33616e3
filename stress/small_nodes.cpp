// Maps from integers whose nodes are physically small.
#include "support/maps/keys.hpp"
#include "support/maps/kind_of.hpp"
#include "tested_map.hpp"

namespace crabtree::stress {

using small_integers = map_type<int64_keys, word_values, std::less<std::int64_t>, small_node_slots>;

constinit const map_kind small_integer_kind =
    kind_of<with_transactions<small_integers>, small_integers>("integer");

}  // namespace crabtree::stress
