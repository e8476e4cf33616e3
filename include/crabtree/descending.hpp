// Reversing the order of a key, or of one part of it.
#pragma once

#include <crabtree/detail/base/language.hpp>
#ifdef CRABTREE_HAS_CXX20

#include <compare>
#include <concepts>
#include <type_traits>
#include <utility>

namespace crabtree {

/// A `T` whose order is the opposite of its `operator<`. It is as fast a key as `T` is.
///
///   crabtree::set<std::pair<crabtree::descending<int>, std::string>> ranking;
///   ranking.insert({points, name});  // the most points first, and equal points by name
template <class T>
struct descending {
  constexpr descending()
    requires std::default_initializable<T>
      : value() {}
  constexpr descending(T given) noexcept(std::is_nothrow_move_constructible_v<T>)
      : value(std::move(given)) {}
  /// From whatever makes a `T`, as a C string makes a `std::string`.
  template <class From>
    requires(std::is_class_v<T> && !std::same_as<From, descending> && !std::same_as<From, T> &&
             std::constructible_from<T, const From&>)
  constexpr explicit(!std::convertible_to<const From&, T>) descending(const From& from)
      : value(from) {}

  [[nodiscard]] constexpr bool operator==(const descending& other) const
    requires std::equality_comparable<T>
  {
    return value == other.value;
  }

  // It converts nothing. A map with a transparent comparator then converts an argument once, and
  // keeps its fast search.
  template <std::same_as<descending> Same>
    requires requires(const Same& any) { any.value < any.value; }
  [[nodiscard]] constexpr std::weak_ordering operator<=>(const Same& other) const {
    if (other.value < value) return std::weak_ordering::less;
    return value < other.value ? std::weak_ordering::greater : std::weak_ordering::equivalent;
  }

  T value;
};

}  // namespace crabtree

#endif  // CRABTREE_HAS_CXX20
