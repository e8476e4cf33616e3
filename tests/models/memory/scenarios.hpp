// Small programs over the library's primitives, each of which uses them as the tree does.
#pragma once

#include <span>

#include "checker.hpp"

namespace crabtree::model {

[[nodiscard]] std::span<const scenario> latch_scenarios();
[[nodiscard]] std::span<const scenario> bias_scenarios();
[[nodiscard]] std::span<const scenario> version_scenarios();
[[nodiscard]] std::span<const scenario> reclaim_scenarios();
[[nodiscard]] std::span<const scenario> attention_scenarios();

}  // namespace crabtree::model
