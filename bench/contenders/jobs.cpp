#include "contenders/jobs.hpp"

#include <absl/container/btree_map.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <memory>
#include <mutex>
#include <queue>
#include <span>
#include <utility>
#include <vector>

#include <crabtree/map.hpp>

#include "harness/fixture.hpp"
#include "keys/random.hpp"

namespace bench {
namespace {

using crabtree::inclusive;
using crabtree::unbounded;
using std::uint64_t;

// A deadline, and a value that is its complement.
using timer = std::pair<uint64_t, uint64_t>;

// In each of the three queues, `pop` passes up to `most` timers that are due to `fire`.

class crabtree_queue {
 public:
  std::size_t push(std::span<const timer> added) { return timers_.insert_range(added); }
  void pop(uint64_t now, std::size_t most, auto fire) {
    if (most != 1) {
      for (const timer& due : timers_.extract_range(unbounded, inclusive(now), most)) fire(due);
    } else if (const auto due = timers_.pop_first_in(unbounded, inclusive(now))) {
      fire(*due);
    }
  }

 private:
  crabtree::map<uint64_t, uint64_t> timers_;
};

class locked_btree {
 public:
  std::size_t push(std::span<const timer> added) {
    const std::lock_guard lock(mutex_);
    const std::size_t before = timers_.size();
    for (const timer& each : added) timers_.insert(each);
    return timers_.size() - before;
  }
  void pop(uint64_t now, std::size_t most, auto fire) {
    const std::lock_guard lock(mutex_);
    auto end = timers_.begin();
    for (; most != 0 && end != timers_.end() && end->first <= now; --most) fire(*end++);
    timers_.erase(timers_.begin(), end);
  }

 private:
  std::mutex mutex_;
  absl::btree_map<uint64_t, uint64_t> timers_;
};

class locked_heap {
 public:
  std::size_t push(std::span<const timer> added) {
    const std::lock_guard lock(mutex_);
    for (const timer& each : added) timers_.push(each);
    return added.size();
  }
  void pop(uint64_t now, std::size_t most, auto fire) {
    const std::lock_guard lock(mutex_);
    for (; most != 0 && !timers_.empty() && timers_.top().first <= now; --most) {
      fire(timers_.top());
      timers_.pop();
    }
  }

 private:
  struct later {
    bool operator()(const timer& a, const timer& b) const { return a.first > b.first; }
  };

  std::mutex mutex_;
  std::priority_queue<timer, std::vector<timer>, later> timers_;
};

template <class Queue>
class timer_job {
 public:
  explicit timer_job(const timer_setup& with) : with_(with), seeds_(with.seed) {
    for (std::size_t size = 0; size < with.pending;) size += push_batch(now_, seeds_);
  }

  double turn(thread_pool& pool, unsigned threads) {
    const std::size_t batches = std::max<std::size_t>(with_.slice / timer_batch / threads, 1);
    const uint64_t seed = seeds_.next();
    const uint64_t start = now_;
    const double seconds = pool.run(threads, [&](unsigned thread) {
      random_source random(crabtree::test::scramble(seed + thread));
      uint64_t now = start;
      for (std::size_t i = 0; i < batches; ++i) now = pop_earliest(push_batch(now, random), now);
      now_ = now;
    });
    return static_cast<double>(batches * timer_batch * threads) / seconds;
  }

 private:
  // Long enough that two deadlines are seldom equal. A map refuses the second of those.
  static constexpr unsigned delay_bits = 40;

  std::size_t push_batch(uint64_t now, random_source& random) {
    std::array<timer, timer_batch> batch;
    for (timer& each : batch) {
      each.first = now + (random.next() >> (64 - delay_bits));
      each.second = ~each.first;
    }
    return queue_.push(batch);
  }

  // A thread's clock is the latest deadline that it has seen. It asks for the timers that are due
  // far ahead of that, so it never waits.
  uint64_t pop_earliest(std::size_t left, uint64_t now) {
    while (left != 0) {
      const std::size_t before = left;
      bool whole = true;
      const uint64_t horizon = now + (uint64_t{1} << (delay_bits + 16));
      queue_.pop(horizon, std::min(left, with_.popped_at_once), [&](const auto& due) {
        whole = whole && due.second == ~due.first;
        now = std::max(now, due.first);
        --left;
      });
      if (left == before || !whole) throw wrong_answer("a queue lost or damaged a timer");
    }
    return now;
  }

  Queue queue_;
  timer_setup with_;
  random_source seeds_;
  std::atomic<uint64_t> now_ = 0;
};

template <class Queue>
job_turn timers_in(const timer_setup& with) {
  return [job = std::make_shared<timer_job<Queue>>(with)](thread_pool& pool, unsigned threads) {
    return job->turn(pool, threads);
  };
}

}  // namespace

job_turn crabtree_timers(const timer_setup& with) { return timers_in<crabtree_queue>(with); }
job_turn locked_btree_timers(const timer_setup& with) { return timers_in<locked_btree>(with); }
job_turn locked_heap_timers(const timer_setup& with) { return timers_in<locked_heap>(with); }

map_passes crabtree_passes(std::size_t entries, uint64_t seed) {
  using map_type = crabtree::map<uint64_t, uint64_t>;
  const auto map = std::make_shared<map_type>();
  random_source random(seed);
  uint64_t last = 0;
  for (std::size_t size = 0; size < entries;) {
    const uint64_t key = random.next();
    size += std::size_t{map->insert(key, size + 1)};
    last = std::max(last, key);
  }

  // `pass` returns how many entries it has accounted for.
  const auto timed = [=](auto pass) -> job_turn {
    return [=](thread_pool& pool, unsigned /*threads*/) {
      std::size_t passed = 0;
      const double seconds = pool.run(1, [&](unsigned /*thread*/) { passed = pass(*map); });
      if (passed != entries) throw wrong_answer("a pass over the map missed entries");
      return static_cast<double>(entries) / seconds;
    };
  };
  return {
      .sweep = timed([](map_type& from) {
        std::size_t asked = 0;
        const auto expired = [&](const auto& entry) { return ++asked, entry.second == 0; };
        return erase_if(from, expired) == 0 ? asked : 0;
      }),
      .visit = timed([](map_type& from) {
        return from.visit_range(unbounded, unbounded,
                                [](uint64_t /*key*/, uint64_t& value) { return value != 0; });
      }),
      .nth = timed([=](map_type& from) {
        const auto found = from.nth(entries - 1);
        return found && found->first == last ? entries : 0;
      }),
      .count = timed([=](map_type& from) { return from.count_range(unbounded, inclusive(last)); })};
}

}  // namespace bench
