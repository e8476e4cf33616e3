// What the command line asks for.
#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "schedules/failure.hpp"

namespace crabtree::schedules {

struct flags {
  std::optional<std::string> map;
  std::optional<std::string> scenario;
  std::optional<std::uint64_t> generated;  // the number in `scenario`, if it is a generated one
  unsigned pair_bound = 1;
  unsigned trio_bound = 1;
  std::uint64_t random_cases = 1000;
  std::uint64_t pct = 20;
  std::uint64_t seed = 1;
  std::optional<schedule> replay;
  bool verbose = false;
  bool list = false;
};

// Returns nothing if it has answered --help. Throws usage_error naming a bad flag.
std::optional<flags> read_flags(int argc, const char* const* argv);

// As `--replay` takes it: "none", or pairs of a decision and a thread, as in "12:1,40:0".
std::string to_string(const schedule& switches);

}  // namespace crabtree::schedules
