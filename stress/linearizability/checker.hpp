// Decides whether a sequential ordered map could have given a history's answers.
#pragma once

#include <optional>

#include "linearizability/history.hpp"

namespace crabtree::linearizability {

// Returns nothing if the history is linearizable, or else a minimal history that is not.
// A call that has parts is one step: a transaction, or a freeze with all the readings of its view.
//
// A history of calls on one key alone is checked key by key. Any other is checked as a whole. The
// time is near linear in the length, and at worst exponential in the writes that overlap at once.
//
// The result is reduced only by steps that keep a correct history correct, so it shows the original
// fault: later calls, and reads, keys and unseen insertions that do not matter, are dropped,
// earlier writes become the initial contents, a transaction whose atomicity does not matter becomes
// its parts, and a pop whose choice of key does not matter becomes an `extract`.
//
// Throws std::invalid_argument if a call returns before it is invoked, or if the initial keys do
// not ascend strictly.
std::optional<history> find_violation(const history& recorded);

}  // namespace crabtree::linearizability
