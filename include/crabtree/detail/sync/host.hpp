// What the library needs of the process that it runs in. src/threads.cpp supplies it, and the test
// programs that replace the seam supply their own.
//
// Nothing here publishes data. That is done in headers, so that ThreadSanitizer sees it even when
// the library was built without the sanitizer.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>

#include <crabtree/detail/sync/seam.hpp>

namespace crabtree::detail {
struct domain;
struct thread_slot;
}  // namespace crabtree::detail

namespace crabtree::detail::host {

// Memory that outlives this copy of the library and owes nothing to malloc. Null if there is none.
CRABTREE_API void* take_pages(std::size_t bytes) noexcept;
CRABTREE_API void return_pages(void* start, std::size_t bytes) noexcept;

// Where this copy of the library keeps its domain; null until it makes its first map.
CRABTREE_API seam::atomic<domain*>& domain_link() noexcept;
// A domain without slots, for a map that is made when there is no memory for the real one.
CRABTREE_API domain& domain_of_last_resort() noexcept;
CRABTREE_API void configure(domain& made) noexcept;

// A thread's title to a slot. It lasts through every destructor that the thread runs as it exits,
// and then lapses with no code of ours being run.
struct lease {
  std::atomic<std::uint64_t> holder{0};
  bool lapses = false;  // if not, it passes to the next thread that gets the holder's id
  alignas(std::uint64_t) std::byte mutex[48]{};
};

enum class tenure { refused, held_already, begun };

CRABTREE_API void prepare(lease& fresh) noexcept;
// False if this thread surely does not hold it.
CRABTREE_API bool may_hold(const lease& which) noexcept;
// Never waits. All that an earlier holder did happens before a tenure begins.
CRABTREE_API tenure try_lease(lease& which) noexcept;

struct cached_slot {
  const domain* home = nullptr;
  thread_slot* slot = nullptr;
};

// The library's only thread-local data: the slots that a thread has used, the latest first.
struct slot_cache {
  cached_slot entries[4];
};

// Compilers keep the address of a thread_local across calls, though a fiber may return from a call
// on another thread. They cannot see into this function, nor merge two uses of the assembly below.
CRABTREE_API slot_cache& this_threads_cache() noexcept;

// A call here would make every shortcut save its registers, which costs a small map up to 5%.
[[nodiscard]] CRABTREE_INLINE cached_slot latest_slot() noexcept {
  // Only a program can count on its thread-local data lying at a fixed offset; a plugin cannot.
#if defined(__x86_64__) && defined(__LP64__) && defined(__ELF__) && !defined(CRABTREE_SEAM) && \
    (defined(__PIE__) || !defined(__PIC__))
  cached_slot latest;
  __asm__ volatile(
      "{movq crabtree_slot_cache@gottpoff(%%rip), %1"
      "|mov %1, qword ptr [rip + crabtree_slot_cache@gottpoff]}\n\t"
      "{movq %%fs:(%1), %0|mov %0, qword ptr fs:[%1]}\n\t"
      "{movq %%fs:8(%1), %1|mov %1, qword ptr fs:[%1 + 8]}"
      : "=r"(latest.home), "=r"(latest.slot));
  return latest;
#else
  return this_threads_cache().entries[0];
#endif
}

// True if `frame` belongs to one of the caller's callers, and so not to another fiber. Slow.
CRABTREE_API bool is_on_this_stack(const void* frame) noexcept;

}  // namespace crabtree::detail::host
