// Reduces a failing history to the part that shows its fault.
#pragma once

#include "linearizability/history.hpp"

namespace crabtree::linearizability {

// `failing` is sorted by invocation, and `impasse` is what find_impasse says of it.
history shrink(history failing, std::uint64_t impasse);

}  // namespace crabtree::linearizability
