// A node above the leaves: separators, and one child more than those.
//
// It has one slot more than its capacity, so a separator goes in first and the node is split
// afterwards. Nobody else sees it overfull.
#pragma once

#include <cstddef>
#include <cstdint>

#include <crabtree/detail/nodes/node.hpp>

namespace crabtree::detail {

// Child `i` holds the keys from separator `i - 1` up to, but not including, separator `i`.
template <key_layout Keys, unsigned Slots, bool Raced>
struct alignas(cache_line) inner_node : node_header<Raced> {
  using key_cell = typename Keys::separator_cell;
  using node = node_header<Raced>;
  using column = typename Keys::template separator_column<Slots, Raced>;

  static constexpr std::size_t searched_bytes = cache_line + column::searched_bytes;

  explicit inner_node(unsigned above_leaves) noexcept : node(above_leaves) {}

  // Leaves out whole separators, where a search seldom needs them.
  CRABTREE_INLINE static void prefetch_for_search(const void* address) noexcept {
    constexpr std::size_t tail = sizeof(children) + cache_line;
    if constexpr (searched_bytes + tail < sizeof(inner_node)) {
      prefetch<searched_bytes>(address);
      prefetch<tail>(address, sizeof(inner_node) - tail);
    } else {
      prefetch<sizeof(inner_node)>(address);
    }
  }

  template <read_mode Read = under_latch>
  [[nodiscard]] CRABTREE_INLINE key_cell key(unsigned at, const Read& seen = {}) const noexcept {
    return keys.get(at, seen);
  }

  [[nodiscard]] bool cache_agrees() const noexcept { return keys.cache_agrees(this->count()); }

  // Adds a separator at `at`, and the child to its right.
  CRABTREE_OUTLINE void insert(unsigned at, const key_cell& separator, node* child) noexcept {
    const unsigned before = this->count();
    keys.insert(at, &separator, 1, before);
    children.insert(at + 1, &child, 1, before + 1);
    this->set_count(before + 1);
  }

  // Removes a separator, which it returns, and a child beside it.
  [[nodiscard]] CRABTREE_OUTLINE key_cell erase(unsigned separator_at, unsigned child_at) noexcept {
    const unsigned before = this->count();
    const key_cell separator = keys.get(separator_at);
    keys.erase(separator_at, 1, before);
    children.erase(child_at, 1, before + 1);
    this->set_count(before - 1);
    return separator;
  }

  // Split, shift and merge. The separator between the two nodes comes down from their anchor, and
  // the one that these return goes up in its place.

  // Moves the upper half of an overfull node to an empty one.
  [[nodiscard]] CRABTREE_COLD static key_cell split(inner_node& low, inner_node& high) noexcept {
    const unsigned moved = low.count() / 2;
    const unsigned kept = low.count() - moved - 1;
    high.keys.insert(0, low.keys.data() + kept + 1, moved, 0);
    high.children.insert(0, low.children.data() + kept + 1, moved + 1, 0);
    high.set_count(moved);
    return low.truncate(kept);
  }

  // Moves at least one child, either way, so that `low` has `in_low` separators.
  [[nodiscard]] CRABTREE_COLD static key_cell shift(inner_node& low, inner_node& high,
                                                    const key_cell& between,
                                                    unsigned in_low) noexcept {
    const unsigned in_high = high.count();
    if (low.count() > in_low) {
      const unsigned moved = low.count() - in_low;
      high.keys.insert(0, &between, 1, in_high);
      high.keys.insert(0, low.keys.data() + in_low + 1, moved - 1, in_high + 1);
      high.children.insert(0, low.children.data() + in_low + 1, moved, in_high + 1);
      high.set_count(in_high + moved);
      return low.truncate(in_low);
    }
    const unsigned moved = in_low - low.count();
    low.append(between, high, moved);
    const key_cell raised = high.keys.get(moved - 1);
    high.keys.erase(0, moved, in_high);
    high.keys.tighten(in_high - moved);
    high.children.erase(0, moved, in_high + 1);
    high.set_count(in_high - moved);
    return raised;
  }

  CRABTREE_COLD static void merge(inner_node& low, const inner_node& high,
                                  const key_cell& between) noexcept {
    low.append(between, high, high.count() + 1);
  }

  std::uint64_t padding = 0;  // starts the keys where a leaf's start, which aligns string heads
  column keys;
  cell_array<node*, Slots + 1, Raced> children;

 private:
  // Copies the first `n` children of `high`, and the separators before them, to the end.
  void append(const key_cell& between, const inner_node& high, unsigned n) noexcept {
    const unsigned end = this->count();
    keys.insert(end, &between, 1, end);
    keys.insert(end + 1, high.keys.data(), n - 1, end + 1);
    children.insert(end + 1, high.children.data(), n, end + 1);
    this->set_count(end + n);
  }

  // Cuts the node down to `kept` separators, and returns the first that it lost.
  [[nodiscard]] key_cell truncate(unsigned kept) noexcept {
    const key_cell raised = keys.get(kept);
    keys.erase(kept, this->count() - kept, this->count());
    keys.tighten(kept);
    this->set_count(kept);
    return raised;
  }
};

}  // namespace crabtree::detail
