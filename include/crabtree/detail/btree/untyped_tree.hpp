// A tree as the latch protocol sees it: a root, and limits on what a node holds. Code that needs no
// more than this is compiled once for all types of key and value.
#pragma once

#include <algorithm>
#include <concepts>
#include <cstdint>

#include <crabtree/detail/btree/tree_base.hpp>
#include <crabtree/detail/nodes/node.hpp>
#include <crabtree/options.hpp>

namespace crabtree::detail {

// How full a node may be, and what happens at either limit.
struct rules {
  unsigned leaf_capacity;
  std::uint16_t inner_capacity;
  // A shift between leaves that gains less room than this would soon be needed again. It is 1 for
  // a capacity that the user names, and such leaves behave as in the paper.
  std::uint16_t worthwhile_room;
  on_underflow underflow;
  on_overflow overflow;

  static constexpr std::uint16_t room_for(const options& chosen, unsigned slots) noexcept {
    return static_cast<std::uint16_t>(chosen.leaf_capacity != 0 ? 1 : std::max(2U, slots / 5));
  }

  [[nodiscard]] bool lazy() const noexcept { return underflow == on_underflow::free_at_empty; }
  [[nodiscard]] unsigned capacity(unsigned level) const noexcept {
    return level == 0 ? leaf_capacity : inner_capacity;
  }
  [[nodiscard]] unsigned balanced_minimum(unsigned level) const noexcept {
    return level == 0 ? (leaf_capacity + 1) / 2 : inner_capacity / 2;
  }
  [[nodiscard]] unsigned minimum(unsigned level, bool is_root) const noexcept {
    if (level == 0) return is_root ? 0 : (lazy() ? 1 : balanced_minimum(level));
    return lazy() ? 0 : (is_root ? 1 : balanced_minimum(level));
  }
};

// The latch of the root pointer, taken like that of a parent above the root.
template <bool Optimistic>
struct root_latch {
  mutable node_header<Optimistic> above_root{max_height};
};

template <bool Optimistic>
struct untyped_tree : root_latch<Optimistic>, tree_base {
  using node = node_header<Optimistic>;
  static constexpr bool optimistic = Optimistic;

  CRABTREE_OUTLINE untyped_tree(const rules& chosen, domain& threads) noexcept
      : tree_base(threads), limits(chosen) {}

  // Needs the node's latch: a node starts or stops being the root only while it is latched.
  [[nodiscard]] bool is_root(const node& which) const noexcept {
    CRABTREE_CHECK(which.lock.held());
    return root.load(std::memory_order_relaxed) == &which;
  }
  [[nodiscard]] unsigned minimum(const node& which) const noexcept {
    return limits.minimum(which.level, is_root(which));
  }

  // Read by every call, like the end of the base, and written only when the height changes.
  seam::atomic<node*> root{nullptr};  // null until the first insert
  rules limits;
  instruction_set instructions = best_instruction_set();
};

template <class Tree>
concept any_tree = std::derived_from<Tree, untyped_tree<Tree::optimistic>>;

}  // namespace crabtree::detail
