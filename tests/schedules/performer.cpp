#include "schedules/performer.hpp"

#include <algorithm>

#include <crabtree/detail/frozen/view_status.hpp>

#include "schedules/failure.hpp"

namespace crabtree::schedules {
namespace {

// `each` has something for each of the scenario's maps.
template <class T>
T& for_key(std::span<T* const> each, std::uint64_t key) {
  return key < second_maps_first_key ? *each.front() : *each.back();
}

// To the checker, `empty` is a snapshot that tells only whether it has an entry.
void ask_if_empty(entry_access& map, operation& op) {
  op.kind = call::snapshot;
  op.entries_hidden = true;
  op.found = !map.empty();
}

// Makes a call that belongs to a larger atomic one, and adds all that it sees to `parts`.
void add_part(const record& part, entry_access& map, std::vector<operation>& parts) {
  operation op = part.op;
  switch (part.asked.what) {
    case verb::call:
      map.perform(op);
      break;
    case verb::empty:
      ask_if_empty(map, op);
      break;
    case verb::walk:
      op.kind = call::snapshot;
      // The walk may be cut short by an exception, so each entry counts at once.
      map.traverse(part.asked.how, from_to(op.key, op.last_key), [&](const entry& item) {
        parts.push_back({.kind = call::get, .key = item.key, .found = true, .seen = item});
        op.entries.push_back(item);
        return true;
      });
      if (descends(part.asked.how)) std::ranges::reverse(op.entries);
      break;
    case verb::stall:
      return stall();
    case verb::give_way:
      return give_way();
    default:
      fail("scenario", std::string(part.asked.name) + " cannot be part of an atomic call");
  }
  parts.push_back(std::move(op));
}

}  // namespace

void performer::perform(record& made) {
  made.op.invoked = ++clock_;
  made.op.entries.clear();
  made.op.parts.clear();
  made.runs.clear();
  for (record& inner : made.block) inner.op.returned = 0;
  make_call(made);
  made.op.returned = ++clock_;
}

void performer::make_call(record& made) {
  operation& op = made.op;
  subject& map = for_key(maps_, op.key);
  const key_bounds range = from_to(op.key, op.last_key);
  switch (made.asked.what) {
    case verb::call:
    case verb::hold:
      return map.perform(op, [&](std::uint64_t& /*value*/) {
        if (made.asked.what == verb::hold) stall();
        for (record& inner : made.block) perform(inner);
      });
    case verb::walk:
      return map.traverse(made.asked.how, range, [&](entry& item) {
        op.entries.push_back(item);
        item.value = op.value;
        return true;
      });
    case verb::cursor: {
      if (!cursor_) cursor_ = map.make_cursor();
      const std::optional<entry> reached = cursor_->move(op.kind, op.key);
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
      made.count = map.count_range(range);
      return;
    case verb::estimate_range:
      made.count = map.estimate_range(range);
      return;
    case verb::empty:
      return ask_if_empty(map, op);
    case verb::erase_range:
      made.count = map.erase_range(range);
      return;
    case verb::extract_range:
      op.entries = map.extract_range(range, largest_key);
      return;
    case verb::clear:
      return map.clear();
    case verb::shrink_to_fit:
      return map.shrink_to_fit();
    case verb::transaction:
    case verb::catching_transaction:
      return transact(made);
    case verb::freeze:
    case verb::fragile_freeze:
    case verb::view:
    case verb::close:
    case verb::close_oldest:
      return use_views(made);
    case verb::abandon:
      fail("scenario", "there is no transaction to abandon");
    case verb::stall:
      return stall();
    case verb::give_way:
      return give_way();
    case verb::exit:
      return exit_thread();
  }
}

// No handler here may take a step, since all fibers share one stack of caught exceptions.
void performer::transact(record& made) {
  struct abandonment {};
  // Odd threads name two maps in the other order.
  const bool reversed = made.op.thread % 2 != 0;
  bool interrupted = false;
  const auto run = [&](std::span<entry_access* const> named) {
    entry_access* handles[] = {named.front(), named.back()};
    if (reversed) std::ranges::reverse(handles);
    made.runs.push_back({.kind = call::atomically, .abandoned = true});
    interrupted = false;
    for (const record& part : made.block) {
      if (part.asked.what == verb::abandon) throw abandonment{};
      try {
        add_part(part, for_key<entry_access>(handles, part.op.key), made.runs.back().parts);
      } catch (...) {
        interrupted = true;
        if (made.asked.what != verb::catching_transaction) throw;
      }
    }
  };
  subject* maps[] = {maps_.front(), maps_.back()};
  if (reversed) std::ranges::reverse(maps);
  try {
    maps[0]->atomically(maps_.size() == 2 ? maps[1] : nullptr, run);
    made.runs.back().abandoned = false;
  } catch (const abandonment&) {
    made.runs.back().abandoned = true;
  }
  if (interrupted) fail("transaction", "it ended with a run that the library had interrupted");
}

void performer::use_views(record& made) {
  const verb what = made.asked.what;
  if (what == verb::freeze || what == verb::fragile_freeze) {
    const bool reversed = made.op.thread % 2 != 0;
    subject* maps[] = {maps_.front(), maps_.back()};
    if (reversed) std::ranges::reverse(maps);
    subject::view_list opened =
        maps[0]->freeze(maps_.size() == 2 ? maps[1] : nullptr, what == verb::freeze ? SIZE_MAX : 0);
    if (reversed) std::ranges::reverse(opened);
    views_.push_back({&made, std::move(opened)});
  } else if (views_.empty()) {
    fail("scenario", "the thread has no open view");
  } else if (what == verb::view) {
    read(views_.back(), made.block);
  } else {
    views_.erase(what == verb::close ? views_.end() - 1 : views_.begin());
  }
}

void performer::read(open_view& view, std::span<const record> calls) {
  entry_access* const each[] = {view.of_each_map.front().get(), view.of_each_map.back().get()};
  try {
    for (const record& part : calls) {
      add_part(part, for_key<entry_access>(each, part.op.key), view.freeze->op.parts);
    }
  } catch (const view_lost& loss) {
    if (view.freeze->asked.what != verb::fragile_freeze) fail("view", loss.what());
  }
}

void performer::read_views_at_rest() {
  static const record scans[] = {record(parse_calls("scan 0 499", main_thread).front()),
                                 record(parse_calls("scan 500 999", main_thread).front())};
  static_assert(second_maps_first_key == 500 && largest_key == 999);
  for (open_view& view : views_) read(view, scans);
}

}  // namespace crabtree::schedules
