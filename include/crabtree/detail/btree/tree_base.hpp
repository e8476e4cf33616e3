// The part of a tree that is the same for all types: its epoch and its counters.
#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <utility>

#include <crabtree/detail/sync/pin.hpp>
#include <crabtree/detail/sync/reclaim.hpp>
#include <crabtree/detail/sync/stripes.hpp>
#include <crabtree/detail/sync/threads.hpp>

namespace crabtree::detail {

// A time in which one tree freed nothing. Epochs are unique only within a domain.
struct era {
  const domain* home = nullptr;
  std::uint64_t epoch = 0;

  friend bool operator==(const era&, const era&) = default;
};

struct tree_base {
  explicit tree_base(domain& threads) noexcept : home(&threads) {}

  // Nobody else may be using either tree.
  void swap_base(tree_base& other) noexcept {
    swap_at_rest(first_stripe, other.first_stripe);
    std::swap(home, other.home);
    swap_at_rest(epoch, other.epoch);
    swap_at_rest(stripes, other.stripes);
    swap_at_rest(filled_malloc, other.filled_malloc);
    std::swap(stripes_skipped, other.stripes_skipped);
  }

  // Relaxed: it is asked under a pin, which has made the fence.
  [[nodiscard]] era current_era() const noexcept {
    return {home, epochs::of(epoch.load(std::memory_order_relaxed))};
  }

  // Counters.

  // Any thread may add to any stripe, so a fiber that has moved may go on using this one.
  [[nodiscard]] CRABTREE_INLINE stripe& current_stripe() const noexcept {
    // Acquire, here and below: pairs with the release in `tree::add_stripes`.
    padded_stripe* const more = stripes.load(std::memory_order_acquire);
    return more == nullptr ? first_stripe : more[current_slot(*home).index & (home->stripes - 1)];
  }

  // A stripe belongs to the thread whose index is its position. Later threads share stripes.
  CRABTREE_INLINE void add_to_size(std::int64_t amount) const noexcept {
    padded_stripe* const more = stripes.load(std::memory_order_acquire);
    const unsigned index = current_slot(*home).index;
    if (more != nullptr && index < home->stripes) [[likely]] {
      more[index].add_own_size(amount);
    } else {
      (more == nullptr ? first_stripe : more[index & (home->stripes - 1)]).add(tally::size, amount);
    }
  }

  // The same out of line, for calls that can spare a few instructions.
  [[nodiscard]] CRABTREE_OUTLINE stripe& find_stripe() const noexcept { return current_stripe(); }
  CRABTREE_OUTLINE void count_entries(std::int64_t amount) const noexcept { add_to_size(amount); }
  CRABTREE_OUTLINE void add_to(tally which, std::int64_t amount) const noexcept {
    current_stripe().add(which, amount);
  }

  template <std::invocable<stripe&> Visit>
  void for_each_stripe(Visit visit) const noexcept {
    visit(first_stripe);
    padded_stripe* const more = stripes.load(std::memory_order_acquire);
    for (unsigned i = 0; more != nullptr && i < home->stripes; ++i) visit(more[i]);
  }

  // Stripes are read one after another, so under load their sum can be off, even below zero.
  [[nodiscard]] CRABTREE_OUTLINE std::uint64_t total(tally which) const noexcept {
    std::int64_t sum = 0;
    for_each_stripe([&](const stripe& part) {
      sum += part.get(which) + (which == tally::size ? part.get(tally::own_size) : 0);
    });
    return static_cast<std::uint64_t>(std::max<std::int64_t>(sum, 0));
  }

  [[nodiscard]] CRABTREE_OUTLINE retirable* take_retired() const noexcept {
    retirable* all = nullptr;
    for_each_stripe([&](stripe& part) { all = join(part.retired.take(), all); });
    return all;
  }

  // Sealing disturbs every reader, so batches grow with the map: to a 64th of it in all.
  [[nodiscard]] CRABTREE_OUTLINE collector::lists seal_into(collector& garbage,
                                                            seam::atomic<std::int64_t>& batch_bytes,
                                                            std::size_t leaf_bytes) const noexcept {
    return garbage.seal(*home, epoch, [&] {
      for_each_stripe([](stripe& part) {
        const std::int64_t waiting = part.get(tally::unsealed_bytes);
        if (waiting != 0) part.add(tally::unsealed_bytes, -waiting);
      });
      const std::uint64_t share = total(tally::leaves) * leaf_bytes / 64 / home->stripes;
      batch_bytes.store(
          static_cast<std::int64_t>(std::max<std::uint64_t>(share, seam::least_garbage_batch)),
          std::memory_order_relaxed);
      return take_retired();
    });
  }

  mutable stripe first_stripe;  // busy only while the tree is one leaf

  // Read by every call, and written only around the sealing of a batch, or when the tree empties.
  domain* home;
  mutable epoch_word epoch{epochs::first(*home)};
  seam::atomic<padded_stripe*> stripes{nullptr};
  mutable seam::atomic<std::uint32_t> flushes{0};   // how often the tree has become empty
  mutable seam::atomic<bool> filled_malloc{false};  // see pooling.hpp
  std::uint8_t stripes_skipped = 0;
};

}  // namespace crabtree::detail
