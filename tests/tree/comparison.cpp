// What each operation must return and do, in terms of std::map.
#include "tree/comparison.hpp"

#include <algorithm>
#include <array>
#include <iterator>
#include <sstream>
#include <stdexcept>
#include <string>

namespace crabtree::test {
namespace {

constexpr std::array walk_names{"scan", "scan_reverse", "visit_range", "cvisit_range", "range"};
constexpr std::array seek_names{"first", "last", "ceiling", "higher", "floor", "lower"};

void expect(bool agrees, const char* member) {
  if (!agrees) throw std::runtime_error(std::string(member) + " disagrees with std::map");
}

void expect_sound(const verify_report& report) {
  if (report.ok()) return;
  std::ostringstream text;
  text << "verify: " << report;
  throw std::runtime_error(text.str());
}

}  // namespace

comparison::comparison(subject& tested, const entries& present)
    : tested_(tested), model_(present.begin(), present.end()) {}

std::optional<int> comparison::value_of(rank key) const {
  const auto found = model_.find(key);
  if (found == model_.end()) return std::nullopt;
  return found->second;
}

std::optional<entry> comparison::nearest(seek which, rank key) const {
  auto gap = which == seek::first ? model_.begin() : model_.end();
  if (which == seek::ceiling || which == seek::lower) gap = model_.lower_bound(key);
  if (which == seek::higher || which == seek::floor) gap = model_.upper_bound(key);
  const bool forward = which == seek::first || which == seek::ceiling || which == seek::higher;
  if (gap == (forward ? model_.end() : model_.begin())) return std::nullopt;
  return *(forward ? gap : std::prev(gap));
}

entries comparison::within(const limit& low, const limit& high) const {
  const rank least = low.is_unbounded() ? 0 : low.key() + (low.is_inclusive() ? 0 : 1);
  const rank end =
      high.is_unbounded() ? tested_.ranks() : high.key() + (high.is_inclusive() ? 1 : 0);
  if (least >= end) return {};
  return {model_.lower_bound(least), model_.lower_bound(end)};
}

bool comparison::calls_back(const char* member, rank key, bool writes, bool answer,
                            const std::function<bool(const callback&)>& call) {
  const std::optional<int> before = value_of(key);
  const int written = ++last_value_;
  entries seen;
  const bool result = call([&](rank shown, int& value) {
    seen.emplace_back(shown, std::exchange(value, written));
    return answer;
  });
  expect(seen == (before ? entries{{key, *before}} : entries{}), member);
  if (before && writes) model_[key] = written;
  return result;
}

void comparison::insert(rank key) { add(0, key); }
void comparison::erase(rank key) { remove(0, key); }

void comparison::add(int member, rank key) {
  const int value = ++last_value_;
  if (member == 0) {
    expect(tested_.insert(key, value) == model_.try_emplace(key, value).second, "insert");
  } else if (member == 1) {
    expect(tested_.try_emplace(key, value) == model_.try_emplace(key, value).second, "try_emplace");
  } else if (member == 2) {
    expect(tested_.insert_or_assign(key, value) == model_.insert_or_assign(key, value).second,
           "insert_or_assign");
  } else {
    const bool added = calls_back("insert_or_visit", key, true, true, [&](const callback& f) {
      return tested_.insert_or_visit(key, value, f);
    });
    expect(added == model_.try_emplace(key, value).second, "insert_or_visit");
  }
}

void comparison::remove(int member, rank key) {
  if (member == 0) {
    expect(tested_.erase(key) == (model_.erase(key) == 1), "erase");
  } else if (member == 1) {
    expect(tested_.extract(key) == value_of(key), "extract");
    model_.erase(key);
  } else {
    const bool agree = member == 2;
    const bool erased = calls_back("erase_if", key, true, agree,
                                   [&](const callback& f) { return tested_.erase_if(key, f); });
    expect(erased == (agree && model_.erase(key) == 1), "erase_if");
  }
}

void comparison::pop(seek end) {
  const std::optional<entry> expected = nearest(end, 0);
  if (end == seek::first) {
    expect(tested_.pop_first() == expected, "pop_first");
  } else {
    expect(tested_.pop_last() == expected, "pop_last");
  }
  if (expected) model_.erase(expected->first);
}

void comparison::erase_range(const limit& low, const limit& high) {
  const entries doomed = within(low, high);
  expect(tested_.erase_range(low, high) == doomed.size(), "erase_range");
  for (const entry& each : doomed) model_.erase(each.first);
}

void comparison::look_up(rank key) {
  const bool present = model_.contains(key);
  expect(tested_.get(key) == value_of(key), "get");
  expect(tested_.contains(key) == present, "contains");
  const auto visit = [&](const callback& f) { return tested_.visit(key, f); };
  expect(calls_back("visit", key, true, true, visit) == present, "visit");
  const auto cvisit = [&](const callback& f) { return tested_.cvisit(key, f); };
  expect(calls_back("cvisit", key, false, true, cvisit) == present, "cvisit");
  for (std::size_t i = 0; i < seek_names.size(); ++i) {
    const auto which = static_cast<seek>(i);
    expect(tested_.nearest(which, key) == nearest(which, key), seek_names[i]);
  }
}

void comparison::check_key(rank key) {
  look_up(key);
  for (const seek start : {seek::ceiling, seek::floor}) {
    for (const seek onward : {seek::higher, seek::lower}) {
      move_cursor(start, key);
      move_cursor(onward, key);
    }
  }
}

void comparison::get_many(script& choices) {
  std::vector<rank> keys(static_cast<std::size_t>(choices.pick(70)));
  const int stride = choices.pick(tested_.ranks());
  std::vector<std::optional<int>> expected;
  std::size_t present = 0;
  for (rank next = pick_key(choices); rank & key : keys) {
    key = std::exchange(next, (next + stride) % tested_.ranks());
    expected.push_back(value_of(key));
    present += model_.count(key);
  }
  std::vector<std::optional<int>> results;
  expect(tested_.get_many(keys, results) == present && results == expected, "get_many");
}

// The callback asks to stop at entry number `most`, counting from 1.
void comparison::traverse(walk how, const limit& low, const limit& high, std::size_t most) {
  entries expected = within(low, high);
  if (how == walk::scan_reverse) std::reverse(expected.begin(), expected.end());
  expected.resize(std::min(expected.size(), most));
  entries seen;
  const std::size_t count = tested_.traverse(how, low, high, [&](rank key, int& value) {
    seen.emplace_back(key, value);
    if (how == walk::visit_range) model_[key] = value = ++last_value_;
    return seen.size() < most;
  });
  expect(seen == expected && count == seen.size(), walk_names[static_cast<std::size_t>(how)]);
}

// Only keys that have been yielded are erased, so the contract leaves the walk no freedom.
void comparison::erase_while_walking(walk how, const limit& low, const limit& high) {
  entries expected = within(low, high);
  if (how == walk::scan_reverse) std::reverse(expected.begin(), expected.end());
  entries seen;
  tested_.traverse(how, low, high, [&](rank key, int& value) {
    seen.emplace_back(key, value);
    if (seen.size() % 4 != 0) erase(key);
    return seen.size() <= expected.size();
  });
  expect(seen == expected, "a walk that erases");
}

void comparison::check_range(const limit& low, const limit& high) {
  for (std::size_t i = 0; i < walk_names.size(); ++i) {
    traverse(static_cast<walk>(i), low, high, model_.size() + 1);
  }
  expect(tested_.snapshot(low, high) == within(low, high), "snapshot");
}

void comparison::move_cursor(seek which, rank key) {
  if (which != seek::higher && which != seek::lower) {
    cursor_ = nearest(which, key);
  } else if (cursor_) {
    cursor_ = nearest(which, cursor_->first);
  }
  expect(tested_.move_cursor(which, key) == cursor_, "the cursor");
}

void comparison::move_iterator() {
  const std::optional<entry> reached = iterator_ ? tested_.advance() : tested_.begin();
  iterator_ = iterator_ ? nearest(seek::higher, iterator_->first) : nearest(seek::first, 0);
  expect(reached == iterator_, "the iterator");
}

// The unsorted input descends, and then repeats each key with a value that must be ignored.
void comparison::construct(script& choices) {
  const entries expected = within(inclusive(pick_key(choices)), unbounded);
  const bool sorted = choices.pick(2) == 0;
  entries input = expected;
  if (!sorted) {
    std::reverse(input.begin(), input.end());
    for (const entry& each : expected) input.emplace_back(each.first, 0);
  }
  const contents made = tested_.construct(input, sorted);
  expect_sound(made.report);
  expect(made.all == expected, sorted ? "the sorted_unique constructor" : "the range constructor");
}

void comparison::check_whole() {
  expect_sound(tested_.verify());
  expect(tested_.snapshot(unbounded, unbounded) == within(unbounded, unbounded), "the whole map");
  const tree_stats now = tested_.stats();
  expect(tested_.size() == model_.size() && now.size == model_.size(), "size");
  expect(tested_.empty() == model_.empty(), "empty");
  peaks_.height = std::max(peaks_.height, now.height);
  for (const auto total :
       {&tree_stats::splits, &tree_stats::sibling_shifts, &tree_stats::cousin_shifts,
        &tree_stats::merges, &tree_stats::root_collapses}) {
    peaks_.*total = std::max(peaks_.*total, now.*total);
  }
}

}  // namespace crabtree::test
