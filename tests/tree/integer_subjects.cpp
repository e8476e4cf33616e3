// Maps from 64-bit integers, whether grown or planted.
#include <cstdint>
#include <limits>
#include <numeric>
#include <type_traits>

#include "tree/drawing.hpp"
#include "tree/map_subject.hpp"
#include "tree/subjects.hpp"

namespace crabtree::test {
namespace {

using optimistic_map = map<std::int64_t, int>;
using crabbing_map = map_with<std::int64_t, int, crabbing>;

template <testable_map Map>
planted_tree plant_in(const options& chosen, std::string_view drawing) {
  std::vector<std::int64_t> keys(100);
  std::iota(keys.begin(), keys.end(), 0);
  auto made = std::make_unique<map_subject<Map>>(chosen, keys);
  auto& tree = detail::access::tree(made->map());
  using tree_type = std::remove_reference_t<decltype(tree)>;
  planter<tree_type>::plant(tree, drawing);
  return {std::move(made), [&tree] {
            std::string out;
            if (const auto* const root = tree.root.load()) draw<tree_type>(*root, out);
            return out;
          }};
}

}  // namespace

std::unique_ptr<subject> integer_subject(const options& chosen,
                                         const std::vector<std::int64_t>& keys,
                                         detail::instruction_set instructions) {
  return either_subject<optimistic_map, crabbing_map>(chosen, keys, instructions);
}

planted_tree plant_tree(const options& chosen, std::string_view drawing) {
  if (chosen.latches == latching::crabbing) return plant_in<crabbing_map>(chosen, drawing);
  return plant_in<optimistic_map>(chosen, drawing);
}

// Runs of adjacent keys: from both extremes, around zero, and across the 32-bit boundaries.
std::vector<std::int64_t> awkward_integers(int count) {
  using limits = std::numeric_limits<std::int64_t>;
  std::vector<std::int64_t> keys;
  for (std::int64_t i = 0; std::ssize(keys) < count; ++i) {
    const std::int64_t around = i % 2 == 0 ? i / 2 : -(i + 1) / 2;
    keys.insert(keys.end(), {limits::min() + i, limits::max() - i, around,
                             (std::int64_t{1} << 31) + around, -(std::int64_t{1} << 32) + around});
  }
  return keys;
}

}  // namespace crabtree::test
