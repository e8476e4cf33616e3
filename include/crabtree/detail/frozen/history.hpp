// What a container keeps for its frozen views. Start here; docs/design.md has the longer argument.
//
// 1. While a view is open, the container's watcher is a *history*: a list of *generations*, from
//    the oldest to the newest. A view starts at the generation that was newest after its freeze.
// 2. A writer saves what a key holds, or that it is absent, before it changes that key. It saves to
//    the newest generation only, and only if the key is not there yet. So its cost does not depend
//    on the number of views.
// 3. What a key held at a view's instant is in the first generation that has the key, from the
//    view's own onward. If none has it, the key has not changed, and the container has the answer.
// 4. A reader looks at the container first and at the generations afterwards. If it saw a change in
//    the container, the save that came before that change is there to be found.
// 5. A generation at which no view starts is freed if it is the oldest. Any other is first *folded*
//    into the one before it, which takes a copy of each key that it lacks. A reader finds the same
//    answer in either. While the newest is folded, writers save to the one before it, unless the
//    newest has the key. If a fold fails, the generation stays, and the next close tries again.
// 6. If a save fails, every view is *lost*, and the write goes on.
// 7. After a loss, the next write frees the oldest generations, up to the first that a readable
//    view starts at. It folds none, and leaves the work to a later write if it would have to wait.
//
// There are three latches, which are taken in this order:
//
// | Latch   | Shared by                        | Held exclusively to                             |
// |---------|----------------------------------|-------------------------------------------------|
// | closing |                                  | close a view, with all the folding that follows |
// | list    | readers, while in any generation | take a generation out, or give up its fold      |
// | watch   | writers, while they save         | change the list, or which views there are       |
//
// The last is in sync/attention.hpp. Writers wait for no other, and nobody holds it exclusively
// while copying or freeing anything. A freeze takes no other, so it never waits for a reader or a
// fold. Nobody waits for a node of the container while holding any of the three.
#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <limits>
#include <utility>

#include <crabtree/detail/frozen/generation.hpp>
#include <crabtree/detail/frozen/view_status.hpp>

namespace crabtree::detail {

inline constexpr std::size_t no_byte_limit = std::numeric_limits<std::size_t>::max();
inline constexpr std::size_t not_counted = std::numeric_limits<std::size_t>::max();

template <tree_type Tree>
class history;

// One view. Its iterators share this, so that they can tell when the view has gone.
template <tree_type Tree>
struct view_record {
  view_record(const Tree& of, std::size_t most_bytes) noexcept : tree(of), limit(most_bytes) {}

  const Tree& tree;
  const std::size_t limit;
  view_status status;
  mutable unordered<std::size_t> size{not_counted};
  history<Tree>* past = nullptr;      // good while the view is open
  generation<Tree>* start = nullptr;  // good while it is readable
  // The history's open views, in the order of their freezes.
  view_record* older = nullptr;
  view_record* newer = nullptr;
};

template <tree_type Tree>
class history final : public watcher {
  using record = view_record<Tree>;
  using span = generation<Tree>;

 public:
  explicit history(const Tree& of) noexcept : tree_(of), source_(of.allocator) {}
  history(const history&) = delete;
  history& operator=(const history&) = delete;
  ~history() = default;

  [[nodiscard]] const auto& source() const noexcept { return source_; }

  // Writing. Needs the watch latch shared.

  // NOLINTNEXTLINE(bugprone-exception-escape): `outcome_of` catches all that a save throws
  void before(const entry_change& coming) noexcept override {
    // Acquire: pairs with the release in `end`, so that the losses come before this change.
    if (readable_.load(std::memory_order_acquire) == 0) return;
    span& newest = *newest_.load(std::memory_order_relaxed);
    span& into = saved_to();
    const auto save = [&](const typename Tree::key_cell& key, const value_of<Tree>* old) {
      if (!newest.folding || !newest.has(key)) into.save(key, old);
    };
    const view_state outcome = outcome_of([&] {
      if (coming.leaf == nullptr) {
        return save(*static_cast<const typename Tree::key_cell*>(coming.new_key), nullptr);
      }
      const auto& leaf = *static_cast<const typename Tree::leaf*>(coming.leaf);
      for (unsigned i = coming.first; i < coming.first + coming.count; ++i) {
        typename Tree::value_cell old = leaf.value(i);
        save(leaf.key(i), std::addressof(Tree::values::view(old)));
      }
    });
    if (outcome != view_state::readable) [[unlikely]] {
      for (record* view = last_view_; view != nullptr; view = view->older) end(*view, outcome);
    } else if (CRABTREE_RARELY(into.bytes() > ceiling_.load(std::memory_order_relaxed))) {
      enforce_limits();
    }
  }

  void expect([[maybe_unused]] const void* target) noexcept override {
    if constexpr (plain_keys<Tree, target_for<Tree, typename Tree::key_type>>) {
      if (readable_.load(std::memory_order_relaxed) == 0) return;
      saved_to().expect(*static_cast<const search_target<typename Tree::keys::probe>*>(target));
    }
  }

  // Rule 7. It only tries the other two latches, so their order does not matter.
  void tidy() noexcept override {
    span* unused = nullptr;
    bool done = false;
    if (closing_latch_.try_acquire(hold::exclusive)) {
      done = list_latch_.try_acquire(*tree_.home, hold::exclusive);
      if (done) {
        for (span* each = oldest(); each != nullptr && is_unused(*each); each = each->newer) {
          take_out(*each);
          each->older = std::exchange(unused, each);
        }
        list_latch_.release(hold::exclusive);
      }
      closing_latch_.release(hold::exclusive);
    }
    if (!done) tree_.notice.ask_for_tidying();
    tree_.notice.unlock();  // after which a close may end the history
    free_all(unused);
  }

  // Reading.

  // Calls `look(generation)` on those of the view, oldest first, until it returns false. Then it
  // calls `finish`, with all of them still alive. Neither may destroy a value. Throws unless the
  // view has been readable all along.
  template <std::predicate<const span&> Look, std::invocable Finish>
  CRABTREE_INLINE void read(const record& view, Look look, Finish finish) const {
    seat* const taken = list_latch_.share(*tree_.home);
    const on_exit leave(
        [&] { taken != nullptr ? list_latch_.leave(*taken) : list_latch_.release(hold::shared); });
    view.status.require_readable();
    // Acquire: pairs with the release in `open`. Only links before `last` are followed.
    const span* const last = newest_.load(std::memory_order_acquire);
    for (const span* each = view.start; (each->empty() || look(*each)) && each != last;) {
      each = each->newer;
    }
    finish();
    // A view that is lost by now may have met what was saved for a later one.
    view.status.require_readable();
  }

  // Zero for a view that is lost.
  [[nodiscard]] std::size_t bytes_for(const record& view) const noexcept {
    list_latch_.acquire(*tree_.home, hold::shared);
    const span* const last = newest_.load(std::memory_order_acquire);
    std::size_t total = 0;
    for (const span* each = view.status.readable() ? view.start : nullptr; each != nullptr;
         each = each != last ? each->newer : nullptr) {
      total += each->bytes();
    }
    list_latch_.release(hold::shared);
    return total;
  }

  // Freezing. Needs the watch latch exclusively.

  // Takes over `spare`, unless the newest generation is still empty and so serves as well.
  void open(record& view, allocated<span>& spare) noexcept {
    span* newest = newest_.load(std::memory_order_relaxed);
    if (newest == nullptr || newest->folding || !newest->empty()) {
      spare->older = newest;
      if (newest != nullptr) newest->newer = spare.get();
      newest = spare.release();
    }
    newest->views.fetch_add(1, std::memory_order_relaxed);
    newest_.store(newest, std::memory_order_release);
    readable_.fetch_add(1, std::memory_order_relaxed);
    view.past = this;
    view.start = newest;
    view.older = std::exchange(last_view_, &view);
    if (view.older != nullptr) view.older->newer = &view;
    limited_ += std::size_t{view.limit != no_byte_limit};
    enforce_limits();
  }

  // Closing. The last view to close takes the history with it.

  static void close(record& view) noexcept {
    history& past = *view.past;
    past.closing_latch_.acquire(hold::exclusive);
    past.without_writers([&] { past.end(view, view_state::closed); });
    span* unused = past.take_unused();
    // The view stays in the list until here, so that no other close can end the history before.
    bool was_last = false;
    past.without_writers([&] { was_last = past.forget(view); });
    past.closing_latch_.release(hold::exclusive);

    if (was_last) back_to_source{}(&past);
    free_all(unused);
  }

 private:
  static void free_all(span* unused) noexcept {
    while (unused != nullptr) back_to_source{}(std::exchange(unused, unused->older));
  }

  // Needs the closing latch.
  [[nodiscard]] span* oldest() const noexcept {
    span* each = newest_.load(std::memory_order_acquire);
    while (each != nullptr && each->older != nullptr) each = each->older;
    return each;
  }

  // Needs the watch latch in either mode, as do the next two.
  [[nodiscard]] span& saved_to() const noexcept {
    span& newest = *newest_.load(std::memory_order_relaxed);
    return newest.folding ? *newest.older : newest;
  }

  void end(record& view, view_state why) noexcept {
    if (!view.status.end(why)) return;
    view.start->views.fetch_sub(1, std::memory_order_relaxed);
    readable_.fetch_sub(1, std::memory_order_release);
    if (why != view_state::closed) tree_.notice.ask_for_tidying();
  }

  // Loses the views that hold too much, and notes how far writers may go before they must look
  // again. A generation that is being folded does not count, or its entries would count twice.
  CRABTREE_OUTLINE void enforce_limits() noexcept {
    std::size_t ceiling = no_byte_limit;
    const span* next = newest_.load(std::memory_order_relaxed);
    if (limited_ != 0 && next != nullptr) {
      const span& growing = saved_to();
      const std::size_t grown = growing.bytes();
      std::size_t held = grown;
      for (record* view = last_view_; view != nullptr; view = view->older) {
        if (!view->status.readable()) continue;
        for (; next != view->start->older; next = next->older) {
          if (next != &growing && !next->folding) held += next->bytes();
        }
        if (held > view->limit) {
          end(*view, view_state::over_limit);
        } else {
          ceiling = std::min(ceiling, view->limit - held + grown);
        }
      }
    }
    ceiling_.store(ceiling, std::memory_order_relaxed);
  }

  // Makes a change that writers could see, while none of them is saving.
  template <std::invocable Change>
  void without_writers(Change change) noexcept {
    tree_.notice.lock(*tree_.home);
    change();
    enforce_limits();
    tree_.notice.unlock();
  }

  // The same while no reader is in any generation either.
  template <std::invocable Change>
  void without_anybody(Change change) noexcept {
    list_latch_.acquire(*tree_.home, hold::exclusive);
    without_writers(change);
    list_latch_.release(hold::exclusive);
  }

  // Returns true if no view is left. The container then has no watcher any more.
  bool forget(record& view) noexcept {
    if (view.older != nullptr) view.older->newer = view.newer;
    (view.newer != nullptr ? view.newer->older : last_view_) = view.older;
    limited_ -= std::size_t{view.limit != no_byte_limit};
    if (last_view_ == nullptr) tree_.notice.set_watcher(nullptr);
    return last_view_ == nullptr;
  }

  // Rule 5. Returns the generations that have left the list, linked by `older`. Needs the closing
  // latch, so the list can only grow meanwhile.
  [[nodiscard]] span* take_unused() noexcept {
    span* const last = newest_.load(std::memory_order_acquire);
    span* next = last != nullptr ? oldest() : nullptr;
    span* unused = nullptr;
    while (next != nullptr) {
      span& each = *std::exchange(next, next != last ? next->newer : nullptr);
      if (is_unused(each) && (each.older == nullptr || fold(each)) && unlink(each)) {
        each.older = std::exchange(unused, &each);
      }
    }
    return unused;
  }

  // Without the watch latch, a freeze may yet come and share the generation.
  [[nodiscard]] static bool is_unused(const span& which) noexcept {
    return which.views.load(std::memory_order_relaxed) == 0;
  }

  [[nodiscard]] bool fold(span& later) noexcept {
    without_writers([&] { later.folding = is_unused(later); });
    if (!later.folding) return false;
    if (outcome_of([&] { later.older->absorb(later); }) == view_state::readable) return true;
    // From here on `later` may get a newer image of a key that has just been saved to the older
    // generation. So no reader may be between the two.
    without_anybody([&] { later.folding = false; });
    return false;
  }

  [[nodiscard]] bool unlink(span& gone) noexcept {
    bool unlinked = false;
    without_anybody([&] {
      unlinked = is_unused(gone);
      if (unlinked) take_out(gone);
    });
    return unlinked;
  }

  // Needs all three latches exclusively.
  void take_out(span& gone) noexcept {
    if (gone.older != nullptr) gone.older->newer = gone.newer;
    if (gone.newer != nullptr) {
      gone.newer->older = gone.older;
    } else {
      newest_.store(gone.older, std::memory_order_release);
    }
  }

  // Every writer reads these.
  const Tree& tree_;
  seam::atomic<span*> newest_{nullptr};
  seam::atomic<std::size_t> readable_{0};             // how many views are
  seam::atomic<std::size_t> ceiling_{no_byte_limit};  // for the bytes of `saved_to()`

  record* last_view_ = nullptr;
  std::size_t limited_ = 0;  // open views that have a limit
  [[no_unique_address]] typename Tree::allocator_type source_;
  latch closing_latch_;
  mutable biased_latch list_latch_;
};

}  // namespace crabtree::detail
