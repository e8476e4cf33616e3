// Work on a range that walks the leaf chain with latches: visiting, snapshots and erasing.
#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <optional>
#include <vector>

#include <crabtree/detail/aim.hpp>
#include <crabtree/detail/callback.hpp>
#include <crabtree/detail/descent.hpp>
#include <crabtree/detail/entry.hpp>
#include <crabtree/detail/erase.hpp>
#include <crabtree/detail/summary.hpp>

namespace crabtree::detail {

// How many entries of a latched leaf lie before `to`.
template <tree_type Tree, target_type To>
[[nodiscard]] unsigned entries_before(const Tree& tree, const To& to,
                                      const typename Tree::leaf& leaf) {
  return to.gap(find_slot(tree.instructions, to, leaf));
}

// Calls `step(key_cell, value_cell)` in place until it returns false. The next leaf is latched
// before this one is let go, so no entry can move past the walk in either direction.
template <hold Mode, tree_type Tree, target_type From, target_type To, class Step>
std::size_t visit_range(const Tree& tree, const From& from, const To& to, Step step) {
  operation<Tree> op(tree);
  auto [leaf, at] = latch_leaf(op, from, Mode);
  std::size_t seen = 0;
  for (unsigned i = from.gap(at); leaf; step_right(leaf, Mode), i = 0) {
    const unsigned end = entries_before(tree, to, *leaf);
    if (end == leaf->count()) prefetch_node<Tree>(leaf->next.get(), 0);
    for (; i < end; ++i) {
      ++seen;
      if constexpr (Mode == hold::exclusive) {
        if (!edit_at(op, *leaf, i, step)) return seen;
        // Readers of this leaf need not wait for the callbacks still to come.
        if constexpr (Tree::optimistic) leaf->version.close();
      } else {
        if (!look_at(op, *leaf, i, step)) return seen;
      }
    }
    if (end < leaf->count()) break;
  }
  return seen;
}

// Consecutive leaves, all latched shared. Their links cannot change, so they need no list.
template <node_type Leaf>
class leaf_span {
 public:
  explicit leaf_span(node_guard<Leaf> start) noexcept : first_(start.detach()), last_(first_) {}
  leaf_span(const leaf_span&) = delete;
  leaf_span& operator=(const leaf_span&) = delete;
  ~leaf_span() {
    while (first_ != nullptr) release_first();
  }

  [[nodiscard]] Leaf* first() const noexcept { return first_; }
  [[nodiscard]] Leaf& last() const noexcept { return *last_; }

  // False at the end of the chain.
  bool extend() noexcept {
    Leaf* const next = last_->next.get();
    if (next == nullptr) return false;
    last_ = node_guard(*next, hold::shared).detach();
    return true;
  }

  void release_first() noexcept {
    std::exchange(first_, first_ == last_ ? nullptr : first_->next.get())->unlatch(hold::shared);
  }

 private:
  Leaf* first_;
  Leaf* last_;
};

// The instant of a snapshot is when its last leaf has been latched and its first is still held.
template <tree_type Tree, target_type From, target_type To>
std::vector<entry_of<Tree>> snapshot(const Tree& tree, const From& from, const To& to) {
  std::vector<entry_of<Tree>> entries;
  operation<Tree> op(tree);
  auto [start, at] = latch_leaf(op, from, hold::shared);
  if (!start) return entries;
  leaf_span<typename Tree::leaf> held(std::move(start));
  std::size_t total = 0;
  unsigned end = 0;
  do {
    end = entries_before(tree, to, held.last());
    total += end;
  } while (end == held.last().count() && held.extend());

  entries.reserve(total - std::min<std::size_t>(total, from.gap(at)));
  for (unsigned i = from.gap(at); held.first() != nullptr; held.release_first(), i = 0) {
    const auto& leaf = *held.first();
    for (; i < (&leaf == &held.last() ? end : leaf.count()); ++i) {
      copy_entry<Tree>(leaf.keys.get(i), leaf.values.get(i), [&](auto&&... parts) {
        entries.emplace_back(std::forward<decltype(parts)>(parts)...);
      });
    }
  }
  return entries;
}

// Erases a range in steps. Each takes from one leaf as many entries as it can spare, or else one
// entry with the whole protocol. It keeps its place by sharing a key's box, so it never allocates.
template <tree_type Tree>
class range_eraser {
  using key_cell = typename Tree::key_cell;
  using value_cell = typename Tree::value_cell;
  static constexpr unsigned most = 64;

 public:
  explicit range_eraser(Tree& tree) noexcept : tree_(tree) {}
  range_eraser(const range_eraser&) = delete;
  range_eraser& operator=(const range_eraser&) = delete;
  ~range_eraser() = default;

  template <target_type From, target_type To>
  std::size_t run(const From& from, const To& to) {
    // Retires the box of the last key, should ours turn out to be the last reference to it.
    operation<Tree> outer(tree_);
    const on_exit let_go([&] {
      if (!Tree::keys::has_boxes || !last_) return;
      outer.drop_key(*last_);
      if (inspect_root(outer).empty) outer.flush();
    });
    for (bool more = step(from, to); more;) {
      const key_cell cell = last_cell();
      decltype(auto) key = Tree::keys::view(cell);
      if (pending_) {
        erased_ += std::size_t{erase(tree_, aim_at(tree_, key), unconditionally{}) == erased::yes};
      }
      more = step(aim_at(tree_, key, place::after), to);
    }
    return erased_;
  }

 private:
  [[nodiscard]] key_cell last_cell() const noexcept { return last_.value_or(key_cell{}); }

  // False when nothing is left.
  template <target_type From, target_type To>
  bool step(const From& from, const To& to) {
    value_cell values[most];
    unsigned taken = 0;
    operation<Tree> op(tree_);
    const on_exit destroy_values([&] {
      op.unpin();
      auto memory = op.memory();
      for (unsigned i = 0; i < taken; ++i) Tree::values::destroy(memory, values[i]);
    });
    auto [leaf, at] = latch_leaf(op, from, hold::exclusive);
    if (!leaf) return false;

    unsigned first = from.gap(at);
    if (first == leaf->count()) {
      step_right(leaf, hold::exclusive);
      if (!leaf) return false;
      first = 0;
    }
    const unsigned end = entries_before(tree_, to, *leaf);
    if (end <= first) return false;

    const unsigned n = std::min({end - first, leaf->count() - tree_.minimum(*leaf), most});
    pending_ = n == 0;
    if (last_) op.drop_key(*last_);
    const key_cell& reached = last_.emplace(leaf->keys.get(pending_ ? first : first + n - 1));
    if (key_box* const box = Tree::keys::box_of(reached)) box->share();
    if (pending_) return true;

    if constexpr (Tree::values::boxed) {
      leaf->values.copy_out(values, first, n, under_latch{});
      taken = n;
    }
    remove_entries(op, *leaf, first, n);
    flush_if_emptied(op, *leaf);
    erased_ += n;
    return true;
  }

  Tree& tree_;
  std::optional<key_cell> last_;  // the walk goes on after this key
  bool pending_ = false;          // that key is still to be erased
  std::size_t erased_ = 0;
};

}  // namespace crabtree::detail
