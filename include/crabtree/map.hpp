// crabtree::map, an ordered map that many threads can read, insert into and erase from at once.
//
// How it differs from std::map:
//   - Nothing returns a reference into the map, since another thread could erase the entry. Calls
//     return copies, or run a callback on the entry in place.
//   - Inserts and erases return `bool`. Iterators hold copies and are never invalidated.
//   - The comparator and the allocator are called from many threads at once.
//
// This file lists the whole interface. Any thread may call any member at any time, unless its
// comment says "needs the map to itself". "Atomic" means linearizable. In costs, n is the size and
// k the number of entries in the range.
//
//   crabtree::map<std::string, int> hits;
//   hits.insert_or_visit("/about", 1, [](std::string_view, int& n) { ++n; });
//   if (const std::optional<int> n = hits.get("/about")) use(*n);
//   for (const auto& [path, n] : hits.range(crabtree::inclusive("/a"), crabtree::unbounded)) ...
#pragma once

#include <crabtree/detail/base/language.hpp>
#ifdef CRABTREE_HAS_CXX20

#include <concepts>
#include <cstddef>
#include <functional>
#include <initializer_list>
#include <iterator>
#include <memory>
#include <optional>
#include <tuple>
#include <type_traits>
#include <utility>

#include <crabtree/basic_index.hpp>
#include <crabtree/detail/arguments/entries.hpp>
#include <crabtree/detail/arguments/tree_for.hpp>
#include <crabtree/options.hpp>

namespace crabtree {

/// `Key` is copyable. `T` may be const, and need be movable or copyable only for the members that
/// move or copy a value. Neither needs a default constructor.
template <class Key, class T, class Compare = std::less<Key>,
          class Allocator = std::allocator<std::pair<const Key, T>>, options Options = options{}>
class map
    : public basic_index<typename detail::tree_for<Key, T, Compare, Allocator, Options>::type> {
  static_assert(!std::is_void_v<T>, "crabtree: for a map without values, use crabtree::set");
  using arguments = detail::tree_for<Key, T, Compare, Allocator, Options>;
  using tree = typename arguments::type;
  using base = basic_index<tree>;

 public:
  using key_type = Key;
  using mapped_type = T;
  using entry = std::pair<Key, T>;
  using value_type = entry;
  using key_compare = Compare;
  using allocator_type = Allocator;
  using size_type = std::size_t;
  using difference_type = std::ptrdiff_t;
  using typename base::const_iterator;  ///< The same as `iterator`.
  using typename base::cursor_type;     ///< What `cursor` returns; see cursor.hpp.
  using typename base::iterator;        ///< An input iterator over read-only copies.
  using typename base::range_type;      ///< What `range` returns.

  // Constructing, assigning, swapping and destroying need the map to itself. A map that is being
  // copied from may be in use; the copy then holds what a scan would yield.

  /// An empty map. It allocates nothing until the first insert. O(1).
  map() : map(Compare()) {}
  /// An empty map with this order. O(1).
  explicit map(const Compare& less, const Allocator& allocator = Allocator())
      : base(arguments::checked_options(), less, allocator) {}
  /// An empty map with this allocator. O(1).
  explicit map(const Allocator& allocator) : map(Compare(), allocator) {}

  /// From pairs in any order; of equal keys the first is kept. O(n log n).
  template <std::input_iterator It, std::sentinel_for<It> End>
  map(It from, End to, const Compare& less = Compare(), const Allocator& allocator = Allocator())
      : map(less, allocator) {
    detail::insert_many(this->tree_, std::move(from), std::move(to));
  }
  /// The same, with an allocator.
  template <std::input_iterator It, std::sentinel_for<It> End>
  map(It from, End to, const Allocator& allocator)
      : map(std::move(from), std::move(to), Compare(), allocator) {}
  /// The same, from a list.
  map(std::initializer_list<std::pair<Key, T>> entries, const Compare& less = Compare(),
      const Allocator& allocator = Allocator())
      : map(entries.begin(), entries.end(), less, allocator) {}
  /// The same, from a list and with an allocator.
  map(std::initializer_list<std::pair<Key, T>> entries, const Allocator& allocator)
      : map(entries, Compare(), allocator) {}

  /// From pairs whose keys ascend strictly, packing the nodes full. Otherwise throws
  /// `std::invalid_argument`, naming the first position (from 0) that is out of order. O(n).
  template <std::input_iterator It, std::sentinel_for<It> End>
  map(sorted_unique_t /*tag*/, It from, End to, const Compare& less = Compare(),
      const Allocator& allocator = Allocator())
      : map(less, allocator) {
    detail::load_sorted(this->tree_, std::move(from), std::move(to));
  }
  /// The same, with an allocator.
  template <std::input_iterator It, std::sentinel_for<It> End>
  map(sorted_unique_t tag, It from, End to, const Allocator& allocator)
      : map(tag, std::move(from), std::move(to), Compare(), allocator) {}

  /// A copy, with full nodes and totals of zero. O(n).
  map(const map& other) = default;
  /// The same, with another allocator.
  map(const map& other, const Allocator& allocator) : base(other, allocator) {}
  /// Takes the contents of `other`, which is left empty and usable. O(1).
  map(map&& other) = default;  // NOLINT(performance-noexcept-move-constructor): deduced
  /// The same; O(n) if the allocators differ.
  map(map&& other, const Allocator& allocator) : base(std::move(other), allocator) {}
  /// Replaces the contents with a copy, or on an exception leaves them. O(n).
  map& operator=(const map& other) = default;
  /// Replaces the contents, leaving `other` empty. O(n) in the old contents.
  // NOLINTNEXTLINE(performance-noexcept-move-constructor, bugprone-exception-escape): deduced
  map& operator=(map&& other) = default;
  /// Returns everything to the allocator. O(n).
  ~map() = default;

  /// Exchanges contents. Allocators that do not propagate must be equal. O(1).
  void swap(map& other) noexcept(std::is_nothrow_swappable_v<Compare>) { this->swap_with(other); }
  /// The same as the member.
  friend void swap(map& a, map& b) noexcept(noexcept(a.swap(b))) { a.swap(b); }
  template <std::same_as<std::pair<Key, T>> Entry>
  friend bool operator==(const map& a, std::initializer_list<Entry> b) {
    return a == map(b);
  }

  // Insertion. Each returns true if it added an entry, and is atomic and O(log n). If anything
  // throws, the map is unchanged. A NaN key throws `std::invalid_argument`.

  /// Adds the entry if the key is absent; otherwise the arguments are untouched.
  template <detail::new_key_for<tree> K = Key, class V = T>
    requires std::constructible_from<T, V>
  bool insert(K&& key, V&& value) {
    return try_emplace(std::forward<K>(key), std::forward<V>(value));
  }

  /// The same, from a pair: `insert({key, value})`.
  template <detail::entry_source_for<tree> Entry = entry>
  bool insert(Entry&& pair) {
    return detail::insert_element(this->tree_, std::forward<Entry>(pair));
  }

  /// The same, ignoring the position, for `std::inserter`. Returns an iterator on a copy of the
  /// entry that is there afterwards.
  template <std::same_as<iterator> It, detail::entry_source_for<tree> Entry = entry>
    requires(!detail::key_and_value_for<It, Entry, tree>)
  iterator insert(const It& /*position*/, Entry&& pair) {
    return this->insert_and_point(std::forward<Entry>(pair));
  }

  /// The same, from what would construct a `std::pair`. No value is built if the key is there,
  /// given a key and a value or `std::piecewise_construct`.
  template <class... Args>
  bool emplace(Args&&... args) {
    return detail::with_entry_arguments<tree>(
        [&]<class... Parts>(Parts&&... parts) {
          return try_emplace(std::forward<Parts>(parts)...);
        },
        std::forward<Args>(args)...);
  }

  /// Adds a value constructed from `args` if the key is absent; otherwise they are untouched.
  template <detail::new_key_for<tree> K = Key, class... Args>
    requires std::constructible_from<T, Args...>
  bool try_emplace(K&& key, Args&&... args) {
    return detail::emplace(this->tree_, detail::skip_latch_if::found, detail::leave_alone{},
                           std::forward<K>(key), std::forward<Args>(args)...);
  }

  /// Adds the entry, or replaces the value with a newly constructed one. The key is never seen
  /// absent, and the old value is destroyed with no latch held.
  template <detail::new_key_for<tree> K = Key, class V = T>
    requires std::constructible_from<T, V>
  bool insert_or_assign(K&& key, V&& value) {
    detail::removed_value<tree> old(this->tree_);
    const auto replace = [&](auto& op, auto& leaf, unsigned index) CRABTREE_INLINE_LAMBDA {
      old.adopt(detail::replace_value(op, leaf, index, std::forward<V>(value)));
    };
    return detail::emplace(this->tree_, detail::skip_latch_if::never, detail::assigning{replace},
                           std::forward<K>(key), std::forward<V>(value));
  }

  /// Adds the entry, or else calls `f` once on the one that is there, as `visit` would.
  template <detail::new_key_for<tree> K = Key, class V = T, detail::callback_for<tree, true> F>
    requires std::constructible_from<T, V>
  bool insert_or_visit(K&& key, V&& value, F&& f) {
    return detail::emplace(this->tree_, detail::skip_latch_if::never, base::visitor(f),
                           std::forward<K>(key), std::forward<V>(value));
  }

  /// The same, and calls `on_new` on an entry that it adds, before any other thread can see it. If
  /// `on_new` throws, the entry is not added.
  template <detail::new_key_for<tree> K = Key, class V = T, detail::callback_for<tree, true> New,
            detail::callback_for<tree, true> Present>
    requires std::constructible_from<T, V>
  bool insert_and_visit(K&& key, V&& value, New&& on_new, Present&& on_present) {
    return detail::emplace(this->tree_, detail::skip_latch_if::never,
                           base::visitor(on_new, on_present), std::forward<K>(key),
                           std::forward<V>(value));
  }

  /// As `try_emplace`, but returns a copy of the value that is there afterwards.
  template <detail::new_key_for<tree> K = Key, class... Args>
    requires std::constructible_from<T, Args...> && std::copy_constructible<T>
  std::decay_t<T> get_or_emplace(K&& key, Args&&... args) {
    return this->get_or_add(std::forward<K>(key), std::forward<Args>(args)...);
  }

  /// As `insert_or_assign`, but returns the old value, if there was one.
  template <detail::new_key_for<tree> K = Key, class V = T>
    requires std::constructible_from<T, V> && std::move_constructible<std::remove_const_t<T>>
  std::optional<T> exchange(K&& key, V&& value) {
    return detail::exchange(this->tree_, std::forward<K>(key), std::forward<V>(value));
  }

  // Inserting many. Each entry goes in atomically, and of equal keys the first stays. They return
  // how many they added; after an exception, the entries up to some point are in. In a large
  // optimistic map, a contiguous range has its cache misses overlapped. O(log n) an entry.

  /// From iterators over pairs. If the two would also make a key and a value, they mean that.
  template <detail::entry_iterator_for<tree> It, std::sentinel_for<It> End>
    requires(!detail::key_and_value_for<It, End, tree>)
  size_type insert(It from, End to) {
    return detail::insert_many(this->tree_, std::move(from), std::move(to));
  }

  /// From a list.
  size_type insert(std::initializer_list<entry> entries) { return insert_range(entries); }

  /// `insert_range(entries) -> size_type`
  /// From any input range.
  using base::insert_range;

  // Lookup. A key may be of any type that converts to `Key` or that a transparent comparator
  // accepts, and a view or C string for string keys. A NaN throws `std::invalid_argument`.

  /// `get(key) -> optional<T>`
  /// A copy of the value, if the key is there. Atomic. O(log n).
  using base::get;

  /// `contains(key) -> bool`
  /// Atomic. O(log n).
  using base::contains;

  /// `count(key) -> size_type`
  /// The same, as 0 or 1.
  using base::count;

  /// `get_many(span<const Key> keys, span<optional<T>> results) -> size_type`
  /// Sets each result to `get` of its key, overlapping their cache misses, and returns how many
  /// were found. Each lookup is atomic, the batch is not. Spans of unequal length throw
  /// `std::invalid_argument`. String keys may come as a span of views. O(log n) a key.
  using base::get_many;

  // In place. These callbacks take `(const Key&, T&)`, or `const T&` in the members that start with
  // c and on a const map, and run under a leaf's latch. If one calls this map, that call throws
  // `std::logic_error`.

  /// `visit(key, f) -> bool`
  /// Calls `f` once on the entry, which it may change; true if found. Atomic. O(log n).
  using base::visit;

  /// `cvisit(key, f) -> bool`
  /// The same, read-only and beside other readers.
  using base::cvisit;

  /// `visit_range(low, high, f) -> size_type`
  /// Calls `f` on each entry of the range in order, until it returns false. Returns the number of
  /// calls. Latches a leaf at a time, with the guarantees of `scan`. O(log n + k).
  using base::visit_range;

  /// `cvisit_range(low, high, f) -> size_type`
  /// The same, read-only and beside other readers.
  using base::cvisit_range;

  /// `visit_range_reverse(low, high, f) -> size_type`, and `cvisit_range_reverse`
  /// The same two in descending order. O(log n) for each leaf.
  using base::cvisit_range_reverse;
  using base::visit_range_reverse;

  // Erasing. An erased value is destroyed before the call returns, with no latch held.

  /// `erase(key) -> bool`
  /// Erases the entry; true if it was there. Allocates only for a frozen view. Atomic. O(log n).
  using base::erase;

  /// `erase_if(key, predicate) -> bool`
  /// Calls `predicate` once on the entry, as `visit` would, and erases it on true. True if erased.
  /// Atomic. O(log n).
  using base::erase_if;

  /// `extract(key) -> optional<T>`
  /// Erases the entry and returns its value, if it was there. Atomic. O(log n).
  using base::extract;

  /// `pop_first() -> optional<entry>`, `pop_last() -> optional<entry>`
  /// Erases and returns the entry with the least key, or the greatest. Atomic. O(log n).
  using base::pop_first;
  using base::pop_last;

  /// `pop_first_in(low, high) -> optional<entry>`, `pop_last_in(low, high) -> optional<entry>`
  /// The same within a range. Atomic. O(log n).
  using base::pop_first_in;
  using base::pop_last_in;

  /// `extract_range(low, high, limit) -> vector<entry>`
  /// Erases and returns up to `limit` entries from the start of the range, in order. Each entry
  /// goes to one caller. It throws only if it has erased nothing; a later failure makes it return
  /// what it has. Not atomic: O(log n) for each leaf.
  using base::extract_range;

  /// `erase_range(low, high) -> size_type`
  /// Erases the range, and returns how many entries that was. Not atomic: a key added meanwhile
  /// may survive. Allocates only for a frozen view. Unlinks whole leaves: O(log n) for each parent
  /// of leaves, and O(1) for each leaf and each key or value that has an allocation.
  using base::erase_range;

  /// `clear()`
  /// `erase_range` of everything.
  using base::clear;

  /// `shrink_to_fit()`
  /// Packs the nodes full, and gives the memory that this frees back to the allocator or the
  /// system. Changes no entry, and latches only a few nodes at a time. O(log n) for each node.
  using base::shrink_to_fit;

  // Nearest keys. Each returns an `optional<entry>` that holds a copy. Atomic. O(log n).

  /// `first()`, `last()`
  /// The least key, and the greatest.
  using base::first;
  using base::last;

  /// `ceiling(key)`, `higher(key)`
  /// The least key that is not below `key`, and the least that is above it.
  using base::ceiling;
  using base::higher;

  /// `floor(key)`, `lower(key)`
  /// The greatest key that is not above `key`, and the greatest that is below it.
  using base::floor;
  using base::lower;

  // Ranges of copies. Bounds are `inclusive(k)`, `exclusive(k)` or `unbounded`, the low one first.
  // In every call that takes a range, one `prefix(...)` may stand for both.
  // Scans, iterators and cursors yield keys in strict order: every key that was present
  // throughout, none that was absent throughout, each with a value that it really had.

  /// `scan(low, high, f) -> size_type`
  /// Calls `f(key, value)` on copies in ascending order, until it returns false. Returns the number
  /// of calls. Nothing is held during a call, so `f` may use the map. O(log n + k).
  using base::scan;

  /// `scan_reverse(low, high, f) -> size_type`
  /// The same in descending order. O(log n) for each leaf.
  using base::scan_reverse;

  /// `snapshot(low, high) -> vector<entry>`
  /// The range as it was at one instant. Atomic: writers to its leaves wait. O(log n + k).
  using base::snapshot;

  /// `range(low, high)`
  /// The range as an input view: a `range_type`, unless a bound is of a type that only a
  /// transparent comparator understands. O(1).
  using base::range;

  /// `begin() -> iterator`, and `cbegin`
  /// An input iterator on a copy of the first entry. O(log n).
  using base::begin;
  using base::cbegin;

  /// `end() -> iterator`, and `cend`
  /// The end of any iteration. O(1).
  using base::cend;
  using base::end;

  /// `cursor() -> cursor_type`
  /// A position that moves both ways, and is on no entry until its first seek. O(1).
  using base::cursor;

  // Counting.

  /// `count_range(low, high) -> size_type`
  /// How many entries a scan would yield: exact at rest. O(log n), and O(1) for each leaf.
  using base::count_range;

  /// `estimate_range(low, high) -> size_type`
  /// The same from a sample of the nodes: at rest and with the default options, within a factor
  /// of 2, which for keys that are stored as bytes is very likely but not certain. O(log n).
  using base::estimate_range;

  /// `nth(rank) -> optional<entry>`
  /// A copy of the entry that has `rank` others before it: exact at rest. O(log n), and O(1) for
  /// each leaf before the entry.
  using base::nth;

  // The whole map.

  /// `size() -> size_type`
  /// The number of entries: exact at rest, an estimate beside writers. O(cores).
  using base::size;

  /// `empty() -> bool`
  /// Atomic. O(1).
  using base::empty;

  /// `stats() -> tree_stats`
  /// Shape, memory and running totals: exact at rest, estimates beside writers. O(cores).
  using base::stats;

  /// `contention() -> contention_stats`
  /// Running totals of waits and retries, and the memory that waits to be freed. It waits for no
  /// node's latch. O(cores), and O(1) for each node or key that waits.
  using base::contention;

  /// `key_comp() -> Compare`, `get_allocator() -> Allocator`
  /// Copies. O(1).
  using base::get_allocator;
  using base::key_comp;

  /// `verify() -> verify_report`
  /// Checks every invariant, also under `NDEBUG`. Needs the map to itself. O(n).
  using base::verify;

  /// `write_dot(std::ostream&)`
  /// Writes the nodes, separators and leaf chain for Graphviz. Keys appear as text or numbers, by
  /// their `operator<<`, by their parts, or else as "?". A tree of over 128 nodes or 512 keys is
  /// elided, and says so. Needs the map to itself. Costs what it draws.
  using base::write_dot;

  // `a == b` is true if scans of the two yield equal keys and values. O(n).

  // A call with the wrong callback ends at one of these, which say so.
  template <class K = Key, detail::value_for<K, tree> V = T>
  bool insert_or_visit(K&&, V&&, detail::bad_callback) const;
  template <class K = Key, detail::value_for<K, tree> V = T>
  bool insert_and_visit(K&&, V&&, detail::anything, detail::bad_callback) const;
};

/// Erases each entry for which `predicate` is true, and returns how many. It is called once on each
/// entry that a scan would yield, as a pair of const references, under the latch that `erase_if`
/// holds. O(n), and O(log n) for each leaf that has no entry to spare.
template <class Key, class T, class Compare, class Allocator, options Options,
          std::predicate<std::pair<const Key&, const T&>&> Predicate>
std::size_t erase_if(map<Key, T, Compare, Allocator, Options>& from, Predicate predicate) {
  return detail::erase_all_if(from, predicate);
}

template <std::input_iterator It, std::sentinel_for<It> End,
          detail::comparator_argument Compare = std::less<detail::key_given_by<It>>,
          detail::allocator_type Allocator = std::allocator<detail::pair_given_by<It>>>
map(It, End, Compare = {}, Allocator = {})
    -> map<detail::key_given_by<It>, detail::value_given_by<It>, Compare, Allocator>;
template <std::input_iterator It, std::sentinel_for<It> End, detail::allocator_type Allocator>
map(It, End, Allocator) -> map<detail::key_given_by<It>, detail::value_given_by<It>,
                               std::less<detail::key_given_by<It>>, Allocator>;
template <std::input_iterator It, std::sentinel_for<It> End,
          detail::comparator_argument Compare = std::less<detail::key_given_by<It>>,
          detail::allocator_type Allocator = std::allocator<detail::pair_given_by<It>>>
map(sorted_unique_t, It, End, Compare = {}, Allocator = {})
    -> map<detail::key_given_by<It>, detail::value_given_by<It>, Compare, Allocator>;

/// A map with chosen options, as in `map_with<int, int, options{.latches = latching::crabbing}>`.
template <class Key, class T, options Options, class Compare = std::less<Key>>
using map_with = map<Key, T, Compare, std::allocator<std::pair<const Key, T>>, Options>;

}  // namespace crabtree

// Other threads change the size, so views must not count on it.
template <class Key, class T, class Compare, class Allocator, crabtree::options Options>
inline constexpr bool
    std::ranges::disable_sized_range<crabtree::map<Key, T, Compare, Allocator, Options>> = true;

#endif  // CRABTREE_HAS_CXX20
