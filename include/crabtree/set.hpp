// crabtree::set: the tree of crabtree::map, storing no values.
//
// This file has construction and insertion. Every other member is as map.hpp describes it: read
// "the key" there for both "the entry" and "the value", and let callbacks take only the key.
#pragma once

#include <crabtree/detail/base/language.hpp>
#ifdef CRABTREE_HAS_CXX20

#include <concepts>
#include <cstddef>
#include <functional>
#include <initializer_list>
#include <iterator>
#include <memory>
#include <utility>

#include <crabtree/basic_index.hpp>
#include <crabtree/detail/arguments/entries.hpp>
#include <crabtree/detail/arguments/tree_for.hpp>
#include <crabtree/options.hpp>

namespace crabtree {

/// `Key` is copyable, and needs no default constructor.
template <class Key, class Compare = std::less<Key>, class Allocator = std::allocator<Key>,
          options Options = options{}>
class set
    : public basic_index<typename detail::tree_for<Key, void, Compare, Allocator, Options>::type> {
  using arguments = detail::tree_for<Key, void, Compare, Allocator, Options>;
  using tree = typename arguments::type;
  using base = basic_index<tree>;

 public:
  // Constructing, assigning, swapping and destroying need the set to itself. A set that is being
  // copied from may be in use; the copy then holds what a scan would yield.

  /// An empty set. It allocates nothing until the first insert. O(1).
  set() : set(Compare()) {}
  /// An empty set with this order. O(1).
  explicit set(const Compare& less, const Allocator& allocator = Allocator())
      : base(arguments::checked_options(), less, allocator) {}
  /// An empty set with this allocator. O(1).
  explicit set(const Allocator& allocator) : set(Compare(), allocator) {}

  /// From keys in any order; of equal keys the first is kept. O(n log n).
  template <std::input_iterator It, std::sentinel_for<It> End>
  set(It from, End to, const Compare& less = Compare(), const Allocator& allocator = Allocator())
      : set(less, allocator) {
    detail::insert_many(this->tree_, std::move(from), std::move(to));
  }
  /// The same, with an allocator.
  template <std::input_iterator It, std::sentinel_for<It> End>
  set(It from, End to, const Allocator& allocator)
      : set(std::move(from), std::move(to), Compare(), allocator) {}
  /// The same, from a list.
  set(std::initializer_list<Key> entries, const Compare& less = Compare(),
      const Allocator& allocator = Allocator())
      : set(entries.begin(), entries.end(), less, allocator) {}
  /// The same, from a list and with an allocator.
  set(std::initializer_list<Key> entries, const Allocator& allocator)
      : set(entries, Compare(), allocator) {}

  /// From keys that ascend strictly, packing the nodes full. Otherwise throws
  /// `std::invalid_argument`, naming the first position (from 0) that is out of order. O(n).
  template <std::input_iterator It, std::sentinel_for<It> End>
  set(sorted_unique_t /*tag*/, It from, End to, const Compare& less = Compare(),
      const Allocator& allocator = Allocator())
      : set(less, allocator) {
    detail::load_sorted(this->tree_, std::move(from), std::move(to));
  }
  /// The same, with an allocator.
  template <std::input_iterator It, std::sentinel_for<It> End>
  set(sorted_unique_t tag, It from, End to, const Allocator& allocator)
      : set(tag, std::move(from), std::move(to), Compare(), allocator) {}

  /// A copy, with full nodes and totals of zero. O(n).
  set(const set& other) = default;
  /// The same, with another allocator.
  set(const set& other, const Allocator& allocator) : base(other, allocator) {}
  /// Takes the contents of `other`, which is left empty and usable. O(1).
  set(set&& other) = default;  // NOLINT(performance-noexcept-move-constructor): deduced
  /// The same; O(n) if the allocators differ.
  set(set&& other, const Allocator& allocator) : base(std::move(other), allocator) {}
  /// Replaces the contents with a copy, or on an exception leaves them. O(n).
  set& operator=(const set& other) = default;
  /// Replaces the contents, leaving `other` empty. O(n) in the old contents.
  // NOLINTNEXTLINE(performance-noexcept-move-constructor, bugprone-exception-escape): deduced
  set& operator=(set&& other) = default;
  /// Returns everything to the allocator. O(n).
  ~set() = default;

  /// Exchanges contents. Allocators that do not propagate must be equal. O(1).
  void swap(set& other) noexcept(std::is_nothrow_swappable_v<Compare>) { this->swap_with(other); }
  /// The same as the member.
  friend void swap(set& a, set& b) noexcept(noexcept(a.swap(b))) { a.swap(b); }
  template <std::same_as<Key> Entry>
  friend bool operator==(const set& a, std::initializer_list<Entry> b) {
    return a == set(b);
  }

  // Insertion. Each returns true if it added the key, and is atomic and O(log n). If anything
  // throws, the set is unchanged. A NaN throws `std::invalid_argument`.

  /// Adds the key if it is absent; otherwise the argument is untouched.
  template <detail::new_key_for<tree> K = Key>
  bool insert(K&& key) {
    return detail::emplace(this->tree_, detail::skip_latch_if::found, detail::leave_alone{},
                           std::forward<K>(key));
  }

  /// The same, ignoring the position, for `std::inserter`. Returns an iterator on a copy of the key
  /// that is there afterwards.
  template <detail::new_key_for<tree> K = Key>
  typename base::iterator insert(const typename base::iterator& /*position*/, K&& key) {
    return this->insert_and_point(std::forward<K>(key));
  }

  /// The same, for the key that `args` construct.
  template <class... Args>
  bool emplace(Args&&... args) {
    return detail::with_entry_arguments<tree>(
        [&]<class K>(K&& key) { return try_emplace(std::forward<K>(key)); },
        std::forward<Args>(args)...);
  }

  /// The same as `insert`.
  template <detail::new_key_for<tree> K = Key>
  bool try_emplace(K&& key) {
    return insert(std::forward<K>(key));
  }

  /// Adds the key, or else calls `f` once on the one that is there, as `visit` would.
  template <detail::new_key_for<tree> K = Key, detail::callback_for<tree, true> F>
  bool insert_or_visit(K&& key, F&& f) {
    return detail::emplace(this->tree_, detail::skip_latch_if::never, base::visitor(f),
                           std::forward<K>(key));
  }

  /// The same, and calls `on_new` on a key that it adds, before any other thread can see it.
  template <detail::new_key_for<tree> K = Key, detail::callback_for<tree, true> New,
            detail::callback_for<tree, true> Present>
  bool insert_and_visit(K&& key, New&& on_new, Present&& on_present) {
    return detail::emplace(this->tree_, detail::skip_latch_if::never,
                           base::visitor(on_new, on_present), std::forward<K>(key));
  }

  /// As `insert`, but returns a copy of the key that is there afterwards.
  template <detail::new_key_for<tree> K = Key>
  Key get_or_emplace(K&& key) {
    return this->get_or_add(std::forward<K>(key));
  }

  // Inserting many, as in a map.

  /// From iterators.
  template <detail::entry_iterator_for<tree> It, std::sentinel_for<It> End>
  std::size_t insert(It from, End to) {
    return detail::insert_many(this->tree_, std::move(from), std::move(to));
  }

  /// From a list. Its type is deduced, so that `insert({})` adds the key that `{}` makes.
  template <detail::new_key_for<tree> K>
  std::size_t insert(std::initializer_list<K> keys) {
    return this->insert_range(keys);
  }
  /// From a list of braced or mixed keys.
  template <std::size_t N>
    requires(N > 1)
  std::size_t insert(Key (&&keys)[N]) {
    return insert(std::make_move_iterator(keys), std::make_move_iterator(keys + N));
  }

  // A call with the wrong callback ends at one of these, which say so.
  template <detail::new_key_for<tree> K = Key>
  bool insert_or_visit(K&&, detail::bad_callback) const;
  template <detail::new_key_for<tree> K = Key>
  bool insert_and_visit(K&&, detail::anything, detail::bad_callback) const;
};

/// Erases each key for which `predicate` is true, as for a map, and returns how many.
template <class Key, class Compare, class Allocator, options Options,
          std::predicate<const Key&> Predicate>
std::size_t erase_if(set<Key, Compare, Allocator, Options>& from, Predicate predicate) {
  return detail::erase_all_if(from, predicate);
}

template <std::input_iterator It, std::sentinel_for<It> End,
          detail::comparator_argument Compare = std::less<std::iter_value_t<It>>,
          detail::allocator_type Allocator = std::allocator<std::iter_value_t<It>>>
set(It, End, Compare = {}, Allocator = {}) -> set<std::iter_value_t<It>, Compare, Allocator>;
template <std::input_iterator It, std::sentinel_for<It> End, detail::allocator_type Allocator>
set(It, End, Allocator) -> set<std::iter_value_t<It>, std::less<std::iter_value_t<It>>, Allocator>;
template <std::input_iterator It, std::sentinel_for<It> End,
          detail::comparator_argument Compare = std::less<std::iter_value_t<It>>,
          detail::allocator_type Allocator = std::allocator<std::iter_value_t<It>>>
set(sorted_unique_t, It, End, Compare = {}, Allocator = {})
    -> set<std::iter_value_t<It>, Compare, Allocator>;

/// A set with chosen options; see `map_with`.
template <class Key, options Options, class Compare = std::less<Key>>
using set_with = set<Key, Compare, std::allocator<Key>, Options>;

}  // namespace crabtree

// Other threads change the size, so views must not count on it.
template <class Key, class Compare, class Allocator, crabtree::options Options>
inline constexpr bool
    std::ranges::disable_sized_range<crabtree::set<Key, Compare, Allocator, Options>> = true;

#endif  // CRABTREE_HAS_CXX20
