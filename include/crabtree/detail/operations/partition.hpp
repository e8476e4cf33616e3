// Finding a key that divides a range into two parts of about the same size.
//
// Once many subtrees of one level overlap the range, the search takes those for equals and picks
// the middle. A range too narrow for that reaches the leaves, where entries are counted. So a range
// that only just straddles a high separator is not cut there.
#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>

#include <crabtree/detail/operations/row_descent.hpp>

namespace crabtree::detail {

template <tree_type Tree, target_type Target>
class partition_search {
  // With this many subtrees, the two that the bounds cut through hardly matter.
  static constexpr unsigned enough_subtrees = 64;

 public:
  partition_search(const Tree& tree, const Target& low, const Target& high)
      : row_(tree, low, high) {}

  // Calls `use` under a latch, on a stored key with entries of the range both below it and from it
  // on; or does nothing, if they are all in one leaf.
  template <std::invocable<const typename Tree::key_type&> Use>
  void run(Use use) && {
    row_.run([&] {
      while (row_.level() != 0 && row_.size() < enough_subtrees) {
        if (!row_.step_down()) return;
      }
      unsigned upper = row_.size() < enough_subtrees ? best_cut() : row_.size() / 2;
      if (upper == 0) return;
      for (; row_.level() != 0; upper = 0) {
        if (!row_.step_to_first_child(upper)) return;
      }
      const callback_scope scope = row_.op().calling_back();
      use(Tree::keys::key(row_.leaf(upper).key(0)));
    });
  }

 private:
  // The leaf that starts the cut whose smaller side is largest; zero if each has an empty side.
  [[nodiscard]] unsigned best_cut() const {
    std::size_t total = 0;
    for (unsigned i = 0; i < row_.size(); ++i) total += row_.entries_in(i);
    unsigned best = 0;
    std::size_t best_side = 0;
    std::size_t before = 0;
    for (unsigned i = 0; i < row_.size(); before += row_.entries_in(i++)) {
      const std::size_t smaller_side = std::min(before, total - before);
      if (smaller_side > best_side) {
        best = i;
        best_side = smaller_side;
      }
    }
    return best;
  }

  // Twice as many samples as are enough, so that a row which is sampled is never too short.
  row_descent<Tree, Target, Target, 2 * enough_subtrees> row_;
};

}  // namespace crabtree::detail
