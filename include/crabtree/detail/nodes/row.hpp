// The entries of one or two pages, and perhaps a new one, as one row: where it can be cut, and
// building the pages on either side of a cut. Every split, shift and merge of page leaves goes
// through this, so what fits is known before anything moves.
//
// A leaf other than the root is *full enough* if it holds half its capacity in entries, or a third
// of a page in weight. A row that overfills one page always has a cut that leaves both sides full
// enough and fitting: weight does not change when entries move, the side that is just full enough
// fits with no prefix at all, and part of a page's entries never takes more than the whole.
#pragma once

#include <algorithm>
#include <cstdint>
#include <limits>

#include <crabtree/detail/nodes/page.hpp>

namespace crabtree::detail {

// The limits on a leaf's count.
struct count_limits {
  unsigned least;
  unsigned most;
};

template <class Page>
class row {
  using record = typename Page::record;
  using arrays = typename Page::arrays;
  using key_cell = typename Page::key_cell;

 public:
  struct source {
    const Page* entries = nullptr;
    unsigned count = 0;
  };
  // `index` counts from the start of the row.
  struct addition {
    unsigned index;
    const key_cell* key;
    const typename Page::value_cell* value;
  };

  CRABTREE_OUTLINE row(source low, source high, const addition* added) noexcept
      : low_(low), high_(high), size_(low.count + high.count) {
    if (added != nullptr) {
      char* to = new_record_;
      Page::write(*added->key, *added->value, 0, [&](const void* from, std::size_t n) {
        to = std::copy_n(static_cast<const char*>(from), n, to);
      });
      new_hash_ = added->key->stem.hash();
      new_at_ = added->index;
      ++size_;
    }
    std::uint32_t sum = 0;
    unsigned next = 0;
    each(0, size_, [&](const entry& one) CRABTREE_INLINE_LAMBDA {
      if (one.stored.is_long) [[unlikely]] {
        prefetch<1>(one.stored.text({}).shared.data());  // its head will be read from its box
      }
      before_[next++] = sum;
      const unsigned weight = one.stored.weight(static_cast<unsigned>(one.prefix.size()));
      sum += weight << count_bits | unsigned{!one.stored.is_long};
    });
    before_[next] = sum;
  }

  [[nodiscard]] unsigned size() const noexcept { return size_; }

  [[nodiscard]] CRABTREE_OUTLINE bool fits(unsigned from, unsigned to, count_limits limits,
                                           unsigned space = Page::full_space) const noexcept {
    const page_load part = load(from, to);
    return part.count <= limits.most &&
           (part.bytes(0) <= space || part.bytes(prefix(from, to, space)) <= space);
  }

  // The cut nearest to `ideal` that suits both sides; or one within `leeway` of that, if its
  // separator is shorter. Zero if there is none.
  [[nodiscard]] CRABTREE_OUTLINE unsigned find_cut(unsigned ideal, unsigned leeway,
                                                   count_limits limits) const noexcept {
    const auto too_low = [&](unsigned cut) {
      return !full_enough(0, cut, limits) || !fits(cut, size_, limits);
    };
    const auto too_high = [&](unsigned cut) {
      return !full_enough(cut, size_, limits) || !fits(0, cut, limits);
    };
    unsigned cut = std::clamp(ideal, 1U, size_ - 1);
    if (too_low(cut)) {
      cut = first_where(cut + 1, size_, [&](unsigned at) { return !too_low(at); });
      if (cut == size_ || too_high(cut)) return 0;
    } else if (too_high(cut)) {
      cut = first_where(1, cut, too_high) - 1;
      if (cut == 0 || too_low(cut)) return 0;
    }
    // The keys around a cut share no less than the ends of the window do, and somewhere no more.
    const unsigned first = cut - std::min(leeway, cut - 1) - 1;
    const unsigned last = std::min(cut + leeway, size_ - 1);
    const std::size_t least = shared(first, last);
    if (shared(cut - 1, cut) == least) return cut;
    const unsigned shortest =
        shared(first, cut) == least
            ? first_where(first, cut, [&](unsigned at) { return shared(at, cut) != least; })
            : first_where(cut, last, [&](unsigned at) { return shared(cut, at) == least; });
    return too_low(shortest) || too_high(shortest) ? cut : shortest;
  }

  CRABTREE_OUTLINE void build(unsigned from, unsigned to, typename Page::image& built,
                              unsigned space = Page::full_space) const noexcept {
    const std::uint32_t skip = from == to ? 0 : prefix(from, to, space);
    built.load = load(from, to);
    built.prefix = skip;
    if (from == to) return;
    const arrays in{built.load.stored(skip), built.load.room()};
    char* const area = built.area;
    text(from).first(in.stored).copy_to(area);
    std::memset(area + in.tag(0), 0, in.end() - in.tag(0));  // a search reads unused slots too
    // Records are written upward, so that each overwrites what the one before overran.
    unsigned offset = space - built.load.record_bytes(skip);
    unsigned i = 0;
    each(from, to, [&](const entry& one) CRABTREE_INLINE_LAMBDA {
      const record& old = one.stored;
      char* const out = area + offset;
      unsigned bytes = old.bytes();
      std::uint32_t head = 0;
      if (old.is_long) [[unlikely]] {
        copy_roughly(out, old.start, bytes);
        head = Page::head_of(old.text({}), skip);
      } else {
        const auto had = static_cast<unsigned>(one.prefix.size());
        const unsigned size = had + old.size - skip;
        char* const rest = out + Page::payload + 1;
        std::memcpy(out, old.start, Page::payload);
        out[Page::payload] = static_cast<char>(size);
        if (had > skip) {
          copy_roughly(rest, one.prefix.data() + skip, had - skip);
          copy_roughly(rest + (had - skip), old.own, old.size);
          head = Page::head_of(rest, size);
        } else {
          copy_roughly(rest, old.own + (skip - had), size);
          head = Page::head_of(old.own + (skip - had), size);
        }
        bytes = Page::payload + 1 + size;
      }
      const std::uint16_t place = Page::place_of(offset, one.hash);
      area[in.tag(i)] = static_cast<char>(one.hash);
      std::memcpy(area + in.place(i), &place, sizeof place);
      std::memcpy(area + in.head(i), &head, sizeof head);
      offset += bytes;
      ++i;
    });
  }

 private:
  static constexpr unsigned count_bits = 10;
  static constexpr unsigned nowhere = ~0U;

  struct entry {
    record stored;
    std::string_view prefix;
    unsigned hash;
  };

  template <std::invocable<const entry&> Visit>
  CRABTREE_INLINE void each(unsigned from, unsigned to, Visit visit) const noexcept {
    for (unsigned at = from; at < to;) {
      if (at == new_at_) {
        visit({Page::parse(new_record_, under_latch{}), {}, new_hash_});
        ++at;
        continue;
      }
      unsigned i = at - unsigned{at > new_at_};
      const bool is_high = i >= low_.count;
      const source& part = is_high ? high_ : low_;
      i -= is_high ? low_.count : 0;
      const unsigned n = std::min({part.count - i, to - at, new_at_ - at});
      const Page& entries = *part.entries;
      const arrays in = entries.shape();
      const std::string_view prefix = entries.stored_prefix();
      for (const unsigned end = i + n; i < end; ++i) {
        visit({entries.record_at(in, i), prefix, entries.hash_at(in, i)});
      }
      at += n;
    }
  }

  [[nodiscard]] split_text text(unsigned at) const noexcept {
    if (at == new_at_) return Page::parse(new_record_, under_latch{}).text({});
    at -= unsigned{at > new_at_};
    return at < low_.count ? low_.entries->text(at) : high_.entries->text(at - low_.count);
  }
  [[nodiscard]] CRABTREE_OUTLINE std::size_t shared(unsigned a, unsigned b) const noexcept {
    return common_length(text(a), text(b));
  }
  [[nodiscard]] std::uint32_t prefix(unsigned from, unsigned to, unsigned space) const noexcept {
    if (space != Page::full_space) return 0;
    constexpr std::size_t most = std::numeric_limits<std::uint32_t>::max() - 8;
    return static_cast<std::uint32_t>(std::min(shared(from, to - 1), most));
  }

  [[nodiscard]] page_load load(unsigned from, unsigned to) const noexcept {
    const std::uint32_t sum = before_[to] - before_[from];
    return {to - from, sum >> count_bits, sum & ((1U << count_bits) - 1)};
  }
  // The new entry's weight is left out. If a page needed it to be full enough, erasing that key
  // would undo the split, and a key that comes and goes would rebuild two pages each time.
  [[nodiscard]] bool full_enough(unsigned from, unsigned to, count_limits limits) const noexcept {
    const bool has_new = from <= new_at_ && new_at_ < to;
    const unsigned weight =
        load(from, to).weight - (has_new ? load(new_at_, new_at_ + 1).weight : 0);
    return to - from >= limits.least || weight >= Page::least_weight;
  }

  // `high` if there is none.
  template <std::predicate<unsigned> Test>
  [[nodiscard]] static unsigned first_where(unsigned low, unsigned high, Test test) noexcept {
    while (low < high) {
      const unsigned middle = (low + high) / 2;
      if (test(middle)) {
        high = middle;
      } else {
        low = middle + 1;
      }
    }
    return low;
  }

  source low_;
  source high_;
  unsigned size_;
  unsigned new_at_ = nowhere;
  unsigned new_hash_ = 0;
  char new_record_[Page::longest_record + overrun];
  // The weight, and the number of short keys, before each entry.
  std::uint32_t before_[2 * Page::most_slots + 1];
};

}  // namespace crabtree::detail
