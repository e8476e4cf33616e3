// crabtree::multimap and crabtree::multiset: a map and a set that keep equal keys, in the order in
// which they were inserted. They take the template arguments of `map` and `set`.
//
//   crabtree::multimap<std::string, int> by_city;
//   by_city.insert("Oslo", 17);
//   by_city.insert("Oslo", 23);
//   for (const auto& [city, id] : by_city.equal_range("Oslo")) ...
//
// Atomic, and O(log n) however many entries the key has:
//   insert(key, value), insert(entry), emplace(args...)   Add an entry after those of its key:
//   true. insert(position, entry)            The same, for `std::inserter`; returns an iterator.
//   contains(key)
//   first(), pop_first(), ceiling(key), higher(key)       The oldest entry of the key that they
//   find. last(), pop_last(), floor(key), lower(key)            The newest.
//
// On all the entries of a key, oldest first, with the guarantees of a scan:
//   equal_range(key)                   An input range of copies.
//   count(key), erase(key)             Return how many.
//   visit(key, f), cvisit(key, f)      As `visit_range` and `cvisit_range`.
//   erase_if(key, predicate)           Asks once about each, under its latch. Returns how many
//   went.
//
// As map.hpp describes them:
//   insert(first, last), insert({...}), insert_range
//   scan, scan_reverse, visit_range, cvisit_range, snapshot, range, begin, end, cursor
//   erase_range, clear, count_range, estimate_range, shrink_to_fit
//   size, empty, stats, key_comp, get_allocator, verify, write_dot
//   the constructors but that from `sorted_unique`, assignment, swap, == and the non-member
//   erase_if
#pragma once

#include <crabtree/detail/base/language.hpp>
#ifdef CRABTREE_HAS_CXX20

#include <concepts>
#include <functional>
#include <initializer_list>
#include <iterator>
#include <memory>
#include <utility>

#include <crabtree/multi_index.hpp>

namespace crabtree {

template <class Key, class T, class Compare = std::less<Key>,
          class Allocator = std::allocator<std::pair<const Key, T>>, options Options = options{}>
class multimap : public multi_index<Key, T, Compare, Allocator, Options> {
  static_assert(!std::is_void_v<T>, "crabtree: for keys without values, use crabtree::multiset");
  using base = multi_index<Key, T, Compare, Allocator, Options>;

 public:
  using mapped_type = T;

  using base::base;
  multimap(const multimap& other, const Allocator& allocator) : base(other, allocator) {}
  multimap(multimap&& other, const Allocator& allocator) : base(std::move(other), allocator) {}
  friend void swap(multimap& a, multimap& b) noexcept(noexcept(a.swap(b))) { a.swap(b); }

  using base::insert;
  template <detail::new_key_for<typename base::unique> K = Key, class V = T>
    requires std::constructible_from<T, V>
  bool insert(K&& key, V&& value) {
    return this->emplace(std::forward<K>(key), std::forward<V>(value));
  }
};

template <class Key, class Compare = std::less<Key>, class Allocator = std::allocator<Key>,
          options Options = options{}>
class multiset : public multi_index<Key, void, Compare, Allocator, Options> {
  using base = multi_index<Key, void, Compare, Allocator, Options>;

 public:
  using base::base;
  multiset(const multiset& other, const Allocator& allocator) : base(other, allocator) {}
  multiset(multiset&& other, const Allocator& allocator) : base(std::move(other), allocator) {}
  friend void swap(multiset& a, multiset& b) noexcept(noexcept(a.swap(b))) { a.swap(b); }
};

/// These choose options, as `map_with` does.
template <class Key, class T, options Options, class Compare = std::less<Key>>
using multimap_with = multimap<Key, T, Compare, std::allocator<std::pair<const Key, T>>, Options>;
template <class Key, options Options, class Compare = std::less<Key>>
using multiset_with = multiset<Key, Compare, std::allocator<Key>, Options>;

template <std::input_iterator It, std::sentinel_for<It> End,
          detail::comparator_argument Compare = std::less<detail::key_given_by<It>>,
          detail::allocator_type Allocator = std::allocator<detail::pair_given_by<It>>>
multimap(It, End, Compare = {}, Allocator = {})
    -> multimap<detail::key_given_by<It>, detail::value_given_by<It>, Compare, Allocator>;
template <class Key, class T>
multimap(std::initializer_list<std::pair<Key, T>>) -> multimap<Key, T>;

template <std::input_iterator It, std::sentinel_for<It> End,
          detail::comparator_argument Compare = std::less<std::iter_value_t<It>>,
          detail::allocator_type Allocator = std::allocator<std::iter_value_t<It>>>
multiset(It, End, Compare = {}, Allocator = {})
    -> multiset<std::iter_value_t<It>, Compare, Allocator>;
template <class Key>
multiset(std::initializer_list<Key>) -> multiset<Key>;

}  // namespace crabtree

// Other threads change the size, so views must not count on it.
template <class Key, class T, class Compare, class Allocator, crabtree::options Options>
inline constexpr bool
    std::ranges::disable_sized_range<crabtree::multimap<Key, T, Compare, Allocator, Options>> =
        true;
template <class Key, class Compare, class Allocator, crabtree::options Options>
inline constexpr bool
    std::ranges::disable_sized_range<crabtree::multiset<Key, Compare, Allocator, Options>> = true;

#endif  // CRABTREE_HAS_CXX20
