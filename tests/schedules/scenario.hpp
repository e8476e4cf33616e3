// A tree of an exact shape, and the calls that a few threads make on it.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include <crabtree/options.hpp>

#include "schedules/scheduler.hpp"

namespace crabtree::schedules {

inline constexpr std::uint64_t largest_key = 999;

// In the order of how many keys they take: none, one, or two. Ranges include both ends, and
// `get_many` looks up its two keys.
enum class verb : std::uint8_t {
  first,
  last,
  pop_first,
  pop_last,
  empty,
  clear,
  next,  // each thread has one cursor
  prev,
  exit,  // see exit_thread
  insert,
  assign,
  visit,
  cvisit,
  get,
  contains,
  erase,
  extract,
  ceiling,
  higher,
  floor,
  lower,
  seek,
  seek_floor,
  get_many,
  snapshot,
  scan,
  scan_reverse,
  visit_range,
  erase_range,
};

inline constexpr std::size_t verb_count = static_cast<std::size_t>(verb::erase_range) + 1;

struct request {
  verb what = verb::get;
  std::uint64_t key = 0;
  std::uint64_t last_key = largest_key;
  std::uint64_t value = 0;  // differs from all others in the scenario
};

// A leaf has keys, an inner node has children.
struct shape {
  std::vector<std::uint64_t> keys;
  std::vector<shape> children;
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

struct settings {
  options rules;
  tuning tuned{};
  bool new_threads = false;  // they have yet to claim their pin slots
};

struct scenario {
  std::string name;
  settings setup;
  // Leaves in parentheses, inner nodes in brackets: "[(10 20) (30 40)]". Each separator is made
  // from the key after it. Empty for a map that has never held an entry.
  std::string tree;
  // The calls of each thread: "erase 10; scan 20 40". At most one call in all erases a range.
  std::vector<std::string> threads;
  // For those in the catalog: what the threads do if they run one after another.
  changes expected{};
};

std::vector<scenario> catalog();
scenario random_scenario(std::uint64_t number);

std::string_view name(verb what);
constexpr unsigned keys_taken(verb what) {
  return unsigned{what >= verb::insert} + unsigned{what >= verb::get_many};
}

// These throw std::invalid_argument on text that they do not understand.
shape parse_tree(std::string_view text);
std::vector<request> parse_calls(std::string_view text, unsigned thread);

std::string to_string(const changes& made);
std::string to_string(const scenario& described);

}  // namespace crabtree::schedules
