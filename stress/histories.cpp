// Records timed histories and hands them to the linearizability checker.
//
// The clock is a shared counter, which orders all calls that do not overlap and so hides races
// between them from ThreadSanitizer. No other workload has one.
#include <algorithm>
#include <atomic>
#include <iterator>
#include <memory>
#include <thread>
#include <utility>

#include "failure.hpp"
#include "linearizability/checker.hpp"
#include "support/random.hpp"
#include "watchdog.hpp"
#include "workloads.hpp"

namespace crabtree::stress {
namespace {

struct history_shape {
  bool whole_map = false;
  unsigned threads = 0;
  std::uint64_t keys = 0;
  std::size_t calls_per_thread = 0;
};

call choose_call(bool whole_map, bool growing, random_source& random) {
  if (random.one_in(2)) {
    if (random.one_in(5) != growing) return static_cast<call>(random.below(adding_calls));
    if (whole_map && random.one_in(2)) {
      return random.one_of(
          {call::pop_first, call::pop_last, call::pop_first_in, call::pop_last_in});
    }
    return random.one_of({call::erase, call::erase, call::extract, call::erase_if});
  }
  if (whole_map && !random.one_in(8)) {
    return random.one_of({call::first, call::last, call::ceiling, call::higher, call::floor,
                          call::lower, call::snapshot, call::snapshot});
  }
  return random.one_of(
      {call::get, call::get, call::contains, call::count, call::cvisit, call::visit});
}

class recorder {
 public:
  recorder(const round_settings& round, tested_map& map, team& threads)
      : map_(map), threads_(threads), random_(round.seed), unfinished_runs_(threads.size()) {
    for (unsigned i = 0; i < threads.size(); ++i) values_.emplace_back(i);
  }

  void record_and_check(const history_shape& shape, operation_counts& counts) {
    recorded_.initial = std::move(contents_);
    recorded_.operations.assign(shape.threads * shape.calls_per_thread, {});
    const std::uint64_t seed = random_.next();
    threads_.run([&](unsigned thread) {
      if (thread < shape.threads) record_share(shape, thread, seed + thread);
    });
    contents_ = map_.verified_contents();

    const std::size_t calls = recorded_.operations.size();
    counts.all += calls;
    (shape.whole_map ? counts.in_map_histories : counts.in_key_histories) += calls;
    for (const operation& op : recorded_.operations) {
      if (op.returned != op.invoked + 1) ++counts.overlapping;
    }

    for (std::vector<operation>& runs : unfinished_runs_) {
      std::ranges::move(std::exchange(runs, {}), std::back_inserter(recorded_.operations));
    }
    append_final_contents(shape);
    watchdog::look_away(true);
    if (const auto violation = find_violation(recorded_)) {
      fail("a history is not linearizable. No order of these calls gives their answers:\n",
           *violation);
    }
    watchdog::look_away(false);
  }

 private:
  struct open_view {
    operation* freeze;
    std::unique_ptr<entry_access> view;
  };

  // Reads one of them, and may close it.
  static void use_a_view(std::vector<open_view>& views, const history_shape& shape,
                         random_source& random) {
    const auto chosen = views.begin() + static_cast<std::ptrdiff_t>(random.below(views.size()));
    operation reading{.kind = calls_of_views[random.below(calls_of_views.size())],
                      .key = random.below(shape.keys),
                      .last_key = shape.keys - 1};
    chosen->view->perform(reading);
    chosen->freeze->parts.push_back(std::move(reading));
    if (random.one_in(4)) views.erase(chosen);
  }

  void record_share(const history_shape& shape, unsigned thread, std::uint64_t seed) {
    random_source random(seed);
    value_source values = values_[thread];
    std::vector<std::uint64_t> last_seen(shape.keys, no_value);
    // Threads share the clock, so they also share its tides, and the tree grows and shrinks.
    const std::uint64_t tide_length = 16 * shape.keys;
    std::uint64_t now = 0;
    const auto ask = [&](operation& op) {
      op.kind = choose_call(shape.whole_map, now / tide_length % 2 == 0, random);
      op.key = random.below(shape.keys);
      op.last_key = std::min(op.key + random.below(shape.keys / 2), shape.keys - 1);
      op.value = op.kind == call::erase_if ? last_seen[op.key] : values.next();
    };
    const bool transacts = shape.whole_map && map_->has_transactions();
    const bool freezes = shape.whole_map && map_->has_views();
    std::vector<open_view> views;
    for (operation& op : std::span(recorded_.operations)
                             .subspan(thread * shape.calls_per_thread, shape.calls_per_thread)) {
      if (!views.empty()) use_a_view(views, shape, random);
      // Views are rare enough that the map often has none.
      if (freezes && random.one_in(views.empty() ? 16 * shape.threads : 8)) {
        op = {.kind = call::freeze};
      } else if (transacts && random.one_in(4)) {
        op = {.kind = call::atomically,
              .parts = std::vector<operation>(1 + random.below(4)),
              .abandoned = random.one_in(16)};
        std::ranges::for_each(op.parts, ask);
      } else {
        ask(op);
      }
      op.thread = thread;
      op.invoked = clock_++;
      if (op.kind == call::atomically) {
        transact(op, unfinished_runs_[thread]);
      } else if (op.kind == call::freeze) {
        views.push_back({&op, std::move(map_->freeze(nullptr, SIZE_MAX).front())});
        op.returned = clock_++;
      } else {
        map_.perform(op);
        op.returned = clock_++;
      }
      now = op.returned;

      for (const operation& each : calls_in(op)) {
        last_seen[target(each)] = effect_of(each) == effect::stores ? each.value : each.seen.value;
      }
      watchdog::note_progress();
      if (random.one_in(512)) std::this_thread::yield();
    }
    values_[thread] = values;
  }

  // A run that had to start again must have seen one state too, as far as it came.
  void transact(operation& op, std::vector<operation>& unfinished) {
    struct refusal {};
    std::vector<std::vector<operation>> runs;
    try {
      map_->atomically(nullptr, [&](std::span<entry_access* const> handles) {
        runs.emplace_back();
        for (operation part : op.parts) {
          handles[0]->perform(part);
          runs.back().push_back(std::move(part));
        }
        if (op.abandoned) throw refusal{};
      });
    } catch (const refusal&) {
      op.abandoned = true;
    }
    op.returned = clock_++;
    op.parts = std::move(runs.back());
    runs.pop_back();
    for (std::vector<operation>& parts : runs) {
      unfinished.push_back(op);
      unfinished.back().parts = std::move(parts);
      unfinished.back().abandoned = true;
    }
  }

  // The next history starts from these contents, so this one must account for them.
  void append_final_contents(const history_shape& shape) {
    const std::uint64_t now = clock_++;
    const auto append = [&](operation op) {
      op.invoked = op.returned = now;
      recorded_.operations.push_back(std::move(op));
    };
    if (shape.whole_map) {
      append({.kind = call::snapshot, .last_key = shape.keys - 1, .entries = contents_});
      return;
    }
    auto next = contents_.begin();
    for (std::uint64_t key = 0; key < shape.keys; ++key) {
      const bool found = next != contents_.end() && next->key == key;
      append({.kind = call::get, .key = key, .found = found, .seen = found ? *next++ : entry{}});
    }
  }

  tested_map& map_;
  team& threads_;
  random_source random_;
  std::vector<std::vector<operation>> unfinished_runs_;  // for each thread
  std::vector<value_source> values_;
  std::vector<entry> contents_;
  linearizability::history recorded_;
  alignas(64) std::atomic<std::uint64_t> clock_{0};
};

// A map outgrows its small first leaves only once, so each of these histories has a new one.
void record_growth(round_settings round, team& threads, operation_counts& counts) {
  round.tree.leaf_capacity = 0;
  round.key_range = std::min<std::uint64_t>(round.key_range, 64);
  for (int left = 8; left > 0; --left) {
    round.seed = scramble(round.seed);
    tested_map fresh(round, fault::none);
    recorder(round, fresh, threads)
        .record_and_check({.whole_map = true,
                           .threads = std::min(threads.size(), 8U),
                           .keys = round.key_range,
                           .calls_per_thread = 48},
                          counts);
  }
}

}  // namespace

// Key ranges only grow within a round, so each history covers every key in the map. The checker's
// work is exponential in the writes that overlap, which limits the threads on a few keys.
void run_histories(const round_settings& round, tested_map& map, team& threads,
                   operation_counts& counts) {
  record_growth(round, threads, counts);
  recorder histories(round, map, threads);
  for (const std::uint64_t wanted : {8U, 24U, 200U}) {
    histories.record_and_check({.whole_map = true,
                                .threads = std::min(threads.size(), 8U),
                                .keys = std::min(wanted, round.key_range),
                                .calls_per_thread = 512},
                               counts);
  }
  for (const std::uint64_t wanted : {200U, 1000U}) {
    const std::uint64_t keys = std::min(wanted, round.key_range);
    const unsigned writers = std::min(threads.size(), static_cast<unsigned>(keys / 2));
    histories.record_and_check(
        {.threads = writers,
         .keys = keys,
         .calls_per_thread = 128 * std::min(keys, std::uint64_t{256}) / writers},
        counts);
  }
}

}  // namespace crabtree::stress
