// One call of a scenario, and what came of it.
#pragma once

#include <cstdint>
#include <vector>

#include "schedules/scenario.hpp"

namespace crabtree::schedules {

struct record {
  explicit record(const request& from)
      : asked(from.asked), op(from.op), block(from.block.begin(), from.block.end()) {}

  word asked;
  // It has the answer of a linearizable call or a cursor, and the entries that any other gave.
  operation op;
  std::vector<record> block;
  // What `erase_range` or a count returned.
  std::uint64_t count = 0;
  // Each run of a transaction, as far as it came. Only the last may have committed.
  std::vector<operation> runs;
};

}  // namespace crabtree::schedules
