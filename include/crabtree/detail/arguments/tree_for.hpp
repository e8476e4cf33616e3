// From a map's template arguments to its tree, or to a short error.
#pragma once

#include <concepts>
#include <cstddef>
#include <memory>
#include <type_traits>

#include <crabtree/detail/arguments/to_target.hpp>
#include <crabtree/detail/btree/tree.hpp>
#include <crabtree/detail/keys/choose_layout.hpp>
#include <crabtree/options.hpp>

namespace crabtree::detail {

template <class T>
concept complete_type = !std::is_object_v<T> || requires { sizeof(T); };

// Concepts, so that nothing more is asked about a type that is incomplete.
template <class Key>
concept usable_key = std::is_object_v<Key> && complete_type<Key> && std::copy_constructible<Key> &&
                     std::same_as<Key, std::remove_cv_t<Key>>;
template <class T>
concept usable_value =
    std::is_void_v<T> || (std::is_object_v<T> && complete_type<T> && std::destructible<T> &&
                          !std::is_array_v<T> && !std::is_volatile_v<T>);

template <class Key, class T, class Compare, class Allocator, options Options>
struct tree_for {
  static constexpr bool complete = complete_type<Key> && complete_type<T>;
  static constexpr bool key_ok = usable_key<Key>;
  static constexpr bool value_ok = usable_value<T>;
  static constexpr bool capacity_ok(std::size_t n) { return n != 1 && n <= largest_capacity; }

  // If a check fails, stand-ins keep the compiler from adding errors of its own.
  using key = std::conditional_t<key_ok, Key, int>;
  using value = std::conditional_t<value_ok, T, int>;
  using compare = std::conditional_t<key_ok && std::copy_constructible<Compare>, Compare, no_order>;
  using allocator = std::conditional_t<allocator_type<Allocator>, Allocator, std::allocator<int>>;

  using keys = keys_for<key, compare, Options.leaf_capacity != 0>;
  using type = tree<key, value, compare, allocator, Options.latches == latching::optimistic,
                    leaf_slots_for<keys, values_for<value>>(Options.leaf_capacity),
                    slots_for<keys>(Options.inner_capacity, sizeof(void*))>;

  // Constructors call this. An assertion that failed in a class would make Clang drop the class.
  static options checked_options() noexcept {
    static_assert(complete,
                  "crabtree: Key and T must be complete where the map is declared, as they decide "
                  "its layout; hold an incomplete T by std::unique_ptr or std::shared_ptr");
    static_assert(key_ok || !complete,
                  "crabtree: Key must be a copyable object type, without const");
    static_assert(value_ok || !complete,
                  "crabtree: T must be a destructible object type, and no array or volatile; see "
                  "std::array and std::reference_wrapper");
    if constexpr (key_ok) {
      static_assert(std::copy_constructible<Compare> && compares<Compare, Key>,
                    "crabtree: Compare must be copyable, and a const Compare must order two keys");
      static_assert(!lacks_its_operator<Compare, Key>,
                    "crabtree: Key has no comparison operator; give the map a Compare");
    }
    if constexpr (byte_layout<keys_for<key, compare>>) {
      static_assert(!has_late_order<typename key_order<key, compare>::coded>(),
                    "crabtree: declare the comparison operators of an enum, pair, tuple or array "
                    "before the map, as they decide its layout");
    }
    static_assert(allocator_type<Allocator>, "crabtree: Allocator must be a standard allocator");
    static_assert(capacity_ok(Options.leaf_capacity) && capacity_ok(Options.inner_capacity),
                  "crabtree: a capacity must be 0, for the default, or from 2 to 32767");
    return Options;
  }
};

}  // namespace crabtree::detail
