// Each encoding orders exactly as its comparator does, and gives keys back unchanged.
#include <gtest/gtest.h>

#include <array>
#include <chrono>
#include <cmath>
#include <compare>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <functional>
#include <limits>
#include <memory_resource>
#include <string>
#include <tuple>
#include <typeinfo>
#include <utility>
#include <vector>

#include <crabtree/detail/keys/choose_layout.hpp>
#include <crabtree/less_by.hpp>

#include "support/random.hpp"

namespace crabtree::test::codes {

using detail::int128;
using detail::uint128;

enum class level : std::int8_t {};
enum class ticket : std::uint64_t {};
using instant = std::chrono::system_clock::time_point;

// Parts come from few values, and mostly from the extremes, so that keys often tie in them.
template <class T>
void draw(T& key, random_source& random) {
  if constexpr (std::floating_point<T>) {
    using limits = std::numeric_limits<T>;
    const T size =
        std::ldexp(static_cast<T>(random.next()), static_cast<int>(random.below(80)) - 90);
    key = random.one_of<T>({0, limits::denorm_min(), limits::min(), 1, std::nextafter(T{1}, T{2}),
                            limits::max(), limits::infinity(), size});
    if (random.one_in(2)) key = -key;
  } else if constexpr (std::same_as<T, bool>) {
    key = random.one_in(2);
  } else if constexpr (detail::is_descending<T>) {
    draw(key.value, random);
  } else if constexpr (detail::owning_string<T>) {
    using byte = typename T::value_type;
    key.assign(random.one_of<std::size_t>({0, 0, 0, 7, 8, 120, 135, 300}), byte{'p'});
    for (auto left = random.below(4); left != 0; --left) {
      key.push_back(static_cast<byte>(random.one_of<int>({0, 1, 2, 'p', 0xfd, 0xfe, 0xff})));
    }
  } else if constexpr (detail::array_like<T>) {
    key = {};
    for (int i = 0; i < 2; ++i) draw(key[random.below(key.size())], random);
  } else if constexpr (detail::tuple_like<T>) {
    std::apply([&](auto&... part) { (draw(part, random), ...); }, key);
  } else if constexpr (requires { key.count(); }) {
    typename T::rep count{};
    draw(count, random);
    key = T(count);
  } else if constexpr (requires { key.time_since_epoch(); }) {
    typename T::duration since{};
    draw(since, random);
    key = T(since);
  } else {
    const uint128 top = uint128{1} << (8 * sizeof(T) - 1);
    const uint128 any = uint128{random.next()} << 64 | random.next();
    const uint128 bits = random.one_of<uint128>({0, 0, top, top >> 4, any}) + random.below(3) - 1;
    std::memcpy(&key, &bits, sizeof key);
  }
}

// Unlike ==, this tells the zeros apart.
template <class T>
bool identical(const T& a, const T& b) {
  if constexpr (std::floating_point<T>) return a == b && std::signbit(a) == std::signbit(b);
  if constexpr (detail::is_descending<T>) return identical(a.value, b.value);
  return a == b;
}

template <class Layout, class Key>
auto probe_of(const Key& key) {
  const typename Layout::probe wanted(key);
  if constexpr (requires { wanted.lane.whole(); }) {
    return wanted.lane.whole();
  } else {
    return wanted.lane;
  }
}

enum class path : std::uint8_t { lane, wide, bytes };

template <class Key, class Compare, path Path>
void check_order() {
  SCOPED_TRACE(std::string(typeid(Key).name()) + " under " + typeid(Compare).name());
  using layout = detail::keys_for<Key, Compare>;
  using order = detail::key_order<Key, Compare>;
  random_source random(sizeof(Key));
  for (int turn = 0; turn < 3000; ++turn) {
    Key a{};
    Key b{};
    draw(a, random);
    draw(b, random);
    const int expected = int{Compare{}(b, a)} - int{Compare{}(a, b)};
    if constexpr (Path == path::bytes) {
      static_assert(detail::byte_layout<layout>);
      std::string code;
      detail::encode<order::descending>(order::project(a), [&](auto piece) { code += piece; });
      // Long keys are compared as a stream, and the stored code may lie in two pieces.
      const std::string_view whole = code;
      const std::size_t cut = random.below(code.size() + 1);
      const detail::split_text stored{whole.substr(0, cut), whole.substr(cut)};
      const int found = typename layout::probe(b).order_of(stored);
      ASSERT_EQ(int{found > 0} - int{found < 0}, expected) << turn;
      if constexpr (!layout::keeps) {
        layout::decode_into(stored, b);
        ASSERT_TRUE(identical(a, b)) << turn;
      }
    } else {
      static_assert((sizeof(typename layout::cell) == 16) == (Path == path::wide));
      const auto x = probe_of<layout>(a);
      const auto y = probe_of<layout>(b);
      ASSERT_EQ(int{x > y} - int{x < y}, expected) << turn;
      ASSERT_TRUE(identical(layout::key(layout::encode(a)), a)) << turn;
    }
  }
}

template <path Path, class... Keys>
void check_both_orders() {
  (check_order<Keys, std::less<Keys>, Path>(), ...);
  (check_order<Keys, std::greater<>, Path>(), ...);
}

TEST(order_codes, that_fit_a_word) {
  check_both_orders<path::lane, level, ticket, float, double, std::chrono::milliseconds, instant,
                    std::chrono::duration<double>, std::pair<int, unsigned>,
                    std::tuple<bool, level, short>, std::array<std::uint8_t, 6>,
                    std::array<signed char, 8>>();
}

TEST(order_codes, that_fit_two_words) {
  check_both_orders<path::wide, int128, uint128, std::pair<std::int64_t, ticket>,
                    std::array<std::uint8_t, 16>, std::array<std::byte, 11>,
                    std::tuple<short, instant, int>>();
}

TEST(order_codes, that_are_byte_strings) {
  check_both_orders<path::bytes, std::string, std::pmr::string, std::pair<std::string, int>,
                    std::pair<std::uint64_t, std::string>, std::array<std::string, 2>,
                    std::tuple<std::string, std::pair<level, std::string>, int128>,
                    std::array<std::uint8_t, 20>>();
  check_order<long double, std::less<long double>, path::bytes>();
  check_order<std::pair<double, float>, std::greater<>, path::bytes>();
}

TEST(order_codes, with_parts_that_descend) {
  check_both_orders<path::lane, descending<double>, descending<level>,
                    std::pair<descending<int>, unsigned>,
                    descending<std::pair<descending<short>, bool>>>();
  check_both_orders<path::wide, std::pair<descending<instant>, ticket>,
                    descending<std::array<std::byte, 11>>>();
  check_both_orders<path::bytes, descending<std::string>, std::pair<int, descending<std::string>>,
                    std::tuple<descending<std::string>, std::string, descending<int>>,
                    descending<std::pair<std::string, descending<std::string>>>>();
  check_order<std::pair<descending<double>, int>, std::less<>, path::bytes>();
}

TEST(order_codes, of_byte_vectors_and_utf8_strings) {
  using bytes = std::vector<unsigned char>;
  check_both_orders<path::bytes, bytes, std::pmr::vector<std::byte>, std::u8string,
                    std::tuple<bytes, descending<std::vector<std::byte>>, std::u8string>>();
}

using person = std::tuple<int, std::string, double>;
struct by_score_and_name {
  auto operator()(const person& who) const { return std::tie(std::get<2>(who), std::get<1>(who)); }
};

TEST(order_codes, of_a_projection) {
  check_order<person, less_by<by_score_and_name>, path::bytes>();
}

enum class reversed : std::uint8_t {};
inline bool operator<(reversed a, reversed b) { return static_cast<int>(a) > static_cast<int>(b); }
enum class specialized : std::uint8_t {};
enum class inherited : std::uint8_t {};

enum class paired : std::uint8_t {};
inline auto operator<=>(const std::pair<paired, int>& a, const std::pair<paired, int>& b) {
  return a.second <=> b.second;
}

struct countdown {};
using launch = std::chrono::time_point<countdown, std::chrono::seconds>;
using landing = std::chrono::time_point<countdown, std::chrono::hours>;
inline bool operator<(launch a, launch b) { return a.time_since_epoch() > b.time_since_epoch(); }

}  // namespace crabtree::test::codes

template <>
struct std::less<crabtree::test::codes::specialized> {
  bool operator()(crabtree::test::codes::specialized a,
                  crabtree::test::codes::specialized b) const {
    return a > b;
  }
};

template <>
struct std::less<crabtree::test::codes::inherited>
    : std::greater<crabtree::test::codes::inherited> {};

template <>
struct std::less<crabtree::test::codes::landing> {
  bool operator()(crabtree::test::codes::landing a, crabtree::test::codes::landing b) const {
    return a > b;
  }
};

namespace crabtree::test::codes {

template <class Key>
constexpr bool is_compared = detail::keys_for<Key, std::less<Key>>::separators_are_keys;

TEST(order_codes, are_not_used_where_the_user_has_changed_the_order) {
  EXPECT_TRUE(is_compared<reversed>);
  EXPECT_TRUE((is_compared<std::pair<int, reversed>>));
  EXPECT_TRUE(is_compared<descending<reversed>>);
  EXPECT_TRUE(is_compared<specialized>);
  EXPECT_TRUE(is_compared<inherited>);
  EXPECT_TRUE((is_compared<std::pair<paired, int>>));
  EXPECT_TRUE(is_compared<launch>);
  EXPECT_TRUE(is_compared<landing>);
  EXPECT_FALSE(is_compared<level>);
  EXPECT_FALSE((is_compared<std::pair<level, std::string>>));
}

}  // namespace crabtree::test::codes
