// Making one chosen allocation, copy or comparison throw.
#pragma once

#include <cstddef>
#include <new>
#include <utility>

namespace interface_test {

enum class fault { allocation, copy, comparison };

// A bad_alloc, because operator new may throw nothing else.
struct injected_fault : std::bad_alloc {};

// While it lives, counts this thread's events of one kind, and throws at the one numbered
// `fail_at`.
class fuse {
 public:
  static constexpr long never = -1;

  fuse(fault kind, long fail_at) noexcept : kind_(kind), fail_at_(fail_at) { lit_ = this; }
  fuse(const fuse&) = delete;
  fuse& operator=(const fuse&) = delete;
  ~fuse() { lit_ = nullptr; }

  static void pass(fault kind) {
    if (lit_ != nullptr && lit_->kind_ == kind && lit_->events_++ == lit_->fail_at_) {
      throw injected_fault();
    }
  }

  // While one lives, events are not counted.
  class pause {
   public:
    pause() noexcept : paused_(std::exchange(lit_, nullptr)) {}
    pause(const pause&) = delete;
    pause& operator=(const pause&) = delete;
    ~pause() { lit_ = paused_; }

   private:
    fuse* paused_;
  };

  [[nodiscard]] long events() const noexcept { return events_; }

 private:
  static inline thread_local fuse* lit_ = nullptr;
  fault kind_;
  long fail_at_;
  long events_ = 0;
};

// How many blocks operator new has handed to this thread, less those that it has returned.
long live_blocks() noexcept;

// False where a sanitizer's operator new cannot be replaced by one that passes the fuse.
bool heap_is_watched() noexcept;

}  // namespace interface_test
