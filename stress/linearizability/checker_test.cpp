#include "linearizability/checker.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <map>
#include <numeric>
#include <sstream>
#include <stdexcept>

#include "support/random.hpp"

namespace crabtree::linearizability {
namespace {

operation during(std::uint64_t invoked, std::uint64_t returned, operation op) {
  op.invoked = invoked;
  op.returned = returned;
  return op;
}

operation missed(call kind, std::uint64_t key, std::uint64_t value = 0) {
  return {.kind = kind, .key = key, .value = value};
}

operation found(call kind, std::uint64_t key, entry seen, std::uint64_t value = 0) {
  return {.kind = kind, .key = key, .value = value, .found = true, .seen = seen};
}

operation snapshot(std::vector<entry> entries) {
  return {.kind = call::snapshot, .last_key = 99, .entries = std::move(entries)};
}

operation atomically(std::vector<operation> parts, bool abandoned = false) {
  return {.kind = call::atomically, .parts = std::move(parts), .abandoned = abandoned};
}

// The minimal history as text; empty if there is no violation.
std::string verdict(std::vector<entry> initial, std::vector<operation> operations) {
  std::ostringstream text;
  if (auto violation = find_violation({std::move(initial), std::move(operations)})) {
    text << *violation;
  }
  return text.str();
}

// The reference shares no code with the checker: it fills in a call's answer from a std::map.
using reference = std::map<std::uint64_t, std::uint64_t>;

bool is_candidate(const operation& op, std::uint64_t key) {
  if (op.kind == call::ceiling) return key >= op.key;
  if (op.kind == call::higher) return key > op.key;
  if (op.kind == call::floor) return key <= op.key;
  if (op.kind == call::lower) return key < op.key;
  if (op.kind >= call::pop_first_in) return key >= op.key && key <= op.last_key;
  return op.kind >= call::first || key == op.key;
}

operation answered(operation op, reference& map) {
  const auto is = [&](std::same_as<call> auto... kinds) { return ((op.kind == kinds) || ...); };
  if (is(call::atomically)) {
    reference scratch = map;
    for (operation& part : op.parts) part = answered(part, op.abandoned ? scratch : map);
    return op;
  }
  std::vector<entry> candidates;
  for (const auto& [key, value] : map) {
    if (is_candidate(op, key)) candidates.push_back({key, value});
  }
  if (is(call::snapshot)) {
    op.entries = candidates;
    return op;
  }
  if (is(call::last, call::pop_last, call::pop_last_in, call::floor, call::lower))
    std::ranges::reverse(candidates);
  op.found = !candidates.empty();
  op.seen = op.found ? candidates.front() : entry{};
  const bool only_adds =
      is(call::insert, call::insert_pair, call::insert_range, call::emplace, call::try_emplace);
  if (only_adds || is(call::insert_at, call::get_or_emplace)) map.emplace(op.key, op.value);
  if (is(call::exchange, call::insert_or_assign, call::insert_or_visit, call::insert_and_visit) ||
      (is(call::visit) && op.found)) {
    map[op.key] = op.value;
  }
  if (op.found && (is(call::erase, call::extract, call::pop_first, call::pop_last,
                      call::pop_first_in, call::pop_last_in) ||
                   (is(call::erase_if) && op.seen.value == op.value))) {
    map.erase(op.seen.key);
  }
  if (only_adds || is(call::insert_or_assign, call::contains, call::count, call::erase)) {
    op.seen = {};
  }
  return op;
}

bool same_answer(const operation& a, const operation& b) {
  return a.found == b.found && a.seen == b.seen && a.entries == b.entries &&
         std::ranges::equal(a.parts, b.parts, same_answer);
}

bool fits_in_order(const history& recorded, const std::vector<std::size_t>& order) {
  reference map;
  for (const entry& item : recorded.initial) map[item.key] = item.value;
  std::uint64_t latest_invocation = 0;
  for (const std::size_t index : order) {
    const operation& op = recorded.operations[index];
    if (op.returned < latest_invocation) return false;
    latest_invocation = std::max(latest_invocation, op.invoked);
    if (!same_answer(answered(op, map), op)) return false;
  }
  return true;
}

bool fits_some_permutation(const history& recorded) {
  std::vector<std::size_t> order(recorded.operations.size());
  std::iota(order.begin(), order.end(), 0);
  do {
    if (fits_in_order(recorded, order)) return true;
  } while (std::next_permutation(order.begin(), order.end()));
  return false;
}

operation question(random_source& random, std::uint64_t keys, call last_kind) {
  if (last_kind == call::atomically && random.one_in(2)) {
    std::vector<operation> parts(1 + random.below(3));
    for (operation& part : parts) part = question(random, keys, call::snapshot);
    return atomically(std::move(parts), random.one_in(4));
  }
  return {.kind = static_cast<call>(random.below(static_cast<std::uint64_t>(last_kind) + 1)),
          .key = random.below(keys),
          .last_key = random.below(keys),
          .value = random.below(3)};
}

// A sequential run whose calls are stretched until they overlap.
history good_history(random_source& random, std::size_t length, std::uint64_t keys,
                     call last_kind) {
  history recorded;
  reference map;
  for (std::uint64_t i = 0; i < length; ++i) {
    const operation asked = question(random, keys, last_kind);
    const std::uint64_t instant = 10 + 2 * i;
    const std::uint64_t invoked = instant - random.below(6);
    recorded.operations.push_back(during(invoked, instant + random.below(6), answered(asked, map)));
  }
  return recorded;
}

// Calls on one key, calls on the whole map too, and also transactions.
constexpr call last_kinds[] = {call::extract, call::snapshot, call::atomically};

TEST(checker, accepts_an_empty_history) { EXPECT_EQ(verdict({}, {}), ""); }

TEST(checker, lets_a_read_miss_only_an_insert_that_it_overlaps) {
  const operation insert = during(1, 4, missed(call::insert, 7, 70));
  EXPECT_EQ(verdict({}, {insert, during(2, 3, missed(call::get, 7))}), "");
  EXPECT_EQ(verdict({}, {insert, during(4, 5, missed(call::get, 7))}), "");
  EXPECT_NE(verdict({}, {insert, during(5, 6, missed(call::get, 7))}), "");
}

TEST(checker, rejects_a_new_value_followed_by_the_old_one) {
  const operation assign = during(1, 9, found(call::insert_or_assign, 7, {}, 71));
  const operation old_value = found(call::get, 7, {7, 70});
  const operation new_value = found(call::get, 7, {7, 71});
  EXPECT_EQ(verdict({{7, 70}}, {assign, during(2, 3, old_value), during(4, 5, new_value)}), "");
  EXPECT_NE(verdict({{7, 70}}, {assign, during(2, 3, new_value), during(4, 5, old_value)}), "");
}

TEST(checker, rejects_a_key_that_is_absent_while_overwritten) {
  EXPECT_NE(verdict({{7, 70}}, {during(1, 4, found(call::insert_or_assign, 7, {}, 71)),
                                during(2, 3, missed(call::contains, 7))}),
            "");
}

TEST(checker, rejects_a_range_that_seems_empty_while_its_entries_change) {
  const auto beside = [](bool found_one) {
    operation any = snapshot({});
    any.entries_hidden = true;
    any.found = found_one;
    return verdict({{7, 70}}, {during(1, 6, any), during(2, 3, missed(call::insert, 8, 80)),
                               during(4, 5, found(call::erase, 7, {}))});
  };
  EXPECT_EQ(beside(true), "");
  EXPECT_NE(beside(false), "");
}

TEST(checker, does_not_blame_a_range_for_the_entry_that_shrinking_took_away) {
  operation any = snapshot({});
  any.entries_hidden = any.found = true;
  const std::string text =
      verdict({{7, 70}}, {during(1, 2, any), during(3, 4, found(call::get, 5, {5, 50}))});
  EXPECT_NE(text.find("get(5)"), std::string::npos) << text;
  EXPECT_EQ(text.find("snapshot"), std::string::npos) << text;
}

TEST(checker, rejects_two_winners_of_one_race) {
  for (const operation& op : {missed(call::insert, 8, 80), found(call::erase, 7, {}),
                              found(call::pop_first, 0, {7, 70}), found(call::visit, 7, {7, 70})}) {
    EXPECT_EQ(verdict({{7, 70}}, {during(1, 4, op)}), "") << op;
    EXPECT_NE(verdict({{7, 70}}, {during(1, 4, op), during(2, 3, op)}), "") << op;
  }
}

TEST(checker, rejects_whole_map_answers_from_a_state_that_never_existed) {
  const auto beside_a_move = [](const operation& op) {
    return verdict({{5, 50}}, {during(2, 3, missed(call::insert, 1, 10)),
                               during(4, 5, found(call::erase, 5, {})), during(1, 6, op)});
  };
  EXPECT_EQ(beside_a_move(snapshot({{5, 50}})), "");
  EXPECT_EQ(beside_a_move(snapshot({{1, 10}, {5, 50}})), "");
  EXPECT_EQ(beside_a_move(found(call::ceiling, 0, {1, 10})), "");
  EXPECT_NE(beside_a_move(snapshot({})), "");
  EXPECT_NE(beside_a_move(missed(call::ceiling, 0)), "");
  EXPECT_NE(beside_a_move(missed(call::pop_first, 0)), "");
  EXPECT_EQ(beside_a_move({.kind = call::pop_first_in, .key = 1, .last_key = 4}), "");
  EXPECT_NE(beside_a_move({.kind = call::pop_last_in, .key = 1, .last_key = 5}), "");
}

TEST(checker, rejects_half_a_transaction) {
  const auto beside_a_rename = [](const operation& earlier, const operation& later) {
    const operation rename = atomically({found(call::erase, 5, {}), missed(call::insert, 1, 10)});
    return verdict({{5, 50}}, {during(1, 6, rename), during(2, 3, earlier), during(4, 5, later)});
  };
  EXPECT_EQ(beside_a_rename(missed(call::get, 1), missed(call::get, 5)), "");
  EXPECT_NE(beside_a_rename(missed(call::get, 5), missed(call::get, 1)), "");
  EXPECT_NE(beside_a_rename(found(call::get, 1, {1, 10}), found(call::get, 5, {5, 50})), "");
}

TEST(checker, rejects_two_transactions_that_each_miss_what_the_other_adds) {
  const auto beside = [](const operation& read) {
    return verdict({},
                   {during(1, 4, atomically({missed(call::get, 1), missed(call::insert, 2, 20)})),
                    during(2, 3, atomically({read, missed(call::insert, 1, 10)}))});
  };
  EXPECT_EQ(beside(snapshot({{2, 20}})), "");
  EXPECT_NE(beside(snapshot({})), "");
}

TEST(checker, shows_the_writes_of_an_abandoned_run_only_to_itself) {
  const operation insert = missed(call::insert, 7, 70);
  const operation sees_it = found(call::get, 7, {7, 70});
  const operation run = during(1, 4, atomically({insert, sees_it}, true));
  EXPECT_EQ(verdict({}, {run, during(5, 6, missed(call::get, 7))}), "");
  EXPECT_NE(verdict({}, {run, during(2, 3, sees_it)}), "");
  EXPECT_NE(verdict({}, {atomically({insert, missed(call::get, 7)}, true)}), "");
}

TEST(checker, holds_all_the_readings_of_a_view_to_one_instant_of_its_freeze) {
  const auto frozen_at = [](std::uint64_t invoked, std::vector<operation> readings) {
    return verdict(
        {}, {during(3, 6, missed(call::insert, 7, 70)),
             during(invoked, invoked + 1, {.kind = call::freeze, .parts = std::move(readings)})});
  };
  const operation old_state = missed(call::get, 7);
  const operation new_state = snapshot({{7, 70}});
  EXPECT_EQ(frozen_at(4, {old_state, old_state}), "");
  EXPECT_EQ(frozen_at(4, {new_state, new_state}), "");
  EXPECT_NE(frozen_at(4, {old_state, new_state}), "");
  EXPECT_NE(frozen_at(1, {new_state}), "");
  EXPECT_NE(frozen_at(7, {old_state}), "");
}

TEST(checker, keeps_only_the_parts_of_a_transaction_that_explain_a_failure) {
  const operation writes = atomically(
      {missed(call::insert, 9, 90), missed(call::insert, 5, 50), missed(call::insert, 1, 10)});
  EXPECT_EQ(verdict({}, {during(1, 6, writes), during(2, 3, found(call::get, 5, {5, 50})),
                         during(4, 5, missed(call::get, 1))}),
            "  initially {}\n"
            "  [1, 6] thread 0: atomically { insert(5, 50) found nothing; "
            "insert(1, 10) found nothing; }\n"
            "  [2, 3] thread 0: get(5) found 5=50\n"
            "  [4, 5] thread 0: get(1) found nothing\n");
}

TEST(checker, agrees_with_trying_every_permutation) {
  random_source random(1);
  int bad = 0;
  constexpr int trials = 3000;
  for (int trial = 0; trial < trials; ++trial) {
    history recorded = good_history(random, 5, 2, last_kinds[trial % 3]);
    for (operation& op : recorded.operations) {
      op.invoked = random.below(10);
      op.returned = op.invoked + random.below(5);
    }
    const std::optional<history> violation = find_violation(recorded);
    ASSERT_EQ(!violation, fits_some_permutation(recorded)) << recorded;
    if (!violation) continue;
    ASSERT_FALSE(fits_some_permutation(*violation)) << *violation;
    ++bad;
  }
  EXPECT_GT(bad, trials / 10);
  EXPECT_LT(bad, trials * 9 / 10);
}

TEST(checker, finds_one_wrong_answer_in_a_long_history) {
  for (const call last_kind : last_kinds) {
    random_source random(2);
    history recorded = good_history(random, 4000, 12, last_kind);
    ASSERT_EQ(verdict({}, recorded.operations), "");
    recorded.operations.push_back(during(5000, 5001, found(call::get, 3, {3, 999})));
    const history minimal = find_violation(recorded).value_or(history{});
    ASSERT_FALSE(minimal.operations.empty());
    EXPECT_LE(minimal.operations.size(), 2U) << "the read, and the write that it overlaps";
    EXPECT_EQ(minimal.operations.back().seen.value, 999U) << minimal;
  }
}

TEST(checker, keeps_the_writes_that_explain_a_failure) {
  EXPECT_EQ(
      verdict(
          {{9, 90}},
          {during(1, 2, missed(call::insert, 5, 50)),
           during(3, 4, found(call::pop_last, 0, {9, 90})), during(5, 12, missed(call::first, 0)),
           during(6, 7, missed(call::insert, 1, 10)), during(8, 9, found(call::get, 5, {5, 50})),
           during(10, 11, found(call::erase, 5, {})), during(13, 14, found(call::erase, 1, {}))}),
      "  initially {5=50}\n"
      "  [5, 12] thread 0: first() found nothing\n"
      "  [6, 7] thread 0: insert(1, 10) found nothing\n"
      "  [10, 11] thread 0: erase(5) found the key\n");
}

TEST(checker, drops_writes_that_a_slow_call_cannot_have_seen) {
  EXPECT_EQ(verdict({}, {during(1, 20, found(call::get, 1, {1, 11})),
                         during(2, 3, missed(call::insert, 1, 10)),
                         during(4, 5, found(call::erase, 1, {})),
                         during(6, 7, missed(call::insert, 1, 12)),
                         during(8, 9, found(call::visit, 1, {1, 12}, 13)),
                         during(10, 11, found(call::extract, 1, {1, 13}))}),
            "  initially {}\n  [1, 20] thread 0: get(1) found 1=11\n");
}

TEST(checker, keeps_writes_that_a_slow_call_saw) {
  EXPECT_EQ(verdict({}, {during(1, 20, snapshot({{1, 10}, {2, 20}})),
                         during(2, 3, missed(call::insert, 1, 10)),
                         during(4, 5, found(call::erase, 1, {})),
                         during(6, 7, missed(call::insert, 2, 20))}),
            "  initially {}\n"
            "  [1, 20] thread 0: snapshot(0, 99) found {1=10, 2=20}\n"
            "  [2, 3] thread 0: insert(1, 10) found nothing\n"
            "  [4, 5] thread 0: erase(1) found the key\n"
            "  [6, 7] thread 0: insert(2, 20) found nothing\n");
}

TEST(checker, refuses_a_malformed_history) {
  EXPECT_THROW(verdict({}, {during(2, 1, missed(call::get, 7))}), std::invalid_argument);
  EXPECT_THROW(verdict({{7, 70}, {7, 71}}, {}), std::invalid_argument);
}

}  // namespace
}  // namespace crabtree::linearizability
