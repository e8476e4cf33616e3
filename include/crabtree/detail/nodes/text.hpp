// Reading byte strings: whole or in two pieces, as words, and as a hash.
#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <string>
#include <string_view>

#include <crabtree/detail/base/endian.hpp>

namespace crabtree::detail {

// Unlike `substr`, these cannot throw.
[[nodiscard]] CRABTREE_INLINE std::string_view first_bytes(std::string_view text,
                                                           std::size_t n) noexcept {
  // NOLINTNEXTLINE(bugprone-suspicious-stringview-data-usage): the size is given
  return {text.data(), std::min(n, text.size())};
}
[[nodiscard]] CRABTREE_INLINE std::string_view bytes_from(std::string_view text,
                                                          std::size_t at) noexcept {
  text.remove_prefix(std::min(at, text.size()));
  return text;
}

[[nodiscard]] inline std::size_t common_length(std::string_view a, std::string_view b) noexcept {
  const std::size_t most = std::min(a.size(), b.size());
  if (a.data() == b.data()) return most;
  std::size_t same = 0;
  for (; same + 8 <= most; same += 8) {
    const std::uint64_t differs = load_big_endian<std::uint64_t>(a.data() + same) ^
                                  load_big_endian<std::uint64_t>(b.data() + same);
    if (differs != 0) return same + static_cast<unsigned>(std::countl_zero(differs)) / 8;
  }
  while (same < most && a[same] == b[same]) ++same;
  return same;
}

// For at most 32 bytes, where a call would cost more than the copy.
CRABTREE_INLINE void copy_few(char* to, std::string_view text) noexcept {
  const std::size_t size = text.size();
  const auto both_ends = [&](std::size_t width) CRABTREE_INLINE_LAMBDA {
    std::memcpy(to, text.data(), width);
    std::memcpy(to + size - width, text.data() + size - width, width);
  };
  if (size >= 16) return both_ends(16);
  if (size >= 8) return both_ends(8);
  if (size >= 4) return both_ends(4);
  if (size >= 2) return both_ends(2);
  if (size == 1) *to = text[0];
}

// How a stored key reads: bytes that it shares with other keys, then its own.
struct split_text {
  [[nodiscard]] std::size_t size() const noexcept { return shared.size() + own.size(); }

  [[nodiscard]] split_text first(std::size_t n) const noexcept {
    return {first_bytes(shared, n), first_bytes(own, n - std::min(n, shared.size()))};
  }
  [[nodiscard]] split_text from(std::size_t at) const noexcept {
    return {bytes_from(shared, at), bytes_from(own, at - std::min(at, shared.size()))};
  }
  [[nodiscard]] std::string_view first_piece() const noexcept {
    return shared.empty() ? own : shared;
  }

  void copy_to(char* out) const noexcept {
    std::copy_n(own.data(), own.size(), std::copy_n(shared.data(), shared.size(), out));
  }

  [[nodiscard]] std::string joined() const { return std::string(shared).append(own); }

  // The first eight bytes, zero-filled past the end.
  [[nodiscard]] CRABTREE_OUTLINE std::uint64_t word() const noexcept {
    char bytes[8] = {};
    first(8).copy_to(bytes);
    return load_big_endian<std::uint64_t>(bytes);
  }

  [[nodiscard]] CRABTREE_OUTLINE int compare(std::string_view other) const noexcept {
    const int order = shared.compare(first_bytes(other, shared.size()));
    return order != 0 ? order : own.compare(bytes_from(other, shared.size()));
  }
  [[nodiscard]] CRABTREE_OUTLINE int compare(const split_text& other) const noexcept {
    const int order = first(other.shared.size()).compare(other.shared);
    return order != 0 ? order : from(other.shared.size()).compare(other.own);
  }

  std::string_view shared;
  std::string_view own;
};

[[nodiscard]] CRABTREE_OUTLINE inline std::size_t common_length(split_text a,
                                                                split_text b) noexcept {
  for (std::size_t same = 0;;) {
    const std::string_view x = a.first_piece();
    const std::string_view y = b.first_piece();
    const std::size_t more = common_length(x, y);
    same += more;
    if (more == 0 || more < std::min(x.size(), y.size())) return same;
    a = a.from(more);
    b = b.from(more);
  }
}

// A string whose bytes can be read eight at a time from any offset, never touching memory past its
// end. Words compare as the bytes do.
class word_reader {
 public:
  word_reader() = default;

  CRABTREE_INLINE explicit word_reader(std::string_view whole) noexcept : text_(whole) {
    const char* const bytes = whole.data();
    const std::size_t size = whole.size();
    if (size >= 8) {
      tail_at_ = size - 8;
      tail_ = load_big_endian<std::uint64_t>(bytes + tail_at_);
    } else if (size >= 4) {
      tail_ = std::uint64_t{load_big_endian<std::uint32_t>(bytes)} << 32 |
              std::uint64_t{load_big_endian<std::uint32_t>(bytes + size - 4)} << (64 - 8 * size);
    } else {
      for (std::size_t i = 0; i < size; ++i) {
        tail_ |= std::uint64_t{static_cast<unsigned char>(bytes[i])} << (56 - 8 * i);
      }
    }
  }

  [[nodiscard]] CRABTREE_INLINE std::string_view text() const noexcept { return text_; }

  // Zero-filled past the end.
  [[nodiscard]] CRABTREE_INLINE std::uint64_t word(std::size_t at) const noexcept {
    if (at < tail_at_) return load_big_endian<std::uint64_t>(text_.data() + at);
    const std::size_t skip = at - tail_at_;
    return skip < 8 ? tail_ << (8 * skip) : 0;
  }

  static constexpr unsigned hash_bits = 12;

  // Of the whole key, so that it stays the same in any leaf. A collision costs only time.
  [[nodiscard]] CRABTREE_INLINE unsigned hash() const noexcept {
    constexpr std::uint64_t odd = 0x9e3779b97f4a7c15;
    std::uint64_t sum = text_.size();
    for (std::size_t at = 0; at < tail_at_; at += 8) {
      std::uint64_t piece = 0;
      std::memcpy(&piece, text_.data() + at, sizeof piece);
      sum = std::rotl(sum, 23) + piece;
    }
    sum = sum * odd + tail_;
    return static_cast<unsigned>((sum ^ sum >> 32) * odd >> (64 - hash_bits));
  }

 private:
  std::string_view text_;
  std::size_t tail_at_ = 0;
  std::uint64_t tail_ = 0;
};

}  // namespace crabtree::detail
