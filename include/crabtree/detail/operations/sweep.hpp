// Asking a predicate about each entry of a range, and erasing those that it picks.
//
// The predicate runs once for an entry, and the entry's latch is held from then until it has gone.
// So it is asked only when the answer could be acted on. While leaves can spare their entries, the
// sweep walks along them as a visit does. For any other entry it takes a path first.
#pragma once

#include <cstddef>

#include <crabtree/detail/btree/erase_run.hpp>
#include <crabtree/detail/operations/resume_key.hpp>
#include <crabtree/detail/operations/visit_range.hpp>

namespace crabtree::detail {

// `ask(op, leaf, index)` says whether to erase the entry. `EditsInPlace` says that it may change a
// value that lies outside the leaf, so that a watcher must be told beforehand.
template <bool EditsInPlace, tree_type Tree, acts_on_slot<Tree> Ask>
class sweeper {
  using leaf_node = typename Tree::leaf;

 public:
  sweeper(Tree& tree, Ask ask) : tree_(tree), ask_(ask), rest_(tree) {}

  // `to` must be the target of a `lasting_end`. Returns how many entries it erased.
  template <target_type From, target_type To>
  std::size_t run(const From& from, const To& to) {
    for (next_step next = along_leaves(from, to); next != next_step::none;) {
      next = rest_.with_target(place::at, [&](const auto& rest) {
        return next == next_step::on_path ? on_path(rest, to) : along_leaves(rest, to);
      });
    }
    return erased_;
  }

 private:
  enum class next_step { none, along_leaves, on_path };

  // A step also ends when it has no room for more values, which it destroys with no latch held.
  template <target_type From, target_type To>
  next_step along_leaves(const From& from, const To& to) {
    operation<Tree> op(tree_);
    removed_run<Tree> removed(op);
    auto [leaf, at] = latch_leaf(op, from, hold::exclusive);
    for (unsigned i = from.gap(at); leaf; step_right(tree_, leaf, hold::exclusive), i = 0) {
      unsigned end = entries_before(to, *leaf);
      if (end == leaf->count()) prefetch_node<Tree>(leaf->next.get(), 0, need::all);
      while (i < end) {
        if (removed.size() == removed.most || !can_spare(*leaf, i)) return go_on_at(op, *leaf, i);
        if (erase_if_picked(op, removed, *leaf, i)) {
          --end;
          flush_if_emptied(op, *leaf);
        } else {
          ++i;
        }
        // Readers of this leaf need not wait for the predicates still to come.
        leaf->version.close();
      }
      if (end < leaf->count()) break;
    }
    return next_step::none;
  }

  // Goes through the rest of one leaf, but gives the path up as soon as it is of no use.
  template <target_type From, target_type To>
  CRABTREE_OUTLINE next_step on_path(const From& from, const To& to) {
    operation<Tree> op(tree_);
    removed_run<Tree> removed(op);
    path<Tree> held(tree_, goal::erase, 1);
    const unsigned first = held.descend(op, from).index;
    leaf_node& leaf = held.leaf();
    const on_exit mend([&] {  // also if the predicate throws
      if (removed.size() == 0) return;
      rebalancer(tree_, op, held).after_erase();
      flush_if_emptied(op, leaf);
    });
    unsigned i = first;
    unsigned end = entries_before(to, leaf);
    while (i < end) {
      const bool needless = i != first && removed.size() == 0 && can_spare(leaf, i);
      if (needless || removed.size() == removed.most) return go_on_at(op, leaf, i);
      erase_if_picked(op, removed, leaf, i) ? --end : ++i;
    }
    if (end < leaf.count() || held[0].neighbor[right] == nullptr) return next_step::none;
    return go_on_at(op, held.leaf_beside(right), 0);
  }

  [[nodiscard]] bool can_spare(const leaf_node& leaf, unsigned index) const noexcept {
    return tree_.removable(leaf, index, 1) != 0;
  }

  CRABTREE_INLINE bool erase_if_picked(operation<Tree>& op, removed_run<Tree>& removed,
                                       leaf_node& leaf, unsigned index) {
    if constexpr (EditsInPlace) before_erase(tree_, leaf, index, 1);
    if (!ask_(op, leaf, index)) return false;
    if constexpr (!EditsInPlace) before_erase(tree_, leaf, index, 1);
    removed.take_reported_entries(leaf, index, 1);
    ++erased_;
    return true;
  }

  next_step go_on_at(operation<Tree>& op, const leaf_node& leaf, unsigned index) noexcept {
    rest_.keep(op, leaf.key(index));
    return can_spare(leaf, index) ? next_step::along_leaves : next_step::on_path;
  }

  Tree& tree_;
  Ask ask_;
  resume_key<Tree> rest_;  // the first key that the predicate has not been asked about
  std::size_t erased_ = 0;
};

// `Writes` says whether the predicate may change the value.
template <bool Writes, tree_type Tree, target_type From, target_type To, class Predicate>
std::size_t erase_each_if(Tree& tree, const From& from, const To& to, Predicate& predicate) {
  caller<Tree, Predicate, Writes> user(predicate);
  const auto ask = [&](operation<Tree>& op, typename Tree::leaf& leaf, unsigned index) {
    if constexpr (Writes) {
      return agrees_to_erase(op, leaf, index, user);
    } else {
      return agrees([&] { return look_at(op, leaf, index, user); });
    }
  };
  constexpr bool edits_in_place = Writes && !Tree::values::in_leaf;
  return sweeper<edits_in_place, Tree, decltype(ask)>(tree, ask).run(from, to);
}

}  // namespace crabtree::detail
