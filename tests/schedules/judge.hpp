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
#include "schedules/subject.hpp"

namespace crabtree::schedules {

struct record {
  request asked;
  unsigned thread = 0;
  answer got{};
  std::uint64_t invoked = 0;
  std::uint64_t returned = 0;
};

class judge {
  using call = linearizability::call;
  using operation = linearizability::operation;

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
    if (range_erase != nullptr) add_range_erase(*range_erase, at_rest.got.entries);
    if (const auto minimal = linearizability::find_violation(history_)) {
      std::ostringstream text;
      text << "no order of these calls gives their answers\n" << *minimal;
      fail("linearizability", text.view());
    }
  }

 private:
  void translate(const record& made) {
    const bool yes = made.got.count != 0;
    switch (made.asked.what) {
      case verb::insert:
        add(made, call::insert).found = !yes;
        break;
      case verb::assign:
        add(made, call::insert_or_assign).found = !yes;
        break;
      case verb::contains:
        add(made, call::contains).found = yes;
        break;
      case verb::erase:
        add(made, call::erase).found = yes;
        break;
      case verb::visit:
        return add_counted(made, call::visit);
      case verb::cvisit:
        return add_counted(made, call::cvisit);
      case verb::get:
        return add_seen(made, call::get);
      case verb::extract:
        return add_seen(made, call::extract);
      case verb::first:
        return add_seen(made, call::first);
      case verb::last:
        return add_seen(made, call::last);
      case verb::pop_first:
        return add_seen(made, call::pop_first);
      case verb::pop_last:
        return add_seen(made, call::pop_last);
      case verb::ceiling:
        return add_seen(made, call::ceiling);
      case verb::higher:
        return add_seen(made, call::higher);
      case verb::floor:
        return add_seen(made, call::floor);
      case verb::lower:
        return add_seen(made, call::lower);
      case verb::seek:
        return add_cursor_move(made, call::ceiling, made.asked.key);
      case verb::seek_floor:
        return add_cursor_move(made, call::floor, made.asked.key);
      case verb::next:
        return add_cursor_move(made, call::higher, cursors_[made.thread]);
      case verb::prev:
        return add_cursor_move(made, call::lower, cursors_[made.thread]);
      case verb::snapshot:
        add(made, call::snapshot).entries = made.got.entries;
        break;
      case verb::empty:
        // The checker has no call for "some entry", so only the answer true is checked.
        if (yes) add(made, call::first);
        break;
      case verb::get_many:
        check_count(made, made.got.entries.size());
        add_for_key(made, call::get, made.asked.key);
        add_for_key(made, call::get, made.asked.last_key);
        break;
      case verb::scan:
      case verb::scan_reverse:
        return add_scan(made, call::get);
      case verb::visit_range:
        return add_scan(made, call::visit);
      case verb::clear:
      case verb::erase_range:
      case verb::exit:
        break;
    }
  }

  operation& add(const record& made, call kind) {
    return history_.operations.emplace_back(operation{.kind = kind,
                                                      .key = made.asked.key,
                                                      .last_key = made.asked.last_key,
                                                      .value = made.asked.value,
                                                      .thread = made.thread,
                                                      .invoked = made.invoked,
                                                      .returned = made.returned});
  }

  void add_seen(const record& made, call kind) {
    operation& added = add(made, kind);
    added.found = !made.got.entries.empty();
    if (added.found) added.seen = made.got.entries.front();
  }

  void add_counted(const record& made, call kind) {
    check_count(made, made.got.entries.size());
    add_seen(made, kind);
  }

  void add_cursor_move(const record& made, call kind, std::optional<std::uint64_t> from) {
    if (!from) {
      if (!made.got.entries.empty()) complain(made, "moves a cursor that was on no entry");
      return;
    }
    add_seen(made, kind);
    operation& added = history_.operations.back();
    added.key = *from;
    cursors_[made.thread] = added.found ? std::optional(added.seen.key) : std::nullopt;
  }

  void add_for_key(const record& made, call kind, std::uint64_t key) {
    const auto seen = std::ranges::find(made.got.entries, key, &entry::key);
    operation& added = add(made, kind);
    added.key = key;
    added.found = seen != made.got.entries.end();
    if (added.found) added.seen = *seen;
  }

  void add_scan(const record& made, call kind) {
    const std::vector<entry>& seen = made.got.entries;
    check_count(made, seen.size());
    const bool descends = made.asked.what == verb::scan_reverse;
    for (std::size_t i = 0; i < seen.size(); ++i) {
      if (!covers(made, seen[i].key) || !std::ranges::binary_search(keys_, seen[i].key)) {
        complain(made, "yields the stray key " + std::to_string(seen[i].key));
      }
      if (i != 0 && (descends ? seen[i].key >= seen[i - 1].key : seen[i].key <= seen[i - 1].key)) {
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
      for (const operation& other : history_.operations) {
        if (target(other) != key) continue;
        if (effect_of(other) == linearizability::effect::stores && !other.found) ++missing;
        if (effect_of(other) == linearizability::effect::removes) --missing;
      }
      operation& added = add(made, call::erase);
      added.key = key;
      added.found = missing > 0;
      erased += std::size_t{added.found};
    }
    if (made.asked.what == verb::erase_range) check_count(made, erased);
  }

  static bool covers(const record& made, std::uint64_t key) {
    return made.asked.key <= key && key <= made.asked.last_key;
  }

  static void check_count(const record& made, std::size_t entries) {
    if (made.got.count == entries) return;
    complain(made, "returns " + std::to_string(made.got.count) + " for " + std::to_string(entries) +
                       " entries");
  }

  [[noreturn]] static void complain(const record& made, const std::string& problem) {
    fail("scan guarantees", std::string(name(made.asked.what)) + " in thread " +
                                std::to_string(made.thread) + " " + problem);
  }

  linearizability::history history_;
  std::span<const std::uint64_t> keys_;
  std::optional<std::uint64_t> cursors_[max_threads];
};

}  // namespace crabtree::schedules
