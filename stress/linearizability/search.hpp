// The search for an order of calls that respects real time and that the model accepts.
#pragma once

#include <limits>
#include <optional>
#include <span>

#include "linearizability/history.hpp"

namespace crabtree::linearizability {

inline constexpr std::uint64_t end_of_time = std::numeric_limits<std::uint64_t>::max();

// Returns the earliest time by which the calls that have returned fit no order, or nothing if all
// that return by `horizon` fit one. `calls` are sorted by the time of their invocation.
std::optional<std::uint64_t> find_impasse(std::span<const entry> initial,
                                          std::span<const operation* const> calls,
                                          std::uint64_t horizon = end_of_time);

}  // namespace crabtree::linearizability
