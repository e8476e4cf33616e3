// Keys whose code takes 9 to 16 bytes: two words, searched with no branch.
#pragma once

#include <concepts>
#include <cstdint>

#include <crabtree/detail/keys/key_order.hpp>
#include <crabtree/detail/memory/heap.hpp>
#include <crabtree/detail/nodes/key_layout.hpp>

namespace crabtree::detail {

// Not a uint128, which wants more alignment than a cell may.
struct wide_lane {
  [[nodiscard]] CRABTREE_INLINE uint128 whole() const noexcept { return uint128{high} << 64 | low; }

  std::uint64_t low;
  std::uint64_t high;
};

template <unsigned Slots, bool Raced>
class alignas(cache_line) wide_column : public cell_array<wide_lane, Slots, Raced> {
  using cells = cell_array<wide_lane, Slots, Raced>;
  static constexpr wide_lane padding{~std::uint64_t{0}, ~std::uint64_t{0}};

 public:
  static constexpr std::size_t searched_bytes = Slots * sizeof(wide_lane);

  wide_column() noexcept : cells(padding) {}
  explicit wide_column(cut_short tag) noexcept : cells(tag) {}

  CRABTREE_INLINE void erase(unsigned at, unsigned n, unsigned used) noexcept {
    cells::erase(at, n, used);
    for (unsigned i = 0; i < n; ++i) this->set(used - n + i, padding);
  }
  void replace(unsigned at, wide_lane lane, unsigned /*used*/) noexcept { this->set(at, lane); }
  void tighten(unsigned /*used*/) noexcept {}

  [[nodiscard]] bool cache_agrees(unsigned used) const noexcept {
    for (unsigned i = used; i < Slots; ++i) {
      if (this->get(i).whole() != padding.whole()) return false;
    }
    return true;
  }

  template <kernel Kernel, class Probe, read_mode Read>
  [[nodiscard]] CRABTREE_INLINE slot find(const Probe& wanted, unsigned used, const Read& seen,
                                          bool is_short) const noexcept {
    const uint128 key = wanted.lane.whole();
    const unsigned index =
        CRABTREE_RARELY(is_short)
            ? this->count_while(used, seen, [key](wide_lane lane) { return lane.whole() < key; })
            : whole(*this).below(key, seen);
    return {index, index < used && this->get(index, seen).whole() == key};
  }

  // How many keys are not above the probe. The largest key looks like padding, so it is apart.
  template <kernel Kernel, class Probe, read_mode Read>
  [[nodiscard]] CRABTREE_INLINE unsigned route(const Probe& wanted, unsigned used,
                                               const Read& seen) const noexcept {
    const uint128 next = wanted.lane.whole() + 1;
    return next == 0 ? used : below(next, seen);
  }

 private:
  // Halves a large node, then picks a block of eight by the blocks' ends, and counts in it. The
  // comparisons of each of the last two rounds do not wait for one another.
  template <read_mode Read>
  [[nodiscard]] CRABTREE_INLINE unsigned below(uint128 key, const Read& seen) const noexcept {
    const auto is_below = [&](unsigned at) CRABTREE_INLINE_LAMBDA {
      return unsigned{this->get(at, seen).whole() < key};
    };
    unsigned first = 0;
    unsigned blocks = Slots / 8;
    for (; blocks > 8; blocks -= blocks / 2) {
      first += is_below(first + blocks / 2 * 8 - 1) * (blocks / 2 * 8);
    }
    unsigned passed = 0;
#pragma GCC unroll 8
    for (unsigned block = 1; block < blocks; ++block) passed += is_below(first + 8 * block - 1);
    first += 8 * passed;
    // The eighth is the end of a block that was not passed, or else the spare slot.
    unsigned inside = 0;
#pragma GCC unroll 8
    for (unsigned i = 0; i < 7; ++i) inside += is_below(first + i);
    return first + inside;
  }
};

template <fits_in_lane<16> Order>
struct wide_keys {
  using key_type = typename Order::key_type;
  using cell = wide_lane;
  using separator_cell = cell;
  static constexpr std::size_t bytes_per_slot = sizeof(cell);
  static constexpr std::size_t node_budget = 1536;
  static constexpr bool has_boxes = false;
  static constexpr bool separators_are_keys = false;

  template <unsigned Slots, bool Raced>
  using column = wide_column<Slots, Raced>;
  template <unsigned Slots, bool Raced>
  using separator_column = column<Slots, Raced>;

  static constexpr uint128 flipped = Order::descending ? ~uint128{0} : 0;

  CRABTREE_INLINE static cell encode(const key_type& key) noexcept {
    const uint128 code = pack<uint128>(key) ^ flipped;
    return {static_cast<std::uint64_t>(code), static_cast<std::uint64_t>(code >> 64)};
  }
  CRABTREE_INLINE static key_type key(cell lane) noexcept {
    return unpack_code<key_type>(lane.whole() ^ flipped);
  }

  static cell make(heap_type auto& /*memory*/, const key_type& from) noexcept {
    return encode(from);
  }
  static constexpr cell separator(cell /*below*/, cell above) noexcept { return above; }

  struct probe {
    static constexpr kernels worth = kernels::narrow;

    probe() = default;
    CRABTREE_INLINE explicit probe(const key_type& wanted) noexcept : lane(encode(wanted)) {}

    cell lane{};
  };
};

}  // namespace crabtree::detail
