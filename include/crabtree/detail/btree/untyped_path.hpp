// The latches of an operation that needs more than one leaf.
//
// The latch order is top-down, and left to right within a level. A path crabs down in that order.
// At each level it latches the node on the way, and also a neighbor if
//   - the node is unsafe, so that it may have to shift to or from that neighbor; or
//   - the way goes on through the node's child on that edge, whose own neighbor is then a cousin.
// The second rule makes it hold both ways down from an anchor, which sweeps out every thread that
// has left the anchor before it. At a safe node it releases all that is above, except for those
// anchors and the ways down from them.
//
// None of this depends on the types of keys and values. path.hpp adds what does.
#pragma once

#include <algorithm>
#include <cstdint>
#include <utility>

#include <crabtree/detail/btree/descent.hpp>

namespace crabtree::detail {

enum class goal : std::uint8_t {
  insert,
  erase,
  look_left,  // read the entry before a place, which may be in the left neighbor
};

enum side : std::uint8_t { left, right };

template <bool Optimistic>
class untyped_path {
  using untyped = untyped_tree<Optimistic>;
  using node = typename untyped::node;
  using stamped = stamped_node<untyped>;

 public:
  static constexpr unsigned no_anchor = 0;  // anchors are inner nodes, so never at level 0

  struct level {
    node* self;
    node* neighbor[2];   // null unless latched
    unsigned anchor[2];  // the level of that neighbor's anchor
    unsigned child;      // where the way goes on, in an inner node
  };

  untyped_path(const untyped_path&) = delete;
  untyped_path& operator=(const untyped_path&) = delete;

  // How many are latched, from the leaf upward.
  [[nodiscard]] unsigned levels() const noexcept { return end_; }
  [[nodiscard]] const level& operator[](unsigned at) const noexcept { return levels_[at]; }
  [[nodiscard]] slot found_at() const noexcept { return slot_; }

  // Marks all whose range is about to move between a level's node and its neighbor: both, and both
  // ways down to them from the anchor. The nodes between are not written, but a reader standing on
  // one must start again.
  CRABTREE_OUTLINE void begin_move(unsigned at, side which) const noexcept {
    const unsigned top = levels_[at].anchor[which];
    levels_[top].self->begin(change::contents);
    for (unsigned below = at; below < top; ++below) {
      levels_[below].self->begin(change::range);
      levels_[below].neighbor[which]->begin(change::range);
    }
  }

 protected:
  // Reads the nodes on the way to one target.
  class guide {
   public:
    [[nodiscard]] virtual node* const* children(const node& inner) const noexcept = 0;
    // Which child leads there. With no stamp, the node is latched.
    [[nodiscard]] virtual unsigned choose(const node& inner, const under_stamp* seen) const = 0;
    // Sets `slot_` for the latched leaf, and says whether that is safe.
    [[nodiscard]] virtual bool examine_leaf() const = 0;

   protected:
    ~guide() = default;
  };

  untyped_path(const untyped& tree, goal purpose, unsigned unsafe_levels) noexcept
      : tree_(tree),
        goal_(purpose),
        unsafe_levels_(unsafe_levels),
        mode_(purpose == goal::look_left ? hold::shared : hold::exclusive) {}
  ~untyped_path() { release_from(bottom_); }

  // Latches down to the leaf, from where `start_deep` has started if it has.
  CRABTREE_OUTLINE void latch_down(const guide& way) {
    if constexpr (!Optimistic) {
      unsigned lowest = std::max(1U, unsafe_levels_);
      while (lowest != no_cover) lowest = crab_to_start(way, lowest);
    }
    if (end_ == 0) {
      above_root_ = node_guard(tree_.home, tree_.above_root, mode_);
      // Relaxed: ordered by the latch above it.
      start(node_guard(tree_.home, *tree_.root.load(std::memory_order_relaxed), mode_));
    }
    for (;; step_down(way)) {
      bool safe = examine(way);
      if (needs(left, safe) && !try_left(way)) {
        wait_for_left(way);
        safe = examine(way);
      }
      if (needs(right, safe)) latch_neighbor(way, right);
      if (safe) release_from(highest_needed() + 1);
      if (bottom_ == 0) return;
    }
  }

  // Finds, without latches, the deepest node that covers, and starts there. Latching it with an
  // unchanged version confirms that it does. False after a conflict. If there is no such node,
  // nothing is latched.
  CRABTREE_OUTLINE bool start_deep(const guide& way) {
    stamped deepest;
    bool has_neighbor[2] = {false, false};
    stamped here = stamp_root(tree_);
    while (here && here.node->level != 0) {
      const under_stamp seen = here.seen();
      const unsigned count = here.node->count(seen);
      const unsigned child = way.choose(*here.node, &seen);
      node* const* const children = way.children(*here.node);
      if (covers(*here.node, count, child, has_neighbor)) deepest = here;
      if (here.node->level == 1) {
        // The latches of the leaf's parent and siblings would else come one by one.
        prefetch<cache_line, true>(here.node);
        if (uses(left) && child != 0) prefetch<cache_line, true>(seen.load(children[child - 1]));
        if (uses(right) && child < count)
          prefetch<cache_line, true>(seen.load(children[child + 1]));
        break;
      }
      here = follow(here, seen.load(children[child]));
    }
    if (!here) return false;
    if (!deepest) return true;
    node_guard held(tree_.home, *deepest.node, mode_);
    if (held->latched_stamp() != deepest.stamp) return false;
    start(std::move(held));
    return true;
  }

  const untyped& tree_;
  const goal goal_;
  const unsigned unsafe_levels_;
  const hold mode_;
  slot slot_{};
  level levels_[max_height];

 private:
  static constexpr unsigned no_cover = 0;

  // Whether the goal ever involves the neighbor on this side.
  [[nodiscard]] bool uses(side which) const noexcept {
    switch (goal_) {
      case goal::insert:
        return tree_.limits.overflow == on_overflow::shift_first;
      case goal::erase:  // lazy deletion needs only the leaf whose link it must mend
        return which == left || !tree_.limits.lazy() || unsafe_levels_ != 0;
      default:
        return which == left;
    }
  }

  // Whether an inner node can gain or lose one entry with no effect on its parent.
  [[nodiscard]] bool has_slack(const node& which, unsigned count) const noexcept {
    if (which.level < unsafe_levels_) return false;
    if (goal_ == goal::insert) return count < tree_.limits.capacity(which.level);
    if (goal_ == goal::look_left) return true;
    // Relaxed: the node is latched, or its version will be checked.
    const bool is_root = tree_.root.load(std::memory_order_relaxed) == &which;
    return count > tree_.limits.minimum(which.level, is_root);
  }

  // Whether an inner node is safe, and has every anchor which could be needed at or below it, so
  // that a path can start there. To be asked of each node from the root down.
  [[nodiscard]] bool covers(const node& which, unsigned count, unsigned child,
                            bool (&has_neighbor)[2]) const noexcept {
    bool enough = has_slack(which, count);
    for (const side edge : {left, right}) {
      const bool at_edge = child == (edge == left ? 0 : count);
      enough = enough && !(uses(edge) && has_neighbor[edge] && at_edge);
      has_neighbor[edge] = has_neighbor[edge] || !at_edge;
    }
    return enough;
  }

  // Crabs down with shared latches, takes the node at level `wanted` in the path's mode, and starts
  // there if it covers. If not, returns the lowest higher level whose node did.
  unsigned crab_to_start(const guide& way, unsigned wanted) {
    unsigned next_best = no_cover;
    bool has_neighbor[2] = {false, false};
    const auto choose = [&](const node& parent) {
      if (tree_.is_root(parent)) has_neighbor[left] = has_neighbor[right] = false;
      const unsigned child = way.choose(parent, nullptr);
      if (covers(parent, parent.count(), child, has_neighbor)) next_best = parent.level;
      return way.children(parent)[child];
    };
    node_guard<node> held = crab_to_level(tree_, wanted, mode_, choose);
    if (!held) return no_cover;
    choose(*held);
    if (next_best != wanted) return next_best;
    start(std::move(held));
    return no_cover;
  }

  void start(node_guard<node> held) noexcept {
    bottom_ = held->level;
    end_ = bottom_ + 1;
    levels_[bottom_] = {held.detach(), {nullptr, nullptr}, {no_anchor, no_anchor}, 0};
  }

  void step_down(const guide& way) noexcept {
    const level& above = levels_[bottom_];
    const node& parent = *above.self;
    const level below{way.children(parent)[above.child],
                      {nullptr, nullptr},
                      {above.child > 0 ? bottom_ : above.anchor[left],
                       above.child < parent.count() ? bottom_ : above.anchor[right]},
                      0};
    levels_[--bottom_] = below;
    below.self->lock.acquire(*tree_.home, mode_);
  }

  // Searches the lowest node, and says whether it is safe.
  bool examine(const guide& way) {
    if (bottom_ == 0) return way.examine_leaf();
    level& here = levels_[bottom_];
    here.child = way.choose(*here.self, nullptr);
    return has_slack(*here.self, here.self->count());
  }

  [[nodiscard]] bool needs(side which, bool safe) const noexcept {
    const level& here = levels_[bottom_];
    if (here.anchor[which] == no_anchor || !uses(which)) return false;
    return !safe || (bottom_ != 0 && here.child == (which == left ? 0 : here.self->count()));
  }

  // A sibling; or else the nearest child of the parent's neighbor, which is latched.
  [[nodiscard]] node* find_neighbor(const guide& way, side which) const noexcept {
    const level& above = levels_[bottom_ + 1];
    CRABTREE_CHECK(above.self->lock.held(mode_));
    if (levels_[bottom_].anchor[which] == bottom_ + 1) {
      return way.children(*above.self)[which == left ? above.child - 1 : above.child + 1];
    }
    const node& uncle = *above.neighbor[which];
    CRABTREE_CHECK(uncle.lock.held(mode_));
    return way.children(uncle)[which == left ? uncle.count() : 0];
  }

  void latch_neighbor(const guide& way, side which) noexcept {
    node* const neighbor = find_neighbor(way, which);
    neighbor->lock.acquire(*tree_.home, mode_);
    levels_[bottom_].neighbor[which] = neighbor;
  }

  // Only a latched node tells whether its left neighbor is needed, and by then waiting for that
  // neighbor would go against the order.
  [[nodiscard]] bool try_left(const guide& way) noexcept {
    node* const neighbor = find_neighbor(way, left);
    if (!neighbor->lock.try_acquire(*tree_.home, mode_)) return false;
    levels_[bottom_].neighbor[left] = neighbor;
    return true;
  }

  // Both parents stay latched, so both nodes stay in place; only their contents may change.
  void wait_for_left(const guide& way) noexcept {
    seam::note(event::left_conflict);
    node& self = *levels_[bottom_].self;
    self.let_go(mode_);
    latch_neighbor(way, left);
    self.lock.acquire(*tree_.home, mode_);
  }

  // For a safe node: an anchor may lie above it, and must be spared.
  [[nodiscard]] unsigned highest_needed() const noexcept {
    unsigned highest = bottom_;
    for (const side which : {left, right}) {
      if (needs(which, true)) highest = std::max(highest, levels_[bottom_].anchor[which]);
    }
    return highest;
  }

  // Releases this level and all above it.
  CRABTREE_OUTLINE void release_from(unsigned lowest) noexcept {
    above_root_.release();
    while (end_ > lowest) {
      const level& held = levels_[--end_];
      for (node* const each : {held.neighbor[left], held.self, held.neighbor[right]}) {
        if (each != nullptr) each->let_go(mode_);
      }
    }
  }

  node_guard<node> above_root_;
  unsigned bottom_ = 0;  // levels from `bottom_` up to, but not including, `end_` are latched
  unsigned end_ = 0;
};

}  // namespace crabtree::detail
