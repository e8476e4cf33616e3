// The places where the library relies on an order, a fence or a wake-up, and the means to take one
// of them away at run time. They are found by running the scenarios, so a new one cannot be missed.
#pragma once

#include <atomic>
#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "checker.hpp"

namespace crabtree::model {

// The order to use for an operation, which is `declared` unless that is being weakened.
// An acq_rel is two sites. Orders outside the library are left alone.
[[nodiscard]] std::memory_order order_at(const char* operation, std::memory_order declared,
                                         where from);

// False if this step is being left out. A scenario may also name steps that it takes on behalf of
// the library's callers, to show that its checks can fail.
[[nodiscard]] bool performs(const char* step, where from = where::current());

struct site {
  std::size_t id;
  std::string file;
  bool begins_order;  // it stands for one acquire, release or acq_rel in the source text
};

// The sites that were passed since the last call.
[[nodiscard]] std::vector<site> take_sites_passed();

// Such as "latch.hpp enter: compare_exchange acquire". Equal names are numbered from the top.
[[nodiscard]] std::string name_of(std::size_t id);

void weaken(std::optional<std::size_t> id);

}  // namespace crabtree::model
