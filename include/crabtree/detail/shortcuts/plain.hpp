// Where the shortcuts of this folder apply.
//
// A shortcut does the commonest case of a call in fewer instructions, or with its cache misses
// overlapped. Whenever it gives up it has changed nothing, and the call goes the general way. So
// the library would be right without any of them.
#pragma once

#include <concepts>
#include <type_traits>

#include <crabtree/detail/btree/tree.hpp>

namespace crabtree::detail {

// Keys that are searched with no user code, and that are nothing but bytes in the leaf: lanes, or
// the short keys of a page.
template <class Tree, class Target>
concept plain_keys = Tree::optimistic && Target::by_code &&
                     (Tree::leaf::is_page ? decoding_layout<typename Tree::keys>
                                          : !Tree::keys::has_boxes && !Tree::leaf::lends_key(0));
// And values likewise.
template <class Tree, class Target>
concept plain_entries = plain_keys<Tree, Target> && !Tree::values::boxed;

// A target as a shortcut takes it. A small one is copied, and then stays in a register where the
// original would be read again after every fence.
template <target_type Target>
class light_copy {
 public:
  CRABTREE_INLINE light_copy(const Target& target) noexcept : target_(target) {}
  [[nodiscard]] CRABTREE_INLINE const Target& get() const noexcept { return target_; }

 private:
  std::conditional_t<sizeof(Target) <= 24, Target, const Target&> target_;
};

}  // namespace crabtree::detail
