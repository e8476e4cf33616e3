// What the tree asks of a leaf. array_leaf.hpp and page_leaf.hpp each answer in their own way.
//
// A map's first leaf may be *small*: only the start of it has memory. It is then the root, and when
// it is full a larger copy replaces it. So a small leaf never splits, shifts or merges.
#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>

#include <crabtree/detail/base/function_ref.hpp>
#include <crabtree/detail/nodes/node.hpp>
#include <crabtree/detail/nodes/rules.hpp>

namespace crabtree::detail {

// Of a leaf that is to be made. It is small if `bytes` is less than the size of its type.
struct leaf_size {
  std::size_t bytes;
  unsigned units;  // the leaf's own measure
};

// An entry outside a leaf.
template <cell_type KeyCell, cell_type ValueCell>
struct entry_cells {
  KeyCell key;
  ValueCell value;
};

// A new entry that did not fit its leaf, and goes in as two leaves are redistributed.
template <class Entry>
struct pending_entry {
  unsigned index;  // counted from the start of the lower leaf
  const Entry& cells;
};

// Where to cut the entries of two neighbors: the lower leaf is to get about `in_low` of them, and
// each from `least` to `most`. To ask for all of them is to ask for a merge.
struct cut {
  static constexpr unsigned all = ~0U;

  unsigned in_low;
  unsigned least;
  unsigned most;
};

// As the `begin` of `redistribute`, where nobody can see the leaves or their changes are open.
inline constexpr auto already_begun = [] {};

// What decides whether a neighbor's free space is worth a shift.
struct shift_context {
  bool behind_a_run;  // inserts are moving away from that neighbor, and will not come back to it
  bool small_map;     // memory matters more than time, as a program may have any number of these
};

// Members that take a read mode may be called without the latch. All others need it.
template <class Leaf>
concept leaf_type =
    node_type<Leaf> &&
    requires(Leaf& leaf, const Leaf& seen, const rules& limits, const under_stamp& stamp,
             unsigned index, const typename Leaf::entry& entry, function_ref<void> begin,
             const pending_entry<typename Leaf::entry>* pending, typename Leaf::run& copy) {
      // Reading. `find` and `has_room` take a probe, whose type depends on the call.
      { seen.key(index, stamp) } -> std::same_as<typename Leaf::key_cell>;
      { seen.value(index, stamp) } -> std::same_as<typename Leaf::value_cell>;
      { seen.next.get(stamp) } -> std::same_as<Leaf*>;
      copy.take(seen, index, index, stamp);  // a private copy of consecutive entries
      Leaf::prefetch_for_search(&seen, need::entry);

      // How full it is. The first two may answer false when unsure.
      { seen.surely_full(limits, stamp) } -> std::same_as<bool>;
      { seen.surely_minimal(limits, stamp) } -> std::same_as<bool>;
      { seen.underfull(index) } -> std::same_as<bool>;
      // How many of some entries can go and leave a given minimum.
      { seen.removable(index, index, index) } -> std::same_as<unsigned>;
      // Whether the key at this index is also the separator on the leaf's left, and so must leave
      // the anchor when it is erased.
      { Leaf::lends_key(index) } -> std::same_as<bool>;

      // Its size. `size_for(outgrown, probe)` is that of a leaf with room for one new entry, and
      // for those of the small leaf `outgrown` unless that is null.
      { seen.is_small() } -> std::same_as<bool>;
      { seen.bytes() } -> std::same_as<std::size_t>;
      leaf.copy_entries(seen);  // into a new leaf

      // Changing one leaf. `try_insert` changes nothing if the entry does not fit.
      leaf.set_value(index, entry.value);
      { leaf.try_insert(limits, index, entry) } -> std::same_as<bool>;
      leaf.erase(index, index);

      // Split, shift and merge. It calls `begin` before its first write, or else returns false
      // because no such cut exists. Entries that do not fit one leaf always have a cut.
      { Leaf::redistribute(leaf, leaf, cut{}, begin, pending) } -> std::same_as<bool>;
      // Whether an entry can always be shifted into a neighbor that has `room_for_shift`.
      { Leaf::shift_always_fits } -> std::convertible_to<bool>;

      // Advice, which the tree would be right without.
      { seen.room_for_shift(limits, shift_context{}) } -> std::same_as<unsigned>;
      { seen.nearly_full(limits) } -> std::same_as<bool>;
      { seen.near_start(limits, index) } -> std::same_as<bool>;
      { seen.near_end(limits, index) } -> std::same_as<bool>;
      { seen.share_to_merge(limits, seen, seen) } -> std::same_as<unsigned>;
    };

// The separator to put between two neighbors.
template <leaf_type Leaf>
[[nodiscard]] CRABTREE_OUTLINE auto separator_between(const Leaf& low, const Leaf& high) noexcept {
  return Leaf::key_layout_type::separator(low.key(low.count() - 1), high.key(0));
}

}  // namespace crabtree::detail
