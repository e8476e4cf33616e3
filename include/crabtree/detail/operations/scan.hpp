// Scans: copy a run, let go of everything, call back, and go on from the last key.
#pragma once

#include <cstddef>

#include <crabtree/detail/arguments/callback.hpp>
#include <crabtree/detail/operations/scan_buffer.hpp>

namespace crabtree::detail {

// Inlined, so that what the callback captures can stay in registers.
template <direction Way, tree_type Tree, target_type From, target_type To, class F>
CRABTREE_INLINE std::size_t scan(const Tree& tree, const From& from, const To& to, F& f) {
  constexpr bool forward = Way == direction::forward;
  caller<Tree, F, false> user(f);
  bookmark<Tree> mark;
  kept_place<Tree> last;
  scan_buffer<Tree> buffer;
  buffer.template fill<Way>(tree, from, to, mark);
  for (std::size_t seen = 0;;) {
    const unsigned n = buffer.extent.size;
    const unsigned first = buffer.extent.first;
    CRABTREE_ASSUME(first <= Tree::leaf_slots && n <= Tree::leaf_slots);
    for (unsigned step = 0; step < n; ++step) {
      const unsigned i = forward ? first + step : n - 1 - step;
      if (!keep_going([&] { return user.call(buffer.key(i), buffer.value(i)); })) {
        return seen + step + 1;
      }
    }
    seen += n;
    if (buffer.extent.is_last) return seen;
    buffer.keep(forward ? first + n - 1 : 0, last);
    buffer.template fill<Way>(tree, last.target(tree, forward ? place::after : place::before), to,
                              mark);
  }
}

}  // namespace crabtree::detail
