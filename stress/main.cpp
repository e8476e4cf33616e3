// crabtree_stress: see docs/stress.md.
#include <array>
#include <chrono>
#include <cstdlib>
#include <exception>
#include <iostream>

#include "failure.hpp"
#include "settings.hpp"
#include "support/usage_error.hpp"
#include "team.hpp"
#include "tested_map.hpp"
#include "watchdog.hpp"
#include "workloads.hpp"

namespace crabtree::stress {
namespace {

using std::chrono::seconds;
using std::chrono::steady_clock;

constexpr seconds progress_interval{10};

constexpr auto change_names = std::to_array<std::string_view>(
    {"splits", "sibling shifts", "cousin shifts", "merges", "root collapses"});

struct totals {
  std::uint64_t rounds = 0;
  operation_counts operations;
  std::array<std::uint64_t, change_names.size()> changes{};
};

void add_changes(const tree_stats& stats, totals& sum) {
  const decltype(sum.changes) changes = {stats.splits, stats.sibling_shifts, stats.cousin_shifts,
                                         stats.merges, stats.root_collapses};
  for (std::size_t i = 0; i < changes.size(); ++i) sum.changes[i] += changes[i];
}

void run_round(const round_settings& round, fault planted, team& threads, totals& sum) {
  tested_map map(round, planted);
  if (round.work == workload::queue) {
    run_queue(round, map, threads, sum.operations);
  } else if (round.work == workload::linearizability) {
    run_histories(round, map, threads, sum.operations);
  } else if (round.work == workload::overwrite) {
    run_overwrites(round, map, threads, sum.operations);
  } else if (round.work == workload::equal_keys) {
    run_equal_keys(round, threads, sum.operations);
  } else if (round.work >= workload::transfers && round.work <= workload::phantoms) {
    for (const tree_stats& stats : run_transactions(round, threads, sum.operations)) {
      add_changes(stats, sum);
    }
  } else if (round.work == workload::views) {
    for (const tree_stats& stats : run_views(round, threads, sum.operations))
      add_changes(stats, sum);
  } else {
    run_owned_keys(round, map, threads, sum.operations);
  }
  map.check_copies();
  add_changes(map->stats(), sum);
  ++sum.rounds;
}

bool run_is_over(const settings& run, const totals& sum, steady_clock::duration elapsed) {
  if (run.rounds != 0) return sum.rounds >= run.rounds;
  if (run.operations != 0) return sum.operations.all >= run.operations;
  return elapsed >= seconds(run.seconds);
}

void print_progress(const totals& sum, steady_clock::duration elapsed) {
  std::cout << std::chrono::round<seconds>(elapsed).count() << " s: " << sum.rounds << " rounds, "
            << sum.operations.all << " operations\n"
            << std::flush;
}

void print_totals(const totals& sum) {
  for (std::size_t i = 0; i < change_names.size(); ++i) {
    std::cout << (i == 0 ? "" : ", ") << sum.changes[i] << ' ' << change_names[i];
  }
  std::cout << '\n';
  const operation_counts& counts = sum.operations;
  if (const std::uint64_t checked = counts.in_key_histories + counts.in_map_histories) {
    std::cout << checked << " operations checked for linearizability: " << counts.in_key_histories
              << " key by key, " << counts.in_map_histories << " in whole-map histories; "
              << counts.overlapping << " overlapped another\n";
  }
  std::cout << std::flush;
}

void stress(const settings& run, std::span<const char* const> arguments) {
  std::cout << "Stressing with " << run.threads << " threads from seed " << run.seed << '\n'
            << std::flush;
  report_crashes();
  const watchdog guard(run.hang_seconds);
  team threads(run.threads);
  totals sum;

  const auto start = steady_clock::now();
  auto last_report = start;
  do {
    if (steady_clock::now() - last_report >= progress_interval) {
      last_report = steady_clock::now();
      print_progress(sum, last_report - start);
    }
    const round_settings round = settings_of_round(run, sum.rounds);
    set_repeat_command(repeat_command(arguments.front(), run, round));
    run_round(round, run.planted, threads, sum);
  } while (!run_is_over(run, sum, steady_clock::now() - start));
  print_progress(sum, steady_clock::now() - start);
  print_totals(sum);

  // What fails from here on, such as a leak check, belongs to no one round.
  set_repeat_command(shell_command(arguments));
  for (std::size_t i = 0; i < change_names.size(); ++i) {
    if (run.require_all_changes && sum.changes[i] == 0) fail("the run caused no ", change_names[i]);
  }
  std::cout << "Passed\n";
}

}  // namespace
}  // namespace crabtree::stress

int main(int argc, char** argv) {
  using namespace crabtree::stress;
  try {
    if (const std::optional<settings> run = parse_settings(argc, argv)) {
      stress(*run, {argv, static_cast<std::size_t>(argc)});
    }
  } catch (const usage_error& error) {
    std::cerr << "crabtree_stress: " << error.what() << '\n';
    return exit_status(error);
  } catch (const std::exception& error) {
    fail_with(error.what());
  }
  return EXIT_SUCCESS;
}
