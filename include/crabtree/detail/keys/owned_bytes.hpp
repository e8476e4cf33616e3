// A guess at the memory that a key or value owns outside itself. It decides how soon garbage is
// freed, and what a frozen view says that it holds.
#pragma once

#include <concepts>
#include <cstddef>
#include <iterator>
#include <tuple>
#include <type_traits>
#include <utility>

namespace crabtree::detail {

inline constexpr std::size_t opaque_key_bytes = 512;

template <class T>
inline constexpr bool is_pair_or_tuple = false;
template <class A, class B>
inline constexpr bool is_pair_or_tuple<std::pair<A, B>> = true;
template <class... Parts>
inline constexpr bool is_pair_or_tuple<std::tuple<Parts...>> = true;

// Strings and containers. Members that might throw are not called.
template <class T>
concept measurable_range = requires(const T& range) {
  typename T::value_type;
  { range.size() } noexcept -> std::convertible_to<std::size_t>;
  { range.begin() } noexcept -> std::forward_iterator;
  { range.end() } noexcept -> std::same_as<decltype(range.begin())>;
};

// `Depth` ends the search in a type that contains itself, such as a JSON value.
template <unsigned Depth = 4, std::destructible T>
[[nodiscard]] std::size_t bytes_owned_by([[maybe_unused]] const T& key) noexcept {
  if constexpr (std::is_trivially_destructible_v<T>) {
    return 0;
  } else if constexpr (Depth != 0 && is_pair_or_tuple<T>) {
    return std::apply([](const auto&... parts) { return (bytes_owned_by<Depth - 1>(parts) + ...); },
                      key);
  } else if constexpr (Depth != 0 && measurable_range<T>) {
    using element = typename T::value_type;
    auto room = static_cast<std::size_t>(key.size());
    if constexpr (requires { requires noexcept(room = key.capacity()); }) {
      room = static_cast<std::size_t>(key.capacity());
    }
    std::size_t bytes = room * sizeof(element);
    if constexpr (!std::is_trivially_destructible_v<element>) {
      for (const auto& part : key) bytes += bytes_owned_by<Depth - 1>(part);
    }
    return bytes;
  } else {
    return opaque_key_bytes;
  }
}

}  // namespace crabtree::detail
