// The calls that a map, a transaction's handle and a frozen view have in common, in plain numbers.
//
// Any answer that contradicts itself goes to `fail`: a key with a value that was not made for it, a
// torn value, or a result that disagrees with the callbacks that ran.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <vector>

#include "support/calls.hpp"

namespace crabtree::test {

class entry_access {
 public:
  // Runs inside a call's callback, so in a map under the leaf's latch. It gets the value that is
  // about to be stored, if the call stores one, and may change it.
  using latched_hook = std::function<void(std::uint64_t& value)>;
  // Returns false to stop. Under a walk that `stores`, a change to the value is kept.
  using entry_visitor = std::function<bool(entry&)>;

  entry_access() = default;
  entry_access(const entry_access&) = delete;
  entry_access& operator=(const entry_access&) = delete;
  virtual ~entry_access() = default;

  // Makes a call without parts, and fills in its answer.
  void perform(operation& op, const latched_hook& hook = {});
  void traverse(walk how, const key_bounds& bounds, const entry_visitor& visitor);
  // This scans, which is atomic except in a map.
  virtual std::vector<entry> snapshot(const key_bounds& bounds);
  virtual bool empty() = 0;

 protected:
  // The callback of a call on one key. It notes the entry in `op`, and answers as `erase_if` needs.
  static entry_visitor visitor_for(operation& op, const latched_hook& hook);
  // Holds such a call's result, which is whether it visited or erased, against what its callback
  // noted. Returns `found`.
  static bool visited(const operation& op, bool result);

  // Makes a call that a handle lacks out of a lookup and a write. Returns `found`.
  bool look_up_then_write(operation& op, const latched_hook& hook);

 private:
  // Returns `found`.
  virtual bool find_or_change(operation& op, const latched_hook& hook) = 0;
  // For any walk but a snapshot. Returns the count that the library gives.
  virtual std::size_t go_through(walk how, const key_bounds& bounds,
                                 const entry_visitor& visitor) = 0;
};

}  // namespace crabtree::test
