// How a call that changes many leaves keeps its place between steps, when it holds no latch.
#pragma once

#include <crabtree/detail/arguments/to_target.hpp>
#include <crabtree/detail/inspect/root.hpp>

namespace crabtree::detail {

// A copy of a cell from the tree. It shares the cell's box, so it never allocates.
template <tree_type Tree>
class resume_key {
  using cell = typename Tree::separator_cell;

 public:
  explicit resume_key(Tree& tree) : outer_(tree) {}
  resume_key(const resume_key&) = delete;
  resume_key& operator=(const resume_key&) = delete;

  // Ours may be the last reference to the box.
  ~resume_key() {
    if (!Tree::keys::has_boxes || !kept_) return;
    drop_key<Tree>(outer_, cell_);
    if (inspect_root(outer_).empty) outer_.flush();
  }

  // The cell's box must be alive. The key that was kept before stays so until `op` ends.
  void keep(operation<Tree>& op, const cell& next) noexcept {
    each_box<typename Tree::keys>(next, [](key_box& box) { box.share(); });
    if (kept_) drop_key<Tree>(op, cell_);
    cell_ = next;
    kept_ = true;
  }

  // Returns `use(target)`, which may keep another key.
  template <class Use>
  auto with_target(place where, Use use) const {
    const cell copy = cell_;
    return with_target_of(outer_.tree(), copy, where, use);
  }

 private:
  operation<Tree> outer_;
  cell cell_{};  // not an optional, which GCC may take to be read uninitialized
  bool kept_ = false;
};

}  // namespace crabtree::detail
