// A chunk: an aligned run of pages, cut into blocks of one size after a header.
#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <new>

#include <crabtree/detail/memory/pages.hpp>
#include <crabtree/detail/sync/seam.hpp>

namespace crabtree::detail {

// How all the chunks of one pool are divided.
struct chunk_shape {
  std::size_t bytes;   // a power of two, and the alignment
  std::size_t stride;  // from one block to the next
  std::size_t first;   // the offset of the first block
  unsigned blocks;
};

// Which blocks are free is kept in a bitmap, so a free block is never touched and the lowest go
// first. Except for the two atomics, a chunk belongs to the holder of its store's latch.
class alignas(cache_line) chunk {
 public:
  [[nodiscard]] static constexpr chunk_shape shape(std::size_t bytes, std::size_t block) noexcept {
    // Within a huge page a round stride would put the header of every node in the same cache sets.
    const std::size_t stride = block % 1024 == 0 ? block + cache_line : block;
    const std::size_t bitmap_lines = bytes / stride / (8 * cache_line) + 1;
    const std::size_t first = sizeof(chunk) + bitmap_lines * cache_line;
    return {bytes, stride, first, static_cast<unsigned>((bytes - first) / stride)};
  }

  // Faults all its pages, or only the first few, which hold at least a block. Null if the system
  // has none.
  [[nodiscard]] static chunk* make(const chunk_shape& shape, bool whole) noexcept {
    const std::size_t resident =
        whole
            ? shape.bytes
            : std::min(shape.bytes, ((shape.first + shape.stride) / growth_step + 1) * growth_step);
    void* const pages = map_pages(shape.bytes, resident);
    return pages == nullptr ? nullptr : ::new (pages) chunk(shape, resident);
  }

  static void destroy(chunk& gone) noexcept {
    const std::size_t bytes = gone.shape_.bytes;
    unpoison(&gone, bytes);
    std::destroy_at(&gone);
    unmap_pages(&gone, bytes);
  }

  [[nodiscard]] static chunk& of(const void* block, const chunk_shape& shape) noexcept {
    const std::size_t offset = reinterpret_cast<std::uintptr_t>(block) & (shape.bytes - 1);
    void* const start = static_cast<std::byte*>(const_cast<void*>(block)) - offset;
    return *static_cast<chunk*>(start);
  }

  [[nodiscard]] unsigned capacity() const noexcept { return capacity_; }
  [[nodiscard]] unsigned free() const noexcept { return free_; }
  [[nodiscard]] std::size_t resident() const noexcept { return resident_; }
  [[nodiscard]] bool partial() const noexcept { return resident_ != shape_.bytes; }

  // Needs a free block.
  [[nodiscard]] void* take() noexcept {
    while (bitmap()[lowest_word_] == 0) ++lowest_word_;
    std::uint64_t& word = bitmap()[lowest_word_];
    const unsigned index = lowest_word_ * word_bits + static_cast<unsigned>(std::countr_zero(word));
    word &= word - 1;
    --free_;
    return start() + offset_of(index);
  }

  void put(void* block) noexcept {
    const auto offset = static_cast<std::size_t>(static_cast<std::byte*>(block) - start());
    const auto index = static_cast<unsigned>((offset - shape_.first) / shape_.stride);
    bitmap()[index / word_bits] |= bit(index);
    lowest_word_ = std::min(lowest_word_, index / word_bits);
    ++free_;
  }

  // Gives up the free blocks at its end, if they are worth the loss of a huge page.
  void trim() noexcept {
    unsigned end = capacity_;
    while (end != 0 && (bitmap()[(end - 1) / word_bits] & bit(end - 1)) != 0) --end;
    if (capacity_ - end <= shape_.blocks / 16) return;
    resident_ = std::min(resident_, discard_tail(this, shape_.bytes, offset_of(end)));
    for (; offset_of(capacity_) > resident_; --capacity_, --free_) {
      bitmap()[(capacity_ - 1) / word_bits] &= ~bit(capacity_ - 1);
    }
  }

  // Faults the next pages of a partial chunk, and returns where they end. It needs no latch, if
  // nobody can trim, extend or destroy the chunk meanwhile.
  [[nodiscard]] std::size_t fault_more() noexcept {
    const std::size_t end = std::min(shape_.bytes, resident_ + growth_step);
    fault_pages(start() + resident_, end - resident_);
    return end;
  }

  void extend_to(std::size_t resident) noexcept {
    resident_ = resident;
    lowest_word_ = std::min(lowest_word_, capacity_ / word_bits);
    for (; offset_of(capacity_ + 1) <= resident_; ++capacity_, ++free_) {
      bitmap()[capacity_ / word_bits] |= bit(capacity_);
    }
  }

  seam::atomic<unsigned> in_use{0};    // blocks that are neither free here nor in a pool's cache
  seam::atomic<bool> draining{false};  // being evacuated, so that it gives out no block

 private:
  friend class chunk_list;
  static constexpr unsigned word_bits = 64;
  static constexpr std::size_t growth_step = std::size_t{64} << 10;

  chunk(const chunk_shape& shape, std::size_t resident) noexcept : shape_(shape) {
    std::fill_n(bitmap(), shape.blocks / word_bits + 1, 0);
    extend_to(resident);
    poison(start() + shape.first, shape.bytes - shape.first);
  }

  static std::uint64_t bit(unsigned index) noexcept {
    return std::uint64_t{1} << index % word_bits;
  }
  [[nodiscard]] std::size_t offset_of(unsigned index) const noexcept {
    return shape_.first + index * shape_.stride;
  }
  std::byte* start() noexcept { return reinterpret_cast<std::byte*>(this); }
  std::uint64_t* bitmap() noexcept { return reinterpret_cast<std::uint64_t*>(this + 1); }

  alignas(cache_line) const chunk_shape shape_;
  chunk* previous_ = nullptr;
  chunk* next_ = nullptr;
  std::size_t resident_ = 0;
  unsigned capacity_ = 0;
  unsigned free_ = 0;
  unsigned lowest_word_ = 0;  // no word before it has a free block
};

// Chunks, linked through their headers. A chunk is in one list at most.
class chunk_list {
 public:
  [[nodiscard]] chunk* front() const noexcept { return front_; }
  [[nodiscard]] static chunk* after(const chunk& member) noexcept { return member.next_; }

  void push_front(chunk& added) noexcept { link(nullptr, added, front_); }
  void push_back(chunk& added) noexcept { link(back_, added, nullptr); }

  void remove(chunk& member) noexcept {
    (member.previous_ != nullptr ? member.previous_->next_ : front_) = member.next_;
    (member.next_ != nullptr ? member.next_->previous_ : back_) = member.previous_;
  }

  // Null if the list is empty.
  [[nodiscard]] chunk* pop_front() noexcept {
    chunk* const first = front_;
    if (first != nullptr) remove(*first);
    return first;
  }

 private:
  void link(chunk* previous, chunk& added, chunk* next) noexcept {
    added.previous_ = previous;
    added.next_ = next;
    (previous != nullptr ? previous->next_ : front_) = &added;
    (next != nullptr ? next->previous_ : back_) = &added;
  }

  chunk* front_ = nullptr;
  chunk* back_ = nullptr;
};

}  // namespace crabtree::detail
