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
  using values = typename Tree::values;

 public:
  // The most entries that can go from leaves that stay.
  static constexpr unsigned most = std::min(Tree::leaf_slots, 256U);

  explicit removed_run(operation<Tree>& op) noexcept : op_(op) {}
  removed_run(const removed_run&) = delete;
  removed_run& operator=(const removed_run&) = delete;

  ~removed_run() {
    op_.unpin();
    auto memory = op_.memory();
    for (unsigned i = 0; i < taken_; ++i) values::destroy(memory, values_[i]);
    // Nobody writes to an unlinked leaf, so its link and its cells stand.
    for (const leaf* gone = unlinked_; leaves_ != 0; --leaves_, gone = gone->next.get()) {
      for (unsigned i = 0; i < gone->count(); ++i) {
        gone->each_box(i, [&](key_box& box) { op_.drop_box(box); });
        values::destroy(memory, gone->value(i));
      }
    }
  }

  [[nodiscard]] std::size_t size() const noexcept { return size_; }

  // The caller has called `before_erase`, and may have moved the values out since.
  void take_reported_entries(leaf& from, unsigned first, unsigned n) noexcept {
    CRABTREE_CHECK(taken_ + n <= most);
    for (unsigned i = first; i < first + n && values::needs_destroying(from.value(i)); ++i) {
      values_[taken_++] = from.value(i);
    }
    remove_entries<Tree>(op_, from, first, n);
    count(n);
  }

  // Unlinks up to `wanted` siblings after the path's leaf, and returns how many. At most once.
  // Latching each before the last is let go sweeps out every thread that is walking the chain. It
  // stops before a sibling that is busy, rather than wait with the path held.
  unsigned take_siblings(path<Tree>& held, unsigned wanted) noexcept {
    auto& parent = held.inner_at(1);
    const unsigned child = held[1].child;
    CRABTREE_CHECK(leaves_ == 0 && child + wanted < parent.count());
    for (unsigned i = 1; i <= wanted; ++i) {
      prefetch<cache_line, true>(parent.children.get(child + i + 1));
    }
    unlinked_ = held.leaf().next.get();
    std::size_t entries = 0;
    for (; leaves_ < wanted; ++leaves_) {
      const node_guard<leaf> gone = held.try_pass_right();
      if (!gone) break;
      // These two are the ways to it, so their changes are open before its own is closed.
      parent.begin(change::contents);
      held.leaf().begin(change::contents);
      before_erase(op_.tree(), *gone, 0, gone->count());
      entries += gone->count();
      op_.retire(*gone);
    }
    if (leaves_ == 0) return 0;
    held.leaf().next.set(&held.leaf_beside(right));

    const unsigned before = parent.count();
    for (unsigned i = 0; i < leaves_; ++i) drop_key<Tree>(op_, parent.keys.data()[child + i]);
    parent.keys.erase(child, leaves_, before);
    parent.children.erase(child + 1, leaves_, before + 1);
    parent.set_count(before - leaves_);
    op_.count(tally::merges, leaves_);
    count(entries);
    return leaves_;
  }

 private:
  void count(std::size_t entries) noexcept {
    op_.tree().add_to_size(-static_cast<std::int64_t>(entries));
    size_ += entries;
  }

  operation<Tree>& op_;
  std::size_t size_ = 0;
  const leaf* unlinked_ = nullptr;  // the first of `leaves_`
  unsigned leaves_ = 0;
  unsigned taken_ = 0;
  typename Tree::value_cell values_[most];
};

}  // namespace crabtree::detail
