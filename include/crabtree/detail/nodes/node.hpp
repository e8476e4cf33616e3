// What all nodes start with, and the guard that holds a node's latch.
#pragma once

#include <concepts>
#include <cstdint>
#include <type_traits>
#include <utility>

#include <crabtree/detail/nodes/key_layout.hpp>
#include <crabtree/detail/nodes/values.hpp>
#include <crabtree/detail/sync/biased_latch.hpp>
#include <crabtree/detail/sync/node_version.hpp>
#include <crabtree/detail/sync/reclaim.hpp>

namespace crabtree::detail {

template <bool Raced>
struct node_header : retirable {
  explicit node_header(unsigned above_leaves) noexcept
      : retirable(kind::node), level(static_cast<std::uint8_t>(above_leaves)) {}

  // Entries in a leaf, separators in an inner node.
  template <read_mode Read = under_latch>
  [[nodiscard]] CRABTREE_INLINE unsigned count(const Read& seen = {}) const noexcept {
    return used.get(seen);
  }
  CRABTREE_INLINE void set_count(unsigned n) noexcept { used.set(static_cast<std::uint16_t>(n)); }

  // Opens a change, which must come before the first write. Releasing the latch closes it.
  CRABTREE_INLINE void begin(change extent) noexcept {
    CRABTREE_CHECK(lock.held(hold::exclusive));
    Raced ? version.open(extent) : version.mark(extent);
  }

  // For assertions: `begin` has been called.
  [[nodiscard]] bool writable() const noexcept {
    return lock.held(hold::exclusive) && version.is_open();
  }

  // The version, which only the latch keeps still.
  [[nodiscard]] CRABTREE_INLINE node_version::stamp latched_stamp() const noexcept {
    CRABTREE_CHECK(lock.held());
    return version.latched();
  }

  CRABTREE_INLINE void unlatch(hold mode) noexcept {
    if (mode == hold::exclusive) version.close();
    lock.release(mode);
  }

  // Out of line: every way out of a call has a copy, and the atomic step costs more than the call.
  CRABTREE_OUTLINE void let_go(hold mode, seat* taken = nullptr) noexcept {
    if (taken != nullptr) {
      lock.leave(*taken);
    } else {
      unlatch(mode);
    }
  }

  [[nodiscard]] CRABTREE_INLINE under_stamp stamped() const noexcept {
    return {&version, version.read()};
  }

  // A thread that can reach the node may *keep* it. The memory then stays, even if the node is
  // unlinked, until each keeper has called `unkeep`. Relaxed: the way here holds the node alive.
  void keep() noexcept { keepers.fetch_add(1, std::memory_order_relaxed); }
  // True if the tree has abandoned the node meanwhile, and the caller must free it.
  [[nodiscard]] bool unkeep() noexcept {
    // Acquire and release, here and below: every use happens before the node is freed.
    if (keepers.fetch_sub(1, std::memory_order_acq_rel) != abandoned + 1) return false;
    keepers.store(0, std::memory_order_relaxed);
    return true;
  }
  // For a node that nobody can reach any more. False if a keeper will free it.
  [[nodiscard]] bool abandon() noexcept {
    return keepers.load(std::memory_order_acquire) == 0 ||
           keepers.fetch_add(abandoned, std::memory_order_acq_rel) == 0;
  }

  static constexpr std::uint32_t abandoned = 1U << 31;

  const std::uint8_t level;  // 0 for a leaf
  field<std::uint16_t, Raced> used;
  [[no_unique_address]] biased_latch lock;
  std::uint8_t skipped = 0;  // see line_block
  bool unlinked : 1 = false;
  bool leftmost : 1 = false;  // a path has found that no leaf precedes this one, which stays so
  seam::atomic<std::uint32_t> keepers{0};
  node_version version;
};

template <class Node>
concept node_type =
    std::derived_from<Node, node_header<true>> || std::derived_from<Node, node_header<false>>;

// What taking a latch needs of the node's tree.
template <class Tree>
concept latch_owner = requires(const Tree& tree) {
  { *tree.home } -> std::same_as<domain&>;
  { tree.waits() } -> std::same_as<wait_log>;
};

struct already_latched {};

// Holds one node's latch, or none. Assigning to a guard releases what it held only after the new
// latch has been taken, so `held = node_guard(tree, child, mode)` is one step of crabbing.
template <node_type Node>
class node_guard {
 public:
  node_guard() noexcept = default;
  template <latch_owner Tree>
  CRABTREE_INLINE node_guard(const Tree& tree, Node& node, hold mode) noexcept
      : node_(&node), mode_(mode) {
    if (mode == hold::shared) {
      seat_ = node.lock.share(*tree.home, tree.waits());
    } else {
      node.lock.acquire(*tree.home, mode, tree.waits());
    }
  }
  node_guard(Node* node, hold mode, already_latched /*tag*/) noexcept : node_(node), mode_(mode) {}
  CRABTREE_INLINE node_guard(node_guard&& other) noexcept
      : node_(std::exchange(other.node_, nullptr)), seat_(other.seat_), mode_(other.mode_) {}
  // For a node whose kind the caller knows.
  template <node_type Header>
  CRABTREE_INLINE explicit node_guard(node_guard<Header>&& other) noexcept
      : node_(static_cast<Node*>(std::exchange(other.node_, nullptr))),
        seat_(other.seat_),
        mode_(other.mode_) {}
  CRABTREE_INLINE node_guard& operator=(node_guard&& other) noexcept {
    release();
    node_ = std::exchange(other.node_, nullptr);
    seat_ = other.seat_;
    mode_ = other.mode_;
    return *this;
  }
  CRABTREE_INLINE ~node_guard() { release(); }

  // One step of crabbing, or nothing if that would mean waiting. A reader sits in `spare` if it
  // can.
  [[nodiscard]] CRABTREE_INLINE bool try_move(domain* home, Node& next, hold mode,
                                              seat& spare) noexcept {
    if (mode == hold::shared && next.lock.sit(spare)) [[likely]] {
      if (node_ != nullptr && seat_ != nullptr) [[likely]] {
        node_->lock.leave(*seat_);  // as `release` would, without its call
      } else {
        release();
      }
      seat_ = &spare;
    } else if (next.lock.try_acquire(*home, mode)) {
      release();
      seat_ = nullptr;
    } else {
      return false;
    }
    node_ = &next;
    mode_ = mode;
    return true;
  }

  CRABTREE_INLINE void release() noexcept {
    if (node_ != nullptr) std::exchange(node_, nullptr)->let_go(mode_, seat_);
  }
  // The same without a function call, for the shortest writes.
  CRABTREE_INLINE void release_exclusive() noexcept {
    std::exchange(node_, nullptr)->unlatch(hold::exclusive);
  }
  // Hands the latch to another owner, who must `unlatch` it.
  [[nodiscard]] Node* detach() noexcept {
    if (node_ != nullptr && seat_ != nullptr) node_->lock.stand(*seat_);
    return std::exchange(node_, nullptr);
  }

  explicit operator bool() const noexcept { return node_ != nullptr; }
  Node& operator*() const noexcept { return *node_; }
  Node* operator->() const noexcept { return node_; }

 private:
  template <node_type>
  friend class node_guard;

  Node* node_ = nullptr;
  seat* seat_ = nullptr;  // null unless the latch is held through one
  hold mode_ = hold::shared;
};

}  // namespace crabtree::detail
