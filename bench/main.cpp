#include <algorithm>
#include <cerrno>
#include <exception>
#include <filesystem>
#include <fstream>
#include <iostream>
#include <iterator>
#include <map>
#include <stdexcept>
#include <system_error>
#include <utility>

#include "keys/key_file.hpp"
#include "keys/text.hpp"
#include "options.hpp"
#include "runner.hpp"
#include "suites/suite.hpp"

namespace bench {
namespace {

#if defined(__OPTIMIZE__) && defined(NDEBUG)
constexpr bool release_build = true;
#else
constexpr bool release_build = false;
#endif

#ifdef __clang__
constexpr const char* compiler = __VERSION__;
#else
constexpr const char* compiler = "GCC " __VERSION__;
#endif

struct suite {
  plan (*make_plan)(const setup&);
  bool adjustable;  // It takes --data, --keys and --threads.
};

suite suite_named(const std::string& name) {
  const std::map<std::string, suite> suites{
      {"compare", {plan_compare, true}}, {"targets", {plan_targets, true}},
      {"memory", {plan_memory, false}},  {"crowding", {plan_crowding, false}},
      {"growth", {plan_growth, false}},  {"ycsb", {plan_ycsb, true}},
      {"bulk", {plan_bulk, false}}};
  return suites.at(name);
}

// A flag that would change nothing is a mistake that the user should hear of.
void refuse_idle_flags(const options& chosen, const std::vector<trial>& trials) {
  for (const std::string& column : chosen.columns) {
    if (std::ranges::count(trials, column, &trial::column) != 0) continue;
    throw std::runtime_error("--column: the chosen suites have no column '" + printable(column) +
                             "' (see --help)");
  }
  const auto adjustable = [](const trial& each) { return suite_named(each.suite).adjustable; };
  if (std::ranges::any_of(trials, adjustable)) return;
  const auto refuse = [](const std::string& flag) {
    throw std::runtime_error(flag + " applies only to the suites compare, targets and ycsb");
  };
  if (!chosen.data.empty()) refuse("--data");
  if (!chosen.keys_path.empty()) refuse("--keys");
  if (!chosen.threads.empty()) refuse("--threads");
}

void check_json_path(const options& chosen) {
  if (chosen.json_path.empty()) return;
  std::error_code one_is_missing;
  if (std::filesystem::equivalent(chosen.json_path, chosen.keys_path, one_is_missing)) {
    throw std::runtime_error("--json would overwrite the file given to --keys");
  }
  if (!std::ofstream(chosen.json_path, std::ios::app)) {
    const std::string cause = std::generic_category().message(errno);
    throw std::runtime_error("--json: cannot write '" + printable(chosen.json_path) +
                             "': " + cause);
  }
}

key_file read_own_keys(const options& chosen) {
  key_file file = read_key_file(chosen.keys_path, chosen.keys_type);
  for (const std::string& note : file.notes) std::cerr << "note: " << note << '\n';
  std::cout << "Read " << file.summary() << ".\n";
  return file;
}

void run_suites(const setup& with) {
  std::vector<trial> trials;
  std::vector<std::function<void(const results&)>> printers;
  for (const std::string& name : with.suites) {
    plan made = suite_named(name).make_plan(with);
    if (made.trials.empty()) continue;
    std::ranges::move(made.trials, std::back_inserter(trials));
    printers.push_back(std::move(made.print));
  }
  refuse_idle_flags(with, trials);
  check_json_path(with);

  std::map<std::string, std::string> context{{"compiler", compiler},
                                             {"flags", CRABTREE_BENCH_FLAGS},
                                             {"cores", std::to_string(core_count())},
                                             {"seed", std::to_string(with.seed)}};
  if (with.own_keys) context["keys_file"] = with.keys_path;
  for (const contender_kind& kind : enrolled()) {
    if (kind.measures == purpose::speed) context["title/" + kind.name] = kind.title;
  }
  std::cout << "Cores: " << core_count() << ". Built by " << compiler << " with "
            << CRABTREE_BENCH_FLAGS << ".\n"
            << std::flush;
  if (!release_build) std::cerr << "note: this is not a release build, so its speeds mean little\n";

  const results found = run_trials(std::move(trials), with.json_path, context);
  for (const auto& print : printers) print(found);
}

void run(const options& chosen) {
  setup with{chosen, std::nullopt};
  if (!chosen.keys_path.empty()) {
    const key_file file = read_own_keys(chosen);
    if (chosen.print_keys) {
      for (std::size_t i = 0; i < file.keys.size(); ++i) std::cout << file.spelling(i) << '\n';
      return;
    }
    with.own_keys = data_from_file(file, chosen.max_keys);
  }
  run_suites(with);
}

}  // namespace
}  // namespace bench

int main(int argc, char** argv) {
  try {
    if (const auto chosen = bench::parse_options(argc, argv)) bench::run(*chosen);
    return 0;
  } catch (const std::exception& error) {
    std::cerr << "crabtree_bench: " << error.what() << '\n';
    return 1;
  }
}
