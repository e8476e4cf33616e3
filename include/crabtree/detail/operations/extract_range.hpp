// Erasing the start of a range and returning its entries: a range erase that first moves them out.
#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <exception>
#include <type_traits>
#include <utility>

#include <crabtree/detail/operations/erase_range.hpp>
#include <crabtree/detail/operations/snapshot.hpp>

namespace crabtree::detail {

// The receiver of a `range_eraser` that gathers up to `limit` entries.
template <tree_type Tree, face_type Face>
class extraction {
 public:
  static constexpr bool discards = false;

  extraction(entries_shown_by<Face>& out, std::size_t limit) noexcept : out_(out), limit_(limit) {}

  [[nodiscard]] std::size_t wanted() const noexcept { return limit_ - out_.size(); }

  // Growing moves and destroys values, so it is done between the steps, with no latch held.
  [[nodiscard]] bool make_room() {
    const std::size_t more = std::min<std::size_t>(wanted(), removed_run<Tree>::most);
    if (!out_.empty() && out_.capacity() - out_.size() < more) {
      out_.reserve(std::min(limit_, 2 * out_.size() + more));
    }
    return more != 0;
  }

  [[nodiscard]] unsigned take(typename Tree::leaf& leaf, unsigned first, unsigned n) {
    const std::size_t before = out_.size();
    losing_nothing([&] {
      if (before == 0) out_.reserve(std::min<std::size_t>(limit_, std::max(n, 64U)));
      for (unsigned i = first; i < first + n; ++i) append(leaf.key(i), leaf.value(i));
    });
    return static_cast<unsigned>(out_.size() - before);
  }

  // The entries that have been moved out exist nowhere else. So once there are any, an exception
  // only ends the call early. One that is not of C++, such as a thread's cancellation, must pass.
  template <std::invocable Work>
  void losing_nothing(Work work) {
#ifdef __cpp_exceptions
    try {
      work();
    } catch (...) {
      if (out_.empty() || std::current_exception() == nullptr) throw;
      limit_ = out_.size();
    }
#else
    work();
#endif
  }

 private:
  void append(const typename Tree::key_cell& key,
              [[maybe_unused]] typename Tree::value_cell value) {
    if constexpr (set_tree<Tree>) {
      out_.emplace_back(Face::shown(Tree::keys::key(key)));
    } else {
      out_.emplace_back(Face::shown(Tree::keys::key(key)),
                        std::move_if_noexcept(Tree::values::view(value)));
    }
  }

  entries_shown_by<Face>& out_;
  std::size_t limit_;
};

template <face_type Face, tree_type Tree, target_type From, target_type To>
entries_shown_by<Face> extract_range(Tree& tree, const From& from, const To& to,
                                     std::size_t limit) {
  using entry = entry_of<typename Face::given>;
  static_assert(std::move_constructible<entry>,
                "crabtree: this member moves a value out, and T is not movable; use erase_if");
  entries_shown_by<Face> entries;
  if constexpr (std::move_constructible<entry>) {
    if constexpr (!std::is_nothrow_move_constructible_v<entry> && !std::copy_constructible<entry>) {
      // A vector of these could lose some as it grows, so it gets all its room at the start.
      std::size_t found = 0;
      visit_range<hold::shared>(tree, from, to, [&](auto&&...) { return ++found < limit; });
      limit = std::min(limit, found);
      entries.reserve(limit);
    }
    extraction<Tree, Face> receiver(entries, limit);
    range_eraser<Tree, extraction<Tree, Face>&> eraser(tree, receiver);
    if (limit != 0) receiver.losing_nothing([&] { eraser.run(from, to); });
  }
  return entries;
}

}  // namespace crabtree::detail
