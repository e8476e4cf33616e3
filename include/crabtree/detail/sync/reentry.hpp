// Refusing a call that could wait for a latch that its own thread holds.
//
// While a callback runs under a latch, or a transaction runs, the thread's slot has a mark for that
// map. Marks are not on the stack, because fibers end their callbacks in any order and on any
// thread. Only the slot's holder sets or reads them, and whoever ends the callback frees its mark
// with one store.
#pragma once

#include <stdexcept>

#include <crabtree/detail/base/errors.hpp>
#include <crabtree/detail/sync/threads.hpp>

namespace crabtree::detail {

CRABTREE_OUTLINE inline void check_marks(thread_slot& slot, const void* map, hold mode) {
  unsigned last_in_use = 0;
  for_each_mark(slot, [&](const callback_mark& mark, unsigned position) {
    const void* const marked = mark.map.get();
    if (marked != nullptr) last_in_use = position;
    if (marked != map || mark.frame.get() == nullptr) return;
    if (host::is_on_this_stack(mark.frame.get())) {
      fail<std::logic_error>(mark.holds_latch()
                                 ? "crabtree: a callback that runs under a latch called its own map"
                                 : "crabtree: a transaction's function used one of its containers, "
                                   "and not its handle");
    }
    if (mark.holds_latch() &&
        (mode == hold::exclusive || mark.kind.get() == mark_kind::exclusive_latch)) {
      fail<std::logic_error>(
          "crabtree: another fiber of this thread was suspended in a callback that runs under a "
          "latch of this map; the two may overlap only if both only read");
    }
  });
  if (last_in_use != slot.further_marks.get()) slot.further_marks.set(last_in_use);
}

// Begins a call on `map`, which writes if `mode` is exclusive. Throws if a callback is in the way.
CRABTREE_INLINE thread_slot& enter(domain& home, const void* map, hold mode = hold::shared) {
  thread_slot& slot = current_slot(home);
  if (slot.first_mark.map.get() == map || slot.further_marks.get() != 0) [[unlikely]] {
    check_marks(slot, map, mode);
  }
  return slot;
}

// False only if no mark is set.
[[nodiscard]] inline bool has_marks(const thread_slot& slot) noexcept {
  return slot.first_mark.map.get() != nullptr || slot.further_marks.get() != 0;
}

// Whether a fiber of this thread is in user code with a latch or a claim of `map` held, or of any
// map if that is null.
[[nodiscard]] inline bool holds_something(thread_slot& slot, const void* map) noexcept {
  bool holds = false;
  for_each_mark(slot, [&](const callback_mark& mark, unsigned /*position*/) {
    holds = holds || (mark.is_set() && mark.kind.get() != mark_kind::transaction &&
                      (map == nullptr || mark.map.get() == map));
  });
  return holds;
}

// Whether a fiber of this thread holds a claim, of whatever map.
[[nodiscard]] inline bool holds_a_claim(thread_slot& slot) noexcept {
  bool holds = false;
  for_each_mark(slot, [&](const callback_mark& mark, unsigned /*position*/) {
    holds = holds || (mark.is_set() && mark.kind.get() == mark_kind::claim);
  });
  return holds;
}

// Null if memory has run out.
CRABTREE_OUTLINE inline callback_mark* further_free_mark(thread_slot& slot) noexcept {
  if (slot.index == thread_slot::no_index) return nullptr;
  const auto as_made = [](mark_block& /*fresh*/) {};
  unsigned position = 0;
  for (mark_block* block = follow_or_add(slot.mark_blocks, as_made); block != nullptr;
       block = follow_or_add(block->next, as_made)) {
    for (callback_mark& mark : block->marks) {
      ++position;
      if (mark.map.get() != nullptr) continue;
      if (position > slot.further_marks.get()) slot.further_marks.set(position);
      return &mark;
    }
  }
  return nullptr;
}

// `frame` is that of a function that does not return before the mark is freed. Null if there is no
// memory for a mark. The user code then runs all the same, since only faulty code needs one.
[[nodiscard]] CRABTREE_INLINE callback_mark* set_mark(domain& home, const void* map, mark_kind kind,
                                                      const void* frame) noexcept {
  thread_slot& slot = current_slot(home);
  callback_mark* const mark =
      slot.first_mark.map.get() == nullptr ? &slot.first_mark : further_free_mark(slot);
  if (mark == nullptr) return nullptr;
  mark->frame.set(frame);
  mark->kind.set(kind);
  mark->map.set(map);
  return mark;
}

// Marks the time during which user code runs under a latch of `map`.
class callback_scope {
 public:
  CRABTREE_INLINE callback_scope(domain& home, const void* map, hold mode,
                                 const void* frame) noexcept
      : mark_(set_mark(home, map,
                       mode == hold::shared ? mark_kind::shared_latch : mark_kind::exclusive_latch,
                       frame)) {}
  callback_scope(const callback_scope&) = delete;
  callback_scope& operator=(const callback_scope&) = delete;
  CRABTREE_INLINE ~callback_scope() {
    if (mark_ != nullptr) mark_->map.set(nullptr);
  }

 private:
  callback_mark* mark_;
};

}  // namespace crabtree::detail
