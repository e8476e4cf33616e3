// Floating-point numbers in keys: a NaN has no place in an order, and converting a number to a type
// that cannot hold it is undefined.
#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <limits>
#include <tuple>
#include <type_traits>
#include <utility>

#include <crabtree/detail/base/endian.hpp>
#include <crabtree/detail/base/errors.hpp>

namespace crabtree {
template <class T>
struct descending;
}  // namespace crabtree

namespace crabtree::detail {

template <class K>
inline constexpr bool is_descending = false;
template <class T>
inline constexpr bool is_descending<descending<T>> = true;

// A number without its sign, and infinity, as integers that compare as the two numbers do. Every
// NaN is greater than infinity.
template <unsigned_word Word>
struct magnitudes {
  Word number;
  Word infinity;
};

// Under -ffast-math the compiler takes every number for finite, and removes any test that asks. So
// the tests below read a number's bits, and hide from the optimizer where those came from.
template <std::floating_point Given>
[[nodiscard]] CRABTREE_INLINE auto magnitudes_of(const Given& given) noexcept {
  // POWER's long double is a sum of two doubles, and the first one decides.
  using type = std::conditional_t<std::numeric_limits<Given>::digits == 106, double, Given>;
  // Some standard libraries have no limits for __float128.
  using limits = std::numeric_limits<type>;
  constexpr int digits = limits::is_specialized ? limits::digits : 113;
  constexpr std::size_t bytes = digits == 64 ? 10 : sizeof(type);  // the x87 format has padding
  using word =
      std::conditional_t<(bytes > 4), std::conditional_t<(bytes > 8), uint128, std::uint64_t>,
                         std::conditional_t<(bytes > 2), std::uint32_t, std::uint16_t>>;
  constexpr auto all_but_sign = static_cast<word>((word{1} << (8 * bytes - 1)) - 1);
  word bits = 0;
  std::memcpy(&bits, &given, bytes);
  __asm__("" : "+r"(bits));
  return magnitudes<word>{static_cast<word>(bits & all_but_sign),
                          static_cast<word>(all_but_sign >> (digits - 1) << (digits - 1))};
}

template <std::floating_point T>
[[nodiscard]] CRABTREE_INLINE constexpr bool is_nan(const T& number) noexcept {
  if (std::is_constant_evaluated()) return number != number;  // NOLINT(misc-redundant-expression)
  const auto bits = magnitudes_of(number);
  return bits.number > bits.infinity;
}

template <std::floating_point T>
[[nodiscard]] CRABTREE_INLINE constexpr bool is_infinite(const T& number) noexcept {
  if (std::is_constant_evaluated()) return number != 0 && number / 2 == number;
  const auto bits = magnitudes_of(number);
  return bits.number == bits.infinity;
}

template <class K>
concept tuple_like = requires {
  std::tuple_size<K>::value;
} && (std::same_as<K, std::tuple<>> || requires(const K& key) { std::get<0>(key); });

// A std::array may be too long for a fold expression, and is walked by a loop.
template <class K>
concept array_like = tuple_like<K> && requires(const K& key) { key.data(); };

// Looks inside pairs, tuples, arrays, durations, time points and `descending` too.
template <class K>
[[nodiscard]] CRABTREE_INLINE bool has_nan(const K& key) noexcept {
  if constexpr (std::floating_point<K>) {
    return is_nan(key);
  } else if constexpr (is_descending<K>) {
    return has_nan(key.value);
  } else if constexpr (array_like<K>) {
    bool found = false;
    for (const auto& part : key) found = found || has_nan(part);
    return found;
  } else if constexpr (tuple_like<K>) {
    return std::apply([](const auto&... part) { return (has_nan(part) || ...); }, key);
  } else if constexpr (requires { K::period::num + key.count(); }) {
    return has_nan(key.count());
  } else if constexpr (requires { K::period::num + key.time_since_epoch().count(); }) {
    return has_nan(key.time_since_epoch());
  } else {
    return false;
  }
}

template <class K>
CRABTREE_INLINE void refuse_nan(const K& key) {
  if (has_nan(key)) fail<std::invalid_argument>("crabtree: a key must not be NaN");
}

template <class From, class To>
concept may_overflow = std::floating_point<From> && std::is_arithmetic_v<To> &&
                       !std::same_as<To, bool> && (std::integral<To> || sizeof(To) < sizeof(From));

// Where a number lies among the values of another type.
enum class fit { below, inside, above };

template <class To, may_overflow<To> From>
[[nodiscard]] constexpr fit fit_in(const From& number) noexcept {
  using limits = std::numeric_limits<To>;
  constexpr auto least = static_cast<From>(limits::lowest());
  if constexpr (std::integral<To>) {
    // Both limits are exact. The conversion drops a fraction, so -0.5 fits an unsigned type.
    constexpr auto past =
        static_cast<From>(limits::max() / 2 + 1) * 2;  // NOLINT: halved on purpose
    constexpr From before = least - 1;                 // this may round up to `least`
    if (is_infinite(number)) return number > 0 ? fit::above : fit::below;
    if (number >= past) return fit::above;
    return number < least && number <= before ? fit::below : fit::inside;
  } else {
    if (is_infinite(number)) return fit::inside;
    return number > -least ? fit::above : (number < least ? fit::below : fit::inside);
  }
}

// Throws unless converting `from` is defined, as far as its floating-point parts go.
template <class To, class From>
constexpr void check_conversion(const From& from) {
  if constexpr (is_descending<To>) {
    check_conversion<decltype(To::value)>(from);
  } else if constexpr (std::floating_point<From>) {
    constexpr bool narrows = !requires { To{from}; };
    if ((narrows || std::is_arithmetic_v<To>) && is_nan(from)) refuse_nan(from);
    bool fits = true;
    if constexpr (may_overflow<From, To>) {
      fits = fit_in<To>(from) == fit::inside;
    } else if constexpr (narrows && std::is_class_v<To> && !requires(float small) { To{small}; }) {
      fits = !is_infinite(from);  // its constructor takes an integer, of a width that is unknown
    }
    if (!fits) fail<std::invalid_argument>("crabtree: the number is out of the key type's range");
  } else if constexpr (tuple_like<From> && tuple_like<To> && !array_like<From>) {
    if constexpr (std::tuple_size_v<From> == std::tuple_size_v<To>) {
      [&]<std::size_t... I>(std::index_sequence<I...>) {
        (check_conversion<std::tuple_element_t<I, To>>(std::get<I>(from)), ...);
      }(std::make_index_sequence<std::tuple_size_v<From>>{});
    }
  }
}

template <class Key, class From>
[[nodiscard]] constexpr Key convert_key(const From& from) {
  check_conversion<Key>(from);
  // The cast does not cover the conversion to a constructor's parameter, which is meant as well.
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wconversion"
#pragma GCC diagnostic ignored "-Wfloat-conversion"
  return static_cast<Key>(from);
#pragma GCC diagnostic pop
}

}  // namespace crabtree::detail
