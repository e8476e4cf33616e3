// The parts that nodes are made of: scalars and arrays that optimistic readers may look at.
#pragma once

#include <algorithm>
#include <concepts>
#include <type_traits>

#include <crabtree/detail/base/prefetch.hpp>
#include <crabtree/detail/simd/masked_move.hpp>
#include <crabtree/detail/sync/read_mode.hpp>

namespace crabtree::detail {

// One scalar of a node. It is never torn, so a count read speculatively is a safe index.
template <cell_type T, bool Raced>
  requires std::is_scalar_v<T>
class field {
 public:
  [[nodiscard]] CRABTREE_INLINE T get(under_latch /*seen*/ = {}) const noexcept { return value_; }
  [[nodiscard]] CRABTREE_INLINE T get(const under_stamp& /*seen*/) const noexcept {
    seam::reading(&value_, size_of<T>);
    return __atomic_load_n(&value_, thread_sanitizer ? __ATOMIC_ACQUIRE : __ATOMIC_RELAXED);
  }

  CRABTREE_INLINE void set(T value) noexcept {
    seam::writing(&value_, size_of<T>);
    if constexpr (Raced) {
      __atomic_store_n(&value_, value, thread_sanitizer ? __ATOMIC_RELEASE : __ATOMIC_RELAXED);
    } else {
      value_ = value;
    }
  }

 private:
  T value_{};
};

// For an array of which only the first few slots have memory. Its owner initializes those.
struct cut_short {};

// For an array that has been found not to be cut short. A compiler takes every reference to have
// all its bytes, and might otherwise read them ahead of that test.
template <class Array>
[[nodiscard]] CRABTREE_INLINE const Array& whole(const Array& array) noexcept {
  const Array* address = &array;
  asm("" : "+r"(address));
  return *address;
}

// A run of cells in a node. The node keeps the count; `used` is its value before the call.
template <cell_type Cell, unsigned Slots, bool Raced>
class cell_array {
 public:
  explicit cell_array(const Cell& unused = {}) noexcept { std::fill_n(cells_, Slots, unused); }
  explicit cell_array(cut_short /*tag*/) noexcept {}

  [[nodiscard]] CRABTREE_INLINE const Cell* data() const noexcept { return cells_; }

  template <read_mode Read = under_latch>
  [[nodiscard]] CRABTREE_INLINE Cell get(unsigned at, const Read& /*seen*/ = {}) const noexcept {
    return Read::load(cells_[at]);
  }

  // How many of the first `used` cells are `below`. It reads no other slot.
  template <read_mode Read, std::predicate<Cell> Below>
  [[nodiscard]] CRABTREE_OUTLINE unsigned count_while(unsigned used, Read seen,
                                                      Below below) const noexcept {
    // This is for small leaves, which no parent has fetched ahead.
    prefetch<6 * cache_line>(cells_);
    unsigned low = 0;
    for (; used != 0; used /= 2) {
      low += (0U - unsigned{below(get(low + used / 2, seen))}) & (used - used / 2);
    }
    return low;
  }

  template <read_mode Read>
  CRABTREE_INLINE void copy_out(Cell* to, unsigned at, unsigned n,
                                const Read& /*seen*/) const noexcept {
    Read::copy(to, cells_ + at, n);
  }

  // Every slot, in use or not. That takes no branch on a length, and so less time than a part.
  CRABTREE_INLINE void copy_all(Cell* to, const under_stamp& /*seen*/) const noexcept {
    if constexpr (under_stamp::watched || sizeof cells_ % 32 != 0) {
      under_stamp::copy(to, cells_, Slots);
    } else {
      using piece [[gnu::vector_size(32), gnu::aligned(1), gnu::may_alias]] = char;
#pragma GCC unroll 32
      for (std::size_t i = 0; i < sizeof cells_ / 32; ++i) {
        reinterpret_cast<piece*>(to)[i] = reinterpret_cast<const piece*>(cells_)[i];
      }
    }
  }

  CRABTREE_INLINE void set(unsigned at, const Cell& cell) noexcept {
    store_cells<Raced>(cells_ + at, &cell, 1);
  }

  void assign(const Cell (&all)[Slots]) noexcept { store_cells<Raced>(cells_, all, Slots); }

  CRABTREE_OUTLINE void open_gap(unsigned at, unsigned n, unsigned used) noexcept {
    move<move_way::up>(at + n, used - at, n);
  }

  CRABTREE_INLINE void insert(unsigned at, const Cell* from, unsigned n, unsigned used) noexcept {
    if (at != used) open_gap(at, n, used);
    store_cells<Raced>(cells_ + at, from, n);
  }

  CRABTREE_OUTLINE void erase(unsigned at, unsigned n, unsigned used) noexcept {
    move<move_way::down>(at, used - at - n, n);
  }

 private:
  // Moves `n` cells by `distance`, so that they start at `to`.
  template <move_way Way>
  CRABTREE_INLINE void move(unsigned to, unsigned n, unsigned distance) noexcept {
#ifdef __x86_64__
    if constexpr (!thread_sanitizer && size_of<Cell> % 4 == 0 && size_of<Cell> * Slots <= 1024) {
      if (has_masked_stores()) {
        constexpr unsigned words = size_of<Cell> / 4;
        seam::writing(cells_ + to, n * size_of<Cell>);
        move_words<Way, Slots * words>(cells_, to * words, n * words, distance * words);
        return;
      }
    }
#endif
    if (n == 0) return;
    store_cells<Raced>(cells_ + to,
                       Way == move_way::up ? cells_ + to - distance : cells_ + to + distance, n);
  }

  Cell cells_[Slots];
};

}  // namespace crabtree::detail
