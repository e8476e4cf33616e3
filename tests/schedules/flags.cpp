#include "schedules/flags.hpp"

#include "schedules/scenario.hpp"
#include "support/command_line.hpp"

namespace crabtree::schedules {
namespace {

schedule parse_schedule(std::string_view text) {
  schedule switches;
  if (text == "none") return switches;
  for (;;) {
    const std::string_view pair = text.substr(0, text.find(','));
    const std::size_t colon = pair.find(':');
    if (colon == std::string_view::npos) {
      throw usage_error("'" + std::string(pair) + "' is not DECISION:THREAD");
    }
    const auto at = parse_number(pair.substr(0, colon), 0U, UINT32_MAX);
    const auto thread = parse_number(pair.substr(colon + 1), 0U, max_threads - 1);
    if (!switches.empty() && at <= switches.back().decision) {
      throw usage_error("the decisions must ascend");
    }
    switches.push_back({at, thread});
    if (pair.size() == text.size()) return switches;
    text.remove_prefix(pair.size() + 1);
  }
}

}  // namespace

std::string to_string(const schedule& switches) {
  std::string text;
  for (const thread_switch& each : switches) {
    if (!text.empty()) text += ',';
    text += std::to_string(each.decision) + ":" + std::to_string(each.thread);
  }
  return text.empty() ? "none" : text;
}

std::optional<flags> read_flags(int argc, const char* const* argv) {
  constexpr std::uint64_t largest_bound = 8;
  flags chosen;
  CLI::App app(
      "Runs the map's own code under chosen thread schedules, and checks the outcome of each.",
      "crabtree_schedules");
  app.footer("Exit status: 0 if all is well, 1 if a check fails, 2 for a bad command line.");
  app.option_defaults()->take_last()->disable_flag_override();
  const auto add_number = [&](const char* flag, auto& to, std::uint64_t most, const char* help) {
    CLI::Option* const added = app.add_option(flag, to, help)->type_name("N");
    added->transform(between<std::uint64_t>(0, most))->capture_default_str();
  };

  bool long_run = false;
  app.add_flag("--long", long_run, "The long run: bounds of 2, 5000 random cases, and --pct 40");
  add_converted(app, "--map", "Only this type of map", [&](const std::string& text) {
    chosen.map = text;
  })->type_name("NAME");
  const auto choose_scenario = [&](const std::string& text) {
    if (text.starts_with(generated_prefix)) {
      chosen.generated =
          parse_number<std::uint64_t>(text.substr(generated_prefix.size()), 0, UINT64_MAX);
    }
    chosen.scenario = text;
  };
  add_converted(app, "--scenario",
                "Only this scenario, or this family of them; or random/N for any number N",
                choose_scenario)
      ->type_name("NAME");
  add_number("--pair-bound", chosen.pair_bound, largest_bound,
             "Preemptions in the exhaustive search of 2 threads");
  add_number("--trio-bound", chosen.trio_bound, largest_bound, "The same for 3 threads");
  add_number("--random-cases", chosen.random_cases, UINT64_MAX, "Generated scenarios for each map");
  add_number("--pct", chosen.pct, UINT64_MAX,
             "Priority schedules for each scenario, named or generated");
  add_number("--seed", chosen.seed, UINT64_MAX,
             "Chooses the generated scenarios and the priority schedules");
  add_converted(app, "--replay", "Run one schedule as a failure printed it, showing each step",
                [&](const std::string& text) { chosen.replay = parse_schedule(text); })
      ->type_name("SCHEDULE");
  app.add_flag("--verbose", chosen.verbose, "Print each scenario's number of schedules");
  app.add_flag("--list", chosen.list, "Print the names of the maps and the scenarios");

  if (!parse_flags(app, argc, argv)) return std::nullopt;
  if (long_run) {
    if (app.count("--pair-bound") == 0) chosen.pair_bound = 2;
    if (app.count("--trio-bound") == 0) chosen.trio_bound = 2;
    if (app.count("--random-cases") == 0) chosen.random_cases = 5000;
    if (app.count("--pct") == 0) chosen.pct = 40;
  }
  return chosen;
}

}  // namespace crabtree::schedules
