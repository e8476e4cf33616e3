// Building a tree from ascending entries, in one pass and with no search.
//
// Entries go into the last leaf until it is full, and nodes likewise into the last node of the
// level above. Only the last node of each level can end up short; one shift each mends that.
// Between calls the tree is whole enough to be destroyed, so an exception leaks nothing.
#pragma once

#include <cstddef>
#include <cstdio>
#include <utility>

#include <crabtree/detail/arguments/new_entry.hpp>
#include <crabtree/detail/arguments/to_target.hpp>
#include <crabtree/detail/btree/insert.hpp>

namespace crabtree::detail {

// For a new tree that nobody else can see.
template <tree_type Tree>
class bulk_loader {
  using node = typename Tree::node;
  using leaf = typename Tree::leaf;
  using inner = typename Tree::inner;
  using key_cell = typename Tree::key_cell;
  using separator_cell = typename Tree::separator_cell;

 public:
  explicit bulk_loader(Tree& tree) noexcept
      : tree_(tree), memory_(tree.heap_at(tree.first_stripe)), refused_(tree) {}

  // With `Checked`, throws unless `key` lies above the last one appended. After an exception the
  // loader can only be destroyed.
  template <bool Checked, class K, class... Args>
  CRABTREE_INLINE void append(K&& key, Args&&... args) {
    if (Checked && has_nan(key)) refuse("is NaN");
    const auto target = target_at(tree_, key);
    leaf* const near = height_ == 0 ? nullptr : &last_leaf();
    const unsigned index = near == nullptr ? 0 : near->count();
    if constexpr (Checked) {
      if (index != 0 && !follows(near->key(index - 1), target, key)) {
        refuse("is not above the key before it");
      }
    }
    const new_entry<Tree> entry = make_entry<Tree>(
        memory_, target, near, index, std::forward<K>(key), std::forward<Args>(args)...);
    if (near == nullptr || !near->try_insert(tree_.limits, index, entry)) [[unlikely]] {
      on_exit undo([&] {
        Tree::free_key(memory_, entry.key);
        refused_.adopt(entry.value);
      });
      if (near == nullptr) {
        add_root(&tree_.make_first_leaf(memory_, target));
      } else if (near->is_small()) {
        grow(leaf::size_for(near, target.probe));
      } else {
        start_leaf(entry.key);
      }
      undo.dismiss();
      last_leaf().insert(last_leaf().count(), entry.key, entry.value);
    }
    ++size_;
  }

  // From the top down, so that each short node has by then a sibling on its left.
  void finish() noexcept {
    count_entries();
    for (unsigned above = height_; above > 2; --above) mend_inner(above - 2);
    if (height_ > 1) mend_leaf();
  }

 private:
  void count_entries() noexcept {
    memory_.counters().add(tally::size, static_cast<std::int64_t>(size_ - counted_));
    counted_ = size_;
  }

  [[nodiscard]] leaf& last_leaf() const noexcept { return static_cast<leaf&>(*last_[0]); }
  [[nodiscard]] inner& last_inner(unsigned level) const noexcept {
    return static_cast<inner&>(*last_[level]);
  }

  template <target_type Target, class K>
  [[nodiscard]] CRABTREE_INLINE bool follows(const key_cell& previous,
                                             [[maybe_unused]] const Target& target,
                                             [[maybe_unused]] const K& key) const {
    if constexpr (byte_layout<typename Tree::keys>) {
      return target.probe.order_of(previous.text()) < 0;
    } else {
      return tree_.less(Tree::keys::key(previous), key);
    }
  }

  [[noreturn]] CRABTREE_OUTLINE void refuse(const char* problem) const {
    char message[128];
    std::snprintf(message, sizeof message,
                  "crabtree: sorted_unique input: the key at position %zu %s", size_, problem);
    fail<std::invalid_argument>(message);
  }

  void add_root(node* top) noexcept {
    last_[height_++] = top;
    // Relaxed: no other thread can reach a tree that is being built.
    tree_.root.store(top, std::memory_order_relaxed);
    memory_.counters().add(top->level == 0 ? tally::leaves : tally::inner_nodes, 1);
  }

  CRABTREE_OUTLINE void grow(leaf_size size) {
    leaf* const larger = Tree::make_leaf(memory_, size);
    larger->copy_entries(last_leaf());
    Tree::free_one(memory_, *std::exchange(last_[0], larger));
    tree_.root.store(larger, std::memory_order_relaxed);
  }

  // Hangs an empty leaf for `first_key`, and any new nodes above it, from the lowest with room.
  CRABTREE_OUTLINE void start_leaf(const key_cell& first_key) {
    count_entries();  // whether pools start depends on them
    top_up_pools(tree_, memory_);
    tree_.add_stripes_if_due(memory_);
    unsigned top = 1;
    while (top < height_ && last_[top]->count() == tree_.limits.inner_capacity) ++top;
    if (top == height_) {
      auto* const root = Tree::template make_node<inner>(memory_, top);
      root->children.set(0, last_[top - 1]);
      add_root(root);
    }

    node* fresh[max_height];
    unsigned made = 0;
    on_exit undo([&] {
      while (made != 0) Tree::free_one(memory_, *fresh[--made]);
    });
    for (fresh[0] = Tree::template make_node<leaf>(memory_), made = 1; made < top; ++made) {
      auto* const parent = Tree::template make_node<inner>(memory_, made);
      parent->children.set(0, fresh[made - 1]);
      fresh[made] = parent;
    }
    undo.dismiss();

    const key_cell below = last_leaf().key(last_leaf().count() - 1);
    last_inner(top).insert(last_[top]->count(), Tree::keys::separator(below, first_key),
                           fresh[top - 1]);
    last_leaf().next.set(static_cast<leaf*>(fresh[0]));
    std::copy_n(fresh, top, last_);
    memory_.counters().add(tally::leaves, 1);
    memory_.counters().add(tally::inner_nodes, top - 1);
  }

  template <node_type Node>
  [[nodiscard]] Node& last_but_one(unsigned level) const noexcept {
    const inner& parent = last_inner(level + 1);
    return static_cast<Node&>(*parent.children.get(parent.count() - 1));
  }

  void mend_inner(unsigned level) noexcept {
    inner& high = last_inner(level);
    if (high.count() >= tree_.limits.half(level)) return;
    inner& parent = last_inner(level + 1);
    inner& low = last_but_one<inner>(level);
    const unsigned at = parent.count() - 1;
    const unsigned in_low = (low.count() + high.count() + 1) / 2;
    parent.keys.replace(at, inner::shift(low, high, parent.key(at), in_low), parent.count());
  }

  // The first key of the last leaf did not fit in the one before, so there is a cut.
  void mend_leaf() noexcept {
    const unsigned half = tree_.limits.half(0);
    if (!last_leaf().underfull(half)) return;
    inner& parent = last_inner(1);
    leaf& low = last_but_one<leaf>(0);
    const cut even{(low.count() + last_leaf().count() + 1) / 2, half, tree_.limits.leaf_capacity};
    [[maybe_unused]] const bool shifted = leaf::redistribute(low, last_leaf(), even, already_begun);
    CRABTREE_CHECK(shifted);
    const separator_cell old = parent.key(parent.count() - 1);
    parent.keys.replace(parent.count() - 1, separator_between(low, last_leaf()), parent.count());
    Tree::free_key(memory_, old);
  }

  Tree& tree_;
  typename Tree::heap_type memory_;
  // A value that found no room. It waits here, as `append` may run under the latch of another tree.
  removed_value<Tree> refused_;
  std::size_t size_ = 0;
  std::size_t counted_ = 0;
  unsigned height_ = 0;
  node* last_[max_height]{};
};

}  // namespace crabtree::detail
