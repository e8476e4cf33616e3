// The members that `multimap` and `multiset` share. multimap.hpp says how they differ from a map's.
//
// Inside is a map or set of numbered keys. Each member translates its keys on the way in, and takes
// the numbers off on the way out.
#pragma once

#include <crabtree/detail/base/language.hpp>
#ifdef CRABTREE_HAS_CXX20

#include <concepts>
#include <cstddef>
#include <functional>
#include <initializer_list>
#include <iosfwd>
#include <iterator>
#include <memory>
#include <optional>
#include <ranges>
#include <string_view>
#include <type_traits>
#include <utility>
#include <vector>

#include <crabtree/detail/operations/access.hpp>
#include <crabtree/detail/operations/insert_newest.hpp>
#include <crabtree/map.hpp>
#include <crabtree/multi_cursor.hpp>
#include <crabtree/set.hpp>

namespace crabtree {

/// `T` is void for a multiset.
template <class Key, class T, class Compare, class Allocator, options Options>
class multi_index {
  using arguments = detail::tree_for<Key, T, Compare, Allocator, Options>;
  using place = detail::place;

 protected:
  using unique = typename arguments::type;

 private:
  using rule = detail::numbering<unique>;
  using stored_key = detail::numbered<typename unique::key_type>;
  using stored_compare = typename rule::stored_compare;
  using index =
      std::conditional_t<std::is_void_v<T>, set<stored_key, stored_compare, Allocator, Options>,
                         map<stored_key, T, stored_compare, Allocator, Options>>;

 public:
  using key_type = Key;
  using entry = detail::entry_of<unique>;
  using value_type = entry;
  using size_type = std::size_t;
  using difference_type = std::ptrdiff_t;
  using key_compare = Compare;
  using allocator_type = Allocator;
  using iterator = multi_iterator<unique, typename index::iterator>;
  using const_iterator = iterator;
  using cursor_type = multi_cursor<unique, typename index::cursor_type>;

  // Constructing.

  multi_index() : multi_index(Compare()) {}
  explicit multi_index(const Compare& less, const Allocator& allocator = Allocator())
      : index_(rule::wrap(less), allocator) {
    arguments::checked_options();
  }
  explicit multi_index(const Allocator& allocator) : multi_index(Compare(), allocator) {}

  template <std::input_iterator It, std::sentinel_for<It> End>
  multi_index(It from, End to, const Compare& less = Compare(),
              const Allocator& allocator = Allocator())
      : multi_index(less, allocator) {
    insert_all(std::move(from), std::move(to));
  }
  template <std::input_iterator It, std::sentinel_for<It> End>
  multi_index(It from, End to, const Allocator& allocator)
      : multi_index(std::move(from), std::move(to), Compare(), allocator) {}
  multi_index(std::initializer_list<entry> entries, const Compare& less = Compare(),
              const Allocator& allocator = Allocator())
      : multi_index(entries.begin(), entries.end(), less, allocator) {}
  multi_index(std::initializer_list<entry> entries, const Allocator& allocator)
      : multi_index(entries, Compare(), allocator) {}

  void swap(multi_index& other) noexcept(std::is_nothrow_swappable_v<Compare>) {
    index_.swap(other.index_);
    std::swap(ages_, other.ages_);
  }

  // Inserting.

  template <class... Args>
  bool emplace(Args&&... args) {
    detail::with_entry_arguments<unique>(
        [&]<class... Parts>(Parts&&... parts) {
          detail::insert_newest<unique>(tree(), ages_, std::forward<Parts>(parts)...);
        },
        std::forward<Args>(args)...);
    return true;
  }

  template <detail::entry_source_for<unique> Entry = entry>
  bool insert(Entry&& added) {
    return emplace(std::forward<Entry>(added));
  }
  template <std::same_as<iterator> It, detail::entry_source_for<unique> Entry = entry>
    requires(std::is_void_v<T> || !detail::key_and_value_for<It, Entry, unique>)
  iterator insert(const It& /*position*/, Entry&& added) {
    return insert_and_point(entry(std::forward<Entry>(added)));
  }

  template <std::ranges::input_range Range>
    requires detail::entry_source_for<std::ranges::range_reference_t<Range>, unique>
  size_type insert_range(Range&& entries) {
    return insert_all(std::ranges::begin(entries), std::ranges::end(entries));
  }
  template <detail::entry_iterator_for<unique> It, std::sentinel_for<It> End>
    requires(std::is_void_v<T> || !detail::key_and_value_for<It, End, unique>)
  size_type insert(It from, End to) {
    return insert_all(std::move(from), std::move(to));
  }
  size_type insert(std::initializer_list<entry> entries) { return insert_range(entries); }

  // The entries of one key.

  template <detail::lookup_key_for<unique> K = Key>
  [[nodiscard]] bool contains(const K& key) const {
    const auto low = rule::beside(key, place::before);
    const auto high = rule::beside(key, place::after);
    detail::bookmark<std::remove_cvref_t<decltype(tree())>> none;
    return detail::read_nearest(tree(), detail::direction::forward,
                                detail::target_at(tree(), low, place::before),
                                detail::target_at(tree(), high, place::after), none,
                                [](const auto& /*key*/, const auto& /*value*/) {});
  }
  template <detail::lookup_key_for<unique> K = Key>
  [[nodiscard]] size_type count(const K& key) const {
    return index_.count_range(before(key), after(key));
  }
  template <detail::lookup_key_for<unique> K = Key>
  [[nodiscard]] auto equal_range(const K& key) const {
    return range(inclusive(key), inclusive(key));
  }
  template <detail::lookup_key_for<unique> K = Key, detail::callback_for<unique, true> F>
  size_type visit(const K& key, F&& f) {
    return index_.visit_range(before(key), after(key), shown_to(f));
  }
  template <detail::lookup_key_for<unique> K = Key, detail::callback_for<unique, false> F>
  size_type cvisit(const K& key, F&& f) const {
    return index_.cvisit_range(before(key), after(key), shown_to(f));
  }
  template <detail::lookup_key_for<unique> K = Key>
  size_type erase(const K& key) {
    return index_.erase_range(before(key), after(key));
  }
  template <detail::lookup_key_for<unique> K = Key, detail::callback_for<unique, true> F>
  size_type erase_if(const K& key, F&& predicate) {
    return detail::erase_each_if(index_, before(key), after(key), shown_to(predicate));
  }

  // Ends and nearest keys.

  std::optional<entry> pop_first() { return shown(index_.pop_first()); }
  std::optional<entry> pop_last() { return shown(index_.pop_last()); }
  [[nodiscard]] std::optional<entry> first() const { return shown(index_.first()); }
  [[nodiscard]] std::optional<entry> last() const { return shown(index_.last()); }

  template <detail::lookup_key_for<unique> K = Key>
  [[nodiscard]] std::optional<entry> ceiling(const K& key) const {
    return shown(index_.ceiling(rule::beside(key, place::before)));
  }
  template <detail::lookup_key_for<unique> K = Key>
  [[nodiscard]] std::optional<entry> higher(const K& key) const {
    return shown(index_.higher(rule::beside(key, place::after)));
  }
  template <detail::lookup_key_for<unique> K = Key>
  [[nodiscard]] std::optional<entry> floor(const K& key) const {
    return shown(index_.floor(rule::beside(key, place::after)));
  }
  template <detail::lookup_key_for<unique> K = Key>
  [[nodiscard]] std::optional<entry> lower(const K& key) const {
    return shown(index_.lower(rule::beside(key, place::before)));
  }

  // Ranges.

  template <detail::bound_for<unique> Low, detail::bound_for<unique> High,
            detail::callback_for<unique, false> F>
  size_type scan(const Low& low, const High& high, F&& f) const {
    return index_.scan(from(low), to(high), shown_to(f));
  }
  template <detail::bound_for<unique> Low, detail::bound_for<unique> High,
            detail::callback_for<unique, false> F>
  size_type scan_reverse(const Low& low, const High& high, F&& f) const {
    return index_.scan_reverse(from(low), to(high), shown_to(f));
  }
  template <detail::bound_for<unique> Low, detail::bound_for<unique> High,
            detail::callback_for<unique, true> F>
  size_type visit_range(const Low& low, const High& high, F&& f) {
    return index_.visit_range(from(low), to(high), shown_to(f));
  }
  template <detail::bound_for<unique> Low, detail::bound_for<unique> High,
            detail::callback_for<unique, false> F>
  size_type cvisit_range(const Low& low, const High& high, F&& f) const {
    return index_.cvisit_range(from(low), to(high), shown_to(f));
  }
  template <detail::bound_for<unique> Low, detail::bound_for<unique> High>
  size_type erase_range(const Low& low, const High& high) {
    return index_.erase_range(from(low), to(high));
  }
  template <detail::bound_for<unique> Low, detail::bound_for<unique> High>
  [[nodiscard]] size_type count_range(const Low& low, const High& high) const {
    return index_.count_range(from(low), to(high));
  }
  template <detail::bound_for<unique> Low, detail::bound_for<unique> High>
  [[nodiscard]] size_type estimate_range(const Low& low, const High& high) const {
    return index_.estimate_range(from(low), to(high));
  }

  template <detail::bound_for<unique> Low, detail::bound_for<unique> High>
  [[nodiscard]] std::vector<entry> snapshot(const Low& low, const High& high) const {
    auto stored = index_.snapshot(from(low), to(high));
    std::vector<entry> entries;
    entries.reserve(stored.size());
    for (auto& each : stored) entries.push_back(without_number(each));
    return entries;
  }

  template <detail::bound_for<unique> Low, detail::bound_for<unique> High>
  [[nodiscard]] auto range(const Low& low, const High& high) const {
    using keys = multi_range<unique, detail::access::tree_of<index>, detail::owned_key<unique, Low>,
                             detail::owned_key<unique, High>>;
    return keys(tree(), low, high);
  }
  [[nodiscard]] iterator begin() const {
    return iterator([&] { return index_.begin(); });
  }
  [[nodiscard]] iterator end() const noexcept { return {}; }
  [[nodiscard]] iterator cbegin() const { return begin(); }
  [[nodiscard]] iterator cend() const noexcept { return {}; }
  [[nodiscard]] cursor_type cursor() const { return cursor_type(index_.cursor()); }

  // A prefix is both ends of its range.

  size_type scan(const detail::prefix_type auto& keys, auto&& f) const {
    return scan(keys, keys, f);
  }
  size_type scan_reverse(const detail::prefix_type auto& keys, auto&& f) const {
    return scan_reverse(keys, keys, f);
  }
  size_type visit_range(const detail::prefix_type auto& keys, auto&& f) {
    return visit_range(keys, keys, f);
  }
  size_type cvisit_range(const detail::prefix_type auto& keys, auto&& f) const {
    return cvisit_range(keys, keys, f);
  }
  size_type erase_range(const detail::prefix_type auto& keys) { return erase_range(keys, keys); }
  [[nodiscard]] size_type count_range(const detail::prefix_type auto& keys) const {
    return count_range(keys, keys);
  }
  [[nodiscard]] size_type estimate_range(const detail::prefix_type auto& keys) const {
    return estimate_range(keys, keys);
  }
  [[nodiscard]] std::vector<entry> snapshot(const detail::prefix_type auto& keys) const {
    return snapshot(keys, keys);
  }
  [[nodiscard]] auto range(const detail::prefix_type auto& keys) const { return range(keys, keys); }

  // The whole container.

  void clear() { index_.clear(); }
  void shrink_to_fit() { index_.shrink_to_fit(); }
  [[nodiscard]] size_type size() const { return index_.size(); }
  [[nodiscard]] bool empty() const { return index_.empty(); }
  [[nodiscard]] tree_stats stats() const { return index_.stats(); }
  [[nodiscard]] Compare key_comp() const { return rule::unwrap(index_.key_comp()); }
  [[nodiscard]] Allocator get_allocator() const noexcept { return index_.get_allocator(); }
  [[nodiscard]] verify_report verify() const { return index_.verify(); }
  void write_dot(std::ostream& out) const { index_.write_dot(out); }

  friend bool operator==(const multi_index& a, const multi_index& b) {
    return std::equal(a.begin(), a.end(), b.begin(), b.end());
  }

  template <class Predicate>
  friend size_type erase_if(multi_index& from, Predicate predicate) {
    return detail::erase_each_if(
        from.index_, unbounded, unbounded, [&](const stored_key& key, const auto&... value) {
          if constexpr (std::is_void_v<T>) {
            return static_cast<bool>(predicate(key.first));
          } else {
            std::pair<const Key&, decltype(value)...> both(key.first, value...);
            return static_cast<bool>(predicate(both));
          }
        });
  }

 protected:
  multi_index(const multi_index& other, const Allocator& allocator)
      : index_(other.index_, allocator), ages_(other.ages_) {}
  multi_index(multi_index&& other, const Allocator& allocator)
      : index_(std::move(other.index_), allocator), ages_(other.ages_) {}

 private:
  friend struct detail::access;

  [[nodiscard]] auto& tree() noexcept { return detail::access::tree(index_); }
  [[nodiscard]] auto& tree() const noexcept { return detail::access::tree(index_); }

  static auto from(const auto& low) { return rule::end_at(low, detail::range_end::low); }
  static auto to(const auto& high) { return rule::end_at(high, detail::range_end::high); }
  static auto before(const auto& key) { return inclusive(rule::beside(key, place::before)); }
  static auto after(const auto& key) { return inclusive(rule::beside(key, place::after)); }

  template <class F>
  static auto shown_to(F& f) {
    return [&f](const std::same_as<stored_key> auto& key, auto&... value) {
      if constexpr (detail::byte_string<Key> &&
                    detail::takes_view<F, std::remove_reference_t<decltype(value)>...>) {
        return f(std::string_view(key.first), value...);
      } else {
        return std::invoke(f, key.first, value...);
      }
    };
  }

  static entry without_number(typename index::entry& stored) {
    if constexpr (std::is_void_v<T>) {
      return std::move(stored.first);
    } else {
      return {std::move(stored.first.first), std::move(stored.second)};
    }
  }
  static std::optional<entry> shown(std::optional<typename index::entry> stored) {
    if (!stored) return std::nullopt;
    return without_number(*stored);
  }

  template <class It, class End>
  size_type insert_all(It start, End stop) {
    return detail::insert_many<unique>(
        tree(), std::move(start), std::move(stop),
        [](const auto& each) { return rule::beside(detail::key_in<unique>(each), place::after); },
        [&]<class Entry>(Entry&& each, auto /*known*/) {
          return emplace(std::forward<Entry>(each));
        });
  }

  iterator insert_and_point(entry added) {
    using position = typename index::iterator;
    return detail::unpack<unique>(std::as_const(added), [&](const Key& key, const auto&... value) {
      stored_key whole(key, detail::insert_newest<unique>(tree(), ages_, key, value...));
      return iterator(
          [&] { return position(tree(), typename index::entry(std::move(whole), value...)); });
    });
  }

  index index_;
  detail::age_counter ages_;  // after the entries, so that a copy reads it after them
};

}  // namespace crabtree

#endif  // CRABTREE_HAS_CXX20
