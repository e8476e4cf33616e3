// A path through a tree of known types. The latching is in untyped_path.hpp.
#pragma once

#include <concepts>
#include <type_traits>
#include <utility>

#include <crabtree/detail/base/function_ref.hpp>
#include <crabtree/detail/btree/untyped_path.hpp>

namespace crabtree::detail {

// What a caller wants done where a search has ended, given the leaf and the index there.
template <tree_type Tree, class Result>
using slot_action =
    std::type_identity_t<function_ref<Result, operation<Tree>&, typename Tree::leaf&, unsigned>>;

template <class Action, class Tree>
concept acts_on_slot = std::invocable<Action&, operation<Tree>&, typename Tree::leaf&, unsigned>;

template <tree_type Tree>
class path : public untyped_path<Tree::optimistic> {
  using base = untyped_path<Tree::optimistic>;
  using node = typename Tree::node;
  using inner = typename Tree::inner;
  using leaf_type = typename Tree::leaf;
  using base::goal_, base::levels_, base::mode_, base::slot_;

 public:
  // The lowest `unsafe_levels` count as unsafe whatever they hold, and get both their neighbors.
  path(const Tree& tree, goal purpose, unsigned unsafe_levels = 0) noexcept
      : base(tree, purpose, unsafe_levels) {}

  // Latches down to the leaf, and returns the slot of `target` there. The tree must have a root.
  template <target_type Target>
  CRABTREE_OUTLINE slot descend(operation<Tree>& op, const Target& target) {
    const guide_to<Target> way(*this, target);
    if (goal_ != goal::look_left) {
      static_cast<void>(try_optimistically(op, [&] { return this->start_deep(way); }));
    }
    op.unpin();
    this->latch_down(way);
    return slot_;
  }

  // Takes the latch of the leaf, or of its left neighbor if there is one, out of the path.
  [[nodiscard]] node_guard<leaf_type> keep_leaf(bool to_the_left) noexcept {
    node*& kept = to_the_left ? levels_[0].neighbor[left] : levels_[0].self;
    return {static_cast<leaf_type*>(std::exchange(kept, nullptr)), mode_, already_latched{}};
  }

  // Lets go of the leaf's right neighbor, which has been unlinked, for the sibling after it.
  void pass_right() noexcept {
    node*& neighbor = levels_[0].neighbor[right];
    node* const next = static_cast<leaf_type*>(neighbor)->next.get();
    next->lock.acquire(*tree().home, mode_);
    std::exchange(neighbor, next)->let_go(mode_);
  }

  [[nodiscard]] leaf_type& leaf() const noexcept {
    return static_cast<leaf_type&>(*levels_[0].self);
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
        if (seen != nullptr) return find_child(held_.tree().instructions, target_, parent, *seen);
      }
      return find_child(held_.tree().instructions, target_, parent);
    }
    [[nodiscard]] bool examine_leaf() const override { return held_.examine_leaf(target_); }

   private:
    path& held_;
    const Target& target_;
  };

  [[nodiscard]] const Tree& tree() const noexcept { return static_cast<const Tree&>(this->tree_); }

  template <target_type Target>
  bool examine_leaf(const Target& target) {
    slot_ = find_slot(tree().instructions, target, leaf());
    if (goal_ == goal::look_left) return target.gap(slot_) != 0;
    if (this->unsafe_levels_ != 0) return false;
    if (slot_.found == (goal_ == goal::insert)) return true;  // there is nothing to do
    if (goal_ == goal::insert) return tree().has_room(leaf(), target, slot_.index);
    if constexpr (Tree::keys::separators_are_keys) {
      leaf().leftmost = levels_[0].anchor[left] == base::no_anchor;
    }
    return tree().removable(leaf(), slot_.index, 1) != 0;
  }
};

}  // namespace crabtree::detail
