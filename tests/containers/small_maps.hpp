// A map starts with a small leaf, and replaces it with larger ones as it fills.
#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <memory_resource>
#include <new>
#include <string>
#include <utility>
#include <vector>

#include <crabtree/detail/operations/access.hpp>

#include "interface/support/common.hpp"

namespace interface_test {

SUITE_IN_BOTH_MODES(small_maps);

// What an allocator has out, and how many more allocations it will grant.
struct small_budget {
  std::size_t bytes = 0;
  std::size_t grants = ~std::size_t{0};
};

// Gives exactly the bytes that were asked for, so that a sanitizer sees any read past a leaf.
template <class T>
struct on_small_budget {
  using value_type = T;

  explicit on_small_budget(small_budget& of) noexcept : budget(&of) {}
  template <class U>
  on_small_budget(const on_small_budget<U>& other) noexcept : budget(other.budget) {}

  T* allocate(std::size_t n) {
    if (budget->grants == 0) throw std::bad_alloc();
    --budget->grants;
    budget->bytes += n * sizeof(T);
    return std::allocator<T>().allocate(n);
  }
  void deallocate(T* block, std::size_t n) noexcept {
    budget->bytes -= n * sizeof(T);
    std::allocator<T>().deallocate(block, n);
  }
  bool operator==(const on_small_budget&) const = default;

  small_budget* budget;
};

template <latching_mode Mode, class Key, class Compare = std::less<Key>>
using budgeted_map = crabtree::map<Key, int, Compare, on_small_budget<std::pair<const Key, int>>,
                                   crabtree::options{.latches = Mode::latches}>;

// Each insert is first refused its memory. Every size is passed, up to several full leaves.
template <class Map, std::invocable<int> KeyOf>
void grows_through_every_size(KeyOf key_of) {
  using key = typename Map::key_type;
  small_budget budget;
  {
    Map map{typename Map::allocator_type(budget)};
    std::map<key, int, typename Map::key_compare> expected;
    unsigned refusals = 0;
    for (int i = 0; i < 300; ++i) {
      const key added = key_of(i * 113 % 300);
      ASSERT_FALSE(map.contains(added));
      budget.grants = 0;
      try {
        map.insert(added, i);
      } catch (const std::bad_alloc&) {
        ++refusals;
        ASSERT_EQ(map.size(), expected.size());
        ASSERT_TRUE(sound(map.verify()));
      }
      budget.grants = ~std::size_t{0};
      map.insert(added, i);
      expected.emplace(added, i);
      if (i > 70 && i % 32 != 0) continue;
      for (const auto& [each, value] : expected) ASSERT_EQ(map.get(each), value);
      ASSERT_EQ(map.first(), typename Map::entry(*expected.begin()));
      ASSERT_EQ(map.last(), typename Map::entry(*expected.rbegin()));
      ASSERT_EQ(map.stats().bytes, budget.bytes);
      ASSERT_TRUE(sound(map.verify()));
    }
    EXPECT_GE(refusals, 6U);
  }
  EXPECT_EQ(budget.bytes, 0U);
}

inline std::string small_word(int i) { return "word " + std::to_string(i); }

TYPED_TEST(small_maps, integers_survive_each_growth_and_each_refusal) {
  grows_through_every_size<budgeted_map<TypeParam, std::int64_t>>([](int i) { return i - 150; });
}

TYPED_TEST(small_maps, strings_of_any_length_survive_each_growth_and_each_refusal) {
  grows_through_every_size<budgeted_map<TypeParam, std::string>>(small_word);
  grows_through_every_size<budgeted_map<TypeParam, std::string>>(
      [](int i) { return std::string(static_cast<std::size_t>(i), 'x') + small_word(i); });
}

TEST(small_maps, wide_keys_and_own_comparators_survive_each_growth_and_each_refusal) {
  using wide = std::pair<std::int64_t, std::int64_t>;
  grows_through_every_size<budgeted_map<optimistic, wide>>([](int i) { return wide{i % 7, i}; });
  const auto backward = [](short a, short b) { return a > b; };
  grows_through_every_size<budgeted_map<optimistic, short, decltype(backward)>>(
      [](int i) { return static_cast<short>(i); });
}

// Its blocks start at each offset within a cache line in turn, and are followed by marked bytes.
class fenced_resource : public std::pmr::memory_resource {
  static constexpr std::size_t line = 64;
  static constexpr char mark = '#';

  void* do_allocate(std::size_t bytes, std::size_t alignment) override {
    const std::size_t offset = blocks_++ * alignment % line;
    auto* const start = static_cast<char*>(source_.allocate(offset + bytes + line, line));
    std::fill_n(start + offset + bytes, line, mark);
    return start + offset;
  }
  void do_deallocate(void* block, std::size_t bytes, std::size_t /*alignment*/) override {
    EXPECT_EQ(std::string(static_cast<char*>(block) + bytes, line), std::string(line, mark));
  }
  [[nodiscard]] bool do_is_equal(const memory_resource& other) const noexcept override {
    return this == &other;
  }

  std::pmr::monotonic_buffer_resource source_;
  std::size_t blocks_ = 0;
};

TEST(small_maps, a_leaf_of_odd_size_stays_within_its_block) {
  fenced_resource resource;
  for (int entries = 1; entries < 40; ++entries) {
    crabtree::map<std::int64_t, short, std::less<>, std::pmr::polymorphic_allocator<>> map(
        &resource);
    for (int i = 0; i < entries; ++i) map.insert(i, short{1});
  }
}

TYPED_TEST(small_maps, a_few_entries_take_a_fraction_of_a_full_leaf) {
  small_budget budget;
  budgeted_map<TypeParam, std::int64_t> integers{on_small_budget<int>(budget)};
  budgeted_map<TypeParam, std::string> strings{on_small_budget<int>(budget)};
  for (int i = 0; i < 20; ++i) {
    integers.insert(i, i);
    strings.insert(small_word(i), i);
    const auto entries = static_cast<std::size_t>(i) + 1;
    ASSERT_LE(integers.stats().bytes, 260 + 16 * entries);
    ASSERT_LE(strings.stats().bytes, 400 + 32 * entries);
  }
}

TEST(small_maps, the_size_does_not_follow_the_number_of_cores) {
  const auto bytes_with = [](unsigned stripes) {
    small_budget budget;
    budgeted_map<optimistic, std::int64_t> map{on_small_budget<int>(budget)};
    auto& process = *crabtree::detail::access::tree(map).home;
    const unsigned real = std::exchange(process.stripes, stripes);
    for (int i = 0; i < 100; ++i) map.insert(i, i);
    const std::size_t bytes = budget.bytes;
    map = budgeted_map<optimistic, std::int64_t>{on_small_budget<int>(budget)};
    process.stripes = real;
    return bytes;
  };
  EXPECT_LE(bytes_with(256), bytes_with(8));
}

// Key 0 is there from the start, and the others arrive in order, so none may be seen to vanish.
TYPED_TEST(small_maps, a_reader_loses_no_key_while_the_leaf_grows) {
  constexpr int keys = 40;
  using map_type = crabtree::map<std::int64_t, int, std::less<>, std::allocator<int>,
                                 crabtree::options{.latches = TypeParam::latches}>;
  std::vector<map_type> maps(scaled(2000));
  for (map_type& map : maps) map.insert(0, 0);
  std::atomic<std::size_t> current = 0;
  in_parallel(2, [&](unsigned thread) {
    if (thread == 0) {
      for (map_type& map : maps) {
        for (int key = 1; key < keys; ++key) map.insert(-key, key);
        current.fetch_add(1, std::memory_order_relaxed);
      }
      return;
    }
    for (std::size_t at = 0; at < maps.size(); at = current.load(std::memory_order_relaxed)) {
      const auto first = maps[at].first();
      ASSERT_TRUE(first && first->first == -first->second);
      ASSERT_EQ(maps[at].get(first->first), first->second);
      ASSERT_EQ(maps[at].get(0), 0);
    }
  });
}

}  // namespace interface_test
