// Reading one key, or many at once.
#pragma once

#include <algorithm>
#include <bit>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <functional>
#include <optional>
#include <span>
#include <type_traits>
#include <vector>

#include <crabtree/detail/arguments/callback.hpp>
#include <crabtree/detail/arguments/to_target.hpp>
#include <crabtree/detail/btree/latched_descent.hpp>
#include <crabtree/detail/shortcuts/group_descent.hpp>
#include <crabtree/detail/shortcuts/quick_read.hpp>

namespace crabtree::detail {

// Constructs what `get` returns from the entry in a slot. False if a speculative read failed.
template <tree_type Tree, read_mode Read>
CRABTREE_INLINE bool copy_result(const typename Tree::leaf& leaf, unsigned index, const Read& seen,
                                 std::optional<result_of<Tree>>& result) {
  if constexpr (set_tree<Tree>) {
    const typename Tree::key_cell key = leaf.key(index, seen);
    if (!seen.valid()) return false;
    result.emplace(Tree::keys::key(key));
  } else {
    static_assert(std::copy_constructible<typename Tree::mapped_type>,
                  "crabtree: get copies the value, and T is not copyable; use cvisit or extract");
    typename Tree::value_cell value = leaf.value(index, seen);
    if (!seen.valid()) return false;
    if constexpr (std::copy_constructible<result_of<Tree>>) {
      result.emplace(std::as_const(Tree::values::view(value)));
    }
  }
  return true;
}

// The same for where an optimistic descent has ended. A boxed value needs the leaf's latch.
template <tree_type Tree>
CRABTREE_INLINE bool copy_located(const Tree& tree, const located<Tree>& spot,
                                  std::optional<result_of<Tree>>& result) {
  if (!spot) return false;
  if (!spot.at.found) return spot.valid();
  node_guard<typename Tree::leaf> held;
  if constexpr (Tree::values::boxed) {
    held = node_guard(tree, spot.leaf(), hold::shared);
  }
  return copy_result<Tree>(spot.leaf(), spot.at.index, spot.seen(), result);
}

template <tree_type Tree, target_type Target>
CRABTREE_OUTLINE std::optional<result_of<Tree>> get_by_any_descent(const Tree& tree,
                                                                   const Target& target) {
  operation<Tree> op(tree);
  std::optional<result_of<Tree>> result;
  latched_leaf<Tree> held;
  if constexpr (Tree::values::boxed) {
    held = latch_leaf(op, target, hold::shared, skip_latch_if::absent);
  } else {
    const bool done = try_optimistically(
        op, [&] { return copy_located(tree, locate(tree, target, need::presence), result); });
    if (!done) held = crab_to_leaf(tree, target, hold::shared, need::presence);
  }
  if (held.at.found) copy_result<Tree>(*held.leaf, held.at.index, under_latch{}, result);
  return result;
}

// After a quick lookup that met a conflict.
template <tree_type Tree, target_type Target>
CRABTREE_OUTLINE lookup_result<Tree> finish_lookup(const Tree& tree, light_copy<Target> target) {
  lookup_result<Tree> seen{{}, lookup_outcome::absence};
  if (const auto result = get_by_any_descent(tree, target.get())) {
    std::memcpy(&seen.value, std::addressof(*result), sizeof seen.value);
    seen.outcome = lookup_outcome::value;
  }
  return seen;
}

template <tree_type Tree, target_type Target>
CRABTREE_INLINE std::optional<result_of<Tree>> get(const Tree& tree, const Target& target) {
  if constexpr (Tree::optimistic && !Tree::values::boxed && !set_tree<Tree>) {
    lookup_result<Tree> seen = quick_lookup<Tree, Target>(tree, target);
    if (CRABTREE_RARELY(seen.outcome == lookup_outcome::conflict)) {
      seen = finish_lookup<Tree, Target>(tree, target);
    }
    if (seen.outcome == lookup_outcome::absence) return std::nullopt;
    return std::as_const(seen.value.get());
  } else if constexpr (!Tree::values::boxed && !set_tree<Tree>) {
    const operation<Tree> op(tree);
    const auto [leaf, at] = crab_to_leaf(tree, target, hold::shared, need::presence);
    if (!at.found) return std::nullopt;
    typename Tree::value_cell value = leaf->value(at.index);
    return std::as_const(value.get());
  } else {
    return get_by_any_descent(tree, target);
  }
}

template <tree_type Tree, target_type Target>
bool contains(const Tree& tree, const Target& target) {
  if constexpr (Tree::optimistic) {
    const lookup_outcome seen = quick_lookup<Tree, Target>(tree, target).outcome;
    if (seen != lookup_outcome::conflict) [[likely]] {
      return seen == lookup_outcome::value;
    }
  }
  operation<Tree> op(tree);
  if constexpr (Tree::optimistic) {
    return latch_leaf(op, target, hold::shared, skip_latch_if::either).at.found;
  } else {
    return crab_to_leaf(tree, target, hold::shared, need::presence).at.found;
  }
}

// No key may lie in a result, or point into one.
template <tree_type Tree, lookup_key_for<Tree> K>
std::size_t get_in_groups(const Tree& tree, std::span<const K> keys,
                          std::span<std::optional<result_of<Tree>>> results) {
  using target = decltype(target_at(tree, keys[0]));
  constexpr std::size_t group = group_of<target>;
  std::size_t found = 0;
  for (std::size_t start = 0; start < keys.size(); start += group) {
    const std::size_t n = std::min(group, keys.size() - start);
    target targets[group];
    for (std::size_t i = 0; i < n; ++i) {
      targets[i] = target_at(tree, keys[start + i]);
      results[start + i].reset();
    }
    std::uint64_t left = ~std::uint64_t{0} >> (64 - n);  // a bit for each key
    if constexpr (Tree::optimistic) {
      operation<Tree> op(tree);
      located<Tree> spots[lookup_group];
      if (op.pin()) locate_group(tree, targets, spots, n);
      for (std::size_t i = 0; Tree::values::boxed && i < n; ++i) spots[i].prefetch_box();
      left = 0;
      for (std::size_t i = 0; i < n; ++i) {
        if (copy_located(tree, spots[i], results[start + i])) [[likely]] {
          found += std::size_t{spots[i].at.found};
        } else {
          left |= std::uint64_t{1} << i;
        }
      }
    }
    for (; left != 0; left &= left - 1) {
      const auto i = static_cast<std::size_t>(std::countr_zero(left));
      if (auto result =
              Tree::optimistic ? get_by_any_descent(tree, targets[i]) : get(tree, targets[i])) {
        results[start + i].emplace(std::move(*result));
        ++found;
      }
    }
  }
  return found;
}

// Whether writing the results could change or destroy a key that is still to be looked for.
template <class K, class Result>
[[nodiscard]] bool may_alias(std::span<const K> keys, std::span<std::optional<Result>> results) {
  constexpr std::less<const void*> below;
  if (below(keys.data(), results.data() + results.size()) &&
      below(results.data(), keys.data() + keys.size())) {
    return true;
  }
  // Otherwise only a key that is a view can, or a result that owns memory.
  constexpr bool key_is_whole = encodable<K> && !facts_of<K>.borrowed;
  if (key_is_whole && std::is_trivially_destructible_v<Result>) return false;
  if (facts_of<K>.borrowed && std::is_arithmetic_v<Result>) return false;
  return std::ranges::any_of(results, [](const auto& old) { return old.has_value(); });
}

template <tree_type Tree, lookup_key_for<Tree> K>
std::size_t get_many(const Tree& tree, std::span<const K> keys,
                     std::span<std::optional<result_of<Tree>>> results) {
  if (keys.size() != results.size()) {
    fail<std::invalid_argument>("crabtree: get_many needs as many results as keys");
  }
  // Refused before any result is written.
  enter(*tree.home, &tree);
  for (const auto& key : keys) {
    refuse_nan(key);
    if constexpr (requires { Tree::keys::refuse_projected_nan(key); }) {
      Tree::keys::refuse_projected_nan(key);
    }
  }

  if (!may_alias(keys, results)) return get_in_groups(tree, keys, results);
  std::vector<std::optional<result_of<Tree>>> fresh(keys.size());
  const std::size_t found = get_in_groups(tree, keys, std::span(fresh));
  for (std::size_t i = 0; i < fresh.size(); ++i) {
    results[i].reset();
    if (auto& value = fresh[i]) results[i].emplace(std::move(*value));
  }
  return found;
}

}  // namespace crabtree::detail
