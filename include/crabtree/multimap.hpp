// crabtree::multimap and crabtree::multiset: a map and a set that keep equal keys, in the order in
// which they were inserted. They take the template arguments of `map` and `set`.
//
//   crabtree::multimap<std::string, int> by_city;
//   by_city.insert("Oslo", 17);
//   by_city.insert("Oslo", 23);
//   for (const auto& [city, id] : by_city.equal_range("Oslo")) ...
//
// This file lists the whole interface, in the words of map.hpp. A multiset has the same members: it
// takes no values, its entries are its keys, and its callbacks take only the key.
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

/// The template arguments are those of `map`.
template <class Key, class T, class Compare = std::less<Key>,
          class Allocator = std::allocator<std::pair<const Key, T>>, options Options = options{}>
// NOLINTNEXTLINE(bugprone-exception-escape): the move assignment is noexcept only where it can be
class multimap : public multi_index<Key, T, Compare, Allocator, Options> {
  static_assert(!std::is_void_v<T>, "crabtree: for keys without values, use crabtree::multiset");
  using base = multi_index<Key, T, Compare, Allocator, Options>;

 public:
  /// The other member types are those of a map.
  using mapped_type = T;

  // Constructing, assigning, swapping and destroying are as for a map, except that there is no
  // constructor from `sorted_unique`. Equal keys keep the order in which they are given.

  using base::base;
  /// A copy, with another allocator. O(n).
  multimap(const multimap& other, const Allocator& allocator) : base(other, allocator) {}
  /// Takes the contents of `other`. O(1), or O(n) if the allocators differ.
  multimap(multimap&& other, const Allocator& allocator) : base(std::move(other), allocator) {}
  /// The same as the member `swap`. O(1).
  friend void swap(multimap& a, multimap& b) noexcept(noexcept(a.swap(b))) { a.swap(b); }
  template <std::same_as<std::pair<Key, T>> Entry>
  friend bool operator==(const multimap& a, std::initializer_list<Entry> b) {
    return a == multimap(b);
  }

  // Insertion. Each adds its entry after those of the same key, and is atomic and O(log n) however
  // many those are. If anything throws, the multimap is unchanged.

  /// Adds the entry, and returns true.
  template <detail::new_key_for<typename base::unique> K = Key, class V = T>
    requires std::constructible_from<T, V>
  bool insert(K&& key, V&& value) {
    return this->emplace(std::forward<K>(key), std::forward<V>(value));
  }

  /// `insert(entry) -> bool`
  /// The same, from a pair.
  ///
  /// `insert(position, entry) -> iterator`
  /// The same, ignoring the position, for `std::inserter`. The iterator is on the new entry.
  ///
  /// `insert(first, last) -> size_type`, `insert({...}) -> size_type`
  /// Adds each in turn, and returns how many.
  using base::insert;

  /// `emplace(args...) -> bool`
  /// Adds the entry that `args` construct, and returns true.
  using base::emplace;

  /// `insert_range(entries) -> size_type`
  /// Adds each entry of an input range in turn, and returns how many.
  using base::insert_range;

  // The entries of one key, oldest first. With k such entries, each call but `contains` costs what
  // the same call on a range of k would, and has the guarantees of a scan.

  /// `contains(key) -> bool`
  /// Atomic. O(log n).
  using base::contains;

  /// `count(key) -> size_type`
  /// How many there are.
  using base::count;

  /// `equal_range(key)`
  /// An input view of copies, as from `range`.
  using base::equal_range;

  /// `visit(key, f) -> size_type`, `cvisit(key, f) -> size_type`
  /// As `visit_range` and `cvisit_range`.
  using base::cvisit;
  using base::visit;

  /// `erase(key) -> size_type`
  /// Erases them, as `erase_range` would, and returns how many.
  using base::erase;

  /// `erase_if(key, predicate) -> size_type`
  /// Calls `predicate` once on each, under its latch, and erases it on true. Returns how many it
  /// erased.
  using base::erase_if;

  // Ends and nearest keys. Each returns an `optional<entry>`. Atomic. O(log n).

  /// `first()`, `pop_first()`, `ceiling(key)`, `higher(key)`
  /// The oldest entry of the key that a map would find.
  using base::ceiling;
  using base::first;
  using base::higher;
  using base::pop_first;

  /// `last()`, `pop_last()`, `floor(key)`, `lower(key)`
  /// The newest entry of the key that a map would find.
  using base::floor;
  using base::last;
  using base::lower;
  using base::pop_last;

  // Ranges, as in a map. A bound takes in or leaves out all the entries of its key.

  /// `scan(low, high, f)`, `scan_reverse(low, high, f)`, `snapshot(low, high)`, `range(low, high)`
  /// Copies of the entries.
  using base::range;
  using base::scan;
  using base::scan_reverse;
  using base::snapshot;

  /// `begin()`, `end()`, `cbegin()`, `cend()`, `cursor()`
  /// Positions, which keep their place among equal keys.
  using base::begin;
  using base::cbegin;
  using base::cend;
  using base::cursor;
  using base::end;

  /// `visit_range(low, high, f)`, `cvisit_range(low, high, f)`
  /// The entries in place. The two that end in `_reverse` go in descending order.
  using base::cvisit_range;
  using base::cvisit_range_reverse;
  using base::visit_range;
  using base::visit_range_reverse;

  /// `count_range(low, high)`, `estimate_range(low, high)`, `erase_range(low, high)`, `clear()`
  /// Counting and erasing.
  using base::clear;
  using base::count_range;
  using base::erase_range;
  using base::estimate_range;

  /// `extract_range(low, high, limit)`, `nth(rank)`
  /// Each of a key's entries counts by itself.
  using base::extract_range;
  using base::nth;

  /// `pop_first_in(low, high)`, `pop_last_in(low, high)`
  /// As in a map. With `inclusive(key)` as both ends, they take its oldest or its newest entry.
  using base::pop_first_in;
  using base::pop_last_in;

  // The whole multimap, as for a map. There are also `a == b` and `erase_if(multimap, predicate)`.

  using base::contention;
  using base::empty;
  using base::get_allocator;
  using base::key_comp;
  using base::shrink_to_fit;
  using base::size;
  using base::stats;
  using base::verify;
  using base::write_dot;
};

/// The template arguments are those of `set`.
template <class Key, class Compare = std::less<Key>, class Allocator = std::allocator<Key>,
          options Options = options{}>
// NOLINTNEXTLINE(bugprone-exception-escape): the move assignment is noexcept only where it can be
class multiset : public multi_index<Key, void, Compare, Allocator, Options> {
  using base = multi_index<Key, void, Compare, Allocator, Options>;

 public:
  using base::base;
  multiset(const multiset& other, const Allocator& allocator) : base(other, allocator) {}
  multiset(multiset&& other, const Allocator& allocator) : base(std::move(other), allocator) {}
  friend void swap(multiset& a, multiset& b) noexcept(noexcept(a.swap(b))) { a.swap(b); }
  template <std::same_as<Key> Entry>
  friend bool operator==(const multiset& a, std::initializer_list<Entry> b) {
    return a == multiset(b);
  }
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
