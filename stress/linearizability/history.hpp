// What concurrent calls on an ordered map asked and answered, and when.
#pragma once

#include <compare>
#include <cstdint>
#include <iosfwd>
#include <string_view>
#include <vector>

namespace crabtree::linearizability {

struct entry {
  std::uint64_t key = 0;
  std::uint64_t value = 0;

  friend auto operator<=>(const entry&, const entry&) = default;
};

// The map's linearizable members. The calls on one key come first.
enum class call : std::uint8_t {
  insert,
  try_emplace,
  insert_or_assign,
  insert_or_visit,  // The callback reads the value, then replaces it with `value`.
  visit,            // Likewise.
  cvisit,
  get,
  contains,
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
  snapshot,  // From `key` to `last_key`, both inclusive.
};

// One finished call. It precedes another only if it returned strictly before that was invoked, so
// any clock serves, but it must tick between two calls of one thread.
struct operation {
  call kind = call::get;
  std::uint64_t key = 0;
  std::uint64_t last_key = 0;
  std::uint64_t value = 0;

  // The key was present, or an entry came back. An insert that added its key did not find it.
  bool found = false;
  // The entry that was found, if the call reveals it. Calls on one key need only set its value.
  entry seen{};
  // A snapshot's result.
  std::vector<entry> entries{};

  unsigned thread = 0;
  std::uint64_t invoked = 0;
  std::uint64_t returned = 0;
};

struct history {
  std::vector<entry> initial{};         // The contents before any call, in key order.
  std::vector<operation> operations{};  // In any order.
};

constexpr bool on_one_key(call kind) { return kind <= call::extract; }

constexpr bool is_pop(call kind) { return kind == call::pop_first || kind == call::pop_last; }

// Whether the call tells the value of the entry that it finds.
constexpr bool reveals_value(call kind) {
  return kind != call::insert && kind != call::try_emplace && kind != call::insert_or_assign &&
         kind != call::contains && kind != call::erase && kind != call::snapshot;
}

// The key that the call worked on or answered with.
inline std::uint64_t target(const operation& op) {
  return on_one_key(op.kind) ? op.key : op.seen.key;
}

enum class effect : std::uint8_t { none, stores, removes };

// What the call did to its target, if its answer is true.
inline effect effect_of(const operation& op) {
  switch (op.kind) {
    case call::insert:
    case call::try_emplace:
      return op.found ? effect::none : effect::stores;
    case call::insert_or_assign:
    case call::insert_or_visit:
      return effect::stores;
    case call::visit:
      return op.found ? effect::stores : effect::none;
    case call::erase_if:
      return op.found && op.seen.value == op.value ? effect::removes : effect::none;
    case call::erase:
    case call::extract:
    case call::pop_first:
    case call::pop_last:
      return op.found ? effect::removes : effect::none;
    default:
      return effect::none;
  }
}

std::string_view name(call kind);

std::ostream& operator<<(std::ostream& out, const entry& item);
// The call and its answer, without its thread and times.
std::ostream& operator<<(std::ostream& out, const operation& op);
std::ostream& operator<<(std::ostream& out, const history& recorded);

}  // namespace crabtree::linearizability
