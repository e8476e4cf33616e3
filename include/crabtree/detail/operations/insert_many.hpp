// Inserting a sequence of entries, one atomic insert after another.
//
// In a large map each insert would wait for its own cache misses. So the leaves of a group of keys
// are first found together, and the rest of what an insert will touch is fetched a few inserts
// ahead of it. Fetching all at once gains little, as a processor drops the requests it has no room
// for.
//
// That means looking at keys before their turn, which only an array allows: any other iterator may
// reuse a buffer, or have effects. The look is no more than a hint. Each element is still read and
// inserted in its turn, and trusts the leaf that was found only if its key is the one looked for.
#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <cstring>
#include <iterator>
#include <optional>
#include <type_traits>
#include <utility>

#include <crabtree/detail/arguments/range_ends.hpp>
#include <crabtree/detail/operations/by_key.hpp>
#include <crabtree/detail/shortcuts/group_descent.hpp>

namespace crabtree::detail {

// What is no such element is first made into an entry, as `std::map` does.
template <tree_type Tree, class Element, class Present = leave_alone<>>
bool insert_element(Tree& tree, Element&& element, Present present = {}) {
  if constexpr (element_for<Element, Tree>) {
    constexpr auto skip = requires { Present::kind; } ? skip_latch_if::found : skip_latch_if::never;
    return unpack<Tree>(std::forward<Element>(element), [&]<class... Parts>(Parts&&... parts) {
      return emplace(tree, skip, present, std::forward<Parts>(parts)...);
    });
  } else {
    return insert_element(tree, entry_of<Tree>(std::forward<Element>(element)), present);
  }
}

template <tree_type Tree, class Element>
[[nodiscard]] const auto& key_in(const Element& element) noexcept {
  return unpack<Tree>(element,
                      [](const auto& key, const auto&... /*value*/) -> const auto& { return key; });
}

template <class Element, tree_type Tree>
using key_given_in = std::remove_cvref_t<decltype(key_in<Tree>(std::declval<Element>()))>;

template <class It>
inline constexpr bool walks_an_array = std::contiguous_iterator<It>;
template <class It>
inline constexpr bool walks_an_array<std::move_iterator<It>> = walks_an_array<It>;
template <class It>
inline constexpr bool walks_an_array<std::reverse_iterator<It>> = walks_an_array<It>;

// Looking for it runs no conversion of the user's, and allocates nothing.
template <class K, class Given>
concept cheap_to_look_for =
    std::same_as<K, typename Given::key_type> ||
    (text_for<K, Given> && (byte_text<K> || std::is_pointer_v<std::decay_t<K>>)) ||
    (self_contained<K> && self_contained<typename Given::key_type> &&
     std::is_trivially_destructible_v<typename Given::key_type> && lookup_key_for<K, Given>);

template <class It, class End, class Given>
concept may_look_ahead = walks_an_array<It> && std::sized_sentinel_for<End, It> &&
                         element_for<std::iter_reference_t<It>, Given> &&
                         cheap_to_look_for<key_given_in<std::iter_reference_t<It>, Given>, Given>;

// Each bookmark's `end` is the count of its leaf.
template <tree_type Tree, target_type Target>
void mark_leaves(const Tree& tree, const Target* targets, bookmark<Tree>* marks, std::size_t n) {
  operation<Tree> op(tree);
  if (!op.pin()) return;
  located<Tree> spots[group_of<Target>];
  locate_group<!Tree::leaf::is_page>(tree, targets, spots, n);
  for (std::size_t i = 0; i < n; ++i) {
    const located<Tree>& spot = spots[i];
    if (spot) marks[i] = {spot, spot.at.index, op.pinned_epoch(), spot.node->count(spot.seen())};
  }
}

// Takes up to a group from `first`, and returns how many it added. Out of line, so that only a
// large map needs the stack for it.
template <face_type Face, tree_type Tree, class It, class End, class Add>
CRABTREE_OUTLINE std::size_t insert_a_group(Tree& tree, It& first, const End& last, Add add) {
  const auto locate = [](const auto& element) -> decltype(auto) {
    return Face::beside(key_in<typename Face::given>(element), place::after);
  };
  using key = decltype(locate(*first));
  using target = decltype(target_at(tree, std::declval<key>()));
  constexpr std::size_t most = group_of<target>;
  const std::size_t n = std::min(most, static_cast<std::size_t>(last - first));

  std::optional<built_first<key>> keys[most];
  target targets[most];
  for (std::size_t i = 0; i < n; ++i) {
    const auto& element = first[static_cast<std::iter_difference_t<It>>(i)];
    targets[i] = target_at(tree, keys[i].emplace(built_first<key>{locate(element)}).held);
    targets[i].where = place::at;  // a number beyond all keys is refused by its insert
  }
  constexpr std::size_t ahead = 3;
  bookmark<Tree> marks[most + ahead];
  mark_leaves(tree, targets, marks, n);
  const auto fetch = [](const bookmark<Tree>& mark) CRABTREE_INLINE_LAMBDA {
    if (mark.leaf) mark.leaf.leaf().prefetch_for_insert(mark.index, mark.end);
  };
  std::for_each_n(marks, ahead, fetch);
  const bookmark<Tree> none;
  std::size_t added = 0;
  for (std::size_t i = 0; i < n; ++i, ++first) {
    fetch(marks[i + ahead]);
    std::iter_reference_t<It> element = *first;
    bool trusted = false;
    if constexpr (requires { targets[i].probe.lane; }) {
      const auto lane = target_at(tree, locate(element)).probe.lane;
      trusted = std::memcmp(&lane, &targets[i].probe.lane, sizeof lane) == 0;
    }
    added +=
        std::size_t{add(std::forward<decltype(element)>(element), trusted ? marks + i : &none)};
  }
  return added;
}

// Calls `add(element, known)` on each, and returns how often that returned true. `known` is
// `nothing`, or the address of a bookmark that is empty or was made for the element's key.
template <face_type Face, tree_type Tree, std::input_iterator It, std::sentinel_for<It> End,
          std::predicate<std::iter_reference_t<It>, nothing> Add>
std::size_t insert_many(Tree& tree, It first, End last, Add add) {
  std::size_t added = 0;
  [[maybe_unused]] bool is_large = false;
  for ([[maybe_unused]] std::size_t done = 0; first != last;) {
    if constexpr (Tree::optimistic && may_look_ahead<It, End, typename Face::given>) {
      if (!is_large && done++ % 1024 == 0) {
        is_large =
            tree.heap_at(tree.first_stripe).pools() != nullptr ||
            tree.total(tally::leaves) * sizeof(typename Tree::leaf) > seam::cached_leaf_bytes;
      }
      if (is_large) {
        added += insert_a_group<Face>(tree, first, last, add);
        continue;
      }
    }
    added += std::size_t{add(*first, nothing{})};
    ++first;
  }
  return added;
}

// Any other key may belong in another leaf once it has been converted.
template <class Element, class Tree>
concept keeps_its_key = element_for<Element, Tree> &&
                        std::same_as<key_given_in<Element, Tree>, typename Tree::key_type>;

// For a map or set.
template <tree_type Tree, std::input_iterator It, std::sentinel_for<It> End>
std::size_t insert_many(Tree& tree, It first, End last) {
  const auto add = [&]<class Element>(Element&& element, [[maybe_unused]] auto known) {
    if constexpr (keeps_its_key<Element, Tree>) {
      return insert_element(tree, std::forward<Element>(element),
                            leave_alone<decltype(known)>{known});
    } else {
      return insert_element(tree, std::forward<Element>(element));
    }
  };
  return insert_many<plain_face<Tree>>(tree, std::move(first), std::move(last), add);
}

}  // namespace crabtree::detail
