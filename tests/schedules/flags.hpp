// The command line. It uses getopt_long because CLI11 takes longer to compile than a map does.
#pragma once

#include <getopt.h>

#include <charconv>
#include <cstdint>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>

#include "schedules/failure.hpp"
#include "schedules/scheduler.hpp"

namespace crabtree::schedules {

inline constexpr const char* usage = R"(Usage: crabtree_schedules [options]
Runs the map's own code under chosen thread schedules, and checks the outcome of each.

  --long              the long run: the second of each pair of defaults below
  --map NAME          only this type of map
  --scenario NAME     only this scenario, or this family of them; or random/N for any number N
  --pair-bound N      preemptions in the exhaustive search of 2 threads (1, 2)
  --trio-bound N      the same for 3 threads (1, 2)
  --random-cases N    generated scenarios for each map (1000, 5000)
  --pct N             priority schedules for each scenario, named or generated (20, 40)
  --seed N            chooses the generated scenarios and the priority schedules (1)
  --replay SCHEDULE   run one schedule as a failure printed it, showing each step
  --verbose           print each scenario's number of schedules
  --list              print the names of the maps and the scenarios
  --help              print this

Exit status: 0 if all is well, 1 if a check fails, 2 for a bad command line.
)";

struct flags {
  std::optional<std::string> map;
  std::optional<std::string> scenario;
  unsigned pair_bound = 0;
  unsigned trio_bound = 0;
  std::uint64_t random_cases = 0;
  std::uint64_t pct = 0;
  std::uint64_t seed = 1;
  std::optional<schedule> replay;
  bool verbose = false;
  bool list = false;
  bool help = false;
};

inline std::uint64_t parse_number(std::string_view what, std::string_view text,
                                  std::uint64_t most = UINT64_MAX) {
  std::uint64_t number = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  if (error == std::errc{} && end == text.data() + text.size() && number <= most) return number;
  throw std::invalid_argument(std::string(what) + ": '" + std::string(text) +
                              "' is not a whole number from 0 to " + std::to_string(most));
}

// "none", or pairs of a decision and a thread, as in "12:1,40:0".
inline std::string to_string(const schedule& switches) {
  std::string text;
  for (const thread_switch& each : switches) {
    if (!text.empty()) text += ',';
    text += std::to_string(each.decision) + ":" + std::to_string(each.thread);
  }
  return text.empty() ? "none" : text;
}

inline schedule parse_schedule(std::string_view text) {
  schedule switches;
  if (text == "none") return switches;
  for (;;) {
    const std::string_view pair = text.substr(0, text.find(','));
    const std::size_t colon = pair.find(':');
    if (colon == std::string_view::npos) {
      throw std::invalid_argument("--replay: '" + std::string(pair) + "' is not DECISION:THREAD");
    }
    const auto decision = parse_number("--replay", pair.substr(0, colon), UINT32_MAX);
    const auto thread = parse_number("--replay", pair.substr(colon + 1), max_threads - 1);
    if (!switches.empty() && decision <= switches.back().decision) {
      throw std::invalid_argument("--replay: the decisions must ascend");
    }
    switches.push_back({static_cast<unsigned>(decision), static_cast<unsigned>(thread)});
    if (pair.size() == text.size()) return switches;
    text.remove_prefix(pair.size() + 1);
  }
}

// Throws std::invalid_argument.
inline flags parse_flags(int argc, char** argv) {
  static constexpr option known[] = {{"long", no_argument, nullptr, 'L'},
                                     {"map", required_argument, nullptr, 'm'},
                                     {"scenario", required_argument, nullptr, 's'},
                                     {"pair-bound", required_argument, nullptr, '2'},
                                     {"trio-bound", required_argument, nullptr, '3'},
                                     {"random-cases", required_argument, nullptr, 'c'},
                                     {"pct", required_argument, nullptr, 'p'},
                                     {"seed", required_argument, nullptr, 'S'},
                                     {"replay", required_argument, nullptr, 'r'},
                                     {"verbose", no_argument, nullptr, 'v'},
                                     {"list", no_argument, nullptr, 'l'},
                                     {"help", no_argument, nullptr, 'h'},
                                     {}};
  constexpr std::uint64_t largest_bound = 8;
  flags chosen;
  bool long_run = false;
  std::optional<std::uint64_t> pair_bound, trio_bound, random_cases, pct;
  while (optind < argc) {
    const std::string word = argv[optind];
    // NOLINTNEXTLINE(concurrency-mt-unsafe): the program has one thread
    switch (getopt_long(argc, argv, "+:", known, nullptr)) {
      case 'L':
        long_run = true;
        break;
      case 'm':
        chosen.map = optarg;
        break;
      case 's':
        chosen.scenario = optarg;
        break;
      case '2':
        pair_bound = parse_number("--pair-bound", optarg, largest_bound);
        break;
      case '3':
        trio_bound = parse_number("--trio-bound", optarg, largest_bound);
        break;
      case 'c':
        random_cases = parse_number("--random-cases", optarg);
        break;
      case 'p':
        pct = parse_number("--pct", optarg);
        break;
      case 'S':
        chosen.seed = parse_number("--seed", optarg);
        break;
      case 'r':
        chosen.replay = parse_schedule(optarg);
        break;
      case 'v':
        chosen.verbose = true;
        break;
      case 'l':
        chosen.list = true;
        break;
      case 'h':
        chosen.help = true;
        break;
      case ':':
        throw std::invalid_argument(word + " needs a value");
      default:
        throw std::invalid_argument("'" + word + "' is not an option; see --help");
    }
  }
  chosen.pair_bound = static_cast<unsigned>(pair_bound.value_or(long_run ? 2 : 1));
  chosen.trio_bound = static_cast<unsigned>(trio_bound.value_or(long_run ? 2 : 1));
  chosen.random_cases = random_cases.value_or(long_run ? 5000 : 1000);
  chosen.pct = pct.value_or(long_run ? 40 : 20);
  return chosen;
}

}  // namespace crabtree::schedules
