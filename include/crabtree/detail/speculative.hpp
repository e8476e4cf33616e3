// Node data, and the only ways to read it without a latch or to write it.
//
// An optimistic reader copies bytes that a writer may be changing, and trusts the copy only after
// the node's version has validated. The fences in node_version.hpp order those copies, which lets
// them be plain and vector accesses. A torn copy is never dereferenced, shown to user code or used
// as an unchecked index. ThreadSanitizer does not model fences, so under it the same accesses are
// acquire loads and release stores of single words, which give the same order.
//
// A crabbing tree has no such readers (`Raced` is false), and its accesses stay plain even under
// the sanitizer, which therefore sees any latching mistake in the code that both modes share.
#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <new>
#include <type_traits>

#include <crabtree/detail/node_version.hpp>
#include <crabtree/detail/seam.hpp>
#include <crabtree/detail/slide.hpp>

namespace crabtree::detail {

// What a node stores. Cells move as bytes; whatever cannot is kept out of line.
template <class Cell>
concept cell_type = std::is_trivially_copyable_v<Cell> && alignof(Cell) <= 8;

template <class T>
concept fits_in_node = std::is_trivially_copy_constructible_v<T> &&
                       std::is_trivially_destructible_v<T> && sizeof(T) <= 32 && alignof(T) <= 8;

// The bytes of a T, for types with no default constructor or with their own assignment.
template <fits_in_node T>
struct raw {
  alignas(T) std::byte bytes[sizeof(T)];

  [[nodiscard]] CRABTREE_INLINE T& get() noexcept {
    return *std::launder(reinterpret_cast<T*>(bytes));
  }
  [[nodiscard]] CRABTREE_INLINE const T& get() const noexcept {
    return *std::launder(reinterpret_cast<const T*>(bytes));
  }
};

template <std::size_t Bytes>
using word_of = std::conditional_t<
    Bytes == 8, std::uint64_t,
    std::conditional_t<Bytes == 4, std::uint32_t,
                       std::conditional_t<Bytes == 2, std::uint16_t, std::uint8_t>>>;

template <cell_type Cell>
inline constexpr std::size_t size_of = sizeof(Cell);  // NOLINT(bugprone-sizeof-expression)

// Copies cells out of a node that may be changing.
template <cell_type Cell>
CRABTREE_INLINE void load_cells(Cell* to, const Cell* from, std::size_t n) noexcept {
  seam::reading(from, n * size_of<Cell>);
  if constexpr (thread_sanitizer) {
    using word = word_of<alignof(Cell)>;
    for (std::size_t i = 0; i < n * size_of<Cell> / sizeof(word); ++i) {
      const word piece = __atomic_load_n(reinterpret_cast<const word*>(from) + i, __ATOMIC_ACQUIRE);
      std::memcpy(reinterpret_cast<word*>(to) + i, &piece, sizeof piece);
    }
  } else {
    std::memcpy(static_cast<void*>(to), static_cast<const void*>(from), n * size_of<Cell>);
  }
}

// Copies cells into an exclusively latched node. The ranges may overlap.
template <bool Raced, cell_type Cell>
CRABTREE_INLINE void store_cells(Cell* to, const Cell* from, std::size_t n) noexcept {
  seam::writing(to, n * size_of<Cell>);
  if constexpr (Raced && thread_sanitizer) {
    using word = word_of<alignof(Cell)>;
    const std::size_t words = n * size_of<Cell> / sizeof(word);
    const bool upward =
        reinterpret_cast<std::uintptr_t>(to) < reinterpret_cast<std::uintptr_t>(from);
    for (std::size_t step = 0; step < words; ++step) {
      const std::size_t i = upward ? step : words - 1 - step;
      word piece = 0;
      std::memcpy(&piece, reinterpret_cast<const word*>(from) + i, sizeof piece);
      __atomic_store_n(reinterpret_cast<word*>(to) + i, piece, __ATOMIC_RELEASE);
    }
  } else {
    std::memmove(static_cast<void*>(to), static_cast<const void*>(from), n * size_of<Cell>);
  }
}

// The two ways to look at a node. Code that takes a `sight` serves both.

// The caller holds the node's latch.
struct under_latch {
  static constexpr bool speculative = false;

  template <cell_type Cell>
  [[nodiscard]] CRABTREE_INLINE static Cell load(const Cell& from) noexcept {
    return from;
  }
  template <cell_type Cell>
  CRABTREE_INLINE static void copy(Cell* to, const Cell* from, std::size_t n) noexcept {
    std::copy_n(from, n, to);
  }
  [[nodiscard]] CRABTREE_INLINE static bool valid() noexcept { return true; }
};

// The caller is pinned and has read the node's version.
struct under_stamp {
  static constexpr bool speculative = true;

  const node_version* version;
  node_version::stamp stamp;

  template <cell_type Cell>
  [[nodiscard]] CRABTREE_INLINE static Cell load(const Cell& from) noexcept {
    Cell copied;
    load_cells(&copied, &from, 1);
    return copied;
  }
  template <cell_type Cell>
  CRABTREE_INLINE static void copy(Cell* to, const Cell* from, std::size_t n) noexcept {
    load_cells(to, from, n);
  }
  [[nodiscard]] CRABTREE_INLINE bool valid() const noexcept { return version->still(stamp); }
};

template <class Sight>
concept sight = std::same_as<Sight, under_latch> || std::same_as<Sight, under_stamp>;

// One scalar of a node. It is never torn, so a count read speculatively is a safe index.
template <cell_type T, bool Raced>
  requires std::is_scalar_v<T>
class field {
 public:
  [[nodiscard]] CRABTREE_INLINE T get(under_latch /*sight*/ = {}) const noexcept { return value_; }
  [[nodiscard]] CRABTREE_INLINE T get(const under_stamp& /*sight*/) const noexcept {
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

// A run of cells in a node. The node keeps the count; `used` is its value before the call.
template <cell_type Cell, unsigned Slots, bool Raced>
class cell_array {
 public:
  explicit cell_array(const Cell& unused = {}) noexcept { std::fill_n(cells_, Slots, unused); }

  [[nodiscard]] CRABTREE_INLINE const Cell* data() const noexcept { return cells_; }

  template <sight Sight = under_latch>
  [[nodiscard]] CRABTREE_INLINE Cell get(unsigned at, const Sight& /*sight*/ = {}) const noexcept {
    return Sight::load(cells_[at]);
  }

  template <sight Sight>
  CRABTREE_INLINE void copy_out(Cell* to, unsigned at, unsigned n,
                                const Sight& /*sight*/) const noexcept {
    Sight::copy(to, cells_ + at, n);
  }

  CRABTREE_INLINE void set(unsigned at, const Cell& cell) noexcept {
    store_cells<Raced>(cells_ + at, &cell, 1);
  }

  CRABTREE_INLINE void open_gap(unsigned at, unsigned n, unsigned used) noexcept {
    move<slide::up>(at + n, used - at, n);
  }

  CRABTREE_INLINE void insert(unsigned at, const Cell* from, unsigned n, unsigned used) noexcept {
    open_gap(at, n, used);
    store_cells<Raced>(cells_ + at, from, n);
  }

  CRABTREE_INLINE void erase(unsigned at, unsigned n, unsigned used) noexcept {
    move<slide::down>(at, used - at - n, n);
  }

 private:
  // Moves `n` cells by `distance`, so that they start at `to`.
  template <slide Way>
  CRABTREE_INLINE void move(unsigned to, unsigned n, unsigned distance) noexcept {
#ifdef __x86_64__
    if constexpr (!thread_sanitizer && size_of<Cell> % 4 == 0 && size_of<Cell> * Slots <= 1024) {
      if (has_masked_stores()) {
        constexpr unsigned words = size_of<Cell> / 4;
        seam::writing(cells_ + to, n * size_of<Cell>);
        slide_words<Way, Slots * words>(cells_, to * words, n * words, distance * words);
        return;
      }
    }
#endif
    if (n == 0) return;
    store_cells<Raced>(cells_ + to,
                       Way == slide::up ? cells_ + to - distance : cells_ + to + distance, n);
  }

  Cell cells_[Slots];
};

template <std::size_t Bytes, bool ForWriting = false>
CRABTREE_INLINE void prefetch(const void* start, std::size_t skip = 0) noexcept {
  constexpr std::size_t end = std::min<std::size_t>(Bytes, 2048);
#pragma GCC unroll 32
  for (std::size_t offset = 0; offset < end; offset += cache_line) {
    // Integer arithmetic: an unvalidated pointer may be null or stale, which a prefetch tolerates.
    const std::uintptr_t address = reinterpret_cast<std::uintptr_t>(start) + skip + offset;
#ifdef __x86_64__
    // Compilers emit this only under -mprfchw, yet every x86-64 processor accepts it.
    if constexpr (ForWriting) {
      __asm__ volatile("prefetchw (%0)" : : "r"(address));
      continue;
    }
#endif
    // NOLINTNEXTLINE(performance-no-int-to-ptr)
    __builtin_prefetch(reinterpret_cast<const void*>(address), ForWriting ? 1 : 0);
  }
}

}  // namespace crabtree::detail
