// The reads of a frozen view that give one answer.
#pragma once

#include <cstddef>
#include <optional>
#include <utility>

#include <crabtree/detail/frozen/walk.hpp>

namespace crabtree::detail {

// Calls `use(value)` if the key at `target` has an image, with null if that says it was absent.
// The caller has read the container.
template <tree_type Tree, target_type Target, std::invocable<const value_of<Tree>*> Use>
bool use_image(const view_record<Tree>& view, const Target& target, Use use) {
  bool found = false;
  const auto look = [&](const generation<Tree>& each) {
    const auto image = get(each.images(), target);
    if (image) image->use(use);
    found = image.has_value();
    return !found;
  };
  view.past->read(view, look, [] {});
  return found;
}

// These two are for a target that equals at most one key.

template <tree_type Tree, target_type Target>
[[nodiscard]] bool frozen_contains(const view_record<Tree>& view, const Target& target) {
  view.status.require_readable();
  bool present = contains(view.tree, target);
  use_image(view, target, [&](const value_of<Tree>* old) { present = old != nullptr; });
  return present;
}

template <tree_type Tree, target_type Target>
[[nodiscard]] std::optional<result_of<Tree>> frozen_get(const view_record<Tree>& view,
                                                        const Target& target) {
  view.status.require_readable();
  std::optional<result_of<Tree>> now = get(view.tree, target);
  std::optional<result_of<Tree>> then;
  const bool changed = use_image(view, target, [&](const value_of<Tree>* old) {
    if (old != nullptr) then.emplace(*old);
  });
  return std::move(changed ? then : now);
}

template <face_type Face, direction Way, tree_type Tree, target_type From, target_type To>
[[nodiscard]] std::optional<entry_of<typename Face::given>> frozen_nearest(
    const view_record<Tree>& view, const From& from, const To& to) {
  std::optional<entry_of<typename Face::given>> found;
  frozen_walk<Tree, Way, true>(view, 1).run(from, to, [&](auto&& entry) {
    take_entry<Tree, Face>(
        entry, [&](auto&&... parts) { found.emplace(std::forward<decltype(parts)>(parts)...); });
    return false;
  });
  return found;
}

template <tree_type Tree, target_type From, target_type To>
[[nodiscard]] bool frozen_is_empty(const view_record<Tree>& view, const From& from, const To& to) {
  return frozen_walk<Tree, direction::forward, false>(view, 1).run(
      from, to, [](const auto& /*entry*/) { return false; });
}

template <tree_type Tree, target_type From, target_type To>
[[nodiscard]] std::size_t frozen_count(const view_record<Tree>& view, const From& from,
                                       const To& to) {
  std::size_t total = 0;
  frozen_walk<Tree, direction::forward, false>(view).run(from, to, [&](const auto& /*entry*/) {
    ++total;
    return true;
  });
  return total;
}

// It finds the key first, so that only one value is copied.
template <face_type Face, tree_type Tree>
[[nodiscard]] std::optional<entry_of<typename Face::given>> frozen_nth(
    const view_record<Tree>& view, std::size_t others) {
  const auto end = edge_target<Tree>(place::end);
  kept_place<Tree> found;
  const auto pass = [&](const auto& entry) {
    if (others-- != 0) return true;
    entry.keep(found);
    return false;
  };
  if (frozen_walk<Tree, direction::forward, false>(view).run(edge_target<Tree>(place::start), end,
                                                             pass)) {
    return std::nullopt;
  }
  return frozen_nearest<Face, direction::forward>(view, found.target(view.tree, place::before),
                                                  end);
}

}  // namespace crabtree::detail
