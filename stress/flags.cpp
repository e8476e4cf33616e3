#include <CLI/CLI.hpp>

#include <algorithm>
#include <charconv>
#include <concepts>
#include <iostream>
#include <limits>
#include <span>
#include <stdexcept>

#include "settings.hpp"
#include "subject.hpp"

namespace crabtree::stress {
namespace {

using name_list = std::span<const std::string_view>;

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

std::string joined(name_list names) {
  std::string text;
  for (const std::string_view name : names) text.append(text.empty() ? "" : ", ").append(name);
  return text;
}

// CLI11's own conversion would read "-1" as a huge number and "010" as eight.
std::uint64_t parse_number(const std::string& text, std::uint64_t least, std::uint64_t most) {
  std::uint64_t number = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  if (error != std::errc{} || end != text.data() + text.size() || number < least || number > most) {
    throw std::invalid_argument("'" + text + "' is not a whole number from " +
                                std::to_string(least) + " to " + std::to_string(most));
  }
  return number;
}

std::size_t parse_name(const std::string& text, name_list names) {
  const auto at = std::ranges::find(names, text);
  if (at == names.end()) throw std::invalid_argument("'" + text + "' is none of " + joined(names));
  return static_cast<std::size_t>(at - names.begin());
}

operation_mix parse_mix(const std::string& text) {
  operation_mix mix{};
  for (const std::string& item : split(text, ',')) {
    const std::vector<std::string> sides = split(item, '=');
    if (sides.size() != 2) throw std::invalid_argument("'" + item + "' is not NAME=WEIGHT");
    mix[parse_name(sides[0], activity_names)] = parse_number(sides[1], 0, 1'000'000);
  }
  if (mix == operation_mix{}) throw std::invalid_argument("every weight is zero");
  return mix;
}

std::vector<std::size_t> parse_capacities(const std::string& text, const settings& run) {
  std::size_t most = std::numeric_limits<std::size_t>::max();
  for (const key_type keys : run.key_types) {
    for (const latching mode : run.latchings) most = std::min(most, max_capacity(keys, mode));
  }
  std::vector<std::size_t> capacities;
  for (const std::string& item : split(text, ',')) {
    if (item == "default" || item == "0") {
      capacities.push_back(0);
      continue;
    }
    const std::vector<std::string> ends = split(item, '-');
    if (ends.size() > 2 || ends.front().empty() || ends.back().empty()) {
      throw std::invalid_argument("'" + item + "' is not a number, a range or 'default'");
    }
    const std::size_t low = parse_number(ends.front(), 2, most);
    const std::size_t high = parse_number(ends.back(), low, most);
    for (std::size_t capacity = low; capacity <= high; ++capacity) capacities.push_back(capacity);
  }
  return capacities;
}

// Declares flags, then converts their text in the order of declaration.
class flag_set {
 public:
  explicit flag_set(CLI::App& app) : app_(app) {}

  CLI::Option* add(const std::string& flag, const std::string& type, const std::string& initial,
                   const std::string& help, std::function<void(const std::string&)> convert) {
    CLI::Option* option = app_.add_option(flag)->expected(1)->description(help);
    flags_.push_back({option->type_name(type)->default_str(initial), std::move(convert)});
    return option;
  }

  template <std::unsigned_integral T>
  CLI::Option* number(const std::string& flag, T& to, std::uint64_t least, std::uint64_t most,
                      const std::string& help) {
    return add(flag, "N", to < least ? "" : std::to_string(to), help,
               [&to, least, most](const std::string& text) {
                 to = static_cast<T>(parse_number(text, least, most));
               });
  }

  template <class Enum>
    requires std::is_enum_v<Enum>
  CLI::Option* list(const std::string& flag, std::vector<Enum>& to, name_list names) {
    return add(flag, "LIST", "all", joined(names), [&to, names](const std::string& text) {
      if (text == "all") {
        for (std::size_t i = 0; i < names.size(); ++i) to.push_back(static_cast<Enum>(i));
        return;
      }
      for (const std::string& item : split(text, ',')) {
        to.push_back(static_cast<Enum>(parse_name(item, names)));
      }
    });
  }

  void convert_all() const {
    for (const auto& [option, convert] : flags_) {
      try {
        if (option->count() != 0) {
          convert(option->results().back());
        } else if (!option->get_default_str().empty()) {
          convert(option->get_default_str());
        }
      } catch (const std::invalid_argument& error) {
        throw std::invalid_argument(option->get_name() + ": " + error.what());
      }
    }
  }

 private:
  struct declared {
    CLI::Option* option;
    std::function<void(const std::string&)> convert;
  };

  CLI::App& app_;
  std::vector<declared> flags_;
};

}  // namespace

std::optional<settings> parse_flags(int argc, const char* const* argv) {
  constexpr std::uint64_t any = std::numeric_limits<std::uint64_t>::max();
  settings run;
  CLI::App app(
      "Runs many threads against one crabtree::map and checks their answers.\n"
      "A LIST is comma-separated; rounds cycle through every combination of the lists.",
      "crabtree_stress");
  flag_set flags(app);

  flags.number("--threads", run.threads, 1, max_threads, "Threads; may exceed the cores");
  auto* seconds = flags.number("--seconds", run.seconds, 1, 100'000'000, "Run for this long");
  auto* rounds = flags.number("--rounds", run.rounds, 1, any, "Or run this many rounds");
  flags.number("--operations", run.operations, 1, any, "Or run at least this many operations")
      ->excludes(seconds)
      ->excludes(rounds->excludes(seconds));
  flags.number("--seed", run.seed, 0, any, "The first round's seed; each later round adds one");
  flags.list("--key-type", run.key_types, key_type_names);
  flags.list("--latching", run.latchings, latching_names);
  flags.list("--overflow", run.overflows, overflow_names);
  // Any of these can rule out a kind of structure change.
  const std::array narrowing = {
      flags.list("--underflow", run.underflows, underflow_names),
      flags.list("--workload", run.workloads, workload_names),
      flags.add("--capacity", "LIST", "2-4,default", "Node capacities: numbers, ranges, default",
                [&](const std::string& text) { run.capacities = parse_capacities(text, run); }),
      flags.number("--key-range", run.key_range, 16, max_key_range, "Distinct keys in a round"),
      flags.add("--mix", "WEIGHTS",
                "lookup=20,insert=30,erase=30,update=8,nearest=6,scan=5,erase_range=1",
                "Weights of the kinds of operation; a kind left out has none",
                [&](const std::string& text) { run.mix = parse_mix(text); })};
  flags.number("--hang-seconds", run.hang_seconds, 1, 1'000'000,
               "Fail after this long without progress");
  flags.add("--plant", "FAULT", "none", "Test this program with a fault: " + joined(fault_names),
            [&](const std::string& text) {
              run.planted = static_cast<fault>(parse_name(text, fault_names));
            });
  const CLI::Option* require =
      app.add_flag("--require-all-changes")
          ->disable_flag_override()
          ->description(
              "Fail unless each kind of structure change happened; implied without "
              "--underflow, --workload, --capacity, --key-range and --mix");

  try {
    app.parse(argc, argv);
  } catch (const CLI::CallForHelp&) {
    std::cout << app.help();
    return std::nullopt;
  }
  flags.convert_all();
  const auto given = [](const CLI::Option* option) { return option->count() != 0; };
  run.require_all_changes = given(require) || std::ranges::none_of(narrowing, given);
  return run;
}

}  // namespace crabtree::stress
