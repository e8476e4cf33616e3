// The workloads. Each runs one round on a new map, and fails the run on any wrong answer.
#pragma once

#include <array>
#include <cstdint>

#include "settings.hpp"
#include "team.hpp"
#include "tested_map.hpp"

namespace crabtree::stress {

struct operation_counts {
  std::uint64_t all = 0;
  std::uint64_t in_key_histories = 0;
  std::uint64_t in_map_histories = 0;
  std::uint64_t overlapping = 0;  // In a history, and beside another thread's call.
};

// waves, hot_spot, sliding_window, drain and clear: each key has one thread that writes it.
void run_owned_keys(const round_settings& round, tested_map& map, team& threads,
                    operation_counts& counts);

// All threads insert and pop the same keys, and each entry must come out exactly once.
void run_queue(const round_settings& round, tested_map& map, team& threads,
               operation_counts& counts);

// All threads use the same keys, and their timed histories must be linearizable.
void run_histories(const round_settings& round, tested_map& map, team& threads,
                   operation_counts& counts);

// Threads replace and copy the values of a few keys, and no copy may be torn.
void run_overwrites(const round_settings& round, tested_map& map, team& threads,
                    operation_counts& counts);

// As `run_histories`, on a multimap of its own; then each thread works on all the entries of a key.
void run_equal_keys(const round_settings& round, team& threads, operation_counts& counts);

// transfers, renames, write_skew and phantoms: transactions across two maps of their own, whose
// statistics it returns.
std::array<tree_stats, 2> run_transactions(const round_settings& round, team& threads,
                                           operation_counts& counts);

// Views of two such maps, held for random times beside every kind of write.
std::array<tree_stats, 2> run_views(const round_settings& round, team& threads,
                                    operation_counts& counts);

}  // namespace crabtree::stress
