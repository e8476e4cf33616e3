// The implementation of the members that the containers share. map.hpp says what each one does.
#pragma once

#include <crabtree/detail/base/language.hpp>
#ifdef CRABTREE_HAS_CXX20

#include <concepts>
#include <cstddef>
#include <iosfwd>
#include <memory>
#include <optional>
#include <ranges>
#include <span>
#include <string_view>
#include <type_traits>
#include <utility>
#include <vector>

#include <crabtree/bounds.hpp>
#include <crabtree/cursor.hpp>
#include <crabtree/detail/btree/erase.hpp>
#include <crabtree/detail/inspect/dot.hpp>
#include <crabtree/detail/inspect/statistics.hpp>
#include <crabtree/detail/inspect/verify.hpp>
#include <crabtree/detail/operations/by_key.hpp>
#include <crabtree/detail/operations/count.hpp>
#include <crabtree/detail/operations/erase_range.hpp>
#include <crabtree/detail/operations/fill_and_swap.hpp>
#include <crabtree/detail/operations/in_place.hpp>
#include <crabtree/detail/operations/insert_many.hpp>
#include <crabtree/detail/operations/lookup.hpp>
#include <crabtree/detail/operations/non_members.hpp>
#include <crabtree/detail/operations/scan.hpp>
#include <crabtree/detail/operations/shrink.hpp>
#include <crabtree/detail/operations/snapshot.hpp>
#include <crabtree/less_by.hpp>
#include <crabtree/stats.hpp>

namespace crabtree {

namespace detail {
struct access;
}

template <detail::tree_type Tree>
class basic_index {
  using direction = detail::direction;
  using place = detail::place;
  using hold = detail::hold;
  using traits = std::allocator_traits<typename Tree::allocator_type>;
  using result = detail::result_of<Tree>;

 public:
  using key_type = typename Tree::key_type;
  using entry = detail::entry_of<Tree>;
  using value_type = entry;
  using size_type = std::size_t;
  using difference_type = std::ptrdiff_t;
  using key_compare = typename Tree::compare_type;
  using allocator_type = typename Tree::allocator_type;
  using iterator = basic_iterator<Tree>;
  using const_iterator = iterator;
  using range_type = basic_range<Tree>;
  using cursor_type = basic_cursor<Tree>;

  // Lookup.

  template <detail::lookup_key_for<Tree> K = key_type>
  [[nodiscard]] CRABTREE_INLINE std::optional<result> get(const K& key) const {
    if constexpr (detail::foreign_to<K, Tree> || detail::clamps<K, Tree>) {
      std::optional<result> found;
      detail::with_key(tree_, key, [&](const auto& target) {
        if (auto value = detail::get(tree_, target)) found.emplace(std::move(*value));
        return found.has_value();
      });
      return found;
    } else {
      decltype(auto) adapted = detail::adapt<Tree>(key);
      return detail::get(tree_, detail::target_at(tree_, adapted));
    }
  }

  template <detail::lookup_key_for<Tree> K = key_type>
  [[nodiscard]] bool contains(const K& key) const {
    return detail::with_key(tree_, key,
                            [&](const auto& target) { return detail::contains(tree_, target); });
  }

  size_type get_many(std::span<const key_type> keys,
                     std::span<std::optional<result>> results) const {
    return detail::get_many(tree_, keys, results);
  }
  template <detail::text_for<Tree> View = std::string_view>
  size_type get_many(std::span<const std::type_identity_t<View>> keys,
                     std::span<std::optional<result>> results) const {
    return detail::get_many(tree_, keys, results);
  }

  // Inserting.

  template <std::ranges::input_range Range>
    requires detail::entry_source_for<std::ranges::range_reference_t<Range>, Tree>
  size_type insert_range(Range&& entries) {
    return detail::insert_many(tree_, std::ranges::begin(entries), std::ranges::end(entries));
  }

  // In place.

  template <detail::lookup_key_for<Tree> K = key_type, detail::callback_for<Tree, true> F>
  bool visit(const K& key, F&& f) {
    return visit_one<hold::exclusive>(key, f);
  }
  template <detail::lookup_key_for<Tree> K = key_type, class F>
  bool visit(const K& key, F&& f) const {
    return cvisit(key, f);
  }
  template <detail::lookup_key_for<Tree> K = key_type, detail::callback_for<Tree, false> F>
  bool cvisit(const K& key, F&& f) const {
    return visit_one<hold::shared>(key, f);
  }

  template <detail::bound_for<Tree> Low, detail::bound_for<Tree> High,
            detail::callback_for<Tree, true> F>
  size_type visit_range(const Low& low, const High& high, F&& f) {
    return visit_all<hold::exclusive>(low, high, f);
  }
  template <detail::bound_for<Tree> Low, detail::bound_for<Tree> High, class F>
  size_type visit_range(const Low& low, const High& high, F&& f) const {
    return cvisit_range(low, high, f);
  }
  template <detail::bound_for<Tree> Low, detail::bound_for<Tree> High,
            detail::callback_for<Tree, false> F>
  size_type cvisit_range(const Low& low, const High& high, F&& f) const {
    return visit_all<hold::shared>(low, high, f);
  }

  // Erasing.

  template <detail::lookup_key_for<Tree> K = key_type>
  bool erase(const K& key) {
    return detail::with_key(tree_, key,
                            [&](const auto& target) { return detail::erase_key(tree_, target); });
  }

  template <detail::lookup_key_for<Tree> K = key_type, detail::callback_for<Tree, true> F>
  bool erase_if(const K& key, F&& predicate) {
    detail::caller<Tree, F, true> user(predicate);
    return erase_one(key, [&](auto& op, auto& leaf, unsigned index) {
      return static_cast<bool>(detail::edit_at(op, leaf, index, user));
    });
  }

  template <detail::lookup_key_for<Tree> K = key_type>
  std::optional<result> extract(const K& key) {
    std::optional<result> taken;
    erase_one(key, detail::move_into<Tree, result>{taken});
    // Otherwise `move_into` has refused to compile, and one error is enough.
    if constexpr (std::move_constructible<std::remove_const_t<result>>) return taken;
  }

  std::optional<entry> pop_first() { return pop(place::start); }
  std::optional<entry> pop_last() { return pop(place::end); }

  template <detail::bound_for<Tree> Low, detail::bound_for<Tree> High>
  size_type erase_range(const Low& low, const High& high) {
    return detail::range_eraser<Tree>(tree_).run(from(low).target, to(high).target);
  }
  void clear() { erase_range(unbounded, unbounded); }
  void shrink_to_fit() { detail::shrink_to_fit(tree_); }

  // Nearest keys.

  [[nodiscard]] std::optional<entry> first() const {
    return nearest(direction::forward, detail::edge_target<Tree>(place::start));
  }
  [[nodiscard]] std::optional<entry> last() const {
    return nearest(direction::backward, detail::edge_target<Tree>(place::end));
  }
  template <detail::lookup_key_for<Tree> K = key_type>
  [[nodiscard]] std::optional<entry> ceiling(const K& key) const {
    return nearest(direction::forward, key, place::before);
  }
  template <detail::lookup_key_for<Tree> K = key_type>
  [[nodiscard]] std::optional<entry> higher(const K& key) const {
    return nearest(direction::forward, key, place::after);
  }
  template <detail::lookup_key_for<Tree> K = key_type>
  [[nodiscard]] std::optional<entry> floor(const K& key) const {
    return nearest(direction::backward, key, place::after);
  }
  template <detail::lookup_key_for<Tree> K = key_type>
  [[nodiscard]] std::optional<entry> lower(const K& key) const {
    return nearest(direction::backward, key, place::before);
  }

  // Ranges of copies.

  template <detail::bound_for<Tree> Low, detail::bound_for<Tree> High,
            detail::callback_for<Tree, false> F>
  CRABTREE_INLINE size_type scan(const Low& low, const High& high, F&& f) const {
    return detail::scan<direction::forward>(tree_, from(low).target, to(high).target, f);
  }
  template <detail::bound_for<Tree> Low, detail::bound_for<Tree> High,
            detail::callback_for<Tree, false> F>
  CRABTREE_INLINE size_type scan_reverse(const Low& low, const High& high, F&& f) const {
    return detail::scan<direction::backward>(tree_, to(high).target, from(low).target, f);
  }

  template <detail::bound_for<Tree> Low, detail::bound_for<Tree> High>
  [[nodiscard]] std::vector<entry> snapshot(const Low& low, const High& high) const {
    return detail::snapshot(tree_, from(low).target, to(high).target);
  }

  template <detail::bound_for<Tree> Low, detail::bound_for<Tree> High>
  [[nodiscard]] auto range(const Low& low, const High& high) const {
    return basic_range<Tree, detail::owned_key<Tree, Low>, detail::owned_key<Tree, High>>(
        tree_, detail::own<Tree>(low, detail::range_end::low),
        detail::own<Tree>(high, detail::range_end::high));
  }
  [[nodiscard]] iterator begin() const { return {tree_, unbounded, {}}; }
  [[nodiscard]] iterator end() const noexcept { return {}; }
  [[nodiscard]] iterator cbegin() const { return begin(); }
  [[nodiscard]] iterator cend() const noexcept { return {}; }
  [[nodiscard]] cursor_type cursor() const noexcept { return cursor_type(tree_); }

  // Counting.

  template <detail::lookup_key_for<Tree> K = key_type>
  [[nodiscard]] size_type count(const K& key) const {
    return size_type{contains(key)};
  }
  template <detail::bound_for<Tree> Low, detail::bound_for<Tree> High>
  [[nodiscard]] size_type count_range(const Low& low, const High& high) const {
    return detail::count_range(tree_, from(low).target, to(high).target);
  }
  template <detail::bound_for<Tree> Low, detail::bound_for<Tree> High>
  [[nodiscard]] size_type estimate_range(const Low& low, const High& high) const {
    return detail::range_estimate(tree_, from(low).target, to(high).target).run();
  }

  // A prefix is both ends of its range.

  size_type visit_range(const detail::prefix_type auto& keys,
                        detail::callback_for<Tree, true> auto&& f) {
    return visit_range(keys, keys, f);
  }
  size_type visit_range(const detail::prefix_type auto& keys, auto&& f) const {
    return cvisit_range(keys, keys, f);
  }
  size_type cvisit_range(const detail::prefix_type auto& keys,
                         detail::callback_for<Tree, false> auto&& f) const {
    return cvisit_range(keys, keys, f);
  }
  size_type scan(const detail::prefix_type auto& keys,
                 detail::callback_for<Tree, false> auto&& f) const {
    return scan(keys, keys, f);
  }
  size_type scan_reverse(const detail::prefix_type auto& keys,
                         detail::callback_for<Tree, false> auto&& f) const {
    return scan_reverse(keys, keys, f);
  }
  size_type erase_range(const detail::prefix_type auto& keys) { return erase_range(keys, keys); }
  [[nodiscard]] std::vector<entry> snapshot(const detail::prefix_type auto& keys) const {
    return snapshot(keys, keys);
  }
  [[nodiscard]] auto range(const detail::prefix_type auto& keys) const { return range(keys, keys); }
  [[nodiscard]] size_type count_range(const detail::prefix_type auto& keys) const {
    return count_range(keys, keys);
  }
  [[nodiscard]] size_type estimate_range(const detail::prefix_type auto& keys) const {
    return estimate_range(keys, keys);
  }

  // The whole map.

  [[nodiscard]] size_type size() const {
    detail::enter(*tree_.home, &tree_);
    return static_cast<size_type>(tree_.total(detail::tally::size));
  }
  [[nodiscard]] bool empty() const {
    detail::operation<Tree> op(tree_);
    return detail::inspect_root(op).empty;
  }
  [[nodiscard]] tree_stats stats() const { return detail::gather_stats(tree_); }
  [[nodiscard]] key_compare key_comp() const { return tree_.less; }
  [[nodiscard]] allocator_type get_allocator() const noexcept { return tree_.allocator; }

  [[nodiscard]] verify_report verify() const {
    detail::enter(*tree_.home, &tree_);
    return detail::verifier<Tree>(tree_).run();
  }

  void write_dot(std::ostream& out) const { detail::write_dot(out, tree_); }

 protected:
  basic_index(const options& chosen, const key_compare& less, const allocator_type& allocator)
      : tree_(Tree::rules_for(chosen), less, allocator) {}

  basic_index(const basic_index& other, const allocator_type& allocator)
      : tree_(other.tree_.limits, other.tree_.less, allocator, *other.tree_.home) {
    detail::load_from<false>(tree_, other.tree_);
  }
  basic_index(const basic_index& other)
    requires std::copy_constructible<result>
      : basic_index(other, traits::select_on_container_copy_construction(other.tree_.allocator)) {}

  basic_index(basic_index&& other, const allocator_type& allocator)
      : tree_(other.tree_.limits, other.tree_.less, allocator, *other.tree_.home) {
    detail::move_from(tree_, other.tree_);
  }
  // NOLINTNEXTLINE(performance-noexcept-move-constructor): the comparator is copied
  basic_index(basic_index&& other) noexcept(std::is_nothrow_copy_constructible_v<key_compare>)
      : tree_(other.tree_.limits, other.tree_.less, other.tree_.allocator, *other.tree_.home) {
    tree_.swap_contents(other.tree_);
  }

  basic_index& operator=(const basic_index& other)
    requires std::copy_constructible<result>
  {
    constexpr bool propagate = traits::propagate_on_container_copy_assignment::value;
    if (this == &other) return *this;
    basic_index copy(other, propagate ? other.tree_.allocator : tree_.allocator);
    detail::swap_trees<propagate>(tree_, copy.tree_);
    return *this;
  }

  // Only unequal allocators make it copy nodes, and then it is not noexcept.
  // NOLINTNEXTLINE(performance-noexcept-move-constructor,bugprone-exception-escape)
  basic_index& operator=(basic_index&& other) noexcept(moves_without_allocating) {
    constexpr bool propagate = traits::propagate_on_container_move_assignment::value;
    if (this == &other) return *this;
    if constexpr (propagate) {
      basic_index moved(std::move(other));
      detail::swap_trees<true>(tree_, moved.tree_);
    } else {
      basic_index moved(std::move(other), tree_.allocator);
      detail::swap_trees<false>(tree_, moved.tree_);
    }
    return *this;
  }

  ~basic_index() = default;

  void swap_with(basic_index& other) noexcept(std::is_nothrow_swappable_v<key_compare>) {
    detail::swap_trees<traits::propagate_on_container_swap::value>(tree_, other.tree_);
  }

  // For `insert_or_visit`.
  template <detail::callback_for<Tree, true> F>
  static auto visitor(F& f) noexcept {
    return [&f](auto& op, auto& leaf, unsigned index) {
      detail::edit_at(op, leaf, index, detail::caller<Tree, F, true>(f));
    };
  }

  // For `insert_and_visit`.
  template <detail::callback_for<Tree, true> Fresh, detail::callback_for<Tree, true> Present>
  static auto visitor(Fresh& on_new, Present& on_present) {
    return detail::either_way{visitor(on_present), detail::caller<Tree, Fresh, true>(on_new)};
  }

  // The copy is made before a new entry goes in, so an exception changes nothing.
  template <detail::entry_source_for<Tree> Element>
  iterator insert_and_point(Element&& element) {
    iterator at;
    const auto point = [&](const auto& key, const auto& value) {
      detail::copy_entry<Tree>(key, value, [&]<class... Parts>(Parts&&... parts) {
        at = iterator(tree_, entry(std::forward<Parts>(parts)...));
      });
    };
    detail::insert_element(tree_, std::forward<Element>(element),
                           detail::looking_either_way(point));
    return at;
  }

  template <detail::new_key_for<Tree> K, class... Args>
  result get_or_add(K&& key, Args&&... args) {
    using plain = std::remove_cvref_t<K>;
    if constexpr (std::same_as<plain, key_type> || detail::text_for<plain, Tree>) {
      if (std::optional<result> found = get(key)) return std::move(*found);
    } else if constexpr (std::is_arithmetic_v<key_type>) {
      return get_or_add(detail::adapt_new<Tree>(key), std::forward<Args>(args)...);
    }
    std::optional<result> copy;
    const auto keep = [&]([[maybe_unused]] const auto& stored, [[maybe_unused]] auto& value) {
      if constexpr (detail::set_tree<Tree>) {
        copy.emplace(Tree::keys::key(stored));
      } else {
        copy.emplace(std::as_const(Tree::values::view(value)));
      }
    };
    detail::emplace(tree_, detail::skip_latch_if::never, detail::looking_either_way(keep),
                    std::forward<K>(key), std::forward<Args>(args)...);
    return std::move(*copy);  // NOLINT(bugprone-unchecked-optional-access): `keep` has run
  }

  Tree tree_;

 private:
  friend struct detail::access;

  static constexpr bool moves_without_allocating =
      (traits::propagate_on_container_move_assignment::value || traits::is_always_equal::value) &&
      std::is_nothrow_copy_constructible_v<key_compare> && std::is_nothrow_swappable_v<key_compare>;

  template <detail::bound_for<Tree> Bound>
  [[nodiscard]] detail::bound_target<Tree, Bound> from(const Bound& low) const {
    return {tree_, low, detail::range_end::low};
  }
  template <detail::bound_for<Tree> Bound>
  [[nodiscard]] detail::bound_target<Tree, Bound> to(const Bound& high) const {
    return {tree_, high, detail::range_end::high};
  }

  template <hold Mode, detail::lookup_key_for<Tree> K, class F>
  bool visit_one(const K& key, F& f) const {
    using user = detail::caller<Tree, F, Mode == hold::exclusive>;
    return detail::with_key(tree_, key, [&](const auto& target) {
      return detail::visit<Mode>(tree_, target, user(f));
    });
  }

  template <hold Mode, detail::bound_for<Tree> Low, detail::bound_for<Tree> High, class F>
  size_type visit_all(const Low& low, const High& high, F& f) const {
    detail::caller<Tree, F, Mode == hold::exclusive> user(f);
    return detail::visit_range<Mode>(tree_, from(low).target, to(high).target,
                                     [&](const auto& key, auto& value) {
                                       return detail::keep_going([&] { return user(key, value); });
                                     });
  }

  template <detail::lookup_key_for<Tree> K, class Confirm>
  bool erase_one(const K& key, Confirm confirm) {
    detail::erased outcome = detail::erased::absent;
    detail::with_key(tree_, key, [&](const auto& target) {
      outcome = detail::erase(tree_, target, confirm);
      return outcome != detail::erased::absent;
    });
    return outcome == detail::erased::yes;
  }

  std::optional<entry> pop(place edge) {
    std::optional<entry> taken;
    detail::erase(tree_, detail::edge_target<Tree>(edge), detail::move_into<Tree, entry>{taken});
    return taken;
  }

  template <detail::target_type Target>
  [[nodiscard]] std::optional<entry> nearest(direction way, const Target& target) const {
    detail::bookmark<Tree> none;
    return detail::nearest(tree_, way, target, detail::far_edge<Tree>(way), none);
  }
  template <detail::lookup_key_for<Tree> K>
  [[nodiscard]] std::optional<entry> nearest(direction way, const K& key, place where) const {
    decltype(auto) adapted = detail::adapt<Tree>(key);
    return nearest(way, detail::target_at(tree_, adapted, where));
  }
};

}  // namespace crabtree

#endif  // CRABTREE_HAS_CXX20
