#include <algorithm>
#include <cerrno>
#include <exception>
#include <filesystem>
#include <fstream>
#include <iomanip>
#include <iostream>
#include <iterator>
#include <map>
#include <system_error>
#include <utility>

#include "keys/key_file.hpp"
#include "keys/text.hpp"
#include "options.hpp"
#include "runner.hpp"
#include "suites/suite.hpp"
#include "usage_error.hpp"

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
  bool takes_data;  // From --data or --keys.
  bool takes_threads;
};

suite suite_named(const std::string& name) {
  const std::map<std::string, suite> suites{
      {"compare", {plan_compare, true, true}},    {"targets", {plan_targets, true, true}},
      {"memory", {plan_memory, true, false}},     {"crowding", {plan_crowding, false, false}},
      {"growth", {plan_growth, false, false}},    {"ycsb", {plan_ycsb, true, true}},
      {"bulk", {plan_bulk, false, false}},        {"everyday", {plan_everyday, false, false}},
      {"resident", {plan_resident, true, false}}, {"multimap", {plan_multimap, false, true}}};
  if (enrolled_suites().contains(name)) return {enrolled_suites()[name], false, false};
  return suites.at(name);
}

std::vector<plan> make_plans(const setup& with) {
  std::vector<plan> plans;
  plans.reserve(with.suites.size());
  for (const std::string& name : with.suites) plans.push_back(suite_named(name).make_plan(with));
  if (!plans.empty()) return plans;

  plans.push_back(plan_compare(with));
  if (with.data.empty() && with.columns.empty() && with.contenders.empty() && !with.own_keys) {
    // The whole memory suite would double the time.
    setup words_only = with;
    words_only.data = {"words"};
    words_only.columns = {"random"};
    plans.push_back(plan_memory(words_only));
  }
  return plans;
}

// A flag that would change nothing is a mistake that the user should hear of.
void refuse_idle_flags(const options& chosen, const std::vector<trial>& trials) {
  for (const std::string& column : chosen.columns) {
    if (std::ranges::count(trials, column, &trial::column) != 0) continue;
    throw usage_error("--column: the chosen suites have no column '" + column + "' (see --help)");
  }
  const auto some_suite = [&](bool suite::* takes) {
    return std::ranges::any_of(trials,
                               [&](const trial& each) { return suite_named(each.suite).*takes; });
  };
  if ((!chosen.data.empty() || !chosen.keys_path.empty()) && !some_suite(&suite::takes_data)) {
    throw usage_error(
        "--data and --keys apply only to compare, targets, memory, resident and ycsb");
  }
  if (!chosen.threads.empty() && !some_suite(&suite::takes_threads)) {
    throw usage_error("--threads applies only to the suites compare, targets, multimap and ycsb");
  }
  if (std::ranges::all_of(trials, [](const trial& each) { return each.entrants.empty(); })) {
    throw usage_error("--contenders: none of the maps can run these columns on this --data");
  }
}

void check_json_path(const options& chosen) {
  if (chosen.json_path.empty()) return;
  std::error_code one_is_missing;
  if (std::filesystem::equivalent(chosen.json_path, chosen.keys_path, one_is_missing)) {
    throw usage_error("--json would overwrite the file given to --keys");
  }
  if (!std::ofstream(chosen.json_path, std::ios::app)) {
    const std::string cause = std::generic_category().message(errno);
    throw usage_error("--json: cannot write '" + chosen.json_path + "': " + cause);
  }
}

// Standard output, unless a program may be reading that.
std::ostream& remarks(const options& chosen) {
  return chosen.google.list || !chosen.google.format.empty() ? std::cerr : std::cout;
}

key_file read_own_keys(const options& chosen) {
  key_file file = read_key_file(chosen.keys_path, chosen.keys_format);
  for (const std::string& note : file.notes) std::cerr << "note: " << note << '\n';
  remarks(chosen) << "Read " << file.summary() << ".\n";
  return file;
}

std::map<std::string, std::string> context_of(const setup& with, const lineup& kinds) {
  std::map<std::string, std::string> context = with.google.context;
  context.insert({{"compiler", compiler},
                  {"flags", CRABTREE_BENCH_FLAGS},
                  {"cores", std::to_string(core_count())},
                  {"seed", std::to_string(with.seed)}});
  if (with.own_keys) context["keys_file"] = with.keys_path;
  for (const contender_kind& kind : kinds) context["version/" + kind.name] = kind.version;
  for (const contender_kind& kind : enrolled()) {
    if (kind.measures == purpose::speed) context["title/" + kind.name] = kind.title;
  }
  return context;
}

void introduce(const lineup& kinds, std::ostream& out) {
  out << "Cores: " << core_count() << ". Built by " << compiler << " with " << CRABTREE_BENCH_FLAGS
      << ".\n";
  for (const contender_kind& kind : kinds) {
    out << "  " << std::left << std::setw(16) << kind.name << std::setw(32) << kind.title
        << kind.version << '\n';
  }
  out << std::flush;
  if (!release_build) std::cerr << "note: this is not a release build, so its speeds mean little\n";
}

void run_suites(const setup& with) {
  std::vector<plan> plans = make_plans(with);
  std::erase_if(plans, [](const plan& each) { return each.trials.empty(); });
  std::vector<trial> trials;
  for (plan& each : plans) std::ranges::move(each.trials, std::back_inserter(trials));
  refuse_idle_flags(with, trials);
  runner benchmarks(std::move(trials), with);
  if (with.google.list) {
    std::cout << benchmarks.listing();
    return;
  }
  check_json_path(with);

  const lineup kinds = benchmarks.contenders();
  introduce(kinds, remarks(with));
  const results found = benchmarks.run(context_of(with, kinds));
  if (!with.google.format.empty()) return;
  for (const plan& each : plans) each.print(found);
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
    std::cerr << "crabtree_bench: " << bench::printable(error.what()) << '\n';
    return bench::exit_status(error);
  }
}
