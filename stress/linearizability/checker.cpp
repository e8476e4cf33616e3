#include "linearizability/checker.hpp"

#include <algorithm>
#include <functional>
#include <stdexcept>
#include <unordered_map>

#include "linearizability/search.hpp"
#include "linearizability/shrink.hpp"

namespace crabtree::linearizability {
namespace {

void validate(const history& recorded) {
  if (std::ranges::adjacent_find(recorded.initial, std::greater_equal{}, &entry::key) !=
      recorded.initial.end()) {
    throw std::invalid_argument("a history's initial keys must ascend strictly");
  }
  for (const operation& op : recorded.operations) {
    if (op.returned < op.invoked) {
      throw std::invalid_argument("a history has a call that returns before it is invoked");
    }
  }
}

std::optional<history> check(std::span<const entry> initial, std::vector<const operation*>& calls) {
  std::ranges::sort(calls, {}, &operation::invoked);
  const std::optional<std::uint64_t> impasse = find_impasse(initial, calls);
  if (!impasse) return std::nullopt;

  history failing{.initial = {initial.begin(), initial.end()}};
  for (const operation* op : calls) {
    if (op->invoked <= *impasse) failing.operations.push_back(*op);
  }
  return shrink(std::move(failing), *impasse);
}

}  // namespace

std::optional<history> find_violation(const history& recorded) {
  validate(recorded);
  if (!std::ranges::all_of(recorded.operations, on_one_key, &operation::kind)) {
    std::vector<const operation*> calls;
    calls.reserve(recorded.operations.size());
    for (const operation& op : recorded.operations) calls.push_back(&op);
    return check(recorded.initial, calls);
  }

  // Linearizability is local: independent objects are linearizable together if each is alone.
  std::unordered_map<std::uint64_t, std::vector<const operation*>> by_key;
  for (const operation& op : recorded.operations) by_key[op.key].push_back(&op);
  for (auto& [key, calls] : by_key) {
    const auto initial = std::ranges::equal_range(recorded.initial, key, {}, &entry::key);
    if (auto violation = check({initial.begin(), initial.end()}, calls)) return violation;
  }
  return std::nullopt;
}

}  // namespace crabtree::linearizability
