#include "linearizability/search.hpp"

#include <algorithm>
#include <set>
#include <utility>

#include "support/model.hpp"
#include "support/random.hpp"

namespace crabtree::linearizability {
namespace {

// Depth first, with a memory of dead ends. A call is *open* if it is not yet placed in the order
// and no other unplaced call precedes it; only an open call can come next.
class search {
 public:
  search(std::span<const entry> initial, std::span<const operation* const> calls)
      : calls_(calls), map_(initial) {
    placed_.reserve(calls.size());
  }

  std::optional<std::uint64_t> run(std::uint64_t horizon) {
    std::uint64_t furthest = 0;
    for (;;) {
      open_more();
      if (open_.empty() || returned(open_.front()) > horizon) return std::nullopt;
      furthest = std::max(furthest, returned(open_.front()));
      if (!dead_ends_.contains(state()) && (place_read() || place_write(0))) continue;
      if (!backtrack()) return furthest;
    }
  }

 private:
  struct step {
    std::size_t index = 0;    // In calls_.
    std::size_t slot = 0;     // In open_.
    std::size_t opened = 0;   // The value of opened_ at the time.
    std::size_t changes = 0;  // The size of changes_ before it.
  };

  std::uint64_t returned(std::size_t index) const { return calls_[index]->returned; }
  bool writes(std::size_t index) const { return !only_reads(*calls_[index]); }

  // A collision could only hide an order, and so fail a good history; it cannot pass a bad one.
  std::pair<std::uint64_t, std::uint64_t> state() const {
    return {placed_fingerprint_, map_.fingerprint()};
  }

  void open_more() {
    while (opened_ < calls_.size() &&
           (open_.empty() || calls_[opened_]->invoked <= returned(open_.front()))) {
      const auto later = [&](std::size_t index) { return returned(index) > returned(opened_); };
      open_.insert(std::ranges::find_if(open_, later), opened_);
      ++opened_;
    }
  }

  // A read that fits now spoils no order by coming now, so it needs no alternative.
  bool place_read() {
    for (std::size_t slot = 0; slot < open_.size(); ++slot) {
      if (!writes(open_[slot]) && try_place(slot)) return true;
    }
    return false;
  }

  bool place_write(std::size_t first_slot) {
    for (std::size_t slot = first_slot; slot < open_.size(); ++slot) {
      if (writes(open_[slot]) && try_place(slot)) return true;
    }
    return false;
  }

  bool try_place(std::size_t slot) {
    const std::size_t index = open_[slot];
    const step next{.index = index, .slot = slot, .opened = opened_, .changes = changes_.size()};
    if (!map_.try_call(*calls_[index], changes_)) return false;
    placed_.push_back(next);
    placed_fingerprint_ ^= scramble(index);
    open_.erase(open_.begin() + static_cast<std::ptrdiff_t>(slot));
    return true;
  }

  // Takes calls back until another write can stand in the place of one; false if none can.
  bool backtrack() {
    while (!placed_.empty()) {
      dead_ends_.insert(state());
      const step last = placed_.back();
      placed_.pop_back();
      placed_fingerprint_ ^= scramble(last.index);
      opened_ = last.opened;
      std::erase_if(open_, [&](std::size_t index) { return index >= opened_; });
      open_.insert(open_.begin() + static_cast<std::ptrdiff_t>(last.slot), last.index);
      if (!writes(last.index)) continue;
      map_.undo(changes_, last.changes);
      if (place_write(last.slot + 1)) return true;
    }
    return false;
  }

  std::span<const operation* const> calls_;
  model map_;
  model::undo_log changes_;
  std::size_t opened_ = 0;         // Every call before this one is open or placed.
  std::vector<std::size_t> open_;  // Earliest return first: the likeliest to come next.
  std::vector<step> placed_;
  std::uint64_t placed_fingerprint_ = 0;
  std::set<std::pair<std::uint64_t, std::uint64_t>> dead_ends_;
};

}  // namespace

std::optional<std::uint64_t> find_impasse(std::span<const entry> initial,
                                          std::span<const operation* const> calls,
                                          std::uint64_t horizon) {
  return search(initial, calls).run(horizon);
}

}  // namespace crabtree::linearizability
