// Taking pages from the system, and giving them back.
#include <cstdint>
#include <cstdlib>

#include <crabtree/detail/memory/pages.hpp>

#include "platform.hpp"

#ifdef CRABTREE_LINUX
#include <sys/mman.h>
#include <unistd.h>

#include <cerrno>

#include <crabtree/detail/base/errors.hpp>

// LeakSanitizer looks for pointers only in mappings that it is told of. Without it these are null.
extern "C" {
CRABTREE_API __attribute__((weak)) void __lsan_register_root_region(const void*, std::size_t);
CRABTREE_API __attribute__((weak)) void __lsan_unregister_root_region(const void*, std::size_t);
}
#endif

namespace crabtree::detail {
namespace {

// The pool may have poisoned these bytes, which belong to no node yet. ThreadSanitizer still sees
// the writes.
__attribute__((no_sanitize("address"))) void touch(void* start, std::size_t bytes) noexcept {
  constexpr std::size_t least_page = 4096;
  for (std::size_t offset = 0; offset < bytes; offset += least_page) {
    static_cast<volatile char*>(start)[offset] = 0;
  }
}

}  // namespace

#ifdef CRABTREE_LINUX

namespace {

std::size_t whole_pages(std::size_t bytes) noexcept {
  const auto page = static_cast<std::size_t>(sysconf(_SC_PAGESIZE));
  return (bytes + page - 1) / page * page;
}

auto keep_errno() noexcept {
  return on_exit([saved = errno] { errno = saved; });
}

}  // namespace

void fault_pages(void* start, std::size_t bytes) noexcept {
#ifdef MADV_POPULATE_WRITE
  const auto restore = keep_errno();
  // One call is cheaper than a fault for each page. But older kernels refuse it and emulators
  // ignore it, so the pages are touched as well.
  madvise(start, bytes, MADV_POPULATE_WRITE);
#endif
  touch(start, bytes);
}

void* map_pages(std::size_t bytes, std::size_t resident) noexcept {
  const auto restore = keep_errno();
  const std::size_t size = whole_pages(bytes);
  void* const wide =
      mmap(nullptr, 2 * size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (wide == MAP_FAILED) return nullptr;
  // The highest aligned part. Mappings grow downward, so it tends to touch the one before it, and
  // the two then count once against the process's limit on mappings.
  const std::size_t after = reinterpret_cast<std::uintptr_t>(wide) % size;
  char* const start = static_cast<char*>(wide) + (size - after);
  munmap(wide, size - after);
  if (after != 0) munmap(start + size, after);
  // Only advice: small pages serve as well, more slowly.
  if (size >= huge_page) madvise(start, size, resident < bytes ? MADV_NOHUGEPAGE : MADV_HUGEPAGE);
  fault_pages(start, resident);
  if (__lsan_register_root_region != nullptr) __lsan_register_root_region(start, size);
  return start;
}

void unmap_pages(void* start, std::size_t bytes) noexcept {
  const auto restore = keep_errno();
  const std::size_t size = whole_pages(bytes);
  if (__lsan_unregister_root_region != nullptr) __lsan_unregister_root_region(start, size);
  // Cutting a hole fails at the limit on mappings. Then only the addresses are lost.
  if (munmap(start, size) != 0) madvise(start, size, MADV_DONTNEED);
}

std::size_t discard_tail(void* start, std::size_t bytes, std::size_t kept) noexcept {
  const auto restore = keep_errno();
  const std::size_t head = whole_pages(kept);
  if (head >= bytes) return bytes;
  // Or the kernel would in time make a whole huge page of it again.
  madvise(start, bytes, MADV_NOHUGEPAGE);
  return madvise(static_cast<char*>(start) + head, bytes - head, MADV_DONTNEED) == 0 ? head : bytes;
}

#else

void fault_pages(void* start, std::size_t bytes) noexcept { touch(start, bytes); }

void* map_pages(std::size_t bytes, std::size_t resident) noexcept {
  void* const start = std::aligned_alloc(bytes, bytes);
  if (start != nullptr) touch(start, resident);
  return start;
}

void unmap_pages(void* start, std::size_t /*bytes*/) noexcept { std::free(start); }

std::size_t discard_tail(void* /*start*/, std::size_t bytes, std::size_t /*kept*/) noexcept {
  return bytes;
}

#endif

}  // namespace crabtree::detail
