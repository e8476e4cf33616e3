#include "support/maps/kinds.hpp"

#include <functional>
#include <tuple>

#include "support/maps/keys.hpp"
#include "support/maps/kind_of.hpp"

namespace crabtree::test {

namespace {

struct own_order {
  bool operator()(const pair_keys::type& a, const pair_keys::type& b) const { return a < b; }
};
struct swapped_parts {
  auto operator()(const pair_keys::type& key) const { return std::tie(key.second, key.first); }
};

using boxed_pairs = map_type<pair_keys, heap_values, own_order>;

}  // namespace

std::span<const map_kind> map_kinds() {
  static const map_kind all[] = {
      integer_kind,
      string_kind,
      kind_of<map_type<pair_keys, heap_values>,
              map_type<pair_keys, heap_values, less_by<swapped_parts>>>("pair"),
      kind_of<boxed_pairs>("object"),
      // Its default nodes would be the smallest, and limit the capacities that suit every kind.
      kind_of<map_type<sealed_keys, sealed_values, std::greater<sealed>, 31>>("custom"),
      // Only an optimistic map has a path of its own for these, and the other is compiled already.
      kind_of<map_type<int64_keys, heap_values>,
              with_views<with_transactions<map_type<int64_keys, word_values>>>>("boxed"),
      counted_kind,
  };
  return all;
}

}  // namespace crabtree::test
