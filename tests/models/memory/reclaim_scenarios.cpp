// reclaim.hpp and threads.hpp. No node is freed under a pin, and none is left over at rest.
#include <cstdint>

#include "scenarios.hpp"
#include "small_map.hpp"

crabtree::detail::thread_state& crabtree::detail::local_thread() noexcept {
  return model::process::threads[model::this_thread()];
}

namespace crabtree::model {
namespace {

class with_map : public execution {
 public:
  explicit with_map(fences kind) : process_(kind) {}

  void finish() override { require(map_.is_freed(0), "garbage was left with nobody to free it"); }

 protected:
  void retire_and_flush(unsigned link) {
    map_.retire(link);
    map_.flush();
  }

  process process_;
  small_map map_{process_.home};
};

// Two readers against one batch. Whoever is last frees it.
class stragglers : public with_map {
 public:
  explicit stragglers(fences kind) : with_map(kind) {
    process_.claim_slots();
    map_.expect_in_every_batch(0);
  }

  void run(unsigned thread) override {
    if (thread == 0) {
      retire_and_flush(0);
    } else if (map_.read()) {
      reach_goal();
    }
  }
};

// Two threads each want a batch, so the collector changes hands and the epoch may advance twice.
class two_batches : public with_map {
 public:
  explicit two_batches(fences kind) : with_map(kind) { process_.claim_slots(); }

  void run(unsigned thread) override {
    if (thread < small_map::links) {
      retire_and_flush(thread);
    } else if (map_.read()) {
      reach_goal();
    }
  }

  void finish() override {
    with_map::finish();
    require(map_.is_freed(1), "garbage was left with nobody to free it");
  }
};

// One thread retires too little to want a batch, one wants a batch, and one runs the collector
// unasked, as a straggler of an earlier batch does.
class division_of_labor : public with_map {
 public:
  division_of_labor() : with_map(fences::portable) { map_.expect_in_every_batch(0); }

  void run(unsigned thread) override {
    if (thread == 0) {
      retire_and_flush(0);
    } else if (thread == 1) {
      map_.retire(1);
    } else if (map_.collect()) {
      reach_goal();
    }
  }
};

// Threads want batches that turn out empty. No fence follows those, so only the count of requests
// hands the collector from one runner to the next.
class empty_batches : public with_map {
 public:
  empty_batches() : with_map(fences::portable) {}

  void run(unsigned thread) override {
    if (thread == 0) {
      retire_and_flush(0);
    } else if (map_.flush()) {
      reach_goal();
    }
  }
};

// One thread empties the map while another's garbage is in no list yet. Either the flush takes that
// garbage, or its owner sees that there has been a flush.
class late_garbage : public with_map {
 public:
  late_garbage() : with_map(fences::portable) {}

  void run(unsigned thread) override {
    if (thread == 0) {
      map_.retire(0);
      if (flushes_.load(std::memory_order_relaxed) != 0 && map_.flush()) reach_goal();
    } else if (thread == 1) {
      flushes_.fetch_add(1, std::memory_order_relaxed);
      map_.flush();
    }
  }

 private:
  detail::seam::atomic<unsigned> flushes_{0};
};

// `reader::resume`: a node is remembered between two pins, and touched again only if the epoch,
// loaded under the second pin, is that of the first.
class resuming : public with_map {
 public:
  explicit resuming(fences kind) : with_map(kind) { process_.claim_slots(); }

  void run(unsigned thread) override {
    if (thread == 0) retire_and_flush(0);
    if (thread == 1) scan();
  }

 private:
  void scan() {
    detail::pin first = map_.pin();
    const small_map::node* const bookmark = map_.follow(0);
    const std::uint64_t marked_in = first.epoch();
    map_.unpin(first);

    detail::pin second = map_.pin();
    const std::uint64_t now = performs("load the epoch again before resuming")
                                  ? map_.epoch.load(std::memory_order_relaxed)
                                  : second.epoch();
    const bool resumes = bookmark != nullptr && now == marked_in;
    if (resumes) bookmark->read();
    if (map_.unpin(second) && resumes) reach_goal();
  }
};

// A pin on one map never delays another's garbage, though that reader will not collect it.
class two_maps : public with_map {
 public:
  two_maps() : with_map(fences::membarrier) { process_.claim_slots(); }

  void run(unsigned thread) override {
    if (thread == 0) retire_and_flush(0);
    if (thread != 1) return;
    detail::pin held = other_.pin();
    const bool pinned_early = map_.follow(0) != nullptr;
    if (pinned_early && map_.follow(0) == nullptr) reach_goal();
    other_.unpin(held);
  }

 private:
  small_map other_{process_.home};
};

// Threads make their first call, and exit, beside the collector. With `occupied` slots taken by
// idle threads they race to add a block; with none they may inherit one another's slot.
class newcomers : public with_map {
 public:
  newcomers(fences kind, unsigned occupied) : with_map(kind) {
    for (unsigned i = 0; i < occupied; ++i) {
      process_.home.pins.slots[i].taken.store(true, std::memory_order_relaxed);
    }
    process_.home.slots_used.store(occupied, std::memory_order_relaxed);
  }

  void run(unsigned thread) override {
    if (thread == 0) {
      retire_and_flush(0);
      return;
    }
    map_.read();
    detail::leave(detail::local_thread());
  }

  void finish() override {
    with_map::finish();
    if (process::threads[1].index == process::threads[2].index) reach_goal();
  }
};

constexpr auto membarrier = fences::membarrier;
constexpr auto portable = fences::portable;
constexpr unsigned block = detail::pin_block::size;
constexpr std::string_view reader_freed = "a reader freed a batch";
constexpr std::string_view resumed = "a resumed reader held a batch back";
constexpr std::string_view inherited = "a slot was inherited";

constexpr scenario reclaim_list[] = {
    {"reclaim: stragglers, membarrier", reader_freed, 2, build<stragglers, membarrier>},
    {"reclaim: stragglers, portable", reader_freed, 2, build<stragglers, portable>},
    {"reclaim: two batches, membarrier", reader_freed, 2, build<two_batches, membarrier>},
    {"reclaim: two batches, portable", reader_freed, 2, build<two_batches, portable>},
    {"reclaim: division of labor", "an unasked thread freed a batch", 2, build<division_of_labor>},
    {"reclaim: empty batches", "a thread freed another's garbage", 2, build<empty_batches>},
    {"reclaim: late garbage", "a thread flushed its own late garbage", 2, build<late_garbage>},
    {"reclaim: resuming, membarrier", resumed, 2, build<resuming, membarrier>},
    {"reclaim: resuming, portable", resumed, 2, build<resuming, portable>},
    {"reclaim: two maps", "a node was retired under the other map's pin", 2, build<two_maps>},
    {"threads: newcomers, membarrier", inherited, 1, build<newcomers, membarrier, 0U>},
    {"threads: newcomers, portable", inherited, 1, build<newcomers, portable, 0U>},
    {"threads: a second block", inherited, 1, build<newcomers, membarrier, block>},
};

}  // namespace

std::span<const scenario> reclaim_scenarios() { return reclaim_list; }

}  // namespace crabtree::model
