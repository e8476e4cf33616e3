#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

#include "keys/key_set.hpp"

namespace bench {

// Twice a cache line, because processors fetch lines in pairs.
inline constexpr std::size_t sharing_distance = 128;
inline constexpr std::size_t scan_length = 100;
inline constexpr std::size_t get_many_length = 64;

// A value is its key's rank below a stamp that writes change. The rank lets a reader check an
// answer while others write, and the stamp lets an audit find a lost write.
inline constexpr std::uint64_t one_stamp = std::uint64_t{1} << 32;
constexpr std::uint32_t rank_in(std::uint64_t value) { return static_cast<std::uint32_t>(value); }

// Which loop runs a slice. Only `mixed` and `racing` look at each request's step.
enum class loop : std::uint8_t {
  insert,
  lookup,
  absent,         // Lookups that must find nothing.
  lookup_update,  // Lookups at even positions, updates at odd ones.
  scan,
  reinsert,
  erase,
  get_many,
  append,  // Inserts, handed to the threads in order through one shared ticket.
  mixed,
  racing,       // Lookups, inserts and erases of the same few keys, which may rightly fail.
  count,        // Of the group that starts at the key.
  equal_range,  // Likewise.
  // The rest are one call or one pass, by one thread. The requests name the entries concerned.
  range_for,
  cursor,
  clear,
  erase_range,
  insert_range,
  shrink,
};

enum class step : std::uint8_t { lookup, update, modify, insert, erase, reinsert, scan };

struct request {
  step what;
  std::uint8_t length;  // Of a scan.
};

// The work of one turn. It is prepared before the clock starts and read front to back.
struct slice {
  loop kind = loop::lookup;
  std::vector<request> requests;
  key_set keys;  // May hold spares after the last request's key.
  // The value to write or to expect; in the loops that read a range, the checksum to expect.
  std::vector<std::uint64_t> values;
  std::vector<std::pair<std::uint64_t, std::uint64_t>> entries;  // Only for insert_range.
  std::uint64_t checksum = 0;  // Of all the keys and values, in a pass over the map.
  // If not null, the mixed loop stores each request's duration here.
  std::uint32_t* nanoseconds = nullptr;
  alignas(sharing_distance) mutable std::atomic<std::size_t> ticket{0};
};

struct tally {
  std::size_t right = 0;  // Requests that got the right answer.
  // In the racing loop: the values inserted less the values erased, modulo 2^64.
  std::uint64_t balance = 0;
};

}  // namespace bench
