// Stepping through any of the containers: `cursor_type`, `iterator`, and the result of `range`.
//
// Each holds a copy of one entry and no latch or pin, so no other call invalidates it, and keeping
// one for any length of time holds nothing up. Each step finds the entry that is nearest to that
// copy at the time of the step. One of these objects serves one thread at a time, beside any calls
// on the map, and must not be stepped after the map is destroyed, moved from or assigned to.
#pragma once

#include <crabtree/detail/base/language.hpp>
#ifdef CRABTREE_HAS_CXX20

#include <concepts>
#include <cstddef>
#include <iterator>
#include <optional>
#include <ranges>
#include <type_traits>
#include <utility>

#include <crabtree/bounds.hpp>
#include <crabtree/detail/arguments/kept_place.hpp>
#include <crabtree/detail/arguments/range_ends.hpp>
#include <crabtree/detail/base/copy_on_write.hpp>
#include <crabtree/detail/base/rebuilt.hpp>
#include <crabtree/detail/operations/reader.hpp>

// When an iterator is copied, GCC's optimizer loses track of which optionals are empty, and would
// warn in users' builds about reads that are guarded.
#if defined(__GNUC__) && !defined(__clang__)
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"
#endif

namespace crabtree {

namespace detail {

// A step can write its entry over the last one, and no user code runs in that.
template <class Tree>
concept reuses_key = decoding_layout<typename Tree::keys> &&
                     (set_tree<Tree> || std::is_trivially_copy_assignable_v<result_of<Tree>>);

// A copied entry, and the means to find the one beside it.
template <tree_type Tree, face_type Face>
struct position {
  using given = typename Face::given;
  using entry_type = entry_of<given>;

  // A copied key may be a view of bytes that have gone with its entry.
  static constexpr bool keeps_place =
      byte_layout<typename Tree::keys> && !decoding_layout<typename Tree::keys>;
  using place_type = std::conditional_t<keeps_place, kept_place<Tree>, nothing>;

  // If this throws, the entry is as before; or gone, should moving an entry throw.
  template <target_type From, target_type To>
  bool seek(direction way, const From& from, const To& to, bookmark<Tree> start = {}) {
    std::optional<entry_type> found;
    typename Face::serial found_serial{};
    place_type reached;
    read_nearest(*tree, way, from, to, start, [&](const auto& key, const auto& value) {
      if constexpr (keeps_place) reached.set(key);
      found_serial = copy_entry<Tree, Face>(key, value, [&](auto&&... parts) {
        found.emplace(std::forward<decltype(parts)>(parts)...);
      });
    });
    at = std::move(reached);
    serial = found_serial;
    if (found) {
      entry.emplace(std::move(*found));
    } else {
      entry.reset();
    }
    mark = start;
    return entry.has_value();
  }

  // For a position that is on no entry yet. No value is moved or destroyed, so a latch may be held.
  void start_on(const typename Tree::key_cell& key, const typename Tree::value_cell& value) {
    if constexpr (keeps_place) at.set(key);
    serial = copy_entry<Tree, Face>(key, value, [&](auto&&... parts) {
      entry.emplace(std::forward<decltype(parts)>(parts)...);
    });
  }

  // `limit` is the bound on that side.
  template <bound_for<given> Bound>
  CRABTREE_INLINE bool step(direction way, const Bound& limit) {
    if (!entry) return false;
    const auto keep = [&](const auto& key, const auto& value) CRABTREE_INLINE_LAMBDA {
      if constexpr (reuses_key<Tree>) {
        overwrite(*entry, key, value);
      } else {
        serial = copy_entry<Tree, Face>(
            key, value, [&]<class... Parts>(Parts&&... parts) CRABTREE_INLINE_LAMBDA {
              entry_type found(std::forward<Parts>(parts)...);
              if constexpr (keeps_place) at.set(key);
              entry.emplace(std::move(found));
            });
      }
    };
    return read_beside(*tree, way, mark, keep) || step_by_search(way, limit);
  }

  // Strings in the key keep their capacity, so a step seldom allocates.
  void overwrite(entry_type& old, const typename Tree::key_cell& key,
                 typename Tree::value_cell value)
    requires reuses_key<Tree>
  {
    const auto decode = [&](auto& stored)
                            CRABTREE_INLINE_LAMBDA { Tree::keys::decode_over(key.text(), stored); };
    if constexpr (set_tree<Tree>) {
      Face::write_over(old, serial, decode);
    } else {
      Face::write_over(old.first, serial, decode);
      old.second = Tree::values::view(value);
    }
  }

  template <bound_for<given> Bound>
  CRABTREE_OUTLINE bool step_by_search(direction way, const Bound& limit) {
    if (at_end_of_range(*tree, mark)) {
      entry.reset();
      return false;
    }
    const bool forward = way == direction::forward;
    const borrowed_end<Tree, Face, Bound> to(*tree, limit,
                                             forward ? range_end::high : range_end::low);
    const place where = forward ? place::after : place::before;
    if constexpr (keeps_place) {
      return seek(way, at.target(*tree, where), to.target, mark);
    } else {
      decltype(auto) key = Face::joined(key_of<given>(get()), serial);
      return seek(way, target_at(*tree, key, where), to.target, mark);
    }
  }

  [[nodiscard]] const entry_type& get() const {
    if (!entry) fail_off_entry();
    return *entry;
  }

  const Tree* tree = nullptr;
  assignable_optional<entry_type> entry;
  bookmark<Tree> mark;
  [[no_unique_address]] place_type at{};
  [[no_unique_address]] typename Face::serial serial{};
};

// Views such as `join` keep pointers into an iterator's entry, and then move or copy the iterator.
// So the entry stays where it is, unless it is all scalars and there is nothing in it to walk.
template <tree_type Tree, face_type Face, class State = position<Tree, Face>>
using iterator_state = std::conditional_t<std::is_scalar_v<typename Face::given::key_type> &&
                                              std::is_scalar_v<result_of<typename Face::given>>,
                                          held_inline<State>, copy_on_write<State>>;

}  // namespace detail

/// A position that moves both ways. Seeks cost O(log n). A step costs O(1) if its leaf has not
/// changed, and O(log n) if it has, in a crabbing map, or going backward out of a leaf. Each is
/// atomic, and returns `valid()`.
template <detail::tree_type Tree, detail::face_type Face = detail::plain_face<Tree>>
class basic_cursor {
  using given = typename Face::given;
  using direction = detail::direction;

 public:
  using key_type = typename given::key_type;

  /// A cursor on no entry; use `map::cursor()`.
  explicit basic_cursor(const Tree& tree) noexcept { at_.tree = &tree; }

  /// Goes to the least key that is not below `key`; of equal keys, to the oldest.
  template <detail::lookup_key_for<given> K = key_type>
  bool seek(const K& key) {
    return seek_from(direction::forward, key, detail::place::before);
  }
  /// Goes to the greatest key that is not above `key`; of equal keys, to the newest.
  template <detail::lookup_key_for<given> K = key_type>
  bool seek_floor(const K& key) {
    return seek_from(direction::backward, key, detail::place::after);
  }
  /// Goes to the least key.
  bool seek_first() {
    return at_.seek(direction::forward, edge(direction::backward), edge(direction::forward));
  }
  /// Goes to the greatest key.
  bool seek_last() {
    return at_.seek(direction::backward, edge(direction::forward), edge(direction::backward));
  }

  /// Goes to the next key. Past either end the cursor is on no entry, and stays so until a seek.
  CRABTREE_INLINE bool next() { return at_.step(direction::forward, unbounded); }
  /// Goes to the previous key; see `next`.
  CRABTREE_INLINE bool prev() { return at_.step(direction::backward, unbounded); }

  /// True if the cursor is on an entry, which may have been erased since. O(1).
  [[nodiscard]] bool valid() const noexcept { return at_.entry.has_value(); }
  /// The copied key, good until the cursor moves. Throws `std::logic_error` unless `valid()`. O(1).
  [[nodiscard]] const key_type& key() const { return detail::key_of<given>(at_.get()); }
  /// The copied value; see `key`.
  [[nodiscard]] const auto& value() const
    requires(!detail::set_tree<Tree>)
  {
    return at_.get().second;
  }

 private:
  static auto edge(direction way) noexcept { return detail::far_edge<Tree>(way); }

  template <detail::lookup_key_for<given> K>
  bool seek_from(direction way, const K& key, detail::place where) {
    decltype(auto) adapted = Face::beside(key, where);
    return at_.seek(way, detail::target_at(*at_.tree, adapted, where), edge(way));
  }

  detail::position<Tree, Face> at_;
};

/// An input iterator over read-only copies of entries. Steps cost as a cursor's do.
template <detail::tree_type Tree, std::copy_constructible High = typename Tree::key_type,
          detail::face_type Face = detail::plain_face<Tree>>
class basic_iterator {
  using given = typename Face::given;
  using position = detail::position<Tree, Face>;

 public:
  using iterator_category = std::input_iterator_tag;
  using value_type = detail::entry_of<given>;
  using difference_type = std::ptrdiff_t;
  using pointer = const value_type*;
  using reference = const value_type&;

  /// The end of any range.
  basic_iterator() = default;
  /// The first entry of a range; use `map::begin()` or `map::range()`.
  template <detail::bound_for<given> Low>
  basic_iterator(const Tree& tree, const Low& low, detail::owned_bound<High> high)
      : at_(position{&tree, {}, {}}), high_(std::move(high)) {
    const detail::borrowed_end<Tree, Face, Low> from(tree, low, detail::range_end::low);
    const detail::borrowed_end<Tree, Face, bound<High>> to(tree, high_.limit,
                                                           detail::range_end::high);
    at_.to_change().seek(detail::direction::forward, from.target, to.target);
  }
  /// On the entry that `insert` puts the position on; use `map::insert(position, entry)`.
  template <std::invocable<position&> Insert>
  basic_iterator(const Tree& tree, Insert insert) : at_(position{&tree, {}, {}}) {
    insert(at_.to_change());
  }

  /// The copy, good until this iterator steps. Throws `std::logic_error` at the end. O(1).
  [[nodiscard]] reference operator*() const {
    if (at_end()) detail::fail_off_entry();
    return (*at_).get();
  }
  /// See `operator*`.
  [[nodiscard]] pointer operator->() const { return std::addressof(**this); }

  /// Goes to the next key in the range, or to the end. Throws `std::logic_error` at the end, which
  /// is also where `std::prev` and a negative `std::advance` arrive.
  CRABTREE_INLINE basic_iterator& operator++() {
    if (at_end()) detail::fail_past_end();
    at_.to_change().step(detail::direction::forward, high_.limit);
    return *this;
  }
  /// The same, returning a copy from before the step.
  basic_iterator operator++(int) {
    basic_iterator before = *this;
    ++*this;
    return before;
  }

  /// True at the end. O(1).
  friend bool operator==(const basic_iterator& a, std::default_sentinel_t /*end*/) noexcept {
    return a.at_end();
  }
  /// True if both are at the end, or on equivalent keys; in a multimap, on the same entry. O(1).
  friend bool operator==(const basic_iterator& a, const basic_iterator& b) {
    if (a.at_end() || b.at_end()) return a.at_end() && b.at_end();
    if constexpr (position::keeps_place) {
      return (*a.at_).at.code() == (*b.at_).at.code();
    } else {
      if constexpr (std::equality_comparable<typename Face::serial>) {
        if ((*a.at_).serial != (*b.at_).serial) return false;
      }
      const auto& x = detail::key_of<given>(*a);
      const auto& y = detail::key_of<given>(*b);
      const auto& less = Face::given_order((*a.at_).tree->less);
      return !less(x, y) && !less(y, x);
    }
  }

 private:
  [[nodiscard]] bool at_end() const noexcept { return !at_ || !(*at_).entry; }

  detail::iterator_state<Tree, Face> at_;
  detail::owned_bound<High> high_;
};

/// A view of the entries between two bounds, which it owns. Each `begin()` starts a new pass.
template <detail::tree_type Tree, std::copy_constructible Low = typename Tree::key_type,
          std::copy_constructible High = typename Tree::key_type,
          detail::face_type Face = detail::plain_face<Tree>>
class basic_range : public std::ranges::view_base {
 public:
  using iterator = basic_iterator<Tree, High, Face>;
  using const_iterator = iterator;
  using value_type = typename iterator::value_type;
  using reference = const value_type&;
  using const_reference = reference;
  using size_type = std::size_t;
  using difference_type = std::ptrdiff_t;

  /// Use `map::range()`.
  basic_range(const Tree& tree, detail::owned_bound<Low> low, detail::owned_bound<High> high)
      : tree_(&tree), low_(std::move(low)), high_(std::move(high)) {}

  /// The first entry that is in the range now. O(log n).
  [[nodiscard]] iterator begin() const { return {*tree_, low_.limit, high_}; }
  /// The end. O(1).
  [[nodiscard]] iterator end() const { return {}; }
  /// True if the range has no entry now. O(log n).
  [[nodiscard]] bool empty() const { return begin() == std::default_sentinel; }

 private:
  const Tree* tree_;
  detail::owned_bound<Low> low_;
  detail::owned_bound<High> high_;
};

}  // namespace crabtree

#if defined(__GNUC__) && !defined(__clang__)
#pragma GCC diagnostic pop
#endif

// Iterators copy the bound that they need, so they may outlive their range.
template <class Tree, class Low, class High, class Face>
inline constexpr bool
    std::ranges::enable_borrowed_range<crabtree::basic_range<Tree, Low, High, Face>> = true;

#endif  // CRABTREE_HAS_CXX20
