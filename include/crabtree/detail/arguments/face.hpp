// A container's *face* is all that tells a map or set from a multimap or multiset, apart from the
// calls on one key. It says how a user's key or bound becomes one of the stored tree, and how a
// stored entry is shown. `ordered_index` and the cursors are written once, for any face.
//
// This file has the face of maps and sets, whose members define what a face is. The other one is in
// numbered.hpp. `access::face_of` names a container's.
#pragma once

#include <utility>

#include <crabtree/detail/arguments/to_target.hpp>

namespace crabtree::detail {

template <class Face>
concept face_type = tree_type<typename Face::given> && requires { typename Face::serial; };

// Keys are stored as they are given.
template <tree_type Tree>
struct plain_face {
  // The tree that a map with the user's template arguments has. It is never built for a multimap,
  // but says what may be passed as a key, bound or callback, and what an entry is.
  using given = Tree;
  // What a stored key holds besides the user's key.
  using serial = nothing;

  using key_type = typename Tree::key_type;
  using compare = typename Tree::compare_type;

  // The way in. Each result may refer to the argument.

  static const compare& stored_order(const compare& less) noexcept { return less; }  // NOLINT

  // What `target_at` takes, to find the gap before or after all the entries of `key`.
  template <lookup_key_for<Tree> K>
  [[nodiscard]] CRABTREE_INLINE static decltype(auto) beside(const K& key, place /*where*/) {
    return adapt<Tree>(key);
  }

  // The same end of a range, as a bound of the stored tree.
  template <bound_for<Tree> Bound>
  [[nodiscard]] static const Bound& end_at(const Bound& limit, range_end /*end*/) noexcept {
    return limit;  // NOLINT(bugprone-return-const-ref-from-parameter)
  }

  // What `target_at` takes, to find the one entry that had this key and serial.
  [[nodiscard]] static const key_type& joined(const key_type& key, serial /*none*/) noexcept {
    return key;  // NOLINT(bugprone-return-const-ref-from-parameter)
  }

  // The way out.

  static const compare& given_order(const compare& less) noexcept { return less; }  // NOLINT

  // The two parts of a stored key. `shown` keeps the value category of its argument.
  template <class Stored>
  [[nodiscard]] CRABTREE_INLINE static Stored&& shown(Stored&& key) noexcept {
    return std::forward<Stored>(key);
  }
  [[nodiscard]] static serial serial_of(const key_type& /*key*/) noexcept { return {}; }

  // Has `write` decode a stored key over its two parts.
  template <class Write>
  CRABTREE_INLINE static void write_over(key_type& key, serial& /*none*/, Write write) {
    write(key);
  }

  // A callback of the stored tree that calls the user's.
  template <class F>
  [[nodiscard]] CRABTREE_INLINE static F& shown_to(F& f) noexcept {
    return f;  // NOLINT(bugprone-return-const-ref-from-parameter)
  }
};

}  // namespace crabtree::detail
