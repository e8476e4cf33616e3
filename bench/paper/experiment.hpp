// Running a workload under the four combinations of policies.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <string_view>
#include <vector>

#include <crabtree/stats.hpp>

#include "workloads.hpp"

namespace paper {

inline constexpr std::uint64_t samples_per_run = 80;

struct sample {
  std::uint64_t operations = 0;  // since the start, like `seconds`
  double seconds = 0;
  crabtree::tree_stats shape;
};

struct run {
  std::string_view workload;
  std::string_view underflow;
  std::string_view overflow;
  std::vector<sample> samples;
};

// Entries in a full leaf of the maps that are measured.
std::size_t leaf_capacity();

// The maps take short turns on one thread, so that the machine's drift falls on all alike. Throws
// if one ends up broken, or if their answers differ.
std::vector<run> compare_policies(std::string_view workload, const std::function<operation()>& next,
                                  std::uint64_t operations);

}  // namespace paper
