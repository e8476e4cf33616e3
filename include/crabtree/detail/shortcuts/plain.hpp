// Where the shortcuts of this folder apply.
//
// A shortcut does the commonest case of a call in fewer instructions, or with its cache misses
// overlapped. Whenever it gives up it has changed nothing, and the call goes the general way. So
// the library would be right without any of them.
#pragma once

#include <concepts>
#include <type_traits>

#include <crabtree/detail/btree/operation.hpp>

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

// Whether a shortcut has its own copy of the descent. The search of a page is so long that sharing
// `locate` costs nothing.
template <class Tree>
concept inlines_search = !Tree::leaf::is_page;

// Whether this key is one for a shortcut. The largest lane would cost every node's search a test.
template <tree_type Tree, target_type Target>
[[nodiscard]] CRABTREE_INLINE bool is_plain([[maybe_unused]] const Target& target) noexcept {
  if constexpr (Tree::leaf::is_page && Target::by_code) {
    return target.probe.template fits<typename Tree::key_cell>();
  } else if constexpr (requires { target.probe.is_largest(); }) {
    return !target.probe.is_largest();
  }
  return true;
}

// An operation that begins and ends without a function call.
template <tree_type Tree>
class quick_operation : public operation<Tree> {
 public:
  CRABTREE_INLINE explicit quick_operation(const Tree& on, hold mode = hold::shared)
      : operation<Tree>(on, on.admit(mode), mode) {}
  quick_operation(const quick_operation&) = delete;
  quick_operation& operator=(const quick_operation&) = delete;
  CRABTREE_INLINE ~quick_operation() { this->unpin(); }

  using operation<Tree>::pin_at_once;
};

// The target of one key, as a shortcut takes it. A small probe is copied, and then stays in a
// register where the original would be read again after every fence.
template <target_type Target>
class light_copy {
 public:
  CRABTREE_INLINE light_copy(const Target& target) noexcept : target_(target) {}
  [[nodiscard]] CRABTREE_INLINE const Target& get() const noexcept {
    CRABTREE_ASSUME(target_.where == place::at);
    return target_;
  }

 private:
  const Target& target_;
};

template <target_type Target>
  requires(sizeof(Target::probe) <= 16)
class light_copy<Target> {
 public:
  CRABTREE_INLINE light_copy(const Target& target) noexcept : probe_(target.probe) {
    CRABTREE_CHECK(target.where == place::at);
  }
  [[nodiscard]] CRABTREE_INLINE Target get() const noexcept { return {probe_, place::at}; }

 private:
  decltype(Target::probe) probe_;
};

}  // namespace crabtree::detail
