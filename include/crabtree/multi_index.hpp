// The members that `multimap` and `multiset` add to those of ordered_index.hpp: constructing,
// inserting, and the calls on the entries of one key. multimap.hpp says what each one does.
#pragma once

#include <crabtree/detail/base/language.hpp>
#ifdef CRABTREE_HAS_CXX20

#include <concepts>
#include <cstddef>
#include <initializer_list>
#include <iterator>
#include <ranges>
#include <type_traits>
#include <utility>

#include <crabtree/detail/operations/insert_many.hpp>
#include <crabtree/detail/operations/insert_newest.hpp>
#include <crabtree/map.hpp>
#include <crabtree/multi_cursor.hpp>
#include <crabtree/ordered_index.hpp>
#include <crabtree/set.hpp>

namespace crabtree {

namespace detail {

template <class Key, class T, class Compare, class Allocator, options Options>
struct numbered_tree_for {
  using face = numbered_face<typename tree_for<Key, T, Compare, Allocator, Options>::type>;
  using type = typename tree_for<typename face::stored_key, T, typename face::stored_compare,
                                 Allocator, Options>::type;
  using index = ordered_index<type, face>;
};

}  // namespace detail

/// `T` is void for a multiset.
template <class Key, class T, class Compare, class Allocator, options Options>
// NOLINTNEXTLINE(bugprone-exception-escape): the move assignment is noexcept only where it can be
class multi_index : public detail::numbered_tree_for<Key, T, Compare, Allocator, Options>::index {
  using arguments = detail::tree_for<Key, T, Compare, Allocator, Options>;
  using stored = detail::numbered_tree_for<Key, T, Compare, Allocator, Options>;
  using base = typename stored::index;
  using face = typename stored::face;
  using refusals = detail::range_refusals<typename arguments::type>;

 protected:
  using unique = typename arguments::type;

 public:
  using typename base::entry;
  using typename base::iterator;
  using typename base::size_type;

  // Constructing.

  multi_index() : multi_index(Compare()) {}
  explicit multi_index(const Compare& less, const Allocator& allocator = Allocator())
      : base(arguments::checked_options(), less, allocator) {}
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
    this->swap_with(other);
  }

  // Inserting.

  template <class... Args>
  bool emplace(Args&&... args) {
    add(detail::nothing{}, std::forward<Args>(args)...);
    return true;
  }

  template <detail::entry_source_for<unique> Entry = entry>
  bool insert(Entry&& added) {
    return emplace(std::forward<Entry>(added));
  }
  // The copy is made before the entry goes in, so an exception changes nothing.
  template <std::same_as<iterator> It, detail::entry_source_for<unique> Entry = entry>
    requires(std::is_void_v<T> || !detail::key_and_value_for<It, Entry, unique>)
  iterator insert(const It& /*position*/, Entry&& added) {
    return iterator(this->tree_, [&](auto& at) -> void {
      add([&](const auto& key, const auto& value) { at.start_on(key, value); },
          std::forward<Entry>(added));
    });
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

  // The entries of one key, which are the range from that key to itself.

  template <detail::lookup_key_for<unique> K = Key>
  [[nodiscard]] bool contains(const K& key) const {
    using detail::place;
    const auto low = face::beside(key, place::before);
    const auto high = face::beside(key, place::after);
    detail::bookmark<typename stored::type> none;
    return detail::read_nearest(this->tree_, detail::direction::forward,
                                detail::target_at(this->tree_, low, place::before),
                                detail::target_at(this->tree_, high, place::after), none,
                                [](const auto& /*key*/, const auto& /*value*/) {});
  }
  template <detail::lookup_key_for<unique> K = Key>
  [[nodiscard]] size_type count(const K& key) const {
    return this->count_range(at(key), at(key));
  }
  template <detail::lookup_key_for<unique> K = Key>
  [[nodiscard]] auto equal_range(const K& key) const {
    return this->range(at(key), at(key));
  }
  template <detail::lookup_key_for<unique> K = Key, detail::callback_for<unique, true> F>
  size_type visit(const K& key, F&& f) {
    return this->visit_range(at(key), at(key), f);
  }
  template <detail::lookup_key_for<unique> K = Key, detail::may_only_read<unique> F>
  size_type visit(const K& key, F&& f) const {
    return cvisit(key, f);
  }
  template <detail::lookup_key_for<unique> K = Key, detail::callback_for<unique, false> F>
  size_type cvisit(const K& key, F&& f) const {
    return this->cvisit_range(at(key), at(key), f);
  }
  template <detail::lookup_key_for<unique> K = Key>
  size_type erase(const K& key) {
    return this->erase_range(at(key), at(key));
  }
  template <detail::lookup_key_for<unique> K = Key, detail::callback_for<unique, true> F>
  size_type erase_if(const K& key, F&& predicate) {
    auto shown = face::shown_to(predicate);
    return detail::erase_each_if<true>(this->tree_, this->from(at(key)).target,
                                       this->until(at(key), detail::range_end::high).target, shown);
  }

  // A call with the wrong callback ends at one of these, which say so.
  using refusals::cvisit, refusals::erase_if, refusals::visit;

 protected:
  multi_index(const multi_index& other, const Allocator& allocator) : base(other, allocator) {}
  multi_index(multi_index&& other, const Allocator& allocator)
      : base(std::move(other), allocator) {}

 private:
  template <class K>
  static detail::at_key<K> at(const K& key) noexcept {
    return {key};
  }

  template <class Fresh, class... Args>
  void add(Fresh fresh, Args&&... args) {
    detail::with_entry_arguments<unique>(
        [&]<class... Parts>(Parts&&... parts) {
          detail::insert_newest(this->tree_, this->face_, fresh, std::forward<Parts>(parts)...);
        },
        std::forward<Args>(args)...);
  }

  template <class It, class End>
  size_type insert_all(It start, End stop) {
    return detail::insert_many<face>(this->tree_, std::move(start), std::move(stop),
                                     [&]<class Entry>(Entry&& each, auto /*known*/) {
                                       return emplace(std::forward<Entry>(each));
                                     });
  }
};

/// Erases each entry for which `predicate` is true, as for a map or set, and returns how many.
template <class Key, class T, class Compare, class Allocator, options Options, class Predicate>
  requires requires(Predicate& predicate, typename detail::entry_view<Key, T>::type shown) {
    static_cast<bool>(predicate(shown));
  }
std::size_t erase_if(multi_index<Key, T, Compare, Allocator, Options>& from, Predicate predicate) {
  return detail::erase_all_if(from, predicate);
}

}  // namespace crabtree

#endif  // CRABTREE_HAS_CXX20
