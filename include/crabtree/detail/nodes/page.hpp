// The entries of a page leaf, in one block that is full by bytes and not by count:
//
//     prefix | tags | places | heads |   free   | records
//
// The three arrays are in key order. For each entry they hold a byte of its key's hash; the offset
// of its record, with four more bits of hash; and the four bytes of its key after the prefix.
// Records lie in any order. Each has the value, the user's key if that is kept, a length, and the
// rest of the key after the prefix. A long key's record has its stem and own bytes instead.
//
// Whatever an optimistic reader finds here, it stays inside the block: the arrays' sizes are never
// torn, and offsets and lengths are clamped. A small page takes out no prefix, since a stale size
// of that would put the arrays past its end.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <string_view>
#include <type_traits>
#include <utility>

#include <crabtree/detail/nodes/cells.hpp>
#include <crabtree/detail/nodes/text_cell.hpp>

namespace crabtree::detail {

// What a run of entries would take. Its weight is its bytes with no prefix taken out, which stays
// the same in any leaf.
struct page_load {
  static constexpr unsigned slot_bytes = 7;
  static constexpr unsigned slots_at_once = 16;

  [[nodiscard]] unsigned room() const noexcept {
    return (count + slots_at_once - 1) / slots_at_once * slots_at_once;
  }
  // Only short keys need the prefix. Without any, it is read from the first key.
  [[nodiscard]] unsigned stored(std::size_t prefix) const noexcept {
    return short_keys == 0 ? 0 : static_cast<unsigned>(prefix);
  }
  [[nodiscard]] unsigned record_bytes(std::size_t prefix) const noexcept {
    return weight - slot_bytes * count - stored(prefix) * short_keys;
  }
  [[nodiscard]] unsigned bytes(std::size_t prefix) const noexcept {
    return stored(prefix) + slot_bytes * room() + record_bytes(prefix);
  }

  unsigned count;
  unsigned weight;
  unsigned short_keys;
};

// The parts of the format that do not depend on who may be reading.
template <text_cell_type Cell, cell_type Value>
struct page_format {
  using key_cell = Cell;
  using value_cell = Value;

  static constexpr unsigned full_space = 3392;  // a map of one leaf stays within 4 KiB
  static constexpr unsigned slack = sizeof(text_stem) + overrun;  // read, but never meant
  static constexpr unsigned most_slots = 256;
  static constexpr unsigned offset_bits = 12;
  static_assert(full_space <= 1U << offset_bits);

  static constexpr unsigned value_bytes = std::is_empty_v<Value> ? 0 : size_of<Value>;
  static constexpr unsigned kept_bytes = [] {
    if constexpr (requires { &Cell::kept; }) return unsigned{size_of<decltype(Cell::kept)>};
    return 0U;
  }();
  static constexpr unsigned payload = value_bytes + kept_bytes;
  static constexpr unsigned char long_mark = 255;  // in place of a length
  static constexpr unsigned longest_record = payload + 1 + sizeof(text_stem) + Cell::room;

  // Twice this, the heaviest entry and a new one fit in a page, which leaves a cut for every split
  // and shift.
  static constexpr unsigned least_weight = full_space / 3;
  static_assert(2 * (least_weight + longest_record + 8 * page_load::slots_at_once) + Cell::room <=
                full_space);

  struct record {
    [[nodiscard]] unsigned bytes() const noexcept {
      return static_cast<unsigned>(own - start) + size;
    }
    [[nodiscard]] const char* stem() const noexcept { return start + payload + 1; }
    [[nodiscard]] unsigned weight(unsigned stored) const noexcept {
      return page_load::slot_bytes + bytes() + (is_long ? 0 : stored);
    }
    [[nodiscard]] split_text text(std::string_view prefix) const noexcept {
      if (!is_long) return {prefix, {own, size}};
      return {load<text_stem>(stem(), under_latch{}).boxed(), {own, size}};
    }

    const char* start;
    const char* own;
    unsigned size;
    bool is_long;
  };

  // Nothing in a page is aligned.
  template <cell_type T, read_mode Read>
  [[nodiscard]] CRABTREE_INLINE static T load(const char* from, const Read& /*seen*/) noexcept {
    T loaded;
    Read::copy(reinterpret_cast<char*>(&loaded), from, size_of<T>);
    return loaded;
  }

  template <read_mode Read>
  [[nodiscard]] CRABTREE_INLINE static Value value_in(const char* start,
                                                      const Read& seen) noexcept {
    if constexpr (value_bytes == 0) {
      return {};
    } else {
      return load<Value>(start, seen);
    }
  }

  template <read_mode Read>
  [[nodiscard]] CRABTREE_INLINE static record parse(const char* start, const Read& seen) noexcept {
    const auto size = load<unsigned char>(start + payload, seen);
    const char* const rest = start + payload + 1;
    if (size != long_mark) [[likely]] {
      return {start, rest, size, false};
    }
    return {start, rest + sizeof(text_stem), load<text_stem>(rest, seen).own_size(), true};
  }

  [[nodiscard]] static unsigned bytes_for(const Cell& key, unsigned stored) noexcept {
    const unsigned most = payload + 1 + key.stem.own_size();
    return key.stem.box != nullptr ? most + unsigned{sizeof(text_stem)} : most - stored;
  }

  // Calls `put(bytes, n)` with each part of a record in turn.
  template <std::invocable<const void*, std::size_t> Put>
  CRABTREE_INLINE static void write(const Cell& key, const Value& value, unsigned stored,
                                    Put put) noexcept {
    if constexpr (value_bytes != 0) put(&value, value_bytes);
    if constexpr (kept_bytes != 0) put(&key.kept, kept_bytes);
    const bool is_long = key.stem.box != nullptr;
    const unsigned skip = is_long ? 0 : stored;
    const auto size = static_cast<unsigned char>(key.stem.own_size() - skip);
    put(is_long ? &long_mark : &size, 1);
    if (is_long) [[unlikely]] {
      put(&key.stem, sizeof key.stem);
    }
    put(key.bytes + skip, size);
  }

  [[nodiscard]] static constexpr std::uint16_t place_of(unsigned offset, unsigned hash) noexcept {
    return static_cast<std::uint16_t>(hash >> 8 << offset_bits | offset);
  }
  [[nodiscard]] static constexpr unsigned offset_in(unsigned place) noexcept {
    return place & ((1U << offset_bits) - 1);
  }
  [[nodiscard]] static std::uint32_t head_of(const split_text& key, std::size_t prefix) noexcept {
    return static_cast<std::uint32_t>(key.from(prefix).word() >> 32);
  }
  // For bytes that may be read past their end.
  [[nodiscard]] CRABTREE_INLINE static std::uint32_t head_of(const char* rest,
                                                             unsigned size) noexcept {
    const auto beyond = static_cast<std::uint32_t>(0xffffffffULL >> (8 * std::min(size, 4U)));
    return load_big_endian<std::uint32_t>(rest) & ~beyond;
  }

  // Where the arrays start.
  struct arrays {
    [[nodiscard]] unsigned tag(unsigned i) const noexcept { return stored + i; }
    [[nodiscard]] unsigned place(unsigned i) const noexcept { return stored + room + 2 * i; }
    [[nodiscard]] unsigned head(unsigned i) const noexcept { return stored + 3 * room + 4 * i; }
    [[nodiscard]] unsigned end() const noexcept { return head(room); }

    unsigned stored;
    unsigned room;
  };

  // A whole page, built where nobody else can see it.
  struct image {
    page_load load;
    std::uint32_t prefix;
    char area[full_space + slack];
  };
};

// The node keeps the count; `used` is its value before the call.
template <text_cell_type Cell, cell_type Value, bool Raced>
class page : public page_format<Cell, Value> {
  using format = page_format<Cell, Value>;

 public:
  using format::payload;
  using typename format::arrays;
  using typename format::record;

  // The area is zeroed, since a search reads past what it needs and Valgrind would report that.
  explicit page(unsigned bytes) noexcept {
    space_.set(static_cast<std::uint16_t>(bytes));
    std::memset(area_, 0, bytes + format::slack);
  }

  template <read_mode Read = under_latch>
  [[nodiscard]] CRABTREE_INLINE unsigned space(const Read& seen = {}) const noexcept {
    return space_.get(seen);
  }
  template <read_mode Read = under_latch>
  [[nodiscard]] CRABTREE_INLINE arrays shape(const Read& seen = {}) const noexcept {
    return {stored_.get(seen), room_.get(seen)};
  }
  template <read_mode Read = under_latch>
  [[nodiscard]] CRABTREE_INLINE unsigned prefix_size(const Read& seen = {}) const noexcept {
    return prefix_.get(seen);
  }
  template <read_mode Read = under_latch>
  [[nodiscard]] CRABTREE_INLINE unsigned lowest(const Read& seen = {}) const noexcept {
    return space(seen) - filled_.get(seen);
  }
  template <read_mode Read = under_latch>
  [[nodiscard]] CRABTREE_INLINE unsigned short_keys(const Read& seen = {}) const noexcept {
    return short_keys_.get(seen);
  }
  [[nodiscard]] CRABTREE_INLINE const char* area() const noexcept { return area_; }
  [[nodiscard]] std::string_view stored_prefix() const noexcept { return {area_, stored_.get()}; }
  [[nodiscard]] page_load load_of(unsigned used) const noexcept {
    return {used, weight_, short_keys()};
  }

  template <cell_type T, read_mode Read = under_latch>
  [[nodiscard]] CRABTREE_INLINE T at(unsigned offset, const Read& seen = {}) const noexcept {
    return format::template load<T>(area_ + offset, seen);
  }

  template <read_mode Read = under_latch>
  [[nodiscard]] CRABTREE_INLINE unsigned offset_of(arrays in, unsigned i,
                                                   const Read& seen = {}) const noexcept {
    const unsigned offset = format::offset_in(at<std::uint16_t>(in.place(i), seen));
    return Read::speculative ? std::min(offset, space(seen) - payload - 1) : offset;
  }

  template <read_mode Read = under_latch>
  [[nodiscard]] CRABTREE_INLINE record record_at(arrays in, unsigned i,
                                                 const Read& seen = {}) const noexcept {
    record found = format::parse(area_ + offset_of(in, i, seen), seen);
    if constexpr (Read::speculative) {
      const auto left = static_cast<unsigned>(area_ + space(seen) + sizeof(text_stem) - found.own);
      found.size = std::min(found.size, left);
    }
    return found;
  }

  [[nodiscard]] unsigned hash_at(arrays in, unsigned i) const noexcept {
    return unsigned{at<std::uint16_t>(in.place(i))} >> this->offset_bits << 8 |
           at<unsigned char>(in.tag(i));
  }
  [[nodiscard]] split_text text(unsigned i) const noexcept {
    return record_at(shape(), i).text(stored_prefix());
  }

  // How much of the prefix `key` starts with.
  [[nodiscard]] std::size_t shared_with(std::string_view key) const noexcept {
    if (stored_.get() == prefix_.get()) return common_length(stored_prefix(), key);
    return common_length(text(0).first(prefix_.get()), {{}, key});
  }

  // False, with nothing changed, if the page must be built anew for this entry.
  [[nodiscard]] CRABTREE_INLINE bool insert(unsigned index, const Cell& key, const Value& value,
                                            unsigned used) noexcept {
    arrays in = shape();
    const unsigned prefix = prefix_.get();
    const bool is_long = key.stem.box != nullptr;
    if (!is_long && in.stored != prefix) return false;
    // Only a new first or last key can lack the prefix.
    if ((index == 0 || index == used) && prefix != 0 &&
        common_length(text(0), key.text()) < prefix) {
      return false;
    }
    const unsigned bytes = format::bytes_for(key, in.stored);
    const arrays wanted{in.stored, in.room + (used == in.room ? page_load::slots_at_once : 0)};
    const bool reuses = bytes <= hole_size_;
    if (wanted.end() + (reuses ? 0 : bytes) > lowest()) return false;
    if (wanted.room != in.room) [[unlikely]] {
      move(wanted.head(0), in.head(0), 4 * used);
      move(wanted.place(0), in.place(0), 2 * used);
      room_.set(static_cast<std::uint16_t>(wanted.room));
      in = wanted;
    }

    if (reuses) {
      hole_size_ = static_cast<std::uint16_t>(hole_size_ - bytes);
    } else {
      filled_.set(static_cast<std::uint16_t>(filled_.get() + bytes));
    }
    const unsigned offset = reuses ? hole_at_ + hole_size_ : lowest();
    char* to = area_ + offset;
    format::write(
        key, value, in.stored, [&](const void* from, std::size_t n) CRABTREE_INLINE_LAMBDA {
          store_cells<Raced>(std::exchange(to, to + n), static_cast<const char*>(from), n);
        });
    move_slots(in, index + 1, index, used - index);
    put(in.tag(index), static_cast<unsigned char>(key.stem.hash()));
    put(in.place(index), format::place_of(offset, key.stem.hash()));
    put(in.head(index), is_long || prefix + 4 > Cell::room
                            ? format::head_of(key.text(), prefix)
                            : format::head_of(key.bytes + prefix, key.stem.own_size() - prefix));
    weight_ += page_load::slot_bytes + bytes + (is_long ? 0 : in.stored);
    short_keys_.set(static_cast<std::uint16_t>(short_keys() + !is_long));
    return true;
  }

  // The last record to go is remembered, for the next insert to fill.
  CRABTREE_INLINE void erase(unsigned index, unsigned n, unsigned used) noexcept {
    if (n == used) return reshape({}, 0);
    const arrays in = shape();
    for (unsigned i = index; i < index + n; ++i) {
      const record gone = record_at(in, i);
      weight_ -= gone.weight(in.stored);
      short_keys_.set(static_cast<std::uint16_t>(short_keys() - !gone.is_long));
      hole_at_ = static_cast<std::uint16_t>(gone.start - area_);
      hole_size_ = static_cast<std::uint16_t>(gone.bytes());
    }
    move_slots(in, index, index + n, used - index - n);
  }

  CRABTREE_INLINE void set_value(unsigned index, const Value& value) noexcept {
    if constexpr (format::value_bytes != 0) put(offset_of(shape(), index), value);
  }

  void assign(const typename format::image& built) noexcept {
    reshape(built.load, built.prefix);
    store_cells<Raced>(area_, built.area, shape().end());
    store_cells<Raced>(area_ + lowest(), built.area + lowest(), filled_.get());
  }

  // Whether the arrays and every record lie where they should, so that the keys can be read.
  [[nodiscard]] bool readable(unsigned used) const noexcept {
    const arrays in = shape();
    if (used > in.room || filled_.get() > space() || in.end() > lowest()) return false;
    for (unsigned i = 0; i < used; ++i) {
      const unsigned offset = offset_of(in, i);
      if (offset < lowest() || offset + payload >= space()) return false;
      const record here = record_at(in, i);
      const unsigned end = offset + here.bytes();
      if (end > space() || here.size + (here.is_long ? 0 : in.stored) > Cell::room) return false;
      if (hole_size_ != 0 && offset < hole_at_ + hole_size_ && hole_at_ < end) return false;
    }
    return true;
  }

 private:
  friend struct access;

  template <cell_type T>
  CRABTREE_INLINE void put(unsigned offset, const T& value) noexcept {
    store_cells<Raced>(area_ + offset, reinterpret_cast<const char*>(&value), size_of<T>);
  }
  CRABTREE_INLINE void move(unsigned to, unsigned from, unsigned bytes) noexcept {
    store_cells<Raced>(area_ + to, area_ + from, bytes);
  }
  CRABTREE_INLINE void move_slots(arrays in, unsigned to, unsigned from, unsigned n) noexcept {
    move(in.tag(to), in.tag(from), n);
    move(in.place(to), in.place(from), 2 * n);
    move(in.head(to), in.head(from), 4 * n);
  }

  void reshape(const page_load& held, std::uint32_t prefix) noexcept {
    prefix_.set(prefix);
    stored_.set(static_cast<std::uint16_t>(held.stored(prefix)));
    room_.set(static_cast<std::uint16_t>(held.room()));
    weight_ = held.weight;
    short_keys_.set(static_cast<std::uint16_t>(held.short_keys));
    filled_.set(static_cast<std::uint16_t>(held.record_bytes(prefix)));
    hole_size_ = 0;
  }

  field<std::uint32_t, Raced> prefix_;  // bytes that all the keys share
  field<std::uint16_t, Raced> stored_;  // all of those, or none
  field<std::uint16_t, Raced> room_;    // slots in each array
  field<std::uint16_t, Raced> filled_;  // bytes from the lowest record to the end
  field<std::uint16_t, Raced> short_keys_;
  field<std::uint16_t, Raced> space_;  // never changes
  // The rest is read only under the latch.
  std::uint16_t hole_at_ = 0;
  std::uint32_t weight_ = 0;
  std::uint16_t hole_size_ = 0;
  char area_[format::full_space + format::slack];
};

}  // namespace crabtree::detail
