// Whether a frozen view can be read, and the errors for one that cannot.
#pragma once

#include <concepts>
#include <cstdint>
#include <new>
#include <stdexcept>

#include <crabtree/detail/base/errors.hpp>
#include <crabtree/detail/sync/seam.hpp>

namespace crabtree {

/// What a read of a frozen view throws once the view has been given up. `what()` says why.
class CRABTREE_API view_lost : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

namespace detail {

enum class view_state : std::uint32_t { readable, closed, out_of_memory, copy_threw, over_limit };

[[noreturn]] CRABTREE_COLD inline void fail_to_read(view_state why) {
  if (why == view_state::closed) {
    fail<std::logic_error>("crabtree: the frozen view has been destroyed or moved from");
  }
  if (why == view_state::out_of_memory) {
    fail<view_lost>("crabtree: the frozen view is lost, as there was no memory for an old entry");
  }
  fail<view_lost>(why == view_state::copy_threw
                      ? "crabtree: the frozen view is lost, as the copy of an old entry threw"
                      : "crabtree: the frozen view is lost, as it would hold more memory than its "
                        "at_most_bytes allows");
}

// It leaves `readable` once, and never comes back. Relaxed throughout: a writer loses a view before
// it makes the change that the view would miss, so a reader that has seen the change sees the loss.
class view_status {
 public:
  [[nodiscard]] view_state get() const noexcept {
    return static_cast<view_state>(state_.load(std::memory_order_relaxed));
  }
  [[nodiscard]] bool readable() const noexcept { return get() == view_state::readable; }

  CRABTREE_INLINE void require_readable() const {
    if (CRABTREE_RARELY(!readable())) fail_to_read(get());
  }

  // False if it had ended already.
  [[nodiscard]] bool end(view_state why) noexcept {
    auto seen = static_cast<std::uint32_t>(view_state::readable);
    return state_.compare_exchange_strong(seen, static_cast<std::uint32_t>(why),
                                          std::memory_order_relaxed, std::memory_order_relaxed);
  }

 private:
  seam::atomic<std::uint32_t> state_{static_cast<std::uint32_t>(view_state::readable)};
};

// Runs `work`, and returns what its failure would do to a view.
template <std::invocable Work>
[[nodiscard]] CRABTREE_INLINE view_state outcome_of(Work work) noexcept {
#ifdef __cpp_exceptions
  try {
    work();
  } catch (const std::bad_alloc&) {
    return view_state::out_of_memory;
  } catch (...) {
    return view_state::copy_threw;
  }
#else
  work();
#endif
  return view_state::readable;
}

}  // namespace detail
}  // namespace crabtree
