// Erasing the first or the last entry of a range, as one atomic step.
//
// That entry is the nearest one *ahead* of the range's near end. It is mostly in the leaf that
// covers that end, and else in the neighbor. Both leaves are then held until the entry has gone, so
// that no nearer key can slip in.
//
// A neighbor that cannot spare its entry needs a path of its own, and nothing is held between the
// two paths. So the second one looks again, and a writer that came between is a *setback*. After a
// few of those the call claims the tree, as a transaction does; see sync/attention.hpp.
#pragma once

#include <optional>

#include <crabtree/detail/arguments/kept_place.hpp>
#include <crabtree/detail/btree/erase.hpp>
#include <crabtree/detail/operations/visit_range.hpp>

namespace crabtree::detail {

// `take(op, leaf, index)` runs at most once, before the entry goes. It may move the value out.
template <direction Way, tree_type Tree, target_type From, target_type To, acts_on_slot<Tree> Take>
class range_popper {
  using leaf_node = typename Tree::leaf;
  static constexpr bool forward = Way == direction::forward;

 public:
  range_popper(Tree& tree, const From& from, const To& to, Take take)
      : tree_(tree), from_(from), to_(to), take_(take), value_(tree), op_(tree) {}

  void run() && {
    if (!within_leaf()) on_paths();
  }

 private:
  enum class outcome { done, in_neighbor, set_back };

  // False if it takes a path.
  bool within_leaf() {
    const auto [leaf, at] = latch_leaf(op_, from_, hold::exclusive);
    if (!leaf) return true;
    const std::optional<unsigned> index = ahead_of(from_.gap(at), *leaf);
    if (!index) return forward && leaf->next.get() == nullptr;
    if (!in_range(*leaf, *index)) return true;
    if (tree_.removable(*leaf, *index, 1) == 0) return false;
    remove(*leaf, *index);
    flush_if_emptied(op_, *leaf);
    return true;
  }

  CRABTREE_OUTLINE void on_paths() {
    bool claimed = false;
    const on_exit end_claim([&] {
      if (claimed) tree_.notice.end_claim();
    });
    for (unsigned setbacks = 0;; ++setbacks) {
      if (!claimed && setbacks >= seam::setbacks_before_claim) claimed = claim();
      kept_place<Tree> found;
      outcome result = on_path(from_, &found);
      if (result == outcome::in_neighbor) result = on_path(found.target(tree_, place::at));
      if (result == outcome::done) return;
    }
  }

  // Latches the leaf of `target` with both its neighbors. An entry that is left in one of those is
  // noted in `found`, if that is given.
  template <target_type Target>
  CRABTREE_OUTLINE outcome on_path(const Target& target, kept_place<Tree>* found = nullptr) {
    path<Tree> held(tree_, goal::erase, 1);
    held.descend(op_, target);
    const auto* const behind = static_cast<leaf_node*>(held[0].neighbor[forward ? left : right]);
    if (behind != nullptr && nearest_in(*behind)) return outcome::set_back;

    if (const std::optional<unsigned> index = nearest_in(held.leaf())) {
      if (!in_range(held.leaf(), *index)) return outcome::done;
      remove(held.leaf(), *index);
      held.move_to(*index);
      rebalancer(tree_, op_, held).after_erase();
      flush_if_emptied(op_, held.leaf());
      return outcome::done;
    }

    auto* const next = static_cast<leaf_node*>(held[0].neighbor[forward ? right : left]);
    if (next == nullptr) return outcome::done;
    const std::optional<unsigned> index = nearest_in(*next);
    if (!index) return outcome::set_back;
    if (!in_range(*next, *index)) return outcome::done;
    if (tree_.removable(*next, *index, 1) != 0) {
      remove(*next, *index);
      return outcome::done;
    }
    if (found != nullptr) found->set(next->key(*index));
    return outcome::in_neighbor;
  }

  // False if this thread holds something that a transaction with the claim could be waiting for.
  bool claim() noexcept {
    if (holds_something(current_slot(*tree_.home), nullptr)) return false;
    seam::note(event::claimed);
    tree_.notice.wait_for_claim();
    tree_.notice.close_gate();
    return true;
  }

  [[nodiscard]] static std::optional<unsigned> ahead_of(unsigned gap,
                                                        const leaf_node& leaf) noexcept {
    if (gap == (forward ? leaf.count() : 0)) return std::nullopt;
    return forward ? gap : gap - 1;
  }
  [[nodiscard]] std::optional<unsigned> nearest_in(const leaf_node& leaf) const {
    return ahead_of(entries_before(from_, leaf), leaf);
  }
  [[nodiscard]] bool in_range(const leaf_node& leaf, unsigned index) const {
    return (index < entries_before(to_, leaf)) == forward;
  }

  // A watcher is told while the value is still whole.
  void remove(leaf_node& leaf, unsigned index) {
    before_erase(tree_, leaf, index, 1);
    take_(op_, leaf, index);
    value_.adopt(leaf.value(index));
    remove_entries<Tree>(op_, leaf, index, 1);
    tree_.add_to_size(-1);
  }

  Tree& tree_;
  const From& from_;
  const To& to_;
  Take take_;
  removed_value<Tree> value_;
  operation<Tree> op_;
};

template <direction Way, tree_type Tree, target_type From, target_type To, acts_on_slot<Tree> Take>
void pop_in_range(Tree& tree, const From& from, const To& to, Take take) {
  range_popper<Way, Tree, From, To, Take>(tree, from, to, take).run();
}

}  // namespace crabtree::detail
