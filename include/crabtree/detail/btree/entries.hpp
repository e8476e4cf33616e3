// Changing the entries of a leaf that is latched exclusively.
//
// Every insert, erase and new value passes `before_change`. Splits, shifts and merges do not, since
// they only move entries.
//
// A freeze may come between any two reports to the watcher. So a call that is atomic makes all its
// reports of an entry while that entry is still as the call found it.
#pragma once

#include <cstring>

#include <crabtree/detail/btree/operation.hpp>

namespace crabtree::detail {

// Opens the leaf's change, and then tells the tree's watcher what `describe` returns. Few trees
// have a watcher, so the description is made only on demand.
template <tree_type Tree, std::invocable<function_ref<void, const entry_change&>> Describe>
CRABTREE_INLINE void before_change(const Tree& tree, typename Tree::leaf& leaf,
                                   Describe describe) noexcept {
  leaf.begin(change::contents);
  if (tree.notice.wanted()) {
    describe([&](const entry_change& coming) { tree.notice.report(*tree.home, coming); });
  }
}

template <tree_type Tree>
CRABTREE_INLINE void before_insert(const Tree& tree, typename Tree::leaf& leaf,
                                   const typename Tree::key_cell& key) noexcept {
  before_change(tree, leaf, [&](auto report) CRABTREE_INLINE_LAMBDA {
    const typename Tree::key_cell copy = key;  // so that the original can stay in registers
    report({.new_key = &copy});
  });
}

template <tree_type Tree>
CRABTREE_INLINE void before_erase(const Tree& tree, typename Tree::leaf& leaf, unsigned first,
                                  unsigned n) noexcept {
  before_change(tree, leaf, [&](auto report) CRABTREE_INLINE_LAMBDA { report({&leaf, first, n}); });
}

// Storing the cell that is there already changes no entry.
template <tree_type Tree>
CRABTREE_INLINE void store_value(const Tree& tree, typename Tree::leaf& leaf, unsigned index,
                                 const typename Tree::value_cell& value) noexcept {
  before_change(tree, leaf, [&](auto report) CRABTREE_INLINE_LAMBDA {
    const typename Tree::value_cell copy = value;  // as above
    report({&leaf, index, unsigned{!Tree::values::same(leaf.value(index), copy)}});
  });
  leaf.set_value(index, value);
}

// Step 3 of the paper's deletion. The caller has taken over the values and called `before_erase`.
template <tree_type Tree, change_log<Tree> Log>
CRABTREE_INLINE void remove_entries(Log& log, typename Tree::leaf& leaf, unsigned first,
                                    unsigned n) noexcept {
  CRABTREE_CHECK(leaf.writable() && first + n <= leaf.count());
  for (unsigned i = first; i < first + n; ++i) {
    leaf.each_box(i, [&](key_box& box) { log.drop_box(box); });
  }
  leaf.erase(first, n);
}

// Owns a value that has left the tree. Declared before the operation, it destroys the value after
// every latch and the pin are gone, so that the value's destructor may call the map.
template <tree_type Tree>
class removed_value {
 public:
  explicit removed_value(const Tree& from) noexcept : tree_(from) {}
  removed_value(const removed_value&) = delete;
  removed_value& operator=(const removed_value&) = delete;

  CRABTREE_INLINE ~removed_value() {
    if (!Tree::values::needs_destroying(cell_)) return;
    auto memory = tree_.heap_at(tree_.current_stripe());
    Tree::values::destroy(memory, cell_);
  }

  CRABTREE_INLINE void adopt(const typename Tree::value_cell& cell) noexcept { cell_ = cell; }

 private:
  const Tree& tree_;
  typename Tree::value_cell cell_{};
};

}  // namespace crabtree::detail
