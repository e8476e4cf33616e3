// What the command line asks for, and what that means for each round.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <crabtree/options.hpp>

#include "support/maps/kinds.hpp"

namespace crabtree::stress {

using namespace test;

// Each list of names is in the order of its enumeration. `drain` leads because it is sure to
// collapse the root, so that a default run has every kind of change after its first round.
enum class workload {
  drain,
  waves,
  hot_spot,
  sliding_window,
  queue,
  clear,
  linearizability,
  overwrite,
  equal_keys,
  transfers,
  renames,
  write_skew,
  phantoms,
  views
};
inline constexpr auto workload_names = std::to_array<std::string_view>(
    {"drain", "waves", "hot_spot", "sliding_window", "queue", "clear", "linearizability",
     "overwrite", "equal_keys", "transfers", "renames", "write_skew", "phantoms", "views"});

enum class fault { none, lost_key, hang, crash, race };
inline constexpr auto fault_names =
    std::to_array<std::string_view>({"none", "lost_key", "hang", "crash", "race"});

enum class activity { lookup, insert, erase, update, nearest, scan, erase_range, shrink_to_fit };
inline constexpr auto activity_names = std::to_array<std::string_view>(
    {"lookup", "insert", "erase", "update", "nearest", "scan", "erase_range", "shrink_to_fit"});

inline constexpr auto latching_names = std::to_array<std::string_view>({"optimistic", "crabbing"});
inline constexpr auto underflow_names =
    std::to_array<std::string_view>({"rebalance", "free_at_empty"});
inline constexpr auto overflow_names = std::to_array<std::string_view>({"split", "shift_first"});

// A weight for each activity.
using operation_mix = std::array<std::uint64_t, activity_names.size()>;

// oneTBB gives no more threads than this on a small machine.
inline constexpr unsigned max_threads = 256;

struct round_settings {
  workload work = workload::waves;
  const map_kind* keys = nullptr;
  options tree{};
  std::uint64_t seed = 0;
  std::uint64_t key_range = 0;
  operation_mix mix{};
};

struct settings {
  unsigned threads = 8;
  std::uint64_t seed = 1;
  std::uint64_t key_range = 10'000;
  operation_mix mix{};

  // The run's length: `rounds` or `operations` if one is set, or else `seconds`.
  std::uint64_t seconds = 10;
  std::uint64_t rounds = 0;
  std::uint64_t operations = 0;

  std::vector<workload> workloads;
  std::vector<const map_kind*> key_types;
  std::vector<std::size_t> capacities;
  std::vector<latching> latchings;
  std::vector<on_underflow> underflows;
  std::vector<on_overflow> overflows;

  unsigned hang_seconds = 60;
  bool require_all_changes = false;
  fault planted = fault::none;
};

// Successive rounds go through every combination of the lists.
round_settings settings_of_round(const settings& run, std::uint64_t round);

// A shell command whose first round is this one, and whose later rounds differ only in their seeds.
std::string repeat_command(std::string_view program, const settings& run,
                           const round_settings& round);

std::string shell_command(std::span<const char* const> words);

// Returns nothing if it has answered --help. Throws usage_error naming a bad flag.
std::optional<settings> parse_settings(int argc, const char* const* argv);

}  // namespace crabtree::stress
