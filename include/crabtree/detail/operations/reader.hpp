// Copying a run of consecutive entries out of one leaf: the step behind the nearest-key calls,
// scans, iterators and cursors.
//
// The run starts with the entry that was, at one instant, the nearest to a given place. If that
// entry is in the neighbor of the leaf that covers the place, the instant is one at which both
// leaves were latched, or both stamps valid.
#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>

#include <crabtree/detail/arguments/callback.hpp>
#include <crabtree/detail/arguments/to_target.hpp>
#include <crabtree/detail/btree/path.hpp>
#include <crabtree/detail/shortcuts/quick_read.hpp>

namespace crabtree::detail {

// Where a reader puts what it copies: one entry, or a run of up to `most`. A run is in ascending
// order, whichever the direction.
template <tree_type Tree>
struct destination {
  new_entry<Tree>* one = nullptr;
  typename Tree::leaf::run* many = nullptr;
  unsigned most = 1;
};

// Boxed keys and values of a run stay alive for as long as its reader does.
template <tree_type Tree, direction Way>
class reader {
  using leaf_node = typename Tree::leaf;
  static constexpr bool forward = Way == direction::forward;

 public:
  reader(const Tree& tree, const destination<Tree>& out, bookmark<Tree>& mark)
      : op_(tree), out_(out), mark_(mark) {}

  // Reads from `from` toward `to`. A bookmark that is set must stand for `from`.
  template <target_type From, target_type To>
  run_extent read(const From& from, const To& to) {
    if (try_optimistically(op_, [&] { return read_optimistically(from, to); })) return extent_;
    return read_latched(from, to);
  }

  // The same with the leaf latched afterwards, so that its keys are still in the tree.
  template <target_type From, target_type To>
  run_extent read_latched(const From& from, const To& to) {
    mark_ = {};
    const unsigned gap = latch(from);
    if (held_) {
      copy(*held_, gap, to, shared_mode(*held_, under_latch{}));
    } else {
      nothing_left();
    }
    return extent_;
  }

  [[nodiscard]] operation<Tree>& op() noexcept { return op_; }

 private:
  [[nodiscard]] const Tree& tree() const noexcept { return op_.tree(); }

  [[nodiscard]] need wanted() const noexcept {
    return forward && out_.most > 1 ? need::all : need::order;
  }

  bool nothing_left() noexcept {
    extent_ = {};
    return true;
  }

  // Copies the entries on the far side of `gap`, and returns the index of the farthest.
  template <target_type To, read_mode Read>
  unsigned copy(const leaf_node& leaf, unsigned gap, const To& to, const Read& seen) {
    const unsigned count = leaf.count(seen);
    unsigned limit = forward ? count : 0;
    if (to.where < place::start) limit = to.gap(find_slot(to, leaf, seen));
    const unsigned available = forward ? limit - std::min(gap, limit) : gap - std::min(gap, limit);
    const unsigned n = std::min(available, out_.most);
    const unsigned first = forward ? gap : gap - n;
    leaf_node* const next = leaf.next.get(seen);
    if (forward && limit == count && (out_.most > 1 || resumed_)) prefetch_node<Tree>(next, 0);
    if (out_.many != nullptr) {
      out_.many->take(leaf, first, n, seen);
      out_.many->expect(forward && limit == count ? next : nullptr);
    } else if (n != 0) {
      out_.one->key = leaf.key(first, seen);
      out_.one->value = leaf.value(first, seen);
    }
    if constexpr (Tree::values::boxed) {
      // These values are about to be copied, and probably as many again after them.
      const unsigned wanted = out_.most > 1 ? std::min(available, 3 * n) : 0;
      for (unsigned i = 0; i < wanted; ++i) {
        Tree::values::prefetch_box(leaf.value(forward ? gap + i : gap - 1 - i, seen));
      }
    }
    end_ = forward ? limit : count;
    ends_range_ = forward && limit < count;
    const bool range_ends = forward ? limit < count || next == nullptr : limit != 0;
    extent_ = {0, n, n == 0 || (n == available && range_ends)};
    return forward ? first + n - 1 : first;
  }

  template <target_type From, target_type To>
  bool read_optimistically(const From& from, const To& to) {
    unsigned gap = 0;
    stamped_node<Tree> here = resume(gap);
    resumed_ = static_cast<bool>(here);
    if (!here) {
      const located<Tree> spot = locate(tree(), from, wanted());
      if (!spot) return false;
      here = spot;
      gap = from.gap(spot.at);
    }
    if (forward && gap >= here.node->count(here.seen())) {
      leaf_node* const next = here.leaf().next.get(here.seen());
      if (next == nullptr) return here.valid() && nothing_left();
      here = follow<Tree>(here, next);
      gap = 0;
    } else if (!forward && gap == 0) {
      const std::optional<stamped_node<Tree>> before = left_neighbor(here, from);
      if (!before) return nothing_left();
      here = *before;
      if (here) gap = here.node->count(here.seen());
    }
    if (!here) return false;

    if constexpr (Tree::values::boxed) {
      node_guard leaf(tree(), here.leaf(), hold::shared);
      if (leaf->latched_stamp() != here.stamp) return false;
      mark_ = {here, copy(*leaf, gap, to, shared_mode(*leaf, under_latch{})), op_.pinned_epoch()};
      held_ = std::move(leaf);
      op_.unpin();
    } else {
      const unsigned farthest = copy(here.leaf(), gap, to, here.seen());
      if (!here.valid()) return false;
      mark_ = {here, farthest, op_.pinned_epoch(), end_, ends_range_};
    }
    if (extent_.size == 0) mark_ = {};
    return true;
  }

  stamped_node<Tree> resume(unsigned& gap) noexcept {
    const bookmark<Tree> last = std::exchange(mark_, {});
    const stamped_node<Tree> here = last.reach(tree());
    gap = last.index + unsigned{forward};
    return here && here.valid() ? here : stamped_node<Tree>{};
  }

  // Leaves are linked only to the right, so this goes down again, and then from the left anchor.
  // Empty if `leaf` is the first; a null stamped_node after a conflict.
  template <target_type From>
  std::optional<stamped_node<Tree>> left_neighbor(const stamped_node<Tree>& leaf,
                                                  const From& from) {
    stamped_node<Tree> anchor;
    unsigned anchor_child = 0;
    stamped_node<Tree> here =
        descend(stamp_root(tree()), [&](const auto& above, unsigned /*level*/) {
          const unsigned child = find_child(from, above.inner(), above.seen());
          if (child != 0) {
            anchor = above;
            anchor_child = child - 1;
          }
          return above.child(child);
        });
    if (!here) return here;
    if (here.node != leaf.node) {
      // The gap before a key that is also a separator belongs to both leaves.
      return links(here, leaf) ? here : stamped_node<Tree>{};
    }
    if (!anchor) return leaf.valid() ? std::nullopt : std::optional(stamped_node<Tree>{});
    here = descend(anchor, [&](const auto& above, unsigned level) {
      auto* const below =
          above.child(above.node == anchor.node ? anchor_child : above.node->count(above.seen()));
      prefetch_node<Tree>(below, level - 1);
      return below;
    });
    return here && links(here, leaf) ? here : stamped_node<Tree>{};
  }

  // The caller goes on to validate `low`, which confirms the link.
  static bool links(const stamped_node<Tree>& low, const stamped_node<Tree>& high) noexcept {
    return low.leaf().next.get(low.seen()) == high.node && high.valid();
  }

  template <target_type From>
    requires forward
  unsigned latch(const From& from) {
    auto [leaf, at] = crab_to_leaf(tree(), from, hold::shared, wanted());
    held_ = std::move(leaf);
    if (!held_ || from.gap(at) < held_->count()) return from.gap(at);
    step_right(tree(), held_, hold::shared);
    return 0;
  }

  template <target_type From>
    requires(!forward)
  unsigned latch(const From& from) {
    // A single entry is seldom in the neighbor, and a path writes to the latches that it holds.
    if (!Tree::optimistic && out_.most == 1) {
      auto [leaf, at] = crab_to_leaf(tree(), from, hold::shared);
      if (from.gap(at) != 0) {
        held_ = std::move(leaf);
        return from.gap(at);
      }
    }
    // Acquire: the path relies on there being a root once it has the latch above it.
    if (tree().root.load(std::memory_order_acquire) == nullptr) return 0;
    path<Tree> way(tree(), goal::look_left);
    const unsigned gap = from.gap(way.descend(op_, from));
    held_ = way.take_leaf(gap == 0);
    return gap == 0 && held_ ? held_->count() : gap;
  }

  operation<Tree> op_;
  node_guard<leaf_node> held_;
  bool resumed_ = false;
  bool ends_range_ = false;
  unsigned end_ = 0;
  run_extent extent_;
  const destination<Tree> out_;
  bookmark<Tree>& mark_;
};

// Calls `use(key_cell, value_cell)` on the first entry from `from` toward `to`, if there is one.
template <tree_type Tree, target_type From, target_type To,
          std::invocable<const typename Tree::key_cell&, const typename Tree::value_cell&> Use>
bool read_nearest(const Tree& tree, direction way, const From& from, const To& to,
                  bookmark<Tree>& mark, Use use) {
  new_entry<Tree> found;
  found.value = {};
  const auto read_with = [&](auto&& source) {
    if (source.read(from, to).size == 0) return false;
    use(std::as_const(found.key), std::as_const(found.value));
    return true;
  };
  return way == direction::forward
             ? read_with(reader<Tree, direction::forward>(tree, {&found}, mark))
             : read_with(reader<Tree, direction::backward>(tree, {&found}, mark));
}

template <tree_type Tree>
[[nodiscard]] auto far_edge(direction way) noexcept {
  return edge_target<Tree>(way == direction::forward ? place::end : place::start);
}

}  // namespace crabtree::detail
