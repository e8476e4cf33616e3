// Making and freeing the nodes of one type of tree, and the boxes of their keys.
#pragma once

#include <concepts>
#include <cstddef>
#include <memory>
#include <new>
#include <utility>

#include <crabtree/detail/memory/heap.hpp>
#include <crabtree/detail/nodes/inner_node.hpp>
#include <crabtree/detail/nodes/leaf.hpp>

namespace crabtree::detail {

template <key_layout Keys, value_layout Values, leaf_type Leaf, node_type Inner, heap_type Heap>
struct node_memory {
  template <node_type Node, class... Args>
  [[nodiscard]] CRABTREE_OUTLINE static Node* make_node(Heap& memory, Args... args) {
    return make_node_in<Node>(memory.allocate_node(std::same_as<Node, Leaf> ? 0 : 1, sizeof(Node)),
                              args...);
  }
  template <node_type Node, class... Args>
  [[nodiscard]] static Node* make_node_in(line_block block, Args... args) noexcept {
    Node* const made = ::new (block.start) Node(args...);
    made->skipped = block.skipped;
    return made;
  }

  // Small leaves never come from a pool.
  [[nodiscard]] CRABTREE_OUTLINE static Leaf* make_leaf(Heap& memory, leaf_size size) {
    if constexpr (Leaf::may_be_small) {
      if (size.bytes != sizeof(Leaf)) {
        return make_node_in<Leaf>(memory.allocate_lines(size.bytes), size);
      }
    }
    return make_node<Leaf>(memory);
  }

  static std::size_t bytes_of(const retirable& item) noexcept {
    if constexpr (Keys::has_boxes) {
      if (item.what == retirable::kind::key) {
        return Keys::box_bytes(static_cast<const key_box&>(item));
      }
    }
    const auto& node = static_cast<const header&>(item);
    return node.level == 0 ? static_cast<const Leaf&>(node).bytes() : sizeof(Inner);
  }

  // What keeping the item costs: its bytes, and an estimate of what a key owns besides.
  static std::size_t weight_of(const retirable& item) noexcept {
    if constexpr (Keys::has_boxes) {
      if (item.what == retirable::kind::key) {
        return bytes_of(item) + Keys::owned_bytes(static_cast<const key_box&>(item));
      }
    }
    return bytes_of(item);
  }

  // Frees a key, or a node but not what its cells point to. A node that a thread is keeping is left
  // for that thread to free.
  CRABTREE_OUTLINE static void free_one(Heap& memory, retirable& item) noexcept {
    if constexpr (Keys::has_boxes) {
      if (item.what == retirable::kind::key) {
        return Keys::destroy(memory, static_cast<key_box&>(item));
      }
    }
    auto& gone = static_cast<header&>(item);
    if (!gone.abandon()) return;
    const line_block block{&gone, gone.skipped};
    const std::size_t bytes = bytes_of(gone);
    const unsigned level = gone.level;
    std::destroy_at(&gone);
    if (level == 0 && bytes != sizeof(Leaf)) return memory.deallocate_lines(block, bytes);
    memory.deallocate_node(block, level, bytes);
  }

  static void free_all(Heap& memory, retirable* list) noexcept {
    while (list != nullptr) free_one(memory, *std::exchange(list, list->next_retired));
  }

  // For a key that no optimistic reader can have seen.
  template <cell_type Cell>
  static void free_key(Heap& memory, const Cell& cell) noexcept {
    each_box<Keys>(cell, [&](key_box& box) { free_box(memory, box); });
  }
  static void free_box(Heap& memory, key_box& box) noexcept {
    if (box.drop()) free_one(memory, box);
  }

  // With all its keys and values.
  CRABTREE_OUTLINE static void free_subtree(Heap& memory, typename Inner::node& top) noexcept {
    if (top.level == 0) {
      auto& bottom = static_cast<Leaf&>(top);
      for (unsigned i = 0; i < top.count(); ++i) {
        bottom.each_box(i, [&](key_box& box) { free_box(memory, box); });
        Values::destroy(memory, bottom.value(i));
      }
    } else {
      auto& parent = static_cast<Inner&>(top);
      for (unsigned i = 0; i < top.count(); ++i) free_key(memory, parent.keys.get(i));
      for (unsigned i = 0; i <= top.count(); ++i) free_subtree(memory, *parent.children.get(i));
    }
    free_one(memory, top);
  }

 private:
  using header = typename Inner::node;
};

}  // namespace crabtree::detail
