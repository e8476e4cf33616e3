// Equal keys on a tree of unique ones: each is stored with a number that tells its age. This is the
// face of `multimap` and `multiset`; face.hpp says what a face is.
//
// Where the key has an order-preserving code, so has the pair, and it takes the same fast paths.
#pragma once

#include <atomic>
#include <concepts>
#include <cstdint>
#include <functional>
#include <memory>
#include <string_view>
#include <type_traits>
#include <utility>

#include <crabtree/detail/arguments/callback.hpp>
#include <crabtree/detail/arguments/face.hpp>
#include <crabtree/detail/arguments/prefix.hpp>
#include <crabtree/detail/arguments/to_target.hpp>
#include <crabtree/less_by.hpp>

namespace crabtree::detail {

template <class Key>
using numbered = std::pair<Key, std::uint64_t>;

// A probe that equals every entry of a key. The operators serve `std::less<>` and `std::greater<>`.
template <class Held>
struct any_number {
  Held key;

  template <class Key>
  friend bool operator<(const any_number& a, const numbered<Key>& b) {
    return a.key < b.first;
  }
  template <class Key>
  friend bool operator<(const numbered<Key>& a, const any_number& b) {
    return a.first < b.key;
  }
  template <class Key>
  friend bool operator>(const any_number& a, const numbered<Key>& b) {
    return a.key > b.first;
  }
  template <class Key>
  friend bool operator>(const numbered<Key>& a, const any_number& b) {
    return a.first > b.key;
  }
};

template <class Key, class Compare>
struct numbered_less {
  using is_transparent = void;

  // Either key may be held by reference.
  template <class A, class B>
  bool operator()(const numbered<A>& a, const numbered<B>& b) const {
    return a.second < b.second ? !less(b.first, a.first) : bool(less(a.first, b.first));
  }
  template <class Held>
  bool operator()(const any_number<Held>& a, const numbered<Key>& b) const {
    return less(a.key, b.first);
  }
  template <class Held>
  bool operator()(const numbered<Key>& a, const any_number<Held>& b) const {
    return less(a.first, b.key);
  }

  [[no_unique_address]] Compare less;
};

template <class Key, class Compare>
  requires requires { typename prefix_rule<Key, Compare>::whole; }
struct prefix_rule<numbered<Key>, numbered_less<Key, Compare>> {
  using plain = prefix_rule<Key, Compare>;
  using whole = std::tuple<typename plain::whole>;
  static constexpr bool descending = plain::descending;
  static auto project(const numbered<Key>& key) {
    return std::tuple<decltype(plain::project(key.first))>(plain::project(key.first));
  }
};

// A numbered key that is not copied, as that could allocate, and an erase may not.
template <class Order>
struct numbered_proxy : key_proxy, numbered<const typename Order::key_type&> {
  numbered_proxy(const typename Order::key_type& key, std::uint64_t number) noexcept
      : numbered<const typename Order::key_type&>(key, number) {}

  [[nodiscard]] auto coded() const {
    const auto& key = this->first;
    return numbered<decltype(Order::project(key))>(Order::project(key), this->second);
  }
};

template <class Order>
struct numbered_projection {
  auto operator()(const numbered<typename Order::key_type>& key) const {
    return numbered_proxy<Order>(key.first, key.second).coded();
  }
};

// Keeps the words before it and those after it on different lines. A map cannot ask for alignment
// instead, because a coroutine's frame does not honor it.
struct line_gap {
  std::uint64_t unused[cache_line / sizeof(std::uint64_t) - 1]{};
};

// Hands out the ages of one container's entries.
class age_counter {
 public:
  age_counter() = default;
  // Relaxed: the entries were copied first, and their latches order this after their ages.
  age_counter(const age_counter& other) noexcept
      : last_(other.last_.load(std::memory_order_relaxed)) {}
  age_counter& operator=(const age_counter& other) noexcept {
    if (this != &other)
      last_.store(other.last_.load(std::memory_order_relaxed), std::memory_order_relaxed);
    return *this;
  }
  ~age_counter() = default;

  // Relaxed: inserts of one key are ordered by the latch of its last leaf.
  [[nodiscard]] std::uint64_t next() noexcept {
    return last_.fetch_add(1, std::memory_order_relaxed) + 1;
  }

 private:
  line_gap before_;
  seam::atomic<std::uint64_t> last_{0};
};

// `Unique` is the tree that a map with the same arguments has.
template <tree_type Unique>
class numbered_face {
  using key_type = typename Unique::key_type;
  using compare = typename Unique::compare_type;
  using order = key_order<key_type, compare>;

  static constexpr bool coded = coded_order<order>;
  static constexpr bool reversed = coded && descending_tree<Unique>;

  static auto choose_order() {
    if constexpr (!coded) {
      return std::type_identity<numbered_less<key_type, compare>>{};
    } else if constexpr (order::projected) {
      return std::type_identity<less_by<numbered_projection<order>>>{};
    } else {
      // Views keep their own layout, and so take no foreign probe.
      using typed = std::conditional_t<transparent<compare> && !facts_of<key_type>.borrowed, void,
                                       numbered<key_type>>;
      return std::conditional<reversed, std::greater<typed>, std::less<typed>>{};
    }
  }

 public:
  using given = Unique;
  using serial = std::uint64_t;
  using stored_key = numbered<key_type>;
  using stored_compare = typename decltype(choose_order())::type;

  // Ages count from 1, and no entry has either of these.
  static constexpr std::uint64_t before_all = 0;
  static constexpr std::uint64_t after_all = ~std::uint64_t{0};

  [[nodiscard]] static constexpr serial number(std::uint64_t age) noexcept {
    return reversed ? ~age : age;
  }

  // The way in.

  static stored_compare stored_order([[maybe_unused]] const compare& less) {
    if constexpr (coded) {
      static_assert(searched_by_code<Unique> && !has_late_order<typename order::coded>(),
                    "crabtree: this key has an order of its own; give the multimap a Compare");
      return {};
    } else {
      return {less};
    }
  }

  template <lookup_key_for<Unique> K>
  [[nodiscard]] static auto beside(const K& key, place where) {
    decltype(auto) adapted = adapt<Unique>(key);
    if constexpr (clamps<K, Unique>) {
      return beside_adapted<key_type>(adapted.key,
                                      adapted.side == place::at ? where : adapted.side);
    } else {
      return beside_adapted<decltype(adapted)>(adapted, where);
    }
  }

  template <bound_for<Unique> Bound>
  [[nodiscard]] static auto end_at(const Bound& limit, [[maybe_unused]] range_end end) {
    if constexpr (std::same_as<Bound, unbounded_t>) {
      return limit;
    } else if constexpr (prefix_type<Bound>) {
      return bound(leading<typename Bound::key_type>{{limit.key()}}, limit.is_inclusive());
    } else {
      using result = bound<decltype(beside(limit.key(), place::before))>;
      if (limit.is_unbounded()) return result();
      return result(beside(limit.key(), gap_at(limit, end)), limit.is_inclusive());
    }
  }

  // A stored key can also be constructed from the result, and its `second` is the serial.
  [[nodiscard]] static auto joined(const key_type& key, serial number) {
    if constexpr (!coded) {
      return numbered<const key_type&>(key, number);
    } else if constexpr (byte_layout<typename Unique::keys>) {
      refuse_nan(key);
      return numbered_proxy<order>(key, number);
    } else {
      return stored_key(key, number);
    }
  }

  // The way out.

  static decltype(auto) given_order([[maybe_unused]] const stored_compare& order_of_pairs) {
    if constexpr (coded) {
      return compare{};
    } else {
      return (order_of_pairs.less);
    }
  }

  template <class Stored>
  [[nodiscard]] CRABTREE_INLINE static auto&& shown(Stored&& key) noexcept {
    return std::forward<Stored>(key).first;
  }
  [[nodiscard]] static serial serial_of(const stored_key& key) noexcept { return key.second; }

  template <class Write>
  CRABTREE_INLINE static void write_over(key_type& key, serial& number, Write write) {
    std::pair<key_type&, serial&> whole(key, number);
    write(whole);
  }

  template <class F>
  [[nodiscard]] static auto shown_to(F& f) noexcept {
    return [&f](const std::same_as<stored_key> auto& key, auto&... value) {
      if constexpr (byte_string<key_type> &&
                    takes_view<F, std::remove_reference_t<decltype(value)>...>) {
        return f(std::string_view(key.first), value...);
      } else {
        return std::invoke(f, key.first, value...);
      }
    };
  }

  // The one piece of state. It goes wherever the entries go.
  age_counter ages;

 private:
  // `Held` is what `adapt` returned. Unless that is a reference, the result holds a copy.
  template <class Held>
  [[nodiscard]] static auto beside_adapted(const std::remove_reference_t<Held>& key, place where) {
    using plain = std::remove_cvref_t<Held>;
    [[maybe_unused]] const serial edge = number(where == place::before ? before_all : after_all);
    if constexpr (!coded || foreign_to<plain, Unique>) {
      refuse_nan(key);
      return any_number<Held>{key};
    } else if constexpr (std::same_as<Held, const key_type&>) {
      return joined(key, edge);
    } else if constexpr (same_code_for<plain, Unique>) {
      return stored_key(convert_key<key_type>(key), edge);
    } else {
      return numbered<plain>(key, edge);
    }
  }
};

}  // namespace crabtree::detail
