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
#include <crabtree/detail/btree/descent.hpp>
#include <crabtree/detail/btree/path.hpp>

namespace crabtree::detail {

enum class direction : bool { backward, forward };

// Whether a run of many entries is copied as a page, and not as cells.
template <class Tree>
concept copies_pages =
    Tree::leaf::counts_bytes && decoding_layout<typename Tree::keys> && !Tree::values::boxed;

template <class Tree>
struct page_copy_of {
  using type = nothing;
};
template <copies_pages Tree>
struct page_copy_of<Tree> {
  using type = page_copy<typename Tree::leaf::page_type>;
};
template <class Tree>
using page_copy_for = typename page_copy_of<Tree>::type;

// Entries in ascending order, whichever the direction.
template <tree_type Tree>
struct run {
  typename Tree::key_cell* keys;
  typename Tree::value_cell* values;
  unsigned room;
  unsigned size = 0;
  bool is_last = true;                  // the range is known to hold nothing further
  page_copy_for<Tree>* page = nullptr;  // if set, it takes the place of the cells
  const void* next_leaf = nullptr;      // only to prefetch
  unsigned first = 0;                   // where the cells start in their arrays
};

// Boxed keys and values of a run stay alive for as long as its reader does.
template <tree_type Tree, direction Way>
class reader {
  using leaf_type = typename Tree::leaf;
  static constexpr bool forward = Way == direction::forward;

 public:
  reader(const Tree& tree, run<Tree>& out, bookmark<Tree>& mark)
      : op_(tree), out_(out), mark_(mark) {}

  // Reads from `from` toward `to`. A bookmark that is set must stand for `from`.
  template <target_type From, target_type To>
  void read(const From& from, const To& to) {
    if (try_optimistically(op_, [&] { return read_optimistically(from, to); })) return;
    mark_ = {};
    const unsigned gap = latch(from);
    if (held_) {
      copy(*held_, gap, to, under_latch{});
    } else {
      nothing_left();
    }
  }

 private:
  [[nodiscard]] const Tree& tree() const noexcept { return op_.tree(); }

  [[nodiscard]] need wanted() const noexcept {
    return forward && out_.room > 1 ? need::all : need::order;
  }

  bool nothing_left() noexcept {
    out_.size = 0;
    out_.is_last = true;
    return true;
  }

  // Copies the entries on the far side of `gap`, and returns the index of the farthest.
  template <target_type To, read_mode Read>
  unsigned copy(const leaf_type& leaf, unsigned gap, const To& to, const Read& seen) {
    const unsigned count = leaf.count(seen);
    unsigned limit = forward ? count : 0;
    if (to.where < place::start) limit = to.gap(find_slot(tree().instructions, to, leaf, seen));
    const unsigned available = forward ? limit - std::min(gap, limit) : gap - std::min(gap, limit);
    const unsigned n = std::min(available, out_.room);
    const unsigned first = forward ? gap : gap - n;
    leaf_type* const next = leaf.next.get(seen);
    if (forward && limit == count && (out_.room > 1 || resumed_)) prefetch_node<Tree>(next, 0);
    if constexpr (copies_pages<Tree>) {
      if (out_.page != nullptr) {
        out_.page->take(leaf.entries, first, n, count, seen);
        out_.next_leaf = forward && limit == count ? next : nullptr;
      } else if (n != 0) {  // there is room for one
        *out_.keys = leaf.key(first, seen);
        *out_.values = leaf.value(first, seen);
      }
    } else {
      leaf.copy_out(out_.keys, out_.values, first, n, seen);
    }
    if constexpr (Tree::values::boxed) {
      // These values are about to be copied, and probably as many again after them.
      const unsigned wanted = out_.room > 1 ? std::min(available, 3 * n) : 0;
      for (unsigned i = 0; i < wanted; ++i) {
        Tree::values::prefetch_box(leaf.value(forward ? gap + i : gap - 1 - i, seen));
      }
    }
    end_ = forward ? limit : count;
    ends_range_ = forward && limit < count;
    out_.first = 0;
    out_.size = n;
    out_.is_last = n == available && (forward ? limit < count || next == nullptr : limit != 0);
    out_.is_last = out_.is_last || n == 0;
    return forward ? first + n - 1 : first;
  }

  template <target_type From, target_type To>
  bool read_optimistically(const From& from, const To& to) {
    unsigned gap = 0;
    stamped_node<Tree> here = resume(gap);
    resumed_ = static_cast<bool>(here);
    if (!here) {
      const located<Tree> spot = locate_apart(tree(), from, wanted());
      if (!spot) return false;
      here = spot;
      gap = from.gap(spot.at);
    }
    if (forward && gap >= here.node->count(here.seen())) {
      leaf_type* const next = here.leaf().next.get(here.seen());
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
      node_guard leaf(tree().home, here.leaf(), hold::shared);
      if (leaf->latched_stamp() != here.stamp) return false;
      mark_ = {here, copy(*leaf, gap, to, under_latch{}), op_.pinned_epoch()};
      held_ = std::move(leaf);
      op_.unpin();
    } else {
      const unsigned farthest = copy(here.leaf(), gap, to, here.seen());
      if (!here.valid()) return false;
      mark_ = {here, farthest, op_.pinned_epoch(), end_, ends_range_};
    }
    if (out_.size == 0) mark_ = {};
    return true;
  }

  stamped_node<Tree> resume(unsigned& gap) noexcept {
    const bookmark<Tree> last = std::exchange(mark_, {});
    // Loaded after the pin was published, so a batch sealed from now on waits for us.
    if (!last.leaf || tree().current_era() != last.epoch) return {};
    gap = last.index + unsigned{forward};
    return last.leaf.valid() ? last.leaf : stamped_node<Tree>{};
  }

  // Leaves are linked only to the right, so this goes down again, and then from the left anchor.
  // Empty if `leaf` is the first; a null stamped_node after a conflict.
  template <target_type From>
  std::optional<stamped_node<Tree>> left_neighbor(const stamped_node<Tree>& leaf,
                                                  const From& from) {
    stamped_node<Tree> anchor;
    unsigned anchor_child = 0;
    stamped_node<Tree> here = stamp_root(tree());
    while (here && here.node->level != 0) {
      const unsigned child = find_child(tree().instructions, from, here.inner(), here.seen());
      if (child != 0) {
        anchor = here;
        anchor_child = child - 1;
      }
      here = follow(here, here.inner().children.get(child, here.seen()));
    }
    if (!here) return here;
    if (here.node != leaf.node) {
      // The gap before a key that is also a separator belongs to both leaves.
      return links(here, leaf) ? here : stamped_node<Tree>{};
    }
    if (!anchor) return leaf.valid() ? std::nullopt : std::optional(stamped_node<Tree>{});
    here = step_down(anchor, anchor_child);
    while (here && here.node->level != 0) here = step_down(here, here.node->count(here.seen()));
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
    if (!Tree::optimistic && out_.room == 1) {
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
    held_ = way.keep_leaf(gap == 0);
    return gap == 0 && held_ ? held_->count() : gap;
  }

  operation<Tree> op_;
  node_guard<leaf_type> held_;
  bool resumed_ = false;
  bool ends_range_ = false;
  unsigned end_ = 0;
  run<Tree>& out_;
  bookmark<Tree>& mark_;
};

// Calls `use(key_cell, value_cell)` on the first entry from `from` toward `to`, if there is one.
template <tree_type Tree, target_type From, target_type To,
          std::invocable<const typename Tree::key_cell&, const typename Tree::value_cell&> Use>
bool read_nearest(const Tree& tree, direction way, const From& from, const To& to,
                  bookmark<Tree>& mark, Use use) {
  typename Tree::key_cell key;
  typename Tree::value_cell value{};
  run<Tree> one{&key, &value, 1};
  const auto read_with = [&](auto&& source) {
    source.read(from, to);
    if (one.size != 0) use(key, value);
    return one.size != 0;
  };
  return way == direction::forward ? read_with(reader<Tree, direction::forward>(tree, one, mark))
                                   : read_with(reader<Tree, direction::backward>(tree, one, mark));
}

// The same for the entry beside the bookmark, if that is in the same leaf and the leaf is
// unchanged. False means only that it takes `read_nearest`.
template <tree_type Tree,
          std::invocable<const typename Tree::key_cell&, const typename Tree::value_cell&> Use>
CRABTREE_INLINE bool read_beside(const Tree& tree, direction way, bookmark<Tree>& mark, Use use) {
  if constexpr (Tree::optimistic && !Tree::values::boxed) {
    const unsigned beside = way == direction::forward ? mark.index + 1 : mark.index - 1;
    if (CRABTREE_RARELY(beside >= mark.end)) return false;
    operation<Tree> op(tree);
    if (CRABTREE_RARELY(!op.pin_at_once() || mark.epoch != tree.current_era())) return false;
    const typename Tree::key_cell key = mark.leaf.leaf().key(beside, mark.leaf.seen());
    const typename Tree::value_cell value = mark.leaf.leaf().value(beside, mark.leaf.seen());
    if (!mark.leaf.valid()) return false;
    use(key, value);
    mark.index = beside;
    return true;
  }
  return false;
}

// True if the bookmark is on the last entry of its range. False means only that it takes a search.
template <tree_type Tree>
[[nodiscard]] bool at_end_of_range(const Tree& tree, const bookmark<Tree>& mark) {
  if (!mark.ends_range || mark.index + 1 != mark.end) return false;
  operation<Tree> op(tree);
  return op.pin_at_once() && mark.epoch == tree.current_era() && mark.leaf.valid();
}

// One attempt at a forward run of plain entries, for which `out` has the room of a whole leaf.
// False means only that it takes a `reader`. A bookmark that is set must be at the end of its leaf.
template <kernel Kernel, tree_type Tree, target_type From, target_type To>
CRABTREE_INLINE bool read_rest_of_leaf(const Tree& tree, const From& from, const To& to,
                                       run<Tree>& out, bookmark<Tree>& mark) {
  operation<Tree> op(tree);
  if (!op.pin_at_once()) return false;
  stamped_node<Tree> here;
  unsigned gap = 0;
  // Loaded after the pin was published, so a batch sealed from now on waits for us.
  if (mark.leaf && tree.current_era() == mark.epoch) {
    here = follow<Tree>(mark.leaf, mark.leaf.leaf().next.get(mark.leaf.seen()));
    if (!here) return false;
    prefetch_node<Tree>(here.leaf().next.get(here.seen()), 0);
  } else {
    here = stamp_leaf<Kernel>(tree, from, fetch_for_search<Tree>{need::all}, true);
    if (!here) return false;
    gap = from.gap(from.template slot_in<Kernel>(here.leaf(), here.seen()));
  }
  const auto& leaf = here.leaf();
  leaf.keys.copy_all(out.keys, here.seen());
  leaf.values.copy_all(out.values, here.seen());
  const unsigned count = leaf.count(here.seen());
  const unsigned end = to.gap(to.template slot_in<Kernel>(leaf, here.seen()));
  const bool is_last = end < count || leaf.next.get(here.seen()) == nullptr;
  if (!here.valid() || (gap >= end && !is_last)) return false;
  out.first = gap;
  out.size = end - std::min(gap, end);
  out.is_last = is_last;
  mark.leaf = here;
  mark.index = end - 1;
  mark.epoch = op.pinned_epoch();
  return true;
}

template <tree_type Tree>
[[nodiscard]] auto far_edge(direction way) noexcept {
  return edge_target<Tree>(way == direction::forward ? place::end : place::start);
}

template <tree_type Tree, target_type From, target_type To>
[[nodiscard]] std::optional<entry_of<Tree>> nearest(const Tree& tree, direction way,
                                                    const From& from, const To& to,
                                                    bookmark<Tree>& mark) {
  std::optional<entry_of<Tree>> result;
  read_nearest(tree, way, from, to, mark, [&](const auto& key, const auto& value) {
    copy_entry<Tree>(key, value, [&](auto&&... parts) {
      result.emplace(std::forward<decltype(parts)>(parts)...);
    });
  });
  return result;
}

}  // namespace crabtree::detail
