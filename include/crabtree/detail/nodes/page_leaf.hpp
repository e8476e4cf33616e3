// A leaf that holds its keys' bytes: searching its page, and whole entries going in and out.
//
// A key that is present is found by its hash among the tags, and costs one record. The place of
// any other is found by the heads, and by whole keys only among equal heads.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <string>
#include <string_view>

#include <crabtree/detail/nodes/byte_probe.hpp>
#include <crabtree/detail/nodes/node.hpp>
#include <crabtree/detail/nodes/page.hpp>
#include <crabtree/detail/nodes/page_copy.hpp>
#include <crabtree/detail/nodes/row.hpp>
#include <crabtree/detail/simd/byte_match.hpp>

namespace crabtree::detail {

template <key_layout Keys, value_layout Values, bool Raced>
struct alignas(cache_line) byte_leaf : node_header<Raced> {
  using key_cell = typename Keys::cell;
  using value_cell = typename Values::cell;
  using page_type = page<key_cell, value_cell, Raced>;
  using row_type = row<page_type>;

  static constexpr bool counts_bytes = true;
  static constexpr unsigned slots = page_type::most_slots;
  // About where the places end, and the heads.
  static constexpr std::size_t searched_bytes = 8 * cache_line;
  static constexpr std::size_t ordered_bytes = 14 * cache_line;

  byte_leaf() noexcept : node_header<Raced>(0) {}

  CRABTREE_INLINE static void prefetch_for_search(const void* node, need wanted) noexcept {
    prefetch<searched_bytes>(node);
    if (wanted == need::entry) return;
    prefetch<ordered_bytes - searched_bytes>(node, searched_bytes);
    if (wanted == need::order) return;
    constexpr std::size_t half = (sizeof(byte_leaf) - ordered_bytes) / 2;
    prefetch<half>(node, ordered_bytes);
    prefetch<half>(node, ordered_bytes + half);
  }

  CRABTREE_INLINE void prefetch_for_insert(unsigned /*at*/, unsigned /*count*/) const noexcept {
    prefetch_for_search(this, need::order);
  }

  // Reading.

  template <read_mode Read = under_latch>
  [[nodiscard]] CRABTREE_INLINE key_cell key(unsigned at, const Read& seen = {}) const noexcept {
    key_cell cell;
    const arrays in = entries.shape(seen);
    read_key(cell, in, entries.record_at(in, at, seen), seen);
    return cell;
  }

  template <read_mode Read = under_latch>
  [[nodiscard]] CRABTREE_INLINE value_cell value(unsigned at,
                                                 const Read& seen = {}) const noexcept {
    return page_type::value_in(entries.area() + entries.offset_of(entries.shape(seen), at, seen),
                               seen);
  }

  template <read_mode Read>
  void copy_out(key_cell* keys, value_cell* values, unsigned at, unsigned n,
                const Read& seen) const noexcept {
    const arrays in = entries.shape(seen);
    for (unsigned i = 1; i < n; ++i)
      prefetch<1>(entries.area(), entries.offset_of(in, at + i, seen));
    for (unsigned i = 0; i < n; ++i) {
      const record here = entries.record_at(in, at + i, seen);
      values[i] = page_type::value_in(here.start, seen);
      read_key(keys[i], in, here, seen);
    }
  }

  // The search has just read the record.
  template <bool ForWriting>
  void prefetch_value(unsigned /*at*/) const noexcept {}

  template <std::invocable<key_box&> Visit>
  CRABTREE_INLINE void each_box(unsigned at, Visit visit) const noexcept {
    if (page_type::kept_bytes != 0 || entries.record_at(entries.shape(), at).is_long) {
      detail::each_box<Keys>(key(at), visit);
    }
  }

  template <kernel Kernel, read_mode Read>
  [[nodiscard]] CRABTREE_INLINE slot find(const byte_probe& wanted, unsigned filled,
                                          const Read& seen) const {
    if (CRABTREE_RARELY(!wanted.template fits<key_cell>())) {
      return find_long(wanted, filled, seen);
    }
    const arrays in = entries.shape(seen);
    const unsigned at = each_match<Kernel>(
        wanted, in, filled, seen, [&](unsigned /*i*/, unsigned offset) CRABTREE_INLINE_LAMBDA {
          return holds<Kernel>(wanted, in, offset, seen);
        });
    return at != filled ? slot{at, true} : find_by_order(wanted, filled, seen);
  }

  // For lookups that overlap their misses.
  template <kernel Kernel, read_mode Read>
  CRABTREE_INLINE void prefetch_match(const byte_probe& wanted, const Read& seen) const noexcept {
    const arrays in = entries.shape(seen);
    static_cast<void>(each_match<Kernel>(wanted, in, this->count(seen), seen,
                                         [&](unsigned /*i*/, unsigned offset)
                                             CRABTREE_INLINE_LAMBDA {
                                               prefetch<2 * cache_line>(entries.area(), offset);
                                               return true;
                                             }));
  }

  // How full it is. These need the latch.

  [[nodiscard]] unsigned used_bytes() const noexcept {
    return entries.load_of(this->count()).bytes(entries.shape().stored);
  }
  [[nodiscard]] unsigned weight() const noexcept { return entries.load_of(0).weight; }
  [[nodiscard]] unsigned weight(unsigned at) const noexcept {
    const arrays in = entries.shape();
    return entries.record_at(in, at).weight(in.stored);
  }

  [[nodiscard]] bool heavy_enough() const noexcept { return weight() >= page_type::least_weight; }
  // How many of the `most` entries from `first` on can go, and leave it heavy enough.
  [[nodiscard]] CRABTREE_INLINE unsigned removable_by_weight(unsigned first,
                                                             unsigned most) const noexcept {
    unsigned n = 0;
    for (unsigned left = weight(); n < most; ++n) {
      left -= weight(first + n);
      if (left < page_type::least_weight) break;
    }
    return n;
  }

  // If so, an entry for this key fits at `at`. It may fit even if not.
  [[nodiscard]] CRABTREE_INLINE bool surely_fits(const byte_probe& added,
                                                 unsigned at) const noexcept {
    const std::size_t size = added.text().size();
    const bool is_short = added.fits<key_cell>();
    page_load grown = entries.load_of(this->count() + 1);
    grown.short_keys += is_short;
    grown.weight +=
        page_load::slot_bytes + (is_short ? page_type::payload + 1 + static_cast<unsigned>(size)
                                          : page_type::longest_record);
    const bool inside = at != 0 && at != this->count();
    return grown.bytes(inside ? entries.prefix_size() : entries.shared_with(added.text())) <=
           page_type::space;
  }

  // Changing.

  // False, with nothing changed, if the entry does not fit.
  [[nodiscard]] CRABTREE_OUTLINE bool try_insert(unsigned at, const key_cell& new_key,
                                                 const value_cell& new_value) noexcept {
    if (!entries.insert(at, new_key, new_value, this->count())) {
      return rebuild_with({at, new_key, new_value});
    }
    this->set_count(this->count() + 1);
    return true;
  }

  // The same for a short key that is not kept.
  [[nodiscard]] CRABTREE_INLINE bool insert_short(unsigned at, const byte_probe& added,
                                                  const value_cell& new_value) noexcept {
    key_cell cell;
    cell.assign(nullptr, 0, {{}, added.text()}, added.hash());
    return surely_fits(added, at) && try_insert(at, cell, new_value);
  }

  // For an entry that is known to fit.
  CRABTREE_INLINE void insert(unsigned at, const key_cell& new_key,
                              const value_cell& new_value) noexcept {
    [[maybe_unused]] const bool fitted = try_insert(at, new_key, new_value);
    CRABTREE_CHECK(fitted);
  }

  CRABTREE_OUTLINE void erase(unsigned at, unsigned n) noexcept {
    entries.erase(at, n, this->count());
    this->set_count(this->count() - n);
  }

  CRABTREE_INLINE void set_value(unsigned at, const value_cell& cell) noexcept {
    entries.set_value(at, cell);
  }

  [[nodiscard]] typename row_type::source as_source() const noexcept {
    return {&entries, this->count()};
  }

  void assign(const typename page_type::image& built) noexcept {
    entries.assign(built);
    this->set_count(built.load.count);
  }

  // For `verify`.

  [[nodiscard]] bool readable() const noexcept { return entries.readable(this->count()); }

  [[nodiscard]] bool cache_agrees() const {
    const arrays in = entries.shape();
    const unsigned prefix = entries.prefix_size();
    page_load recount{this->count(), 0, 0};
    for (unsigned i = 0; i < this->count(); ++i) {
      const split_text text = entries.text(i);
      const std::string whole = text.joined();
      if (entries.shared_with(whole) != prefix ||
          entries.hash_at(in, i) != word_reader(whole).hash() ||
          entries.template at<std::uint32_t>(in.head(i)) != page_type::head_of(text, prefix)) {
        return false;
      }
      recount.weight += weight(i);
      recount.short_keys += !entries.record_at(in, i).is_long;
    }
    return recount.weight == weight() && recount.short_keys == entries.load_of(0).short_keys;
  }

  field<byte_leaf*, Raced> next;
  page_type entries;

 private:
  using arrays = typename page_type::arrays;
  using record = typename page_type::record;

  template <read_mode Read>
  CRABTREE_INLINE void read_key(key_cell& cell, arrays in, const record& from,
                                const Read& seen) const noexcept {
    if constexpr (page_type::kept_bytes != 0) {
      cell.kept =
          page_type::template load<decltype(cell.kept)>(from.start + page_type::value_bytes, seen);
    }
    if (from.is_long || in.stored + from.size + overrun > key_cell::room) [[unlikely]] {
      return read_long_key(cell, in, from, seen);
    }
    cell.stem = {nullptr, 0, in.stored + from.size, 0};
    copy_roughly<Read>(cell.bytes, entries.area(), in.stored);
    copy_roughly<Read>(cell.bytes + in.stored, from.own, from.size);
  }

  template <read_mode Read>
  CRABTREE_OUTLINE void read_long_key(key_cell& cell, arrays in, record from,
                                      const Read& seen) const noexcept {
    const unsigned start = from.is_long ? 0 : in.stored;
    const unsigned size = std::min(from.size, unsigned{key_cell::room} - start);
    cell.stem = from.is_long ? page_type::template load<text_stem>(from.stem(), seen)
                             : text_stem(nullptr, 0, start + size, 0);
    Read::copy(cell.bytes, entries.area(), start);
    Read::copy(cell.bytes + start, from.own, size);
  }

  template <read_mode Read>
  [[nodiscard]] CRABTREE_OUTLINE slot find_long(const byte_probe& wanted, unsigned filled,
                                                const Read& seen) const {
    if (wanted.streamed()) {
      return wanted.search(0, filled, seen, [&](unsigned at) { return key(at, seen); });
    }
    const unsigned at = each_match<portable_kernel>(
        wanted, entries.shape(seen), filled, seen, [&](unsigned i, unsigned /*offset*/) {
          return order_of_long(i, 0, wanted.text(), seen) == 0;
        });
    return at != filled ? slot{at, true} : find_by_order(wanted, filled, seen);
  }

  // The first entry with the probe's hash for which `confirm(index, offset)` is true, or else
  // `filled`. The offset is not clamped.
  template <kernel Kernel, read_mode Read, std::predicate<unsigned, unsigned> Confirm>
  [[nodiscard]] CRABTREE_INLINE unsigned each_match(const byte_probe& wanted, arrays in,
                                                    unsigned filled, const Read& seen,
                                                    Confirm confirm) const noexcept {
    const auto tag = static_cast<char>(wanted.hash());
    for (unsigned first = 0; first < filled; first += 2 * bytes_at_once) {
      const node_bytes tags(entries.area() + in.tag(first),
                            std::min(filled - first, 2 * bytes_at_once), seen);
      for (std::uint64_t left =
               equal_bytes(Kernel{}, tags.start(), tag) |
               std::uint64_t{equal_bytes(Kernel{}, tags.start() + bytes_at_once, tag)} << 32;
           left != 0; left &= left - 1) {
        const unsigned i = first + static_cast<unsigned>(std::countr_zero(left));
        if (i >= filled) return filled;
        // Only with the right bits of hash is this an offset.
        const unsigned offset = entries.template at<std::uint16_t>(in.place(i), seen) ^
                                page_type::place_of(0, wanted.hash());
        if (offset < page_type::space && confirm(i, offset)) return i;
      }
    }
    return filled;
  }

  // For a short key. The record is likely to be a cache miss, and the processor runs on into the
  // caller's next one only if few instructions come between.
  template <kernel Kernel, read_mode Read>
  [[nodiscard]] CRABTREE_INLINE bool holds(const byte_probe& wanted, arrays in, unsigned offset,
                                           const Read& seen) const noexcept {
    const unsigned own = static_cast<unsigned>(wanted.text().size()) - in.stored;
    const unsigned rest = offset + page_type::payload + 1;
    prefetch<1>(entries.area(), offset + cache_line);
    return own <= key_cell::room && rest + own <= page_type::space &&
           (!Read::watched || rest + own >= bytes_at_once) &&  // else it reads the latched fields
           entries.template at<unsigned char>(rest - 1, seen) == own &&
           wanted.starts_with<Kernel>(entries.area(), in.stored, seen) &&
           wanted.ends_with<Kernel>(entries.area() + rest, own, seen);
  }

  // Of the bytes after the first `skip`, and at most `most` of them. Not zero after a conflict.
  template <read_mode Read>
  [[nodiscard]] CRABTREE_OUTLINE int order_of_long(unsigned at, std::size_t skip,
                                                   std::string_view text, const Read& seen,
                                                   std::size_t most = ~std::size_t{
                                                       0}) const noexcept {
    const key_cell cell = key(at, seen);
    if (!seen.valid()) return 1;  // the cell may hold a torn or stale pointer
    return cell.text().from(skip).first(most).compare(first_bytes(bytes_from(text, skip), most));
  }

  template <read_mode Read>
  [[nodiscard]] CRABTREE_OUTLINE slot find_by_order(const byte_probe& wanted, unsigned filled,
                                                    const Read& seen) const noexcept {
    if (filled == 0) return {0, false};
    const arrays in = entries.shape(seen);
    const unsigned prefix = entries.prefix_size(seen);
    prefetch<6 * cache_line>(entries.area(), in.head(0));
    prefetch<1, true>(entries.area(), entries.lowest(seen) - 1);  // where a new record would go
    const int side = in.stored == prefix ? node_bytes(entries.area(), in.stored, seen)
                                               .text.compare(first_bytes(wanted.text(), prefix))
                                         : order_of_long(0, 0, wanted.text(), seen, prefix);
    if (side != 0) return {side > 0 ? 0 : filled, false};

    const auto head = static_cast<std::uint32_t>(wanted.word(prefix) >> 32);
    const auto head_at = [&](unsigned i) CRABTREE_INLINE_LAMBDA {
      return entries.template at<std::uint32_t>(in.head(i), seen);
    };
    // Both ends of the run of equal heads at once, with no branch on what is read.
    unsigned low = 0;
    unsigned high = 0;
    for (unsigned left = filled; left > 1; left -= left / 2) {
      low += (0U - unsigned{head_at(low + left / 2 - 1) < head}) & (left / 2);
      high += (0U - unsigned{head_at(high + left / 2 - 1) <= head}) & (left / 2);
    }
    low += unsigned{head_at(low) < head};
    high += unsigned{head_at(high) <= head};

    for (unsigned i = low + 1; i < std::min(high, low + 16); ++i) {
      prefetch<1>(entries.area(), entries.offset_of(in, i, seen) + page_type::payload);
    }
    const std::string_view rest = bytes_from(wanted.text(), prefix);
    while (low < high) {
      const unsigned middle = (low + high) / 2;
      const record here = entries.record_at(in, middle, seen);
      const int order = here.is_long ? order_of_long(middle, prefix, wanted.text(), seen)
                                     : node_bytes(here.own, here.size, seen).text.compare(rest);
      low = order < 0 ? middle + 1 : low;
      high = order < 0 ? high : middle;
    }
    return {low, false};
  }

  // Closes the holes, and finds the prefix anew.
  [[nodiscard]] CRABTREE_OUTLINE bool rebuild_with(
      const typename row_type::addition& added) noexcept {
    const row_type all(as_source(), {}, &added);
    if (!all.fits(0, all.size(), {0, slots})) return false;
    typename page_type::image built;
    all.build(0, all.size(), built);
    assign(built);
    return true;
  }
};

}  // namespace crabtree::detail
