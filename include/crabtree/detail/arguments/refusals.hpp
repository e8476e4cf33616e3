// One-line errors for a call with the wrong callback or bounds.
//
// Each overload here is viable whenever the real one is, and a worse match. If it is chosen, its
// last parameter cannot be built, and the compiler's one error quotes that parameter's type, which
// holds the message. Unlike a `static_assert`, this leaves the call invalid in a `requires` clause.
// All are templates and const, so that they also lose to a derived class's own overloads.
#pragma once

#include <cstddef>

#include <crabtree/detail/arguments/to_target.hpp>

namespace crabtree::detail {

template <std::size_t Size>
struct message {
  constexpr message(const char (&words)[Size]) {
    for (std::size_t i = 0; i < Size; ++i) text[i] = words[i];
  }
  char text[Size]{};
};

template <message Why>
struct refused {
  template <class Argument>
  refused(const Argument& /*given*/) = delete;
};

struct anything {
  template <class Argument>
  anything(const Argument& /*given*/) noexcept {}
};

// What a call returns that a `static_assert` has refused, so that using it is no second error.
struct no_result {
  template <class T>
  operator T() const {
    __builtin_trap();
  }
};

using bad_callback = refused<
    "crabtree: a callback takes (const Key&, T&), or only the key in a set; the value is const in "
    "scan, in cvisit and on a const container">;
using bad_range = refused<
    "crabtree: a range is two bounds, each inclusive(key), exclusive(key) or unbounded, or else "
    "one prefix(...)">;
using bad_predicate = refused<
    "crabtree: the callback of erase_if(container, f) takes a pair of const references, or the key "
    "in a set, and returns bool">;

// A namespace of its own, since a call on a container also finds the functions beside its bases.
namespace bases {

// For the calls on ranges. `Tree` says what a bound may be.
template <tree_type Tree>
struct range_refusals {
#define CRABTREE_REFUSE_BOUNDS(member)           \
  template <class = void>                        \
  std::size_t member(anything, bad_range) const; \
  template <class = void>                        \
  std::size_t member(bad_range) const
#define CRABTREE_REFUSE_BOUNDS_OR_CALLBACK(member)                                           \
  template <class = void>                                                                    \
  std::size_t member(anything, anything, bad_range) const;                                   \
  template <class = void>                                                                    \
  std::size_t member(anything, bad_range) const;                                             \
  std::size_t member(const bound_for<Tree> auto&, const bound_for<Tree> auto&, bad_callback) \
      const;                                                                                 \
  std::size_t member(const prefix_type auto&, bad_callback) const

  CRABTREE_REFUSE_BOUNDS(erase_range);
  CRABTREE_REFUSE_BOUNDS(pop_first_in);
  CRABTREE_REFUSE_BOUNDS(pop_last_in);
  CRABTREE_REFUSE_BOUNDS(snapshot);
  CRABTREE_REFUSE_BOUNDS(range);
  CRABTREE_REFUSE_BOUNDS(count_range);
  CRABTREE_REFUSE_BOUNDS(estimate_range);
  CRABTREE_REFUSE_BOUNDS_OR_CALLBACK(scan);
  CRABTREE_REFUSE_BOUNDS_OR_CALLBACK(scan_reverse);
  CRABTREE_REFUSE_BOUNDS_OR_CALLBACK(visit_range);
  CRABTREE_REFUSE_BOUNDS_OR_CALLBACK(cvisit_range);
  CRABTREE_REFUSE_BOUNDS_OR_CALLBACK(visit_range_reverse);
  CRABTREE_REFUSE_BOUNDS_OR_CALLBACK(cvisit_range_reverse);

#undef CRABTREE_REFUSE_BOUNDS
#undef CRABTREE_REFUSE_BOUNDS_OR_CALLBACK

  template <class = void>
  std::size_t extract_range(anything, bad_range, std::size_t) const;
  template <class = void>
  std::size_t extract_range(bad_range, std::size_t) const;

  // A multimap's are calls on ranges too.
  template <lookup_key_for<Tree> K = typename Tree::key_type>
  bool visit(const K&, bad_callback) const;
  template <lookup_key_for<Tree> K = typename Tree::key_type>
  bool cvisit(const K&, bad_callback) const;
  template <lookup_key_for<Tree> K = typename Tree::key_type>
  bool erase_if(const K&, bad_callback) const;
};

}  // namespace bases

using bases::range_refusals;

}  // namespace crabtree::detail
