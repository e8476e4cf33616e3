#include "schedules/arena.hpp"

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <vector>

#include "schedules/failure.hpp"

namespace crabtree::schedules::arena {
namespace {

constexpr std::size_t fixture_alignment = 128;
constexpr std::size_t largest_alignment = 4096;
constexpr unsigned char poison = 0xdd;

enum class status : std::uint8_t { live, freed, fixture };

struct block {
  std::size_t start;
  std::size_t bytes;
  status state;
};

alignas(largest_alignment) unsigned char memory[total_bytes];
std::uint16_t owners[total_bytes / granule];  // indices into `blocks`, stale where nothing lies
std::size_t used[max_threads + 1];
std::vector<block> blocks;

block* find(std::size_t offset) {
  if (offset >= total_bytes || owners[offset / granule] >= blocks.size()) return nullptr;
  block& owner = blocks[owners[offset / granule]];
  return offset - owner.start < owner.bytes ? &owner : nullptr;
}

void* place(std::size_t bytes, std::size_t alignment, status state) {
  const unsigned thread = running_thread();
  const std::size_t skipped = (used[thread] + alignment - 1) / alignment * alignment;
  used[thread] = skipped + bytes;
  if (used[thread] > region_bytes) fail("leak", "a thread has used up its region of the arena");
  const std::size_t start = thread * region_bytes + skipped;
  std::fill_n(owners + start / granule, (bytes + granule - 1) / granule,
              static_cast<std::uint16_t>(blocks.size()));
  blocks.push_back({start, bytes, state});
  // What an earlier schedule left here must not affect this one, or it would not replay.
  return std::memset(memory + start, poison, bytes);
}

}  // namespace

void reset() noexcept {
  blocks.clear();
  std::fill_n(used, max_threads + 1, 0);
}

void* allocate(std::size_t bytes, std::size_t alignment) noexcept {
  return place(bytes, alignment, status::live);
}

void* allocate_fixture(std::size_t bytes) noexcept {
  return place(bytes, fixture_alignment, status::fixture);
}

void deallocate(void* address, std::size_t bytes) noexcept {
  step(action::free, address);
  block* const gone = find(offset_of(address));
  if (gone == nullptr || gone->state != status::live || gone->start != offset_of(address) ||
      gone->bytes != bytes) {
    fail("bad free", std::to_string(bytes) + " bytes at " + describe(address));
  }
  gone->state = status::freed;
  std::memset(address, poison, bytes);
  if (running_thread() != main_thread) ++events.freed;
}

std::size_t offset_of(const void* address) noexcept {
  return reinterpret_cast<std::uintptr_t>(address) - reinterpret_cast<std::uintptr_t>(memory);
}

std::size_t block_start(std::size_t offset) noexcept {
  const block* const owner = find(offset);
  return owner != nullptr ? owner->start : offset;
}

std::string describe(const void* address) {
  const block* const owner = find(offset_of(address));
  if (owner == nullptr) return "an address that was never allocated";
  return "byte " + std::to_string(offset_of(address) - owner->start) + " of " +
         (owner->state == status::freed ? "freed block " : "block ") +
         std::to_string(owner - blocks.data());
}

void check_live(const void* address, std::size_t bytes) noexcept {
  const std::size_t offset = offset_of(address);
  const block* const owner = find(offset);
  if (owner == nullptr || bytes > owner->start + owner->bytes - offset) {
    fail("wild access", std::to_string(bytes) + " bytes at " + describe(address));
  }
  if (owner->state == status::freed) {
    fail("use after free",
         "thread " + std::to_string(running_thread()) + " touches " + describe(address));
  }
}

void check_poison() noexcept {
  for (const block& each : blocks) {
    const unsigned char* const start = memory + each.start;
    if (each.state == status::freed &&
        (*start != poison || std::memcmp(start, start + 1, each.bytes - 1) != 0)) {
      fail("use after free", "something wrote at or after " + describe(start));
    }
  }
}

void check_all_freed() noexcept {
  for (const block& each : blocks) {
    if (each.state != status::live) continue;
    fail("leak", std::to_string(each.bytes) + " bytes at " + describe(memory + each.start) +
                     " outlive the map");
  }
}

}  // namespace crabtree::schedules::arena
