// A tree as a value: constructing, copying, moving and swapping it by the standard's allocator
// rules. None of this may run beside other calls on the tree that it writes.
#pragma once

#include <concepts>
#include <iterator>
#include <memory>
#include <type_traits>
#include <utility>

#include <crabtree/detail/operations/bulk_load.hpp>
#include <crabtree/detail/operations/by_key.hpp>
#include <crabtree/detail/operations/visit_range.hpp>

namespace crabtree::detail {

template <tree_type Tree, std::input_iterator It, std::sentinel_for<It> End>
void load_sorted(Tree& tree, It first, End last) {
  bulk_loader<Tree> loader(tree);
  for (; first != last; ++first) {
    unpack<Tree>(*first, [&]<class K, class... Value>(K&& key, Value&&... value) {
      decltype(auto) adapted = adapt_new<Tree>(std::forward<K>(key));
      loader.template append<true>(std::forward<decltype(adapted)>(adapted),
                                   std::forward<Value>(value)...);
    });
  }
  loader.finish();
}

// Fills a new tree from another, copying the values or moving them out.
template <bool Move, tree_type Tree>
void load_from(Tree& tree, const Tree& source) {
  bulk_loader<Tree> loader(tree);
  // Keys that are stored as codes are decoded into one buffer, from the new tree's allocator.
  [[maybe_unused]] auto buffer = [&] {
    if constexpr (decoding_layout<typename Tree::keys>) {
      return scratch_key<typename Tree::key_type>(tree.allocator);
    } else {
      return nothing{};
    }
  }();
  const auto key_in = [&](const typename Tree::key_cell& cell) -> decltype(auto) {
    if constexpr (decoding_layout<typename Tree::keys>) {
      Tree::keys::decode_into(cell.text(), buffer);
      return std::as_const(buffer);
    } else {
      return Tree::keys::key(cell);
    }
  };
  visit_range<Move ? hold::exclusive : hold::shared>(
      source, edge_target<Tree>(place::start), edge_target<Tree>(place::end),
      [&](const typename Tree::key_cell& key, typename Tree::value_cell& value) {
        if constexpr (Move) {
          loader.template append<false>(key_in(key),
                                        std::move_if_noexcept(Tree::values::view(value)));
        } else {
          loader.template append<false>(key_in(key), std::as_const(Tree::values::view(value)));
        }
        return true;
      });
  loader.finish();
}

// Fills a new tree from `source`, and leaves that empty.
template <tree_type Tree>
void move_from(Tree& tree, Tree& source) {
  if constexpr (!std::allocator_traits<typename Tree::allocator_type>::is_always_equal::value) {
    if (tree.allocator != source.allocator) {
      load_from<true>(tree, source);
      Tree(source.limits, source.less, source.allocator, *source.home).swap_contents(source);
      return;
    }
  }
  tree.swap_contents(source);
}

template <bool WithAllocators, tree_type Tree>
void swap_trees(Tree& a,
                Tree& b) noexcept(std::is_nothrow_swappable_v<typename Tree::compare_type> ||
                                  std::is_empty_v<typename Tree::compare_type>) {
  using std::swap;
  // An empty comparator, such as a lambda's, may not be assignable, and need not be.
  if constexpr (!std::is_empty_v<typename Tree::compare_type>) swap(a.less, b.less);
  if constexpr (WithAllocators) swap(a.allocator, b.allocator);
  a.swap_contents(b);
}

}  // namespace crabtree::detail
