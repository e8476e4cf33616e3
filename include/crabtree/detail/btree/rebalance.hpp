// Restoring occupancy after an insert or an erase, from the leaf upward, along a latched path.
// This is Section 6 of "Implementing Deletion in B+-Trees". Nothing here allocates or throws.
#pragma once

#include <algorithm>
#include <optional>
#include <type_traits>

#include <crabtree/detail/btree/moves.hpp>
#include <crabtree/detail/btree/new_entry.hpp>
#include <crabtree/detail/btree/plan.hpp>
#include <crabtree/detail/btree/recut.hpp>

namespace crabtree::detail {

template <tree_type Tree>
class rebalancer {
  using node = typename Tree::node;
  using leaf = typename Tree::leaf;
  using inner = typename Tree::inner;
  using key_cell = typename Tree::separator_cell;

 public:
  rebalancer(Tree& tree, operation<Tree>& op, const path<Tree>& held) noexcept
      : tree_(tree), op_(op), held_(held) {}

  // Adds an entry where the path ended.
  void insert(const new_entry<Tree>& entry, spare_nodes<Tree>& spares) noexcept {
    held_.leaf().begin(change::contents);
    bool parent_gained = false;
    if constexpr (leaf::counts_bytes) {
      parent_gained = insert_bytes(entry, spares);
    } else {
      held_.leaf().insert(held_.found_at().index, entry.key, entry.value);
      parent_gained = relieve<leaf>(0, spares);
    }
    for (unsigned level = 1; parent_gained; ++level) parent_gained = relieve<inner>(level, spares);
  }

  // The leaf may lack any number of entries, and so may its parent if that has lost children.
  void after_erase(bool parent_lost = false) noexcept {
    if (tree_.limits.lazy()) {
      if (held_.leaf().count() == 0) return free_empty_leaf();
      return replace_erased_separator();
    }
    if constexpr (leaf::counts_bytes) {
      parent_lost = replenish_bytes() || parent_lost;
    } else {
      parent_lost = replenish<leaf>(0) || parent_lost;
    }
    replace_erased_separator();
    for (unsigned level = 1; parent_lost; ++level) parent_lost = replenish<inner>(level);
  }

 protected:
  // Brings one level back to its capacity; returns true if its parent gained an entry.
  template <node_type Node>
  bool relieve(unsigned level, spare_nodes<Tree>& spares) noexcept {
    auto& self = static_cast<Node&>(*held_[level].self);
    if (self.count() <= tree_.limits.capacity(level)) return false;
    if (const auto roomy = best_neighbor(tree_, held_, level, goal::insert)) {
      if constexpr (std::same_as<Node, leaf>) {
        if (runs_away_from(*roomy, tree_, held_)) {
          give(*roomy, tree_.limits.leaf_capacity - held_[0].neighbor[*roomy]->count());
          return false;
        }
      }
      shift<Node>(level, *roomy);
      return false;
    }
    self.begin(change::range);
    Node& fresh = spares.template take<Node>();
    return adopt(fresh, moves<Tree>::split(self, fresh), spares);
  }

  // The same for a leaf that cannot take the entry first.
  bool insert_bytes(const new_entry<Tree>& entry, spare_nodes<Tree>& spares) noexcept {
    leaf& self = held_.leaf();
    const unsigned index = held_.found_at().index;
    if (self.count() < tree_.limits.leaf_capacity &&
        self.try_insert(index, entry.key, entry.value)) {
      return false;
    }
    // The side of the cut that a run leaves behind gets all that it can hold.
    const auto cut = [&](leaf& low, leaf& high, function_ref<void> begin) {
      const unsigned size = low.count() + high.count() + 1;
      const bool skews = tree_.limits.overflow == on_overflow::shift_first;
      unsigned in_low = (size + 1) / 2;
      if (skews && &self == &low && runs_away_from(right, tree_, held_)) in_low = 0;
      if (skews && (&self == &high || high.count() == 0) && runs_away_from(left, tree_, held_)) {
        in_low = size;
      }
      const typename leaf::row_type::addition added{index + (&self == &high ? low.count() : 0),
                                                    entry.key, entry.value};
      return recut(tree_.limits, low, high, in_low, begin, &added);
    };
    if (const auto roomy = best_neighbor(tree_, held_, 0, goal::insert)) {
      const pair<leaf> both = find_pair<leaf>(0, *roomy);
      const auto begin = [&] { held_.begin_move(0, *roomy); };
      if (cut(both.low, both.high, begin)) {
        correct(both, moves<Tree>::separator(both.low, both.high));
        return false;
      }
    }
    const auto begin = [&] { self.begin(change::range); };
    leaf& fresh = spares.template take<leaf>();
    [[maybe_unused]] const bool divided = cut(self, fresh, begin);
    CRABTREE_CHECK(divided);
    fresh.next.set(self.next.get());
    self.next.set(&fresh);
    return adopt(fresh, moves<Tree>::separator(self, fresh), spares);
  }

  // Hangs the upper half of a split beside the lower; returns true if that one had a parent.
  bool adopt(node& fresh, const key_cell& separator, spare_nodes<Tree>& spares) noexcept {
    const unsigned level = fresh.level;
    node& self = *held_[level].self;
    op_.count(tally::splits);
    if (tree_.is_root(self)) {
      auto& top = spares.template take<inner>();
      top.children.set(0, &self);
      top.insert(0, separator, &fresh);
      set_root(top);
      return false;
    }
    inner& parent = held_.inner_at(level + 1);
    parent.begin(change::contents);
    parent.insert(held_[level + 1].child, separator, &fresh);
    return true;
  }

  // Brings one level back to its minimum; returns true if its parent lost an entry.
  template <node_type Node>
  bool replenish(unsigned level) noexcept {
    node& self = *held_[level].self;
    if (self.count() >= tree_.minimum(self)) return false;
    if (tree_.is_root(self)) {
      op_.retire(self);
      set_root(*held_.inner_at(level).children.get(0));
      op_.count(tally::root_collapses);
      return false;
    }
    const side sibling = held_[level].anchor[left] == level + 1 ? left : right;
    if (const auto donor = best_neighbor(tree_, held_, level, goal::erase)) {
      bool merges = false;
      if constexpr (std::same_as<Node, leaf>) merges = make_mergeable(sibling);
      if (!merges) {
        shift<Node>(level, *donor);
        return false;
      }
    }
    merge<Node>(level, sibling);
    return true;
  }

  // The same for a leaf that counts bytes. If it cannot merge with its sibling, they have a cut.
  bool replenish_bytes() noexcept {
    if (!tree_.underfull(held_.leaf())) return false;
    const auto even_out = [&](side which) {
      return try_shift_bytes(which, (held_.leaf().count() + held_[0].neighbor[which]->count()) / 2);
    };
    const auto donor = best_neighbor(tree_, held_, 0, goal::erase);
    if (donor && even_out(*donor)) return false;
    const side sibling = held_[0].anchor[left] == 1 ? left : right;
    if (try_merge_bytes(sibling)) return true;
    [[maybe_unused]] const bool shifted = even_out(sibling);
    CRABTREE_CHECK(shifted);
    return false;
  }

  bool try_shift_bytes(side which, unsigned in_low) noexcept {
    const pair<leaf> both = find_pair<leaf>(0, which);
    const auto begin = [&] { held_.begin_move(0, which); };
    if (!recut(tree_.limits, both.low, both.high, in_low, begin)) return false;
    correct(both, moves<Tree>::separator(both.low, both.high));
    return true;
  }

  bool try_merge_bytes(side sibling) noexcept {
    const pair<leaf> both = find_pair<leaf>(0, sibling);
    const auto begin = [&] { held_.begin_move(0, sibling); };
    if (!try_merge(tree_.limits, both.low, both.high, begin)) return false;
    unlink_high(both);
    return true;
  }

  // Three leaves that are all nearly minimal would go on shifting a few entries at a time. If two
  // can hold them with room to spare, this hands the neighbor opposite `sibling` its share.
  bool make_mergeable(side sibling) noexcept {
    const side opposite = sibling == left ? right : left;
    const node* const taker = held_[0].neighbor[opposite];
    const unsigned room = tree_.limits.worthwhile_room;
    if (taker == nullptr || room == 1) return false;
    const unsigned share =
        (held_[0].neighbor[sibling]->count() + held_.leaf().count() + taker->count()) / 2;
    const unsigned moved = share - std::min(share, taker->count());
    if (share + room / 2 > tree_.limits.leaf_capacity) return false;
    if (moved == 0 || moved >= held_.leaf().count()) return false;
    give(opposite, moved);
    return true;
  }

  // Two neighbors in key order, their anchor, and the position there of their separator.
  template <node_type Node>
  struct pair {
    Node& low;
    Node& high;
    inner& anchor;
    unsigned separator;
  };

  template <node_type Node>
  CRABTREE_OUTLINE pair<Node> find_pair(unsigned level, side which) noexcept {
    prefetch_to_write(held_[level].neighbor[which], sizeof(Node));
    const unsigned top = held_[level].anchor[which];
    auto& self = static_cast<Node&>(*held_[level].self);
    auto& other = static_cast<Node&>(*held_[level].neighbor[which]);
    if (which == left) return {other, self, held_.inner_at(top), held_[top].child - 1};
    return {self, other, held_.inner_at(top), held_[top].child};
  }

  template <node_type Node>
  pair<Node> begin_pair(unsigned level, side which) noexcept {
    const pair<Node> both = find_pair<Node>(level, which);
    held_.begin_move(level, which);
    return both;
  }

  template <node_type Node>
  void shift(unsigned level, side which) noexcept {
    const pair<Node> both = begin_pair<Node>(level, which);
    const key_cell old = both.anchor.keys.get(both.separator);
    correct(both, moves<Tree>::shift(both.low, both.high, old));
  }

  // Shifts `n` entries from the leaf to a neighbor.
  void give(side which, unsigned n) noexcept {
    const pair<leaf> both = begin_pair<leaf>(0, which);
    const unsigned in_low = which == left ? both.low.count() + n : both.low.count() - n;
    correct(both, moves<Tree>::shift_until(both.low, both.high, in_low));
  }

  template <node_type Node>
  CRABTREE_OUTLINE void correct(const pair<Node>& both, const key_cell& corrected) noexcept {
    const unsigned level = both.low.level;
    if (level == 0) op_.drop_key(both.anchor.keys.data()[both.separator]);
    both.anchor.keys.replace(both.separator, corrected, both.anchor.count());
    op_.count(both.anchor.level == level + 1 ? tally::sibling_shifts : tally::cousin_shifts);
  }

  template <node_type Node>
  void merge(unsigned level, side which) noexcept {
    const pair<Node> both = begin_pair<Node>(level, which);
    moves<Tree>::merge(both.low, both.high, both.anchor.key(both.separator));
    unlink_high(both);
  }

  template <node_type Node>
  void unlink_high(const pair<Node>& both) noexcept {
    const key_cell old = both.anchor.erase(both.separator, both.separator + 1);
    if (both.low.level == 0) op_.drop_key(old);
    op_.retire(both.high);
    op_.count(tally::merges);
  }

  // Lazy deletion, Section 4. An empty leaf goes, and with it each ancestor that has no other
  // child. Its range falls to a neighbor, whose version can stand: a range that only grows
  // misleads no reader.
  void free_empty_leaf() noexcept {
    leaf& emptied = held_.leaf();
    if (tree_.is_root(emptied)) return;
    unsigned top = 1;
    while (held_[top].self->count() == 0 && !tree_.is_root(*held_[top].self)) ++top;
    inner& ancestor = held_.inner_at(top);
    if (ancestor.count() == 0) {
      // It is the only leaf, and stays as the root.
      for (unsigned level = 1; level <= top; ++level) op_.retire(*held_[level].self);
      set_root(emptied);
      op_.count(tally::root_collapses, top);
      return;
    }
    for (unsigned level = 0; level < top; ++level) op_.retire(*held_[level].self);
    if (node* const before = held_[0].neighbor[left]) {
      before->begin(change::contents);
      static_cast<leaf*>(before)->next.set(emptied.next.get());
    }
    const unsigned child = held_[top].child;
    ancestor.begin(change::contents);
    const key_cell removed = ancestor.erase(child == 0 ? 0 : child - 1, child);
    if (Tree::keys::separators_are_keys && child == 0 && has_left_anchor(top)) {
      raise_left_bound(top, removed);  // it is the next key
    } else {
      op_.drop_key(removed);
    }
    op_.count(tally::merges, top);
  }

  // A separator that is a user's key is the first key of the leaves to its right. When that is
  // erased, the next key takes its place, unless rebalancing has just done as much.
  void replace_erased_separator() noexcept {
    if constexpr (Tree::keys::separators_are_keys) {
      const leaf& self = held_.leaf();
      if (held_.found_at().index != 0 || self.unlinked || !has_left_anchor(0)) return;
      raise_left_bound(0, Tree::keys::separator(self.key(0), self.key(0)));
    }
  }

  [[nodiscard]] bool has_left_anchor(unsigned level) const noexcept {
    return held_[level].anchor[left] != path<Tree>::no_anchor;
  }

  // Replaces the separator on the left of this level's node. The ranges on the way down to it
  // shrink. Those on the other side only grow, which misleads no reader.
  void raise_left_bound(unsigned level, const key_cell& raised) noexcept {
    const unsigned top = held_[level].anchor[left];
    inner& anchor = held_.inner_at(top);
    anchor.begin(change::contents);
    for (; level < top; ++level) held_[level].self->begin(change::range);
    op_.drop_key(anchor.key(held_[top].child - 1));
    anchor.keys.replace(held_[top].child - 1, raised, anchor.count());
  }

  // Holds: the latch above the root, and the old root, whose change is open.
  void set_root(node& top) noexcept {
    CRABTREE_CHECK(tree_.above_root.lock.held(hold::exclusive));
    CRABTREE_CHECK(tree_.root.load(std::memory_order_relaxed)->writable());
    // Release: pairs with the acquire in `stamp_root`.
    tree_.root.store(&top, std::memory_order_release);
  }

  Tree& tree_;
  operation<Tree>& op_;
  const path<Tree>& held_;
};

}  // namespace crabtree::detail
