// Keys of any other type or order, searched with the user's comparator.
#pragma once

#include <concepts>
#include <new>
#include <utility>

#include <crabtree/detail/base/errors.hpp>
#include <crabtree/detail/keys/owned_bytes.hpp>
#include <crabtree/detail/memory/heap.hpp>
#include <crabtree/detail/nodes/key_layout.hpp>

namespace crabtree::detail {

template <cell_type Cell, unsigned Slots, bool Raced>
class plain_column : public cell_array<Cell, Slots, Raced> {
 public:
  using cell_array<Cell, Slots, Raced>::cell_array;

  static constexpr std::size_t searched_bytes = Slots * size_of<Cell>;

  void replace(unsigned at, const Cell& cell, unsigned /*used*/) noexcept { this->set(at, cell); }
  void tighten(unsigned /*used*/) noexcept {}
  [[nodiscard]] bool cache_agrees(unsigned /*used*/) const noexcept { return true; }
};

// Small keys that copy as bytes live in the node.
template <fits_in_node Key>
struct inline_keys {
  using key_type = Key;
  using cell = raw<Key>;
  using separator_cell = cell;
  static constexpr bool separators_are_keys = true;
  static constexpr std::size_t bytes_per_slot = sizeof(cell);
  static constexpr std::size_t node_budget = 1024;
  static constexpr bool has_boxes = false;

  template <unsigned Slots, bool Raced>
  using column = plain_column<cell, Slots, Raced>;
  template <unsigned Slots, bool Raced>
  using separator_column = column<Slots, Raced>;

  static const Key& key(const cell& bytes) noexcept { return bytes.get(); }

  static cell make(heap_type auto& /*memory*/, const Key& from) noexcept {
    cell made{};
    ::new (static_cast<void*>(made.bytes)) Key(from);
    return made;
  }
  static cell separator(const cell& /*below*/, const cell& above) noexcept { return above; }
};

// All others are constructed once, in a box, and never moved or changed.
template <std::copy_constructible Key>
struct boxed_keys {
  struct box : key_box {
    box() noexcept {}  // NOLINT(modernize-use-equals-default): the union makes that deleted
    ~box() {}          // NOLINT(modernize-use-equals-default)
    union {
      Key key;
    };
  };

  using key_type = Key;
  using cell = box*;
  using separator_cell = cell;
  static constexpr bool separators_are_keys = true;
  static constexpr std::size_t bytes_per_slot = size_of<cell>;
  static constexpr std::size_t node_budget = 1024;
  static constexpr bool has_boxes = true;

  template <unsigned Slots, bool Raced>
  using column = plain_column<cell, Slots, Raced>;
  template <unsigned Slots, bool Raced>
  using separator_column = column<Slots, Raced>;

  static const Key& key(cell boxed) noexcept { return boxed->key; }

  template <class K>
    requires std::constructible_from<Key, K>
  static cell make(heap_type auto& memory, K&& from) {
    box* const made = ::new (static_cast<void*>(memory.template allocate<box>())) box;
    on_exit undo([&] { memory.deallocate(made); });
    memory.construct(std::addressof(made->key), std::forward<K>(from));
    undo.dismiss();
    return made;
  }

  static void each_box(cell boxed, std::invocable<key_box&> auto visit) noexcept { visit(*boxed); }
  static std::size_t box_bytes(const key_box& /*boxed*/) noexcept { return sizeof(box); }
  static std::size_t owned_bytes(const key_box& boxed) noexcept {
    return bytes_owned_by(static_cast<const box&>(boxed).key);
  }

  static void destroy(heap_type auto& memory, key_box& boxed) noexcept {
    auto& whole = static_cast<box&>(boxed);
    memory.destroy(std::addressof(whole.key));
    whole.~box();
    memory.deallocate(&whole);
  }

  static cell separator(cell /*below*/, cell above) noexcept {
    above->share();
    return above;
  }
};

template <std::copy_constructible Key>
auto choose_whole_keys() {
  if constexpr (fits_in_node<Key>) {
    return inline_keys<Key>{};
  } else {
    return boxed_keys<Key>{};
  }
}
template <std::copy_constructible Key>
using whole_keys = decltype(choose_whole_keys<Key>());

}  // namespace crabtree::detail
