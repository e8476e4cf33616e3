// One call of a scenario: making it, and what came of it.
#pragma once

#include <cstdint>
#include <memory>

#include "schedules/scenario.hpp"
#include "support/subject.hpp"

namespace crabtree::schedules {

// The answer of a linearizable call or a cursor is where `op` has it, and the entries of a walk or
// of `get_many` are in `op.entries`.
struct record : request {
  // What `empty`, `erase_range` or a count returned.
  std::uint64_t count = 0;

  // `cursor` is the thread's own, and is made when first needed.
  void perform(subject& map, std::unique_ptr<subject::cursor>& cursor) {
    op.entries.clear();
    switch (asked.what) {
      case verb::call:
        return map.perform(op);
      case verb::hold:
        return map.perform(op, [](std::uint64_t& /*value*/) { stall(); });
      case verb::walk:
        return map.traverse(asked.how, from_to(op.key, op.last_key), [&](entry& item) {
          op.entries.push_back(item);
          item.value = op.value;
          return true;
        });
      case verb::cursor: {
        if (!cursor) cursor = map.make_cursor();
        const std::optional<entry> reached = cursor->move(op.kind, op.key);
        op.found = reached.has_value();
        op.seen = reached.value_or(entry{});
        return;
      }
      case verb::get_many: {
        const std::uint64_t keys[] = {op.key, op.last_key};
        const std::vector<std::uint64_t> values = map.get_many(keys);
        for (const unsigned i : {0U, 1U}) {
          if (values[i] != no_value) op.entries.push_back({keys[i], values[i]});
        }
        return;
      }
      case verb::count_range:
        count = map.count_range(from_to(op.key, op.last_key));
        return;
      case verb::estimate_range:
        count = map.estimate_range(from_to(op.key, op.last_key));
        return;
      case verb::empty:
        count = map.empty() ? 1 : 0;
        return;
      case verb::erase_range:
        count = map.erase_range(from_to(op.key, op.last_key));
        return;
      case verb::clear:
        return map.clear();
      case verb::shrink_to_fit:
        return map.shrink_to_fit();
      case verb::give_way:
        return give_way();
      case verb::exit:
        return exit_thread();
    }
  }
};

}  // namespace crabtree::schedules
