// Adding an entry after all the others of its key.
#pragma once

#include <concepts>
#include <cstdint>
#include <type_traits>
#include <utility>

#include <crabtree/detail/arguments/numbered.hpp>
#include <crabtree/detail/operations/by_key.hpp>

namespace crabtree::detail {

// The search is for the place after all the key's entries, and the age is taken under that leaf's
// latch. It is then above every age that this key has had, in an entry or in a separator, so the
// entry belongs just there. Taken earlier, it could put an entry before one that was already seen.
//
// Unless `fresh` is `nothing`, it is shown the new entry first, as in `show_new`.
template <tree_type Tree, tree_type Unique, class Fresh, new_key_for<Unique> K, class... Args>
void insert_newest(Tree& tree, numbered_face<Unique>& face, [[maybe_unused]] Fresh fresh,
                   const K& key, Args&&... args) {
  using rule = numbered_face<Unique>;
  // The caller's key is neither copied nor moved from, as a failed insert could not give it back.
  auto whole = [&] {
    const std::uint64_t last = rule::number(rule::after_all);
    if constexpr (std::same_as<K, typename Unique::key_type>) {
      return rule::joined(key, last);
    } else {
      return numbered<decltype(adapt_new<Unique>(key))>(adapt_new<Unique>(key), last);
    }
  }();
  const auto target = target_at(tree, whole);
  constexpr bool shows_new = !std::same_as<Fresh, nothing>;
  [[maybe_unused]] std::conditional_t<shows_new, removed_value<Tree>, const Tree&> refused(tree);
  const auto make = [&](operation<Tree>& op, typename Tree::leaf& leaf, unsigned index) {
    whole.second = rule::number(face.ages.next());
    const auto made = make_entry<Tree>(op.memory(), target_at(tree, whole), &leaf, index,
                                       std::move(whole), std::forward<Args>(args)...);
    if constexpr (shows_new) {
      return show_new(op, refused, fresh, made);
    } else {
      return made;
    }
  };
  const leave_alone<> never_present;
  insert(tree, target, skip_latch_if::never, make, never_present);
}

}  // namespace crabtree::detail
