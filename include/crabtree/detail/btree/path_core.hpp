// Step 1 of the paper's deletion, with latches: going down, and finding neighbors and anchors.
//
// A *path* is the latches of a call that needs more than one leaf. It takes them top-down. Within a
// level it waits only from left to right: it takes the node on the way, merely tries the left
// neighbor, and then takes the right one. It latches a neighbor if
//   A. the node is unsafe, so that it may have to shift to or from that neighbor; or
//   B. the way goes on through the node's child on that edge, whose own neighbor is then a cousin.
// By rule B it holds both ways down from an anchor, which sweeps out every thread that has left the
// anchor before it. At a safe node it releases all that is above, except for those anchors and the
// ways down from them.
//
// It need not start at the root. A node *covers* if it is safe and rule B does not apply to it.
// Every neighbor that the path may need then lies under that node, so the path can start there.
//
// None of this depends on the types of keys and values. path.hpp adds what does.
#pragma once

#include <algorithm>
#include <cstdint>
#include <utility>

#include <crabtree/detail/btree/version_descent.hpp>

namespace crabtree::detail {

enum side : std::uint8_t { left, right, neither };

[[nodiscard]] constexpr side opposite(side which) noexcept { return which == left ? right : left; }

template <bool Optimistic>
class path_core {
  using core = tree_core<Optimistic>;
  using stamped = stamped_node<core>;

 public:
  using node = typename core::node;

  static constexpr unsigned no_anchor = 0;  // anchors are inner nodes, so never at level 0

  struct level {
    node* self;
    node* neighbor[2];   // null unless latched
    unsigned anchor[2];  // the level of that neighbor's anchor
    unsigned child;      // where the way goes on, in an inner node
  };

  // How a path gets and returns its latches. A transaction has a way of its own, as it passes
  // through nodes that it holds already.
  class latcher {
   public:
    // Never waits for long.
    [[nodiscard]] virtual bool try_take(node& wanted, hold mode) = 0;
    virtual void release(node& held, hold mode) noexcept = 0;
    // As `crab_down`, but the caller must `release` the result.
    [[nodiscard]] virtual node* crab_to(unsigned level, hold mode,
                                        function_ref<node*, const node&, unsigned> choose) = 0;

   protected:
    ~latcher() = default;
  };

  path_core(const path_core&) = delete;
  path_core& operator=(const path_core&) = delete;

  // How many are latched, from the leaf upward.
  [[nodiscard]] unsigned levels() const noexcept { return end_; }
  [[nodiscard]] const level& operator[](unsigned at) const noexcept { return levels_[at]; }
  [[nodiscard]] slot found_at() const noexcept { return slot_; }
  [[nodiscard]] bool is_sibling(unsigned at, side which) const noexcept {
    return levels_[at].anchor[which] == at + 1;
  }

  // Opens the change of every node whose range is about to move between a level's node and its
  // neighbor: both of those, and both ways down to them from the anchor. The nodes between are not
  // written, but a reader standing on one must start again.
  CRABTREE_OUTLINE void begin_move(unsigned at, side which) const noexcept {
    const unsigned top = levels_[at].anchor[which];
    CRABTREE_CHECK(top != no_anchor && top < end_);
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

  path_core(const core& tree, latcher& latches, goal purpose, unsigned unsafe_levels) noexcept
      : tree_(tree),
        latches_(latches),
        goal_(purpose),
        unsafe_levels_(unsafe_levels),
        mode_(purpose == goal::look_left ? hold::shared : hold::exclusive) {}
  // A transaction that has claimed the tree knows the places of entries, so it must be told to
  // check its leaves again after a move as after a change. That is a *breach*.
  ~path_core() {
    if (mode_ == hold::exclusive && tree_.notice.is_claimed()) tree_.notice.breach();
    release_from(bottom_);
  }

  // There are two ways to find the deepest node that covers, and to start there. If none covers,
  // they latch nothing, and the path starts above the root.

  // By versions. Latching the node with an unchanged version confirms that it covers. False after a
  // conflict.
  CRABTREE_OUTLINE bool start_by_versions(const guide& way) {
    stamped deepest;
    bool has_neighbor[2] = {false, false};
    const auto choose = [&](const stamped& here, unsigned at) {
      const under_stamp seen = here.seen();
      const unsigned count = here.node->count(seen);
      const unsigned child = way.choose(*here.node, &seen);
      node* const* const children = way.children(*here.node);
      if (covers(*here.node, count, child, has_neighbor)) deepest = here;
      if (at == 1) {
        // The latches of the leaf's parent and siblings would else come one by one.
        prefetch<cache_line, true>(here.node);
        if (uses(left) && child != 0) prefetch<cache_line, true>(seen.load(children[child - 1]));
        if (uses(right) && child < count) {
          prefetch<cache_line, true>(seen.load(children[child + 1]));
        }
      }
      return seen.load(children[child]);
    };
    const stamped lowest = descend(stamp_root(tree_), choose, 1);
    if (!lowest) return false;
    if (lowest.node->level == 1) choose(lowest, 1);
    if (!deepest) return true;
    node_guard held(tree_, *deepest.node, mode_);
    if (held->latched_stamp() != deepest.stamp) return false;
    start(*held.detach());
    return true;
  }

  // By crabbing. It tries the leaf's parent first. If that does not cover, it goes down again to
  // the lowest level that seemed to, and so on upward.
  CRABTREE_OUTLINE void start_by_crabbing(const guide& way) {
    for (unsigned wanted = std::max(1U, unsafe_levels_); wanted != 0;) {
      unsigned lowest_cover = 0;
      unsigned last_level = 0;
      bool has_neighbor[2] = {false, false};
      const auto choose = [&](const node& parent, unsigned at) {
        if (std::exchange(last_level, at) != at + 1) {  // the descent has started, or started again
          has_neighbor[left] = has_neighbor[right] = false;
          lowest_cover = 0;
        }
        const unsigned child = way.choose(parent, nullptr);
        if (covers(parent, parent.count(), child, has_neighbor)) lowest_cover = at;
        return way.children(parent)[child];
      };
      node* const reached = latches_.crab_to(wanted, mode_, choose);
      if (reached == nullptr) return;
      start(*reached);
      choose(*reached, wanted);
      if (lowest_cover == wanted) return;
      release_from(bottom_);
      wanted = lowest_cover;
    }
  }

  // Latches down to the leaf, and returns null. Unless it is `patient`, it may instead return a
  // node that is busy. It has then let go of everything, and has called `keep` on that node.
  [[nodiscard]] CRABTREE_OUTLINE node* latch_down(const guide& way, bool patient) {
    patient_ = patient;
    if (end_ == bottom_) {
      if (!take(tree_.above_root)) return give_up();
      holds_above_root_ = true;
      node& top = *tree_.root.load(std::memory_order_relaxed);  // ordered by the latch above it
      if (!take(top)) return give_up();
      start(top);
    }
    for (;;) {
      bool safe = examine(way);
      if (needs(left, safe) && !take_left(way, safe)) return give_up();
      if (needs(right, safe) && !take_neighbor(way, right)) return give_up();
      if (safe) release_from(highest_needed() + 1);
      if (bottom_ == 0) return nullptr;
      if (!step_down(way)) return give_up();
    }
  }

  const core& tree_;
  latcher& latches_;
  const goal goal_;
  const unsigned unsafe_levels_;
  const hold mode_;
  slot slot_{};
  level levels_[max_height];

 private:
  // Which nodes are needed.

  // Whether the goal ever involves the neighbor on this side.
  [[nodiscard]] bool uses(side which) const noexcept {
    if (goal_ == goal::insert) return tree_.limits.shifts_first;
    // Lazy deletion needs only the leaf whose link it must mend.
    return which == left || (goal_ == goal::erase && (!tree_.limits.lazy || unsafe_levels_ != 0));
  }

  // Whether an inner node is safe: it can gain or lose one entry with no effect on its parent.
  [[nodiscard]] bool is_safe(const node& which, unsigned count) const noexcept {
    if (which.level < unsafe_levels_) return false;
    if (goal_ == goal::insert) return count < tree_.limits.capacity(which.level);
    if (goal_ == goal::look_left) return true;
    // Relaxed: the node is latched, or its version will be checked.
    const bool is_root = tree_.root.load(std::memory_order_relaxed) == &which;
    return count > tree_.limits.minimum(which.level, is_root);
  }

  // To be asked of each inner node from the root down.
  [[nodiscard]] bool covers(const node& which, unsigned count, unsigned child,
                            bool (&has_neighbor)[2]) const noexcept {
    bool enough = is_safe(which, count);
    for (const side edge : {left, right}) {
      const bool at_edge = child == (edge == left ? 0 : count);
      enough = enough && !(uses(edge) && has_neighbor[edge] && at_edge);
      has_neighbor[edge] = has_neighbor[edge] || !at_edge;
    }
    return enough;
  }

  // Searches the lowest node, and says whether it is safe.
  bool examine(const guide& way) {
    if (bottom_ == 0) return way.examine_leaf();
    level& here = levels_[bottom_];
    here.child = way.choose(*here.self, nullptr);
    return is_safe(*here.self, here.self->count());
  }

  // Rules A and B, for the lowest node.
  [[nodiscard]] bool needs(side which, bool safe) const noexcept {
    const level& here = levels_[bottom_];
    if (here.anchor[which] == no_anchor || !uses(which)) return false;
    return !safe || (bottom_ != 0 && here.child == (which == left ? 0 : here.self->count()));
  }

  // For a safe node: an anchor may lie above it, and must be spared.
  [[nodiscard]] unsigned highest_needed() const noexcept {
    unsigned highest = bottom_;
    for (const side which : {left, right}) {
      if (needs(which, true)) highest = std::max(highest, levels_[bottom_].anchor[which]);
    }
    return highest;
  }

  // A sibling; or else the nearest child of the parent's neighbor, which rule B has latched.
  [[nodiscard]] node& find_neighbor(const guide& way, side which) const noexcept {
    const level& above = levels_[bottom_ + 1];
    CRABTREE_CHECK(above.self->lock.held(mode_));
    if (is_sibling(bottom_, which)) {
      return *way.children(*above.self)[which == left ? above.child - 1 : above.child + 1];
    }
    const node& uncle = *above.neighbor[which];
    CRABTREE_CHECK(uncle.lock.held(mode_));
    return *way.children(uncle)[which == left ? uncle.count() : 0];
  }

  // Taking and releasing latches. Those that return false have set `busy_`.

  // For a node that comes after all that are held.
  [[nodiscard]] bool take(node& wanted) {
    if (latches_.try_take(wanted, mode_)) return true;
    busy_ = &wanted;
    if (patient_) wanted.lock.acquire(*tree_.home, mode_, tree_.waits());
    return patient_;
  }

  void start(node& held) noexcept {
    bottom_ = held.level;
    end_ = bottom_ + 1;
    levels_[bottom_] = {&held, {nullptr, nullptr}, {no_anchor, no_anchor}, 0};
  }

  // A child's anchor is its parent, unless it is on the parent's edge and inherits that one's.
  [[nodiscard]] bool step_down(const guide& way) {
    const level& above = levels_[bottom_];
    const node& parent = *above.self;
    const level below{way.children(parent)[above.child],
                      {nullptr, nullptr},
                      {above.child > 0 ? bottom_ : above.anchor[left],
                       above.child < parent.count() ? bottom_ : above.anchor[right]},
                      0};
    if (!take(*below.self)) return false;
    levels_[--bottom_] = below;
    return true;
  }

  [[nodiscard]] bool take_neighbor(const guide& way, side which) {
    node& neighbor = find_neighbor(way, which);
    if (!take(neighbor)) return false;
    levels_[bottom_].neighbor[which] = &neighbor;
    return true;
  }

  // Only a latched node tells whether its left neighbor is needed, and by then waiting for that
  // neighbor would go against the order. So a patient path lets go of the node to wait. Both
  // parents stay latched, so both nodes stay in place, but the node must be examined again.
  [[nodiscard]] bool take_left(const guide& way, bool& safe) {
    node& neighbor = find_neighbor(way, left);
    const bool conflict = !latches_.try_take(neighbor, mode_);
    if (conflict) {
      busy_ = &neighbor;
      if (!patient_) return false;
      seam::note(event::left_conflict);
      node& self = *levels_[bottom_].self;
      self.let_go(mode_);
      neighbor.lock.acquire(*tree_.home, mode_, tree_.waits());
      self.lock.acquire(*tree_.home, mode_, tree_.waits());
    }
    levels_[bottom_].neighbor[left] = &neighbor;
    if (conflict) safe = examine(way);
    return true;
  }

  // The busy node's parent is still latched, so the node cannot have been freed.
  [[nodiscard]] node* give_up() noexcept {
    busy_->keep();
    release_from(bottom_);
    return busy_;
  }

  // Releases this level and all above it.
  CRABTREE_OUTLINE void release_from(unsigned lowest) noexcept {
    if (std::exchange(holds_above_root_, false)) latches_.release(tree_.above_root, mode_);
    while (end_ > lowest) {
      const level& held = levels_[--end_];
      for (node* const each : {held.neighbor[left], held.self, held.neighbor[right]}) {
        if (each != nullptr) latches_.release(*each, mode_);
      }
    }
  }

  unsigned bottom_ = 0;  // levels from `bottom_` up to, but not including, `end_` are latched
  unsigned end_ = 0;
  bool holds_above_root_ = false;
  bool patient_ = false;
  node* busy_ = nullptr;
};

}  // namespace crabtree::detail
