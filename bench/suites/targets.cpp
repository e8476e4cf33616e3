// Throughput on 2 threads as a multiple of unlocked absl::btree_map on 1, beside each target.

#include <algorithm>
#include <array>
#include <iostream>
#include <string_view>

#include "suites/columns.hpp"

namespace bench {
namespace {

constexpr unsigned target_threads = 2;

constexpr std::array target_loops = {loop::insert,   loop::lookup, loop::lookup_update, loop::scan,
                                     loop::reinsert, loop::erase,  loop::get_many};

struct target_row {
  std::string_view data;
  std::array<double, target_loops.size()> ratios;  // 0 where there is none.
};

constexpr std::array<target_row, 4> targets = {{
    {"ints-10m", {3.0, 2.6, 2.6, 4.5, 2.6, 3.0, 10}},
    {"ints-100k", {1.8, 3.5, 1.7, 2.4, 1.5, 1.4, 6}},
    {"words", {3.6, 3.0, 3.4, 2.0, 3.0, 3.0, 0}},
    {"urls", {2.5, 3.6, 4.0, 1.5, 3.2, 2.7, 0}},
}};

double target_for(const data_set& set, loop kind) {
  const auto* row = std::ranges::find(targets, set.name, &target_row::data);
  if (row == targets.end() || !set.whole) return 0;
  const auto index = std::ranges::find(target_loops, kind) - target_loops.begin();
  return row->ratios[static_cast<std::size_t>(index)];
}

class target_table {
 public:
  target_table(const grid& ran, const results& found)
      : ran_(ran), found_(found), table_(3, ran.heading({"Keys", "Threads", "Map"})) {}

  void print() {
    for (const data_set& set : ran_.data) {
      table_.rule();
      for (const contender_kind& kind : ran_.kinds) {
        if (!kind.thread_safe) continue;
        for (const unsigned threads : ran_.threads) add_contender(set, kind, threads);
      }
      add_row({set.title, "1", "absl, millions a second"}, [&](const column& at) {
        return millions(figure(set, at, baseline_name, 1, "ops_per_second"));
      });
    }
    table_.print(
        "Throughput as a multiple of unlocked absl::btree_map on 1 thread: the median ratio over\n"
        "slices that the maps take in turn. Targets, in brackets, are for 2 threads and whole\n"
        "built-in data sets.");
    if (judged_ != 0) std::cout << '\n' << met_ << " of " << judged_ << " targets met.\n";
  }

 private:
  std::optional<double> figure(const data_set& set, const column& at, const std::string& contender,
                               unsigned threads, const char* metric) const {
    return found_.find(ran_.trial_name(set, at.name), contender, threads, metric);
  }

  void add_row(table::row cells, const std::function<std::string(const column&)>& cell) {
    for (const column& each : ran_.columns) cells.push_back(cell(each));
    table_.add(cells);
  }

  void add_contender(const data_set& set, const contender_kind& kind, unsigned threads) {
    const auto own = [&](const column& at, const char* metric) {
      return figure(set, at, kind.name, threads, metric);
    };
    const bool subject = kind.name == subject_name;
    add_row({set.title, std::to_string(threads), kind.title}, [&](const column& at) {
      const auto ratio = own(at, "vs_absl");
      const double target = subject && threads == target_threads ? target_for(set, at.kind) : 0;
      if (!ratio || target == 0) return decimal(ratio);
      ++judged_;
      met_ += *ratio >= target;
      return decimal(ratio) + ' ' + verdict(decimal(target, 1), *ratio >= target);
    });
    if (subject) {
      add_row({"", "", "  middle half of slices"}, [&](const column& at) {
        return decimal(own(at, "vs_absl_q1")) + " to " + decimal(own(at, "vs_absl_q3"));
      });
    } else if (std::ranges::count(ran_.kinds, subject_name, &contender_kind::name) != 0) {
      add_row({"", "", "  as a multiple of crabtree"},
              [&](const column& at) { return decimal(own(at, "vs_crabtree")); });
    }
  }

  const grid& ran_;
  const results& found_;
  table table_;
  std::size_t judged_ = 0;
  std::size_t met_ = 0;
};

}  // namespace

plan plan_targets(const setup& with) {
  grid ran{"targets", with.data_or({"ints-10m", "ints-100k", "words", "urls"}),
           basic_columns(with, true), with.contenders_or({subject_name}),
           with.threads.empty() ? std::vector{target_threads} : with.threads};
  include(ran.kinds, baseline_name);
  return {ran.trials(with), [ran](const results& found) { target_table(ran, found).print(); }};
}

}  // namespace bench
