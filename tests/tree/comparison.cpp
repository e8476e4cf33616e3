// Holds each kind of operation against the model.
#include "tree/comparison.hpp"

#include <algorithm>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "support/failure.hpp"

namespace crabtree::test {
namespace {

constexpr std::uint64_t tree_stats::* totals_of_changes[] = {
    &tree_stats::splits, &tree_stats::sibling_shifts, &tree_stats::cousin_shifts,
    &tree_stats::merges, &tree_stats::root_collapses};

void expect(bool agrees, std::string_view member) {
  if (!agrees) fail(member, " disagrees with std::map");
}

void expect_sound(const verify_report& report) {
  if (!report.ok()) fail("verify: ", report);
}

}  // namespace

void fail_with(const std::string& message) { throw std::runtime_error(message); }

comparison::comparison(whole_subject& tested, std::span<const entry> present)
    : tested_(tested), model_(present) {
  for (const entry& item : present) last_value_ = std::max(last_value_, item.value);
}

void comparison::perform(call kind, std::uint64_t key) { perform(kind, key, ++last_value_); }

// The predicate of `erase_if` writes to the value, which must stand if the entry does.
void comparison::perform(call kind, std::uint64_t key, std::uint64_t value) {
  operation op{.kind = kind, .key = key, .last_key = key, .value = value};
  std::optional<std::uint64_t> written;
  entries_->perform(op, [&](std::uint64_t& stored) {
    if (kind == call::erase_if) written = stored = ++last_value_;
  });
  if (!model_.allows(op)) fail(op, ", which disagrees with std::map");
  if (written) model_.exchange(key, written);
  if (effect_of(op) != effect::none) model_.apply(op);
}

void comparison::erase_range(const key_bounds& bounds) {
  const std::vector<entry> doomed = model_.within(bounds);
  expect(tested_.erase_range(bounds) == doomed.size(), "erase_range");
  for (const entry& each : doomed) model_.exchange(each.key, std::nullopt);
}

void comparison::pop_in(call kind, std::uint64_t key, std::uint64_t last_key) {
  operation op{.kind = kind, .key = key, .last_key = last_key};
  entries_->perform(op);
  model::undo_log changes;
  if (!model_.try_call(op, changes)) fail(op, ", which disagrees with std::map");
}

void comparison::extract_range(const key_bounds& bounds, std::size_t most) {
  std::vector<entry> expected = model_.within(bounds);
  expected.resize(std::min(expected.size(), most));
  expect(tested_.extract_range(bounds, most) == expected, "extract_range");
  for (const entry& each : expected) model_.exchange(each.key, std::nullopt);
}

void comparison::shrink_to_fit() {
  const tree_stats before = tested_.stats();
  tested_.shrink_to_fit();
  const tree_stats after = tested_.stats();
  expect(after.leaves <= before.leaves && after.height <= before.height, "shrink_to_fit");
  for (const auto total : totals_of_changes) by_shrinking_.*total += after.*total - before.*total;
  check_whole();
}

// Each key comes twice, the second time with a value that must be ignored.
void comparison::insert_range(std::span<const std::uint64_t> keys) {
  const std::size_t before = model_.size();
  std::vector<entry> input;
  for (const std::uint64_t key : keys) {
    input.push_back({key, ++last_value_});
    input.push_back({key, no_value});
    if (!model_.find(call::get, key)) model_.exchange(key, last_value_);
  }
  expect(tested_.insert_range(input) == model_.size() - before, "insert_range");
}

void comparison::erase_each_if(std::uint64_t divisor) {
  const std::vector<entry> all = model_.within({});
  std::vector<entry> shown;
  const std::size_t erased = tested_.erase_each_if([&](const entry& item) {
    shown.push_back(item);
    return item.value % divisor == 0 && model_.exchange(item.key, std::nullopt);
  });
  expect(shown == all && erased == all.size() - model_.size(), "the non-member erase_if");
}

// Every call that neither adds nor removes a key.
void comparison::look_up(std::uint64_t key) {
  for (std::size_t i = 0; i < calls_without_parts; ++i) {
    if (all_calls[i].if_absent == effect::none && all_calls[i].if_found != effect::removes) {
      perform(static_cast<call>(i), key);
    }
  }
}

void comparison::check_key(std::uint64_t key) {
  look_up(key);
  for (const call start : {call::ceiling, call::floor}) {
    for (const call onward : {call::higher, call::lower}) {
      move_cursor(start, key);
      move_cursor(onward, key);
    }
  }
}

void comparison::get_many(script& choices) {
  std::vector<std::uint64_t> keys(choices.pick(70));
  const std::uint64_t stride = pick_key(choices);
  std::uint64_t next = pick_key(choices);
  std::vector<std::uint64_t> expected;
  for (std::uint64_t& key : keys) {
    key = std::exchange(next, (next + stride) % tested_.ranks());
    expected.push_back(model_.find(call::get, key).value_or(entry{}).value);
  }
  expect(tested_.get_many(keys) == expected, "get_many");
}

// The callback asks to stop at entry number `most`, counting from 1.
void comparison::traverse(walk how, const key_bounds& bounds, std::size_t most) {
  std::vector<entry> expected = model_.within(bounds);
  if (descends(how)) std::reverse(expected.begin(), expected.end());
  expected.resize(std::min(expected.size(), most));
  std::vector<entry> seen;
  entries_->traverse(how, bounds, [&](entry& item) {
    seen.push_back(item);
    if (stores(how)) model_.exchange(item.key, item.value = ++last_value_);
    return seen.size() < most;
  });
  expect(seen == expected, name(how));
}

// Only keys that have been yielded are erased, so the contract leaves the walk no freedom.
void comparison::erase_while_walking(walk how, const key_bounds& bounds) {
  std::vector<entry> expected = model_.within(bounds);
  if (descends(how)) std::reverse(expected.begin(), expected.end());
  std::vector<entry> seen;
  entries_->traverse(how, bounds, [&](entry& item) {
    seen.push_back(item);
    if (seen.size() % 4 != 0) perform(call::erase, item.key);
    return seen.size() <= expected.size();
  });
  expect(seen == expected, "a walk that erases");
}

void comparison::check_range(const key_bounds& bounds) {
  for (std::size_t i = 0; i < walk_names.size(); ++i) {
    traverse(static_cast<walk>(i), bounds, model_.size() + 1);
  }
  const std::size_t inside = model_.within(bounds).size();
  expect(tested_.count_range(bounds) == inside, "count_range");
  const std::vector<entry> all = model_.within({});
  expect(tested_.nth(inside) == (inside < all.size() ? std::optional(all[inside]) : std::nullopt),
         "nth");
  // A range of so few leaves is counted whole.
  const std::size_t estimate = tested_.estimate_range(bounds);
  expect(inside < 32 ? estimate == inside : estimate != 0, "estimate_range");
}

void comparison::move_cursor(call kind, std::uint64_t key) {
  if (kind != call::higher && kind != call::lower) {
    at_cursor_ = model_.find(kind, key);
  } else if (at_cursor_) {
    at_cursor_ = model_.find(kind, at_cursor_->key);
  }
  expect(cursor_->move(kind, key) == at_cursor_, "the cursor");
}

void comparison::move_iterator() {
  at_iterator_ =
      at_iterator_ ? model_.find(call::higher, at_iterator_->key) : model_.find(call::first, 0);
  expect(iterator_->next() == at_iterator_, "the iterator");
}

void comparison::round_trip(transfer how) {
  check_whole();  // a copy would hide a broken tree
  tested_.round_trip(how);
  cursor_ = tested_.make_cursor();
  iterator_ = tested_.make_iterator();
  at_cursor_.reset();
  at_iterator_.reset();
}

// The unsorted input descends, and then repeats each key with a value that must be ignored.
void comparison::construct(script& choices) {
  const std::vector<entry> expected = model_.within({{edge::inclusive, pick_key(choices)}});
  const bool sorted = choices.pick(2) == 0;
  std::vector<entry> input = expected;
  if (!sorted) {
    std::reverse(input.begin(), input.end());
    for (const entry& each : expected) input.push_back({each.key, no_value});
  }
  const auto made = tested_.construct(input, sorted);
  expect_sound(made->verify());
  expect(made->snapshot({}) == expected,
         sorted ? "the sorted_unique constructor" : "the range constructor");
  expect(tested_.equals(*made) == (expected.size() == model_.size()), "==");
}

// A transaction that is left by an exception must change nothing.
void comparison::transact(script& choices) {
  struct refusal {};
  const model before = model_;
  const bool refuses = choices.pick(4) == 3;
  const std::uint64_t steps = 1 + choices.pick(8);
  try {
    tested_.atomically(nullptr, [&](std::span<entry_access* const> handles) {
      if (entries_ != &tested_) fail("a transaction with no rival ran twice");
      entries_ = handles[0];
      for (std::uint64_t i = 0; i < steps; ++i) step_in_transaction(choices);
      expect(entries_->empty() == (model_.size() == 0), "a handle's empty");
      if (refuses) throw refusal{};
    });
    if (refuses) fail("a transaction lost its function's exception");
  } catch (const refusal&) {
    model_ = before;
  }
  entries_ = &tested_;
  check_whole();
}

void comparison::check_whole() {
  expect_sound(tested_.verify());
  expect(tested_.snapshot({}) == model_.within({}), "the whole map");
  const tree_stats now = tested_.stats();
  expect(tested_.size() == model_.size() && now.size == model_.size(), "size");
  expect(tested_.empty() == (model_.size() == 0), "empty");
  peaks_.height = std::max(peaks_.height, now.height);
  for (const auto total : totals_of_changes) {
    peaks_.*total =
        std::max(peaks_.*total, now.*total - std::min(now.*total, by_shrinking_.*total));
  }
}

}  // namespace crabtree::test
