// From a user's bound to the `target` at that end of the range, for any face.
#pragma once

#include <concepts>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>

#include <crabtree/detail/arguments/face.hpp>
#include <crabtree/detail/arguments/owned_bound.hpp>
#include <crabtree/detail/arguments/prefix.hpp>

namespace crabtree::detail {

// A base class, so that it is built before the base that refers to it.
template <class Held>
struct built_first {
  Held held;
};

template <face_type Face, class Bound>
using stored_bound = decltype(Face::end_at(std::declval<const Bound&>(), range_end::low));

// An end that refers to the bound, and allocates nothing. It serves where the target is last used
// before any callback runs.
template <tree_type Tree, face_type Face, class Bound>
class borrowed_end : built_first<stored_bound<Face, Bound>>,
                     public bound_target<Tree, std::remove_cvref_t<stored_bound<Face, Bound>>> {
  using stored = stored_bound<Face, Bound>;

 public:
  borrowed_end(const Tree& tree, const Bound& limit, range_end end)
      : built_first<stored>{Face::end_at(limit, end)},
        bound_target<Tree, std::remove_cvref_t<stored>>(tree, this->held, end) {}
};

// A transparent comparator is shown the type that the user gave, which may have its own meaning.
template <tree_type Tree, class Given>
struct copied_key : std::conditional<foreign_to<Given, Tree>, Given, typename Tree::key_type> {};
template <tree_type Tree, class... Part>
struct copied_key<Tree, leading<Part...>> : std::type_identity<leading<Part...>> {};

// An end that is looked for by a copy of the bound.
template <tree_type Tree, face_type Face, class Bound,
          class Key = typename copied_key<typename Face::given,
                                          std::decay_t<const typename Bound::key_type>>::type>
class copied_end : built_first<owned_bound<Key>>, public borrowed_end<Tree, Face, bound<Key>> {
  using given = typename Face::given;
  using copy = built_first<owned_bound<Key>>;

 public:
  copied_end(const Tree& tree, const Bound& limit, range_end end)
      : copy{own<given, Bound, Key, copy_of_text_serves<given>>(limit, end)},
        borrowed_end<Tree, Face, bound<Key>>(tree, copy::held.limit, end) {}
};

// An end that is looked for by a copy of the bound's code.
template <tree_type Tree, face_type Face, class Bound>
class coded_end {
 public:
  coded_end(const Tree& tree, const Bound& limit, range_end end) {
    target.where = end == range_end::low ? place::start : place::end;
    if (limit.is_unbounded()) return;
    const place where = gap_at(limit, end);
    decltype(auto) key = Face::beside(limit.key(), where);
    if constexpr (Tree::keys::verbatim) {
      const std::string_view text = key;
      char* const copy =
          text.size() <= sizeof short_ ? short_ : long_.append(text.size(), 0).data();
      target = target_at_code<Tree>(std::string_view(copy, text.copy(copy, text.size())), where);
    } else {
      // Unless it is streamed, the probe holds the whole code.
      target = target_at(tree, key, where);
      if (!target.probe.streamed()) return;
      long_ = Tree::keys::code_for(key);
      target = target_at_code<Tree>(std::string_view(long_), where);
    }
  }
  coded_end(const coded_end&) = delete;
  coded_end& operator=(const coded_end&) = delete;
  ~coded_end() = default;

  search_target<typename Tree::keys::probe> target;

 private:
  char short_[Tree::keys::verbatim ? 256 : 1];
  std::string long_;
};

// The target is one of the layout's own, and calls no comparator.
template <class End, class Tree>
concept found_by_code = std::same_as<decltype(End::target.probe), typename Tree::keys::probe>;

template <tree_type Tree, face_type Face, class Bound>
auto choose_lasting_end() {
  using borrowed = borrowed_end<Tree, Face, Bound>;
  if constexpr (std::same_as<Bound, unbounded_t>) {
    return std::type_identity<borrowed>{};
  } else if constexpr (found_by_code<borrowed, Tree>) {
    // A lane is held by value.
    return std::conditional<byte_layout<typename Tree::keys>, coded_end<Tree, Face, Bound>,
                            borrowed>{};
  } else if constexpr (std::copy_constructible<std::decay_t<typename Bound::key_type>> &&
                       !std::is_polymorphic_v<typename Bound::key_type>) {
    return std::type_identity<copied_end<Tree, Face, Bound>>{};
  } else {
    return std::type_identity<borrowed>{};  // no faithful copy can be made
  }
}

// The end at which a walk with callbacks stops. A callback may change or destroy the bound, or what
// that is a view of, so this end does not refer to either.
template <tree_type Tree, face_type Face, class Bound>
using lasting_end = typename decltype(choose_lasting_end<Tree, Face, Bound>())::type;

}  // namespace crabtree::detail
