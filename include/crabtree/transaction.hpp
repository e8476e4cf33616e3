// crabtree::atomically: reading and changing several keys, in several containers, in one step.
//
//   crabtree::atomically(accounts, [&](auto& accounts) {
//     accounts.insert_or_assign(from, *accounts.get(from) - amount);
//     accounts.insert_or_assign(to, *accounts.get(to) + amount);
//   });
//
// It works on any map or set, beside any other calls, and needs no option.
#pragma once

#include <crabtree/detail/base/language.hpp>
#ifdef CRABTREE_HAS_CXX20

#include <concepts>
#include <cstddef>
#include <optional>
#include <tuple>
#include <type_traits>
#include <utility>
#include <vector>

#include <crabtree/map.hpp>
#include <crabtree/set.hpp>

#ifndef __cpp_exceptions

namespace crabtree {

template <class... Arguments>
auto atomically(Arguments&&... /*containers_then_function*/) {
  static_assert(sizeof(std::tuple<Arguments...>*) == 0,
                "crabtree: transactions need exceptions, by which they leave a run that must start "
                "again");
  return detail::no_result{};
}

}  // namespace crabtree

#else

#include <crabtree/detail/transactions/run.hpp>

namespace crabtree {

/// What a transaction's function gets in place of a `Container`, which may be const. Each member
/// takes and returns what the container's does, and sees the transaction's own writes. A handle is
/// good only during that call of the function.
///
/// A member never moves from an argument that it could copy, so the argument is still whole when
/// the function runs again. A member that throws has changed nothing.
template <class Container>
class transaction_handle
    : detail::range_refusals<std::remove_const_t<detail::access::tree_of<Container>>> {
  using tree = std::remove_const_t<detail::access::tree_of<Container>>;
  using face = detail::plain_face<tree>;
  using buffer = detail::write_buffer<tree>;
  using entry_ref = typename buffer::entry_ref;
  using result = detail::result_of<tree>;
  using direction = detail::direction;
  using place = detail::place;

  static constexpr bool is_map = !detail::set_tree<tree>;
  static constexpr bool writable = !std::is_const_v<Container>;

 public:
  using key_type = typename Container::key_type;
  using entry = typename Container::entry;
  using value_type = entry;
  using size_type = std::size_t;

  /// Use `atomically`.
  explicit transaction_handle(Container& container)
      : part_(const_cast<tree&>(detail::access::tree(container))) {}

  // Lookup.

  /// A copy of the value; in a set, of the key.
  template <detail::lookup_key_for<tree> K = key_type>
  [[nodiscard]] std::optional<result> get(const K& key) const {
    std::optional<result> found;
    if_present(key, [&](const entry_ref& stored) { copy_result(stored, found); });
    return found;
  }
  template <detail::lookup_key_for<tree> K = key_type>
  [[nodiscard]] bool contains(const K& key) const {
    return if_present(key, [](const entry_ref& /*stored*/) {});
  }
  template <detail::lookup_key_for<tree> K = key_type>
  [[nodiscard]] size_type count(const K& key) const {
    return size_type{contains(key)};
  }
  [[nodiscard]] bool empty() const {
    return !nearest(direction::forward, edge(direction::backward), [](const entry_ref&) {});
  }

  // Insertion. Each returns true if it added an entry.

  /// Adds a value constructed from `args` if the key is absent. A set takes only the key.
  template <detail::new_key_for<tree> K = key_type, class... Args>
    requires writable && (is_map ? std::constructible_from<result, Args...> : sizeof...(Args) == 0)
  bool try_emplace(K&& key, Args&&... args) {
    return insert_or(key, [](const entry_ref& /*stored*/) {}, std::forward<Args>(args)...);
  }
  template <detail::new_key_for<tree> K = key_type, class V = result>
    requires writable && is_map && std::constructible_from<result, V>
  bool insert(K&& key, V&& value) {
    return try_emplace(key, std::forward<V>(value));
  }
  /// From a pair; in a set, from a key.
  template <detail::entry_source_for<tree> Entry = entry>
    requires writable
  bool insert(Entry&& added) {
    return emplace(std::forward<Entry>(added));
  }
  /// From what would construct an entry.
  template <class... Args>
    requires writable
  bool emplace(Args&&... args) {
    const auto add = [&]<class... Parts>(Parts&&... parts) {
      return try_emplace(std::forward<Parts>(parts)...);
    };
    // The key may have to be constructed first, and that must not move from them either.
    const auto take_apart = [&]<class... Given>(Given&&... given) {
      return detail::with_entry_arguments<tree>(add, std::forward<Given>(given)...);
    };
    return detail::without_moving<entry>(take_apart, std::forward<Args>(args)...);
  }
  /// Likewise, from the arguments of the key's constructor and of the value's.
  template <class... K, class... V>
    requires writable && is_map
  bool emplace(std::piecewise_construct_t /*tag*/, std::tuple<K...> key, std::tuple<V...> value) {
    const auto add = [&]<class... Parts>(Parts&&... parts) {
      const auto made =
          std::make_from_tuple<key_type>(std::forward_as_tuple(std::forward<Parts>(parts)...));
      return std::apply([&](V&&... rest) { return try_emplace(made, std::forward<V>(rest)...); },
                        std::move(value));
    };
    const auto guard = [&](K&&... parts) {
      return detail::without_moving<key_type>(add, std::forward<K>(parts)...);
    };
    return std::apply(guard, std::move(key));
  }
  /// Adds the entry, or replaces the value.
  template <detail::new_key_for<tree> K = key_type, class V = result>
    requires writable && is_map && std::constructible_from<result, V>
  bool insert_or_assign(K&& key, V&& value) {
    const auto replace = [&](const entry_ref& stored) { assign(stored, std::forward<V>(value)); };
    return insert_or(key, replace, std::forward<V>(value));
  }
  /// The same, but returns a copy of the old value, if there was one.
  template <detail::new_key_for<tree> K = key_type, class V = result>
    requires writable && is_map && std::constructible_from<result, V>
  std::optional<result> exchange(K&& key, V&& value) {
    std::optional<result> old;
    const auto replace = [&](const entry_ref& stored) {
      copy_result(stored, old);
      assign(stored, std::forward<V>(value));
    };
    insert_or(key, replace, std::forward<V>(value));
    return old;
  }

  // Erasing.

  template <detail::lookup_key_for<tree> K = key_type>
    requires writable
  bool erase(const K& key) {
    return if_present(key, [](const entry_ref& stored) { stored.erase(); });
  }
  /// Erases the entry, and returns a copy of its value.
  template <detail::lookup_key_for<tree> K = key_type>
    requires writable
  std::optional<result> extract(const K& key) {
    std::optional<result> taken;
    if_present(key, [&](const entry_ref& stored) {
      copy_result(stored, taken);
      stored.erase();
    });
    return taken;
  }
  std::optional<entry> pop_first()
    requires writable
  {
    return copy_nearest<true>(direction::forward, edge(direction::backward));
  }
  std::optional<entry> pop_last()
    requires writable
  {
    return copy_nearest<true>(direction::backward, edge(direction::forward));
  }

  template <detail::bound_for<tree> Low, detail::bound_for<tree> High>
    requires writable
  std::optional<entry> pop_first_in(const Low& low, const High& high) {
    return pop_toward(direction::forward, low, high);
  }
  template <detail::bound_for<tree> Low, detail::bound_for<tree> High>
    requires writable
  std::optional<entry> pop_last_in(const Low& low, const High& high) {
    return pop_toward(direction::backward, high, low);
  }
  std::optional<entry> pop_first_in(const detail::prefix_type auto& keys)
    requires writable
  {
    return pop_first_in(keys, keys);
  }
  std::optional<entry> pop_last_in(const detail::prefix_type auto& keys)
    requires writable
  {
    return pop_last_in(keys, keys);
  }
  /// Unlike the other members, it may throw after some changes. Let that end the transaction.
  template <detail::bound_for<tree> Low, detail::bound_for<tree> High>
    requires writable
  std::vector<entry> extract_range(const Low& low, const High& high, size_type limit) {
    std::vector<entry> taken;
    while (taken.size() < limit) {
      std::optional<entry> next = pop_first_in(low, high);
      if (!next) break;
      taken.push_back(std::move(*next));
    }
    return taken;
  }
  std::vector<entry> extract_range(const detail::prefix_type auto& keys, size_type limit)
    requires writable
  {
    return extract_range(keys, keys, limit);
  }
  using detail::range_refusals<tree>::extract_range, detail::range_refusals<tree>::pop_first_in,
      detail::range_refusals<tree>::pop_last_in;

  // Nearest keys.

  [[nodiscard]] std::optional<entry> first() const {
    return copy_nearest(direction::forward, edge(direction::backward));
  }
  [[nodiscard]] std::optional<entry> last() const {
    return copy_nearest(direction::backward, edge(direction::forward));
  }
  template <detail::lookup_key_for<tree> K = key_type>
  [[nodiscard]] std::optional<entry> ceiling(const K& key) const {
    return copy_beside(direction::forward, key, place::before);
  }
  template <detail::lookup_key_for<tree> K = key_type>
  [[nodiscard]] std::optional<entry> higher(const K& key) const {
    return copy_beside(direction::forward, key, place::after);
  }
  template <detail::lookup_key_for<tree> K = key_type>
  [[nodiscard]] std::optional<entry> floor(const K& key) const {
    return copy_beside(direction::backward, key, place::after);
  }
  template <detail::lookup_key_for<tree> K = key_type>
  [[nodiscard]] std::optional<entry> lower(const K& key) const {
    return copy_beside(direction::backward, key, place::before);
  }

  // Scans. The callback gets copies, and may use any handle. The scan sees what it writes ahead.

  template <detail::bound_for<tree> Low, detail::bound_for<tree> High,
            detail::callback_for<tree, false> F>
  size_type scan(const Low& low, const High& high, F&& f) const {
    return scan_toward(direction::forward, low, high, f);
  }
  template <detail::bound_for<tree> Low, detail::bound_for<tree> High,
            detail::callback_for<tree, false> F>
  size_type scan_reverse(const Low& low, const High& high, F&& f) const {
    return scan_toward(direction::backward, high, low, f);
  }
  size_type scan(const detail::prefix_type auto& keys,
                 detail::callback_for<tree, false> auto&& f) const {
    return scan(keys, keys, f);
  }
  size_type scan_reverse(const detail::prefix_type auto& keys,
                         detail::callback_for<tree, false> auto&& f) const {
    return scan_reverse(keys, keys, f);
  }
  using detail::range_refusals<tree>::scan, detail::range_refusals<tree>::scan_reverse;

 private:
  friend struct detail::handle_access;

  static auto edge(direction way) noexcept { return detail::far_edge<tree>(way); }

  static void copy_result(const entry_ref& stored, std::optional<result>& copy) {
    if constexpr (is_map) {
      typename tree::value_cell value = stored.value();
      copy.emplace(std::as_const(tree::values::view(value)));
    } else {
      copy.emplace(tree::keys::key(stored.key()));
    }
  }

  static void copy_entry(const entry_ref& stored, std::optional<entry>& copy) {
    detail::copy_entry<tree>(stored.key(), stored.value(), [&]<class... Parts>(Parts&&... parts) {
      copy.emplace(std::forward<Parts>(parts)...);
    });
  }

  template <class V>
  static void assign(const entry_ref& stored, V&& value) {
    const auto replace = [&]<class Given>(Given&& given) {
      stored.assign(std::forward<Given>(given));
    };
    detail::without_moving<result>(replace, std::forward<V>(value));
  }

  // A probe that only the comparator understands may equal several keys, and a number may lie
  // beyond all. Either is looked for as a range.
  template <detail::lookup_key_for<tree> K, std::invocable<const entry_ref&> Act>
  bool if_present(const K& key, Act act) const {
    decltype(auto) adapted = detail::adapt<tree>(key);
    if constexpr (detail::foreign_to<K, tree> || detail::clamps<K, tree>) {
      typename buffer::walk once{direction::forward};
      return part_.step(once, detail::target_at(part_.tree(), adapted, place::before),
                        detail::target_at(part_.tree(), adapted, place::after), act);
    } else {
      bool present = false;
      part_.at_key(detail::target_at(part_.tree(), adapted), [&](const entry_ref& stored) {
        present = stored.exists();
        if (present) act(stored);
      });
      return present;
    }
  }

  template <class K, std::invocable<const entry_ref&> Present, class... Args>
  bool insert_or(const K& key, Present present, Args&&... args) {
    decltype(auto) adapted = detail::adapt_new<tree>(key);
    const auto target = detail::target_at(part_.tree(), adapted);
    bool added = false;
    part_.at_key(target, [&](const entry_ref& stored) {
      if (stored.exists()) return present(stored);
      const auto add = [&]<class... Given>(Given&&... given) {
        stored.insert(target, adapted, std::forward<Given>(given)...);
      };
      detail::without_moving<result>(add, std::forward<Args>(args)...);
      added = true;
    });
    return added;
  }

  template <detail::target_type From, std::invocable<const entry_ref&> Act>
  bool nearest(direction way, const From& from, Act act) const {
    typename buffer::walk once{way};
    return part_.step(once, from, edge(way), act);
  }

  template <bool Erases = false, detail::target_type From>
  std::optional<entry> copy_nearest(direction way, const From& from) const {
    std::optional<entry> copy;
    nearest(way, from, [&](const entry_ref& stored) {
      copy_entry(stored, copy);
      if constexpr (Erases) stored.erase();
    });
    return copy;
  }

  template <detail::lookup_key_for<tree> K>
  std::optional<entry> copy_beside(direction way, const K& key, place where) const {
    decltype(auto) adapted = detail::adapt<tree>(key);
    return copy_nearest(way, detail::target_at(part_.tree(), adapted, where));
  }

  template <class Start, class Stop>
  std::optional<entry> pop_toward(direction way, const Start& start, const Stop& stop) {
    using enum detail::range_end;
    const bool forward = way == direction::forward;
    const detail::borrowed_end<tree, face, Start> from(part_.tree(), start, forward ? low : high);
    const detail::borrowed_end<tree, face, Stop> to(part_.tree(), stop, forward ? high : low);
    typename buffer::walk once{way};
    std::optional<entry> copy;
    part_.step(once, from.target, to.target, [&](const entry_ref& stored) {
      copy_entry(stored, copy);
      stored.erase();
    });
    return copy;
  }

  template <class Start, class Stop, class F>
  size_type scan_toward(direction way, const Start& start, const Stop& stop, F& f) const {
    using enum detail::range_end;
    const bool forward = way == direction::forward;
    const detail::borrowed_end<tree, face, Start> from(part_.tree(), start, forward ? low : high);
    const detail::lasting_end<tree, face, Stop> to(part_.tree(), stop, forward ? high : low);
    detail::caller<tree, F, false> user(f);
    typename buffer::walk state{way};
    detail::kept_place<tree> last;
    std::optional<entry> copy;
    const auto take = [&](const entry_ref& stored) {
      copy_entry(stored, copy);
      last.set(stored.key());
    };
    size_type calls = 0;
    for (part_.step(state, from.target, to.target, take); copy;) {
      ++calls;
      const bool goes_on = detail::keep_going([&] {
        if constexpr (is_map) {
          return user.call(copy->first, copy->second);
        } else {
          return user.call(*copy, *copy);
        }
      });
      if (!goes_on) break;
      copy.reset();
      part_.step(state, last.target(part_.tree(), forward ? place::after : place::before),
                 to.target, take);
    }
    return calls;
  }

  mutable detail::tree_in_transaction<tree> part_;
};

/// `atomically(containers..., f)` calls `f` with a `transaction_handle&` for each map or set, and
/// returns what `f` returns.
///
/// - It is one atomic call, also for threads that make only ordinary calls. That covers the keys
///   that it found absent, and the gaps that its scans and nearest-key calls passed.
/// - `f` may run more than once, and only the last run counts. No run sees a state that the
///   containers never had. So `f` should have no other effects, and must let exceptions through.
/// - An exception leaves every container as it was, and reaches the caller.
/// - It finishes beside any writers. As a last resort, after nine conflicts or once it has read
///   256 leaves, it keeps other calls out of its containers until it has ended.
/// - Values that it erases or replaces are destroyed before it returns, with no latch held.
///
/// Throws `std::invalid_argument` if one container is named twice. Throws `std::logic_error` if it
/// is called from `f` or from a callback that runs under a latch, or if `f` calls one of the
/// containers directly.
template <class... Arguments>
decltype(auto) atomically(Arguments&&... containers_then_function) {
  if constexpr (detail::is_transaction<transaction_handle, Arguments...>()) {
    auto all = std::forward_as_tuple(containers_then_function...);
    constexpr std::size_t containers = sizeof...(Arguments) - 1;
    return [&]<std::size_t... I>(std::index_sequence<I...>) -> decltype(auto) {
      return detail::run_transaction<transaction_handle>(std::get<containers>(all),
                                                         std::get<I>(all)...);
    }(std::make_index_sequence<containers>{});
  } else {
    return detail::no_result{};
  }
}

}  // namespace crabtree

#endif
#endif
