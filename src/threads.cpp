// This copy of the library's dealings with the process and its threads; see sync/host.hpp.
#include <unwind.h>

#include <algorithm>
#include <bit>
#include <cstdlib>
#include <cstring>
#include <new>
#include <thread>
#include <type_traits>

#include <crabtree/detail/sync/threads.hpp>

#include "platform.hpp"

#ifdef CRABTREE_LINUX
#include <pthread.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <cerrno>
#endif

// `host::latest_slot` names it in assembly, which a link-time optimizer does not read.
extern "C" {
CRABTREE_API __attribute__((
    used)) constinit thread_local crabtree::detail::host::slot_cache crabtree_slot_cache;
}

namespace crabtree::detail::host {
namespace {

static_assert(sizeof(thread_slot) == 2 * cache_line && std::is_trivially_destructible_v<domain>);

constinit seam::atomic<domain*> own_domain{nullptr};
constinit domain slotless_domain{.has_slots = false};

// Never zero. A thread may get the id of one that has ended.
std::uint64_t this_threads_id() noexcept {
  const std::thread::id id = std::this_thread::get_id();
  std::uint64_t bits = 0;
  static_assert(sizeof id <= sizeof bits);
  std::memcpy(&bits, &id, sizeof id);
  return bits;
}

// Relaxed: the system orders a thread's end before the start of the next with its id.
tenure try_lease_by_id(lease& which) noexcept {
  std::uint64_t holder = which.holder.load(std::memory_order_relaxed);
  if (holder == this_threads_id()) return tenure::held_already;
  const bool won = holder == 0 && which.holder.compare_exchange_strong(holder, this_threads_id(),
                                                                       std::memory_order_relaxed);
  return won ? tenure::begun : tenure::refused;
}

}  // namespace

seam::atomic<domain*>& domain_link() noexcept { return own_domain; }
domain& domain_of_last_resort() noexcept { return slotless_domain; }

void configure(domain& made) noexcept {
  made.stripes = std::bit_ceil(std::clamp(2 * std::thread::hardware_concurrency(), 8U, 256U));
  made.heavy_interrupts = enable_heavy_interrupts();
}

CRABTREE_OPAQUE slot_cache& this_threads_cache() noexcept {
  slot_cache* cache = &crabtree_slot_cache;
  // Keeps an optimizer that sees the whole program from concluding that the result never changes.
  __asm__ volatile("" : "+r"(cache) : : "memory");
  return *cache;
}

bool is_on_this_stack(const void* frame) noexcept {
  struct search {
    std::uintptr_t wanted;
    std::uintptr_t below;
    bool found;
  } state{reinterpret_cast<std::uintptr_t>(frame), UINTPTR_MAX, false};
  // The unwinder stops at the base of a fiber's stack, whose bounds nobody else could tell us.
  _Unwind_Backtrace(
      [](_Unwind_Context* context, void* argument) {
        search& walk = *static_cast<search*>(argument);
        const std::uintptr_t above = _Unwind_GetCFA(context);
        walk.found = walk.below <= walk.wanted && walk.wanted <= above;
        walk.below = above;
        return walk.found ? _URC_END_OF_STACK : _URC_NO_REASON;
      },
      &state);
  return state.found;
}

bool may_hold(const lease& which) noexcept {
  return which.holder.load(std::memory_order_relaxed) == this_threads_id();
}

#ifdef CRABTREE_LINUX

// A lease is a robust mutex that its holder never unlocks. The kernel marks it when the thread is
// gone. A destructor of ours would instead take the loader's lock and allocate as it is registered,
// run before some of the user's, and be left dangling by dlclose.

namespace {

pthread_mutex_t* mutex_of(lease& which) noexcept {
  static_assert(sizeof(pthread_mutex_t) <= sizeof which.mutex &&
                alignof(pthread_mutex_t) <= alignof(std::uint64_t));
  return reinterpret_cast<pthread_mutex_t*>(which.mutex);
}

// Some emulators and sandboxes keep no such list, and glibc does not say so.
bool kernel_tracks_robust_mutexes() noexcept {
  void* head = nullptr;
  std::size_t length = 0;
  return syscall(SYS_get_robust_list, 0, &head, &length) == 0;
}

}  // namespace

void* take_pages(std::size_t bytes) noexcept {
  void* const start =
      mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  return start != MAP_FAILED ? start : nullptr;
}

void return_pages(void* start, std::size_t bytes) noexcept { munmap(start, bytes); }

void prepare(lease& fresh) noexcept {
  pthread_mutexattr_t kind;
  if (!kernel_tracks_robust_mutexes() || pthread_mutexattr_init(&kind) != 0) return;
  fresh.lapses = pthread_mutexattr_settype(&kind, PTHREAD_MUTEX_RECURSIVE) == 0 &&
                 pthread_mutexattr_setrobust(&kind, PTHREAD_MUTEX_ROBUST) == 0 &&
                 pthread_mutex_init(mutex_of(fresh), &kind) == 0;
  pthread_mutexattr_destroy(&kind);
}

tenure try_lease(lease& which) noexcept {
  if (!which.lapses) return try_lease_by_id(which);
  const int result = pthread_mutex_trylock(mutex_of(which));
  if (result == EOWNERDEAD) {
    pthread_mutex_consistent(mutex_of(which));
  } else if (result != 0) {
    return tenure::refused;
  } else if (which.holder.load(std::memory_order_relaxed) != 0) {
    // Locked twice. After a fork that may only mean that we have the kernel's number for a thread
    // of the parent, whose slot may still be in use here.
    pthread_mutex_unlock(mutex_of(which));
    return may_hold(which) ? tenure::held_already : tenure::refused;
  }
  which.holder.store(this_threads_id(), std::memory_order_relaxed);
  return tenure::begun;
}

#else

void* take_pages(std::size_t bytes) noexcept {
  constexpr std::size_t unit = alignof(thread_slot);
  return std::aligned_alloc(unit, (bytes + unit - 1) / unit * unit);
}

void return_pages(void* start, std::size_t /*bytes*/) noexcept { std::free(start); }

void prepare(lease& /*fresh*/) noexcept {}
tenure try_lease(lease& which) noexcept { return try_lease_by_id(which); }

#endif

}  // namespace crabtree::detail::host
