// What all the interface tests share: the two modes, small trees, and groups of threads.
#pragma once

#include <atomic>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <latch>
#include <string>
#include <thread>
#include <vector>

#include <gtest/gtest.h>

#include <crabtree/map.hpp>
#include <crabtree/set.hpp>

namespace interface_test {

using crabtree::exclusive;
using crabtree::inclusive;
using crabtree::unbounded;

template <crabtree::latching Latches>
struct mode {
  static constexpr crabtree::latching latches = Latches;
  // A few dozen keys make such a tree several levels high.
  static constexpr crabtree::options tiny{
      .latches = Latches, .leaf_capacity = 4, .inner_capacity = 3};
};
struct optimistic : mode<crabtree::latching::optimistic> {};
struct crabbing : mode<crabtree::latching::crabbing> {};

template <class Mode>
concept latching_mode = std::derived_from<Mode, mode<Mode::latches>>;

// Not `map_with`: GCC 12 crashes when that alias is given a dependent constant.
template <latching_mode Mode, std::copy_constructible Key, std::destructible T,
          std::copy_constructible Compare = std::less<Key>>
using tiny_map =
    crabtree::map<Key, T, Compare, std::allocator<std::pair<const Key, T>>, Mode::tiny>;
template <latching_mode Mode, std::copy_constructible Key,
          std::copy_constructible Compare = std::less<Key>>
using tiny_set = crabtree::set<Key, Compare, std::allocator<Key>, Mode::tiny>;

using both_modes = testing::Types<optimistic, crabbing>;

// Declares a suite whose tests run once in each mode, which they know as `TypeParam`.
// NOLINTBEGIN(bugprone-macro-parentheses): the argument names a class
#define SUITE_IN_BOTH_MODES(name) \
  template <latching_mode Mode>   \
  struct name : testing::Test {}; \
  TYPED_TEST_SUITE(name, both_modes, )
// NOLINTEND(bugprone-macro-parentheses)

#ifdef __SANITIZE_ADDRESS__
inline constexpr bool sanitized = true;
#elif defined(__has_feature)
inline constexpr bool sanitized =
    crabtree::detail::thread_sanitizer || __has_feature(address_sanitizer);
#else
inline constexpr bool sanitized = crabtree::detail::thread_sanitizer;
#endif

// A loop count, cut down where ThreadSanitizer makes each turn slow.
constexpr unsigned scaled(unsigned turns) {
  return crabtree::detail::thread_sanitizer ? turns / 4 : turns;
}

inline testing::AssertionResult sound(const crabtree::verify_report& report) {
  return report.ok() ? testing::AssertionSuccess() : testing::AssertionFailure() << report;
}

// Scatters consecutive numbers, so that threads need no generator of their own.
constexpr std::uint64_t scatter(std::uint64_t n) {
  n = (n + 1) * 0x9e3779b97f4a7c15;
  return ((n ^ n >> 32) * 0xd6e8feb86659fd93) >> 32;
}

// Runs `work(thread)` on threads that start together, and waits for them.
inline void in_parallel(unsigned threads, const std::function<void(unsigned)>& work) {
  std::latch start(threads);
  std::vector<std::thread> crew;
  crew.reserve(threads);
  for (unsigned thread = 0; thread < threads; ++thread) {
    crew.emplace_back([&, thread] {
      start.arrive_and_wait();
      work(thread);
    });
  }
  for (std::thread& member : crew) member.join();
}

// Repeats `check` for as long as two writers take to call `write(writer, step)` for every step.
inline void beside_two_writers(unsigned steps, const std::function<void(unsigned, unsigned)>& write,
                               const std::function<void()>& check) {
  std::atomic<unsigned> writing = 2;
  in_parallel(3, [&](unsigned thread) {
    if (thread < 2) {
      for (unsigned step = 0; step < steps; ++step) write(thread, step);
      // Relaxed, so that ThreadSanitizer sees no ordering but the map's.
      writing.fetch_sub(1, std::memory_order_relaxed);
      return;
    }
    do {
      check();
    } while (writing.load(std::memory_order_relaxed) != 0 && !testing::Test::HasFailure());
  });
}

#ifdef __cpp_exceptions
// The message of the `Error` that `call` throws; empty if it returns.
template <std::derived_from<std::exception> Error>
std::string message_of(const std::function<void()>& call) {
  try {
    call();
  } catch (const Error& error) {
    return error.what();
  }
  return {};
}
#endif

inline testing::AssertionResult mentions(const std::string& message, const char* part) {
  if (message.find(part) != std::string::npos) return testing::AssertionSuccess();
  return testing::AssertionFailure() << '"' << message << "\" does not mention \"" << part << '"';
}

}  // namespace interface_test
