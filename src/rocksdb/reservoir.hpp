// A random sample of a stream of entries. Each entry is ranked by a hash of its address, and those
// with the lowest ranks are kept, so neither its key nor its age affects an entry's chance.
#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <iterator>
#include <limits>
#include <mutex>
#include <random>
#include <unordered_set>
#include <utility>
#include <vector>

namespace crabtree::memtable {

class reservoir {
 public:
  // Requires a capacity above zero.
  explicit reservoir(std::size_t capacity) : capacity_(capacity), salt_(dice()()) {}

  // Any threads may call this at once. Of n entries, about capacity * ln(n) take the lock.
  void offer(const char* entry) {
    const std::uint64_t rank = rank_of(entry);
    // Relaxed: the limit only falls, so a stale one just leaves the decision to `keep`.
    if (rank <= limit_.load(std::memory_order_relaxed)) keep(rank, entry);
  }

  // Adds `wanted` of the kept entries to `sample`, or all of them if there are fewer.
  void draw(std::size_t wanted, std::unordered_set<const char*>& sample) {
    std::vector<ranked> drawn;
    {
      const std::lock_guard lock(mutex_);
      std::sample(kept_.begin(), kept_.end(), std::back_inserter(drawn),
                  std::min(wanted, kept_.size()), dice());
    }
    for (const ranked& each : drawn) sample.insert(each.second);
  }

 private:
  using ranked = std::pair<std::uint64_t, const char*>;

  static std::minstd_rand& dice() {
    thread_local std::minstd_rand engine(std::random_device{}());
    return engine;
  }

  // SplitMix64's mixing function. It is a bijection, so no two entries have the same rank.
  [[nodiscard]] std::uint64_t rank_of(const char* entry) const noexcept {
    std::uint64_t bits = reinterpret_cast<std::uintptr_t>(entry) + salt_;
    bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9U;
    bits = (bits ^ bits >> 27) * 0x94D049BB133111EBU;
    return bits ^ bits >> 31;
  }

  [[gnu::noinline]] void keep(std::uint64_t rank, const char* entry) {
    const std::lock_guard lock(mutex_);
    if (kept_.size() == capacity_) {
      if (rank > kept_.front().first) return;
      std::ranges::pop_heap(kept_);
      kept_.pop_back();
    }
    kept_.emplace_back(rank, entry);
    std::ranges::push_heap(kept_);
    if (kept_.size() == capacity_) limit_.store(kept_.front().first, std::memory_order_relaxed);
  }

  const std::size_t capacity_;
  const std::uint64_t salt_;  // because one memtable often has the addresses of the one before
  std::atomic<std::uint64_t> limit_{std::numeric_limits<std::uint64_t>::max()};
  std::mutex mutex_;
  std::vector<ranked> kept_;  // a heap, with the highest rank in front
};

}  // namespace crabtree::memtable
