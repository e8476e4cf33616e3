// The leaves that a run has read in one tree, and reaching them.
//
// A run reads a leaf as any reader does, and notes it: it keeps the leaf from being freed, and
// remembers its version. While that version stands, an index in the leaf names one entry or gap.
//
// But the gap at either end may widen under one version, when the entries beyond it are erased and
// their range falls to this leaf. So a search that ends in a gap checks all the notes, even if it
// has noted nothing new.
#pragma once

#include <cstddef>
#include <cstdint>
#include <utility>

#include <crabtree/detail/arguments/kept_place.hpp>
#include <crabtree/detail/btree/insert.hpp>
#include <crabtree/detail/shortcuts/plain.hpp>
#include <crabtree/detail/transactions/coordinator.hpp>
#include <crabtree/detail/transactions/indexed_list.hpp>
#include <crabtree/detail/transactions/trying_latcher.hpp>

namespace crabtree::detail {

// An entry of a noted leaf, or the gap before it.
struct noted_place {
  [[nodiscard]] std::uint64_t id() const noexcept { return std::uint64_t{note} << 16 | index; }

  std::uint32_t note;
  unsigned index;
};

template <tree_type Tree>
class noted_leaves : public participant {
 protected:
  using node = typename Tree::node;
  using leaf_node = typename Tree::leaf;

  static constexpr std::uint32_t unknown = ~0U;
  static constexpr std::uint32_t nothing_there = ~0U - 1;

  struct note {
    [[nodiscard]] std::uint64_t id() const noexcept {
      return reinterpret_cast<std::uintptr_t>(leaf);
    }

    leaf_node* leaf;
    node_version::stamp stamp;
    std::uint32_t left_neighbor = unknown;  // another note
    // The rest is for the commit.
    bool written = false;
    bool resized = false;
    bool latched = false;
  };

  // A place whose leaf still has its noted version. It is latched shared, except after a `glance`.
  struct visit {
    node_guard<leaf_node> leaf;
    noted_place at;
    bool found;  // the search ended on its key
  };

  explicit noted_leaves(Tree& tree) noexcept
      : participant(&tree, *tree.home, tree.notice), tree_(tree) {}
  ~noted_leaves() { forget_leaves(); }

  void forget_leaves() noexcept {
    for (const note& each : notes_) tree_.unkeep(*each.leaf);
    notes_.clear();
  }

  [[nodiscard]] bool unchanged(bool latched) final {
    for (const note& each : notes_) {
      if (latched) static_cast<void>(latch(*each.leaf, hold::shared));
      if (!latched && may_be_edited(each)) return false;
      if (!each.leaf->version.still(each.stamp)) return false;
    }
    return true;
  }

  // Goes to the leaf of `target`. `op` must outlive the result.
  template <target_type Target>
  [[nodiscard]] CRABTREE_INLINE visit reach(operation<Tree>& op, const Target& target) {
    whole_->before_read(*this, op.first_slot());
    // A tree that has no leaf yet gets one, so that there is something to note.
    if (CRABTREE_RARELY(tree_.root.load(std::memory_order_acquire) == nullptr)) {
      plant_root(tree_, op, target);
    }
    latched_leaf<Tree> reached;
    whole_->acquire(
        *this,
        [&] {
          return try_path(
              target, [&](path<Tree>& way) { reached = {way.take_leaf(false), way.found_at()}; });
        },
        [&]() CRABTREE_INLINE_LAMBDA { reached = latch_leaf(op, target, hold::shared); });
    const unsigned index = target.gap(reached.at);
    const std::uint32_t noted = take_note(*reached.leaf);
    return {std::move(reached.leaf), {noted, index}, reached.at.found};
  }

  // The commonest case of `reach`, with no latch. It copies the entry, if there is one. False means
  // only that it takes `reach`.
  template <target_type Target>
    requires plain_entries<Tree, Target>
  [[nodiscard]] CRABTREE_INLINE bool glance(const Target& target, visit& here,
                                            new_entry<Tree>& copy) {
    if (!is_plain<Tree>(target)) return false;
    operation<Tree> op(tree_, within_transaction{});
    whole_->before_read(*this, op.first_slot());
    if (whole_->has_claims() || !op.pin()) return false;
    const located<Tree> spot = locate_to_note(target);
    if (!spot) return false;
    if (spot.at.found) {
      copy.key = spot.leaf().key(spot.at.index, spot.seen());
      copy.value = spot.leaf().value(spot.at.index, spot.seen());
    }
    if (!spot.valid()) return false;
    here.at = {take_note(spot.leaf(), spot.stamp, spot.at.found), spot.at.index};
    here.found = spot.at.found;
    return true;
  }

  // Goes back to a place of this run.
  [[nodiscard]] visit return_to(noted_place at) {
    node_guard<leaf_node> leaf = latch(*notes_[at.note].leaf, hold::shared);
    if (leaf->latched_stamp() != notes_[at.note].stamp) whole_->doom();
    return {std::move(leaf), at, false};
  }

  // Moves to the near end of the next leaf that way. False, and no longer latched, if there is
  // none.
  [[nodiscard]] bool cross(operation<Tree>& op, direction way, visit& here) {
    return way == direction::forward ? cross_forward(op, here) : cross_backward(op, here);
  }

  // The node must be kept, and nothing else latched.
  template <node_type Node>
  [[nodiscard]] node_guard<Node> latch(Node& wanted, hold mode) {
    node_guard<Node> held;
    whole_->acquire(
        *this,
        [&] {
          if (wanted.lock.try_briefly(*tree_.home, mode, tree_.waits()))
            held = {&wanted, mode, already_latched{}};
          return static_cast<bool>(held);
        },
        [&] { held = node_guard(tree_, wanted, mode); });
    return held;
  }

  Tree& tree_;
  indexed_list<note, 8> notes_;

 private:
  // A run often comes back to a key, so a few noted leaves are searched before the tree is. Noting
  // a leaf writes to its header, which is therefore fetched ready for that.
  template <target_type Target>
  [[nodiscard]] CRABTREE_OUTLINE located<Tree> locate_to_note(const Target& target) const {
    const auto fetch = [](const stamped_node<Tree>& parent, unsigned child) CRABTREE_INLINE_LAMBDA {
      leaf_node::prefetch_for_write(parent.child(child), false);
    };
    const auto search = [&]<kernel Kernel>(Kernel) CRABTREE_INLINE_LAMBDA {
      for (const note& each : notes_) {
        if (notes_.size() > 4) break;
        const stamped_node<Tree> noted{each.leaf, each.stamp};
        const slot at = target.template slot_in<Kernel>(*each.leaf, noted.seen(), need::presence);
        if (at.found) return located<Tree>{noted, at};
      }
      located<Tree> spot{leaf_of<Kernel>(tree_, target, fetch)};
      if (spot) spot.at = target.template slot_in<Kernel>(spot.leaf(), spot.seen());
      return spot;
    };
    return with_kernel<kernels::narrow>(tree_.instructions, search);
  }

  // A callback edits a boxed value before it opens the leaf's change, and a frozen view may count
  // that edit as done already. Ask before checking the version: if the latch has been released, the
  // fence in that check makes the new version visible.
  [[nodiscard]] static bool may_be_edited(const note& which) noexcept {
    return Tree::values::boxed && !which.latched && which.leaf->lock.held(hold::exclusive);
  }

  CRABTREE_INLINE std::uint32_t take_note(leaf_node& latched) {
    return take_note(latched, latched.latched_stamp(), false);
  }
  CRABTREE_INLINE std::uint32_t take_note(leaf_node& read, node_version::stamp stamp,
                                          bool surely_on_entry) {
    if (const note* const known = notes_.find(reinterpret_cast<std::uintptr_t>(&read))) {
      if (known->stamp != stamp) whole_->doom();
      if (!surely_on_entry) whole_->check_notes();
      return static_cast<std::uint32_t>(known - notes_.begin());
    }
    notes_.make_room(1);
    read.keep();
    notes_.add({&read, stamp});
    whole_->after_note();
    return static_cast<std::uint32_t>(notes_.size() - 1);
  }

  // Calls `use` with a path that looks left, unless that would mean waiting.
  template <target_type Target, std::invocable<path<Tree>&> Use>
  CRABTREE_OUTLINE bool try_path(const Target& target, Use use) {
    trying_latcher<Tree> latches(tree_);
    path<Tree> way(tree_, goal::look_left, latches);
    node* const busy = latches.try_descend(way, target);
    busy != nullptr ? tree_.unkeep(*busy) : use(way);
    return busy == nullptr;
  }

  // Nothing is held between the two leaves. If the link has changed meanwhile, so has the version
  // of the first, and noting the second finds that out.
  bool cross_forward(operation<Tree>& op, visit& here) {
    leaf_node* const next = here.leaf->next.get();
    if (next != nullptr) next->keep();
    here.leaf.release();
    if (next == nullptr) return false;
    const on_exit unkeep([&] { tree_.unkeep(*next); });
    whole_->before_read(*this, op.first_slot());
    node_guard<leaf_node> leaf = latch(*next, hold::shared);
    require_unchanged(here.at.note);
    here.at = {take_note(*leaf), 0};
    here.leaf = std::move(leaf);
    return true;
  }

  bool cross_backward(operation<Tree>& op, visit& here) {
    const std::uint32_t from = here.at.note;
    if (notes_[from].left_neighbor == unknown) {
      const std::uint32_t found = find_left_neighbor(op, here);
      if (found == nothing_there) whole_->check_notes();
      notes_[from].left_neighbor = found;
    }
    here.leaf.release();
    if (notes_[from].left_neighbor == nothing_there) return false;
    here = return_to({notes_[from].left_neighbor, 0});
    here.at.index = here.leaf->count();
    return true;
  }

  // Leaves have no links to the left, so this goes down again, to the gap before the first key.
  CRABTREE_OUTLINE std::uint32_t find_left_neighbor(operation<Tree>& op, visit& here) {
    if (tree_.is_root(*here.leaf)) return nothing_there;
    kept_place<Tree> first;
    first.set(here.leaf->key(0));
    here.leaf.release();
    whole_->before_read(*this, op.first_slot());
    const auto target = first.target(tree_, place::before);
    node_guard<leaf_node> before;
    const auto keep = [&](path<Tree>& way) {
      before = way.take_leaf(target.gap(way.found_at()) == 0);
    };
    whole_->acquire(
        *this, [&] { return try_path(target, keep); },
        [&] {
          path<Tree> way(tree_, goal::look_left);
          way.descend(op, target);
          keep(way);
        });
    require_unchanged(here.at.note);
    return before ? take_note(*before) : nothing_there;
  }

  // A claim spares the check of every leaf unless an entry has changed. But a split or a shift
  // alone may give a leaf another neighbor.
  void require_unchanged(std::uint32_t noted) {
    if (!notes_[noted].leaf->version.still(notes_[noted].stamp)) whole_->doom();
  }
};

}  // namespace crabtree::detail
