// The cursors, iterators and ranges of `multimap` and `multiset`. They behave as those of
// cursor.hpp, which they wrap, and keep their place among equal keys.
#pragma once

#include <crabtree/detail/base/language.hpp>
#ifdef CRABTREE_HAS_CXX20

#include <concepts>
#include <cstddef>
#include <iterator>
#include <memory>
#include <ranges>
#include <type_traits>
#include <utility>

#include <crabtree/cursor.hpp>
#include <crabtree/detail/arguments/numbered.hpp>

namespace crabtree {

/// A position that moves both ways.
template <detail::tree_type Unique, class Cursor>
class multi_cursor {
  using rule = detail::numbering<Unique>;

 public:
  using key_type = typename Unique::key_type;

  /// Use `multimap::cursor()`.
  explicit multi_cursor(Cursor at) : at_(std::move(at)) {}

  /// Goes to the oldest entry of the least key that is not below `key`.
  template <detail::lookup_key_for<Unique> K = key_type>
  bool seek(const K& key) {
    return at_.seek(rule::beside(key, detail::place::before));
  }
  /// Goes to the newest entry of the greatest key that is not above `key`.
  template <detail::lookup_key_for<Unique> K = key_type>
  bool seek_floor(const K& key) {
    return at_.seek_floor(rule::beside(key, detail::place::after));
  }
  bool seek_first() { return at_.seek_first(); }
  bool seek_last() { return at_.seek_last(); }
  CRABTREE_INLINE bool next() { return at_.next(); }
  CRABTREE_INLINE bool prev() { return at_.prev(); }

  [[nodiscard]] bool valid() const noexcept { return at_.valid(); }
  [[nodiscard]] const key_type& key() const { return at_.key().first; }
  [[nodiscard]] const auto& value() const
    requires(!detail::set_tree<Unique>)
  {
    return at_.value();
  }

 private:
  Cursor at_;
};

/// An input iterator over read-only copies of entries.
template <detail::tree_type Unique, std::input_iterator It>
class multi_iterator {
 public:
  using iterator_category = std::input_iterator_tag;
  using value_type = detail::entry_of<Unique>;
  using difference_type = std::ptrdiff_t;
  using pointer = const value_type*;
  using reference = const value_type&;

  /// The end of any range.
  multi_iterator() = default;
  /// Use `multimap::begin()` or `multimap::range()`. `source` is what the bound of the iterator
  /// that `make` returns points into.
  template <std::invocable Make>
  explicit multi_iterator(Make make, std::shared_ptr<const void> source = {})
      : at_(make()), source_(std::move(source)) {
    show();
  }

  [[nodiscard]] reference operator*() const {
    const auto& stored = *at_;  // throws at the end
    if constexpr (detail::set_tree<Unique>) {
      return stored.first;
    } else {
      return **shown_;  // NOLINT(bugprone-unchecked-optional-access): set unless at the end
    }
  }
  [[nodiscard]] pointer operator->() const { return std::addressof(**this); }

  CRABTREE_INLINE multi_iterator& operator++() {
    ++at_;
    show();
    return *this;
  }
  multi_iterator operator++(int) {
    multi_iterator before = *this;
    ++*this;
    return before;
  }

  /// True at the end.
  friend bool operator==(const multi_iterator& a, std::default_sentinel_t end) noexcept {
    return a.at_ == end;
  }
  /// True if both are at the end, or on the same entry.
  friend bool operator==(const multi_iterator& a, const multi_iterator& b) {
    return a.at_ == b.at_;
  }

 private:
  using copy = detail::assignable_optional<value_type>;

  // If this throws, the iterator is at the end.
  CRABTREE_INLINE void show() {
    if constexpr (!detail::set_tree<Unique>) {
      if (at_ == std::default_sentinel) return;
      detail::on_exit give_up([&] { at_ = It(); });
      if (!shown_) shown_ = decltype(shown_)(copy());
      copy& shown = shown_.to_change();
      const auto& [key, value] = *at_;
      if constexpr (detail::reuses_key<Unique>) {
        if (shown) {
          shown->first = key.first;
          shown->second = value;
          return give_up.dismiss();
        }
      }
      shown.emplace(key.first, value);
      give_up.dismiss();
    }
  }

  It at_;
  detail::iterator_state<Unique, copy> shown_;  // the entry without its number
  std::shared_ptr<const void> source_;
};

/// A view of the entries between two bounds, which it owns.
template <detail::tree_type Unique, detail::tree_type Tree, std::copy_constructible Low,
          std::copy_constructible High>
class multi_range : public std::ranges::view_base {
  using rule = detail::numbering<Unique>;
  using range_end = detail::range_end;
  using numbered_high =
      decltype(rule::template end_at<true>(std::declval<const bound<High>&>(), range_end::high));
  using position = basic_iterator<Tree, detail::owned_key<Tree, numbered_high>>;

 public:
  using iterator = multi_iterator<Unique, position>;

  /// Use `multimap::range()`.
  template <detail::bound_for<Unique> From, detail::bound_for<Unique> To>
  multi_range(const Tree& tree, const From& low, const To& high)
      : tree_(&tree),
        low_(detail::own<Unique>(low, range_end::low)),
        high_(detail::own<Unique>(high, range_end::high)) {}

  [[nodiscard]] iterator begin() const {
    const auto first = [&] {
      return position(*tree_, rule::end_at(low_.limit, range_end::low),
                      detail::own<Tree>(rule::template end_at<true>(high_.limit, range_end::high),
                                        range_end::high));
    };
    return iterator(first, high_.shared_source());
  }
  [[nodiscard]] iterator end() const { return {}; }

 private:
  const Tree* tree_;
  detail::owned_bound<Low> low_;
  detail::owned_bound<High> high_;
};

}  // namespace crabtree

template <class Unique, class Tree, class Low, class High>
inline constexpr bool
    std::ranges::enable_borrowed_range<crabtree::multi_range<Unique, Tree, Low, High>> = true;

#endif  // CRABTREE_HAS_CXX20
