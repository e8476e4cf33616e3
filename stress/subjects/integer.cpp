// Signed 64-bit keys: the vector search, with keys that could be mistaken for padding.
#include <limits>

#include "subjects/map_subject.hpp"

namespace crabtree::stress {
namespace {

struct integer_types : integer_values {
  using key = std::int64_t;
  using view = key;
  using compare = std::less<key>;

  static key make_key(std::uint64_t serial, random_source& random) {
    constexpr key least = std::numeric_limits<key>::min();
    constexpr key most = std::numeric_limits<key>::max();
    constexpr std::array<key, 7> extremes = {least, least + 1, -1, 0, 1, most - 1, most};
    if (serial < extremes.size()) return extremes[serial];
    const auto bits = static_cast<key>(random.next());
    return random.one_in(2) ? bits : bits >> random.below(56);
  }
};

}  // namespace

constinit const subject_family integer_subjects = family_for<integer_types, 8>();

}  // namespace crabtree::stress
