// The default run: every contender's rate in one table.

#include <algorithm>
#include <iostream>
#include <iterator>

#include "suites/columns.hpp"

namespace bench {
namespace {

void print_rates(const grid& ran, const results& found) {
  table rates(3, ran.heading({"Keys", "Threads", "Map"}));
  for (const data_set& set : ran.data) {
    for (const unsigned threads : ran.threads) {
      rates.rule();
      for (const contender_kind& kind : ran.kinds) {
        if (!kind.thread_safe && threads != ran.threads.front()) continue;
        const unsigned used = kind.thread_safe ? threads : 1;
        table::row cells{set.title, std::to_string(used), kind.title};
        for (const column& each : ran.columns) {
          cells.push_back(millions(
              found.find(ran.trial_name(set, each.name), kind.name, used, "ops_per_second")));
        }
        rates.add(cells);
      }
    }
  }
  rates.print(
      "Millions of operations a second, as the median of interleaved slices. A scan of 100 counts\n"
      "as one, an erase and reinsert as two. A dash: the map cannot erase beside other threads.");
}

void print_lookup_goals(const grid& ran, const results& found) {
  for (const data_set& set : ran.data) {
    if (set.name != "ints-10m" || !set.whole) continue;
    const auto print = [&](const char* metric, const char* against, double goal) {
      const auto ratio = found.find(ran.trial_name(set, "lookup"), subject_name, 2, metric);
      if (!ratio) return;
      std::cout << "crabtree's lookups of " << set.title << " on 2 threads: " << decimal(ratio)
                << " times " << against << " on one " << verdict(decimal(goal, 1), *ratio >= goal)
                << '\n';
    };
    print("vs_absl", "unlocked absl::btree_map", 2.2);
    print("vs_1_thread", "its own", 1.8);
  }
}

void print_losses(const grid& ran, const results& found) {
  std::size_t compared = 0;
  std::size_t won = 0;
  for (const data_set& set : ran.data) {
    for (const column& each : ran.columns) {
      for (const contender_kind& kind : ran.kinds) {
        if (kind.title.starts_with(subject_name)) continue;
        for (const unsigned threads : ran.threads) {
          const auto ratio =
              found.find(ran.trial_name(set, each.name), kind.name, threads, "vs_crabtree");
          if (!ratio) continue;
          ++compared;
          if (*ratio < 1) {
            ++won;
            continue;
          }
          std::cout << "Lost: " << set.title << ", " << each.name << ", " << threads_title(threads)
                    << ": " << kind.title << " is " << decimal(ratio) << " times as fast\n";
        }
      }
    }
  }
  if (compared == 0) return;
  std::cout << "crabtree is ahead in " << won << " of " << compared
            << " comparisons with the other thread-safe maps.\n";
}

}  // namespace

plan plan_compare(const setup& with) {
  // Six maps of 10 million keys take minutes to fill, so by default only two are that large.
  const grid ran{"compare", with.data_or({"ints-2m", "words"}), basic_columns(with, false),
                 with.contenders_or(
                     {subject_name, "crabbing", "tbb", "std-locked", "absl-locked", baseline_name}),
                 with.thread_sweep()};
  grid large{"compare", {}, ran.columns, {}, ran.threads};
  if (with.data.empty() && with.contenders.empty() && !with.own_keys) {
    large.data = {with.data_named("ints-10m")};
    std::erase_if(large.columns, [](const column& each) { return each.kind != loop::lookup; });
    include(large.kinds, subject_name);
    include(large.kinds, baseline_name);
  }
  std::vector<trial> trials = ran.trials(with);
  std::ranges::move(large.trials(with), std::back_inserter(trials));
  return {std::move(trials), [ran, large](const results& found) {
            print_rates(ran, found);
            std::cout << '\n';
            print_lookup_goals(ran, found);
            print_lookup_goals(large, found);
            print_losses(ran, found);
          }};
}

}  // namespace bench
