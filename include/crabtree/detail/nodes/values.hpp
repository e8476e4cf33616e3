// How values are stored: in the leaf, behind a pointer, or (for a set) not at all.
#pragma once

#include <concepts>
#include <new>
#include <type_traits>
#include <utility>

#include <crabtree/detail/base/errors.hpp>
#include <crabtree/detail/memory/heap.hpp>
#include <crabtree/detail/nodes/cells.hpp>

namespace crabtree::detail {

// Small values that copy as bytes. They can be read without a latch.
template <fits_in_node T>
struct inline_values {
  using cell = raw<T>;
  static constexpr std::size_t bytes_per_slot = sizeof(cell);
  static constexpr bool boxed = false;

  template <unsigned Slots, bool Raced>
  using column = cell_array<cell, Slots, Raced>;

  template <class... Args>
    requires std::constructible_from<T, Args...>
  CRABTREE_INLINE static cell make(heap_type auto& /*memory*/, Args&&... args) {
    cell made{};
    std::construct_at(reinterpret_cast<T*>(made.bytes), std::forward<Args>(args)...);
    return made;
  }
  static void destroy(heap_type auto& /*memory*/, const cell& /*bytes*/) noexcept {}
  CRABTREE_INLINE static T& view(cell& bytes) noexcept { return bytes.get(); }
};

// All others stay where they were constructed, so no move or destructor of theirs runs while nodes
// change. They are read only under the leaf's latch, and so can be destroyed as soon as erased.
template <std::destructible T>
struct boxed_values {
  using cell = T*;
  static constexpr std::size_t bytes_per_slot = size_of<cell>;
  static constexpr bool boxed = true;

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
};

struct nothing {};

struct no_values {
  using cell = nothing;
  static constexpr std::size_t bytes_per_slot = 0;
  static constexpr bool boxed = false;

  template <unsigned Slots, bool Raced>
  struct column {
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
  static void destroy(heap_type auto& /*memory*/, cell /*value*/) noexcept {}
  static cell& view(cell& value) noexcept { return value; }
};

template <class Values>
concept value_layout = cell_type<typename Values::cell> && requires(typename Values::cell& cell) {
  Values::view(cell);
  { Values::boxed } -> std::convertible_to<bool>;
};

}  // namespace crabtree::detail
