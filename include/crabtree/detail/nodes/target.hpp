// What a descent is looking for, and how it searches one node for it.
#pragma once

#include <algorithm>
#include <concepts>
#include <cstdint>

#include <crabtree/detail/nodes/key_layout.hpp>
#include <crabtree/detail/nodes/node.hpp>
#include <crabtree/detail/simd/lane_search.hpp>

namespace crabtree::detail {

// A key itself; the gap just before or after it; or either end of the map.
enum class place : std::uint8_t { at, before, after, start, end };

enum class direction : bool { backward, forward };

template <class Probe>
concept probe_type = std::semiregular<Probe> && requires {
  { Probe::worth } -> std::convertible_to<kernels>;
};

template <probe_type Probe>
struct search_target {
  static constexpr kernels worth = Probe::worth;
  // The search compares codes, and so runs no user code.
  static constexpr bool by_code = worth != kernels::none;

  Probe probe{};
  place where = place::start;

  // Which child of an inner node leads here.
  template <kernel Kernel, node_type Inner, read_mode Read>
  [[nodiscard]] CRABTREE_INLINE unsigned child_in(const Inner& inner, const Read& seen) const {
    if (where >= place::start) return where == place::start ? 0 : inner.count(seen);
    const unsigned count = inner.count(seen);
    if constexpr (by_code) {
      return inner.keys.template route<Kernel>(probe, count, seen);
    } else {
      // A transparent comparator may call many keys equal to the probe, on both sides of a
      // separator. The gap before them all is then to the left of it.
      return where == place::before ? probe.template partition<false>(inner, count, seen)
                                    : probe.template partition<true>(inner, count, seen);
    }
  }

  // For `at`, the key's slot; for `start` and `end`, that of the first or last entry. For the
  // others only `gap` of the result has a meaning.
  template <kernel Kernel, node_type Leaf, read_mode Read>
  [[nodiscard]] CRABTREE_INLINE slot slot_in(const Leaf& leaf, const Read& seen,
                                             need wanted = need::order) const {
    if (where >= place::start) {
      const unsigned count = leaf.count(seen);
      return {where == place::start || count == 0 ? 0 : count - 1, count != 0};
    }
    const unsigned count = leaf.count(seen);
    if constexpr (by_code) {
      return leaf.template find<Kernel>(probe, count, seen, wanted);
    } else {
      if (where == place::after) {
        return {probe.template partition<true>(leaf, count, seen), false};
      }
      return probe.find(leaf, count, seen);
    }
  }

  // The searches of `fallback_kernel`.
  template <kernel Kernel, node_type Inner, read_mode Read>
    requires std::same_as<Kernel, fallback_kernel>
  [[nodiscard]] CRABTREE_INLINE unsigned child_in(const Inner& inner, const Read& seen) const {
    return search_inner(*this, inner, seen);
  }
  template <kernel Kernel, node_type Leaf, read_mode Read>
    requires std::same_as<Kernel, fallback_kernel>
  [[nodiscard]] CRABTREE_INLINE slot slot_in(const Leaf& leaf, const Read& seen,
                                             need wanted = need::order) const {
    return search_leaf(*this, leaf, seen, wanted);
  }

  // How many of the leaf's entries lie before this place.
  [[nodiscard]] CRABTREE_INLINE unsigned gap(slot in_leaf) const noexcept {
    return in_leaf.index +
           unsigned{in_leaf.found && (where == place::after || where == place::end)};
  }
};

template <class Target>
concept target_type = std::same_as<Target, search_target<decltype(Target::probe)>>;

// For code that is too long or too slow to gain much from the widest kernel.
template <target_type Target>
inline constexpr kernels narrow = std::min(Target::worth, kernels::narrow);

// The same searches for slow paths. They are compiled once, and so choose no kernel at run time.

template <target_type Target, node_type Inner, read_mode Read>
[[nodiscard]] CRABTREE_OUTLINE unsigned search_inner(const Target& target, const Inner& inner,
                                                     const Read& seen) {
  return target.template child_in<baseline_kernel>(inner, seen);
}

template <target_type Target, node_type Leaf, read_mode Read>
[[nodiscard]] CRABTREE_OUTLINE slot search_leaf(const Target& target, const Leaf& leaf,
                                                const Read& seen, need wanted = need::order) {
  return target.template slot_in<baseline_kernel>(leaf, seen, wanted);
}

// Where a node has optimistic readers, a latched search shares their code, with a stamp that the
// latch keeps valid.
template <bool Raced, read_mode Read>
[[nodiscard]] CRABTREE_INLINE auto shared_mode(const node_header<Raced>& node,
                                               const Read& seen) noexcept {
  if constexpr (Raced && !Read::speculative && !under_stamp::watched) {
    return under_stamp{&node.version, node.latched_stamp()};
  } else {
    return seen;
  }
}

template <target_type Target, node_type Inner, read_mode Read = under_latch>
[[nodiscard]] CRABTREE_INLINE unsigned find_child(const Target& target, const Inner& inner,
                                                  const Read& seen = {}) {
  return search_inner(target, inner, shared_mode(inner, seen));
}

template <target_type Target, node_type Leaf, read_mode Read = under_latch>
[[nodiscard]] CRABTREE_INLINE slot find_slot(const Target& target, const Leaf& leaf,
                                             const Read& seen = {}) {
  return search_leaf(target, leaf, shared_mode(leaf, seen));
}

}  // namespace crabtree::detail
