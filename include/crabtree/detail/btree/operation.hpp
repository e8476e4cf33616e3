// One call on a tree: its pin, its allocations, and what it leaves to be freed.
//
// Declare it before any latch guard. Its destructor then runs with no latch held, and that is the
// only place where retired nodes and keys are freed or handed to the collector.
#pragma once

#include <cstddef>
#include <cstdint>
#include <utility>

#include <crabtree/detail/btree/pooling.hpp>
#include <crabtree/detail/btree/tree.hpp>
#include <crabtree/detail/sync/pin.hpp>
#include <crabtree/detail/sync/reentry.hpp>

namespace crabtree::detail {

template <tree_type Tree>
class operation {
 public:
  // A call that writes through a const tree must say so with `mode`.
  CRABTREE_INLINE explicit operation(const Tree& on, hold mode = hold::shared)
      : tree_(on), first_slot_(enter(*on.home, &on, mode)), mode_(mode) {}
  CRABTREE_INLINE explicit operation(Tree& on) : operation(on, hold::exclusive) {}
  operation(const operation&) = delete;
  operation& operator=(const operation&) = delete;

  CRABTREE_INLINE ~operation() {
    unpin();
    if (retired_ != nullptr || behind_ != 0 || emptied_) [[unlikely]] {
      finish(tree_, retired_, flushes_, behind_, emptied_);
    }
  }

  [[nodiscard]] CRABTREE_INLINE const Tree& tree() const noexcept { return tree_; }

  // False if this call must crab instead of reading optimistically.
  [[nodiscard]] CRABTREE_INLINE bool pin() noexcept {
    return Tree::optimistic && pin_.acquire(*tree_.home, tree_.epoch);
  }

  // The same for a call that has run no user code yet, and so is still on its first thread.
  [[nodiscard]] CRABTREE_INLINE bool pin_at_once() noexcept {
    return Tree::optimistic && pin_.acquire(*tree_.home, first_slot_, tree_.epoch);
  }

  // A latched node cannot be unlinked, so the pin can go as soon as a latch is held.
  CRABTREE_INLINE void unpin() noexcept {
    if constexpr (Tree::optimistic) {
      const std::uint64_t behind = pin_.release(tree_.epoch);
      if (behind_ == 0) behind_ = behind;
    }
  }

  [[nodiscard]] era pinned_epoch() const noexcept { return {tree_.home, pin_.epoch()}; }

  [[nodiscard]] CRABTREE_INLINE typename Tree::heap_type memory() const noexcept {
    return tree_.heap_at(Tree::optimistic ? tree_.find_stripe() : tree_.current_stripe());
  }

  void count(tally which, std::int64_t amount = 1) const noexcept { tree_.add_to(which, amount); }

  CRABTREE_INLINE void count_entries(std::int64_t amount) const noexcept {
    Tree::optimistic ? tree_.count_entries(amount) : tree_.add_to_size(amount);
  }

  // Inlined in every build, so that the frame is the caller's.
  [[nodiscard]] __attribute__((always_inline)) callback_scope calling_back() const noexcept {
    return {*tree_.home, &tree_, mode_, __builtin_frame_address(0)};
  }

  // For a node that has been unlinked, and is still latched.
  CRABTREE_OUTLINE void retire(typename Tree::node& gone) noexcept {
    gone.begin(change::range);
    gone.unlinked = true;
    count(gone.level == 0 ? tally::leaves : tally::inner_nodes, -1);
    leave_behind(gone);
  }

  // For a cell that has left its node.
  template <cell_type Cell>
  CRABTREE_INLINE void drop_key(const Cell& cell) noexcept {
    each_box<typename Tree::keys>(cell, [&](key_box& box) { drop_box(box); });
  }
  CRABTREE_INLINE void drop_box(key_box& box) noexcept {
    if (box.drop()) leave_behind(box);
  }

  // The map has become empty or is shrinking, so its garbage should not wait to fill a batch.
  void flush() noexcept {
    if constexpr (Tree::optimistic) {
      // Relaxed: the retired lists carry this to whoever needs it.
      tree_.flushes.fetch_add(1, std::memory_order_relaxed);
    }
    emptied_ = true;
  }

 private:
  void leave_behind(retirable& item) noexcept {
    if (Tree::optimistic && retired_ == nullptr) {
      flushes_ = tree_.flushes.load(std::memory_order_relaxed);
    }
    item.next_retired = std::exchange(retired_, &item);
  }

  // Static, so that the operation's address does not escape and it can live in registers.
  CRABTREE_OUTLINE static void finish(const Tree& on, retirable* retired, std::uint32_t flushes,
                                      std::uint64_t behind, bool emptied) noexcept {
    // In a crabbing tree a thread reaches a node only through a latched parent or left neighbor.
    // The unlinker held both, so nobody is left who could reach it.
    collector::lists freeable{retired};
    if constexpr (Tree::optimistic) {
      std::size_t weight = 0;
      for (const retirable* item = retired; item != nullptr; item = item->next_retired) {
        weight += Tree::weight_of(*item);
      }
      const bool due = retired != nullptr && on.defer(retired, weight, flushes);
      freeable = due || emptied ? on.seal(sizeof(typename Tree::leaf)) : on.catch_up(behind);
    }
    auto memory = on.heap_at(on.find_stripe());
    for (retirable* const list : freeable) Tree::free_all(memory, list);
    if (emptied || (Tree::optimistic && freeable != collector::lists{})) trim_if_emptied(on);
  }

  const Tree& tree_;
  thread_slot& first_slot_;
  detail::pin pin_;
  retirable* retired_ = nullptr;
  std::uint64_t behind_ = 0;   // the epoch of the first pin that a batch may have waited for
  std::uint32_t flushes_ = 0;  // the tree's count when the first item was retired
  hold mode_;
  bool emptied_ = false;
};

}  // namespace crabtree::detail
