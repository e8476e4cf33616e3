// Holds what the threads saw against the map's guarantees.
//
// Calls that are not atomic become atomic calls, one for each key in the range and each lasting as
// long as the whole. A scan, for one, promises just that: a key that it yields had that value at
// some instant of the scan, and a key that it omits was absent at some instant.
#pragma once

#include <algorithm>
#include <optional>
#include <span>
#include <sstream>
#include <utility>
#include <vector>

#include "linearizability/checker.hpp"
#include "schedules/failure.hpp"
#include "schedules/record.hpp"

namespace crabtree::schedules {

class judge {
 public:
  // `keys` are all that can ever be in the map.
  judge(const std::vector<entry>& initial, std::span<const std::uint64_t> keys)
      : history_{.initial = initial}, keys_(keys) {}

  // Each thread's records are in its order, and `at_rest` is a scan of everything after them all.
  void check(std::span<const record> records, const record& at_rest) && {
    const record* range_erase = nullptr;
    for (const record& each : records) {
      if (each.asked.what != verb::clear && each.asked.what != verb::erase_range) {
        translate(each);
      } else if (std::exchange(range_erase, &each) != nullptr) {
        fail("scenario", "only one call may erase a range");
      }
    }
    translate(at_rest);
    if (range_erase != nullptr) add_range_erase(*range_erase, at_rest.op.entries);
    for (const record& each : records) {
      const verb what = each.asked.what;
      if (what == verb::count_range || what == verb::estimate_range) check_count(each);
    }
    if (const auto minimal = linearizability::find_violation(history_)) {
      std::ostringstream text;
      text << "no order of these calls gives their answers\n" << *minimal;
      fail("linearizability", text.view());
    }
  }

 private:
  void translate(const record& made) {
    switch (made.asked.what) {
      case verb::call:
      case verb::hold:
      case verb::empty:
      case verb::freeze:
      case verb::fragile_freeze:
        history_.operations.push_back(made.op);
        for (const record& inner : made.block) {
          if (inner.op.returned != 0) translate(inner);
        }
        break;
      case verb::transaction:
      case verb::catching_transaction:
        for (const operation& run : made.runs) {
          operation& added = add(made, call::atomically);
          added.parts = run.parts;
          added.abandoned = run.abandoned;
        }
        break;
      case verb::walk:
        return add_scan(made, stores(made.asked.how) ? call::visit : call::get);
      case verb::extract_range:
        return add_scan(made, call::extract);
      case verb::cursor:
        return add_cursor_move(made);
      case verb::get_many:
        add_for_key(made, call::get, made.op.key);
        add_for_key(made, call::get, made.op.last_key);
        break;
      case verb::count_range:
      case verb::estimate_range:
      case verb::clear:
      case verb::erase_range:
      case verb::shrink_to_fit:
      case verb::abandon:
      case verb::view:
      case verb::close:
      case verb::close_oldest:
      case verb::stall:
      case verb::give_way:
      case verb::exit:
        break;
    }
  }

  // A call that lasts as long as `made`, and so far has found nothing.
  operation& add(const record& made, call kind) {
    return history_.operations.emplace_back(operation{.kind = kind,
                                                      .value = made.op.value,
                                                      .thread = made.op.thread,
                                                      .invoked = made.op.invoked,
                                                      .returned = made.op.returned});
  }

  void add_cursor_move(const record& made) {
    std::optional<std::uint64_t>& stands = cursors_[made.op.thread];
    const std::optional<std::uint64_t> from = made.asked.keys_taken == 0 ? stands : made.op.key;
    if (!from) {
      if (made.op.found) complain(made, "moves a cursor that was on no entry");
      return;
    }
    history_.operations.emplace_back(made.op).key = *from;
    stands = made.op.found ? std::optional(made.op.seen.key) : std::nullopt;
  }

  void add_for_key(const record& made, call kind, std::uint64_t key) {
    const auto seen = std::ranges::find(made.op.entries, key, &entry::key);
    operation& added = add(made, kind);
    added.key = key;
    added.found = seen != made.op.entries.end();
    if (added.found) added.seen = *seen;
  }

  void add_scan(const record& made, call kind) {
    const std::vector<entry>& seen = made.op.entries;
    const bool downward = descends(made.asked.how);
    for (std::size_t i = 0; i < seen.size(); ++i) {
      if (!covers(made, seen[i].key) || !std::ranges::binary_search(keys_, seen[i].key)) {
        complain(made, "yields the stray key " + std::to_string(seen[i].key));
      }
      if (i != 0 && (downward ? seen[i].key >= seen[i - 1].key : seen[i].key <= seen[i - 1].key)) {
        complain(made, "yields " + std::to_string(seen[i].key) + " after " +
                           std::to_string(seen[i - 1].key));
      }
    }
    for (const std::uint64_t key : keys_) {
      if (covers(made, key)) add_for_key(made, kind, key);
    }
  }

  // The call does not say which keys it erased: they are those that nothing else accounts for.
  void add_range_erase(const record& made, const std::vector<entry>& remaining) {
    std::size_t erased = 0;
    for (const std::uint64_t key : keys_) {
      if (!covers(made, key)) continue;
      auto missing = std::ranges::count(history_.initial, key, &entry::key) -
                     std::ranges::count(remaining, key, &entry::key);
      for (const operation& other : lasting_calls_on(key)) {
        if (effect_of(other) == effect::stores && !other.found) ++missing;
        if (effect_of(other) == effect::removes) --missing;
      }
      operation& added = add(made, call::erase);
      added.key = key;
      added.found = missing > 0;
      erased += std::size_t{added.found};
    }
    if (made.asked.what == verb::erase_range && made.count != erased) {
      complain(made, "returns " + std::to_string(made.count) + " for " + std::to_string(erased) +
                         " entries");
    }
  }

  // It includes the keys that were always there. In trees this small an estimate counts too.
  void check_count(const record& made) const {
    std::size_t least = 0;
    std::size_t most = 0;
    for (const std::uint64_t key : keys_) {
      if (!covers(made, key)) continue;
      const auto removes = [](const operation& other) {
        return effect_of(other) == effect::removes;
      };
      ++most;
      least += std::size_t{std::ranges::count(history_.initial, key, &entry::key) != 0 &&
                           std::ranges::none_of(lasting_calls_on(key), removes)};
    }
    if (made.count < least || made.count > most) {
      complain(made, "returns " + std::to_string(made.count) + " for at least " +
                         std::to_string(least) + " and at most " + std::to_string(most) + " keys");
    }
  }

  [[nodiscard]] std::vector<operation> lasting_calls_on(std::uint64_t key) const {
    std::vector<operation> found;
    for (const operation& whole : history_.operations) {
      for (const operation& each : calls_in(whole)) {
        if (!whole.abandoned && target(each) == key) found.push_back(each);
      }
    }
    return found;
  }

  static bool covers(const record& made, std::uint64_t key) {
    return made.op.key <= key && key <= made.op.last_key;
  }

  [[noreturn]] static void complain(const record& made, const std::string& problem) {
    fail("scan guarantees", std::string(made.asked.name) + " in thread " +
                                std::to_string(made.op.thread) + " " + problem);
  }

  linearizability::history history_;
  std::span<const std::uint64_t> keys_;
  std::optional<std::uint64_t> cursors_[max_threads];
};

}  // namespace crabtree::schedules
