// Recognizing the comparators whose order is that of the encoding.
#pragma once

#include <concepts>
#include <functional>
#include <type_traits>

#include <crabtree/detail/keys/order_code.hpp>
#include <crabtree/less_by.hpp>

namespace crabtree::detail {

template <class Compare, class Key>
concept standard_less =
    std::same_as<Compare, std::less<Key>> || std::same_as<Compare, std::less<>> ||
    std::same_as<Compare, std::ranges::less>;

template <class Compare, class Key>
concept standard_greater =
    std::same_as<Compare, std::greater<Key>> || std::same_as<Compare, std::greater<>> ||
    std::same_as<Compare, std::ranges::greater>;

template <class Compare>
concept transparent = requires { typename Compare::is_transparent; };

template <class Compare>
concept has_argument_type = requires { typename Compare::first_argument_type; };

template <class Compare, class Key>
concept compares_constants = requires { typename std::bool_constant<(Compare{}(Key{}, Key{}))>; };

// The library's own std::less can run at compile time. Whether that holds for strings depends, in
// GCC, on what was compiled before. Asking binds it to the operators that are declared so far.
template <class Compare, class Key>
concept runs_as_standard =
    transparent<Compare> || !facts_of<Key>.enums || !facts_of<Key>.known ||
    facts_of<Key>.strings != 0 || facts_of<Key>.borrowed || compares_constants<Compare, Key>;

// It also has a typedef, and declares its operator in just this way. Lanes can take any order, so
// for them the last question waits until `searched_by_code`.
template <class Compare, class Key>
concept looks_standard =
    has_argument_type<Compare> &&
    std::same_as<decltype(&Compare::operator()), bool (Compare::*)(const Key&, const Key&) const> &&
    ((facts_of<Key>.width <= 16 && !facts_of<Key>.floats) || runs_as_standard<Compare, Key>);

// A user may have specialized std::less or std::greater for the key. A library without the typedef
// hides that, and there the comparator is asked about enums, which are the likely case.
template <class Compare, class Key>
concept specialized = !transparent<Compare> && !byte_text<Key> && !std::is_arithmetic_v<Key> &&
                      has_argument_type<std::less<code_facts>> && !looks_standard<Compare, Key>;
template <class Compare, class Key>
concept unspecialized =
    !specialized<Compare, Key> &&
    (transparent<Compare> || !facts_of<Key>.enums || looks_standard<Compare, Key>);

// What is encoded of a key, and which way it runs. Empty for any other comparator.
template <class Key, class Compare>
struct key_order {};

// A transparent comparator must be shown keys that are decoded from separators.
template <encodable Key, class Compare>
  requires(standard_less<Compare, Key> || standard_greater<Compare, Key>) &&
          unspecialized<Compare, Key> &&
          (!transparent<Compare> || !facts_of<Key>.borrowed || byte_text<Key>)
struct key_order<Key, Compare> {
  using key_type = Key;
  using coded = Key;
  static constexpr bool descending = standard_greater<Compare, Key>;
  static constexpr bool projected = false;
  static constexpr bool open_to_probes = transparent<Compare>;

  // A string key may come as a view.
  template <encodable K>
  static constexpr const K& project(const K& key) noexcept {
    return key;  // NOLINT(bugprone-return-const-ref-from-parameter): used within one expression
  }
};

template <class Key, std::invocable<const Key&> Projection>
  requires encodable<std::remove_cvref_t<std::invoke_result_t<Projection, const Key&>>>
struct key_order<Key, less_by<Projection>> {
  using key_type = Key;
  using coded = std::remove_cvref_t<std::invoke_result_t<Projection, const Key&>>;
  static constexpr bool descending = false;
  static constexpr bool projected = true;
  static constexpr bool open_to_probes = false;

  static constexpr decltype(auto) project(const Key& key) { return Projection{}(key); }
};

template <class Order>
concept coded_order = encodable<typename Order::coded>;

template <class T>
inline constexpr bool lone_number = coded_number<T>;
template <class T>
inline constexpr bool lone_number<descending<T>> = lone_number<T>;

// The code is short, and holds the whole key. A lone float keeps its two zeros apart.
template <class Order, std::size_t Bytes>
concept fits_in_lane = coded_order<Order> && !Order::projected && [](code_facts facts) {
  const bool lone = lone_number<typename Order::coded> && facts.width <= 8;
  return facts.strings == 0 && !facts.borrowed && facts.width <= Bytes && (!facts.floats || lone);
}(facts_of<typename Order::coded>);

}  // namespace crabtree::detail
