#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "keys/key_file.hpp"

namespace bench {

inline constexpr std::size_t most_keys = 1'000'000'000;

// The command line. An empty list leaves the choice to each suite.
struct options {
  std::vector<std::string> suites{"compare"};
  std::vector<std::string> data;
  std::vector<std::string> columns;
  std::vector<std::string> contenders;
  std::vector<unsigned> threads;
  double seconds = 2;
  std::size_t slice = 100'000;
  std::size_t max_keys = most_keys;
  std::uint64_t seed = 1;
  std::string json_path;
  std::string keys_path;
  key_type keys_type = key_type::detect;
  bool print_keys = false;
};

// Returns nothing if it has answered --help. Throws std::runtime_error naming a bad flag.
std::optional<options> parse_options(int argc, char** argv);

}  // namespace bench
