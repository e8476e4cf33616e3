// A map from integers with a tree of a chosen shape, in the notation of support/drawing.hpp.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <string_view>

#include "support/subject.hpp"

namespace crabtree::test {

inline constexpr std::uint64_t planted_value = 1;

// Its keys are their own ranks, from 0 to 99, and each starts with `planted_value`.
struct planted_tree {
  std::unique_ptr<whole_subject> map;
  std::function<std::string()> draw;
};
planted_tree plant_tree(const options& chosen, std::string_view text);

}  // namespace crabtree::test
