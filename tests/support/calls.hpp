// The map's calls and their answers, in plain numbers.
//
// A key is named by its *rank* among the keys that a test uses, and a value by a nonzero number.
#pragma once

#include <algorithm>
#include <array>
#include <compare>
#include <cstddef>
#include <cstdint>
#include <iosfwd>
#include <span>
#include <string_view>
#include <vector>

namespace crabtree::test {

inline constexpr std::uint64_t no_value = 0;

struct entry {
  std::uint64_t key = 0;
  std::uint64_t value = no_value;

  friend auto operator<=>(const entry&, const entry&) = default;
};

// The linearizable calls. Those on one key come first, and those that have parts come last.
enum class call : std::uint8_t {
  insert,
  insert_pair,
  insert_range,  // Of one entry.
  insert_at,     // With a position, as `std::inserter` calls it.
  emplace,
  try_emplace,
  get_or_emplace,
  exchange,
  insert_or_assign,
  insert_or_visit,   // The callback reads the value, then replaces it with `value`.
  insert_and_visit,  // Likewise; and it is the other callback that stores a new entry's value.
  visit,             // As `insert_or_visit`.
  cvisit,
  get,
  contains,
  count,
  erase,
  erase_if,  // The predicate reads the value, and holds if it equals `value`.
  extract,
  first,
  last,
  ceiling,
  higher,
  floor,
  lower,
  pop_first,
  pop_last,
  pop_first_in,  // From `key` to `last_key`, both inclusive, as the next two.
  pop_last_in,
  snapshot,
  atomically,  // Its parts are the calls of one run of its function.
  freeze,      // Its parts are the readings of its view, however long after it they came.
};

enum class effect : std::uint8_t { none, stores, removes };

struct call_traits {
  std::string_view name;
  unsigned keys_taken;
  bool reveals_value;  // of the entry that it finds
  effect if_found = effect::none;
  effect if_absent = effect::none;
};

// In the order of `call`.
inline constexpr auto all_calls = std::to_array<call_traits>({
    {"insert", 1, false, effect::none, effect::stores},
    {"insert_pair", 1, false, effect::none, effect::stores},
    {"insert_range", 1, false, effect::none, effect::stores},
    {"insert_at", 1, true, effect::none, effect::stores},
    {"emplace", 1, false, effect::none, effect::stores},
    {"try_emplace", 1, false, effect::none, effect::stores},
    {"get_or_emplace", 1, true, effect::none, effect::stores},
    {"exchange", 1, true, effect::stores, effect::stores},
    {"insert_or_assign", 1, false, effect::stores, effect::stores},
    {"insert_or_visit", 1, true, effect::stores, effect::stores},
    {"insert_and_visit", 1, true, effect::stores, effect::stores},
    {"visit", 1, true, effect::stores},
    {"cvisit", 1, true},
    {"get", 1, true},
    {"contains", 1, false},
    {"count", 1, false},
    {"erase", 1, false, effect::removes},
    {"erase_if", 1, true, effect::removes},
    {"extract", 1, true, effect::removes},
    {"first", 0, true},
    {"last", 0, true},
    {"ceiling", 1, true},
    {"higher", 1, true},
    {"floor", 1, true},
    {"lower", 1, true},
    {"pop_first", 0, true, effect::removes},
    {"pop_last", 0, true, effect::removes},
    {"pop_first_in", 2, true, effect::removes},
    {"pop_last_in", 2, true, effect::removes},
    {"snapshot", 2, false},
    {"atomically", 0, false},
    {"freeze", 0, false},
});
static_assert(all_calls.size() == static_cast<std::size_t>(call::freeze) + 1);

// Those that add a key if it is absent come first.
inline constexpr std::uint64_t adding_calls = static_cast<std::uint64_t>(call::visit);
inline constexpr std::uint64_t calls_without_parts = static_cast<std::uint64_t>(call::atomically);

constexpr const call_traits& traits(call kind) { return all_calls[static_cast<std::size_t>(kind)]; }
constexpr std::string_view name(call kind) { return traits(kind).name; }
constexpr bool reveals_value(call kind) { return traits(kind).reveals_value; }
constexpr bool on_one_key(call kind) { return kind < call::first; }
constexpr bool has_parts(call kind) { return kind >= call::atomically; }
constexpr bool is_pop(call kind) { return kind >= call::pop_first && kind <= call::pop_last_in; }

// What a frozen view can answer.
inline constexpr std::array calls_of_views{call::get,   call::contains, call::count,  call::first,
                                           call::last,  call::ceiling,  call::higher, call::floor,
                                           call::lower, call::snapshot};

// One call and its answer.
struct operation {
  call kind = call::get;
  std::uint64_t key = 0;
  std::uint64_t last_key = 0;
  std::uint64_t value = no_value;

  // The key was present, or an entry came back. An insert that added its key did not find it.
  bool found = false;
  // The entry that was found, if the call reveals it. Calls on one key need only set its value.
  entry seen{};
  // A snapshot's result.
  std::vector<entry> entries{};
  // The snapshot tells only, in `found`, whether it has an entry: a multimap's `contains`.
  bool entries_hidden = false;

  // These take effect in order, at one instant. They have no parts of their own.
  std::vector<operation> parts{};
  // The run did not commit. Its parts saw one another's writes, and nobody else did.
  bool abandoned = false;

  // For histories. A call precedes another only if it returned strictly before that was invoked, so
  // any clock serves, but it must tick between two calls of one thread.
  unsigned thread = 0;
  std::uint64_t invoked = 0;
  std::uint64_t returned = 0;
};

// The key that the call worked on or answered with.
inline std::uint64_t target(const operation& op) {
  return on_one_key(op.kind) ? op.key : op.seen.key;
}

// What the call did to its target, if its answer is true.
inline effect effect_of(const operation& op) {
  if (op.kind == call::erase_if && op.seen.value != op.value) return effect::none;
  return op.found ? traits(op.kind).if_found : traits(op.kind).if_absent;
}

// The call's parts, or else the call itself.
inline std::span<const operation> calls_in(const operation& op) {
  return has_parts(op.kind) ? std::span(op.parts) : std::span(&op, 1);
}

// Whether it leaves no trace.
inline bool only_reads(const operation& op) {
  return op.abandoned || std::ranges::all_of(calls_in(op), [](const operation& each) {
           return effect_of(each) == effect::none;
         });
}

enum class edge : std::uint8_t { inclusive, exclusive, unbounded };

struct limit {
  edge kind = edge::unbounded;
  std::uint64_t key = 0;
};

struct key_bounds {
  limit low{};
  limit high{};
};

constexpr key_bounds from_to(std::uint64_t first, std::uint64_t last) {
  return {{edge::inclusive, first}, {edge::inclusive, last}};
}

// The ways to go through a range. Only the last is atomic.
enum class walk : std::uint8_t {
  scan,
  scan_reverse,
  visit_range,
  cvisit_range,
  visit_range_reverse,
  cvisit_range_reverse,
  range,
  snapshot
};
inline constexpr auto walk_names = std::to_array<std::string_view>(
    {"scan", "scan_reverse", "visit_range", "cvisit_range", "visit_range_reverse",
     "cvisit_range_reverse", "range", "snapshot"});

constexpr std::string_view name(walk how) { return walk_names[static_cast<std::size_t>(how)]; }
constexpr bool descends(walk how) { return name(how).ends_with("reverse"); }
constexpr bool is_latched(walk how) { return how >= walk::visit_range && how < walk::range; }
constexpr bool stores(walk how) { return name(how).starts_with("visit"); }

std::ostream& operator<<(std::ostream& out, const entry& item);
std::ostream& operator<<(std::ostream& out, const std::vector<entry>& entries);
// The call and its answer, without its thread and times.
std::ostream& operator<<(std::ostream& out, const operation& op);

}  // namespace crabtree::test
