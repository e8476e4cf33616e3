// A path through a tree of known types. path_core.hpp says which latches it holds.
#pragma once

#include <utility>

#include <crabtree/detail/btree/latched_descent.hpp>
#include <crabtree/detail/btree/path_core.hpp>

namespace crabtree::detail {

// How a path latches outside a transaction.
template <bool Optimistic>
class plain_latcher final : public path_core<Optimistic>::latcher {
  using node = node_header<Optimistic>;

 public:
  explicit plain_latcher(untyped_tree<Optimistic> in) noexcept : in_(in) {}

  [[nodiscard]] bool try_take(node& wanted, hold mode) noexcept override {
    return wanted.lock.try_briefly(*in_.tree.home, mode, in_.tree.waits());
  }
  void release(node& held, hold mode) noexcept override { held.unlatch(mode); }
  [[nodiscard]] node* crab_to(unsigned level, hold mode,
                              function_ref<node*, const node&, unsigned> choose) override {
    return shared_crab_down(in_, level, mode, choose).detach();
  }

 private:
  untyped_tree<Optimistic> in_;
};

template <bool Optimistic>
struct path_latches {
  template <tree_type Tree>
  explicit path_latches(const Tree& tree) noexcept : plain(tree) {}

  plain_latcher<Optimistic> plain;
};

template <tree_type Tree>
class path : path_latches<Tree::optimistic>, public path_core<Tree::optimistic> {
  using base = path_core<Tree::optimistic>;
  using node = typename Tree::node;
  using inner = typename Tree::inner;
  using leaf_node = typename Tree::leaf;
  using base::goal_, base::levels_, base::mode_, base::slot_;

 public:
  // The lowest `unsafe_levels` count as unsafe whatever they hold, and get both their neighbors.
  path(const Tree& tree, goal purpose, unsigned unsafe_levels = 0) noexcept
      : path_latches<Tree::optimistic>(tree), base(tree, this->plain, purpose, unsafe_levels) {}
  // One that latches in another way, and only with `try_descend`.
  path(const Tree& tree, goal purpose, typename base::latcher& latches) noexcept
      : path_latches<Tree::optimistic>(tree), base(tree, latches, purpose, 0) {}

  // Latches down to the leaf, and returns the slot of `target` there. The tree must have a root.
  // latched_descent.hpp says why it waits aside.
  template <target_type Target>
  CRABTREE_OUTLINE slot descend(operation<Tree>& op, const Target& target) {
    const guide_to<Target> way(*this, target);
    for (unsigned attempt = 0;; ++attempt) {
      if (!try_optimistically(op, [&] { return this->start_by_versions(way); })) {
        this->start_by_crabbing(way);
      }
      op.unpin();
      node* const busy = this->latch_down(way, is_patient(attempt));
      if (busy == nullptr) return slot_;
      seam::note(event::waited_aside);
      node_guard(tree(), *busy, mode_).release();
      tree().unkeep(*busy);
    }
  }

  // One attempt that never waits. Returns null, or else a busy node as `latch_down` does.
  template <target_type Target>
  [[nodiscard]] node* try_descend(const Target& target) {
    const guide_to<Target> way(*this, target);
    this->start_by_crabbing(way);
    return this->latch_down(way, false);
  }

  // For an erase whose target was a gap: says which entry beside it has gone.
  void move_to(unsigned index) noexcept { slot_ = {index, true}; }

  // Takes the latch of the leaf, or of its left neighbor if there is one, out of the path.
  [[nodiscard]] node_guard<leaf_node> take_leaf(bool to_the_left) noexcept {
    node*& kept = to_the_left ? levels_[0].neighbor[left] : levels_[0].self;
    return {static_cast<leaf_node*>(std::exchange(kept, nullptr)), mode_, already_latched{}};
  }

  // Latches the sibling after the leaf's right neighbor, to take that neighbor's place in the path.
  // Returns the old neighbor, or null if the sibling is busy.
  [[nodiscard]] node_guard<leaf_node> try_pass_right() noexcept {
    node*& neighbor = levels_[0].neighbor[right];
    node* const next = static_cast<leaf_node*>(neighbor)->next.get();
    if (!this->plain.try_take(*next, mode_)) return {};
    return {static_cast<leaf_node*>(std::exchange(neighbor, next)), mode_, already_latched{}};
  }

  [[nodiscard]] leaf_node& leaf() const noexcept {
    return static_cast<leaf_node&>(*levels_[0].self);
  }
  [[nodiscard]] leaf_node& leaf_beside(side which) const noexcept {
    return static_cast<leaf_node&>(*levels_[0].neighbor[which]);
  }
  [[nodiscard]] inner& inner_at(unsigned at) const noexcept {
    return static_cast<inner&>(*levels_[at].self);
  }

 private:
  template <target_type Target>
  class guide_to final : public base::guide {
   public:
    guide_to(path& held, const Target& target) noexcept : held_(held), target_(target) {}

    [[nodiscard]] node* const* children(const node& above) const noexcept override {
      return static_cast<const inner&>(above).children.data();
    }
    [[nodiscard]] unsigned choose(const node& above,
                                  [[maybe_unused]] const under_stamp* seen) const override {
      const auto& parent = static_cast<const inner&>(above);
      if constexpr (Tree::optimistic) {
        if (seen != nullptr) return find_child(target_, parent, *seen);
      }
      return find_child(target_, parent);
    }
    [[nodiscard]] bool examine_leaf() const override { return held_.examine_leaf(target_); }

   private:
    path& held_;
    const Target& target_;
  };

  [[nodiscard]] const Tree& tree() const noexcept { return static_cast<const Tree&>(this->tree_); }

  template <target_type Target>
  bool examine_leaf(const Target& target) {
    slot_ = find_slot(target, leaf());
    if (goal_ == goal::erase && leaf_node::lends_key(0)) {
      leaf().leftmost = levels_[0].anchor[left] == base::no_anchor;
    }
    return this->unsafe_levels_ == 0 && tree().is_safe(goal_, leaf(), target, slot_);
  }
};

}  // namespace crabtree::detail
