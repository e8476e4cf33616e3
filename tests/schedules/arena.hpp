// All the memory that the threads of one schedule share.
//
// Nothing is reused within a schedule, and a freed block is poisoned, so any later use shows. Each
// thread allocates from a region of its own, which keeps addresses alike from schedule to schedule.
#pragma once

#include <cstddef>
#include <string>

#include "schedules/scheduler.hpp"

namespace crabtree::schedules::arena {

inline constexpr std::size_t granule = 16;
inline constexpr std::size_t region_bytes = std::size_t{128} * 1024;
inline constexpr std::size_t total_bytes = region_bytes * (max_threads + 1);

void reset() noexcept;

void* allocate(std::size_t bytes, std::size_t alignment = granule) noexcept;
void deallocate(void* memory, std::size_t bytes) noexcept;
// For the map object and the library's domain, which are never given back.
void* allocate_fixture(std::size_t bytes) noexcept;

// `total_bytes` or more for an address outside the arena.
std::size_t offset_of(const void* address) noexcept;
// The offset of the block that holds this offset.
std::size_t block_start(std::size_t offset) noexcept;
std::string describe(const void* address);

// Each fails the schedule unless all is well.
void check_live(const void* address, std::size_t bytes) noexcept;
void check_poison() noexcept;
void check_all_freed() noexcept;

template <class T>
struct allocator {
  using value_type = T;

  allocator() = default;
  template <class Other>
  allocator(const allocator<Other>& /*other*/) noexcept {}

  T* allocate(std::size_t n) { return static_cast<T*>(arena::allocate(n * sizeof(T))); }
  void deallocate(T* memory, std::size_t n) noexcept { arena::deallocate(memory, n * sizeof(T)); }

  friend bool operator==(const allocator&, const allocator&) = default;
};

}  // namespace crabtree::schedules::arena
