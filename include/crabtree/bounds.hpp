// The ends of a key range, prefixes, and the tag for sorted input. All are plain values.
#pragma once

#include <crabtree/detail/base/language.hpp>
#ifdef CRABTREE_HAS_CXX20

#include <concepts>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <tuple>
#include <type_traits>
#include <utility>
#include <vector>

#include <crabtree/detail/base/errors.hpp>
#include <crabtree/detail/base/numbers.hpp>
#include <crabtree/detail/base/rebuilt.hpp>

namespace crabtree {

/// The type of `unbounded`.
struct unbounded_t {
  explicit unbounded_t() = default;
};
/// An open end: below every key as a low bound, above every key as a high bound.
inline constexpr unbounded_t unbounded{};

/// The type of `sorted_unique`.
struct sorted_unique_t {
  explicit sorted_unique_t() = default;
};
/// Tells a constructor that its input ascends strictly.
inline constexpr sorted_unique_t sorted_unique{};

/// One end of a range: `inclusive(k)`, `exclusive(k)` or `unbounded`. It owns its key.
template <std::copy_constructible Key>
class bound {
 public:
  using key_type = Key;

  /// An open end.
  constexpr bound() noexcept = default;
  /// An open end.
  constexpr bound(unbounded_t /*open*/) noexcept {}
  /// An end at `key`, which belongs to the range if `includes_key`.
  constexpr bound(Key key, bool includes_key) : key_(std::move(key)), inclusive_(includes_key) {}
  /// The same end with its key converted, as from `inclusive("a")` to `bound<std::string>`. Throws
  /// `std::invalid_argument` for a floating-point number that `Key` cannot hold.
  template <class Other>
    requires(!std::same_as<Other, Key> && std::constructible_from<Key, const Other&>)
  constexpr bound(const bound<Other>& other) : inclusive_(other.is_inclusive()) {
    if (!other.is_unbounded()) key_.emplace(detail::convert_key<Key>(other.key()));
  }

  /// True for an open end.
  [[nodiscard]] constexpr bool is_unbounded() const noexcept { return !key_.has_value(); }
  /// True if there is a key and it belongs to the range.
  [[nodiscard]] constexpr bool is_inclusive() const noexcept { return inclusive_; }
  /// The key. Throws `std::logic_error` for an open end.
  [[nodiscard]] constexpr const Key& key() const {
    if (!key_.has_value()) detail::fail<std::logic_error>("crabtree: an open bound has no key");
    return *key_;
  }

 private:
  detail::assignable_optional<Key> key_;
  bool inclusive_ = false;
};

/// An end that includes `key`.
template <class K>
  requires std::copy_constructible<std::decay_t<K>>
[[nodiscard]] constexpr bound<std::decay_t<K>> inclusive(K&& key) {
  return {std::forward<K>(key), true};
}

/// An end that leaves out `key`.
template <class K>
  requires std::copy_constructible<std::decay_t<K>>
[[nodiscard]] constexpr bound<std::decay_t<K>> exclusive(K&& key) {
  return {std::forward<K>(key), false};
}

namespace detail {

template <std::copy_constructible... Part>
struct leading {
  std::tuple<Part...> parts;
};

template <class Bound>
inline constexpr bool is_prefix = false;
template <class... Part>
inline constexpr bool is_prefix<bound<leading<Part...>>> = true;
template <class Bound>
concept prefix_type = is_prefix<Bound>;

template <class Part>
struct kept_part : std::type_identity<Part> {};
template <class Char, class Traits>
struct kept_part<std::basic_string_view<Char, Traits>>
    : std::type_identity<std::basic_string<Char, Traits>> {};
template <std::convertible_to<const char*> Part>
  requires std::is_pointer_v<Part>
struct kept_part<Part> : std::type_identity<std::string> {};
template <class Byte, std::size_t Size>
  requires(sizeof(Byte) == 1)
struct kept_part<std::span<Byte, Size>> : std::type_identity<std::vector<std::remove_cv_t<Byte>>> {
};

// What the part that is kept is built from.
template <class Part>
[[nodiscard]] constexpr decltype(auto) to_keep(Part&& part) {
  using kept = typename kept_part<std::decay_t<Part>>::type;
  if constexpr (requires { part.size_bytes(), kept(part.begin(), part.end()).capacity(); }) {
    return kept(part.begin(), part.end());
  } else {
    return std::forward<Part>(part);
  }
}

}  // namespace detail

/// What `prefix` returns. It owns its parts, and the bytes of a view, a span or a `char` pointer.
template <std::copy_constructible... Part>
using key_prefix = bound<detail::leading<Part...>>;

/// Stands for both ends of a range: the strings or vectors of bytes that start with this one, or
/// the pair and tuple keys whose first parts equal these.
template <class... Part>
  requires(sizeof...(Part) != 0)
[[nodiscard]] constexpr auto prefix(Part&&... part) {
  using kept = detail::leading<typename detail::kept_part<std::decay_t<Part>>::type...>;
  return inclusive(kept{decltype(kept::parts)(detail::to_keep(std::forward<Part>(part))...)});
}

}  // namespace crabtree

#endif  // CRABTREE_HAS_CXX20
