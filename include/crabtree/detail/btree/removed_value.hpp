// Destroying an erased or replaced value once its call holds nothing.
#pragma once

#include <crabtree/detail/btree/tree.hpp>

namespace crabtree::detail {

// Owns a value that has left the tree. Declared before the operation, it destroys the value after
// every latch and the pin are gone, so that the value's destructor may call the map.
template <tree_type Tree>
class removed_value {
 public:
  explicit removed_value(const Tree& from) noexcept : tree_(from) {}
  removed_value(const removed_value&) = delete;
  removed_value& operator=(const removed_value&) = delete;

  CRABTREE_INLINE ~removed_value() {
    if constexpr (Tree::values::boxed) {
      if (cell_ == nullptr) return;
      auto memory = tree_.heap_at(tree_.current_stripe());
      Tree::values::destroy(memory, cell_);
    }
  }

  CRABTREE_INLINE void adopt(const typename Tree::value_cell& cell) noexcept { cell_ = cell; }

 private:
  const Tree& tree_;
  typename Tree::value_cell cell_{};
};

}  // namespace crabtree::detail
