// A private copy of consecutive entries of a page. Three block copies cost less than picking out
// each record, and an entry is then unpacked only if it is used.
#pragma once

#include <cstddef>
#include <cstdint>

#include <crabtree/detail/nodes/page.hpp>

namespace crabtree::detail {

// Read it only after its stamp has been validated.
template <class Leaf>
class page_run {
  using page_type = typename Leaf::page_type;

 public:
  static constexpr unsigned most = page_type::most_slots;

  // What a key cell has, without the copying. It is good until the next one is made.
  struct key_view {
    [[nodiscard]] CRABTREE_INLINE split_text text() const noexcept { return code; }
    [[nodiscard]] auto original() const noexcept {
      return page_type::template load<decltype(Leaf::key_cell::kept)>(
          record + page_type::value_bytes, under_latch{});
    }

    split_text code;
    const char* record;
  };

  page_run() noexcept {}  // NOLINT(modernize-use-equals-default): nothing must be zeroed

  template <read_mode Read>
  CRABTREE_INLINE void take(const Leaf& leaf, unsigned first, unsigned n,
                            const Read& seen) noexcept {
    const page_type& from = leaf.entries;
    const auto in = from.shape(seen);
    stored_ = in.stored;
    all_short_ = from.short_keys(seen) == leaf.count(seen);
    Read::copy(joined_, from.area(), in.stored);
    Read::copy(reinterpret_cast<char*>(places_), from.area() + in.place(first), 2 * n);
    if (n > few) [[likely]] {
      const unsigned lowest = from.lowest(seen);
      return Read::copy(area_ + lowest, from.area() + lowest, from.space(seen) - lowest);
    }
    for (unsigned i = first; i < first + n; ++i) {
      const auto one = from.record_at(in, i, seen);
      Read::copy(area_ + (one.start - from.area()), one.start, one.bytes());
    }
  }

  // Says which leaf the caller will read after this run, or null. A line of it is fetched with each
  // key, so that a short scan does not pay for a leaf that it never reaches.
  CRABTREE_INLINE void expect(const Leaf* following) noexcept {
    following_ = following;
    fetched_ = following != nullptr ? Leaf::searched_bytes : sizeof(Leaf);
  }

  [[nodiscard]] CRABTREE_INLINE key_view key(unsigned i) noexcept {
    if (fetched_ < sizeof(Leaf)) prefetch<1>(following_, fetched_);
    fetched_ += cache_line;
    const auto one = page_type::parse(record(i), under_latch{});
    if (one.is_long) [[unlikely]] {
      return {one.text({}), one.start};
    }
    copy_roughly(joined_ + stored_, one.own, one.size);
    return {{{}, {joined_, stored_ + one.size}}, one.start};
  }

  [[nodiscard]] CRABTREE_INLINE typename Leaf::value_cell& value(unsigned i) noexcept {
    value_ = page_type::value_in(record(i), under_latch{});
    return value_;
  }

  // Whether any key may be a code that starts in a box.
  [[nodiscard]] bool has_long_code(unsigned /*n*/) const noexcept { return !all_short_; }

 private:
  static constexpr unsigned few = 8;  // so many records are copied one by one

  [[nodiscard]] CRABTREE_INLINE const char* record(unsigned i) const noexcept {
    return area_ + page_type::offset_in(places_[i]);
  }

  const Leaf* following_;
  std::size_t fetched_;
  unsigned stored_;
  bool all_short_;
  typename Leaf::value_cell value_;
  char joined_[Leaf::key_cell::room + overrun];
  std::uint16_t places_[most];
  char area_[page_type::full_space + page_type::slack];
};

}  // namespace crabtree::detail
