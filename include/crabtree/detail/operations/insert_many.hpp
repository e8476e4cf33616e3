// Inserting a sequence of entries, one atomic insert after another.
//
// In a large map each insert would wait for its own cache misses. So the leaves of a group of keys
// are first found together, and the rest of what an insert will touch is fetched a few inserts
// ahead of it. Fetching all at once gains little, as a processor drops the requests it has no room
// for.
#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <iterator>
#include <memory>
#include <optional>
#include <type_traits>
#include <utility>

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

// Keeps what an iterator gave while it moves on: a reference as such, and else the temporary.
template <class Reference>
struct held_element {
  Reference element;
};

template <tree_type Tree, class Element>
[[nodiscard]] const auto& key_in(const Element& element) noexcept {
  return unpack<Tree>(element,
                      [](const auto& key, const auto&... /*value*/) -> const auto& { return key; });
}

// Elements stay put while the iterator moves on, and looking for their keys builds nothing.
template <class It, class Given, class Locate>
concept fetches_ahead =
    element_for<std::iter_reference_t<It>, Given> &&
    lookup_key_for<std::remove_cvref_t<decltype(key_in<Given>(*std::declval<It&>()))>, Given> &&
    (std::forward_iterator<It> ||
     std::derived_from<typename std::iterator_traits<It>::iterator_category,
                       std::forward_iterator_tag>) &&
    std::copy_constructible<It> &&
    std::move_constructible<held_element<std::iter_reference_t<It>>> &&
    std::is_trivially_destructible_v<std::invoke_result_t<Locate, std::iter_reference_t<It>&>>;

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

// Takes up to a group from `first`, and returns how many it added.
template <tree_type Tree, class It, class End, class Locate, class Add>
std::size_t insert_a_group(Tree& tree, It& first, const End& last, Locate locate, Add add) {
  using element = std::iter_reference_t<It>;
  using key = std::invoke_result_t<Locate, element&>;
  using target = decltype(target_at(tree, std::declval<key>()));
  constexpr std::size_t most = group_of<target>;
  std::optional<It> places[most];  // some iterators refer to an element of their own
  std::optional<held_element<element>> group[most];
  std::optional<held_element<key>> keys[most];
  target targets[most];
  std::size_t n = 0;
  // NOLINTBEGIN(bugprone-unchecked-optional-access): the first `n` are set
  for (; n < most && first != last; ++first, ++n) {
    group[n].emplace(held_element<element>{*places[n].emplace(first)});
    keys[n].emplace(held_element<key>{locate(group[n]->element)});
    targets[n] = target_at(tree, keys[n]->element);
    targets[n].where = place::at;  // a number beyond all keys is refused by its insert
  }
  constexpr std::size_t ahead = 3;
  bookmark<Tree> marks[most + ahead];
  mark_leaves(tree, targets, marks, n);
  const auto fetch = [](const bookmark<Tree>& mark) CRABTREE_INLINE_LAMBDA {
    if (mark.leaf) mark.leaf.leaf().prefetch_for_insert(mark.index, mark.end);
  };
  std::for_each_n(marks, ahead, fetch);
  std::size_t added = 0;
  for (std::size_t i = 0; i < n; ++i) {
    fetch(marks[i + ahead]);
    added += std::size_t{add(std::forward<element>(group[i]->element), &std::as_const(marks[i]))};
  }
  // NOLINTEND(bugprone-unchecked-optional-access)
  return added;
}

// Calls `add(element, known)` on each, and returns how often that returned true. The elements are
// entries of a `Given`, and `locate(element)` is what to search `tree` for.
template <tree_type Given, tree_type Tree, std::input_iterator It, std::sentinel_for<It> End,
          class Locate, std::predicate<std::iter_reference_t<It>, nothing> Add>
std::size_t insert_many(Tree& tree, It first, End last, [[maybe_unused]] Locate locate, Add add) {
  std::size_t added = 0;
  bool is_large = false;
  for (std::size_t done = 0; first != last;) {
    if constexpr (Tree::optimistic && fetches_ahead<It, Given, Locate>) {
      if (!is_large && done++ % 1024 == 0) {
        is_large =
            tree.heap_at(tree.first_stripe).pools() != nullptr ||
            tree.total(tally::leaves) * sizeof(typename Tree::leaf) > seam::cached_leaf_bytes;
      }
      if (is_large) {
        added += insert_a_group(tree, first, last, locate, add);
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
concept keeps_its_key =
    element_for<Element, Tree> &&
    std::same_as<std::remove_cvref_t<decltype(key_in<Tree>(std::declval<Element>()))>,
                 typename Tree::key_type>;

template <tree_type Tree, std::input_iterator It, std::sentinel_for<It> End>
std::size_t insert_many(Tree& tree, It first, End last) {
  return insert_many<Tree>(
      tree, std::move(first), std::move(last),
      [](const auto& element) -> decltype(auto) { return adapt<Tree>(key_in<Tree>(element)); },
      [&]<class Element>(Element&& element, [[maybe_unused]] auto known) {
        if constexpr (keeps_its_key<Element, Tree>) {
          return insert_element(tree, std::forward<Element>(element),
                                leave_alone<decltype(known)>{known});
        } else {
          return insert_element(tree, std::forward<Element>(element));
        }
      });
}

}  // namespace crabtree::detail
