// The library's seam with real atomics and real waiting, and every write and event reported.
#pragma once

#include <concepts>

namespace counts {

class recorder;
// Null while this thread's calls are not being counted.
inline constinit thread_local recorder* recording = nullptr;

void record_write(const void* at, std::size_t bytes) noexcept;
void record_event(crabtree::detail::event what, const void* where) noexcept;

}  // namespace counts

namespace crabtree::detail::seam {

CRABTREE_INLINE void note(event what, const void* where = nullptr) noexcept {
  if (counts::recording != nullptr) counts::record_event(what, where);
}
CRABTREE_INLINE void reading(const void* /*at*/, std::size_t /*bytes*/) noexcept {}
CRABTREE_INLINE void writing(const void* at, std::size_t bytes) noexcept {
  if (counts::recording != nullptr) counts::record_write(at, bytes);
}

// A compare-and-swap that fails counts as a write, since it takes the line all the same.
template <std::copyable T>
class atomic {
  using order = std::memory_order;

 public:
  constexpr atomic(T initial = {}) noexcept : value_(initial) {}

  CRABTREE_INLINE T load(order how) const noexcept { return value_.load(how); }
  CRABTREE_INLINE void store(T next, order how) noexcept { written().store(next, how); }
  CRABTREE_INLINE T exchange(T next, order how) noexcept { return written().exchange(next, how); }
  CRABTREE_INLINE T fetch_add(T step, order how) noexcept { return written().fetch_add(step, how); }
  CRABTREE_INLINE T fetch_sub(T step, order how) noexcept { return written().fetch_sub(step, how); }
  CRABTREE_INLINE bool compare_exchange_strong(T& expected, T next, order success,
                                               order failure) noexcept {
    return written().compare_exchange_strong(expected, next, success, failure);
  }
  CRABTREE_INLINE bool compare_exchange_weak(T& expected, T next, order success,
                                             order failure) noexcept {
    return written().compare_exchange_weak(expected, next, success, failure);
  }

 private:
  CRABTREE_INLINE std::atomic<T>& written() noexcept {
    writing(this, sizeof *this);
    return value_;
  }

  std::atomic<T> value_;
};

// These, and `relax`, must match the library's own seam.
inline constexpr unsigned spins_before_sleep = 5;
inline constexpr unsigned sleeps_before_queueing = 8;
inline constexpr unsigned impatient_attempts = 12;
inline constexpr unsigned reads_before_bias = 6;
inline constexpr unsigned reads_per_slot = 1;
inline constexpr unsigned optimistic_attempts = 5;
inline constexpr unsigned setbacks_before_claim = 8;
inline constexpr std::size_t cached_leaf_bytes = std::size_t{1} << 20;
inline constexpr std::size_t least_garbage_batch = std::size_t{24} * 1024;
inline constexpr unsigned fenced_pins_per_stripe = 2048;
inline constexpr unsigned slots_per_block = 31;  // a page

inline void relax() noexcept {
  for (unsigned i = 0; i < 32; ++i) {
#if defined(__x86_64__)
    __builtin_ia32_pause();
#elif defined(__aarch64__)
    __asm__ volatile("isb");
#else
    std::atomic_signal_fence(std::memory_order_seq_cst);
#endif
  }
}

CRABTREE_INLINE void fence(std::memory_order order) noexcept { std::atomic_thread_fence(order); }
CRABTREE_INLINE void light_fence() noexcept { std::atomic_signal_fence(std::memory_order_seq_cst); }
void heavy_fence(bool interrupt) noexcept;

// The library's own, from src/wait.cpp.
void yield() noexcept;
void sleep_on(const atomic<std::uint32_t>& word, std::uint32_t expected) noexcept;
void wake_all(const void* word) noexcept;

}  // namespace crabtree::detail::seam
