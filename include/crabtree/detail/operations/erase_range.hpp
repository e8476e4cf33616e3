// Erasing a range, in steps that each leave the tree whole. It never allocates.
#pragma once

#include <algorithm>
#include <cstddef>
#include <type_traits>

#include <crabtree/detail/btree/erase_run.hpp>
#include <crabtree/detail/operations/reader.hpp>
#include <crabtree/detail/operations/resume_key.hpp>

namespace crabtree::detail {

// A *receiver* is given the entries before they go. This one wants all, and looks at none.
struct discarding {
  // Whole leaves may be unlinked without a call of `take`.
  static constexpr bool discards = true;

  // How many more entries it will take.
  static constexpr std::size_t wanted() noexcept { return ~std::size_t{0}; }
  // Runs between the steps, with no latch held. False ends the call.
  static constexpr bool make_room() noexcept { return true; }
  // Returns how many of these entries may go. It may throw only if it has touched none.
  static constexpr unsigned take(auto& /*leaf*/, unsigned /*first*/, unsigned n) noexcept {
    return n;
  }
};

template <tree_type Tree, class Receiver = discarding>
class range_eraser {
 public:
  explicit range_eraser(Tree& tree, Receiver receiver = {})
      : tree_(tree), receiver_(receiver), rest_(tree) {}

  template <target_type From, target_type To>
  std::size_t run(const From& from, const To& to) {
    constexpr bool discards = std::remove_reference_t<Receiver>::discards;
    if constexpr (bound_may_be_erased<To> && discards && !searched_by_code<Tree>) {
      if (to.where < place::start) return run_with_last_taken(from, to);
    } else if constexpr (bound_may_be_erased<To>) {
      if (to.where < place::start) return run_to_last_key(from, to);
    }
    return run_steps(from, to);
  }

 private:
  enum class next_step { none, within_leaf, on_path };

  // The high bound may point into a key or value that an early step destroys. A lane is a copy.
  template <target_type To>
  static constexpr bool bound_may_be_erased =
      (Tree::values::boxed || (Tree::keys::has_boxes && !decoding_layout<typename Tree::keys>)) &&
      (!To::by_code || byte_layout<typename Tree::keys>);

  // So the last key of the range takes its place, before anything is erased. That key goes in the
  // last step, after which nothing is compared. A key that is added after it may survive anyway.
  template <target_type From, target_type To>
  std::size_t run_to_last_key(const From& from, const To& to) {
    resume_key<Tree> last(tree_);
    if (!find_last(from, to, last)) return 0;
    return last.with_target(place::at, [&](const auto& end) { return run_steps(from, end); });
  }

  // A comparator reads what a key points to, and another call could erase the last key and free
  // that. So this call erases that key first, and keeps its value alive until the end.
  template <target_type From, target_type To>
  std::size_t run_with_last_taken(const From& from, const To& to) {
    removed_value<Tree> value(tree_);
    resume_key<Tree> last(tree_);
    auto remove = [&](operation<Tree>& op, typename Tree::leaf& leaf, unsigned index) {
      last.keep(op, leaf.key(index));  // an equal key may have taken its place
      before_erase(tree_, leaf, index, 1);
      value.adopt(leaf.value(index));
      remove_entries<Tree>(op, leaf, index, 1);
      tree_.add_to_size(-1);
      return true;
    };
    const auto take = [&](const auto& key) { return shared_erase_at(tree_, key, remove, false); };
    do {
      if (!find_last(from, to, last)) return 0;
    } while (last.with_target(place::at, take) != erased::yes);
    erased_ = 1;
    return last.with_target(place::before, [&](const auto& end) { return run_steps(from, end); });
  }

  // False if the range is empty.
  template <target_type From, target_type To>
  bool find_last(const From& from, const To& to, resume_key<Tree>& last) {
    bookmark<Tree> none;
    new_entry<Tree> found;
    reader<Tree, direction::backward> source(tree_, {&found}, none);
    if (source.read_latched(to, from).size == 0) return false;
    last.keep(source.op(), found.key);
    return true;
  }

  // `to` is a gap, or the last key to erase.
  template <target_type From, target_type To>
  std::size_t run_steps(const From& from, const To& to) {
    for (next_step next = within_leaf(from, to);
         next != next_step::none && receiver_.make_room();) {
      next = rest_.with_target(place::at, [&](const auto& rest) {
        return next == next_step::on_path ? on_path(rest, to) : within_leaf(rest, to);
      });
    }
    return erased_;
  }

  // How many entries of a latched leaf are not past `to`, and whether the range ends there.
  struct extent {
    unsigned end;
    bool is_last;
  };
  template <target_type To>
  [[nodiscard]] extent extent_in(const typename Tree::leaf& leaf, const To& to) const {
    const slot at = find_slot(to, leaf);
    const bool last_key = to.where == place::at && at.found;
    const unsigned end = to.gap(at) + unsigned{last_key};
    return {end, last_key || end < leaf.count()};
  }

  // Finds the first entries of the range, and erases them if their leaf can spare them all.
  template <target_type From, target_type To>
  next_step within_leaf(const From& from, const To& to) {
    operation<Tree> op(tree_);
    removed_run<Tree> removed(op);
    auto [leaf, at] = latch_leaf(op, from, hold::exclusive);
    if (!leaf) return next_step::none;

    unsigned first = from.gap(at);
    if (first == leaf->count()) {
      step_right(tree_, leaf, hold::exclusive);
      if (!leaf) return next_step::none;
      first = 0;
    }
    const auto [end, is_last] = extent_in(*leaf, to);
    if (end <= first) return next_step::none;

    const unsigned n = at_most(end - first);
    if (tree_.removable(*leaf, first, n) < n) {
      rest_.keep(op, leaf->key(first));
      return next_step::on_path;
    }
    next_step next = next_step::none;
    if ((first + n < end || !is_last) && n < receiver_.wanted()) {
      node_guard<typename Tree::leaf> after;
      if (auto* const link = leaf->next.get(); link != nullptr && first + n == leaf->count()) {
        after = node_guard(tree_, *link, hold::exclusive);
      }
      next = go_on_at(op, *leaf, first + n, after ? &*after : nullptr);
    }
    hand_over(removed, *leaf, first, n);
    flush_if_emptied(op, *leaf);
    erased_ += removed.size();
    return next;
  }

  // Erases from `from` to the end of its leaf, and the siblings that lie wholly before `to`.
  template <target_type From, target_type To>
  CRABTREE_OUTLINE next_step on_path(const From& from, const To& to) {
    operation<Tree> op(tree_);
    removed_run<Tree> removed(op);
    path<Tree> held(tree_, goal::erase, 2);
    const unsigned first = held.descend(op, from).index;
    auto& leaf = held.leaf();
    const auto [end, is_last] = extent_in(leaf, to);
    const unsigned n = at_most(end - std::min(first, end));
    unsigned siblings = 0;
    if (receiver_.discards && !is_last && first + n == leaf.count() && held.levels() > 1) {
      const unsigned last = find_child(to, held.inner_at(1));
      if (last > held[1].child + 1)
        siblings = removed.take_siblings(held, last - held[1].child - 1);
    }

    const next_step next = is_last && first + n >= end
                               ? next_step::none
                               : go_on_at(op, leaf, first + n, held[0].neighbor[right]);
    if (n != 0) hand_over(removed, leaf, first, n);
    rebalancer(tree_, op, held).after_erase(siblings != 0);
    flush_if_emptied(op, leaf);
    erased_ += removed.size();
    return next;
  }

  // How many of these entries one step can take from a leaf.
  [[nodiscard]] unsigned at_most(unsigned available) const noexcept {
    const unsigned n = std::min(available, removed_run<Tree>::most);
    return static_cast<unsigned>(std::min<std::size_t>(n, receiver_.wanted()));
  }

  // A watcher is told while the values are still whole.
  void hand_over(removed_run<Tree>& removed, typename Tree::leaf& leaf, unsigned first,
                 unsigned n) {
    before_erase(tree_, leaf, first, n);
    n = receiver_.take(leaf, first, n);
    if (n != 0) removed.take_reported_entries(leaf, first, n);
  }

  // Keeps the first key that this step spares. One that it erases may point into its own value, and
  // could not be compared afterwards. `after` is the next leaf, latched, if `index` is past the
  // end.
  next_step go_on_at(operation<Tree>& op, const typename Tree::leaf& leaf, unsigned index,
                     const typename Tree::node* after) noexcept {
    const bool inside = index < leaf.count();
    if (!inside && after == nullptr) return next_step::none;
    rest_.keep(op,
               inside ? leaf.key(index) : static_cast<const typename Tree::leaf*>(after)->key(0));
    return next_step::within_leaf;
  }

  Tree& tree_;
  Receiver receiver_;
  resume_key<Tree> rest_;  // the first key that is still to be dealt with
  std::size_t erased_ = 0;
};

}  // namespace crabtree::detail
