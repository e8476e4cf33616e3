// What every key layout provides, and the parts that they share.
//
// A layout turns a key into a *cell*, which moves between nodes as bytes and never needs an
// allocation to do so. What does not fit the cell lives in a `key_box`. A layout's `column` is the
// keys of one node, with whatever it caches to search them. A *probe* is a key that is being looked
// for, prepared once for a descent.
#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <limits>

#include <crabtree/detail/nodes/cells.hpp>
#include <crabtree/detail/simd/lane_search.hpp>
#include <crabtree/detail/sync/reclaim.hpp>

namespace crabtree::detail {

// The first key of a node that is not below the probe, and whether it equals the probe.
struct slot {
  unsigned index;
  bool found;
};

// What a call will read of a leaf: one entry, the order of the keys as well, or all of it. With
// `presence` it also does without the index of a key that is absent.
enum class need : std::uint8_t { presence, entry, order, all };

// Immutable, shared by an entry and the separators made from it, and retired like a node when the
// last of them goes. So making a separator never allocates, and erasing never fails.
struct key_box : retirable {
  key_box() noexcept : retirable(kind::key) {}

  // Relaxed: the caller's latch keeps another reference alive.
  void share() noexcept { references.fetch_add(1, std::memory_order_relaxed); }
  // Acquire and release: every holder's use happens before the last one retires the box.
  [[nodiscard]] bool drop() noexcept {
    return references.fetch_sub(1, std::memory_order_acq_rel) == 1;
  }

  // Entries that choose to share a box leave most of the count to those that must.
  [[nodiscard]] bool may_share() const noexcept {
    return references.load(std::memory_order_relaxed) < 1U << 30;
  }

  bool is_text = false;  // for a layout with two sorts of box
  seam::atomic<std::uint32_t> references{1};
};

template <class Keys>
concept key_layout = cell_type<typename Keys::cell> && requires(const typename Keys::cell& cell) {
  typename Keys::key_type;
  { Keys::separator(cell, cell) } -> std::same_as<typename Keys::separator_cell>;
  { Keys::has_boxes } -> std::convertible_to<bool>;
  // A separator is then a user's key, and must leave the tree when its entry does.
  { Keys::separators_are_keys } -> std::convertible_to<bool>;
  { Keys::bytes_per_slot } -> std::convertible_to<std::size_t>;
  { Keys::node_budget } -> std::convertible_to<std::size_t>;  // bytes of slots in a default node
};

// Calls `visit` on each box that a cell holds a reference to.
template <class Keys, cell_type Cell, std::invocable<key_box&> Visit>
CRABTREE_INLINE void each_box([[maybe_unused]] const Cell& cell,
                              [[maybe_unused]] Visit visit) noexcept {
  if constexpr (Keys::has_boxes) Keys::each_box(cell, visit);
}

// Ascending lanes, padded as the search kernels need.
template <lane_type Lane, unsigned Slots, bool Raced>
class lane_array : public cell_array<Lane, Slots, Raced> {
 public:
  static constexpr Lane padding = std::numeric_limits<Lane>::max();

  lane_array() noexcept : cell_array<Lane, Slots, Raced>(padding) {}
  explicit lane_array(cut_short tag) noexcept : cell_array<Lane, Slots, Raced>(tag) {}

  CRABTREE_INLINE void erase(unsigned at, unsigned n, unsigned used) noexcept {
    cell_array<Lane, Slots, Raced>::erase(at, n, used);
    for (unsigned i = 0; i < n; ++i) this->set(used - n + i, padding);
  }

  template <kernel Kernel, read_mode Read>
  [[nodiscard]] CRABTREE_INLINE unsigned below(Lane key) const noexcept {
    return count_less<Kernel, Slots, Read>(this->data(), key);
  }

  [[nodiscard]] bool padded(unsigned used) const noexcept {
    for (unsigned i = used; i < Slots; ++i) {
      if (this->get(i) != padding) return false;
    }
    return true;
  }
};

// A probe that asks the user's comparator, and so works on any layout.
template <key_layout Keys, class K, class Compare>
struct compared_probe {
  static constexpr kernels worth = kernels::none;

  const K* key = nullptr;
  const Compare* less = nullptr;

  // The first key that is above the probe (if `Upper`), or not below it. Each cell is validated
  // before the comparator sees it. On failure any index will do, as the caller's check fails too.
  template <bool Upper, class Node, read_mode Read>
  [[nodiscard]] unsigned partition(const Node& node, unsigned count, const Read& seen) const {
    unsigned low = 0;
    for (unsigned high = count; low < high;) {
      const unsigned middle = (low + high) / 2;
      const auto cell = node.key(middle, seen);
      if (!seen.valid()) break;
      const bool past = is_past<Upper>(cell);
      low = past ? middle + 1 : low;
      high = past ? high : middle;
    }
    return low;
  }

  template <class Node, read_mode Read>
  [[nodiscard]] slot find(const Node& node, unsigned count, const Read& seen) const {
    const unsigned index = partition<false>(node, count, seen);
    if (index == count) return {index, false};
    const auto cell = node.key(index, seen);
    return {index, seen.valid() && is_past<true>(cell)};
  }

  // Whether the probe lies above the cell's key or, if `OrEqual`, not below it.
  template <bool OrEqual, cell_type Cell>
  [[nodiscard]] CRABTREE_INLINE bool is_past(const Cell& cell) const {
    const auto compare = [&](const auto& stored) CRABTREE_INLINE_LAMBDA -> bool {
      if constexpr (OrEqual) {
        return !(*less)(*key, stored);
      } else {
        return static_cast<bool>((*less)(stored, *key));
      }
    };
    if constexpr (requires { Compare::reads_codes; }) {
      return compare(cell.text());
    } else if constexpr (requires { &Keys::keeps; }) {
      return compare(static_cast<const typename Keys::key_type&>(Keys::decoded(cell)));
    } else {
      return compare(Keys::key(cell));
    }
  }
};

}  // namespace crabtree::detail
