// Names for the cursors, iterators and ranges of `multimap` and `multiset`. They are those of
// cursor.hpp, and keep their place among equal keys.
#pragma once

#include <crabtree/detail/base/language.hpp>
#ifdef CRABTREE_HAS_CXX20

#include <concepts>

#include <crabtree/cursor.hpp>
#include <crabtree/detail/arguments/numbered.hpp>

namespace crabtree {

template <detail::tree_type Unique, detail::tree_type Tree>
using multi_cursor = basic_cursor<Tree, detail::numbered_face<Unique>>;

template <detail::tree_type Unique, detail::tree_type Tree,
          std::copy_constructible High = typename Unique::key_type>
using multi_iterator = basic_iterator<Tree, High, detail::numbered_face<Unique>>;

template <detail::tree_type Unique, detail::tree_type Tree, std::copy_constructible Low,
          std::copy_constructible High>
using multi_range = basic_range<Tree, Low, High, detail::numbered_face<Unique>>;

}  // namespace crabtree

#endif  // CRABTREE_HAS_CXX20
