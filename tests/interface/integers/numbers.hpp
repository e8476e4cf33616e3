// The one map type, in each mode, that all the tests of this folder use.
#pragma once

#include <cstdint>
#include <optional>
#include <ranges>
#include <utility>
#include <vector>

#include <crabtree/detail/operations/access.hpp>

#include "interface/support/common.hpp"

namespace interface_test {

using number = std::uint64_t;
using number_entry = std::pair<number, number>;
using key_list = std::vector<number>;
using number_bound = crabtree::bound<number>;

// Nodes have the default size, except under ThreadSanitizer, which is very slow to write them.
inline constexpr std::size_t number_capacity = crabtree::detail::thread_sanitizer ? 7 : 0;

template <latching_mode Mode>
using numbers = crabtree::map_with<number, number,
                                   crabtree::options{.latches = Mode::latches,
                                                     .leaf_capacity = number_capacity,
                                                     .inner_capacity = number_capacity}>;

// A tree of tiny nodes with the keys 10, 20, ... 10 * count. Each value is its key plus one.
template <latching_mode Mode>
numbers<Mode> tens(number count) {
  numbers<Mode> map;
  crabtree::detail::access::configure(map, Mode::tiny);
  for (number key = 10; key <= 10 * count; key += 10) map.insert(key, key + 1);
  return map;
}

inline number_entry entry_at(number key) { return {key, key + 1}; }

template <std::ranges::input_range Entries>
key_list keys_of(Entries&& entries) {
  key_list keys;
  for (const auto& [key, value] : entries) keys.push_back(key);
  return keys;
}

// One callback type for many scans, since each type compiles the scan again.
using number_callback = std::function<bool(const number&, const number&)>;

inline number_callback collect(key_list& keys) {
  return [&keys](number key, number /*value*/) {
    keys.push_back(key);
    return true;
  };
}

inline constexpr auto increment = [](const auto& /*key*/, auto& value) { ++value; };

}  // namespace interface_test
