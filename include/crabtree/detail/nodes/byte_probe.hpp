// A key that is being looked for among byte strings.
//
// Making one never allocates, as erasing may not. A string that the caller has in one piece is
// used where it lies, and a short code is written into the probe. Any other is *streamed*: the
// probe has its first bytes at most, and where those do not decide, the code is produced anew for
// each comparison.
#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <string_view>

#include <crabtree/detail/nodes/text.hpp>
#include <crabtree/detail/nodes/text_cell.hpp>
#include <crabtree/detail/simd/byte_match.hpp>

namespace crabtree::detail {

class byte_probe {
 public:
  static constexpr kernels worth = kernels::narrow;

  // The order of a stored key against the one at `source`.
  using stream = int (*)(const split_text& stored, const void* source);

  byte_probe() = default;
  CRABTREE_OUTLINE explicit byte_probe(std::string_view text) noexcept
      : words_(text), hash_(words_.hash()) {
    if (text.size() < bytes_at_once) {
      copy_few(padded_ + bytes_at_once - text.size(), text);
    }
  }
  // `start` is empty, or else at least the first 32 bytes.
  byte_probe(const void* source, stream order, std::string_view start = {}) noexcept
      : words_(start), source_(source), order_(order) {}

  template <text_cell_type Cell>
  explicit byte_probe(const Cell& cell) noexcept
      : byte_probe(cell.stem.box == nullptr
                       ? byte_probe(cell.text().own)
                       : byte_probe(&cell, [](const split_text& stored, const void* source) {
                           return stored.compare(static_cast<const Cell*>(source)->text());
                         })) {}

  [[nodiscard]] CRABTREE_INLINE bool streamed() const noexcept { return order_ != nullptr; }
  // Whether the key is short enough to need no box.
  template <text_cell_type Cell>
  [[nodiscard]] CRABTREE_INLINE bool fits() const noexcept {
    return !streamed() && text().size() <= Cell::room;
  }
  [[nodiscard]] int order_of(const split_text& stored) const {
    return streamed() ? order_(stored, source_) : stored.compare(text());
  }

  // Whether `text` and `word` tell the truth about the first `n` bytes, and about an end in them.
  [[nodiscard]] CRABTREE_INLINE bool knows(std::size_t n) const noexcept {
    return !streamed() || n <= text().size();
  }
  [[nodiscard]] CRABTREE_INLINE std::string_view text() const noexcept { return words_.text(); }
  [[nodiscard]] CRABTREE_INLINE std::uint64_t word(std::size_t at) const noexcept {
    return words_.word(at);
  }
  // For a probe that is not streamed.
  [[nodiscard]] CRABTREE_INLINE unsigned hash() const noexcept { return hash_; }

  // Whether the key starts with `n` bytes of a node. The key must have as many. Up to 32 bytes
  // after those of the node may be read.
  template <kernel Kernel, read_mode Read>
  [[nodiscard]] CRABTREE_INLINE bool starts_with(const char* stored, unsigned n,
                                                 const Read& seen) const noexcept {
    if (n > bytes_at_once) return equal_runs<Kernel>(stored, readable(), n, seen);
    return (unequal<Kernel>(stored, readable(), seen) & ((std::uint64_t{1} << n) - 1)) == 0;
  }
  // Likewise, and up to 32 bytes before them.
  template <kernel Kernel, read_mode Read>
  [[nodiscard]] CRABTREE_INLINE bool ends_with(const char* stored, unsigned n,
                                               const Read& seen) const noexcept {
    const char* const end = readable() + text().size();
    if (n > bytes_at_once) return equal_runs<Kernel>(stored, end - n, n, seen);
    return unequal<Kernel>(stored + n - bytes_at_once, end - bytes_at_once, seen) << n >> 32 == 0;
  }

  // A binary search of whole keys, which `key(i)` copies. After a conflict any slot will do.
  template <std::invocable<unsigned> Key, read_mode Read>
  [[nodiscard]] CRABTREE_OUTLINE slot search(unsigned low, unsigned high, const Read& seen,
                                             Key key) const {
    while (low < high) {
      const unsigned middle = (low + high) / 2;
      const auto cell = key(middle);
      if (!seen.valid()) break;                 // the cell may hold a torn or stale pointer
      prefetch<6 * cache_line>(cell.stem.box);  // its bytes arrive while the code is produced
      const int order = order_of(cell.text());
      if (order == 0) return {middle, true};
      low = order < 0 ? middle + 1 : low;
      high = order < 0 ? high : middle;
    }
    return {low, false};
  }

 protected:
  // Keeps pointing at the same bytes after they have been copied to `moved`.
  void follow(const char* moved) noexcept { words_ = word_reader({moved, text().size()}); }

 private:
  // The key, where its first 32 bytes and its last 32 can be read however short it is.
  [[nodiscard]] CRABTREE_INLINE const char* readable() const noexcept {
    const std::size_t size = text().size();
    return size < bytes_at_once ? padded_ + bytes_at_once - size : text().data();
  }

  template <kernel Kernel, read_mode Read>
  [[nodiscard]] CRABTREE_INLINE static std::uint64_t unequal(const char* stored, const char* mine,
                                                             const Read& seen) noexcept {
    return ~equal_bytes(Kernel{}, node_bytes(stored, bytes_at_once, seen).start(), mine);
  }

  // For over 32 bytes.
  template <kernel Kernel, read_mode Read>
  [[nodiscard]] CRABTREE_INLINE static bool equal_runs(const char* stored, const char* mine,
                                                       std::size_t n, const Read& seen) noexcept {
    std::uint64_t differs = unequal<Kernel>(stored, mine, seen);
#pragma GCC unroll 1
    for (; n > bytes_at_once; n -= bytes_at_once) {
      differs |= unequal<Kernel>(stored + n - bytes_at_once, mine + n - bytes_at_once, seen);
    }
    return differs == 0;
  }

  word_reader words_;
  unsigned hash_ = 0;
  const void* source_ = nullptr;
  stream order_ = nullptr;
  char padded_[2 * bytes_at_once]{};  // a key of under 32 bytes, which ends in the middle
};

// A sink that finds the order of a stored code against the pieces that it is given.
struct code_comparison {
  void operator()(std::string_view piece) noexcept {
    if (with_start == 0) with_start = rest.first(piece.size()).compare(piece);
    rest = rest.from(piece.size());
  }
  [[nodiscard]] int with_whole() const noexcept {
    return with_start != 0 ? with_start : int{rest.size() != 0};
  }

  split_text rest;
  int with_start = 0;  // zero while the stored code starts with the pieces
};

template <class Code, class Key>
concept code_of = requires(const Key& key) { Code::write(key, [](std::string_view /*piece*/) {}); };

// For keys that are not their own code. `Code::write(key, sink)` produces that.
template <class Code>
class coded_probe : public byte_probe {
  static constexpr std::size_t room = 256;

 public:
  coded_probe() noexcept {}  // NOLINT(modernize-use-equals-default): spares zeroing the buffer

  template <class Key>
    requires(!text_cell_type<Key> && !std::derived_from<Key, byte_probe>) && code_of<Code, Key>
  CRABTREE_INLINE explicit coded_probe(const Key& key) {
    std::size_t size = 0;
    Code::write(key, [&](std::string_view piece) CRABTREE_INLINE_LAMBDA {
      if (size + piece.size() <= room) [[likely]] {
        std::copy_n(piece.data(), piece.size(), buffer_ + size);
      } else if (size < room) {
        std::copy_n(piece.begin(), room - size, buffer_ + size);
      }
      size += piece.size();
    });
    base() = size <= room ? byte_probe(std::string_view(buffer_, size))
                          : byte_probe(std::addressof(key), &order_against<Key>, {buffer_, room});
  }
  explicit coded_probe(const byte_probe& ready) noexcept : byte_probe(ready) {}

  coded_probe(const coded_probe& other) noexcept : byte_probe() { *this = other; }
  coded_probe& operator=(const coded_probe& other) noexcept {
    if (this == &other) return *this;
    base() = other;
    if (other.text().data() == other.buffer_) {
      std::copy_n(other.buffer_, text().size(), buffer_);
      follow(buffer_);
    }
    return *this;
  }
  ~coded_probe() = default;

 private:
  byte_probe& base() noexcept { return *this; }

  template <class Key>
  static int order_against(const split_text& stored, const void* source) {
    code_comparison against{stored};
    Code::write(*static_cast<const Key*>(source), std::ref(against));
    return against.with_whole();
  }

  char buffer_[room];
};

}  // namespace crabtree::detail
