// How values are stored: in the leaf, behind a pointer, or (for a set) not at all.
#pragma once

#include <concepts>
#include <cstring>
#include <new>
#include <type_traits>
#include <utility>

#include <crabtree/detail/base/errors.hpp>
#include <crabtree/detail/memory/heap.hpp>
#include <crabtree/detail/nodes/cells.hpp>

namespace crabtree::detail {

// For values that own nothing outside their cells.
struct unboxed_values {
  static constexpr bool boxed = false;
  static constexpr bool in_leaf = true;  // so a copy of the cell is a copy of the value

  static constexpr bool needs_destroying(const auto& /*value*/) noexcept { return false; }
  static void destroy(heap_type auto& /*memory*/, const auto& /*value*/) noexcept {}
  static void prefetch_box(const auto& /*leaf*/, unsigned /*at*/,
                           const under_stamp& /*seen*/) noexcept {}
};

// Small values that copy as bytes. They can be read without a latch.
template <fits_in_node T>
struct inline_values : unboxed_values {
  using cell = raw<T>;
  static constexpr std::size_t bytes_per_slot = sizeof(cell);

  template <unsigned Slots, bool Raced>
  using column = cell_array<cell, Slots, Raced>;

  template <class... Args>
    requires std::constructible_from<T, Args...>
  CRABTREE_INLINE static cell make(heap_type auto& /*memory*/, Args&&... args) {
    cell made{};
    std::construct_at(reinterpret_cast<T*>(made.bytes), std::forward<Args>(args)...);
    return made;
  }
  // Padding may differ between equal values, so only types without any are compared.
  static bool same(const cell& a, const cell& b) noexcept {
    return (std::is_scalar_v<T> || std::has_unique_object_representations_v<T>) &&
           std::memcmp(a.bytes, b.bytes, sizeof a.bytes) == 0;
  }
  CRABTREE_INLINE static T& view(cell& bytes) noexcept { return bytes.get(); }
};

// All others stay where they were constructed, so no move or destructor of theirs runs while nodes
// change. They are read only under the leaf's latch, and so can be destroyed as soon as erased.
template <std::destructible T>
struct boxed_values {
  using cell = T*;
  static constexpr std::size_t bytes_per_slot = size_of<cell>;
  static constexpr bool boxed = true;
  static constexpr bool in_leaf = false;

  template <unsigned Slots, bool Raced>
  using column = cell_array<cell, Slots, Raced>;

  template <class... Args>
    requires std::constructible_from<T, Args...>
  static cell make(heap_type auto& memory, Args&&... args) {
    T* const made = memory.template allocate<T>();
    on_exit undo([&] { memory.deallocate(made); });
    memory.construct(made, std::forward<Args>(args)...);
    undo.dismiss();
    return made;
  }
  static bool same(cell a, cell b) noexcept { return a == b; }
  static constexpr bool needs_destroying(cell value) noexcept { return value != nullptr; }
  static void destroy(heap_type auto& memory, cell value) noexcept {
    memory.destroy(value);
    memory.deallocate(value);
  }
  static T& view(cell value) noexcept { return *value; }

  // Even a small value may lie across two lines. The address need not be valid.
  CRABTREE_INLINE static void prefetch_box(cell value) noexcept {
    prefetch<1>(value);
    prefetch<1>(value, std::min(sizeof(T), cache_line) - 1);
  }
  CRABTREE_INLINE static void prefetch_box(const auto& leaf, unsigned at,
                                           const under_stamp& seen) noexcept {
    prefetch_box(leaf.value(at, seen));
  }
};

struct nothing {};

struct no_values : unboxed_values {
  using cell = nothing;
  static constexpr std::size_t bytes_per_slot = 0;

  template <unsigned Slots, bool Raced>
  struct column {
    column() = default;
    explicit column(cut_short /*tag*/) noexcept {}

    static const cell* data() noexcept { return nullptr; }
    template <read_mode Read = under_latch>
    static cell get(unsigned /*at*/, const Read& /*seen*/ = {}) noexcept {
      return {};
    }
    static void copy_out(cell* /*to*/, unsigned /*at*/, unsigned /*n*/,
                         const read_mode auto& /*seen*/) noexcept {}
    static void copy_all(cell* /*to*/, const under_stamp& /*seen*/) noexcept {}
    static void set(unsigned /*at*/, cell /*value*/) noexcept {}
    static void insert(unsigned /*at*/, const cell* /*from*/, unsigned /*n*/,
                       unsigned /*used*/) noexcept {}
    static void erase(unsigned /*at*/, unsigned /*n*/, unsigned /*used*/) noexcept {}
  };

  static cell make(heap_type auto& /*memory*/, nothing /*value*/ = {}) noexcept { return {}; }
  static bool same(cell /*a*/, cell /*b*/) noexcept { return true; }
  static cell& view(cell& value) noexcept { return value; }
};

template <class Values>
concept value_layout = cell_type<typename Values::cell> && requires(typename Values::cell& cell) {
  Values::view(cell);
  { Values::boxed } -> std::convertible_to<bool>;
};

}  // namespace crabtree::detail
