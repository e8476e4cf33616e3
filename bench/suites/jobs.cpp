// Whole jobs, each against the plainest other way to do it: timer queues, sweeps and ranks.

#include "contenders/jobs.hpp"

#include <algorithm>
#include <array>
#include <numeric>

#include "keys/random.hpp"
#include "keys/text.hpp"
#include "suites/suite.hpp"

namespace bench::jobs_suite {
namespace {

constexpr std::array<unsigned, 3> timer_threads = {1, 2, 8};
constexpr const char* lead_metric = "vs_best_other";

struct way {
  contender_kind kind;
  std::function<job_turn()> make;
};

// The ways take turns in random order. The first gets the median of its rate over the best of the
// others' on each slice.
figures race(const std::vector<way>& ways, const std::vector<unsigned>& threads,
             const setup& with) {
  lineup kinds;
  std::vector<job_turn> turns;
  for (const way& each : ways) {
    kinds.push_back(each.kind);
    turns.push_back(each.make());
  }
  thread_pool pool(threads.back());
  random_source random(with.seed);
  std::vector<std::size_t> order(ways.size());
  std::iota(order.begin(), order.end(), std::size_t{0});
  std::map<unsigned, std::vector<double>> leads;
  samples taken(kinds, threads, with.seconds);
  while (!taken.enough()) {
    for (const unsigned count : threads) {
      std::vector<double> rates(ways.size());
      random.shuffle(order);
      for (const std::size_t i : order) rates[i] = turns[i](pool, count);
      taken.add(count, rates);
      leads[count].push_back(rates[0] / *std::max_element(rates.begin() + 1, rates.end()));
    }
  }
  figures all = taken.summary();
  for (const auto& [count, each] : leads) {
    all[figure_name(kinds[0].name, count, lead_metric)] = quantile(each, 0.5);
  }
  return all;
}

// A row of a table: one job, and the ways to do it.
struct job {
  data_set data;
  const char* column;
  const char* title;
  std::vector<way> ways;
  std::vector<unsigned> threads;

  std::optional<double> find(const results& found, std::size_t which, unsigned count,
                             const char* metric) const {
    return found.find("jobs/" + data.name + '/' + column, ways[which].kind.name, count, metric);
  }
};

way way_named(const char* name, const char* title, std::function<job_turn()> make) {
  return {{.name = name, .title = title}, std::move(make)};
}

std::vector<job> timer_jobs(const setup& with) {
  std::vector<job> jobs;
  for (const std::size_t thousands : {100U, 10U}) {
    const std::size_t pending = std::min(1000 * thousands, with.max_keys);
    const data_set data{"timers-" + std::to_string(thousands) + 'k',
                        with_commas(pending) + " timers", entry_type::integers, nullptr};
    for (const bool singly : {false, true}) {
      const timer_setup queue{pending, with.slice, singly ? 1 : timer_batch, with.seed};
      jobs.push_back(
          {data,
           singly ? "pop-singly" : "pop-batches",
           singly ? "Singly" : "In batches",
           {way_named(subject_name, "crabtree", [=] { return crabtree_timers(queue); }),
            way_named("absl-mutex", "Abseil, mutex", [=] { return locked_btree_timers(queue); }),
            way_named("heap-mutex", "Heap, mutex", [=] { return locked_heap_timers(queue); })},
           {timer_threads.begin(), timer_threads.end()}});
    }
  }
  return jobs;
}

std::vector<job> pass_jobs(const setup& with) {
  const data_set data = with.data_named("ints-1m");
  const std::size_t entries = std::min<std::size_t>(1'000'000, with.max_keys);
  // All the passes go over one map, which is made when the first of them is wanted.
  const auto shared = std::make_shared<std::optional<map_passes>>();
  const auto pass = [&](const char* name, const char* title, job_turn map_passes::* which) {
    return way_named(name, title, [=, seed = with.seed] {
      if (!*shared) *shared = crabtree_passes(entries, seed);
      return shared->value().*which;
    });
  };
  return {{data,
           "sweep",
           "erase_if that erases nothing",
           {pass(subject_name, "crabtree", &map_passes::sweep),
            pass("visit-range", "visit_range", &map_passes::visit)},
           {1}},
          {data,
           "nth",
           "nth of the last entry",
           {pass(subject_name, "crabtree", &map_passes::nth),
            pass("count-range", "count_range", &map_passes::count)},
           {1}}};
}

void print_timers(const std::vector<job>& jobs, const results& found) {
  table rates(3, {"Pending", "Popped", "Threads", "crabtree", "Abseil, mutex", "Heap, mutex",
                  "Times the better"});
  for (const job& each : jobs) {
    rates.rule();
    for (const unsigned count : each.threads) {
      table::row cells{each.data.title, each.title, std::to_string(count)};
      for (std::size_t i = 0; i < each.ways.size(); ++i) {
        cells.push_back(millions(each.find(found, i, count, "ops_per_second")));
      }
      cells.push_back(decimal(each.find(found, 0, count, lead_metric)));
      rates.add(cells);
    }
  }
  rates.print("Timer queues, in millions of timers pushed and popped a second.");
}

void print_passes(const std::vector<job>& jobs, const results& found) {
  table times(2, {"Job", "Beside", "Its time", "The other's", "Times the other's"});
  for (const job& each : jobs) {
    const auto over = [&](double amount, std::size_t which, const char* metric) {
      const auto rate = each.find(found, which, 1, metric);
      return decimal(rate ? std::optional(amount / *rate) : rate);
    };
    times.add({each.title, each.ways[1].kind.title, over(1e9, 0, "ops_per_second"),
               over(1e9, 1, "ops_per_second"), over(1, 0, lead_metric)});
  }
  times.print("Passes over " + jobs[0].data.title +
              " on 1 thread, in nanoseconds for each entry. Less is better.");
}

plan plan_jobs(const setup& with) {
  const std::vector<job> timers = timer_jobs(with);
  const std::vector<job> passes = pass_jobs(with);
  plan made{{}, [=](const results& found) {
              print_timers(timers, found);
              print_passes(passes, found);
            }};
  for (const std::vector<job>* jobs : {&timers, &passes}) {
    for (const job& each : *jobs) {
      if (!with.wants(each.column)) continue;
      std::vector<entrant> entrants;
      for (const way& one : each.ways) {
        for (const unsigned count : each.threads) entrants.push_back({one.kind, count});
      }
      made.trials.push_back(
          {"jobs", each.data, each.column, entrants, nullptr, [each, &with](const trial& self) {
             return race(each.ways, self.thread_counts(), with);
           }});
    }
  }
  return made;
}

const suite_enrollment enrolled_jobs("jobs", plan_jobs);

}  // namespace
}  // namespace bench::jobs_suite
