// A leaf that is full by its count of entries: one array of key cells, and one of value cells.
//
// The last slot is never used. The searches rely on there being padding after the keys.
//
// In a small leaf both arrays are cut short, and the values follow the last key at once.
#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <utility>

#include <crabtree/detail/nodes/leaf.hpp>

namespace crabtree::detail {

template <key_layout Keys, value_layout Values, unsigned Slots, bool Raced>
struct alignas(cache_line) array_leaf : node_header<Raced> {
  using key_cell = typename Keys::cell;
  using value_cell = typename Values::cell;
  using entry = entry_cells<key_cell, value_cell>;
  using key_layout_type = Keys;
  using key_column = typename Keys::template column<Slots, Raced>;
  using value_column = typename Values::template column<Slots, Raced>;

  static constexpr bool is_page = false;
  static constexpr bool shift_always_fits = true;
  static constexpr unsigned slots = Slots;
  static constexpr std::size_t searched_bytes = cache_line + key_column::searched_bytes;
  static constexpr bool may_be_small = std::constructible_from<key_column, cut_short>;

  array_leaf() noexcept : node_header<Raced>(0) {
    slots_.set(Slots);
    values_at_.set(offset_of(&values_));
  }
  explicit array_leaf(leaf_size size) noexcept
    requires may_be_small
      : node_header<Raced>(0), keys(cut_short{}), values_(cut_short{}) {
    slots_.set(size.units);
    values_at_.set(offset_of(&keys) + in_whole_words(size.units * size_of<key_cell>));
    std::memset(reinterpret_cast<char*>(this) + offset_of(&keys), 0, size.bytes - offset_of(&keys));
  }

  // A private copy of consecutive entries. Read it only after its stamp has been validated.
  class run {
   public:
    static constexpr unsigned most = std::min(Slots, sizeof(key_cell) > 64 ? 32U : 64U);

    run() noexcept {}  // NOLINT(modernize-use-equals-default): the cells must not be zeroed

    template <read_mode Read>
    CRABTREE_INLINE void take(const array_leaf& from, unsigned first, unsigned n,
                              const Read& seen) noexcept {
      from.keys.copy_out(keys_, first, n, seen);
      from.values(seen).copy_out(values_, first, n, seen);
    }
    // Every slot, each at its own index. That needs no branch on a length.
    CRABTREE_INLINE void take_all(const array_leaf& from, const under_stamp& seen) noexcept {
      if (CRABTREE_RARELY(from.is_small(seen))) return take(from, 0, from.count(seen), seen);
      whole(from).keys.copy_all(keys_, seen);
      whole(from).values_.copy_all(values_, seen);
    }
    // Says which leaf the caller will read after this run.
    CRABTREE_INLINE void expect(const array_leaf* /*following*/) noexcept {}

    [[nodiscard]] CRABTREE_INLINE const key_cell& key(unsigned i) const noexcept {
      return keys_[i];
    }
    [[nodiscard]] CRABTREE_INLINE value_cell& value(unsigned i) noexcept { return values_[i]; }
    // Whether any of the first `n` keys is a code that starts in a box.
    [[nodiscard]] bool has_long_code(unsigned n) const noexcept {
      return std::any_of(keys_, keys_ + n, [](const auto& key) { return key.stem.box != nullptr; });
    }

   private:
    alignas(32) key_cell keys_[most];
    value_cell values_[most];
  };

  // Fetching ahead. The address need not be valid.

  CRABTREE_INLINE static void prefetch_for_search(const void* node, need /*wanted*/) noexcept {
    prefetch<sizeof(array_leaf)>(node);
  }

  // For a write that will move entries, or else only store a value.
  CRABTREE_INLINE static void prefetch_for_write(const void* node, bool moves) noexcept {
    if (moves) return prefetch<sizeof(array_leaf), true>(node);
    prefetch<cache_line, true>(node);
    prefetch<sizeof(array_leaf) - cache_line>(node, cache_line);
  }

  // What an insert at `at` will write. This reads nothing, so the leaf may have been freed.
  CRABTREE_INLINE void prefetch_for_insert(unsigned at, unsigned count) const noexcept {
    const std::size_t n = count + 1 - std::min(at, count);
    prefetch<1, true>(this);
    prefetch_to_write(keys.data() + at, n * size_of<key_cell>);
    if constexpr (Values::bytes_per_slot != 0) {
      prefetch_to_write(values_.data() + at, n * size_of<value_cell>);
    }
  }

  template <bool ForWriting>
  CRABTREE_INLINE void prefetch_value(unsigned at) const noexcept {
    if constexpr (Values::bytes_per_slot != 0) {
      prefetch<1, ForWriting>(values_.data(), at * Values::bytes_per_slot);
    }
  }

  // Reading.

  template <read_mode Read = under_latch>
  [[nodiscard]] CRABTREE_INLINE key_cell key(unsigned at, const Read& seen = {}) const noexcept {
    return keys.get(at, seen);
  }
  template <read_mode Read = under_latch>
  [[nodiscard]] CRABTREE_INLINE value_cell value(unsigned at,
                                                 const Read& seen = {}) const noexcept {
    return values(seen).get(at, seen);
  }

  template <std::invocable<key_box&> Visit>
  CRABTREE_INLINE void each_box(unsigned at, Visit visit) const noexcept {
    detail::each_box<Keys>(keys.data()[at], visit);
  }

  template <kernel Kernel, class Probe, read_mode Read>
  [[nodiscard]] CRABTREE_INLINE slot find(const Probe& wanted, unsigned count, const Read& seen,
                                          need /*purpose*/) const {
    if constexpr (may_be_small) {
      return keys.template find<Kernel>(wanted, count, seen, is_small(seen));
    } else {
      return keys.template find<Kernel>(wanted, count, seen);
    }
  }

  // Its size. A small leaf's units are slots.

  template <read_mode Read = under_latch>
  [[nodiscard]] CRABTREE_INLINE bool is_small(const Read& seen = {}) const noexcept {
    return may_be_small && slots_.get(seen) != Slots;
  }
  [[nodiscard]] std::size_t bytes() const noexcept { return size_with(slots_.get()).bytes; }

  template <class Probe>
  [[nodiscard]] static leaf_size size_for(const array_leaf* outgrown,
                                          const Probe& /*added*/) noexcept {
    const unsigned before = outgrown == nullptr ? 0 : outgrown->slots_.get();
    const unsigned wanted = before + std::clamp(before, 4U, 8U);
    return size_with(may_be_small && wanted <= Slots / 2 ? wanted : Slots);
  }

  void copy_entries(const array_leaf& from) noexcept {
    keys.insert(0, from.keys.data(), from.count(), 0);
    values().insert(0, from.values().data(), from.count(), 0);
    this->set_count(from.count());
  }

  // How full it is.

  template <class Probe>
  [[nodiscard]] CRABTREE_INLINE bool has_room(const rules& limits, const Probe& /*added*/,
                                              unsigned /*at*/) const noexcept {
    return this->count() < capacity(limits);
  }
  [[nodiscard]] CRABTREE_INLINE unsigned removable(unsigned minimum, unsigned /*first*/,
                                                   unsigned most) const noexcept {
    return std::min(most, this->count() - std::min(this->count(), minimum));
  }
  [[nodiscard]] bool underfull(unsigned minimum) const noexcept { return this->count() < minimum; }

  [[nodiscard]] CRABTREE_INLINE bool surely_full(const rules& limits,
                                                 const under_stamp& seen) const noexcept {
    return this->count(seen) >= limits.leaf_capacity;
  }
  [[nodiscard]] CRABTREE_INLINE bool surely_minimal(const rules& limits,
                                                    const under_stamp& seen) const noexcept {
    return this->count(seen) <= limits.leaf_minimum;
  }

  [[nodiscard]] static constexpr bool lends_key(unsigned at) noexcept {
    return Keys::separators_are_keys && at == 0;
  }

  // Changing.

  CRABTREE_INLINE void set_value(unsigned at, const value_cell& cell) noexcept {
    values().set(at, cell);
  }

  // For an entry that is known to fit.
  CRABTREE_INLINE void insert(unsigned at, const key_cell& new_key,
                              const value_cell& new_value) noexcept {
    const unsigned before = this->count();
    keys.insert(at, &new_key, 1, before);
    values().insert(at, &new_value, 1, before);
    this->set_count(before + 1);
  }

  [[nodiscard]] CRABTREE_INLINE bool try_insert(const rules& limits, unsigned at,
                                                const entry& added) noexcept {
    if (this->count() >= capacity(limits)) return false;
    insert(at, added.key, added.value);
    return true;
  }

  CRABTREE_INLINE void erase(unsigned at, unsigned n) noexcept {
    const unsigned before = this->count();
    keys.erase(at, n, before);
    values().erase(at, n, before);
    this->set_count(before - n);
  }

  [[nodiscard]] CRABTREE_OUTLINE static bool redistribute(
      array_leaf& low, array_leaf& high, cut wanted, function_ref<void> begin,
      const pending_entry<entry>* added = nullptr) noexcept {
    const unsigned total = low.count() + high.count() + unsigned{added != nullptr};
    unsigned in_low = total;
    if (wanted.in_low != cut::all) {
      const unsigned least =
          std::max(std::min(wanted.least, total / 2), total - std::min(total, wanted.most));
      in_low = std::clamp(wanted.in_low, least, total - least);
    }
    if (in_low > wanted.most) return false;
    begin();
    const bool goes_low = added != nullptr && added->index < in_low;
    const unsigned stay_low = in_low - unsigned{goes_low};
    if (low.count() > stay_low) {
      high.take(0, low, stay_low, low.count() - stay_low);
    } else {
      low.take(low.count(), high, 0, stay_low - low.count());
    }
    if (added != nullptr) {
      (goes_low ? low : high)
          .insert(added->index - (goes_low ? 0 : in_low), added->cells.key, added->cells.value);
    }
    return true;
  }

  // Advice. A shift costs several times a plain write, so a tuned leaf shifts less often.

  // The free slots, or none if a shift into them would soon be needed again.
  [[nodiscard]] unsigned room_for_shift(const rules& limits, shift_context when) const noexcept {
    const unsigned free = limits.leaf_capacity - this->count();
    if (!limits.tuned || when.small_map) return free;
    // Among scattered inserts a shift only puts the split off, so it must gain more.
    return free >= (when.behind_a_run ? fifth(limits) : fifth(limits) * 5 / 3) ? free : 0;
  }
  [[nodiscard]] bool nearly_full(const rules& limits) const noexcept {
    return this->count() == limits.leaf_capacity;
  }

  // Whether an insert at `at` of this full leaf looks like one of a descending or ascending run.
  [[nodiscard]] bool near_start(const rules& limits, unsigned at) const noexcept {
    return limits.tuned && at < fifth(limits) / 2;
  }
  [[nodiscard]] bool near_end(const rules& limits, unsigned at) const noexcept {
    return near_start(limits, this->count() - at);
  }

  // Three leaves that are all nearly minimal would go on shifting a few entries at a time. If two
  // can hold them with room to spare, this says how many entries to give to `taker` before the rest
  // merge with `sibling`. Otherwise none.
  [[nodiscard]] unsigned share_to_merge(const rules& limits, const array_leaf& sibling,
                                        const array_leaf& taker) const noexcept {
    const unsigned share = (sibling.count() + this->count() + taker.count()) / 2;
    const unsigned moved = share - std::min(share, taker.count());
    const bool roomy = share + fifth(limits) / 2 <= limits.leaf_capacity;
    return limits.tuned && roomy && moved < this->count() ? moved : 0;
  }

  // For `verify`.

  [[nodiscard]] bool readable() const noexcept {
    return !is_small() || this->count() < slots_.get();
  }
  [[nodiscard]] bool cache_agrees() const noexcept {
    return is_small() || keys.cache_agrees(this->count());
  }

  field<array_leaf*, Raced> next;

 private:
  // These two never change.
  field<std::uint32_t, Raced> slots_;
  field<std::uint32_t, Raced> values_at_;  // from the start of the leaf

 public:
  key_column keys;

 private:
  [[no_unique_address]] value_column values_;  // where they are unless the leaf is small

  template <read_mode Read = under_latch>
  [[nodiscard]] CRABTREE_INLINE const value_column& values(const Read& seen = {}) const noexcept {
    if constexpr (Values::bytes_per_slot == 0) return values_;
    return *reinterpret_cast<const value_column*>(reinterpret_cast<const char*>(this) +
                                                  values_at_.get(seen));
  }
  [[nodiscard]] CRABTREE_INLINE value_column& values() noexcept {
    return const_cast<value_column&>(std::as_const(*this).values());
  }

  [[nodiscard]] std::uint32_t offset_of(const void* member) const noexcept {
    return static_cast<std::uint32_t>(static_cast<const char*>(member) -
                                      reinterpret_cast<const char*>(this));
  }
  [[nodiscard]] static constexpr std::uint32_t in_whole_words(std::size_t bytes) noexcept {
    return static_cast<std::uint32_t>((bytes + 7) / 8 * 8);
  }
  [[nodiscard]] static constexpr leaf_size size_with(unsigned n) noexcept {
    if (n == Slots) return {sizeof(array_leaf), Slots};
    return {cache_line + in_whole_words(n * size_of<key_cell>) +
                in_whole_words(n * Values::bytes_per_slot),
            n};
  }

  [[nodiscard]] CRABTREE_INLINE unsigned capacity(const rules& limits) const noexcept {
    return std::min<unsigned>(limits.leaf_capacity, slots_.get() - 1);
  }
  [[nodiscard]] static unsigned fifth(const rules& limits) noexcept {
    return std::max(2U, (limits.leaf_capacity + 1U) / 5);
  }

  // Moves `n` entries from position `from` of `source` to position `at`.
  CRABTREE_OUTLINE void take(unsigned at, array_leaf& source, unsigned from, unsigned n) noexcept {
    const unsigned before = this->count();
    const unsigned value_offset = Values::bytes_per_slot == 0 ? 0 : from;
    keys.insert(at, source.keys.data() + from, n, before);
    values().insert(at, source.values().data() + value_offset, n, before);
    this->set_count(before + n);
    source.erase(from, n);
    source.keys.tighten(source.count());
  }
};

}  // namespace crabtree::detail
