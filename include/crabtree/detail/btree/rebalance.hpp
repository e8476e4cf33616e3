// Restoring occupancy after an erase or an insert, from the leaf upward, along a latched path. The
// step numbers are those of Section 6.1 of "Implementing Deletion in B+-Trees". Nothing here
// allocates, throws or takes a latch.
#pragma once

#include <crabtree/detail/btree/plan.hpp>

namespace crabtree::detail {

template <tree_type Tree, change_log<Tree> Log = operation<Tree>>
class rebalancer {
 protected:
  using node = typename Tree::node;
  using leaf = typename Tree::leaf;
  using inner = typename Tree::inner;
  using separator = typename Tree::separator_cell;
  using entry = new_entry<Tree>;

 public:
  rebalancer(Tree& tree, Log& log, const path<Tree>& held) noexcept
      : tree_(tree), log_(log), held_(held) {}

  // The paper's way back up, for a leaf that has lost entries: steps 4 to 8 at each level in turn.
  // A range erase may have taken whole children from the leaf's parent too, and says so.
  void after_erase(bool parent_lost = false) noexcept {
    if (tree_.limits.lazy) {
      return held_.leaf().count() == 0 ? free_empty_leaf() : replace_erased_separator();
    }
    parent_lost = mend_underflow(0) || parent_lost;
    replace_erased_separator();
    for (unsigned level = 1; parent_lost; ++level) parent_lost = mend_underflow(level);
  }

  // Section 6.2: adds an entry where the path ended. The leaf's change must be open.
  void insert(const entry& added, spare_nodes<Tree>& spares) noexcept {
    CRABTREE_CHECK(held_.leaf().writable());
    if (held_.leaf().try_insert(tree_.limits, held_.found_at().index, added)) return;
    if (held_.leaf().is_small()) return grow(added, spares);
    bool parent_gained = shift_or_split(0, &added, spares);
    for (unsigned level = 1; parent_gained; ++level) {
      parent_gained =
          count_at(level) > tree_.limits.capacity(level) && shift_or_split(level, nullptr, spares);
    }
  }

 protected:
  // Deletion.

  // Step 4: a node that is full enough ends the work. Returns true if the node's parent has lost an
  // entry.
  bool mend_underflow(unsigned level) noexcept {
    if (!tree_.underfull(*held_[level].self)) return false;
    if (!tree_.is_root(*held_[level].self)) return rebalance(level);
    collapse_root(level);
    return false;
  }

  // Step 5: the root's only child becomes the root.
  void collapse_root(unsigned level) noexcept {
    inner& old = held_.inner_at(level);
    CRABTREE_CHECK(old.count() == 0);
    log_.retire(old);
    tree_.set_root(*old.children.get(0));
    log_.count(tally::root_collapses, 1);
  }

  // Step 6: chooses between a shift from the fuller neighbor and a merge with a sibling. Returns
  // true after a merge.
  bool rebalance(unsigned level) noexcept {
    const side sibling = held_.is_sibling(level, left) ? left : right;
    if (const side donor = fuller_neighbor(tree_, held_, level); donor != neither) {
      const bool merge_instead = level == 0 && make_room_to_merge(sibling);
      if (!merge_instead && shift(level, donor, even_cut(level, donor))) return false;
    }
    if (merge(level, sibling)) return true;
    // Entries of unequal sizes may be too many for one leaf, and then they can be evened out.
    [[maybe_unused]] const bool shifted = shift(level, sibling, even_cut(level, sibling));
    CRABTREE_CHECK(shifted);
    return false;
  }

  // Step 7: moves entries between a node and its neighbor, and corrects the separator in their
  // anchor. `added` goes into one of two leaves meanwhile. False if the leaves have no such cut.
  CRABTREE_OUTLINE bool shift(unsigned level, side which, cut wanted,
                              const entry* added = nullptr) noexcept {
    const pair both = pair_at(level, which);
    const auto begin = [&] { held_.begin_move(level, which); };
    separator corrected;
    if (level == 0) {
      const unsigned index = held_.found_at().index + (which == left ? both.low.count() : 0);
      if (!redistribute(both.low, both.high, wanted, begin, added, index)) return false;
      corrected = logged(separator_between(as_leaf(both.low), as_leaf(both.high)));
      drop_key<Tree>(log_, both.between());
    } else {
      begin();
      corrected =
          inner::shift(as_inner(both.low), as_inner(both.high), both.between(), wanted.in_low);
    }
    both.anchor.keys.replace(both.index, corrected, both.anchor.count());
    log_.count(held_.is_sibling(level, which) ? tally::sibling_shifts : tally::cousin_shifts, 1);
    return true;
  }

  // Step 8: empties the higher of two siblings into the lower, and removes it from their parent.
  // That way round, the only link that changes is in a latched leaf. False if they do not fit.
  CRABTREE_OUTLINE bool merge(unsigned level, side sibling) noexcept {
    CRABTREE_CHECK(held_.is_sibling(level, sibling));
    const pair both = pair_at(level, sibling);
    const auto begin = [&] { held_.begin_move(level, sibling); };
    if (level == 0) {
      if (!redistribute(both.low, both.high, cut_at(0, cut::all), begin)) return false;
      as_leaf(both.low).next.set(as_leaf(both.high).next.get());
      drop_key<Tree>(log_, both.between());
    } else {
      if (both.low.count() + both.high.count() >= tree_.limits.capacity(level)) return false;
      begin();
      inner::merge(as_inner(both.low), as_inner(both.high), both.between());
    }
    static_cast<void>(both.anchor.erase(both.index, both.index + 1));
    log_.retire(both.high);
    log_.count(tally::merges, 1);
    return true;
  }

  // Not in the paper. A leaf may advise giving some entries to the neighbor opposite `sibling`, so
  // that the rest can merge and three nearly minimal leaves become two.
  bool make_room_to_merge(side sibling) noexcept {
    const side taker = opposite(sibling);
    if (held_[0].neighbor[taker] == nullptr) return false;
    const leaf& self = held_.leaf();
    const unsigned n =
        self.share_to_merge(tree_.limits, held_.leaf_beside(sibling), held_.leaf_beside(taker));
    const unsigned in_low = taker == left ? held_.leaf_beside(left).count() + n : self.count() - n;
    return n != 0 && shift(0, taker, {in_low, 1, tree_.limits.leaf_capacity});
  }

  // A leaf may lend its first key to the anchor on its left, as the separator. When that key is
  // erased, the next one takes its place, unless the leaf has been merged away.
  void replace_erased_separator() noexcept {
    const leaf& self = held_.leaf();
    if (!leaf::lends_key(held_.found_at().index) || self.unlinked || !has_left_anchor(0)) return;
    raise_left_bound(0, logged(Tree::keys::separator(self.key(0), self.key(0))));
  }

  // Replaces the separator on the left of this level's node. The ranges on the way down to it
  // shrink. Those on the other side only grow, which misleads no reader.
  void raise_left_bound(unsigned level, const separator& raised) noexcept {
    const unsigned top = held_[level].anchor[left];
    inner& anchor = held_.inner_at(top);
    anchor.begin(change::contents);
    for (; level < top; ++level) held_[level].self->begin(change::range);
    drop_key<Tree>(log_, anchor.key(held_[top].child - 1));
    anchor.keys.replace(held_[top].child - 1, raised, anchor.count());
  }

  // Lazy deletion, Section 4. An empty leaf goes, and with it each ancestor that has no other
  // child. Its range falls to a neighbor, whose version can stand: a range that only grows
  // misleads no reader.
  void free_empty_leaf() noexcept {
    leaf& emptied = held_.leaf();
    if (tree_.is_root(emptied)) return;
    unsigned top = 1;
    while (count_at(top) == 0 && !tree_.is_root(*held_[top].self)) ++top;
    if (count_at(top) == 0) {  // it is the only leaf, and stays as the root
      for (; top != 0; --top) collapse_root(top);
      return;
    }
    for (unsigned level = 0; level < top; ++level) log_.retire(*held_[level].self);
    if (held_[0].neighbor[left] != nullptr) {
      held_.leaf_beside(left).begin(change::contents);
      held_.leaf_beside(left).next.set(emptied.next.get());
    }
    inner& ancestor = held_.inner_at(top);
    const unsigned child = held_[top].child;
    ancestor.begin(change::contents);
    const separator removed = ancestor.erase(child == 0 ? 0 : child - 1, child);
    if (leaf::lends_key(0) && child == 0 && has_left_anchor(top)) {
      raise_left_bound(top, removed);  // it is the next key
    } else {
      drop_key<Tree>(log_, removed);
    }
    log_.count(tally::merges, top);
  }

  // Insertion.

  // Not in the paper. A small leaf, which is always the root, gives way to a larger copy.
  CRABTREE_COLD void grow(const entry& added, spare_nodes<Tree>& spares) noexcept {
    leaf& larger = as_leaf(take(spares));
    larger.copy_entries(held_.leaf());
    [[maybe_unused]] const bool fitted =
        larger.try_insert(tree_.limits, held_.found_at().index, added);
    CRABTREE_CHECK(fitted);
    log_.retire(held_.leaf());
    tree_.set_root(larger);
    log_.flush();
  }

  // For a leaf that cannot take `added`, or an inner node that holds one separator too many.
  // Returns true if its parent has gained an entry.
  bool shift_or_split(unsigned level, const entry* added, spare_nodes<Tree>& spares) noexcept {
    if (const side roomy = roomier_neighbor(tree_, held_, level); roomy != neither) {
      cut wanted = even_cut(level, roomy, added);
      if (level == 0 && runs_away_from(roomy, tree_, held_)) wanted = fullest_cut(roomy);
      if (shift(level, roomy, wanted, added)) return false;
    }
    return split(level, added, spares);
  }

  // Moves the upper half of a node to a new one, and hangs that beside it. Returns true unless the
  // node was the root.
  bool split(unsigned level, const entry* added, spare_nodes<Tree>& spares) noexcept {
    node& self = *held_[level].self;
    node& fresh = take(spares);
    const auto begin = [&] { self.begin(change::range); };
    separator between;
    if (level == 0) {
      const cut wanted =
          runs_away_from(left, tree_, held_)
              ? fullest_cut(left)
              : (runs_away_from(right, tree_, held_) ? fullest_cut(right)
                                                     : cut_at(0, (self.count() + 2) / 2));
      [[maybe_unused]] const bool divided =
          redistribute(self, fresh, wanted, begin, added, held_.found_at().index);
      CRABTREE_CHECK(divided);
      as_leaf(fresh).next.set(as_leaf(self).next.get());
      as_leaf(self).next.set(&as_leaf(fresh));
      between = logged(separator_between(as_leaf(self), as_leaf(fresh)));
    } else {
      begin();
      between = inner::split(as_inner(self), as_inner(fresh));
    }
    log_.count(tally::splits, 1);
    if (tree_.is_root(self)) {
      inner& top = as_inner(take(spares));
      top.children.set(0, &self);
      top.insert(0, between, &fresh);
      tree_.set_root(top);
      return false;
    }
    inner& parent = held_.inner_at(level + 1);
    parent.begin(change::contents);
    parent.insert(held_[level + 1].child, between, &fresh);
    return true;
  }

  // Where to cut.

  [[nodiscard]] cut cut_at(unsigned level, unsigned in_low) const noexcept {
    return {in_low, tree_.limits.half(level), tree_.limits.capacity(level)};
  }

  // The fuller node gives half of what it has more, rounded down.
  [[nodiscard]] cut even_cut(unsigned level, side which,
                             const entry* added = nullptr) const noexcept {
    const unsigned own = count_at(level) + unsigned{added != nullptr};
    const unsigned other = held_[level].neighbor[which]->count();
    const bool low_is_fuller = which == left ? other > own : own > other;
    return cut_at(level, (own + other + unsigned{low_is_fuller}) / 2);
  }

  // The leaf on that side of the cut gets all that it can hold.
  [[nodiscard]] cut fullest_cut(side which) const noexcept {
    return cut_at(0, which == left ? cut::all - 1 : 0);
  }

  // Small things.

  // Two neighbors in key order, their anchor, and the index there of the separator between them.
  struct pair {
    [[nodiscard]] const separator& between() const noexcept { return anchor.keys.data()[index]; }

    node& low;
    node& high;
    inner& anchor;
    unsigned index;
  };

  [[nodiscard]] pair pair_at(unsigned level, side which) const noexcept {
    node& self = *held_[level].self;
    node& other = *held_[level].neighbor[which];
    prefetch_to_write(&other, level == 0 ? sizeof(leaf) : sizeof(inner));
    const unsigned top = held_[level].anchor[which];
    if (which == left) return {other, self, held_.inner_at(top), held_[top].child - 1};
    return {self, other, held_.inner_at(top), held_[top].child};
  }

  // `index` is where `added` belongs, counted from the start of `low`.
  static bool redistribute(node& low, node& high, cut wanted, function_ref<void> begin,
                           const entry* added = nullptr, unsigned index = 0) noexcept {
    if (added == nullptr) return leaf::redistribute(as_leaf(low), as_leaf(high), wanted, begin);
    const pending_entry<entry> pending{index, *added};
    return leaf::redistribute(as_leaf(low), as_leaf(high), wanted, begin, &pending);
  }

  // For a separator that has just been made from a leaf's key.
  [[nodiscard]] separator logged(separator made) noexcept {
    each_box<typename Tree::keys>(made, [&](key_box& box) { log_.share_box(box); });
    return made;
  }

  [[nodiscard]] node& take(spare_nodes<Tree>& spares) noexcept {
    node& fresh = spares.take();
    log_.enlist(fresh);
    return fresh;
  }

  [[nodiscard]] unsigned count_at(unsigned level) const noexcept {
    CRABTREE_CHECK(level < held_.levels());
    return held_[level].self->count();
  }
  [[nodiscard]] bool has_left_anchor(unsigned level) const noexcept {
    return held_[level].anchor[left] != path<Tree>::no_anchor;
  }
  static leaf& as_leaf(node& which) noexcept { return static_cast<leaf&>(which); }
  static inner& as_inner(node& which) noexcept { return static_cast<inner&>(which); }

  Tree& tree_;
  Log& log_;
  const path<Tree>& held_;
};

}  // namespace crabtree::detail
