// Ending the program with what went wrong and how to see it again.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace crabtree::schedules {

// A schedule is the decisions at which some thread other than the usual one went on.
struct thread_switch {
  unsigned decision;
  unsigned thread;
};
using schedule = std::vector<thread_switch>;

// The schedule that is running, so far.
inline schedule current_schedule;

// Prints the failure and exits. It cannot unwind: other fibers are in the middle of calls.
[[noreturn]] void fail(std::string_view check, std::string_view detail) noexcept;

}  // namespace crabtree::schedules
