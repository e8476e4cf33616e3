// Checking the arguments of `freeze`, and opening views of several containers at one instant.
//
// A freeze holds the watch latches of all its containers together, and its instant is while it
// does. A write comes before that instant if it has made its last report by then, or has found that
// there was no watcher. It may still be under way, but it holds its leaf and has opened its change,
// so every reader that comes later waits for it. A transaction holds all its watch latches while it
// reports, so it comes before or after as a whole.
#pragma once

#include <algorithm>
#include <array>
#include <concepts>
#include <cstddef>
#include <functional>
#include <memory>
#include <ranges>
#include <stdexcept>
#include <tuple>
#include <type_traits>
#include <utility>

#include <crabtree/descending.hpp>
#include <crabtree/detail/arguments/refusals.hpp>
#include <crabtree/detail/frozen/history.hpp>
#include <crabtree/detail/operations/access.hpp>

namespace crabtree::detail {

// Owns one view, and closes it.
template <tree_type Tree>
class open_view {
 public:
  explicit open_view(std::shared_ptr<view_record<Tree>> opened) noexcept
      : record_(std::move(opened)) {}
  open_view(open_view&&) noexcept = default;
  open_view& operator=(open_view other) noexcept {
    record_.swap(other.record_);
    return *this;
  }
  ~open_view() {
    if (record_ != nullptr) history<Tree>::close(*record_);
  }

  // Null if this has been moved from.
  [[nodiscard]] const view_record<Tree>* get() const noexcept { return record_.get(); }

  [[nodiscard]] const std::shared_ptr<view_record<Tree>>& shared() const {
    if (record_ == nullptr) fail_to_read(view_state::closed);
    return record_;
  }

 private:
  std::shared_ptr<view_record<Tree>> record_;
};

// A container's watch latch.
struct watch_of {
  const void* tree;
  const domain* home;
  attention* notice;
};

// One container's part in a freeze. It allocates all that it might need before any latch is taken.
template <tree_type Tree>
class opening {
 public:
  opening(const Tree& tree, std::size_t limit)
      : tree_(tree),
        view_(std::make_shared<view_record<Tree>>(tree, limit)),
        spare_history_(allocate_for<history<Tree>>(tree)),
        spare_generation_(allocate_for<generation<Tree>>(tree)) {
    enter(*tree.home, &tree);
  }

  [[nodiscard]] watch_of watch() const noexcept { return {&tree_, tree_.home, &tree_.notice}; }

  // Needs the watch latch. Sets `to_fence` if writers may not have seen the watcher yet. In a
  // crabbing tree the latch of a leaf orders its writer with the view's readers, and is enough.
  void open(const domain*& to_fence) noexcept {
    if (tree_.notice.current_watcher() == nullptr) {
      tree_.notice.set_watcher(spare_history_.release());
      if (Tree::optimistic && (to_fence == nullptr || tree_.home->heavy_interrupts)) {
        to_fence = tree_.home;
      }
    }
    static_cast<history<Tree>*>(tree_.notice.current_watcher())->open(*view_, spare_generation_);
  }

  // Needs no latch held. A reader may find a tree without a root and take no latch at all, so the
  // writer that plants the root is ordered here: either it is done, or it will see the watcher.
  [[nodiscard]] open_view<Tree> finish() noexcept {
    if (tree_.root.load(std::memory_order_relaxed) == nullptr) {
      const node_guard above(tree_, tree_.above_root, hold::shared);
    }
    return open_view<Tree>(std::move(view_));
  }

 private:
  const Tree& tree_;
  std::shared_ptr<view_record<Tree>> view_;
  allocated<history<Tree>> spare_history_;
  allocated<generation<Tree>> spare_generation_;
};

template <tree_type... Trees>
[[nodiscard]] std::tuple<open_view<Trees>...> open_together(opening<Trees>&&... parts) {
  std::array<watch_of, sizeof...(Trees)> watches{parts.watch()...};
  if constexpr (sizeof...(Trees) > 1) {
    std::ranges::sort(watches, std::less<>(), &watch_of::tree);
    if (std::ranges::adjacent_find(watches, {}, &watch_of::tree) != watches.end()) {
      fail<std::invalid_argument>("crabtree: freeze names one container twice");
    }
  }
  for (const watch_of& each : watches) each.notice->lock(*each.home);
  const domain* to_fence = nullptr;
  (parts.open(to_fence), ...);
  // Under the latches, so that no write ends after the freeze while one before it is still unseen.
  if (to_fence != nullptr) attention::publish(*to_fence);
  for (const watch_of& each : watches) each.notice->unlock();
  return {parts.finish()...};
}

// A key that is, or has among its parts, a view of memory that it does not own.
template <class Key>
inline constexpr bool points_elsewhere = std::ranges::borrowed_range<Key>;
template <class... Parts>
inline constexpr bool points_elsewhere<std::tuple<Parts...>> = (points_elsewhere<Parts> || ...);
template <class First, class Second>
inline constexpr bool points_elsewhere<std::pair<First, Second>> =
    points_elsewhere<std::tuple<First, Second>>;
template <class Part, std::size_t N>
inline constexpr bool points_elsewhere<std::array<Part, N>> = points_elsewhere<Part>;
template <class Part>
inline constexpr bool points_elsewhere<descending<Part>> = points_elsewhere<Part>;

template <class Argument>
concept container_argument =
    std::is_lvalue_reference_v<Argument> && requires(const std::remove_cvref_t<Argument>& given) {
      typename std::remove_cvref_t<Argument>::entry;
      given.verify();
    };

// Each mistake gets one error, after which nothing more is asked.
template <class... Arguments>
consteval bool can_freeze() {
  constexpr bool never = sizeof(std::tuple<Arguments...>*) == 0;
  if constexpr (sizeof...(Arguments) == 0 || !(container_argument<Arguments> && ...)) {
    static_assert(never,
                  "crabtree: freeze takes one or more containers that are not temporaries, and "
                  "then perhaps at_most_bytes");
  } else if constexpr (!(std::copy_constructible<typename std::remove_cvref_t<Arguments>::entry> &&
                         ...)) {
    static_assert(never,
                  "crabtree: a frozen view copies old values, and T is not copyable; hold it by "
                  "std::shared_ptr");
  } else if constexpr ((points_elsewhere<typename std::remove_cvref_t<Arguments>::key_type> ||
                        ...)) {
    static_assert(never,
                  "crabtree: a frozen view keeps erased keys, so a key must own its bytes; use "
                  "std::string in place of a view");
  } else {
    return true;
  }
  return false;
}

}  // namespace crabtree::detail
