// The members that all four containers share: those on ranges, nearest keys and the whole
// container, and copying and moving. map.hpp says what each one does.
//
// `Tree` holds the entries, and `Face` translates between its keys and the user's; see
// detail/arguments/face.hpp. The calls on one key are in basic_index.hpp and multi_index.hpp.
#pragma once

#include <crabtree/detail/base/language.hpp>
#ifdef CRABTREE_HAS_CXX20

#include <concepts>
#include <cstddef>
#include <iosfwd>
#include <memory>
#include <optional>
#include <type_traits>
#include <utility>
#include <vector>

#include <crabtree/bounds.hpp>
#include <crabtree/cursor.hpp>
#include <crabtree/descending.hpp>
#include <crabtree/detail/arguments/range_ends.hpp>
#include <crabtree/detail/arguments/refusals.hpp>
#include <crabtree/detail/btree/erase.hpp>
#include <crabtree/detail/inspect/dot.hpp>
#include <crabtree/detail/inspect/statistics.hpp>
#include <crabtree/detail/inspect/verify.hpp>
#include <crabtree/detail/operations/count.hpp>
#include <crabtree/detail/operations/erase_range.hpp>
#include <crabtree/detail/operations/extract_range.hpp>
#include <crabtree/detail/operations/fill_and_swap.hpp>
#include <crabtree/detail/operations/in_place.hpp>
#include <crabtree/detail/operations/non_members.hpp>
#include <crabtree/detail/operations/pop_in_range.hpp>
#include <crabtree/detail/operations/scan.hpp>
#include <crabtree/detail/operations/shrink.hpp>
#include <crabtree/detail/operations/snapshot.hpp>
#include <crabtree/detail/operations/visit_reverse.hpp>
#include <crabtree/detail/shortcuts/quick_pop.hpp>
#include <crabtree/less_by.hpp>
#include <crabtree/stats.hpp>

namespace crabtree {

template <detail::tree_type Tree, detail::face_type Face>
class ordered_index : protected detail::range_refusals<typename Face::given> {
  using given = typename Face::given;
  using refusals = detail::range_refusals<given>;
  using allocator_rules = std::allocator_traits<typename Tree::allocator_type>;

 public:
  using key_type = typename given::key_type;
  using entry = detail::entry_of<given>;
  using value_type = entry;
  using size_type = std::size_t;
  using difference_type = std::ptrdiff_t;
  using key_compare = typename given::compare_type;
  using allocator_type = typename Tree::allocator_type;
  using iterator = basic_iterator<Tree, key_type, Face>;
  using const_iterator = iterator;
  using range_type = basic_range<Tree, key_type, key_type, Face>;
  using cursor_type = basic_cursor<Tree, Face>;

  // In place.

  template <detail::bound_for<given> Low, detail::bound_for<given> High,
            detail::callback_for<given, true> F>
  size_type visit_range(const Low& low, const High& high, F&& f) {
    return visit_all<detail::hold::exclusive, detail::direction::forward>(low, high, f);
  }
  template <detail::bound_for<given> Low, detail::bound_for<given> High,
            detail::may_only_read<given> F>
  size_type visit_range(const Low& low, const High& high, F&& f) const {
    return cvisit_range(low, high, f);
  }
  template <detail::bound_for<given> Low, detail::bound_for<given> High,
            detail::callback_for<given, false> F>
  size_type cvisit_range(const Low& low, const High& high, F&& f) const {
    return visit_all<detail::hold::shared, detail::direction::forward>(low, high, f);
  }

  template <detail::bound_for<given> Low, detail::bound_for<given> High,
            detail::callback_for<given, true> F>
  size_type visit_range_reverse(const Low& low, const High& high, F&& f) {
    return visit_all<detail::hold::exclusive, detail::direction::backward>(low, high, f);
  }
  template <detail::bound_for<given> Low, detail::bound_for<given> High,
            detail::may_only_read<given> F>
  size_type visit_range_reverse(const Low& low, const High& high, F&& f) const {
    return cvisit_range_reverse(low, high, f);
  }
  template <detail::bound_for<given> Low, detail::bound_for<given> High,
            detail::callback_for<given, false> F>
  size_type cvisit_range_reverse(const Low& low, const High& high, F&& f) const {
    return visit_all<detail::hold::shared, detail::direction::backward>(low, high, f);
  }

  // Erasing.

  std::optional<entry> pop_first() { return pop(detail::place::start); }
  std::optional<entry> pop_last() { return pop(detail::place::end); }

  template <detail::bound_for<given> Low, detail::bound_for<given> High>
  std::optional<entry> pop_first_in(const Low& low, const High& high) {
    return pop_in<detail::direction::forward>(from(low).target, to(high).target);
  }
  template <detail::bound_for<given> Low, detail::bound_for<given> High>
  std::optional<entry> pop_last_in(const Low& low, const High& high) {
    return pop_in<detail::direction::backward>(to(high).target, from(low).target);
  }

  template <detail::bound_for<given> Low, detail::bound_for<given> High>
  std::vector<entry> extract_range(const Low& low, const High& high, size_type limit) {
    return detail::extract_range<Face>(tree_, from(low).target, to(high).target, limit);
  }

  template <detail::bound_for<given> Low, detail::bound_for<given> High>
  size_type erase_range(const Low& low, const High& high) {
    return detail::range_eraser<Tree>(tree_).run(from(low).target, to(high).target);
  }
  void clear() { erase_range(unbounded, unbounded); }
  void shrink_to_fit() { detail::shrink_to_fit(tree_); }

  // Nearest keys.

  [[nodiscard]] std::optional<entry> first() const {
    return nearest(detail::direction::forward, detail::edge_target<Tree>(detail::place::start));
  }
  [[nodiscard]] std::optional<entry> last() const {
    return nearest(detail::direction::backward, detail::edge_target<Tree>(detail::place::end));
  }
  template <detail::lookup_key_for<given> K = key_type>
  [[nodiscard]] std::optional<entry> ceiling(const K& key) const {
    return nearest(detail::direction::forward, key, detail::place::before);
  }
  template <detail::lookup_key_for<given> K = key_type>
  [[nodiscard]] std::optional<entry> higher(const K& key) const {
    return nearest(detail::direction::forward, key, detail::place::after);
  }
  template <detail::lookup_key_for<given> K = key_type>
  [[nodiscard]] std::optional<entry> floor(const K& key) const {
    return nearest(detail::direction::backward, key, detail::place::after);
  }
  template <detail::lookup_key_for<given> K = key_type>
  [[nodiscard]] std::optional<entry> lower(const K& key) const {
    return nearest(detail::direction::backward, key, detail::place::before);
  }

  // Ranges of copies.

  template <detail::bound_for<given> Low, detail::bound_for<given> High,
            detail::callback_for<given, false> F>
  CRABTREE_INLINE size_type scan(const Low& low, const High& high, F&& f) const {
    decltype(auto) shown = Face::shown_to(f);
    return detail::scan<detail::direction::forward>(
        tree_, from(low).target, until(high, detail::range_end::high).target, shown);
  }
  template <detail::bound_for<given> Low, detail::bound_for<given> High,
            detail::callback_for<given, false> F>
  CRABTREE_INLINE size_type scan_reverse(const Low& low, const High& high, F&& f) const {
    decltype(auto) shown = Face::shown_to(f);
    return detail::scan<detail::direction::backward>(
        tree_, to(high).target, until(low, detail::range_end::low).target, shown);
  }

  template <detail::bound_for<given> Low, detail::bound_for<given> High>
  [[nodiscard]] std::vector<entry> snapshot(const Low& low, const High& high) const {
    return detail::snapshot<Face>(tree_, from(low).target, to(high).target);
  }

  template <detail::bound_for<given> Low, detail::bound_for<given> High>
  [[nodiscard]] auto range(const Low& low, const High& high) const {
    return basic_range<Tree, detail::owned_key<given, Low>, detail::owned_key<given, High>, Face>(
        tree_, detail::own<given>(low, detail::range_end::low),
        detail::own<given>(high, detail::range_end::high));
  }
  [[nodiscard]] iterator begin() const { return {tree_, unbounded, {}}; }
  [[nodiscard]] iterator end() const noexcept { return {}; }
  [[nodiscard]] iterator cbegin() const { return begin(); }
  [[nodiscard]] iterator cend() const noexcept { return {}; }
  [[nodiscard]] cursor_type cursor() const noexcept { return cursor_type(tree_); }

  // Counting.

  template <detail::bound_for<given> Low, detail::bound_for<given> High>
  [[nodiscard]] size_type count_range(const Low& low, const High& high) const {
    return detail::count_range(tree_, from(low).target, to(high).target);
  }
  template <detail::bound_for<given> Low, detail::bound_for<given> High>
  [[nodiscard]] size_type estimate_range(const Low& low, const High& high) const {
    return detail::range_estimate(tree_, from(low).target, to(high).target).run();
  }

  [[nodiscard]] std::optional<entry> nth(size_type rank) const {
    std::optional<entry> found;
    detail::read_nth(tree_, rank, copier(found));
    return found;
  }

  // A prefix is both ends of its range.

  size_type visit_range(const detail::prefix_type auto& keys,
                        detail::callback_for<given, true> auto&& f) {
    return visit_range(keys, keys, f);
  }
  size_type visit_range(const detail::prefix_type auto& keys,
                        detail::may_only_read<given> auto&& f) const {
    return cvisit_range(keys, keys, f);
  }
  size_type cvisit_range(const detail::prefix_type auto& keys,
                         detail::callback_for<given, false> auto&& f) const {
    return cvisit_range(keys, keys, f);
  }
  size_type visit_range_reverse(const detail::prefix_type auto& keys,
                                detail::callback_for<given, true> auto&& f) {
    return visit_range_reverse(keys, keys, f);
  }
  size_type visit_range_reverse(const detail::prefix_type auto& keys,
                                detail::may_only_read<given> auto&& f) const {
    return cvisit_range_reverse(keys, keys, f);
  }
  size_type cvisit_range_reverse(const detail::prefix_type auto& keys,
                                 detail::callback_for<given, false> auto&& f) const {
    return cvisit_range_reverse(keys, keys, f);
  }
  size_type scan(const detail::prefix_type auto& keys,
                 detail::callback_for<given, false> auto&& f) const {
    return scan(keys, keys, f);
  }
  size_type scan_reverse(const detail::prefix_type auto& keys,
                         detail::callback_for<given, false> auto&& f) const {
    return scan_reverse(keys, keys, f);
  }
  std::optional<entry> pop_first_in(const detail::prefix_type auto& keys) {
    return pop_first_in(keys, keys);
  }
  std::optional<entry> pop_last_in(const detail::prefix_type auto& keys) {
    return pop_last_in(keys, keys);
  }
  std::vector<entry> extract_range(const detail::prefix_type auto& keys, size_type limit) {
    return extract_range(keys, keys, limit);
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

  // A call with the wrong bounds or callback ends at one of these, which say so.

  using refusals::count_range, refusals::cvisit_range, refusals::cvisit_range_reverse,
      refusals::erase_range, refusals::estimate_range, refusals::extract_range,
      refusals::pop_first_in, refusals::pop_last_in, refusals::range, refusals::scan,
      refusals::scan_reverse, refusals::snapshot, refusals::visit_range,
      refusals::visit_range_reverse;

  // The whole container.

  [[nodiscard]] size_type size() const {
    detail::enter(*tree_.home, &tree_);
    return static_cast<size_type>(tree_.total(detail::tally::size));
  }
  [[nodiscard]] bool empty() const {
    detail::operation<Tree> op(tree_);
    return detail::inspect_root(op).empty;
  }
  [[nodiscard]] tree_stats stats() const { return detail::gather_stats(tree_); }
  [[nodiscard]] contention_stats contention() const { return detail::gather_contention(tree_); }
  [[nodiscard]] key_compare key_comp() const { return Face::given_order(tree_.less); }
  [[nodiscard]] allocator_type get_allocator() const noexcept { return tree_.allocator; }

  [[nodiscard]] verify_report verify() const {
    detail::enter(*tree_.home, &tree_);
    return detail::verifier<Tree>(tree_).run();
  }

  void write_dot(std::ostream& out) const { detail::write_dot(out, tree_); }

  // It takes base classes, so that any `==` that a user has declared for a container is preferred.
  friend bool operator==(const ordered_index& a, const ordered_index& b) {
    return detail::equal_contents(a, b);
  }

 protected:
  ordered_index(const options& chosen, const key_compare& less, const allocator_type& allocator)
      : tree_(Tree::rules_for(chosen), Face::stored_order(less), allocator) {}

  ordered_index(const ordered_index& other, const allocator_type& allocator)
      : tree_(other.tree_.limits, other.tree_.less, allocator, *other.tree_.home) {
    detail::load_from<false>(tree_, other.tree_);
    face_ = other.face_;  // afterwards, so that it accounts for every entry that was copied
  }
  ordered_index(const ordered_index& other)
    requires std::copy_constructible<detail::result_of<given>>
      : ordered_index(
            other, allocator_rules::select_on_container_copy_construction(other.tree_.allocator)) {}

  ordered_index(ordered_index&& other, const allocator_type& allocator)
      : tree_(other.tree_.limits, other.tree_.less, allocator, *other.tree_.home),
        face_(other.face_) {
    detail::move_from(tree_, other.tree_);
  }
  // NOLINTNEXTLINE(performance-noexcept-move-constructor): the comparator is copied
  ordered_index(ordered_index&& other) noexcept(std::is_nothrow_copy_constructible_v<key_compare>)
      : tree_(other.tree_.limits, other.tree_.less, other.tree_.allocator, *other.tree_.home),
        face_(other.face_) {  // NOLINT(performance-move-constructor-init): `other` stays usable
    tree_.swap_contents(other.tree_);
  }

  ordered_index& operator=(const ordered_index& other)
    requires std::copy_constructible<detail::result_of<given>>
  {
    constexpr bool propagate = allocator_rules::propagate_on_container_copy_assignment::value;
    if (this == &other) return *this;
    ordered_index copy(other, propagate ? other.tree_.allocator : tree_.allocator);
    exchange_with<propagate>(copy);
    return *this;
  }

  // Only unequal allocators make it copy nodes, and then it is not noexcept.
  // NOLINTNEXTLINE(performance-noexcept-move-constructor,bugprone-exception-escape)
  ordered_index& operator=(ordered_index&& other) noexcept(moves_without_allocating) {
    constexpr bool propagate = allocator_rules::propagate_on_container_move_assignment::value;
    if (this == &other) return *this;
    if constexpr (propagate) {
      ordered_index moved(std::move(other));
      exchange_with<true>(moved);
    } else {
      ordered_index moved(std::move(other), tree_.allocator);
      exchange_with<false>(moved);
    }
    return *this;
  }

  ~ordered_index() = default;

  void swap_with(ordered_index& other) noexcept(std::is_nothrow_swappable_v<key_compare>) {
    exchange_with<allocator_rules::propagate_on_container_swap::value>(other);
  }

  // The ends of a range. `until` is for the one at which a walk with callbacks stops.
  template <detail::bound_for<given> Bound>
  [[nodiscard]] detail::borrowed_end<Tree, Face, Bound> from(const Bound& low) const {
    return {tree_, low, detail::range_end::low};
  }
  template <detail::bound_for<given> Bound>
  [[nodiscard]] detail::borrowed_end<Tree, Face, Bound> to(const Bound& high) const {
    return {tree_, high, detail::range_end::high};
  }
  template <detail::bound_for<given> Bound>
  [[nodiscard]] detail::lasting_end<Tree, Face, Bound> until(const Bound& limit,
                                                             detail::range_end end) const {
    return {tree_, limit, end};
  }

  Tree tree_;
  [[no_unique_address]] Face face_;

 private:
  friend struct detail::access;

  static constexpr bool moves_without_allocating =
      (allocator_rules::propagate_on_container_move_assignment::value ||
       allocator_rules::is_always_equal::value) &&
      std::is_nothrow_copy_constructible_v<key_compare> && std::is_nothrow_swappable_v<key_compare>;

  template <bool WithAllocators>
  void exchange_with(ordered_index& other) {
    detail::swap_trees<WithAllocators>(tree_, other.tree_);
    std::swap(face_, other.face_);
  }

  template <detail::hold Mode, detail::direction Way, detail::bound_for<given> Low,
            detail::bound_for<given> High, class F>
  size_type visit_all(const Low& low, const High& high, F& f) const {
    decltype(auto) shown = Face::shown_to(f);
    detail::caller<Tree, std::remove_reference_t<decltype(shown)>, Mode == detail::hold::exclusive>
        user(shown);
    const auto step = [&](const auto& key, auto& value) {
      return detail::keep_going([&] { return user(key, value); });
    };
    if constexpr (Way == detail::direction::forward) {
      return detail::visit_range<Mode>(tree_, from(low).target,
                                       until(high, detail::range_end::high).target, step);
    } else {
      return detail::visit_range_reverse<Mode>(tree_, to(high).target,
                                               until(low, detail::range_end::low).target, step);
    }
  }

  std::optional<entry> pop(detail::place edge) {
    std::optional<entry> taken;
    const detail::move_into<Tree, entry, Face> take{taken};
    const auto far = detail::edge_target<Tree>(edge == detail::place::start ? detail::place::end
                                                                            : detail::place::start);
    if (!popped_quickly(edge, far, take))
      detail::erase(tree_, detail::edge_target<Tree>(edge), take);
    return taken;
  }

  template <detail::direction Way, detail::target_type From, detail::target_type To>
  std::optional<entry> pop_in(const From& near, const To& far) {
    std::optional<entry> taken;
    const detail::move_into<Tree, entry, Face> take{taken};
    constexpr detail::place edge =
        Way == detail::direction::forward ? detail::place::start : detail::place::end;
    if (near.where != edge || !popped_quickly(edge, far, take)) {
      detail::pop_in_range<Way>(tree_, near, far, take);
    }
    return taken;
  }

  template <detail::target_type Far, detail::acts_on_slot<Tree> Take>
  [[nodiscard]] bool popped_quickly([[maybe_unused]] detail::place edge,
                                    [[maybe_unused]] const Far& far, [[maybe_unused]] Take take) {
    if constexpr (detail::pops_quickly<Tree, Far>) {
      return detail::quick_pop(tree_, edge, far, take);
    } else {
      return false;
    }
  }

  [[nodiscard]] static auto copier(std::optional<entry>& found) noexcept {
    return [&found](const auto& key, const auto& value) {
      detail::copy_entry<Tree, Face>(key, value, [&](auto&&... parts) {
        found.emplace(std::forward<decltype(parts)>(parts)...);
      });
    };
  }

  template <detail::target_type Target>
  [[nodiscard]] std::optional<entry> nearest(detail::direction way, const Target& target) const {
    detail::bookmark<Tree> none;
    std::optional<entry> found;
    detail::read_nearest(tree_, way, target, detail::far_edge<Tree>(way), none, copier(found));
    return found;
  }
  template <detail::lookup_key_for<given> K>
  [[nodiscard]] std::optional<entry> nearest(detail::direction way, const K& key,
                                             detail::place where) const {
    decltype(auto) adapted = Face::beside(key, where);
    return nearest(way, detail::target_at(tree_, adapted, where));
  }
};

// Each container has its own `erase_if`. A call with the wrong predicate ends here, which says so.
template <class Tree, class Face>
std::size_t erase_if(const ordered_index<Tree, Face>&, detail::bad_predicate);

}  // namespace crabtree

#endif  // CRABTREE_HAS_CXX20
