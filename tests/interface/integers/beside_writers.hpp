// Atomicity and the guarantees of scans, while other threads split, shift and merge nodes.
#pragma once

#include <algorithm>
#include <array>
#include <functional>
#include <numeric>

#include "interface/integers/numbers.hpp"

namespace interface_test {

SUITE_IN_BOTH_MODES(beside_writers);

inline constexpr number stable_keys = 24;
inline constexpr unsigned churn_steps = scaled(6'000);

// Fills and drains the gaps of `tens(stable_keys)` in waves. Keys that end in 9 are never added.
template <latching_mode Mode>
void churn(numbers<Mode>& map, unsigned writer, unsigned step) {
  const number random = scatter(2 * step + writer);
  const number gap = random % (stable_keys + 1) * 10;
  const number key = gap + 1 + (random >> 8) % 8;
  if (step / 128 % 2 == 0) {
    map.insert(key, key + 1);
  } else if (step % 4 == 0) {
    map.erase_range(exclusive(gap), exclusive(gap + 10));
  } else {
    map.erase(key);
  }
}

inline testing::AssertionResult reshaped(const crabtree::tree_stats& stats) {
  return testing::AssertionResult(stats.merges > 0 && stats.sibling_shifts > 0 &&
                                  stats.cousin_shifts > 0);
}

// Walks the whole map by one of seven means, and returns the entries in ascending order.
template <latching_mode Mode>
std::vector<number_entry> walk(numbers<Mode>& map, unsigned means) {
  std::vector<number_entry> seen;
  const number_callback note = [&](number key, number value) {
    seen.emplace_back(key, value);
    return true;
  };
  const number_bound open;
  auto at = map.cursor();
  if (means == 0) map.scan(open, open, note);
  if (means == 1) map.visit_range(open, open, note);
  if (means == 2) map.cvisit_range(open, open, note);
  if (means == 3) seen.assign(map.begin(), map.end());
  if (means == 4) {
    for (at.seek_first(); at.valid(); at.next()) note(at.key(), at.value());
  }
  if (means == 5) map.scan_reverse(open, open, note);
  if (means == 6) {
    for (at.seek_last(); at.valid(); at.prev()) note(at.key(), at.value());
  }
  if (means >= 5) std::ranges::reverse(seen);
  return seen;
}

TYPED_TEST(beside_writers, walks_yield_each_stable_key_once_and_in_order) {
  auto map = tens<TypeParam>(stable_keys);
  unsigned round = 0;
  beside_two_writers(
      3 * churn_steps, [&](unsigned writer, unsigned step) { churn<TypeParam>(map, writer, step); },
      [&] {
        const unsigned means = round++ % 7;
        number previous = 0;
        number stable = 0;
        for (const auto& [key, value] : walk<TypeParam>(map, means)) {
          ASSERT_TRUE(key > previous && key % 10 != 9 && value == key + 1)
              << key << " after " << previous << " by means " << means;
          previous = key;
          stable += key % 10 == 0 ? 1 : 0;
        }
        ASSERT_EQ(stable, stable_keys) << "by means " << means;
      });
  EXPECT_TRUE(reshaped(map.stats()));
  EXPECT_TRUE(sound(map.verify()));
}

// One writer adds one to each stable value in turn, from the left. So at any instant the counts
// never rise from left to right, and differ by one at most.
TYPED_TEST(beside_writers, a_snapshot_shows_a_state_that_existed) {
  auto map = tens<TypeParam>(stable_keys);
  beside_two_writers(
      3 * churn_steps,
      [&](unsigned writer, unsigned step) {
        if (writer == 0) map.visit((step % stable_keys + 1) * 10, increment);
        churn<TypeParam>(map, writer, step);
      },
      [&] {
        key_list counts;
        for (const auto& [key, value] : map.snapshot(unbounded, unbounded)) {
          if (key % 10 == 0) counts.push_back(value - key);
        }
        ASSERT_TRUE(counts.size() == stable_keys &&
                    std::is_sorted(counts.rbegin(), counts.rend()) &&
                    counts.front() - counts.back() <= 1)
            << testing::PrintToString(counts);
      });
  EXPECT_TRUE(reshaped(map.stats()));
}

// A token hops about between 1000 and 2000, arriving before it leaves, so one is always there.
TYPED_TEST(beside_writers, nearest_key_calls_never_miss_a_hopping_token) {
  auto map = tens<TypeParam>(stable_keys);
  for (number key = 3000; key < 3008; ++key) map.insert(key, 0);
  number token = 1500;
  map.insert(token, 0);
  const auto is_token = [](const std::optional<number_entry>& found) {
    return found && found->first > 1000 && found->first < 2000;
  };
  beside_two_writers(
      2 * churn_steps,
      [&](unsigned writer, unsigned step) {
        const number next = 1001 + scatter(step) % 999;
        if (writer == 1) churn<TypeParam>(map, writer, step);
        if (writer == 0 && map.insert(next, 0)) map.erase(std::exchange(token, next));
      },
      [&] {
        ASSERT_TRUE(is_token(map.ceiling(1000)) && is_token(map.higher(1000)));
        ASSERT_TRUE(is_token(map.floor(2000)) && is_token(map.lower(2000)));
      });
}

TYPED_TEST(beside_writers, an_overwritten_key_is_never_absent) {
  auto map = tens<TypeParam>(stable_keys);
  key_list keys = keys_of(map);
  std::vector<std::optional<number>> results(keys.size());
  beside_two_writers(
      churn_steps,
      [&](unsigned writer, unsigned step) {
        EXPECT_FALSE(map.insert_or_assign(keys[step % 4], step));
        churn<TypeParam>(map, writer, step);
      },
      [&] {
        ASSERT_EQ(map.get_many(keys, results), stable_keys);
        for (const number key : keys) ASSERT_TRUE(map.contains(key) && map.get(key)) << key;
      });
}

TYPED_TEST(beside_writers, pops_and_extracts_hand_out_each_entry_once) {
  constexpr number each = scaled(3'000);
  auto map = tens<TypeParam>(0);
  std::array<key_list, 5> taken;
  in_parallel(4, [&](unsigned thread) {
    for (number i = 0; i < each; ++i) {
      map.insert(4 * i + thread, 4 * i + thread);
      if (i < 20) continue;
      if (i % 3 == 0) {
        if (const auto value = map.extract(4 * i - 7)) taken[thread].push_back(*value);
      } else if (const auto entry = i % 3 == 1 ? map.pop_first() : map.pop_last()) {
        taken[thread].push_back(entry->second);
      } else {
        ADD_FAILURE() << "a pop found nothing in a map that was never empty";
      }
    }
  });
  key_list all = keys_of(map);
  for (const key_list& part : taken) all.insert(all.end(), part.begin(), part.end());
  std::sort(all.begin(), all.end());
  key_list expected(4 * each);
  std::iota(expected.begin(), expected.end(), 0);
  EXPECT_TRUE(all == expected);
  EXPECT_TRUE(sound(map.verify()));
}

TYPED_TEST(beside_writers, counters_lose_no_increment_and_no_callback_runs_twice) {
  auto map = tens<TypeParam>(0);
  number drained = 0;
  beside_two_writers(
      2 * churn_steps,
      [&](unsigned writer, unsigned step) {
        int calls = 0;
        const bool added =
            map.insert_or_visit(scatter(2 * step + writer) % 40, 1, [&](auto, auto& count) {
              ++count;
              ++calls;
            });
        EXPECT_EQ(calls, added ? 0 : 1);
      },
      [&] { drained += map.extract(scatter(drained) % 40).value_or(0); });
  while (const auto rest = map.pop_first()) drained += rest->second;
  EXPECT_EQ(drained, number{4} * churn_steps);
}

// The notes are plain memory, so ThreadSanitizer reports it if the map does not order them.
TYPED_TEST(beside_writers, a_stored_value_publishes_earlier_writes) {
  auto map = tens<TypeParam>(2);
  key_list notes(std::size_t{2} * churn_steps);
  map.insert(0, 0);
  map.insert(1, 0);
  beside_two_writers(
      churn_steps,
      [&](unsigned writer, unsigned step) {
        const number index = 2 * step + writer;
        if (index != 0) notes[index] = index;
        map.insert_or_assign(number{writer}, index);
      },
      [&] {
        const number got = map.get(1).value_or(0);
        const number first = map.first().value_or(number_entry()).second;
        ASSERT_TRUE(notes[got] == got && notes[first] == first);
      });
}

TYPED_TEST(beside_writers, size_never_wraps) {
  auto map = tens<TypeParam>(8);
  beside_two_writers(
      churn_steps,
      [&](unsigned writer, unsigned step) {
        if (writer == 0) map.insert(step, 0);
        if (writer == 1) map.pop_first();
      },
      [&] { ASSERT_TRUE(map.size() <= churn_steps + 8 && map.stats().size <= churn_steps + 8); });
  EXPECT_EQ(map.size(), keys_of(map).size());
}

// A reader can see an erase in one stripe and miss the insert in another. Threads hardly ever show
// that, so this sets up the sum that the reader would find.
TYPED_TEST(beside_writers, a_sum_of_stripes_below_zero_reads_as_zero) {
  auto map = tens<TypeParam>(1);
  crabtree::detail::access::tree(map).first_stripe.add(crabtree::detail::tally::size, -2);
  EXPECT_EQ(map.size(), 0U);
  EXPECT_EQ(map.stats().size, 0U);
}

TYPED_TEST(beside_writers, racing_first_inserts_all_land) {
  std::vector<numbers<TypeParam>> maps(scaled(400));
  std::vector<std::atomic<unsigned>> winners(maps.size());
  std::atomic<std::size_t> arrivals = 0;
  in_parallel(2, [&](unsigned thread) {
    for (std::size_t i = 0; i < maps.size(); ++i) {
      // Spinning, because a thread woken from sleep comes too late to race.
      ++arrivals;
      for (unsigned spins = 1; arrivals < 2 * (i + 1); ++spins) {
        if (spins % 65536 == 0) std::this_thread::yield();
      }
      winners[i] += maps[i].insert(7, 0) ? 1 : 0;
      maps[i].insert(number{thread}, number{0});
    }
  });
  for (std::size_t i = 0; i < maps.size(); ++i) {
    ASSERT_TRUE(winners[i] == 1 && keys_of(maps[i]) == (key_list{0, 1, 7}));
    ASSERT_TRUE(sound(maps[i].verify()));
  }
}

TYPED_TEST(beside_writers, clear_removes_all_that_was_added_before_it) {
  auto map = tens<TypeParam>(0);
  std::array<std::atomic<number>, 2> added{};
  beside_two_writers(
      churn_steps,
      [&](unsigned writer, unsigned step) {
        map.insert(number{2 * step + writer}, number{0});
        added[writer] = step + 1;
      },
      [&] {
        const number before[] = {added[0], added[1]};
        map.clear();
        for (const number key : keys_of(map)) ASSERT_GE(key / 2, before[key % 2]);
      });
  EXPECT_EQ(map.size(), keys_of(map).size());
  EXPECT_TRUE(sound(map.verify()));
}

}  // namespace interface_test
