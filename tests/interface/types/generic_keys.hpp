// Keys that generic code makes: with parts that hold nothing, or that wrap a number.
#pragma once

#include <array>
#include <limits>
#include <stdexcept>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

#include "interface/support/common.hpp"

namespace interface_test {

template <class Key>
void expect_kept_in_order(const std::vector<Key>& sorted) {
  crabtree::set<Key> set;
  for (auto key = sorted.rbegin(); key != sorted.rend(); ++key) {
    EXPECT_TRUE(set.insert(*key) && !set.insert(*key));
  }
  EXPECT_TRUE(set.snapshot(unbounded, unbounded) == sorted);
}

TEST(empty_parts, may_be_the_whole_key_or_stand_anywhere_in_it) {
  using none = std::tuple<>;
  expect_kept_in_order<none>({none{}});
  const std::pair<none, std::array<double, 0>> hollow{};
  const auto around = [&](std::string text) { return std::tuple(hollow, std::move(text), none{}); };
  expect_kept_in_order(std::vector{around(""), around("\1"), around("a")});
}

template <class Number>
struct wrapped {
  wrapped(Number given) : number(given) {}  // NOLINT(google-explicit-constructor)
  Number number;
};

TEST(wrapped_numbers, take_an_infinite_bound_unless_they_are_integers) {
  constexpr double infinity = std::numeric_limits<double>::infinity();
  using real = crabtree::bound<wrapped<float>>;
  using whole = crabtree::bound<wrapped<int>>;
  EXPECT_EQ(real(inclusive(-infinity)).key().number, -infinity);
  EXPECT_THROW(real(inclusive(std::numeric_limits<double>::quiet_NaN())), std::invalid_argument);
  EXPECT_THROW(whole(inclusive(infinity)), std::invalid_argument);
  static_assert(crabtree::bound<float>(inclusive(infinity)).key() == infinity);
}

}  // namespace interface_test
