// The adapter from the tests to a frozen view, which it owns. It takes only calls that read.
#pragma once

#include <cstddef>
#include <optional>
#include <utility>

#include <crabtree/frozen.hpp>

#include "support/common_calls.hpp"

namespace crabtree::test {

template <tested_type Type, class Map>
class view_access final : public entry_access {
 public:
  view_access(const key_table<Type>& keys, frozen<Map> view)
      : keys_(keys), view_(std::move(view)) {}

  bool empty() override { return !view_.first(); }

 private:
  bool find_or_change(operation& op, const latched_hook& /*hook*/) override {
    if (const std::optional<bool> found = common_read(keys_, view_, op)) return *found;
    fail(name(op.kind), " is not a call of a view");
  }

  std::size_t go_through(walk how, const key_bounds& bounds,
                         const entry_visitor& visitor) override {
    const auto low = keys_.bound_at(bounds.low);
    const auto high = keys_.bound_at(bounds.high);
    const entry_reader<Type> read{keys_, visitor};
    return descends(how) ? view_.scan_reverse(low, high, read) : view_.scan(low, high, read);
  }

  const key_table<Type>& keys_;
  const frozen<Map> view_;
};

}  // namespace crabtree::test
