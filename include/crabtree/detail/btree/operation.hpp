// One call on a tree: its pin, its allocations, and what it leaves to be freed.
//
// Declare it before any latch guard. Its destructor then runs with no latch held, and that is where
// retired nodes and keys are freed or handed to the collector. Only a node that still has a keeper
// is freed elsewhere, by `tree::unkeep`.
#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <utility>

#include <crabtree/detail/btree/tree.hpp>
#include <crabtree/detail/sync/pin.hpp>
#include <crabtree/detail/sync/reentry.hpp>

namespace crabtree::detail {

// What a structure change reports its side effects to. That is an `operation`, unless the change
// may yet be taken back.
template <class Log, class Tree>
concept change_log = requires(Log& log, typename Tree::node& node, key_box& box) {
  log.count(tally::splits, 1);
  log.enlist(node);
  log.retire(node);
  log.share_box(box);
  log.drop_box(box);
  log.flush();
};

// For a cell that has left its node.
template <tree_type Tree, change_log<Tree> Log, cell_type Cell>
CRABTREE_INLINE void drop_key(Log& log, const Cell& cell) noexcept {
  each_box<typename Tree::keys>(cell, [&](key_box& box) { log.drop_box(box); });
}

[[nodiscard]] constexpr tally tally_of_level(unsigned level) noexcept {
  return level == 0 ? tally::leaves : tally::inner_nodes;
}

// A transaction has made its own checks for reentry and for the gate.
struct within_transaction {};

template <tree_type Tree>
class operation {
  using node = typename Tree::node;

 public:
  // A call that writes through a const tree must say so with `mode`.
  CRABTREE_INLINE explicit operation(const Tree& on, hold mode = hold::shared)
      : operation(on, Tree::optimistic ? on.shared_admit(mode) : on.admit(mode), mode) {}
  CRABTREE_INLINE explicit operation(Tree& on) : operation(on, hold::exclusive) {}
  CRABTREE_INLINE operation(const Tree& on, within_transaction /*tag*/) noexcept
      : operation(on, current_slot(*on.home), hold::shared) {}
  operation(const operation&) = delete;
  operation& operator=(const operation&) = delete;

  CRABTREE_INLINE ~operation() {
    if (Tree::optimistic && pin_.epoch() != 0) behind_ = tree_.end_pin(pin_, behind_);
    if (retired_ != nullptr || behind_ != 0 || flushing_) [[unlikely]] {
      finish(tree_, retired_, flushes_, behind_, flushing_);
    }
  }

  [[nodiscard]] CRABTREE_INLINE const Tree& tree() const noexcept { return tree_; }

  // The slot of the thread that began the call. It is the running thread's until user code has run,
  // since a fiber may change threads there.
  [[nodiscard]] CRABTREE_INLINE thread_slot& first_slot() const noexcept { return first_slot_; }

  // Keeps every node of the tree from being freed. False if this call must crab instead.
  [[nodiscard]] CRABTREE_INLINE bool pin() noexcept {
    return Tree::optimistic && pin_.acquire(*tree_.home, tree_.epoch);
  }

  // A latched node cannot be unlinked, so the pin can go as soon as a latch is held.
  CRABTREE_INLINE void unpin() noexcept {
    if constexpr (Tree::optimistic) {
      const std::uint64_t behind = pin_.release(tree_.epoch);
      if (behind_ == 0) behind_ = behind;
    }
  }

  [[nodiscard]] era pinned_epoch() const noexcept { return {tree_.home, pin_.epoch()}; }

  // Any stripe will do, so it does not matter if the fiber has moved.
  [[nodiscard]] CRABTREE_INLINE typename Tree::heap_type memory() const noexcept {
    return tree_.heap_at(tree_.stripe_of(first_slot_));
  }

  // Inlined in every build, so that the frame is the caller's.
  [[nodiscard]] __attribute__((always_inline)) callback_scope calling_back() const noexcept {
    return {*tree_.home, &tree_, mode_, __builtin_frame_address(0)};
  }

  // As a change log.

  void count(tally which, std::int64_t amount) const noexcept { tree_.add_to(which, amount); }

  // For a new node that is about to be linked.
  void enlist(node& fresh) const noexcept { count(tally_of_level(fresh.level), 1); }

  // For a node that has been unlinked, and is still latched.
  CRABTREE_OUTLINE void retire(node& gone) noexcept {
    gone.begin(change::range);
    gone.unlinked = true;
    count(tally_of_level(gone.level), -1);
    leave_behind(gone);
  }

  // For a box that a new separator has taken a reference to.
  void share_box(key_box& /*box*/) const noexcept {}

  CRABTREE_INLINE void drop_box(key_box& box) noexcept {
    if (box.drop()) leave_behind(box);
  }

  [[nodiscard]] bool has_garbage() const noexcept { return retired_ != nullptr; }

  // The map is empty, small or shrinking, so its garbage should not wait to fill a batch.
  void flush() noexcept {
    if constexpr (Tree::optimistic) {
      // Relaxed: the retired lists carry this to whoever needs it.
      tree_.flushes.fetch_add(1, std::memory_order_relaxed);
    }
    flushing_ = true;
  }

 protected:
  CRABTREE_INLINE operation(const Tree& on, thread_slot& admitted, hold mode) noexcept
      : tree_(on), first_slot_(admitted), mode_(mode) {}

  // As `pin`, for a call that has run no user code yet.
  [[nodiscard]] CRABTREE_INLINE bool pin_at_once() noexcept {
    return Tree::optimistic && pin_.acquire(*tree_.home, first_slot_, tree_.epoch);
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
                                      std::uint64_t behind, bool flushing) noexcept {
    if (flushing) retired = join(move_empty_root_out_of_chunk(on), retired);
    // In a crabbing tree a thread reaches a node only through a latched parent or left neighbor.
    // The unlinker held both, so nobody is left who could reach it.
    collector::lists freeable{retired};
    if constexpr (Tree::optimistic) {
      std::size_t weight = 0;
      for (const retirable* item = retired; item != nullptr; item = item->next_retired) {
        weight += Tree::weight_of(*item);
      }
      if ((retired != nullptr && on.defer(retired, weight, flushes)) || flushing) {
        freeable = on.seal(sizeof(typename Tree::leaf));
      } else {
        freeable = behind != 0 ? on.garbage.catch_up(*on.home, behind) : collector::lists{};
      }
    }
    auto memory = on.heap_at(on.current_stripe());
    for (retirable* const list : freeable) Tree::free_all(memory, list);
  }

  // An emptied map keeps one leaf, which must not keep a whole chunk of the pool. Returns the leaf
  // that has been replaced, or null.
  CRABTREE_COLD static node* move_empty_root_out_of_chunk(const Tree& on) noexcept {
    const auto memory = on.heap_at(on.first_stripe);
    if (memory.pools() == nullptr) return nullptr;
    const node_guard above(on, on.above_root, hold::exclusive);
    node* const top = on.root.load(std::memory_order_relaxed);  // ordered by the latch above it
    if (top == nullptr || top->level != 0 || top->skipped != line_block::from_pool) return nullptr;
    const node_guard held(on, *top, hold::exclusive);
    const line_block reserve =
        top->count() == 0 ? memory.take_reserve(*memory.pools()) : line_block{};
    if (reserve.start == nullptr) return nullptr;
    top->begin(change::range);
    top->unlinked = true;
    on.set_root(*Tree::template make_node_in<typename Tree::leaf>(reserve));
    return top;
  }

  const Tree& tree_;
  thread_slot& first_slot_;
  detail::pin pin_;
  retirable* retired_ = nullptr;
  std::uint64_t behind_ = 0;   // the epoch of the first pin that a batch may have waited for
  std::uint32_t flushes_ = 0;  // the tree's count when the first item was retired
  hold mode_;
  bool flushing_ = false;
};

// What a caller wants done where a search has ended, given the leaf and the index there.
template <tree_type Tree, class Result>
using slot_action =
    std::type_identity_t<function_ref<Result, operation<Tree>&, typename Tree::leaf&, unsigned>>;

template <class Action, class Tree>
concept acts_on_slot = std::invocable<Action&, operation<Tree>&, typename Tree::leaf&, unsigned>;

}  // namespace crabtree::detail
