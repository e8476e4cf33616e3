#include <algorithm>
#include <functional>
#include <limits>
#include <span>

#include "settings.hpp"
#include "support/command_line.hpp"
#include "support/values.hpp"

namespace crabtree::stress {
namespace {

using name_list = std::span<const std::string_view>;

std::string joined(name_list names) {
  std::string text;
  for (const std::string_view each : names) text.append(text.empty() ? "" : ", ").append(each);
  return text;
}

std::size_t parse_name(const std::string& text, name_list names) {
  const auto at = std::ranges::find(names, text);
  if (at == names.end()) throw usage_error("'" + text + "' is none of " + joined(names));
  return static_cast<std::size_t>(at - names.begin());
}

std::vector<std::string> split(const std::string& text, char separator) {
  std::vector<std::string> parts(1);
  for (const char c : text) {
    if (c == separator) {
      parts.emplace_back();
    } else {
      parts.back() += c;
    }
  }
  return parts;
}

operation_mix parse_mix(const std::string& text) {
  operation_mix mix{};
  for (const std::string& item : split(text, ',')) {
    const std::vector<std::string> sides = split(item, '=');
    if (sides.size() != 2) throw usage_error("'" + item + "' is not NAME=WEIGHT");
    mix[parse_name(sides[0], activity_names)] = parse_number(sides[1], 0U, 1'000'000U);
  }
  if (mix == operation_mix{}) throw usage_error("every weight is zero");
  return mix;
}

std::vector<std::size_t> parse_capacities(const std::string& text, const settings& run) {
  std::size_t most = std::numeric_limits<std::size_t>::max();
  for (const map_kind* keys : run.key_types) {
    for (const latching mode : run.latchings) most = std::min(most, keys->max_capacity(mode));
  }
  std::vector<std::size_t> capacities;
  for (const std::string& item : split(text, ',')) {
    if (item == "default" || item == "0") {
      capacities.push_back(0);
      continue;
    }
    const std::vector<std::string> ends = split(item, '-');
    if (ends.size() > 2 || ends.front().empty() || ends.back().empty()) {
      throw usage_error("'" + item + "' is not a number, a range or 'default'");
    }
    const std::size_t low = parse_number<std::size_t>(ends.front(), 2, most);
    const std::size_t high = parse_number(ends.back(), low, most);
    for (std::size_t capacity = low; capacity <= high; ++capacity) capacities.push_back(capacity);
  }
  return capacities;
}

// `initial` is converted at once, so the text of a flag that is given must replace what it set.
void add_text(CLI::App& app, const char* flag, const char* type, const std::string& initial,
              const std::string& help, const std::function<void(const std::string&)>& convert) {
  convert(initial);
  add_converted(app, flag, help, convert)->type_name(type)->default_str(initial);
}

// A flag that lists some of `names`, or all. `item_at` gives what the name with an index means.
template <class Item, std::invocable<std::size_t> ItemAt>
void add_list(CLI::App& app, const char* flag, name_list names, std::vector<Item>& to,
              ItemAt item_at) {
  add_text(app, flag, "LIST", "all", joined(names), [names, &to, item_at](const std::string& text) {
    to.clear();
    if (text == "all") {
      for (std::size_t i = 0; i < names.size(); ++i) to.push_back(item_at(i));
      return;
    }
    for (const std::string& item : split(text, ',')) to.push_back(item_at(parse_name(item, names)));
  });
}

template <class Enum>
  requires std::is_enum_v<Enum>
void add_list(CLI::App& app, const char* flag, name_list names, std::vector<Enum>& to) {
  add_list(app, flag, names, to, [](std::size_t i) { return static_cast<Enum>(i); });
}

}  // namespace

std::optional<settings> parse_settings(int argc, const char* const* argv) {
  constexpr std::uint64_t any = std::numeric_limits<std::uint64_t>::max();
  std::vector<std::string_view> key_type_names;
  for (const map_kind& kind : map_kinds()) key_type_names.push_back(kind.name);
  settings run;
  CLI::App app(
      "Runs many threads against one crabtree::map and checks their answers.\n"
      "A LIST is comma-separated; rounds cycle through every combination of the lists.",
      "crabtree_stress");
  app.option_defaults()->take_last();
  const auto add_number = [&](const char* flag, auto& to, std::uint64_t least, std::uint64_t most,
                              const char* help) {
    CLI::Option* const added = app.add_option(flag, to, help)->type_name("N");
    return added->transform(between(least, most))
        ->default_str(to < least ? "" : std::to_string(to));
  };

  add_number("--threads", run.threads, 1, max_threads, "Threads; may exceed the cores");
  auto* const seconds = add_number("--seconds", run.seconds, 1, 100'000'000, "Run for this long");
  auto* const rounds =
      add_number("--rounds", run.rounds, 1, any, "Or run this many rounds")->excludes(seconds);
  add_number("--operations", run.operations, 1, any, "Or run at least this many operations")
      ->excludes(seconds)
      ->excludes(rounds);
  add_number("--seed", run.seed, 0, any, "The first round's seed; each later round adds one");
  add_list(app, "--key-type", key_type_names, run.key_types,
           [](std::size_t i) { return &map_kinds()[i]; });
  add_list(app, "--latching", latching_names, run.latchings);
  add_list(app, "--overflow", overflow_names, run.overflows);
  add_list(app, "--underflow", underflow_names, run.underflows);
  add_list(app, "--workload", workload_names, run.workloads);
  add_text(app, "--capacity", "LIST", "2-4,default", "Node capacities: numbers, ranges, default",
           [&](const std::string& text) { run.capacities = parse_capacities(text, run); });
  add_number("--key-range", run.key_range, 16, max_ranks, "Distinct keys in a round");
  add_text(app, "--mix", "WEIGHTS",
           "lookup=20,insert=30,erase=30,update=8,nearest=6,scan=5,erase_range=1,shrink_to_fit=1",
           "Weights of the kinds of operation; a kind left out has none",
           [&](const std::string& text) { run.mix = parse_mix(text); });
  add_number("--hang-seconds", run.hang_seconds, 1, 1'000'000,
             "Fail after this long without progress");
  add_text(app, "--plant", "FAULT", "none",
           "Test this program with a fault: " + joined(fault_names), [&](const std::string& text) {
             run.planted = static_cast<fault>(parse_name(text, fault_names));
           });
  app.add_flag("--require-all-changes", run.require_all_changes,
               "Fail unless each kind of structure change happened; implied without "
               "--underflow, --workload, --capacity, --key-range and --mix")
      ->disable_flag_override();

  if (!parse_flags(app, argc, argv)) return std::nullopt;
  // Any of these can rule out a kind of structure change.
  const std::array narrowing = {"--underflow", "--workload", "--capacity", "--key-range", "--mix"};
  if (std::ranges::none_of(narrowing, [&](const char* flag) { return app.count(flag) != 0; })) {
    run.require_all_changes = true;
  }
  return run;
}

}  // namespace crabtree::stress
