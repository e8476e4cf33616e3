// Byte strings in a node that counts entries: an inner node, or a leaf of a named capacity.
//
// The node keeps the prefix that all its keys share, and for each key an eight-byte head taken from
// just after it. A search compares the prefix once and the heads with a vector kernel, and looks at
// whole keys only among equal heads. Prefix and heads are a cache: each cell stands for its whole
// key, so a separator always fits its anchor, and cells move without being rebuilt.
#pragma once

#include <algorithm>
#include <concepts>
#include <cstdint>
#include <string_view>

#include <crabtree/detail/nodes/byte_probe.hpp>
#include <crabtree/detail/nodes/key_layout.hpp>
#include <crabtree/detail/nodes/text_cell.hpp>

namespace crabtree::detail {

template <text_cell_type Cell, unsigned Slots, bool Raced>
class text_column {
  // With a node's header, two cache lines. The rest of a longer prefix is read from the first key.
  static constexpr std::size_t cached_prefix = 80;

 public:
  static constexpr std::size_t searched_bytes = 8 + cached_prefix + Slots * sizeof(std::int64_t);

  [[nodiscard]] const Cell* data() const noexcept { return cells_.data(); }

  template <read_mode Read = under_latch>
  [[nodiscard]] CRABTREE_INLINE Cell get(unsigned at, const Read& seen = {}) const noexcept {
    return cells_.get(at, seen);
  }

  CRABTREE_INLINE void copy_out(Cell* to, unsigned at, unsigned n,
                                const read_mode auto& seen) const noexcept {
    cells_.copy_out(to, at, n, seen);
  }

  CRABTREE_OUTLINE void insert(unsigned at, const Cell* from, unsigned n, unsigned used) noexcept {
    cells_.insert(at, from, n, used);
    heads_.open_gap(at, n, used);
    index_new(at, n, used + n);
  }

  CRABTREE_OUTLINE void erase(unsigned at, unsigned n, unsigned used) noexcept {
    cells_.erase(at, n, used);
    heads_.erase(at, n, used);
  }

  CRABTREE_OUTLINE void replace(unsigned at, const Cell& cell, unsigned used) noexcept {
    cells_.set(at, cell);
    index_new(at, 1, used);
  }

  // Lengthens the prefix after the node has lost keys from one end.
  CRABTREE_OUTLINE void tighten(unsigned used) noexcept {
    if (used != 0 && shared_length(used) != prefix_size_.get()) rebuild(used);
  }

  [[nodiscard]] bool cache_agrees(unsigned used) const noexcept {
    const std::size_t skip = prefix_size_.get();
    if (used != 0 && shared_length(used) < skip) return false;
    for (unsigned i = 0; i < used; ++i) {
      if (heads_.get(i) != head_at(i, skip)) return false;
    }
    return (used == 0 || starts_with_cached(text(0), skip)) && heads_.padded(used);
  }

  template <kernel Kernel, read_mode Read>
  [[nodiscard]] CRABTREE_INLINE slot find(const byte_probe& wanted, unsigned used,
                                          const Read& seen) const {
    return search<Kernel>(wanted, used, seen, [](slot at) CRABTREE_INLINE_LAMBDA { return at; });
  }

  template <kernel Kernel, read_mode Read>
  [[nodiscard]] CRABTREE_INLINE unsigned route(const byte_probe& wanted, unsigned used,
                                               const Read& seen) const {
    return search<Kernel>(wanted, used, seen, [](slot at) CRABTREE_INLINE_LAMBDA {
      return at.index + unsigned{at.found};
    });
  }

 private:
  friend struct access;

  // Seven bytes, then how many remain, or `long_head` for more than seven. Heads order as their
  // strings do, and equal heads mean equal strings unless they are long.
  static constexpr std::uint64_t long_head = 8;
  [[nodiscard]] CRABTREE_INLINE static std::int64_t head_of(std::uint64_t word,
                                                            std::size_t remaining) noexcept {
    const std::uint64_t head = (word & ~std::uint64_t{0xff}) | std::min(remaining, long_head);
    return static_cast<std::int64_t>(head ^ std::uint64_t{1} << 63);
  }

  // Each way out makes its own `result`, or the compiler packs a slot only to unpack it.
  template <kernel Kernel, read_mode Read, std::invocable<slot> Result>
  [[nodiscard]] CRABTREE_INLINE auto search(const byte_probe& wanted, unsigned used,
                                            const Read& seen, Result result) const {
    const std::size_t skip = prefix_size_.get(seen);
    const std::size_t size = wanted.text().size();
    if (CRABTREE_RARELY(wanted.streamed() || skip > std::min(size, cached_prefix) ||
                        (skip != 0 && !wanted.starts_with<Kernel>(
                                          prefix_.data(), static_cast<unsigned>(skip), seen)))) {
      const slot at = beside_prefix(wanted, skip, used, seen);
      if (at.index != within_prefix) return result(at);
    }
    const std::int64_t head = head_of(wanted.word(skip), size - skip);
    const unsigned first = heads_.template below<Kernel, Read>(head);
    if (first >= used || heads_.get(first, seen) != head) return result({first, false});
    if ((static_cast<std::uint64_t>(head) & long_head) == 0) return result({first, true});
    const unsigned last = heads_.template below<Kernel, Read>(head + 1);
    return result(settle(wanted, first, last, skip + 7, seen));
  }

  // The keys from `low` up to `high` share their first `same` bytes with the one that is wanted.
  template <read_mode Read>
  [[nodiscard]] slot settle(const byte_probe& wanted, unsigned low, unsigned high, std::size_t same,
                            const Read& seen) const {
    if (CRABTREE_RARELY(wanted.streamed())) return search_whole(wanted, low, high, seen);
    const std::string_view rest = bytes_from(wanted.text(), same);
    while (low < high) {
      const unsigned middle = (low + high) / 2;
      const Cell& cell = data()[middle];
      const text_stem stem = Read::load(cell.stem);
      int order = 0;
      if (stem.box == nullptr) [[likely]] {
        const std::size_t size = std::min<std::size_t>(stem.own_size(), Cell::room);
        const std::size_t start = std::min(same, size);
        order = node_bytes(cell.bytes + start, size - start, seen).text.compare(rest);
      } else {
        const Cell whole = get(middle, seen);
        if (!seen.valid()) break;  // the cell may hold a torn or stale pointer
        order = whole.text().from(same).compare(rest);
      }
      if (order == 0) return {middle, true};
      low = order < 0 ? middle + 1 : low;
      high = order < 0 ? high : middle;
    }
    return {low, false};
  }

  template <read_mode Read>
  [[nodiscard]] CRABTREE_OUTLINE slot search_whole(const byte_probe& wanted, unsigned low,
                                                   unsigned high, const Read& seen) const {
    return wanted.search(low, high, seen, [&](unsigned at) { return get(at, seen); });
  }

  // The index is `within_prefix` if the probe turns out to start with the prefix, and its head is
  // known. Any slot will do after a conflict.
  static constexpr unsigned within_prefix = ~0U;
  template <read_mode Read>
  [[nodiscard]] CRABTREE_OUTLINE slot beside_prefix(const byte_probe& wanted, std::size_t size,
                                                    unsigned used, const Read& seen) const {
    if (!wanted.knows(size + long_head) || used == 0) return search_whole(wanted, 0, used, seen);
    const std::string_view start = first_bytes(wanted.text(), size);
    int order = 1;
    if (size <= cached_prefix) {
      order = node_bytes(prefix_.data(), size, seen).text.compare(start);
    } else if (const Cell first = get(0, seen); seen.valid()) {
      order = first.text().first(size).compare(start);
    }
    if (order == 0) return {within_prefix, false};
    return {order > 0 ? 0 : used, false};
  }

  [[nodiscard]] split_text text(unsigned at) const noexcept { return data()[at].text(); }

  [[nodiscard]] std::int64_t head_at(unsigned at, std::size_t skip) const noexcept {
    const split_text rest = text(at).from(skip);
    return head_of(rest.word(), rest.size());
  }

  [[nodiscard]] std::size_t shared_length(unsigned used) const noexcept {
    return common_length(text(0), text(used - 1));
  }

  [[nodiscard]] bool starts_with_cached(split_text key, std::size_t size) const noexcept {
    size = std::min(size, cached_prefix);
    return key.first(size).compare(std::string_view(prefix_.data(), size)) == 0;
  }

  // Only a new first or last key can lack the prefix.
  void index_new(unsigned at, unsigned n, unsigned used) noexcept {
    if (n == 0) return;
    const bool at_an_end = at == 0 || at + n == used;
    if (n == used || (at_an_end && shared_length(used) < prefix_size_.get())) {
      rebuild(used);
    } else {
      make_heads(at, at + n);
    }
  }

  void rebuild(unsigned used) noexcept {
    const split_text prefix = text(0).first(shared_length(used));
    char start[cached_prefix]{};
    prefix.first(cached_prefix).copy_to(start);
    prefix_.assign(start);
    prefix_size_.set(prefix.size());
    make_heads(0, used);
  }

  void make_heads(unsigned from, unsigned to) noexcept {
    for (unsigned i = from; i < to; ++i) heads_.set(i, head_at(i, prefix_size_.get()));
  }

  field<std::size_t, Raced> prefix_size_;
  cell_array<char, cached_prefix, Raced> prefix_;
  lane_array<std::int64_t, Slots, Raced> heads_;
  cell_array<Cell, Slots, Raced> cells_;
};

}  // namespace crabtree::detail
