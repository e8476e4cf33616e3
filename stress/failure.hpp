// Every way in which a run can go wrong ends the process and prints the command that repeats it.
#pragma once

#include <concepts>
#include <ostream>
#include <sstream>
#include <string>

namespace crabtree::stress {

void set_repeat_command(const std::string& command);

// Makes crashes and sanitizer reports print the command too.
void report_crashes();

// Does not unwind: other threads may be stuck in the map, and the map may be beyond destroying.
[[noreturn]] void fail_with(const std::string& message);

template <class T>
concept printable = requires(std::ostream& out, const T& part) { out << part; };

[[noreturn]] void fail(const printable auto&... parts) {
  std::ostringstream message;
  (message << ... << parts);
  fail_with(message.str());
}

}  // namespace crabtree::stress
