// Reporting errors and cleaning up after them, with or without exceptions.
#pragma once

#include <concepts>
#include <cstdio>
#include <cstdlib>
#include <stdexcept>
#include <utility>

#include <crabtree/detail/base/config.hpp>

namespace crabtree::detail {

// A program may mix files that are built with and without exceptions, and the linker keeps one copy
// of each inline function, from either kind of file. So both copies of `fail` must throw if any
// file expects that. Only files with exceptions define `throw_error`. The others refer to it
// weakly, and find it null in a program that has no such file.
#ifdef __cpp_exceptions

template <std::derived_from<std::exception> Error>
[[noreturn]] CRABTREE_API CRABTREE_OPAQUE void throw_error(const char* message) {
  throw Error(message);
}

template <std::derived_from<std::exception> Error>
[[noreturn]] CRABTREE_INLINE void fail(const char* message) {
  throw_error<Error>(message);
}

#else

template <std::derived_from<std::exception> Error>
CRABTREE_API __attribute__((weak)) void throw_error(const char* message);

template <std::derived_from<std::exception> Error>
[[noreturn]] CRABTREE_OUTLINE void fail(const char* message) {
  void (*const volatile thrower)(const char*) = &throw_error<Error>;
  if (thrower != nullptr) thrower(message);
  std::fprintf(stderr, "%s\n", message);
  std::abort();
}

#endif

// For cursors and iterators.
[[noreturn]] inline void fail_off_entry() {
  fail<std::logic_error>("crabtree: the cursor or iterator is not on an entry");
}
[[noreturn]] inline void fail_past_end() {
  fail<std::logic_error>(
      "crabtree: an iterator cannot step past the end, or backward; a cursor goes both ways");
}

// Runs an action when the scope ends, unless dismissed.
template <std::invocable Action>
class on_exit {
 public:
  explicit on_exit(Action action) noexcept : action_(std::move(action)) {}
  on_exit(const on_exit&) = delete;
  on_exit& operator=(const on_exit&) = delete;
  ~on_exit() {
    if (armed_) action_();
  }

  void dismiss() noexcept { armed_ = false; }

 private:
  Action action_;
  bool armed_ = true;
};

}  // namespace crabtree::detail
