// When a tree starts to cut its nodes from chunks, and how it gives memory back to the system.
#pragma once

#include <cstddef>
#include <cstdint>

#include <crabtree/detail/memory/heap.hpp>
#include <crabtree/detail/memory/pages.hpp>
#include <crabtree/detail/memory/pool.hpp>

namespace crabtree::detail {

template <class Tree>
concept pooling_tree = heap_type<typename Tree::heap_type> && requires { Tree::pooled; };

// malloc may keep the loose nodes' memory after the map has freed them, so these bound what an
// emptied map leaves resident.
inline constexpr std::size_t loose_leaf_bytes = std::size_t{384} << 10;
inline constexpr std::size_t loose_inner_bytes = std::size_t{1} << 20;
// Tiny leaves reach that size with few entries. Such a map is spared the pools' own records.
inline constexpr std::uint64_t fewest_pooled_entries = 4096;
// A half-used huge page would be too large a part of fewer leaves than this.
inline constexpr std::size_t small_page_leaf_bytes = std::size_t{3} << 20;

template <pooling_tree Tree>
CRABTREE_COLD void start_pools_if_large(const Tree& tree, typename Tree::heap_type memory) {
  constexpr std::size_t leaf = sizeof(typename Tree::leaf);
  constexpr std::size_t inner = sizeof(typename Tree::inner);
  const auto leaves = static_cast<std::size_t>(tree.total(tally::leaves));
  if (leaves < loose_leaf_bytes / leaf || tree.total(tally::size) < fewest_pooled_entries) return;
  memory.start_pools(
      {leaf, huge_page, loose_leaf_bytes / leaf, leaves, small_page_leaf_bytes / leaf},
      {inner, huge_page, loose_inner_bytes / inner,
       static_cast<std::size_t>(tree.total(tally::inner_nodes))});
}

// A total is a sum over all stripes. So a thread looks only while its own count of leaves has one
// value in as many, and each thread at another.
template <pooling_tree Tree>
[[nodiscard]] CRABTREE_INLINE bool turn_to_measure(const Tree& tree,
                                                   const typename Tree::heap_type& memory) {
  const auto own = static_cast<std::size_t>(memory.counters().get(tally::leaves));
  return own != 0 && ((own + memory.lane()) & (tree.home->stripes - 1)) == 0;
}

// For a call that may be about to make nodes, and holds no latch of this tree yet.
template <pooling_tree Tree>
CRABTREE_OUTLINE void top_up_pools([[maybe_unused]] const Tree& tree,
                                   [[maybe_unused]] typename Tree::heap_type memory) {
  if constexpr (Tree::pooled) {
    if (node_pools* const pools = memory.pools()) {
      memory.fill_reserve(*pools, sizeof(typename Tree::leaf));
      pools->leaves.top_up();
      pools->inner_nodes.top_up();
      return;
    }
    if (turn_to_measure(tree, memory)) start_pools_if_large(tree, memory);
  }
}

// While one exists, new nodes fill few chunks densely, and the other chunks go back to the system
// as their nodes are freed. Its owner replaces each node that `should_move` by a new one, and has
// the old ones freed before it ends. Make it and end it with no latch held.
template <pooling_tree Tree>
class evacuation {
 public:
  // The counts are how many nodes the tree is expected to have at the end. Too few cost some more
  // moves, too many leave holes.
  evacuation(const Tree& tree, std::size_t leaves, std::size_t inner_nodes) noexcept
      : pools_(tree.heap_at(tree.first_stripe).pools()) {
    if constexpr (Tree::pooled) {
      if (pools_ == nullptr) return;
      pools_->leaves.begin_evacuation(leaves);
      pools_->inner_nodes.begin_evacuation(inner_nodes);
    }
  }
  explicit evacuation(const Tree& tree) noexcept
      : evacuation(tree, static_cast<std::size_t>(tree.total(tally::leaves)),
                   static_cast<std::size_t>(tree.total(tally::inner_nodes))) {}
  evacuation(const evacuation&) = delete;
  evacuation& operator=(const evacuation&) = delete;

  ~evacuation() {
    if constexpr (Tree::pooled) {
      if (pools_ == nullptr) return;
      pools_->leaves.end_evacuation();
      pools_->inner_nodes.end_evacuation();
    }
  }

  [[nodiscard]] bool has_chunks() const noexcept { return pools_ != nullptr; }

  // The node must be latched or pinned.
  [[nodiscard]] bool should_move(const typename Tree::node& which) const noexcept {
    if (!Tree::pooled || pools_ == nullptr) return false;
    const node_pool& pool = pools_->at_level(which.level);
    return which.skipped == line_block::from_pool ? pool.should_move(&which)
                                                  : pool.should_move_loose();
  }

 private:
  node_pools* const pools_;
};

}  // namespace crabtree::detail
