// Frozen views: what one costs its reader and a writer, against a plain scan and `snapshot`.

#include <algorithm>
#include <array>
#include <atomic>
#include <chrono>
#include <cstdint>
#include <deque>
#include <map>
#include <optional>
#include <span>

#include <crabtree/frozen.hpp>

#include "harness/heap_bytes.hpp"
#include "harness/thread_pool.hpp"
#include "suites/suite.hpp"

namespace bench::frozen_suite {
namespace {

using crabtree::unbounded;
using std::uint64_t;
using clock = std::chrono::steady_clock;

double seconds_since(clock::time_point start) {
  return std::chrono::duration<double>(clock::now() - start).count();
}

// What the reader does beside the writer. The order is that of `ways`.
enum class reading { scan, view, iterated_view, snapshot, held_view, hundred_views };

constexpr std::array<std::array<const char*, 2>, 6> ways = {{
    {"scan", "scan, which is not atomic"},
    {subject_name, "freeze, scan and close"},
    {"iterated", "freeze, iterate and close"},
    {"snapshot", "snapshot"},
    {"held", "A view that stays open"},
    {"hundred", "The newest of 100 that do"},
}};

constexpr std::array<std::array<const char*, 2>, 2> sizes = {{
    {"small", "The first 1,000 keys"},
    {subject_name, "All the keys"},
}};

// Figures that were measured side by side, by way and then by metric.
using round_figures = std::map<std::string, figures>;

// Plays rounds until there are enough, and returns the median of each figure.
figures medians_of(const setup& with, unsigned threads,
                   const std::function<round_figures()>& play_round) {
  std::map<std::string, std::vector<double>> series;
  for (samples rounds({}, {threads}, with.seconds); !rounds.enough(); rounds.add(threads, {})) {
    for (const auto& [way, measured] : play_round()) {
      for (const auto& [metric, value] : measured) {
        series[figure_name(way, threads, metric)].push_back(value);
      }
    }
    show_progress();
  }
  figures middle;
  for (const auto& [name, values] : series) middle[name] = quantile(values, 0.5);
  return middle;
}

// One map, with a writer that gives its keys new values. The writer goes round a random order of
// all the keys, so each write under a view has an old value to save.
template <bench_key Key>
class workshop {
  using map_type = crabtree::map<Key, uint64_t>;
  using view_type = crabtree::frozen<map_type>;
  using shown_key = std::conditional_t<std::same_as<Key, std::string>, std::string_view, Key>;

 public:
  workshop(std::span<const Key> keys, uint64_t seed) : random_(seed) {
    std::vector<Key> shuffled(keys.begin(), keys.end());
    random_.shuffle(shuffled);
    keys_.assign(shuffled.begin(), shuffled.end());  // which puts the bytes of strings in order too
    for (const Key& key : keys_) map_.insert(key, 0);
  }

  round_figures read_in_every_way(thread_pool& pool, const std::vector<entrant>& entrants) {
    round_figures round;
    std::vector<entrant> order = entrants;
    random_.shuffle(order);
    for (const entrant& who : order) {
      const auto way = std::ranges::find(ways, who.kind.name, [](auto each) { return each[0]; });
      round[who.kind.name] = play(pool, static_cast<reading>(way - ways.begin()));
    }
    const auto compare = [&](const char* metric, const char* base, const char* ratio) {
      if (!round.contains(base)) return;
      for (auto& [way, own] : round) own[ratio] = own.at(metric) / round[base].at(metric);
    };
    compare("read_seconds", "scan", "read_vs_scan");
    compare("ops_per_second", "scan", "writer_vs_scan");
    compare("ops_per_second", "held", "writer_vs_held");
    compare("longest_wait", "snapshot", "wait_vs_snapshot");
    return round;
  }

  // A second thread looks up keys meanwhile, since a freeze has to interrupt running threads.
  figures freeze_and_close(thread_pool& pool) {
    constexpr std::size_t freezes = 1000;
    std::atomic<bool> done{false};
    figures measured;
    pool.run(2, [&](unsigned thread) {
      const auto start = clock::now();
      if (thread == 0) {
        const stop_at_exit stop{done};
        for (std::size_t i = 0; i < freezes; ++i) static_cast<void>(crabtree::freeze(map_));
        measured["ops_per_second"] = freezes / seconds_since(start);
        return;
      }
      while (!done.load(std::memory_order_relaxed)) look_up(batch);
    });
    constexpr std::size_t timed = 20 * freezes;
    const double lookups = timed / pool.run(1, [&](unsigned /*thread*/) { look_up(timed); });
    measured["lookups_worth"] = lookups / measured["ops_per_second"];
    return measured;
  }

 private:
  static constexpr std::size_t batch = 64;

  // Lets the other thread go, also after a wrong answer.
  struct stop_at_exit {
    ~stop_at_exit() { flag.store(true, std::memory_order_relaxed); }
    std::atomic<bool>& flag;
  };

  const Key& next_key() {
    if (next_ == keys_.size()) next_ = 0;
    return keys_[next_++];
  }
  void write(std::size_t n) {
    for (; n != 0; --n) map_.insert_or_assign(next_key(), ++stamp_);
  }
  void look_up(std::size_t n) {
    for (; n != 0; --n) {
      if (!map_.get(next_key())) throw wrong_answer("a lookup missed its key");
    }
  }

  // Both return the sum of what they read.
  template <class Source>
  uint64_t scan_all(const Source& source) const {
    uint64_t sum = 0;
    const auto add = [&](const shown_key& key, uint64_t value) { sum += weight(key) + value; };
    expect_all(source.scan(unbounded, unbounded, add));
    return sum;
  }
  template <class Source>
  uint64_t iterate_all(const Source& source) const {
    uint64_t sum = 0;
    std::size_t count = 0;
    for (const auto& [key, value] : source) {
      sum += weight(key) + value;
      ++count;
    }
    expect_all(count);
    return sum;
  }
  void expect_all(std::size_t count) const {
    if (count != keys_.size()) throw wrong_answer("a reading missed entries");
  }

  figures play(thread_pool& pool, reading way) {
    if (way >= reading::held_view) return hold(pool, way == reading::held_view ? 1 : 100);
    return beside_writer(pool, 0, [&] {
      if (way == reading::scan) return scan_all(map_);
      if (way == reading::view) return scan_all(crabtree::freeze(map_));
      if (way == reading::iterated_view) return iterate_all(crabtree::freeze(map_));
      return iterate_all(map_.snapshot(unbounded, unbounded));
    });
  }

  // The views are of different ages, and stay open until half of the keys have changed.
  figures hold(thread_pool& pool, std::size_t count) {
    const uint64_t first_stamp = stamp_;
    const uint64_t oldest_sum = scan_all(map_);
    const std::size_t before = heap_bytes();
    const auto bytes_per_change = [&] {
      const double gained = static_cast<double>(heap_bytes()) - static_cast<double>(before);
      return gained / static_cast<double>(std::min<uint64_t>(stamp_ - first_stamp, keys_.size()));
    };
    std::deque<view_type> views;
    while (views.size() < count) {
      if (!views.empty()) write(keys_.size() / 5000 + 1);
      views.push_back(crabtree::freeze(map_));
    }
    const uint64_t newest_sum = scan_all(map_);
    figures measured = beside_writer(pool, keys_.size() / 2 + 1, [&] {
      if (scan_all(views.back()) != newest_sum) throw wrong_answer("a view has changed");
      return newest_sum;
    });
    const auto start = clock::now();
    if (scan_all(views.front()) != oldest_sum) throw wrong_answer("a view has changed");
    measured["oldest_read_seconds"] = seconds_since(start);
    if (before != 0) measured["bytes_per_change"] = bytes_per_change();
    while (!views.empty()) views.pop_front();
    if (before != 0) measured["bytes_left_per_change"] = std::max(0.0, bytes_per_change());
    return measured;
  }

  // Reads once while the writer writes, or else again and again until it has made `writes`.
  figures beside_writer(thread_pool& pool, std::size_t writes,
                        const std::function<uint64_t()>& read) {
    std::atomic<bool> done{false};
    double read_seconds = 0;
    double rate = 0;
    double longest = 0;
    pool.run(2, [&](unsigned thread) {
      const stop_at_exit stop{done};
      const auto start = clock::now();
      std::size_t count = 0;
      if (thread == 0) {
        do {
          sink_ = read();
          ++count;
        } while (writes != 0 && !done.load(std::memory_order_relaxed));
        read_seconds = seconds_since(start) / static_cast<double>(count);
        return;
      }
      double elapsed = 0;
      double slowest = 0;
      do {
        write(batch);
        count += batch;
        const double earlier = std::exchange(elapsed, seconds_since(start));
        slowest = std::max(slowest, elapsed - earlier);
      } while (writes != 0 ? count < writes : !done.load(std::memory_order_relaxed));
      rate = static_cast<double>(count) / elapsed;
      longest = slowest;
    });
    return {{"ops_per_second", rate}, {"read_seconds", read_seconds}, {"longest_wait", longest}};
  }

  random_source random_;
  std::vector<Key> keys_;
  map_type map_;
  volatile uint64_t sink_ = 0;
  alignas(sharing_distance) std::size_t next_ = 0;
  uint64_t stamp_ = 0;
};

template <bench_key Key>
figures measure(std::span<const Key> keys, const trial& self, const setup& with) {
  workshop<Key> whole(keys, with.seed);
  thread_pool pool(2);
  if (self.column == "read") {
    return medians_of(with, 2, [&] { return whole.read_in_every_way(pool, self.entrants); });
  }
  workshop<Key> small(keys.first(std::min<std::size_t>(keys.size(), 1000)), with.seed);
  return medians_of(with, 2, [&] {
    return round_figures{{sizes[0][0], small.freeze_and_close(pool)},
                         {sizes[1][0], whole.freeze_and_close(pool)}};
  });
}

constexpr std::array<const char*, 2> data_names = {"ints-5m", "urls"};

void print_tables(const setup& with, const results& found) {
  const auto in_ms = [](std::optional<double> seconds, int places) {
    return decimal(seconds ? std::optional(*seconds * 1e3) : std::nullopt, places);
  };
  table read(2, {"Keys", "Reader", "Reading, ms", "Times scan's", "Writer, M/s", "Times scan's",
                 "Longest wait, ms", "Times snapshot's"});
  table held(2, {"Keys", "Open views", "Writer, times one view's", "Reading the oldest, ms",
                 "Bytes a changed entry", "After closing"});
  table opened(2, {"Keys", "Map of", "Microseconds", "Lookups' worth"});
  for (const std::string data : data_names) {
    const std::string title = with.data_named(data).title;
    for (const auto& way : ways) {
      const auto figure = [&](const char* metric) {
        return found.find("frozen/" + data + "/read", way[0], 2, metric);
      };
      read.add({title, way[1], in_ms(figure("read_seconds"), 1), decimal(figure("read_vs_scan")),
                millions(figure("ops_per_second")), decimal(figure("writer_vs_scan")),
                in_ms(figure("longest_wait"), 2), decimal(figure("wait_vs_snapshot"), 3)});
      if (!figure("oldest_read_seconds")) continue;
      held.add({title, &way == &ways.back() ? "100" : "1", decimal(figure("writer_vs_held")),
                in_ms(figure("oldest_read_seconds"), 1), decimal(figure("bytes_per_change"), 1),
                decimal(figure("bytes_left_per_change"), 1)});
    }
    for (const auto& size : sizes) {
      const auto figure = [&](const char* metric) {
        return found.find("frozen/" + data + "/freeze", size[0], 2, metric);
      };
      const auto rate = figure("ops_per_second");
      opened.add({title, size[1], decimal(rate ? std::optional(1e6 / *rate) : std::nullopt),
                  decimal(figure("lookups_worth"), 0)});
    }
    read.rule();
  }
  read.print("Frozen views: one thread reads everything while another writes.");
  held.print("Views that stay open until half of the keys have changed.");
  opened.print("Freezing and closing with no change between, beside a thread that looks up keys.");
}

plan plan_frozen(const setup& with) {
  plan made{{}, [&with](const results& found) { print_tables(with, found); }};
  const auto run = [&with](const trial& self) {
    const key_set keys = self.data.make();
    return keys.strings.empty() ? measure<uint64_t>(keys.integers, self, with)
                                : measure<std::string>(keys.strings, self, with);
  };
  const auto add = [&](const char* data, const char* column, const auto& names) {
    if (!with.wants(column)) return;
    std::vector<entrant> entrants;
    entrants.reserve(names.size());
    for (const auto& [name, title] : names) entrants.push_back({{.name = name, .title = title}, 2});
    made.trials.push_back({"frozen", with.data_named(data), column, entrants, nullptr, run});
  };
  for (const char* const data : data_names) {
    add(data, "read", ways);
    add(data, "freeze", sizes);
  }
  return made;
}

const suite_enrollment enrolled_suite("frozen", plan_frozen);

}  // namespace
}  // namespace bench::frozen_suite
