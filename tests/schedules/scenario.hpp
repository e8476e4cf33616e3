// A tree of an exact shape, and the calls that a few threads make on it.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include <crabtree/options.hpp>

#include "schedules/scheduler.hpp"
#include "support/calls.hpp"

namespace crabtree::schedules {

using namespace test;

inline constexpr std::uint64_t largest_key = 999;
inline constexpr std::string_view generated_prefix = "random/";

enum class verb : std::uint8_t {
  call,      // a linearizable one
  hold,      // one whose callback stalls, with the leaf latched
  walk,      // over a range that includes both ends, as that of `erase_range` does
  cursor,    // each thread has one
  get_many,  // of its two keys
  count_range,
  estimate_range,
  empty,
  erase_range,
  clear,
  shrink_to_fit,
  give_way,  // see the function of that name
  exit,      // see exit_thread
};

// What a scenario can tell a thread to do.
struct word {
  std::string_view name;
  unsigned keys_taken = 0;
  verb what = verb::call;
  call kind = call::get;  // of a call, or of a cursor's move
  walk how = walk::scan;
};

// Every call and walk of the adapter under its own name, and a few more.
const std::vector<word>& vocabulary();

struct request {
  word asked;
  // With its arguments and its thread. The value differs from all others in the scenario, except
  // that `erase_if` asks for the key's initial one.
  operation op;
};

constexpr std::uint64_t initial_value(std::uint64_t key) { return 1000 + key; }

// The running totals of `stats()`.
struct changes {
  std::uint64_t splits = 0;
  std::uint64_t sibling_shifts = 0;
  std::uint64_t cousin_shifts = 0;
  std::uint64_t merges = 0;
  std::uint64_t root_collapses = 0;

  friend bool operator==(const changes&, const changes&) = default;
};

// The maps that a scenario is for.
enum class cast : std::uint8_t {
  counted,  // their leaves are full by their entries
  paged,    // by their bytes
  pooled,   // their nodes come from chunks
  equal_keys,
};

struct settings {
  options rules;
  tuning tuned{};
  bool new_threads = false;  // they have yet to claim their pin slots
  cast maps = cast::counted;
  bool last_goes_on = false;  // the last thread must finish while the others hold or await a leaf
  std::uint64_t most_waits_aside = UINT64_MAX;  // if the threads run one after another
};

struct scenario {
  std::string name;
  settings setup;
  std::string tree;  // as drawing.hpp describes: "([10 20] [30 40])"
  // The calls of each thread: "erase 10; scan 20 40". At most one call in all erases a range.
  std::vector<std::string> threads;
  // For those in the catalog: what the threads do if they run one after another.
  changes expected{};
};

std::vector<scenario> catalog();
scenario random_scenario(std::uint64_t number);

// Throws std::invalid_argument on text that it does not understand.
std::vector<request> parse_calls(std::string_view text, unsigned thread);

std::string to_string(const changes& made);
std::string to_string(const scenario& described);

}  // namespace crabtree::schedules
