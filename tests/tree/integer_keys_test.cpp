// Integer keys of every width and sign, in both orders, at their extremes.
#include <gtest/gtest.h>

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <typeinfo>
#include <vector>

#include <crabtree/set.hpp>

namespace crabtree::test {
namespace {

// Each power of two with its neighbors, and their negatives. Cut to any width, these include both
// extremes, and both sides of the sign bit.
std::vector<std::uint64_t> bit_patterns() {
  std::vector<std::uint64_t> patterns;
  for (std::uint64_t power = 1; power != 0; power *= 2) {
    for (const std::uint64_t near : {power - 1, power, power + 1}) {
      patterns.insert(patterns.end(), {near, 0 - near});
    }
  }
  return patterns;
}

// Only the coding of keys as lanes differs between integer types; the tree sees only lanes.
template <std::integral Key, std::strict_weak_order<Key, Key> Compare>
bool lanes_keep_the_order() {
  using layout = detail::keys_for<Key, Compare>;
  const std::vector<std::uint64_t> patterns = bit_patterns();
  for (const std::uint64_t first : patterns) {
    const auto a = static_cast<Key>(first);
    if (layout::key(layout::encode(a)) != a) return false;
    for (const std::uint64_t second : patterns) {
      const auto b = static_cast<Key>(second);
      if ((typename layout::probe(a).lane < layout::encode(b)) != Compare()(a, b)) return false;
    }
  }
  return true;
}

template <std::integral... Keys>
void check_lanes() {
  const auto check = [](bool ascending, bool descending, const char* type) {
    EXPECT_TRUE(ascending) << type;
    EXPECT_TRUE(descending) << type << ", under std::greater";
  };
  (check(lanes_keep_the_order<Keys, std::less<Keys>>(),
         lanes_keep_the_order<Keys, std::greater<Keys>>(), typeid(Keys).name()),
   ...);
}

TEST(integer_keys, of_every_type_become_lanes_in_the_comparators_order) {
  check_lanes<bool, char, signed char, unsigned char, wchar_t, char8_t, char16_t, char32_t, short,
              unsigned short, int, unsigned, long, unsigned long, long long, unsigned long long>();
}

// Inserts every other key, and looks for all. Two rounds give each key a turn, present and absent.
template <std::integral Key, std::strict_weak_order<Key, Key> Compare>
void check_set() {
  SCOPED_TRACE(typeid(Compare).name());
  std::vector<Key> keys;
  for (const std::uint64_t pattern : bit_patterns()) {
    const auto key = static_cast<Key>(pattern);
    const auto place = std::lower_bound(keys.begin(), keys.end(), key, Compare());
    if (place == keys.end() || *place != key) keys.insert(place, key);
  }
  for (const std::size_t parity : {0U, 1U}) {
    set_with<Key, options{.leaf_capacity = 3, .inner_capacity = 3}, Compare> tested;
    for (std::size_t i = parity; i < keys.size(); i += 2) EXPECT_TRUE(tested.insert(keys[i]));
    for (std::size_t i = 0; i < keys.size(); ++i) {
      EXPECT_EQ(tested.contains(keys[i]), i % 2 == parity) << +keys[i];
    }
    for (std::size_t i = parity; i < keys.size(); i += 2) {
      EXPECT_TRUE(tested.pop_first() == keys[i]) << +keys[i];
    }
  }
}

TEST(integer_keys, of_each_width_and_sign_are_kept_in_order_by_a_set) {
  check_set<std::int8_t, std::greater<>>();
  check_set<std::uint16_t, std::less<>>();
  check_set<std::int32_t, std::less<>>();
  check_set<std::uint64_t, std::greater<>>();
}

}  // namespace
}  // namespace crabtree::test
