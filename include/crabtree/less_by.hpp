// Ordering keys by a part of them, in a way that the map can see through.
#pragma once

#include <crabtree/detail/base/language.hpp>
#ifdef CRABTREE_HAS_CXX20

#include <concepts>
#include <functional>

namespace crabtree {

/// Orders keys by `Projection{}(key)`, and calls those equal whose projections are.
///
/// If the projection returns a number, an enum, a `std::chrono` type, a string or view, or a pair,
/// tuple or array of those (references too, as from `std::tie`), the map searches its own encoding
/// of that and never calls the comparator. It still gives back whole keys.
template <std::default_initializable Projection>
struct less_by {
  template <class Key>
    requires std::invocable<Projection, const Key&>
  [[nodiscard]] constexpr bool operator()(const Key& a, const Key& b) const {
    return Projection{}(a) < Projection{}(b);
  }
};

}  // namespace crabtree

#endif  // CRABTREE_HAS_CXX20
