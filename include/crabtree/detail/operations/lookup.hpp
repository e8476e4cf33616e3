// Reading one key, or many at once.
#pragma once

#include <algorithm>
#include <bit>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <optional>
#include <span>
#include <type_traits>

#include <crabtree/detail/arguments/callback.hpp>
#include <crabtree/detail/arguments/to_target.hpp>
#include <crabtree/detail/btree/descent.hpp>
#include <crabtree/detail/shortcuts/group_descent.hpp>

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
    held = node_guard(tree.home, spot.leaf(), hold::shared);
  }
  return copy_result<Tree>(spot.leaf(), spot.at.index, spot.seen(), result);
}

template <tree_type Tree, target_type Target>
CRABTREE_OUTLINE std::optional<result_of<Tree>> get_patiently(const Tree& tree,
                                                              const Target& target) {
  operation<Tree> op(tree);
  std::optional<result_of<Tree>> result;
  latched_leaf<Tree> held;
  if constexpr (Tree::values::boxed) {
    held = latch_leaf(op, target, hold::shared, skip_latch_if::absent);
  } else {
    const bool done = try_optimistically(
        op, [&] { return copy_located(tree, locate_apart(tree, target), result); });
    if (!done) held = crab_to_leaf(tree, target, hold::shared);
  }
  if (held.at.found) copy_result<Tree>(*held.leaf, held.at.index, under_latch{}, result);
  return result;
}

enum class lookup_outcome : std::uint64_t { conflict, absence, value };

// Whole words, which come back in registers. An optional that is built in memory and then copied
// stalls the processor, and that keeps one lookup from overlapping the next.
template <tree_type Tree>
struct lookup_result {
  typename Tree::value_cell value;
  lookup_outcome outcome;
};

// The first attempt stands apart, where nothing it uses escapes to a slow path.
template <tree_type Tree, target_type Target>
CRABTREE_OUTLINE lookup_result<Tree> look_up(const Tree& tree, const Target& wanted) {
  // The descent to a byte leaf is too long to have a copy for each call.
  constexpr bool shared = Tree::leaf::counts_bytes;
  const auto once = [&]<kernel Kernel>(Kernel) CRABTREE_INLINE_LAMBDA -> lookup_result<Tree> {
    // A copy stays in a register, where the original would be read again after every fence.
    const std::conditional_t<sizeof(Target) <= 16, Target, const Target&> target = wanted;
    CRABTREE_ASSUME(target.where == place::at);
    operation<Tree> op(tree);
    if (!op.pin_at_once()) return {};
    located<Tree> here;
    if constexpr (shared) {
      here = locate_apart(tree, target);
      if (!here) return {};
    } else {
      here = {stamp_leaf<Kernel>(tree, target, fetch_for_search<Tree>{})};
      if (!here) return {};
      here.at = target.template slot_in<Kernel>(here.leaf(), here.seen());
    }
    const slot at = here.at;
    if (!at.found) return {{}, here.valid() ? lookup_outcome::absence : lookup_outcome::conflict};
    const typename Tree::value_cell value = here.leaf().value(at.index, here.seen());
    if (!here.valid()) return {};
    return {value, lookup_outcome::value};
  };
  lookup_result<Tree> seen =
      with_kernel<shared ? kernels::none : Target::worth, shortcut>(tree.instructions, once);
  if (seen.outcome == lookup_outcome::conflict) [[unlikely]] {
    const auto result = get_patiently(tree, wanted);
    seen.outcome = result ? lookup_outcome::value : lookup_outcome::absence;
    if (result) std::memcpy(&seen.value, std::addressof(*result), sizeof seen.value);
  }
  return seen;
}

template <tree_type Tree, target_type Target>
CRABTREE_INLINE std::optional<result_of<Tree>> get(const Tree& tree, const Target& target) {
  if constexpr (Tree::optimistic && !Tree::values::boxed && !set_tree<Tree>) {
    const lookup_result<Tree> seen = look_up(tree, target);
    if (seen.outcome == lookup_outcome::absence) return std::nullopt;
    return std::as_const(seen.value.get());
  } else if constexpr (!Tree::values::boxed && !set_tree<Tree>) {
    const operation<Tree> op(tree);
    const auto [leaf, at] = crab_to_leaf(tree, target, hold::shared);
    if (!at.found) return std::nullopt;
    typename Tree::value_cell value = leaf->value(at.index);
    return std::as_const(value.get());
  } else {
    return get_patiently(tree, target);
  }
}

template <tree_type Tree, target_type Target>
bool contains(const Tree& tree, const Target& target) {
  operation<Tree> op(tree);
  bool found = false;
  const bool done = try_optimistically(op, [&]() CRABTREE_INLINE_LAMBDA {
    const located<Tree> spot = locate(tree, target);
    found = spot.at.found;
    return spot && spot.valid();
  });
  return done ? found : crab_to_leaf(tree, target, hold::shared).at.found;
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
              Tree::optimistic ? get_patiently(tree, targets[i]) : get(tree, targets[i])) {
        results[start + i].emplace(std::move(*result));
        ++found;
      }
    }
  }
  return found;
}

}  // namespace crabtree::detail
