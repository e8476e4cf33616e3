// Throughput on 2 threads as a multiple of unlocked absl::btree_map on 1.

#include "suites/columns.hpp"

namespace bench {
namespace {

class ratio_table {
 public:
  ratio_table(const grid& ran, const results& found)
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
        "slices that the maps take in turn.");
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
    add_row({set.title, std::to_string(threads), kind.title},
            [&](const column& at) { return decimal(own(at, "vs_absl")); });
    if (kind.name == subject_name) {
      add_row({"", "", "  middle half of slices"}, [&](const column& at) {
        const auto low = own(at, "vs_absl_q1");
        return low ? decimal(low) + " to " + decimal(own(at, "vs_absl_q3")) : "-";
      });
    } else {
      add_row({"", "", "  as a multiple of crabtree"},
              [&](const column& at) { return decimal(own(at, "vs_crabtree")); });
    }
  }

  const grid& ran_;
  const results& found_;
  table table_;
};

}  // namespace

plan plan_targets(const setup& with) {
  grid ran{"targets",
           with.data_or(
               {"ints-10m", "ints-100k", "words", "urls", "pairs", "long-pairs", "string-values"}),
           basic_columns(with, true),
           with.contenders_or({subject_name}),
           with.threads.empty() ? std::vector{2U} : with.threads,
           true};
  include(ran.kinds, baseline_name);
  return {ran.trials(with), [ran](const results& found) { ratio_table(ran, found).print(); }};
}

}  // namespace bench
