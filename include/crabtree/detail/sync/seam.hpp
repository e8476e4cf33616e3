// Everything through which threads affect one another: atomics, fences, sleeping and waking.
//
// This is the library's one test seam. A build that defines CRABTREE_SEAM as a header name gets
// that header's `seam` namespace instead, which is how the schedule explorer, the memory-model
// checker and the write counter run the real code. In a user's build the hooks are empty.
// Such a build may also define the functions of host.hpp for itself.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>

#include <crabtree/detail/base/config.hpp>

namespace crabtree::detail {

// What `seam::note` reports. The first six come with the address of a latch.
enum class event {
  latched_shared,
  latched_exclusive,
  latch_queued,    // a waiter ran out of patience and took a ticket
  seated,          // a reader took a biased latch without writing to it
  bias_ended,      // a writer looked at all the seats
  unseated,        // and found a reader in one
  restart,         // an optimistic attempt failed
  fallback,        // optimistic attempts ran out, and the operation crabs from the root
  waited_aside,    // a node stayed busy, so all other latches were let go to wait for it
  left_conflict,   // a left neighbor was busy, so the node was let go to wait for it in order
  rerun,           // a transaction's function was called again
  commit_blocked,  // a commit found a node busy, and let go of everything
  claimed,         // a transaction took its last resort
  gate_ajar,       // and had to wait for a latch, with the gates of its other containers ajar
  waited_at_gate,  // a call was kept out by a claim
};

}  // namespace crabtree::detail

#ifdef CRABTREE_SEAM
#include CRABTREE_SEAM
#else

namespace crabtree::detail::seam {

template <class T>
using atomic = std::atomic<T>;

inline constexpr unsigned spins_before_sleep = 5;
inline constexpr unsigned sleeps_before_queueing = 8;
inline constexpr unsigned impatient_attempts = 12;
inline constexpr unsigned reads_before_bias = 6;
inline constexpr unsigned reads_per_slot = 1;
inline constexpr unsigned optimistic_attempts = 5;
inline constexpr unsigned setbacks_before_claim = 8;
inline constexpr std::size_t most_leaves_unclaimed = 256;
inline constexpr std::size_t least_garbage_batch = std::size_t{24} * 1024;
inline constexpr std::size_t cached_leaf_bytes = std::size_t{1} << 20;
inline constexpr unsigned fenced_pins_per_stripe = 2048;
inline constexpr unsigned slots_per_block = 31;  // a page

// ThreadSanitizer does not model fences. Under it, the accesses that a fence would order are
// themselves acquire or release; see read_mode.hpp and pin.hpp.
CRABTREE_INLINE void fence([[maybe_unused]] std::memory_order order) noexcept {
#ifndef CRABTREE_THREAD_SANITIZER
  std::atomic_thread_fence(order);
#endif
}

// With `interrupt`, `heavy_fence` makes every running thread execute a fence, and the pair acts as
// two sequentially consistent fences. Without, it is an ordinary one.
CRABTREE_INLINE void light_fence() noexcept { std::atomic_signal_fence(std::memory_order_seq_cst); }
CRABTREE_API void heavy_fence(bool interrupt) noexcept;

// One turn of a spin loop: about a microsecond.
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

// Offers this core to another thread.
CRABTREE_API void yield() noexcept;

// Sleeps if `word` still equals `expected`. May return for no reason.
CRABTREE_API void sleep_on(const atomic<std::uint32_t>& word, std::uint32_t expected) noexcept;
// Wakes all that sleep on the word at this address. Does not touch it: it may have been freed.
CRABTREE_API void wake_all(const void* word) noexcept;

CRABTREE_INLINE void note(event /*what*/, const void* /*where*/ = nullptr) noexcept {}
// Called before each speculative read of node data, and before each write to node data.
CRABTREE_INLINE void reading(const void* /*at*/, std::size_t /*bytes*/) noexcept {}
CRABTREE_INLINE void writing(const void* /*at*/, std::size_t /*bytes*/) noexcept {}

}  // namespace crabtree::detail::seam

#endif
