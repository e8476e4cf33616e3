#include "runner.hpp"

#include <benchmark/benchmark.h>

#include <chrono>
#include <exception>
#include <fstream>
#include <iostream>
#include <sstream>
#include <stdexcept>
#include <utility>

#include "keys/text.hpp"

namespace bench {
namespace {

// Keeps the counters for the tables, which need whole suites before they can print.
class collector : public benchmark::BenchmarkReporter {
 public:
  bool ReportContext(const Context&) override { return true; }

  void ReportRuns(const std::vector<Run>& runs) override {
    for (const Run& run : runs) {
      figures& kept = found.trials[run.run_name.function_name];
      for (const auto& [name, counter] : run.counters) kept[name] = counter.value;
    }
  }

  results found;
};

// Google Benchmark ignores a failed write, so the file is written through a stream of our own.
class json_file : public benchmark::JSONReporter {
 public:
  bool ReportContext(const Context& context) override {
    SetOutputStream(&text);
    return JSONReporter::ReportContext(context);
  }

  std::ostringstream text;
};

// The maps must take turns within a trial, so a trial is one iteration that times its own slices
// and reports them as counters.
void run_one(benchmark::State& state, trial& next, const std::string& place, std::string& failure) {
  if (!failure.empty()) {
    state.SkipWithError("not run, because an earlier trial failed");
    return;
  }
  std::cerr << place << ' ' << next.name() << ' ';
  state.SetLabel(next.data.title);
  while (state.KeepRunning()) {
    try {
      const auto start = std::chrono::steady_clock::now();
      // Letting go of the function frees the maps, once no later trial shares them.
      for (const auto& [name, value] : std::exchange(next.run, nullptr)()) {
        state.counters[name] = value;
      }
      const std::chrono::duration<double> took = std::chrono::steady_clock::now() - start;
      std::cerr << ' ' << decimal(took.count(), 1) << " s\n";
    } catch (const std::exception& error) {
      std::cerr << "failed\n";
      failure = next.name() + ": " + error.what();
      state.SkipWithError(failure.c_str());
    }
  }
}

}  // namespace

results run_trials(std::vector<trial> trials, const std::string& json_path,
                   const std::map<std::string, std::string>& context) {
  std::string program = "crabtree_bench";
  std::string out = "--benchmark_out=" + json_path;
  std::vector<char*> arguments{program.data(), out.data()};
  int count = json_path.empty() ? 1 : 2;
  benchmark::Initialize(&count, arguments.data());
  for (const auto& [key, value] : context) benchmark::AddCustomContext(key, printable(value));

  std::string failure;
  for (std::size_t i = 0; i < trials.size(); ++i) {
    const std::string place =
        '[' + std::to_string(i + 1) + '/' + std::to_string(trials.size()) + ']';
    const auto run = [&, i, place](benchmark::State& state) {
      run_one(state, trials[i], place, failure);
    };
    benchmark::RegisterBenchmark(trials[i].name().c_str(), run)
        ->Iterations(1)
        ->Repetitions(1)
        ->Unit(benchmark::kSecond);
  }

  collector counters;
  json_file json;
  benchmark::RunSpecifiedBenchmarks(&counters, json_path.empty() ? nullptr : &json, ".");
  benchmark::Shutdown();
  if (!json_path.empty() && !(std::ofstream(json_path) << json.text.str() << std::flush)) {
    throw std::runtime_error("--json: writing '" + printable(json_path) + "' failed");
  }
  if (!failure.empty()) throw std::runtime_error(failure);
  return std::move(counters.found);
}

}  // namespace bench
