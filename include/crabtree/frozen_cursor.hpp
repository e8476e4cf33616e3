// Stepping through a frozen view: its `cursor_type`, its `iterator`, and the result of `range`.
//
// They have the members of those in cursor.hpp, and hold copies of entries but no latch. They stay
// good when the view is moved. Once it has been destroyed, a step throws `std::logic_error`, and
// once it is lost, `view_lost`. One of these objects serves one thread at a time.
#pragma once

#include <crabtree/detail/base/language.hpp>
#ifdef CRABTREE_HAS_CXX20

#include <concepts>
#include <cstddef>
#include <iterator>
#include <memory>
#include <ranges>
#include <utility>

#include <crabtree/bounds.hpp>
#include <crabtree/detail/frozen/position.hpp>

namespace crabtree {

/// A position that moves both ways. A seek costs O(log n), and so does a change of direction. Other
/// steps cost O(1) on average. Each returns `valid()`.
template <detail::tree_type Tree, detail::face_type Face>
class frozen_cursor {
  using given = typename Face::given;
  using position = detail::frozen_position<Tree, Face>;
  using place = detail::place;

  static constexpr auto forward = detail::direction::forward;
  static constexpr auto backward = detail::direction::backward;

 public:
  using key_type = typename given::key_type;

  /// A cursor on no entry; use `frozen::cursor()`.
  explicit frozen_cursor(typename position::view_pointer view) noexcept : at_(std::move(view)) {}

  /// Goes to the least key that is not below `key`; of equal keys, to the oldest.
  template <detail::lookup_key_for<given> K = key_type>
  bool seek(const K& key) {
    return seek_beside<forward>(key, place::before);
  }
  /// Goes to the greatest key that is not above `key`; of equal keys, to the newest.
  template <detail::lookup_key_for<given> K = key_type>
  bool seek_floor(const K& key) {
    return seek_beside<backward>(key, place::after);
  }
  /// Goes to the least key.
  bool seek_first() { return seek_from<forward>(detail::edge_target<Tree>(place::start)); }
  /// Goes to the greatest key.
  bool seek_last() { return seek_from<backward>(detail::edge_target<Tree>(place::end)); }

  /// Goes to the next key. Past either end the cursor is on no entry, and stays so until a seek.
  bool next() { return at_.template step<forward>(unbounded); }
  /// Goes to the previous key; see `next`.
  bool prev() { return at_.template step<backward>(unbounded); }

  /// True if the cursor is on an entry.
  [[nodiscard]] bool valid() const noexcept { return at_.valid(); }
  /// The copied key, good until the cursor moves. Throws `std::logic_error` unless `valid()`.
  [[nodiscard]] const key_type& key() const { return detail::key_of<given>(at_.get()); }
  /// The copied value; see `key`.
  [[nodiscard]] const auto& value() const
    requires(!detail::set_tree<Tree>)
  {
    return at_.get().second;
  }

 private:
  template <detail::direction Way, detail::target_type From>
  bool seek_from(const From& from) {
    return at_.template seek<Way>(from, detail::far_edge<Tree>(Way));
  }
  template <detail::direction Way, detail::lookup_key_for<given> K>
  bool seek_beside(const K& key, place where) {
    decltype(auto) adapted = Face::beside(key, where);
    return seek_from<Way>(detail::target_at(at_.tree(), adapted, where));
  }

  position at_;
};

/// An input iterator over read-only copies of a view's entries. A step costs O(1) on average.
template <detail::tree_type Tree, detail::face_type Face,
          std::copy_constructible High = typename Face::given::key_type>
class frozen_iterator {
  using position = detail::frozen_position<Tree, Face>;

 public:
  using iterator_category = std::input_iterator_tag;
  using value_type = detail::entry_of<typename Face::given>;
  using difference_type = std::ptrdiff_t;
  using pointer = const value_type*;
  using reference = const value_type&;

  /// The end of any range.
  frozen_iterator() = default;
  /// The first entry of a range; use `frozen::begin()` or `frozen::range()`.
  template <detail::bound_for<typename Face::given> Low>
  frozen_iterator(typename position::view_pointer view, const Low& low,
                  detail::owned_bound<High> high)
      : at_(std::move(view)), high_(std::move(high)) {
    const detail::borrowed_end<Tree, Face, Low> from(at_.tree(), low, detail::range_end::low);
    const detail::borrowed_end<Tree, Face, bound<High>> to(at_.tree(), high_.limit,
                                                           detail::range_end::high);
    at_.template seek<detail::direction::forward>(from.target, to.target);
  }

  /// The copy, good until this iterator steps. Throws `std::logic_error` at the end.
  [[nodiscard]] reference operator*() const { return at_.get(); }
  /// See `operator*`.
  [[nodiscard]] pointer operator->() const { return std::addressof(at_.get()); }

  /// Goes to the next key in the range, or to the end. Throws `std::logic_error` at the end.
  CRABTREE_INLINE frozen_iterator& operator++() {
    if (!at_.valid()) detail::fail_past_end();
    at_.template step<detail::direction::forward>(high_.limit);
    return *this;
  }
  /// The same, returning a copy from before the step.
  frozen_iterator operator++(int) {
    frozen_iterator before = *this;
    ++*this;
    return before;
  }

  /// True at the end.
  friend bool operator==(const frozen_iterator& a, std::default_sentinel_t /*end*/) noexcept {
    return !a.at_.valid();
  }
  /// True if both are at the end, or on the same entry.
  friend bool operator==(const frozen_iterator& a, const frozen_iterator& b) {
    return a.at_.is_at(b.at_);
  }

 private:
  position at_;
  detail::owned_bound<High> high_;
};

/// The entries of a view between two bounds, which it owns. Each `begin()` starts a new pass.
template <detail::tree_type Tree, detail::face_type Face,
          std::copy_constructible Low = typename Face::given::key_type,
          std::copy_constructible High = typename Face::given::key_type>
class frozen_range : public std::ranges::view_base {
  using view_pointer = typename detail::frozen_position<Tree, Face>::view_pointer;

 public:
  using iterator = frozen_iterator<Tree, Face, High>;
  using const_iterator = iterator;
  using value_type = typename iterator::value_type;
  using reference = const value_type&;
  using const_reference = reference;
  using size_type = std::size_t;
  using difference_type = std::ptrdiff_t;

  /// Use `frozen::range()`.
  frozen_range(view_pointer view, detail::owned_bound<Low> low, detail::owned_bound<High> high)
      : view_(std::move(view)), low_(std::move(low)), high_(std::move(high)) {}

  /// The first entry. O(log n).
  [[nodiscard]] iterator begin() const {
    if (view_ == nullptr) detail::fail_to_read(detail::view_state::closed);
    return {view_, low_.limit, high_};
  }
  /// The end.
  [[nodiscard]] iterator end() const { return {}; }
  /// True if the range has no entry. O(log n).
  [[nodiscard]] bool empty() const { return begin() == std::default_sentinel; }

 private:
  view_pointer view_;
  detail::owned_bound<Low> low_;
  detail::owned_bound<High> high_;
};

}  // namespace crabtree

// Iterators copy the bound that they need, so they may outlive their range.
template <class Tree, class Face, class Low, class High>
inline constexpr bool
    std::ranges::enable_borrowed_range<crabtree::frozen_range<Tree, Face, Low, High>> = true;

#endif  // CRABTREE_HAS_CXX20
