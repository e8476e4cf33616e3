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
// If a scenario has two maps, the second has the keys from this one on.
inline constexpr std::uint64_t second_maps_first_key = 500;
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
  extract_range,
  clear,
  shrink_to_fit,
  transaction,           // of the calls in its block
  catching_transaction,  // whose function catches all that those calls throw, and goes on
  abandon,               // leaves a transaction by an exception
  freeze,                // opens a view of all the scenario's maps
  fragile_freeze,        // one that may hold no memory, and so is lost at the next write
  view,                  // makes the calls in its block on the thread's newest open view
  close,                 // the thread's newest view; those left open are read at rest
  close_oldest,
  stall,     // see the function of that name
  give_way,  // likewise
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
  // The calls between the braces that follow it: those of a transaction, a view or a callback.
  std::vector<request> block{};
};

constexpr std::uint64_t initial_value(std::uint64_t key) { return 1000 + key; }

// The running totals of `stats()`.
struct changes {
  std::uint64_t splits = 0;
  std::uint64_t sibling_shifts = 0;
  std::uint64_t cousin_shifts = 0;
  std::uint64_t merges = 0;
  std::uint64_t root_collapses = 0;

  friend changes operator+(const changes& a, const changes& b) {
    return {a.splits + b.splits, a.sibling_shifts + b.sibling_shifts,
            a.cousin_shifts + b.cousin_shifts, a.merges + b.merges,
            a.root_collapses + b.root_collapses};
  }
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
  bool starts_small = false;  // inserts make the tree, whose one leaf the threads must outgrow
  bool new_threads = false;   // they have yet to claim their pin slots
  cast maps = cast::counted;
  bool last_goes_on = false;  // the last thread must finish while the others hold or await a leaf
  // If the threads run one after another.
  std::uint64_t most_waits_aside = UINT64_MAX;
  std::uint64_t most_reruns = UINT64_MAX;
};

struct scenario {
  std::string name;
  settings setup;
  // As drawing.hpp describes: "([10 20] [30 40])". With a second map: "[10] & [510]". The checks
  // take those for one map, so each call must then find its answer in the map of its first key.
  std::string tree;
  // The calls of each thread: "erase 10; atomically { get 20; scan 20 40 }". At most one call in
  // all erases a range.
  std::vector<std::string> threads;
  // For those in the catalog: what the threads do if they run one after another.
  changes expected{};

  [[nodiscard]] bool freezes() const;
};

std::vector<scenario> catalog();
scenario random_scenario(std::uint64_t number);

// Throws std::invalid_argument on text that it does not understand.
std::vector<request> parse_calls(std::string_view text, unsigned thread);

std::string to_string(const changes& made);
std::string to_string(const scenario& described);

}  // namespace crabtree::schedules
