// A map's counters and garbage lists, divided among threads so that writers share none of them.
#pragma once

#include <cstddef>
#include <cstdint>

#include <crabtree/detail/sync/reclaim.hpp>
#include <crabtree/detail/sync/seam.hpp>

namespace crabtree::detail {

enum class tally : unsigned {
  size,
  bytes,
  splits,
  sibling_shifts,
  cousin_shifts,
  merges,
  root_collapses,
  unsealed_bytes,  // the weight retired here since the last batch was sealed
  // The rest are *narrow*: they are counted modulo 2^32, since every map has a stripe in itself.
  leaves,
  inner_nodes,
  waits,  // see contention_stats
  sleeps,
  restarts,
  fallbacks,
  transaction_reruns,
};
inline constexpr unsigned wide_tallies = static_cast<unsigned>(tally::leaves);
inline constexpr unsigned tally_count = static_cast<unsigned>(tally::transaction_reruns) + 1;

// What a thread's writes have lately done: changed nothing, or added keys at one end of the map.
enum class trend : std::uint8_t { none, fruitless, ascending, descending };

// One stripe's share of a counter may be negative. Relaxed throughout: counters order nothing.
struct stripe {
  // Returns the new share.
  CRABTREE_INLINE std::int64_t add(tally which, std::int64_t amount) noexcept {
    const auto at = static_cast<unsigned>(which);
    if (at < wide_tallies) return wide[at].fetch_add(amount, std::memory_order_relaxed) + amount;
    return narrow[at - wide_tallies].fetch_add(static_cast<std::int32_t>(amount),
                                               std::memory_order_relaxed) +
           amount;
  }
  [[nodiscard]] std::int64_t get(tally which) const noexcept {
    const auto at = static_cast<unsigned>(which);
    return at < wide_tallies ? wide[at].load(std::memory_order_relaxed)
                             : narrow[at - wide_tallies].load(std::memory_order_relaxed);
  }

  // Only a guess, which its user checks.
  [[nodiscard]] CRABTREE_INLINE trend get_trend() const noexcept {
    return static_cast<trend>(writes.load(std::memory_order_relaxed));
  }
  void set_trend(trend now) noexcept {
    writes.store(static_cast<std::int32_t>(now), std::memory_order_relaxed);
  }

  seam::atomic<std::int64_t> wide[wide_tallies]{};
  seam::atomic<std::int32_t> narrow[tally_count - wide_tallies]{};
  seam::atomic<std::int32_t> writes{0};  // a trend
  retired_list retired;
};

// One of an array that starts on a line. Two lines, because processors fetch them in pairs.
struct padded_stripe : stripe {
  // For the stripe's owner, who can do without a locked instruction.
  CRABTREE_INLINE void add_own_size(std::int64_t amount) noexcept {
    own_size.store(own_size.load(std::memory_order_relaxed) + amount, std::memory_order_relaxed);
  }

  seam::atomic<std::int64_t> own_size{0};  // a further part of the size
  std::byte padding[2 * cache_line - sizeof(stripe) - sizeof own_size]{};
};

template <class T>
void swap_at_rest(seam::atomic<T>& a, seam::atomic<T>& b) noexcept {
  a.store(b.exchange(a.load(std::memory_order_relaxed), std::memory_order_relaxed),
          std::memory_order_relaxed);
}

inline void swap_at_rest(stripe& a, stripe& b) noexcept {
  for (unsigned i = 0; i < wide_tallies; ++i) swap_at_rest(a.wide[i], b.wide[i]);
  for (unsigned i = 0; i < tally_count - wide_tallies; ++i) swap_at_rest(a.narrow[i], b.narrow[i]);
  retirable* const from_a = a.retired.take();
  a.retired.push_all(b.retired.take());
  b.retired.push_all(from_a);
}

}  // namespace crabtree::detail
