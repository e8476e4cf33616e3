// Copying a range as it was at one instant.
#pragma once

#include <algorithm>
#include <cstddef>
#include <utility>
#include <vector>

#include <crabtree/detail/operations/visit_range.hpp>

namespace crabtree::detail {

// Consecutive leaves, all latched shared. Their links cannot change, so they need no list.
template <node_type Leaf>
class leaf_span {
 public:
  explicit leaf_span(node_guard<Leaf> start) noexcept : first_(start.detach()), last_(first_) {}
  leaf_span(const leaf_span&) = delete;
  leaf_span& operator=(const leaf_span&) = delete;
  ~leaf_span() {
    while (first_ != nullptr) release_first();
  }

  [[nodiscard]] Leaf* first() const noexcept { return first_; }
  [[nodiscard]] Leaf& last() const noexcept { return *last_; }

  // False at the end of the chain.
  bool extend(const latch_owner auto& tree) noexcept {
    Leaf* const next = last_->next.get();
    if (next == nullptr) return false;
    last_ = node_guard(tree, *next, hold::shared).detach();
    return true;
  }

  void release_first() noexcept {
    std::exchange(first_, first_ == last_ ? nullptr : first_->next.get())->unlatch(hold::shared);
  }

 private:
  Leaf* first_;
  Leaf* last_;
};

template <face_type Face>
using entries_shown_by = std::vector<entry_of<typename Face::given>>;

// The instant of a snapshot is when its last leaf has been latched and its first is still held.
template <face_type Face, tree_type Tree, target_type From, target_type To>
entries_shown_by<Face> snapshot(const Tree& tree, const From& from, const To& to) {
  entries_shown_by<Face> entries;
  operation<Tree> op(tree);
  auto [start, at] = latch_leaf(op, from, hold::shared);
  if (!start) return entries;
  leaf_span<typename Tree::leaf> held(std::move(start));
  std::size_t total = 0;
  unsigned end = 0;
  do {
    end = entries_before(to, held.last());
    total += end;
  } while (end == held.last().count() && held.extend(tree));

  entries.reserve(total - std::min<std::size_t>(total, from.gap(at)));
  for (unsigned i = from.gap(at); held.first() != nullptr; held.release_first(), i = 0) {
    const auto& leaf = *held.first();
    for (; i < (&leaf == &held.last() ? end : leaf.count()); ++i) {
      copy_entry<Tree, Face>(leaf.key(i), leaf.value(i), [&](auto&&... parts) {
        entries.emplace_back(std::forward<decltype(parts)>(parts)...);
      });
    }
  }
  return entries;
}

}  // namespace crabtree::detail
