// A private copy of some of a page's entries. Three block copies cost less than picking out each
// record, and an entry is then unpacked only if it is used.
#pragma once

#include <cstdint>

#include <crabtree/detail/nodes/page.hpp>

namespace crabtree::detail {

template <class Page>
class page_copy {
 public:
  page_copy() noexcept {}  // NOLINT(modernize-use-equals-default): nothing must be zeroed

  // Nothing else may be called until `seen` has been validated.
  template <read_mode Read>
  CRABTREE_INLINE void take(const Page& from, unsigned first, unsigned n, unsigned used,
                            const Read& seen) noexcept {
    const auto in = from.shape(seen);
    const unsigned lowest = from.lowest(seen);
    stored_ = in.stored;
    all_short_ = from.short_keys(seen) == used;
    Read::copy(joined_, from.area(), in.stored);
    Read::copy(reinterpret_cast<char*>(places_), from.area() + in.place(first), 2 * n);
    Read::copy(area_ + lowest, from.area() + lowest, Page::space - lowest);
  }

  [[nodiscard]] bool all_short() const noexcept { return all_short_; }

  [[nodiscard]] CRABTREE_INLINE typename Page::record record(unsigned i) const noexcept {
    return Page::parse(area_ + Page::offset_in(places_[i]), under_latch{});
  }

  // A short key in one piece, good until the next call.
  [[nodiscard]] CRABTREE_INLINE std::string_view join(const typename Page::record& key) noexcept {
    copy_roughly(joined_ + stored_, key.own, key.size);
    return {joined_, stored_ + key.size};
  }

 private:
  unsigned stored_;
  bool all_short_;
  char joined_[Page::key_cell::room + overrun];
  std::uint16_t places_[Page::most_slots];
  char area_[Page::space + Page::slack];
};

}  // namespace crabtree::detail
