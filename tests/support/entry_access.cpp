#include "support/entry_access.hpp"

#include "support/failure.hpp"

namespace crabtree::test {

void entry_access::perform(operation& op, const latched_hook& hook) {
  op.seen = {};
  if (op.kind == call::snapshot) {
    op.entries = snapshot(from_to(op.key, op.last_key));
  } else {
    op.found = find_or_change(op, hook);
  }
}

void entry_access::traverse(walk how, const key_bounds& bounds, const entry_visitor& visitor) {
  if (how == walk::snapshot) {
    for (entry& item : snapshot(bounds)) {
      if (!visitor(item)) break;
    }
    return;
  }
  std::size_t shown = 0;
  const std::size_t count = go_through(how, bounds, [&](entry& item) {
    ++shown;
    return visitor(item);
  });
  if (count != shown) fail(name(how), " returned ", count, " but showed ", shown, " entries");
}

std::vector<entry> entry_access::snapshot(const key_bounds& bounds) {
  std::vector<entry> entries;
  traverse(walk::scan, bounds, [&](const entry& item) {
    entries.push_back(item);
    return true;
  });
  return entries;
}

entry_access::entry_visitor entry_access::visitor_for(operation& op, const latched_hook& hook) {
  return [&op, &hook](entry& item) {
    if (op.seen.value != no_value) fail(name(op.kind), " ran its callback twice");
    if (item.key != op.key) fail(name(op.kind), " of key ", op.key, " visited ", item);
    op.seen = item;
    if (traits(op.kind).if_found == effect::stores) item.value = op.value;
    if (hook) hook(item.value);
    return op.seen.value == op.value;
  };
}

bool entry_access::visited(const operation& op, bool result) {
  const bool ran = op.seen.value != no_value;
  if (result != (ran && (op.kind != call::erase_if || op.seen.value == op.value))) {
    fail(name(op.kind), "'s result disagrees with its callback");
  }
  return ran;
}

bool entry_access::look_up_then_write(operation& op, const latched_hook& hook) {
  const auto ask = [&](call kind, std::uint64_t value) {
    operation asked{.kind = kind, .key = op.key, .value = value};
    perform(asked);
    return asked.seen;
  };
  entry item = ask(call::get, no_value);
  if (item.value == no_value) {
    if (traits(op.kind).if_absent == effect::stores) ask(call::insert, op.value);
    return false;
  }
  if (visitor_for(op, hook)(item) && op.kind == call::erase_if) {
    ask(call::erase, no_value);
  } else if (item != op.seen) {
    ask(call::insert_or_assign, item.value);
  }
  return true;
}

}  // namespace crabtree::test
