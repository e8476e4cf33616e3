// The only ways to read node data without a latch, or to write it.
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

#include <crabtree/detail/sync/node_version.hpp>
#include <crabtree/detail/sync/seam.hpp>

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
  alignas(T) std::byte bytes[sizeof(T)];  // NOLINT(bugprone-sizeof-expression): T may be a pointer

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

// A seam that defines CRABTREE_SEAM_COPIES makes the raced copies itself, so that it can tear them.

// Copies cells out of a node that may be changing.
template <cell_type Cell>
CRABTREE_INLINE void load_cells(Cell* to, const Cell* from, std::size_t n) noexcept {
#ifdef CRABTREE_SEAM_COPIES
  return seam::copy_out(to, from, n * size_of<Cell>);
#endif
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
#ifdef CRABTREE_SEAM_COPIES
  if constexpr (Raced) return seam::copy_in(to, from, n * size_of<Cell>);
#endif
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

// The same for a run of fields of any types, none of which may be torn.
template <bool Raced>
void store_words(void* to, const std::uint64_t* from, std::size_t n) noexcept {
  using word [[gnu::may_alias]] = std::uint64_t;
  seam::writing(to, n * sizeof(word));
  if constexpr (Raced) {
    for (std::size_t i = 0; i < n; ++i) {
      __atomic_store_n(static_cast<word*>(to) + i, from[i],
                       thread_sanitizer ? __ATOMIC_RELEASE : __ATOMIC_RELAXED);
    }
  } else {
    std::memcpy(to, from, n * sizeof(word));
  }
}

// The two ways to look at a node. Code that takes a `read_mode` serves both.

// The caller holds the node's latch.
struct under_latch {
  static constexpr bool speculative = false;
  static constexpr bool watched = false;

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
  // A sanitizer or a seam must see each read, so none may bypass `load` and `copy`.
#ifdef CRABTREE_SEAM
  static constexpr bool watched = true;
#else
  static constexpr bool watched = thread_sanitizer;
#endif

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

template <class Read>
concept read_mode = std::same_as<Read, under_latch> || std::same_as<Read, under_stamp>;

}  // namespace crabtree::detail
