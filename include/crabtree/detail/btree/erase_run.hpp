// Erasing a run of entries in one change: the end of one leaf, and whole siblings after it.
//
// The first leaf takes over the range of those that go, so the only link that changes is its own.
// The parent always keeps its last child. Both the leaf and its parent may then be far below their
// minimum, so the path counts both as unsafe, and each is mended by one shift or merge.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>

#include <crabtree/detail/btree/erase.hpp>

namespace crabtree::detail {

// Owns what a run has taken out of the tree. Declare it after the operation and before any latch:
// it then lets go of keys and values with nothing held, while the unlinked leaves still exist.
template <tree_type Tree>
class removed_run {
  using leaf = typename Tree::leaf;
  static constexpr bool boxed = Tree::values::boxed;

 public:
  // The most entries that can go from a leaf that stays.
  static constexpr unsigned most = boxed ? std::min(Tree::leaf_slots, 256U) : Tree::leaf_slots;

  explicit removed_run(operation<Tree>& op) noexcept : op_(op) {}
  removed_run(const removed_run&) = delete;
  removed_run& operator=(const removed_run&) = delete;

  ~removed_run() {
    if constexpr (boxed || Tree::keys::has_boxes) {
      op_.unpin();
      auto memory = op_.memory();
      for (unsigned i = 0; i < taken_; ++i) Tree::values::destroy(memory, values_[i]);
      // Nobody writes to an unlinked leaf, so its link and its cells stand.
      for (const leaf* gone = unlinked_; leaves_ != 0; --leaves_, gone = gone->next.get()) {
        for (unsigned i = 0; i < gone->count(); ++i) {
          gone->each_box(i, [&](key_box& box) { op_.drop_box(box); });
          Tree::values::destroy(memory, gone->value(i));
        }
      }
    }
  }

  [[nodiscard]] std::size_t size() const noexcept { return size_; }

  // At most once.
  void take_entries(leaf& from, unsigned first, unsigned n) noexcept {
    if constexpr (boxed) {
      for (; taken_ < n; ++taken_) values_[taken_] = from.value(first + taken_);
    }
    remove_entries(op_, from, first, n);
    size_ += n;
  }

  // Unlinks the `n` siblings after the path's leaf. At most once.
  // Latching each before the last is let go sweeps out every thread that is walking the chain.
  void take_siblings(path<Tree>& held, unsigned n) noexcept {
    auto& parent = held.inner_at(1);
    const unsigned child = held[1].child;
    CRABTREE_CHECK(n != 0 && child + n < parent.count());
    // Open before any of the leaves is closed: these two are the ways to them.
    parent.begin(change::contents);
    held.leaf().begin(change::contents);
    for (unsigned i = 1; i <= n; ++i)
      prefetch<cache_line, true>(parent.children.get(child + i + 1));

    unlinked_ = held.leaf().next.get();
    leaf* last = nullptr;
    std::size_t entries = 0;
    for (; leaves_ < n; ++leaves_) {
      last = static_cast<leaf*>(held[0].neighbor[right]);
      entries += last->count();
      op_.retire(*last);
      held.pass_right();
    }
    held.leaf().next.set(last->next.get());

    const unsigned before = parent.count();
    for (unsigned i = 0; i < n; ++i) op_.drop_key(parent.keys.data()[child + i]);
    parent.keys.erase(child, n, before);
    parent.children.erase(child + 1, n, before + 1);
    parent.set_count(before - n);
    op_.count(tally::merges, n);
    op_.count_entries(-static_cast<std::int64_t>(entries));
    size_ += entries;
  }

 private:
  operation<Tree>& op_;
  std::size_t size_ = 0;
  const leaf* unlinked_ = nullptr;  // the first of `leaves_`
  unsigned leaves_ = 0;
  unsigned taken_ = 0;
  typename Tree::value_cell values_[boxed ? most : 1];
};

}  // namespace crabtree::detail
