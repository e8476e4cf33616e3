// parallel_range: its parts cover the range exactly, are even, and stay exact beside writers.
#include <algorithm>
#include <atomic>
#include <cstddef>
#include <functional>
#include <numeric>
#include <random>
#include <string>
#include <thread>
#include <vector>

#include <gtest/gtest.h>

#include <crabtree/detail/operations/access.hpp>
#include <crabtree/map.hpp>
#include <crabtree/set.hpp>
#include <crabtree/tbb.hpp>

#include "run_parts.hpp"

namespace {

using crabtree::exclusive;
using crabtree::inclusive;
using crabtree::on_underflow;
using crabtree::options;
using crabtree::parallel_range;
using crabtree::unbounded;

using small_map =
    crabtree::map_with<int, int, options{.leaf_capacity = 4, .inner_capacity = 4}, std::less<>>;
using small_range = parallel_range<small_map>;

// The other latching mode, and keys that are searched with the comparator.
using word_set = crabtree::set_with<
    std::string,
    options{.latches = crabtree::latching::crabbing, .leaf_capacity = 3, .inner_capacity = 3},
    std::greater<>>;

static_assert(std::ranges::input_range<small_range>);
static_assert(!std::constructible_from<small_range, small_map>);

std::vector<int> numbers(int first, int end) {
  std::vector<int> all(static_cast<std::size_t>(end - first));
  std::iota(all.begin(), all.end(), first);
  return all;
}

small_map shuffled_map(int size) {
  std::vector<int> keys = numbers(0, size);
  std::shuffle(keys.begin(), keys.end(), std::mt19937(1));
  small_map map;
  for (const int key : keys) map.insert(key, -key);
  return map;
}

void append_keys(const small_range& part, std::vector<int>& keys) {
  part.scan([&](int key, int /*value*/) { keys.push_back(key); });
}

std::vector<int> keys_of(const small_range& range) { return parts::collect(range, append_keys); }

std::size_t size_of(const small_range& part) {
  return part.scan([](int /*key*/, int /*value*/) {});
}

TEST(parallel_range, reduces_each_kind_of_bound_in_order) {
  const small_map map = shuffled_map(1000);
  EXPECT_EQ(keys_of(parallel_range(map)), numbers(0, 1000));
  EXPECT_EQ(keys_of(parallel_range(map, unbounded, exclusive(700))), numbers(0, 700));
  EXPECT_EQ(keys_of(parallel_range(map, exclusive(5), unbounded)), numbers(6, 1000));
  for (int low = 100; low < 110; ++low) {
    EXPECT_EQ(keys_of(parallel_range(map, inclusive(low), inclusive(2 * low))),
              numbers(low, 2 * low + 1));
  }
}

TEST(parallel_range, a_body_can_iterate_and_change_values_in_place) {
  small_map map = shuffled_map(1000);
  parts::for_each(parallel_range(map, inclusive(10), exclusive(900)), [&](const small_range& part) {
    map.visit_range(part.lo(), part.hi(), [](int key, int& value) { value += key + 1; });
  });
  const auto changed_once = [](const small_range& part, std::vector<int>& keys) {
    for (const auto& [key, value] : part) {
      if (value == 1) keys.push_back(key);
    }
  };
  EXPECT_EQ(parts::collect(parallel_range(map), changed_once), numbers(10, 900));
}

TEST(parallel_range, ranges_without_entries_are_empty_and_indivisible) {
  const small_map fresh;
  const small_map map = shuffled_map(100);
  for (small_range range : {parallel_range(fresh), parallel_range(map, inclusive(100), unbounded),
                            parallel_range(map, inclusive(90), inclusive(10)),
                            parallel_range(map, exclusive(50), exclusive(51))}) {
    EXPECT_TRUE(range.empty());
    EXPECT_FALSE(range.is_divisible());
    EXPECT_TRUE(range.begin() == range.end());
    EXPECT_THROW(small_range(range, tbb::split{}), std::logic_error);
  }
}

TEST(parallel_range, takes_wider_bounds_only_if_they_fit_a_key) {
  const small_map map = shuffled_map(100);
  EXPECT_EQ(size_of(parallel_range(map, inclusive(10LL), exclusive(30LL))), 20U);
  EXPECT_THROW(parallel_range(map, unbounded, exclusive(1LL << 40)), std::invalid_argument);
}

TEST(parallel_range, splitting_ends_with_one_part_for_each_leaf) {
  const small_map map = shuffled_map(2000);
  const auto all = parts::split(parallel_range(map), 30);
  EXPECT_EQ(all.size(), map.stats().leaves);
  for (const small_range& part : all) EXPECT_FALSE(part.empty());
}

TEST(parallel_range, parts_are_even) {
  const small_map map = shuffled_map(16000);
  const auto all = parts::split(parallel_range(map), 4);
  ASSERT_EQ(all.size(), 16U);
  for (const small_range& part : all) EXPECT_NEAR(static_cast<double>(size_of(part)), 1000, 250);
}

// The windows pass over every separator, so some have one of the root's just inside an end.
TEST(parallel_range, halves_are_even_wherever_the_range_lies) {
  const small_map map = shuffled_map(3000);
  for (const int width : {40, 600}) {
    for (int low = 0; low + width <= 3000; low += width / 40) {
      const auto halves =
          parts::split(parallel_range(map, inclusive(low), exclusive(low + width)), 1);
      ASSERT_EQ(halves.size(), 2U);
      ASSERT_NEAR(halves[1].lo().key(), low + 0.5 * width, 0.1 * width) << "from " << low;
    }
  }
}

TEST(parallel_range, a_set_of_strings_splits_in_its_own_order) {
  word_set words;
  for (int i = 1000; i < 2000; ++i) words.insert(std::to_string(i) + " is too long for its cell");
  EXPECT_EQ(parts::split(parallel_range(words), 30).size(), words.stats().leaves);

  std::vector<int> seen = parts::collect(parallel_range(words, inclusive("18"), exclusive("12")),
                                         [](const auto& part, std::vector<int>& keys) {
                                           for (const std::string& word : part) {
                                             keys.push_back(std::stoi(word));
                                           }
                                         });
  std::ranges::reverse(seen);
  EXPECT_EQ(seen, numbers(1200, 1800));

  EXPECT_EQ(std::ranges::distance(parallel_range(words, crabtree::prefix("15"))), 100);
  EXPECT_TRUE(parallel_range(words, crabtree::prefix("2")).empty());
}

// Multiples of `stride` stay, and the writers sweep all other keys in and out, so that nodes split,
// shift and merge throughout. Passes go on until the writers have done their sweeps.
constexpr int key_count = 1024;
constexpr int stride = 16;

void check_beside_writers(const std::function<void(int key, bool add)>& write,
                          const std::function<std::vector<int>()>& pass) {
  for (int key = 0; key < key_count; key += stride) write(key, true);
  std::atomic<int> running = 2;
  const auto writer = [&](int parity) {
    for (int sweep = 0; sweep < (crabtree::detail::thread_sanitizer ? 10 : 100); ++sweep) {
      for (int key = parity; key < key_count; key += 2) {
        if (key % stride != 0) write(key, sweep % 2 == 0);
      }
    }
    --running;
  };
  const std::jthread even(writer, 0);
  const std::jthread odd(writer, 1);
  do {
    const std::vector<int> keys = pass();
    ASSERT_TRUE(std::ranges::adjacent_find(keys, std::greater_equal()) == keys.end());
    ASSERT_EQ(std::ranges::count_if(keys, [](int key) { return key % stride == 0; }),
              key_count / stride);
  } while (running != 0);
}

void check_map_beside_writers(on_underflow underflow) {
  small_map map;
  crabtree::detail::access::configure(map, {.underflow = underflow});
  check_beside_writers([&](int key, bool add) { add ? map.insert(key, key) : map.erase(key); },
                       [&] { return keys_of(parallel_range(map)); });
  EXPECT_TRUE(map.verify().ok()) << map.verify();
}

TEST(parallel_range, keeps_the_scan_guarantees_beside_rebalancing_writers) {
  check_map_beside_writers(on_underflow::rebalance);
}

TEST(parallel_range, keeps_the_scan_guarantees_beside_lazy_writers) {
  check_map_beside_writers(on_underflow::free_at_empty);
}

// Crabbing frees nodes and keys at once, so a separator read without its latch is a sanitizer
// error.
TEST(parallel_range, keeps_the_scan_guarantees_beside_crabbing_writers) {
  word_set words;
  const auto write = [&](int key, bool add) {
    const std::string word = std::to_string(9999 - key) + " is too long for its cell";
    add ? words.insert(word) : words.erase(word);
  };
  const auto append = [](const auto& part, std::vector<int>& keys) {
    for (const std::string& word : part) keys.push_back(9999 - std::stoi(word));
  };
  check_beside_writers(write, [&] { return parts::collect(parallel_range(words), append); });
  EXPECT_TRUE(words.verify().ok()) << words.verify();
}

}  // namespace
