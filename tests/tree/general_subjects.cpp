// Maps that search with the comparator: floating-point keys lie in the node, and tuples that own
// memory lie outside it. The two modes take different types, which covers more at the same cost.
#include <cmath>
#include <concepts>
#include <functional>
#include <limits>
#include <string>
#include <tuple>
#include <utility>

#include "tree/map_subject.hpp"
#include "tree/subjects.hpp"

namespace crabtree::test {
namespace {

// Both signs of: zero and the subnormals, the neighbors of one, and infinity and those below it.
template <std::floating_point Real>
std::vector<Real> awkward_reals(int count) {
  constexpr Real infinity = std::numeric_limits<Real>::infinity();
  std::vector<Real> keys;
  for (Real tiny = 0, near_one = 1, huge = infinity; std::ssize(keys) < count;) {
    keys.insert(keys.end(), {-tiny, tiny, -near_one, near_one, -huge, huge});
    tiny = std::nextafter(tiny, infinity);
    near_one = std::nextafter(near_one, Real{0});
    huge = std::nextafter(huge, Real{0});
  }
  return keys;
}

// Each part ties often, so that both decide the order.
template <std::constructible_from<std::string, int> Key>
std::vector<Key> tuples(int count) {
  std::vector<Key> keys(static_cast<std::size_t>(count));
  for (int i = 0; Key & key : keys) {
    key = Key(std::string(static_cast<std::size_t>(i % 7 * 5), 'k'), i / 7 - count / 14);
    ++i;
  }
  return keys;
}

template <testable_map Map>
std::unique_ptr<subject> subject_on(const options& chosen,
                                    const std::vector<typename Map::key_type>& keys) {
  return std::make_unique<map_subject<Map>>(chosen, keys);
}

}  // namespace

std::unique_ptr<subject> floating_subject(const options& chosen, int count) {
  if (chosen.latches == latching::crabbing) {
    using descending = map_with<float, int, crabbing, std::greater<float>>;
    return subject_on<descending>(chosen, awkward_reals<float>(count));
  }
  return subject_on<map<double, int>>(chosen, awkward_reals<double>(count));
}

std::unique_ptr<subject> tuple_subject(const options& chosen, int count) {
  using pair = std::pair<std::string, int>;
  using tuple = std::tuple<std::string, int>;
  if (chosen.latches == latching::crabbing) {
    return subject_on<map_with<pair, std::string, crabbing>>(chosen, tuples<pair>(count));
  }
  return subject_on<map<tuple, std::string>>(chosen, tuples<tuple>(count));
}

}  // namespace crabtree::test
