// A byte string of any length in a cell of fixed size.
//
// A string that is too long for the cell starts in a box, which never changes. It shares that box
// with other strings that start alike, and with the separators made from it. So a long prefix is
// stored once, and a string can be cut short, or moved to another node, with no allocation.
#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <new>
#include <string_view>

#include <crabtree/detail/memory/heap.hpp>
#include <crabtree/detail/nodes/key_layout.hpp>
#include <crabtree/detail/nodes/text.hpp>

namespace crabtree::detail {

// The bytes follow the box.
struct text_box : key_box {
  explicit text_box(std::size_t length) noexcept : size(length) { is_text = true; }

  // The caller writes the bytes.
  [[nodiscard]] static text_box* make(heap_type auto& memory, std::size_t length) {
    void* const room = memory.template allocate<std::uint64_t>(words_for(length));
    return ::new (room) text_box(length);
  }
  void destroy(heap_type auto& memory) noexcept {
    const std::size_t words = words_for(size);
    this->~text_box();
    memory.deallocate(reinterpret_cast<std::uint64_t*>(this), words);
  }
  [[nodiscard]] static constexpr std::size_t words_for(std::size_t length) noexcept {
    return (sizeof(text_box) + length + 7) / 8;
  }

  [[nodiscard]] char* bytes() noexcept { return reinterpret_cast<char*>(this + 1); }
  [[nodiscard]] std::string_view text() noexcept { return {bytes(), size}; }

  std::size_t size;
};

// All of a cell but its own bytes.
struct text_stem {
  text_stem() = default;
  text_stem(text_box* start, std::size_t from_box, std::size_t own, unsigned hashed) noexcept
      : box(start), word(std::uint64_t{from_box} << 20 | hashed << 8 | own) {}

  [[nodiscard]] unsigned own_size() const noexcept { return word & 0xff; }
  [[nodiscard]] unsigned hash() const noexcept { return word >> 8 & 0xfff; }
  [[nodiscard]] std::string_view boxed() const noexcept {
    return {box == nullptr ? nullptr : box->bytes(), static_cast<std::size_t>(word >> 20)};
  }

  text_box* box;  // null exactly if the string is short enough to do without
  std::uint64_t word;
};

// Copies at least `n` bytes, and may read and write up to `overrun` more.
inline constexpr std::size_t overrun = 32;
template <read_mode Read = under_latch>
CRABTREE_INLINE void copy_roughly(char* to, const char* from, std::size_t n) noexcept {
  if constexpr (Read::watched) return Read::copy(to, from, n);
  std::size_t at = 0;
  do {
    std::memcpy(to + at, from + at, overrun);
    at += overrun;
  } while (at < n);
}

// Bytes of a node, for memcmp. They may be changing, like all that is read before a validation.
template <read_mode Read>
class node_bytes {
 public:
  CRABTREE_INLINE node_bytes(const char* from, std::size_t n, const Read& /*seen*/) noexcept
      : text(from, n) {
    if constexpr (Read::watched) {
      Read::copy(copy_, from, n);
      text = {copy_, n};
    }
  }
  node_bytes(const node_bytes&) = delete;
  node_bytes& operator=(const node_bytes&) = delete;
  ~node_bytes() = default;

  [[nodiscard]] const char* start() const noexcept { return text.data(); }

  std::string_view text;

 private:
  char copy_[Read::watched ? 256 : 1];
};

template <std::size_t Room>
  requires(Room % 8 == 0 && Room < 255)
struct text_cell {
  static constexpr std::size_t room = Room;

  [[nodiscard]] split_text text() const noexcept {
    return {stem.boxed(), {bytes, stem.own_size()}};
  }

  void assign(text_box* start, std::size_t from_box, split_text own, unsigned hash) noexcept {
    stem = {start, from_box, own.size(), hash};
    own.copy_to(bytes);
  }

  // The first `n` bytes of `whole`, whose shared part is in `box` if it is long.
  [[nodiscard]] CRABTREE_OUTLINE static text_cell cut_from(split_text whole, text_box* box,
                                                           std::size_t n) noexcept {
    const split_text kept = whole.first(n);
    text_cell cut{};
    if (kept.size() <= Room) {
      cut.assign(nullptr, 0, kept, 0);
    } else {
      box->share();
      cut.assign(box, kept.shared.size(), {{}, kept.own}, 0);
    }
    return cut;
  }

  text_stem stem;
  char bytes[Room];
};

template <class Cell>
concept text_cell_type = std::derived_from<Cell, text_cell<Cell::room>>;

}  // namespace crabtree::detail
