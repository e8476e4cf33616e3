// crabtree::freeze: reading whole containers as they were at one instant, while writers go on.
//
//   const auto view = crabtree::freeze(accounts);
//   for (const auto& [id, balance] : view) save(id, balance);
//
// It works on any container, beside any other calls, and needs no option.
#pragma once

#include <crabtree/detail/base/language.hpp>
#ifdef CRABTREE_HAS_CXX20

#include <concepts>
#include <cstddef>
#include <optional>
#include <tuple>
#include <type_traits>
#include <utility>

#include <crabtree/detail/frozen/opening.hpp>
#include <crabtree/detail/frozen/queries.hpp>
#include <crabtree/frozen_cursor.hpp>
#include <crabtree/map.hpp>

namespace crabtree {

/// As the last argument of `freeze`: a view is lost once its `bytes()` would be more than this.
struct at_most_bytes {
  std::size_t bytes;
};

/// What a `Container` held at one instant. Each reading member takes and returns what the
/// container's does, and any number of threads may call them at once. They throw `view_lost` if the
/// view is lost, and never answer wrongly.
///
/// The view is *open* until it is destroyed or assigned to. Meanwhile its container must not be
/// destroyed, moved, swapped or assigned to, which would stop the program.
template <class Container>
class frozen : detail::range_refusals<typename detail::access::face_of<Container>::given> {
  using tree = std::remove_const_t<detail::access::tree_of<Container>>;
  using face = detail::access::face_of<Container>;
  using given = typename face::given;
  using refusals = detail::range_refusals<given>;
  using result = detail::result_of<given>;
  using place = detail::place;
  using range_end = detail::range_end;

  static constexpr auto forward = detail::direction::forward;
  static constexpr auto backward = detail::direction::backward;
  static constexpr bool has_unique_keys = std::same_as<tree, given>;
  // Looking for a `K` is looking for one key.
  template <class K>
  static constexpr bool names_one_key =
      has_unique_keys && !detail::foreign_to<K, given> && !detail::clamps<K, given>;

 public:
  using key_type = typename Container::key_type;
  using entry = typename Container::entry;
  using value_type = entry;
  using size_type = std::size_t;
  using difference_type = std::ptrdiff_t;
  using iterator = frozen_iterator<tree, face>;
  using const_iterator = iterator;
  using range_type = frozen_range<tree, face>;
  using cursor_type = frozen_cursor<tree, face>;

  /// Use `freeze`.
  explicit frozen(detail::open_view<tree> opened) noexcept : view_(std::move(opened)) {}

  // One key.

  /// A multimap or multiset has no `get`.
  template <detail::lookup_key_for<given> K = key_type>
    requires has_unique_keys
  [[nodiscard]] std::optional<result> get(const K& key) const {
    if constexpr (names_one_key<K> && !detail::set_tree<tree>) {
      decltype(auto) adapted = detail::adapt<tree>(key);
      return detail::frozen_get(record(), detail::target_at(record().tree, adapted));
    } else {
      auto found =
          detail::frozen_nearest<face, forward>(record(), from(at(key)).target, to(at(key)).target);
      if constexpr (detail::set_tree<tree>) {
        return found;
      } else {
        return found ? std::optional<result>(std::in_place, std::move(found->second))
                     : std::nullopt;
      }
    }
  }
  template <detail::lookup_key_for<given> K = key_type>
  [[nodiscard]] bool contains(const K& key) const {
    if constexpr (names_one_key<K>) {
      decltype(auto) adapted = detail::adapt<tree>(key);
      return detail::frozen_contains(record(), detail::target_at(record().tree, adapted));
    } else {
      return !detail::frozen_is_empty(record(), from(at(key)).target, to(at(key)).target);
    }
  }
  template <detail::lookup_key_for<given> K = key_type>
  [[nodiscard]] size_type count(const K& key) const {
    if constexpr (has_unique_keys) {
      return size_type{contains(key)};
    } else {
      return count_range(at(key), at(key));
    }
  }
  template <detail::lookup_key_for<given> K = key_type>
  [[nodiscard]] auto equal_range(const K& key) const {
    return range(at(key), at(key));
  }

  // Nearest keys.

  [[nodiscard]] std::optional<entry> first() const { return nearest<forward>(edge(place::start)); }
  [[nodiscard]] std::optional<entry> last() const { return nearest<backward>(edge(place::end)); }
  template <detail::lookup_key_for<given> K = key_type>
  [[nodiscard]] std::optional<entry> ceiling(const K& key) const {
    return nearest<forward>(key, place::before);
  }
  template <detail::lookup_key_for<given> K = key_type>
  [[nodiscard]] std::optional<entry> higher(const K& key) const {
    return nearest<forward>(key, place::after);
  }
  template <detail::lookup_key_for<given> K = key_type>
  [[nodiscard]] std::optional<entry> floor(const K& key) const {
    return nearest<backward>(key, place::after);
  }
  template <detail::lookup_key_for<given> K = key_type>
  [[nodiscard]] std::optional<entry> lower(const K& key) const {
    return nearest<backward>(key, place::before);
  }
  /// The entry that has `others` before it. It costs as counting those does.
  [[nodiscard]] std::optional<entry> nth(size_type others) const {
    return detail::frozen_nth<face>(record(), others);
  }

  // Ranges. Callbacks run with no latch held.

  template <detail::bound_for<given> Low, detail::bound_for<given> High,
            detail::callback_for<given, false> F>
  CRABTREE_INLINE size_type scan(const Low& low, const High& high, F&& f) const {
    const detail::lasting_end<tree, face, High> stop(record().tree, high, range_end::high);
    return walk<forward>(from(low).target, stop.target, f);
  }
  template <detail::bound_for<given> Low, detail::bound_for<given> High,
            detail::callback_for<given, false> F>
  CRABTREE_INLINE size_type scan_reverse(const Low& low, const High& high, F&& f) const {
    const detail::lasting_end<tree, face, Low> stop(record().tree, low, range_end::low);
    return walk<backward>(to(high).target, stop.target, f);
  }

  /// It reads every key of the range, and no value.
  template <detail::bound_for<given> Low, detail::bound_for<given> High>
  [[nodiscard]] size_type count_range(const Low& low, const High& high) const {
    return detail::frozen_count(record(), from(low).target, to(high).target);
  }

  template <detail::bound_for<given> Low, detail::bound_for<given> High>
  [[nodiscard]] auto range(const Low& low, const High& high) const {
    return frozen_range<tree, face, detail::owned_key<given, Low>, detail::owned_key<given, High>>(
        view_.shared(), detail::own<given>(low, range_end::low),
        detail::own<given>(high, range_end::high));
  }
  [[nodiscard]] iterator begin() const { return {view_.shared(), unbounded, {}}; }
  [[nodiscard]] iterator end() const noexcept { return {}; }
  [[nodiscard]] iterator cbegin() const { return begin(); }
  [[nodiscard]] iterator cend() const noexcept { return {}; }
  [[nodiscard]] cursor_type cursor() const { return cursor_type(view_.shared()); }

  // A prefix is both ends of its range.

  size_type scan(const detail::prefix_type auto& keys,
                 detail::callback_for<given, false> auto&& f) const {
    return scan(keys, keys, f);
  }
  size_type scan_reverse(const detail::prefix_type auto& keys,
                         detail::callback_for<given, false> auto&& f) const {
    return scan_reverse(keys, keys, f);
  }
  [[nodiscard]] size_type count_range(const detail::prefix_type auto& keys) const {
    return count_range(keys, keys);
  }
  [[nodiscard]] auto range(const detail::prefix_type auto& keys) const { return range(keys, keys); }

  // A call with the wrong bounds or callback ends at one of these, which say so.
  using refusals::count_range, refusals::range, refusals::scan, refusals::scan_reverse;

  // The whole view.

  [[nodiscard]] bool empty() const {
    return detail::frozen_is_empty(record(), edge(place::start), edge(place::end));
  }
  /// Exact. The first call counts the entries, and later ones cost O(1).
  [[nodiscard]] size_type size() const {
    record().status.require_readable();
    if (record().size.get() == detail::not_counted) {
      record().size.set(count_range(unbounded, unbounded));
    }
    return record().size.get();
  }

  /// The memory that holds old entries for this view, some of which other views may share. It
  /// includes an estimate of what those keys and values own. Zero once the view is lost.
  [[nodiscard]] std::size_t bytes() const noexcept {
    return view_.get() != nullptr ? view_.get()->past->bytes_for(*view_.get()) : 0;
  }
  /// True if reads throw `view_lost`.
  [[nodiscard]] bool lost() const noexcept {
    return view_.get() != nullptr && !view_.get()->status.readable();
  }

 private:
  [[nodiscard]] const detail::view_record<tree>& record() const { return *view_.shared(); }

  template <class K>
  static detail::at_key<K> at(const K& key) noexcept {
    return {key};
  }
  static auto edge(place where) noexcept { return detail::edge_target<tree>(where); }

  template <detail::bound_for<given> Bound>
  [[nodiscard]] detail::borrowed_end<tree, face, Bound> from(const Bound& low) const {
    return {record().tree, low, range_end::low};
  }
  template <detail::bound_for<given> Bound>
  [[nodiscard]] detail::borrowed_end<tree, face, Bound> to(const Bound& high) const {
    return {record().tree, high, range_end::high};
  }

  template <detail::direction Way, detail::target_type From>
  [[nodiscard]] std::optional<entry> nearest(const From& start) const {
    return detail::frozen_nearest<face, Way>(record(), start, detail::far_edge<tree>(Way));
  }
  template <detail::direction Way, detail::lookup_key_for<given> K>
  [[nodiscard]] std::optional<entry> nearest(const K& key, place where) const {
    decltype(auto) adapted = face::beside(key, where);
    return nearest<Way>(detail::target_at(record().tree, adapted, where));
  }

  template <detail::direction Way, detail::target_type From, detail::target_type To, class F>
  CRABTREE_INLINE size_type walk(const From& start, const To& stop, F& f) const {
    decltype(auto) shown = face::shown_to(f);
    detail::caller<tree, std::remove_reference_t<decltype(shown)>, false> user(shown);
    size_type calls = 0;
    detail::frozen_walk<tree, Way, true>(record()).run(
        start, stop, [&](auto&& each) CRABTREE_INLINE_LAMBDA {
          ++calls;
          return detail::keep_going([&] { return user.call(each.key(), each.value()); });
        });
    return calls;
  }

  detail::open_view<tree> view_;
};

namespace detail {

template <class... Containers>
[[nodiscard]] auto freeze_all(std::size_t limit, const Containers&... containers) {
  const auto wrap = [](auto&&... opened) {
    if constexpr (sizeof...(Containers) == 1) {
      return frozen<Containers...>(std::move(opened)...);
    } else {
      return std::tuple<frozen<Containers>...>(frozen<Containers>(std::move(opened))...);
    }
  };
  return std::apply(wrap, open_together(opening(access::tree(containers), limit)...));
}

}  // namespace detail

/// `freeze(container)` returns a `frozen<Container>`: the contents as they were at one instant
/// during the call. `freeze(containers...)` returns a tuple of views of the same instant. An
/// `at_most_bytes` may follow the containers, and is then the limit of each view.
///
/// - It copies nothing, and is atomic beside every call and transaction.
/// - While a view is open, a write first copies the old entry, unless its key has been written
///   since the last freeze. No writer waits for a view's readers.
/// - No write fails because of a view. If the copy fails, the views of that container are lost.
///
/// Throws `std::invalid_argument` if one container is named twice. Throws `std::logic_error` where
/// a call of the container would, as in one of its callbacks that run under a latch.
template <class... Arguments>
[[nodiscard]] auto freeze(Arguments&&... containers_then_limit) {
  constexpr std::size_t count = sizeof...(Arguments);
  using all_types = std::tuple<void, Arguments...>;
  constexpr bool limited =
      std::same_as<std::remove_cvref_t<std::tuple_element_t<count, all_types>>, at_most_bytes>;
  const auto all = std::forward_as_tuple(containers_then_limit...);
  std::size_t limit = detail::no_byte_limit;
  if constexpr (limited) limit = std::get<count - 1>(all).bytes;
  return [&]<std::size_t... I>(std::index_sequence<I...>) {
    if constexpr (detail::can_freeze<std::tuple_element_t<I + 1, all_types>...>()) {
      return detail::freeze_all(limit, std::get<I>(all)...);
    } else {
      return detail::no_result{};
    }
  }(std::make_index_sequence<count - std::size_t{limited}>{});
}

}  // namespace crabtree

#endif  // CRABTREE_HAS_CXX20
