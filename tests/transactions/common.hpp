// What the tests of transactions share.
#pragma once

#include <cstdint>
#include <functional>
#include <thread>

#include <crabtree/transaction.hpp>

#include "interface/support/common.hpp"

namespace interface_test {

using crabtree::atomically;

template <latching_mode Mode>
using balances = tiny_map<Mode, long, long>;
template <latching_mode Mode>
using balances_handle = crabtree::transaction_handle<balances<Mode>>;

// A transaction that reads this many entries of a tiny map takes the last resort.
inline constexpr long too_many_to_check = 4 * crabtree::detail::seam::most_leaves_unclaimed + 40;

// Adds the keys 0, step, 2 * step, ... below `end`, each with the value 10.
template <latching_mode Mode>
void open_accounts(balances<Mode>& map, long end, long step = 1) {
  for (long key = 0; key < end; key += step) map.insert(key, 10);
}

template <latching_mode Mode>
long total_of(const balances_handle<Mode>& handle) {
  long total = 0;
  handle.scan(unbounded, unbounded, [&](long /*key*/, long value) { total += value; });
  return total;
}

// How often a transaction on this container has taken the last resort.
template <class Container>
std::uint32_t claims_on(const Container& container) {
  return crabtree::detail::access::tree(container).notice.claims();
}

// Lets another thread act at an exact point of a transaction's function.
inline void meanwhile(const std::function<void()>& act) { std::jthread(act).join(); }

}  // namespace interface_test
