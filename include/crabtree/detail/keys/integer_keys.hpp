// Keys whose code fits a word: lanes that the vector kernels search directly.
#pragma once

#include <concepts>
#include <cstdint>
#include <limits>
#include <type_traits>

#include <crabtree/detail/keys/key_order.hpp>
#include <crabtree/detail/memory/heap.hpp>
#include <crabtree/detail/nodes/key_layout.hpp>

namespace crabtree::detail {

template <fits_in_lane<8> Order>
struct integer_keys {
  using key_type = typename Order::key_type;
  using cell = std::conditional_t<facts_of<key_type>.width <= 4, std::int32_t, std::int64_t>;
  using separator_cell = cell;
  using word = std::make_unsigned_t<cell>;
  static constexpr std::size_t bytes_per_slot = sizeof(cell);
  static constexpr std::size_t node_budget = 1024;
  static constexpr bool has_boxes = false;
  static constexpr bool separators_are_keys = false;

  // Flipping these bits turns the comparator's order into the signed order of lanes, and back.
  static constexpr word flipped = top_bit<word> ^ (Order::descending ? ~word{0} : 0);

  CRABTREE_INLINE static cell encode(const key_type& key) noexcept {
    return static_cast<cell>(pack<word>(key) ^ flipped);
  }
  CRABTREE_INLINE static key_type key(cell lane) noexcept {
    return unpack_code<key_type>(static_cast<word>(lane) ^ flipped);
  }

  // Lanes -1 and 0 are the two zeros of a float. An entry keeps its own; all else uses the lower.
  CRABTREE_INLINE static cell canonical(cell lane) noexcept {
    return facts_of<key_type>.floats && lane == 0 ? -1 : lane;
  }

  static cell make(heap_type auto& /*memory*/, const key_type& from) noexcept {
    return encode(from);
  }
  static cell separator(cell /*below*/, cell above) noexcept { return canonical(above); }

  struct probe {
    static constexpr kernels worth = kernels::all;

    probe() = default;
    CRABTREE_INLINE explicit probe(const key_type& wanted) noexcept
        : lane(canonical(encode(wanted))) {}

    [[nodiscard]] bool is_largest() const noexcept {
      return lane == std::numeric_limits<cell>::max();
    }

    cell lane = 0;
  };

  template <unsigned Slots, bool Raced>
  class alignas(cache_line) column : public lane_array<cell, Slots, Raced> {
   public:
    using lane_array<cell, Slots, Raced>::lane_array;

    static constexpr std::size_t searched_bytes = Slots * sizeof(cell);

    void replace(unsigned at, cell lane, unsigned /*used*/) noexcept { this->set(at, lane); }
    void tighten(unsigned /*used*/) noexcept {}
    [[nodiscard]] bool cache_agrees(unsigned used) const noexcept { return this->padded(used); }

    // For lookups that overlap their misses: the lines that each step of a search by blocks reads.
    static constexpr bool has_blocks = in_blocks<cell, Slots>;
    CRABTREE_INLINE static void prefetch_block_ends(const void* node) noexcept {
      prefetch<1>(node);
      for (unsigned end = lanes_per_block; end < Slots; end += lanes_per_block) {
        prefetch<1>(node, cache_line + (end - 1) * sizeof(cell));
      }
    }
    CRABTREE_INLINE void prefetch_block(const probe& wanted,
                                        const under_stamp& /*seen*/) const noexcept {
      prefetch<lanes_per_block * sizeof(cell)>(
          this->data() + start_of_block<Slots, under_stamp>(this->data(), wanted.lane));
    }

    template <kernel Kernel, read_mode Read>
    [[nodiscard]] CRABTREE_INLINE slot find(const probe& wanted, unsigned used, const Read& seen,
                                            bool is_short) const noexcept {
      const unsigned index =
          CRABTREE_RARELY(is_short)
              ? this->count_while(used, seen, [key = wanted.lane](cell lane) { return lane < key; })
              : whole(*this).template below<Kernel, Read>(wanted.lane);
      return {index, index < used && canonical(this->get(index, seen)) == wanted.lane};
    }

    // How many keys are not above the probe. The largest key looks like padding, so it is apart.
    template <kernel Kernel, read_mode Read>
    [[nodiscard]] CRABTREE_INLINE unsigned route(const probe& wanted, unsigned used,
                                                 const Read& /*seen*/) const noexcept {
      if (wanted.is_largest()) [[unlikely]] {
        return used;
      }
      return this->template below<Kernel, Read>(static_cast<cell>(wanted.lane + 1));
    }
  };
  template <unsigned Slots, bool Raced>
  using separator_column = column<Slots, Raced>;
};

}  // namespace crabtree::detail
