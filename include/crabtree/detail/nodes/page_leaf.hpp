// A leaf that is full by its keys' bytes: searching its page, and whole entries going in and out.
//
// A key that is present is found by its hash among the tags, and costs one record. The place of
// any other is found by the heads, and by whole keys only among equal heads.
#pragma once

#include <algorithm>
#include <bit>
#include <concepts>
#include <cstdint>
#include <string>
#include <string_view>
#include <utility>

#include <crabtree/detail/nodes/byte_probe.hpp>
#include <crabtree/detail/nodes/leaf.hpp>
#include <crabtree/detail/nodes/page.hpp>
#include <crabtree/detail/nodes/page_run.hpp>
#include <crabtree/detail/nodes/row.hpp>
#include <crabtree/detail/simd/byte_match.hpp>

namespace crabtree::detail {

template <key_layout Keys, value_layout Values, bool Raced>
struct alignas(cache_line) page_leaf : node_header<Raced> {
  using key_cell = typename Keys::cell;
  using value_cell = typename Values::cell;
  using page_type = page<key_cell, value_cell, Raced>;
  using row_type = row<page_type>;
  using entry = entry_cells<key_cell, value_cell>;
  using key_layout_type = Keys;
  using run = page_run<page_leaf>;

  static constexpr bool is_page = true;
  static constexpr bool shift_always_fits = false;  // the two may lose their common prefixes
  static constexpr unsigned slots = page_type::most_slots;
  // About where the places end, and the heads.
  static constexpr std::size_t searched_bytes = 8 * cache_line;
  static constexpr std::size_t ordered_bytes = 14 * cache_line;

  static constexpr bool may_be_small = true;

  page_leaf() noexcept : page_leaf(size_with(page_type::full_space)) {}
  explicit page_leaf(leaf_size size) noexcept : node_header<Raced>(0), entries(size.units) {}

  CRABTREE_INLINE static void prefetch_for_search(const void* node, need wanted) noexcept {
    prefetch<searched_bytes>(node);
    if (wanted <= need::entry) return;
    prefetch<ordered_bytes - searched_bytes>(node, searched_bytes);
    if (wanted == need::order) return;
    constexpr std::size_t half = (sizeof(page_leaf) - ordered_bytes) / 2;
    prefetch<half>(node, ordered_bytes);
    prefetch<half>(node, ordered_bytes + half);
  }

  CRABTREE_INLINE static void prefetch_for_write(const void* node, bool moves) noexcept {
    prefetch_for_search(node, moves ? need::order : need::entry);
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

  // The box of a key, if it has one. It may be null too if the key and `text` differ within their
  // first `least` bytes.
  [[nodiscard]] text_box* box_if_alike(unsigned at, std::string_view text,
                                       std::size_t least) const noexcept {
    const arrays in = entries.shape();
    const std::size_t prefix = entries.prefix_size();
    const bool differs = prefix + 4 <= least && entries.template at<std::uint32_t>(in.head(at)) !=
                                                    page_type::head_of({{}, text}, prefix);
    if (differs) return nullptr;
    const record found = entries.record_at(in, at);
    return found.is_long ? page_type::template load<text_stem>(found.stem(), under_latch{}).box
                         : nullptr;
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
                                          const Read& seen, need purpose) const {
    if (CRABTREE_RARELY(!wanted.template fits<key_cell>())) {
      return find_long(wanted, filled, seen, purpose);
    }
    const arrays in = entries.shape(seen);
    const unsigned at = each_match<Kernel>(
        wanted, in, filled, seen, [&](unsigned /*i*/, unsigned offset) CRABTREE_INLINE_LAMBDA {
          return holds<Kernel>(wanted, in, offset, seen);
        });
    if (at != filled) return {at, true};
    return purpose == need::presence ? slot{0, false} : find_by_order(wanted, filled, seen);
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

  // Its size. A small leaf's units are the bytes of its page's space.

  [[nodiscard]] bool is_small() const noexcept { return entries.space() != page_type::full_space; }
  [[nodiscard]] std::size_t bytes() const noexcept { return size_with(entries.space()).bytes; }

  template <class Probe>
  [[nodiscard]] static leaf_size size_for(const page_leaf* outgrown, const Probe& added) noexcept {
    const page_load before =
        outgrown == nullptr ? page_load{} : outgrown->entries.load_of(outgrown->count());
    const page_load after{before.count + 1, before.weight + weight_of(added), 0};
    const unsigned needed = after.bytes(0);
    // The first few hundred bytes grow in short steps, as a program may have millions of such maps.
    const unsigned spare = needed < 640 ? after.weight / 4 : needed / 2;
    const unsigned wanted = (needed + spare + 15) / 16 * 16;
    return size_with(wanted <= page_type::full_space / 2 ? wanted : page_type::full_space);
  }

  void copy_entries(const page_leaf& from) noexcept {
    const row_type all(from.as_source(), {}, nullptr);
    typename page_type::image built;
    all.build(0, all.size(), built, entries.space());
    assign(built);
  }

  // How full it is. A page is full enough with the minimum count, or with the weight that row.hpp
  // describes.

  // If so, an entry for this key fits at `at`. It may fit even if not.
  template <class Probe>
  [[nodiscard]] CRABTREE_INLINE bool has_room(const rules& limits,
                                              [[maybe_unused]] const Probe& added,
                                              [[maybe_unused]] unsigned at) const noexcept {
    if constexpr (std::derived_from<Probe, byte_probe>) {
      return this->count() < limits.leaf_capacity && surely_fits(added, at);
    }
    return false;
  }
  [[nodiscard]] CRABTREE_INLINE unsigned removable(unsigned minimum, unsigned first,
                                                   unsigned most) const noexcept {
    const unsigned by_count = std::min(most, this->count() - std::min(this->count(), minimum));
    if (by_count == most) return most;
    unsigned by_weight = 0;
    for (unsigned left = weight(); by_weight < most; ++by_weight) {
      left -= weight(first + by_weight);
      if (left < page_type::least_weight) break;
    }
    return std::max(by_count, by_weight);
  }
  [[nodiscard]] bool underfull(unsigned minimum) const noexcept {
    return this->count() < minimum && weight() < page_type::least_weight;
  }

  // Only the latch's holder may read the weight.
  [[nodiscard]] static bool surely_full(const rules& /*limits*/,
                                        const under_stamp& /*seen*/) noexcept {
    return false;
  }
  [[nodiscard]] static bool surely_minimal(const rules& /*limits*/,
                                           const under_stamp& /*seen*/) noexcept {
    return false;
  }

  [[nodiscard]] static constexpr bool lends_key(unsigned /*at*/) noexcept { return false; }

  // Changing.

  CRABTREE_INLINE void set_value(unsigned at, const value_cell& cell) noexcept {
    entries.set_value(at, cell);
  }

  // For an entry that is known to fit.
  CRABTREE_INLINE void insert(unsigned at, const key_cell& new_key,
                              const value_cell& new_value) noexcept {
    [[maybe_unused]] const bool fitted = insert_if_fits(at, new_key, new_value);
    CRABTREE_CHECK(fitted);
  }

  [[nodiscard]] CRABTREE_INLINE bool try_insert(const rules& limits, unsigned at,
                                                const entry& added) noexcept {
    return this->count() < limits.leaf_capacity && insert_if_fits(at, added.key, added.value);
  }

  CRABTREE_OUTLINE void erase(unsigned at, unsigned n) noexcept {
    entries.erase(at, n, this->count());
    this->set_count(this->count() - n);
  }

  // Lays the entries out as one row, and builds the pages anew. That takes microseconds, for which
  // readers of the anchor should not be kept out, so `begin` comes once the new pages are ready.
  [[nodiscard]] CRABTREE_OUTLINE static bool redistribute(
      page_leaf& low, page_leaf& high, cut wanted, function_ref<void> begin,
      const pending_entry<entry>* added = nullptr) noexcept {
    typename row_type::addition extra{};
    if (added != nullptr) extra = {added->index, &added->cells.key, &added->cells.value};
    const row_type all(low.as_source(), high.as_source(), added != nullptr ? &extra : nullptr);
    const count_limits limits{wanted.least, wanted.most};
    unsigned in_low = all.size();
    if (wanted.in_low != cut::all) {
      // Without a limit on both sides, a shorter separator might cost a leaf its minimum.
      const unsigned leeway = wanted.least > 1 ? all.size() / 16 : 0;
      in_low = all.find_cut(wanted.in_low, leeway, limits);
      if (in_low == 0) return false;
    } else if (in_low != 0 && !all.fits(0, in_low, limits)) {
      return false;
    }
    typename page_type::image lower;
    typename page_type::image upper;
    all.build(0, in_low, lower);
    all.build(in_low, all.size(), upper);
    begin();
    low.assign(lower);
    high.assign(upper);
    return true;
  }

  // Advice. Both pages of a shift are built anew, so it must gain more than one between arrays.

  // The free bytes, or none if a shift into them would soon be needed again.
  [[nodiscard]] unsigned room_for_shift(const rules& limits, shift_context when) const noexcept {
    constexpr unsigned space = page_type::full_space;
    if (limits.leaf_capacity - this->count() < (limits.tuned ? slots / 5 : 1)) return 0;
    const unsigned free = space - used_bytes();
    return free >= (when.behind_a_run ? space / 8 : space * 3 / 10) ? free : 0;
  }
  [[nodiscard]] bool nearly_full(const rules& limits) const noexcept {
    return this->count() == limits.leaf_capacity || used_bytes() >= page_type::full_space / 16 * 15;
  }
  [[nodiscard]] static bool near_start(const rules& limits, unsigned at) noexcept {
    return limits.tuned && at == 0;
  }
  [[nodiscard]] bool near_end(const rules& limits, unsigned at) const noexcept {
    return near_start(limits, this->count() - at);
  }
  // Two pages that are just full enough merge with room to spare.
  [[nodiscard]] static unsigned share_to_merge(const rules& /*limits*/,
                                               const page_leaf& /*sibling*/,
                                               const page_leaf& /*taker*/) noexcept {
    return 0;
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

  field<page_leaf*, Raced> next;
  page_type entries;

 private:
  using arrays = typename page_type::arrays;
  using record = typename page_type::record;

  [[nodiscard]] unsigned used_bytes() const noexcept {
    return entries.load_of(this->count()).bytes(entries.shape().stored);
  }
  [[nodiscard]] unsigned weight() const noexcept { return entries.load_of(0).weight; }
  [[nodiscard]] unsigned weight(unsigned at) const noexcept {
    const arrays in = entries.shape();
    return entries.record_at(in, at).weight(in.stored);
  }

  [[nodiscard]] static constexpr leaf_size size_with(unsigned space) noexcept {
    constexpr std::size_t besides =
        sizeof(node_header<Raced>) + sizeof(void*) + sizeof(page_type) - page_type::full_space;
    static_assert(besides % 8 == 0, "a node is copied in words");
    return {space == page_type::full_space ? sizeof(page_leaf) : besides + space, space};
  }

  // The most that an entry for this key may weigh.
  template <class Probe>
  [[nodiscard]] CRABTREE_INLINE static unsigned weight_of(
      [[maybe_unused]] const Probe& added) noexcept {
    unsigned record_bytes = page_type::longest_record;
    if constexpr (std::derived_from<Probe, byte_probe>) {
      if (added.template fits<key_cell>()) {
        record_bytes = page_type::payload + 1 + static_cast<unsigned>(added.text().size());
      }
    }
    return page_load::slot_bytes + record_bytes;
  }

  [[nodiscard]] CRABTREE_INLINE bool surely_fits(const byte_probe& added,
                                                 unsigned at) const noexcept {
    page_load grown = entries.load_of(this->count() + 1);
    grown.short_keys += added.fits<key_cell>();
    grown.weight += weight_of(added);
    const bool inside = at != 0 && at != this->count();
    return grown.bytes(inside ? entries.prefix_size() : entries.shared_with(added.text())) <=
           entries.space();
  }

  [[nodiscard]] CRABTREE_OUTLINE bool insert_if_fits(unsigned at, const key_cell& new_key,
                                                     const value_cell& new_value) noexcept {
    if (!entries.insert(at, new_key, new_value, this->count())) {
      return rebuild_with({at, &new_key, &new_value});
    }
    this->set_count(this->count() + 1);
    return true;
  }

  [[nodiscard]] typename row_type::source as_source() const noexcept {
    return {&entries, this->count()};
  }

  void assign(const typename page_type::image& built) noexcept {
    entries.assign(built);
    this->set_count(built.load.count);
  }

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
                                                const Read& seen, need purpose) const {
    if (wanted.streamed()) return find_streamed(wanted, filled, seen, purpose);
    const unsigned at = each_match<portable_kernel>(
        wanted, entries.shape(seen), filled, seen, [&](unsigned i, unsigned /*offset*/) {
          return order_of_long(i, 0, wanted.text(), seen) == 0;
        });
    if (at != filled) return {at, true};
    return purpose == need::presence ? slot{0, false} : find_by_order(wanted, filled, seen);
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
        if (offset < entries.space(seen) && confirm(i, offset)) return i;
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
    return own <= key_cell::room && rest + own <= entries.space(seen) &&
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

  // The entries whose heads are that of the probe, from `first` up to `second`. It finds both ends
  // at once, with no branch on what it reads.
  template <read_mode Read>
  [[nodiscard]] CRABTREE_INLINE std::pair<unsigned, unsigned> equal_heads(
      const byte_probe& wanted, arrays in, unsigned prefix, unsigned filled,
      const Read& seen) const noexcept {
    const auto head = static_cast<std::uint32_t>(wanted.word(prefix) >> 32);
    const auto head_at = [&](unsigned i) CRABTREE_INLINE_LAMBDA {
      return entries.template at<std::uint32_t>(in.head(i), seen);
    };
    unsigned low = 0;
    unsigned high = 0;
    for (unsigned left = filled; left > 1; left -= left / 2) {
      low += (0U - unsigned{head_at(low + left / 2 - 1) < head}) & (left / 2);
      high += (0U - unsigned{head_at(high + left / 2 - 1) <= head}) & (left / 2);
    }
    return {low + unsigned{head_at(low) < head}, high + unsigned{head_at(high) <= head}};
  }

  // Positive if the probe comes before every key with the prefix, and negative if after.
  template <read_mode Read>
  [[nodiscard]] CRABTREE_INLINE int order_of_prefix(const byte_probe& wanted, arrays in,
                                                    unsigned prefix,
                                                    const Read& seen) const noexcept {
    if (in.stored != prefix) return order_of_long(0, 0, wanted.text(), seen, prefix);
    return node_bytes(entries.area(), prefix, seen)
        .text.compare(first_bytes(wanted.text(), prefix));
  }

  // A streamed probe has no hash. The prefix may lie in a box, so it is compared only if need be.
  template <read_mode Read>
  [[nodiscard]] CRABTREE_OUTLINE slot find_streamed(const byte_probe& wanted, unsigned filled,
                                                    const Read& seen, need purpose) const {
    const auto key_at = [&](unsigned at) { return key(at, seen); };
    const unsigned prefix = entries.prefix_size(seen);
    if (filled == 0 || !wanted.knows(std::size_t{prefix} + 4)) {
      return wanted.search(0, filled, seen, key_at);
    }
    const arrays in = entries.shape(seen);
    const auto [low, high] = equal_heads(wanted, in, prefix, filled, seen);
    const slot at = wanted.search(low, high, seen, key_at);
    if (at.found || purpose == need::presence) return at;
    const int side = order_of_prefix(wanted, in, prefix, seen);
    return side == 0 ? at : slot{side > 0 ? 0 : filled, false};
  }

  // For a key that is known to be absent.
  template <read_mode Read>
  [[nodiscard]] CRABTREE_OUTLINE slot find_by_order(const byte_probe& wanted, unsigned filled,
                                                    const Read& seen) const noexcept {
    if (filled == 0) return {0, false};
    const arrays in = entries.shape(seen);
    const unsigned prefix = entries.prefix_size(seen);
    prefetch<6 * cache_line>(entries.area(), in.head(0));
    prefetch<1, true>(entries.area(), entries.lowest(seen) - 1);  // where a new record would go
    const int side = order_of_prefix(wanted, in, prefix, seen);
    if (side != 0) return {side > 0 ? 0 : filled, false};

    auto [low, high] = equal_heads(wanted, in, prefix, filled, seen);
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
    if (!all.fits(0, all.size(), {0, slots}, entries.space())) return false;
    typename page_type::image built;
    all.build(0, all.size(), built, entries.space());
    assign(built);
    return true;
  }
};

}  // namespace crabtree::detail
