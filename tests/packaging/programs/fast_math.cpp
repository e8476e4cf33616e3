// Built with -ffast-math, under which the compiler believes that no number is NaN or infinite.
#include <array>
#include <chrono>
#include <concepts>
#include <cstdint>
#include <cstdlib>
#include <stdexcept>
#include <tuple>
#include <utility>

#include <crabtree/set.hpp>

#include "require.hpp"

namespace {

using crabtree::exclusive;
using crabtree::inclusive;

// The number arrives as it would from a file, unknown to the compiler.
template <std::floating_point T>
T parsed(const char* text) {
  const volatile T number = static_cast<T>(std::strtold(text, nullptr));
  return number;
}

bool is_refused(std::invocable auto call) {
  try {
    call();
  } catch (const std::invalid_argument&) {
    return true;
  }
  return false;
}

template <std::floating_point T>
void check_as_key() {
  crabtree::set<T> set;
  for (const char* text : {"-inf", "-1", "-0", "1e38", "inf"}) {
    require(set.insert(parsed<T>(text)), "every number but NaN is a key");
  }
  require(!set.insert(parsed<T>("0")) && set.contains(parsed<T>("0")), "the zeros are one key");
  for (const char* text : {"nan", "-nan"}) {
    require(is_refused([&] { set.insert(parsed<T>(text)); }), "NaN is refused as a key");
    require(is_refused([&] { return set.contains(parsed<long double>(text)); }),
            "NaN is refused in a wider type");
  }
  require(set.contains(parsed<long double>("inf")) && set.contains(parsed<long double>("-inf")),
          "an infinity converts to a narrower type");
  require(set.size() == 5, "a refused key is not added");
}

template <std::floating_point T>
void check_as_bound(crabtree::set<std::int64_t>& set) {
  const T low = parsed<T>("-inf");
  const T high = parsed<T>("inf");
  require(set.count_range(exclusive(low), exclusive(high)) == 3, "infinities enclose every key");
  require(!set.contains(low) && !set.contains(high), "an infinity is no integer");
  require(set.contains(parsed<T>("-9223372036854775808")), "the least integer is in range");
  require(is_refused([&] { set.insert(high); }), "an infinity is refused as an integer key");
  require(is_refused([&] { return set.contains(parsed<T>("nan")); }), "NaN is no integer");
}

void check_inside_other_types() {
  using span = std::chrono::duration<double>;
  using moment = std::chrono::time_point<std::chrono::system_clock, std::chrono::duration<float>>;
  using key = std::tuple<span, moment, std::array<long double, 1>>;
  const auto made = [](const char* a, const char* b, const char* c) {
    return key{span(parsed<double>(a)), moment(moment::duration(parsed<float>(b))),
               std::array{parsed<long double>(c)}};
  };
  crabtree::set<key> set;
  require(set.insert(made("inf", "-inf", "inf")), "a part may be infinite");
  require(set.insert(made("0", "-0", "0")) && !set.insert(made("-0", "0", "-0")),
          "the zeros are one part");
  for (const key& bad : {made("nan", "1", "1"), made("1", "nan", "1"), made("1", "1", "nan")}) {
    require(is_refused([&] { set.insert(bad); }), "NaN is refused in any part of a key");
  }
}

}  // namespace

int main() {  // NOLINT(bugprone-exception-escape)
  check_as_key<float>();
  check_as_key<double>();
  check_as_key<long double>();
  crabtree::set<std::int64_t> integers;
  for (const std::int64_t key : {INT64_MIN, std::int64_t{0}, INT64_MAX}) integers.insert(key);
  check_as_bound<float>(integers);
  check_as_bound<double>(integers);
  check_as_bound<long double>(integers);
  check_inside_other_types();
}
