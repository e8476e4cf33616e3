// The YCSB core workloads, with latency percentiles.

#include <algorithm>
#include <array>
#include <chrono>
#include <cstdint>

#include "suites/suite.hpp"

namespace bench {
namespace {

struct mix {
  char letter;
  const char* title;
  step usual;
  step other;
  std::size_t other_percent;
  bool latest = false;  // The most popular keys are the newest.
};

constexpr std::array<mix, 6> mixes = {{
    {'a', "A: 50% update", step::lookup, step::update, 50},
    {'b', "B: 5% update", step::lookup, step::update, 5},
    {'c', "C: read only", step::lookup, step::lookup, 0},
    {'d', "D: read latest, 5% insert", step::lookup, step::insert, 5, true},
    {'e', "E: scan, 5% insert", step::scan, step::insert, 5},
    {'f', "F: 50% read-modify-write", step::lookup, step::modify, 50},
}};

struct percentile {
  const char* metric;
  double share;
};
constexpr std::array<percentile, 3> percentiles = {
    {{"p50_ns", 0.5}, {"p99_ns", 0.99}, {"p99.9_ns", 0.999}}};

struct workload {
  mix shares;
  bool skewed;

  std::string distribution() const { return skewed ? "zipfian" : "uniform"; }
  std::string name() const { return shares.letter + ('-' + distribution()); }
};

// The maps start with half of the keys; D and E insert from the other half.
class client {
 public:
  client(match& game, workload work)
      : game_(game), work_(work), loaded_((game.keys().size() + 1) / 2), popular_(loaded_) {
    load();
  }

  void prepare(std::size_t length) {
    const bool scans = work_.shares.usual == step::scan;
    if (scans) length = length / 5 + 1;
    const std::size_t total = game_.keys().size();
    if (game_.entries() > loaded_ && total - game_.entries() < length / 10 + 1) load();

    // A request may only count on the keys that were there before its slice.
    const std::size_t known = game_.entries();
    game_.begin(loop::mixed);
    for (std::size_t i = 0; i < length; ++i) {
      const bool other = game_.random().below(100) < work_.shares.other_percent;
      step what = other ? work_.shares.other : work_.shares.usual;
      if (what == step::insert && game_.entries() == total) what = work_.shares.usual;
      const std::uint32_t rank =
          game_.order()[what == step::insert ? game_.entries() : choose(known)];
      game_.add(what, rank, what == step::scan ? choose_scan_length(rank) : 0);
    }
  }

 private:
  void load() {
    game_.load(loaded_);
    highest_.resize(std::min(scan_length, loaded_));
    std::ranges::partial_sort_copy(game_.order().first(loaded_), highest_, std::greater());
  }

  std::size_t choose(std::size_t known) {
    if (!work_.skewed) return game_.random().below(known);
    const std::size_t place = popular_(game_.random());
    return work_.shares.latest ? known - 1 - place : place;
  }

  // From 1 to 100, but never more than are certain to be there.
  std::size_t choose_scan_length(std::uint32_t rank) {
    const auto above = std::ranges::lower_bound(highest_, rank, std::greater()) - highest_.begin();
    return std::min(1 + game_.random().below(scan_length), static_cast<std::size_t>(above) + 1);
  }

  match& game_;
  workload work_;
  std::size_t loaded_;
  zipfian popular_;
  std::vector<std::uint32_t> highest_;  // The last ranks that were loaded, descending.
};

// Reading the clock would slow the throughput slices, so latencies get slices of their own.
void add_latencies(match& game, client& source, unsigned threads, const setup& with, figures& to) {
  constexpr int slices = 3;
  std::vector<std::vector<std::uint32_t>> nanoseconds(game.kinds().size());
  for (int i = 0; i < slices; ++i) {
    source.prepare(with.slice_for(threads));
    game.play(threads, &nanoseconds);
  }
  for (std::size_t i = 0; i < nanoseconds.size(); ++i) {
    const contender_kind& kind = game.kinds()[i];
    std::vector<std::uint32_t>& times = nanoseconds[i];
    for (const percentile& each : percentiles) {
      const auto below = each.share * static_cast<double>(times.size());
      const auto at = times.begin() + static_cast<std::ptrdiff_t>(below);
      std::nth_element(times.begin(), at, times.end());
      to[figure_name(kind.name, kind.thread_safe ? threads : 1, each.metric)] = *at;
    }
  }
}

figures measure(match& game, workload work, const setup& with) {
  client source(game, work);
  const std::vector<unsigned> sweep = with.thread_sweep();
  figures all = repeat(game, sweep, with.seconds, [&](unsigned threads) {
                  source.prepare(with.slice_for(threads));
                }).summary();
  for (const unsigned threads : sweep) add_latencies(game, source, threads, with, all);
  game.audit();
  return all;
}

double clock_nanoseconds() {
  std::vector<double> gaps(1000);
  for (double& gap : gaps) {
    const auto start = std::chrono::steady_clock::now();
    gap =
        std::chrono::duration<double, std::nano>(std::chrono::steady_clock::now() - start).count();
  }
  return quantile(gaps, 0.5);
}

void print_table(const data_set& set, const std::vector<workload>& workloads, const lineup& kinds,
                 const std::vector<unsigned>& sweep, const results& found) {
  table::row heading{"Workload", "Keys", "Map"};
  for (const unsigned threads : sweep) heading.push_back(threads_title(threads));
  heading.insert(heading.end(), {"p50", "p99", "p99.9"});
  table rates(3, heading);
  for (const workload& work : workloads) {
    const std::string name = "ycsb/" + set.name + '/' + work.name();
    rates.rule();
    for (const contender_kind& kind : kinds) {
      table::row cells{work.shares.title, work.distribution(), kind.title};
      for (const unsigned threads : sweep) {
        cells.push_back(millions(found.find(name, kind.name, threads, "ops_per_second")));
      }
      const unsigned most = kind.thread_safe ? sweep.back() : 1;
      for (const percentile& each : percentiles) {
        cells.push_back(decimal(found.find(name, kind.name, most, each.metric), 0));
      }
      rates.add(cells);
    }
  }
  rates.print("YCSB on " + set.title +
              ", half of them loaded at the start: millions of operations a second,\n"
              "then latency in nanoseconds on " +
              threads_title(sweep.back()) + " (unlocked: on 1), including about " +
              decimal(clock_nanoseconds(), 0) + " to read the clock.");
}

}  // namespace

plan plan_ycsb(const setup& with) {
  const std::vector<data_set> data = with.data_or({"ints-2m"});
  const std::vector<unsigned> sweep = with.thread_sweep();
  const lineup kinds = with.contenders_or(
      {subject_name, "crabbing", "tbb", "std-locked", "absl-locked", baseline_name});
  std::vector<workload> workloads;
  for (const mix& shares : mixes) {
    for (const bool skewed : {false, true}) {
      const workload work{shares, skewed};
      if (with.wants(work.name())) workloads.push_back(work);
    }
  }

  plan made;
  for (const data_set& set : data) {
    const auto place = std::make_shared<venue>(set, kinds, sweep.back(), with.seed);
    for (const workload& work : workloads) {
      made.trials.push_back({"ycsb", set, work.name(),
                             [place, work, &with] { return measure(place->open(), work, with); }});
    }
  }
  made.print = [=](const results& found) {
    for (const data_set& set : data) print_table(set, workloads, kinds, sweep, found);
  };
  return made;
}

}  // namespace bench
