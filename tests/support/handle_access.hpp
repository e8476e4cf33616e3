// The adapter from the tests to a transaction's handle.
//
// A transaction makes any calls one step. So what a handle lacks is made of what it has, and each
// source of calls serves for transactions as it is.
#pragma once

#include <cstddef>
#include <optional>

#include <crabtree/transaction.hpp>

#include "support/common_calls.hpp"

namespace crabtree::test {

template <tested_type Type, class Map>
class handle_access final : public entry_access {
 public:
  handle_access(const key_table<Type>& keys, transaction_handle<Map>& handle)
      : keys_(keys), handle_(handle) {}

  bool empty() override { return handle_.empty(); }

 private:
  bool find_or_change(operation& op, const latched_hook& hook) override {
    const std::optional<bool> found = common_call(keys_, handle_, op);
    return found ? *found : look_up_then_write(op, hook);
  }

  std::size_t go_through(walk how, const key_bounds& bounds,
                         const entry_visitor& visitor) override {
    const entry_visitor storing = [&](entry& item) {
      const bool goes_on = visitor(item);
      operation store{.kind = call::insert_or_assign, .key = item.key, .value = item.value};
      if (stores(how)) perform(store);
      return goes_on;
    };
    const auto low = keys_.bound_at(bounds.low);
    const auto high = keys_.bound_at(bounds.high);
    const entry_reader<Type> read{keys_, storing};
    return descends(how) ? handle_.scan_reverse(low, high, read) : handle_.scan(low, high, read);
  }

  const key_table<Type>& keys_;
  transaction_handle<Map>& handle_;
};

}  // namespace crabtree::test
