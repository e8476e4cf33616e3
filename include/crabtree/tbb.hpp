// crabtree::parallel_range, a oneTBB Range over the keys of a map or set:
//
//   tbb::parallel_for(crabtree::parallel_range(map, low, high), [](const auto& part) {
//     for (const auto& [key, value] : part) use(key, value);
//   });
//
// A part is two bounds, and holds no latch. The parts never overlap and leave no gap, however the
// tree changes, so together they keep the guarantees of `scan` beside any other calls. To change
// values in place, call `map.visit_range(part.lo(), part.hi(), f)`.
//
// This is the only header that needs oneTBB.
#pragma once

#include <crabtree/detail/base/language.hpp>
#ifdef CRABTREE_HAS_CXX20

#include <concepts>
#include <cstddef>
#include <optional>
#include <stdexcept>
#include <type_traits>
#include <utility>

#include <oneapi/tbb/blocked_range.h>

#include <crabtree/basic_index.hpp>
#include <crabtree/bounds.hpp>
#include <crabtree/detail/arguments/owned_bound.hpp>
#include <crabtree/detail/operations/access.hpp>
#include <crabtree/detail/operations/partition.hpp>

namespace crabtree {

namespace detail {

template <tree_type Tree>
Tree& tree_behind(const basic_index<Tree>& index);  // for deduction only
template <class Map>
concept index_type = requires(const Map& map) { detail::tree_behind(map); };

// The bounds of all parts have one type, so a bound must be able to stand as a key.
template <class Bound, class Tree>
concept key_bound_for =
    bound_for<Bound, Tree> &&
    (std::same_as<owned_key<Tree, Bound>, typename Tree::key_type> ||
     (std::integral<owned_key<Tree, Bound>> && std::integral<typename Tree::key_type>));

}  // namespace detail

/// The entries of a map or set between two bounds, divisible down to single leaves. It owns its
/// bounds, and must not be used after the map is destroyed, moved from or assigned to.
template <detail::index_type Map>
class parallel_range {
  using tree_type = std::remove_reference_t<decltype(detail::tree_behind(std::declval<Map&>()))>;
  using owned = detail::owned_bound<typename Map::key_type>;

 public:
  using key_type = typename Map::key_type;
  using value_type = typename Map::value_type;
  using size_type = std::size_t;
  using bound_type = bound<key_type>;
  using iterator = typename Map::iterator;
  using const_iterator = iterator;

  /// The range from `low` to `high`, whose keys must convert to `key_type`. Throws
  /// `std::invalid_argument` for a NaN, or if converting would move a bound. O(log n).
  template <detail::key_bound_for<tree_type> Low, detail::key_bound_for<tree_type> High>
  parallel_range(const Map& map, const Low& low, const High& high)
      : map_(&map),
        low_(as_key(low, detail::range_end::low)),
        high_(as_key(high, detail::range_end::high)),
        middle_(find_middle(lo(), hi())) {}
  /// From the first key that has this prefix now to the last. O(log n).
  template <detail::prefix_type Prefix>
    requires std::default_initializable<key_type>
  parallel_range(const Map& map, const Prefix& keys) : parallel_range(map, ends_of(map, keys)) {}
  /// The whole map.
  explicit parallel_range(const Map& map) : parallel_range(map, unbounded, unbounded) {}
  // A call with the wrong bounds ends here, which says so.
  template <class = void>
  parallel_range(const Map&, detail::anything, detail::bad_range);
  /// A temporary map would be gone before the range is used.
  template <class... Bounds>
  explicit parallel_range(const Map&& map, const Bounds&... bounds) = delete;

  /// Cuts `whole` at a separator near its middle: it keeps the lower part, and this is the upper.
  /// Throws `std::logic_error` unless `whole.is_divisible()`. O(log n).
  parallel_range(parallel_range& whole, oneapi::tbb::split /*tag*/)
      : map_(whole.map_),
        low_(whole.middle()),
        high_(whole.high_),
        middle_(find_middle(lo(), hi())) {
    owned cut{exclusive(lo().key()), low_.source};
    std::optional<owned> lower_middle = find_middle(whole.lo(), cut.limit);
    whole.high_ = std::move(cut);
    whole.middle_ = std::move(lower_middle);
  }

  /// True if its entries lay in several leaves when this part was made. O(1).
  [[nodiscard]] bool is_divisible() const noexcept { return middle_.has_value(); }
  /// True if it has no entries now. O(log n).
  [[nodiscard]] bool empty() const {
    return map_->cvisit_range(lo(), hi(), [](const auto&...) { return false; }) == 0;
  }

  /// The low bound, which any range call of the map accepts. O(1).
  [[nodiscard]] const bound_type& lo() const noexcept { return low_.limit; }
  /// The high bound; see `lo`.
  [[nodiscard]] const bound_type& hi() const noexcept { return high_.limit; }

  /// An input iterator on a copy of the first entry. O(log n).
  [[nodiscard]] iterator begin() const { return map_->range(lo(), hi()).begin(); }
  /// The end. O(1).
  [[nodiscard]] iterator end() const noexcept { return {}; }

  /// The map's `scan` of this part, which is faster than iterating. O(log n + k).
  template <detail::callback_for<tree_type, false> F>
  size_type scan(F&& f) const {
    return map_->scan(lo(), hi(), std::forward<F>(f));
  }
  // A call with the wrong callback ends here, which says so.
  template <class = void>
  size_type scan(detail::bad_callback) const;

 private:
  parallel_range(const Map& map, const std::pair<bound_type, bound_type>& ends)
      : parallel_range(map, ends.first, ends.second) {}

  template <detail::prefix_type Prefix>
  [[nodiscard]] static std::pair<bound_type, bound_type> ends_of(const Map& map,
                                                                 const Prefix& keys) {
    const tree_type& tree = detail::access::tree(map);
    const detail::bound_target<tree_type, Prefix> low(tree, keys, detail::range_end::low);
    const detail::bound_target<tree_type, Prefix> high(tree, keys, detail::range_end::high);
    auto first = detail::nearest_key(tree, detail::direction::forward, low.target, high.target);
    auto last = detail::nearest_key(tree, detail::direction::backward, high.target, low.target);
    if (!first || !last) return {exclusive(key_type()), exclusive(key_type())};
    return {inclusive(std::move(*first)), inclusive(std::move(*last))};
  }

  template <detail::key_bound_for<tree_type> Bound>
  [[nodiscard]] owned as_key(const Bound& given, detail::range_end end) const {
    owned converted = detail::own<tree_type, Bound, key_type>(given, end);
    if constexpr (!std::same_as<detail::owned_key<tree_type, Bound>, key_type>) {
      const auto less = map_->key_comp();
      if (!given.is_unbounded() &&
          (less(given.key(), converted.limit.key()) || less(converted.limit.key(), given.key()))) {
        detail::fail<std::invalid_argument>("crabtree: a parallel range's bound must fit a key");
      }
    }
    return converted;
  }

  [[nodiscard]] const owned& middle() const {
    if (!middle_) detail::fail<std::logic_error>("crabtree: this parallel range is not divisible");
    return *middle_;
  }

  [[nodiscard]] std::optional<owned> find_middle(const bound_type& low,
                                                 const bound_type& high) const {
    const tree_type& tree = detail::access::tree(*map_);
    const detail::bound_target<tree_type, bound_type> from(tree, low, detail::range_end::low);
    const detail::bound_target<tree_type, bound_type> to(tree, high, detail::range_end::high);
    std::optional<owned> middle;
    detail::partition_search(tree, from.target, to.target).run([&](const key_type& key) {
      middle.emplace(detail::own<tree_type>(inclusive(key), detail::range_end::low));
    });
    return middle;
  }

  const Map* map_;
  owned low_;
  owned high_;
  // Chosen ahead, so that no writer can make `is_divisible` untrue before the split.
  std::optional<owned> middle_;
};

}  // namespace crabtree

#endif  // CRABTREE_HAS_CXX20
