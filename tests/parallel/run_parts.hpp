// Running a body over the parts of a range.
//
// ThreadSanitizer cannot see how the stock oneTBB library hands tasks over, and reports races that
// are not there. In that build, plain threads do the same splitting.
#pragma once

#include <concepts>
#include <thread>
#include <vector>

#include <crabtree/tbb.hpp>

#ifndef CRABTREE_THREAD_SANITIZER
#include <oneapi/tbb/parallel_for.h>
#include <oneapi/tbb/parallel_reduce.h>
#endif

namespace parts {

template <class Range>
concept splittable = std::constructible_from<Range, Range&, tbb::split>;

template <class Value>
std::vector<Value> joined(std::vector<Value> lower, const std::vector<Value>& upper) {
  lower.insert(lower.end(), upper.begin(), upper.end());
  return lower;
}

// Splits `depth` times over, or as far as possible, and returns the parts in order.
template <splittable Range>
std::vector<Range> split(Range range, int depth) {
  if (depth == 0 || !range.is_divisible()) return {range};
  const Range upper(range, tbb::split{});
  return joined(split(range, depth - 1), split(upper, depth - 1));
}

#ifdef CRABTREE_THREAD_SANITIZER

// Returns what `body(part, keys)` appends for all the parts, in their order.
template <splittable Range, std::invocable<const Range&, std::vector<int>&> Body>
std::vector<int> collect(Range range, const Body& body, int forks = 2) {
  std::vector<int> keys;
  if (forks == 0 || !range.is_divisible()) {
    for (const Range& part : split(range, -1)) body(part, keys);
    return keys;
  }
  const Range upper(range, tbb::split{});
  std::vector<int> upper_keys;
  std::thread other([&] { upper_keys = collect(upper, body, forks - 1); });
  keys = collect(range, body, forks - 1);
  other.join();
  return joined(keys, upper_keys);
}

template <splittable Range, std::invocable<const Range&> Body>
void for_each(const Range& range, const Body& body) {
  collect(range, [&](const Range& part, std::vector<int>& /*keys*/) { body(part); });
}

#else

// Returns what `body(part, keys)` appends for all the parts, in their order.
template <splittable Range, std::invocable<const Range&, std::vector<int>&> Body>
std::vector<int> collect(const Range& range, const Body& body) {
  const auto append = [&](const Range& part, std::vector<int> keys) {
    body(part, keys);
    return keys;
  };
  return tbb::parallel_reduce(range, std::vector<int>(), append, joined<int>,
                              tbb::simple_partitioner());
}

template <splittable Range, std::invocable<const Range&> Body>
void for_each(const Range& range, const Body& body) {
  tbb::parallel_for(range, body);
}

#endif

}  // namespace parts
