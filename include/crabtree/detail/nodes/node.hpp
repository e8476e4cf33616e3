// What a node is, and the guard that holds its latch.
//
// A node has one slot more than its capacity. An insert therefore always goes in first and is
// rebalanced afterwards, as an erase is; nobody else sees a node that is overfull or underfull.
#pragma once

#include <algorithm>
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

  // Tells optimistic readers of a change; needed before the first write under a latch.
  CRABTREE_INLINE void begin(change extent) noexcept {
    CRABTREE_CHECK(lock.held(hold::exclusive));
    if constexpr (Raced) version.open(extent);
  }

  // For assertions: `begin` has been called.
  [[nodiscard]] bool writable() const noexcept {
    return lock.held(hold::exclusive) && (!Raced || version.is_open());
  }

  // The version, which only the latch keeps still.
  [[nodiscard]] CRABTREE_INLINE node_version::stamp latched_stamp() const noexcept {
    CRABTREE_CHECK(lock.held());
    return version.latched();
  }

  CRABTREE_INLINE void unlatch(hold mode) noexcept {
    if (Raced && mode == hold::exclusive) version.close();
    lock.release(mode);
  }

  // For the shortest calls, where even the instructions of a function call count.
  CRABTREE_INLINE void latch_to_write(const domain& home) noexcept {
    if (CRABTREE_RARELY(!lock.try_acquire(home, hold::exclusive))) {
      lock.acquire(home, hold::exclusive);
    }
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

  const std::uint8_t level;  // 0 for a leaf
  field<std::uint16_t, Raced> used;
  biased_latch lock;
  std::uint8_t skipped = 0;  // see line_block
  bool unlinked = false;
  bool leftmost = false;  // a path has found that no leaf precedes this one, which then stays so
  node_version version;
};

// What a call will read of a leaf: one entry, the order of the keys as well, or all of it.
enum class need : std::uint8_t { entry, order, all };

template <key_layout Keys, value_layout Values, unsigned Slots, bool Raced>
struct alignas(cache_line) leaf_node : node_header<Raced> {
  using key_cell = typename Keys::cell;
  using value_cell = typename Values::cell;

  static constexpr bool counts_bytes = false;
  static constexpr unsigned slots = Slots;
  static constexpr std::size_t searched_bytes =
      cache_line + Keys::template column<Slots, Raced>::searched_bytes;

  leaf_node() noexcept : node_header<Raced>(0) {}

  // The address need not be valid.
  CRABTREE_INLINE static void prefetch_for_search(const void* node, need /*wanted*/) noexcept {
    prefetch<sizeof(leaf_node)>(node);
  }

  // What an insert at `at` will write. This reads nothing, so the leaf may have been freed.
  CRABTREE_INLINE void prefetch_for_insert(unsigned at, unsigned count) const noexcept {
    const std::size_t n = count + 1 - std::min(at, count);
    prefetch<1, true>(this);
    prefetch_to_write(keys.data() + at, n * size_of<key_cell>);
    if constexpr (Values::bytes_per_slot != 0) {
      prefetch_to_write(values.data() + at, n * size_of<value_cell>);
    }
  }

  template <read_mode Read = under_latch>
  [[nodiscard]] CRABTREE_INLINE key_cell key(unsigned at, const Read& seen = {}) const noexcept {
    return keys.get(at, seen);
  }
  template <read_mode Read = under_latch>
  [[nodiscard]] CRABTREE_INLINE value_cell value(unsigned at,
                                                 const Read& seen = {}) const noexcept {
    return values.get(at, seen);
  }
  template <read_mode Read>
  CRABTREE_INLINE void copy_out(key_cell* to_keys, value_cell* to_values, unsigned at, unsigned n,
                                const Read& seen) const noexcept {
    keys.copy_out(to_keys, at, n, seen);
    values.copy_out(to_values, at, n, seen);
  }

  template <bool ForWriting>
  CRABTREE_INLINE void prefetch_value(unsigned at) const noexcept {
    if constexpr (Values::bytes_per_slot != 0) {
      prefetch<1, ForWriting>(values.data(), at * Values::bytes_per_slot);
    }
  }

  template <std::invocable<key_box&> Visit>
  CRABTREE_INLINE void each_box(unsigned at, Visit visit) const noexcept {
    detail::each_box<Keys>(keys.data()[at], visit);
  }

  template <kernel Kernel, class Probe, read_mode Read>
  [[nodiscard]] CRABTREE_INLINE slot find(const Probe& wanted, unsigned count,
                                          const Read& seen) const {
    return keys.template find<Kernel>(wanted, count, seen);
  }

  [[nodiscard]] bool cache_agrees() const noexcept { return keys.cache_agrees(this->count()); }

  CRABTREE_INLINE void set_value(unsigned at, const value_cell& cell) noexcept {
    values.set(at, cell);
  }

  CRABTREE_INLINE void insert(unsigned at, const key_cell& new_key,
                              const value_cell& new_value) noexcept {
    insert(at, &new_key, &new_value, 1);
  }

  CRABTREE_INLINE void insert(unsigned at, const key_cell* new_keys, const value_cell* new_values,
                              unsigned n) noexcept {
    const unsigned before = this->count();
    keys.insert(at, new_keys, n, before);
    values.insert(at, new_values, n, before);
    this->set_count(before + n);
  }

  CRABTREE_INLINE void erase(unsigned at, unsigned n) noexcept {
    const unsigned before = this->count();
    keys.erase(at, n, before);
    values.erase(at, n, before);
    this->set_count(before - n);
  }

  // The same for one entry, in code that is compiled for `Kernel`.
  template <kernel Kernel>
  CRABTREE_INLINE void insert_with(unsigned at, const key_cell& new_key,
                                   const value_cell& new_value) noexcept {
    const unsigned before = this->count();
    if (!move_pairs_with<Kernel, move_way::up>(at, before)) return insert(at, new_key, new_value);
    keys.set(at, new_key);
    values.set(at, new_value);
    this->set_count(before + 1);
  }
  template <kernel Kernel>
  CRABTREE_INLINE void erase_with(unsigned at) noexcept {
    const unsigned before = this->count();
    if (!move_pairs_with<Kernel, move_way::down>(at, before)) return erase(at, 1);
    this->set_count(before - 1);
  }

  // Moves `n` entries from position `from` of `source` to position `at`.
  CRABTREE_OUTLINE void take(unsigned at, leaf_node& source, unsigned from, unsigned n) noexcept {
    const unsigned value_offset = Values::bytes_per_slot == 0 ? 0 : from;
    insert(at, source.keys.data() + from, source.values.data() + value_offset, n);
    source.erase(from, n);
    source.keys.tighten(source.count());
  }

  field<leaf_node*, Raced> next;
  typename Keys::template column<Slots, Raced> keys;
  [[no_unique_address]] typename Values::template column<Slots, Raced> values;

 private:
  // False if it does not apply. The padding of the keys moves along with them.
  template <kernel Kernel, move_way Way>
  CRABTREE_INLINE bool move_pairs_with([[maybe_unused]] unsigned at,
                                       [[maybe_unused]] unsigned count) noexcept {
#ifdef __x86_64__
    if constexpr (std::same_as<Kernel, avx2_kernel> && !under_stamp::watched &&
                  size_of<key_cell> == 8 && size_of<value_cell> == 8) {
      static_assert(sizeof(node_header<Raced>) + sizeof next + 8 <= cache_line,
                    "the word before the keys is unused");
      move_pairs<Way>(reinterpret_cast<std::byte*>(&keys), reinterpret_cast<std::byte*>(&values),
                      at, count);
      return true;
    }
#endif
    return false;
  }
};

// Child `i` holds the keys from separator `i - 1` up to, but not including, separator `i`.
template <key_layout Keys, unsigned Slots, bool Raced>
struct alignas(cache_line) inner_node : node_header<Raced> {
  using key_cell = typename Keys::separator_cell;
  using node = node_header<Raced>;
  using column = typename Keys::template separator_column<Slots, Raced>;

  static constexpr std::size_t searched_bytes = cache_line + column::searched_bytes;

  explicit inner_node(unsigned above_leaves) noexcept : node(above_leaves) {}

  // Leaves out whole separators, where a search seldom needs them.
  CRABTREE_INLINE static void prefetch_for_search(const void* address) noexcept {
    constexpr std::size_t tail = sizeof(children) + cache_line;
    if constexpr (searched_bytes + tail < sizeof(inner_node)) {
      prefetch<searched_bytes>(address);
      prefetch<tail>(address, sizeof(inner_node) - tail);
    } else {
      prefetch<sizeof(inner_node)>(address);
    }
  }

  template <read_mode Read = under_latch>
  [[nodiscard]] CRABTREE_INLINE key_cell key(unsigned at, const Read& seen = {}) const noexcept {
    return keys.get(at, seen);
  }

  [[nodiscard]] bool cache_agrees() const noexcept { return keys.cache_agrees(this->count()); }

  // Adds a separator at `at`, and the child to its right.
  CRABTREE_OUTLINE void insert(unsigned at, const key_cell& separator, node* child) noexcept {
    const unsigned before = this->count();
    keys.insert(at, &separator, 1, before);
    children.insert(at + 1, &child, 1, before + 1);
    this->set_count(before + 1);
  }

  // Removes a separator, which it returns, and a child beside it.
  [[nodiscard]] CRABTREE_OUTLINE key_cell erase(unsigned separator_at, unsigned child_at) noexcept {
    const unsigned before = this->count();
    const key_cell separator = keys.get(separator_at);
    keys.erase(separator_at, 1, before);
    children.erase(child_at, 1, before + 1);
    this->set_count(before - 1);
    return separator;
  }

  std::uint64_t padding = 0;  // starts the keys where a leaf's start, which aligns string heads
  column keys;
  cell_array<node*, Slots + 1, Raced> children;
};

template <class Node>
concept node_type =
    std::derived_from<Node, node_header<true>> || std::derived_from<Node, node_header<false>>;

struct already_latched {};

// Holds one node's latch, or none. Assigning to a guard releases what it held only after the new
// latch has been taken, so `held = node_guard(home, child, mode)` is one step of crabbing.
template <node_type Node>
class node_guard {
 public:
  node_guard() noexcept = default;
  // `home` is that of the node's tree.
  CRABTREE_INLINE node_guard(domain* home, Node& node, hold mode) noexcept
      : node_(&node), mode_(mode) {
    if (mode == hold::shared) {
      seat_ = node.lock.share(*home);
    } else {
      node.lock.acquire(*home, mode);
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
