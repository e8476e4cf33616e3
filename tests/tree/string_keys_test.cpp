// String keys: those that are alike stay apart, and their codes never show through.
#include <gtest/gtest.h>

#include <algorithm>
#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include <crabtree/map.hpp>
#include <crabtree/multimap.hpp>
#include <crabtree/set.hpp>

#include "support/random.hpp"

namespace crabtree::test {
namespace {

TEST(string_keys, with_equal_hashes_stay_apart) {
  std::map<unsigned, std::vector<std::string>> by_hash;
  const std::vector<std::string>* alike = nullptr;
  for (int i = 100'000; alike == nullptr; ++i) {
    const std::string key = "same head " + std::to_string(i);
    auto& same = by_hash[detail::word_reader(key).hash()];
    same.push_back(key);
    if (same.size() == 8) alike = &same;
  }

  map<std::string, int> numbers{{"", -1}};  // which leaves the leaf no prefix
  for (unsigned i = 0; i < 8; i += 2) ASSERT_TRUE(numbers.insert((*alike)[i], static_cast<int>(i)));
  for (unsigned i = 0; i < 8; ++i) {
    EXPECT_EQ(numbers.get((*alike)[i]),
              i % 2 == 0 ? std::optional(static_cast<int>(i)) : std::nullopt);
    EXPECT_EQ(numbers.insert((*alike)[i], static_cast<int>(i)), i % 2 != 0);
  }
  EXPECT_TRUE(numbers.erase((*alike)[5]));
  EXPECT_FALSE(numbers.erase((*alike)[5]));
  EXPECT_EQ(numbers.get((*alike)[6]), 6);
  EXPECT_TRUE(numbers.verify().ok()) << numbers.verify();
}

// A key with the hash of `key`, which differs from it only in the three bytes from `at`.
std::optional<std::string> twin_of(const std::string& key, std::size_t at) {
  const unsigned hash = detail::word_reader(key).hash();
  random_source random(at);
  std::string other = key;
  for (int tries = 0; tries < 100'000; ++tries) {
    for (std::size_t i = at; i < at + 3; ++i) other[i] = static_cast<char>(random.next());
    if (other != key && detail::word_reader(other).hash() == hash) return other;
  }
  return std::nullopt;
}

// A hash alone tells most keys apart, which would hide a comparison that skips some bytes.
TEST(string_keys, with_equal_hashes_are_compared_in_the_prefix_of_a_page_and_after_it) {
  for (const std::size_t shared : {3U, 8U, 31U, 32U, 33U, 70U, 130U, 300U}) {
    const std::string stem(shared, 's');
    for (const std::size_t at : {std::size_t{0}, shared / 2 - 1, shared - 3, shared, shared + 37}) {
      SCOPED_TRACE("byte " + std::to_string(at) + ", prefix " + std::to_string(shared));
      const std::string present = stem + std::string(40, 't');
      const std::string absent = twin_of(present, at).value_or(present);
      ASSERT_NE(absent, present);
      map<std::string, int> numbers;
      // Enough to fill the page, unless their prefix is stored once.
      for (int i = 0; i < 30; ++i) numbers.insert(stem + char('0' + i) + std::string(30, 'f'), 0);
      ASSERT_TRUE(numbers.insert(present, 1));
      ASSERT_EQ(numbers.stats().leaves, 1U);
      EXPECT_FALSE(numbers.contains(absent));
      EXPECT_EQ(numbers.get(absent), std::nullopt);
      EXPECT_FALSE(numbers.erase(absent));
      EXPECT_TRUE(numbers.insert(absent, 2));
      EXPECT_EQ(numbers.get(present), 1);
      EXPECT_EQ(numbers.get(absent), 2);
    }
  }
}

// Stands for one key, and counts the keys that it is compared with which were never inserted.
template <class Key>
struct wary_probe {
  friend bool operator<(const wary_probe& a, const Key& b) { return a.wanted < a.noted(b); }
  friend bool operator<(const Key& a, const wary_probe& b) { return b.noted(a) < b.wanted; }
  friend bool operator>(const wary_probe& a, const Key& b) { return b < a; }
  friend bool operator>(const Key& a, const wary_probe& b) { return b < a; }

  [[nodiscard]] Key noted(const Key& shown) const {
    strangers += static_cast<int>(!inserted.contains(shown));
    return shown;
  }

  const Key& wanted;
  const std::set<Key>& inserted;
  int& strangers;
};

template <class Compare, class Key>
void expect_only_whole_keys(const std::function<Key(int)>& key_at) {
  std::set<Key> inserted;
  set<Key, Compare> keys;
  for (int i = 0; i < 600; ++i) keys.insert(*inserted.insert(key_at(i * 7919 % 1000)).first);
  ASSERT_GT(keys.stats().leaves, 4U);
  int strangers = 0;
  for (const Key& key : inserted) {
    EXPECT_TRUE(keys.contains(wary_probe<Key>{key, inserted, strangers}));
  }
  EXPECT_EQ(strangers, 0);
}

// The start of a code divides two leaves, but it is the code of no key.
TEST(string_keys, are_shown_whole_to_a_transparent_comparator) {
  const auto text = [](int i) { return std::to_string(i) + " and a tail that no separator needs"; };
  expect_only_whole_keys<std::greater<>, std::string>(text);
  expect_only_whole_keys<std::less<>, std::pair<std::string, int>>(
      [&](int i) { return std::pair(text(i / 2), i); });
}

template <class Compare>
void expect_prefixes_of_low_bytes() {
  std::vector<std::string> texts{""};
  for (std::size_t i = 0; texts[i].size() < 3; ++i) {
    for (const char byte : {'\0', '\1', '\2', 'a', '\xff'}) texts.push_back(texts[i] + byte);
  }
  multimap<std::string, int, Compare> entries;
  for (const int copy : {1, 2}) {
    for (const std::string& text : texts) entries.insert(text, copy);
  }
  for (const std::string& start : texts) {
    const auto has_it = [&](const std::string& text) { return text.starts_with(start); };
    EXPECT_EQ(entries.count_range(prefix(start)),
              2 * static_cast<std::size_t>(std::ranges::count_if(texts, has_it)))
        << testing::PrintToString(start);
  }
}

// In a multimap a number follows the string, so these bytes are escaped in its code.
TEST(string_keys, of_a_multimap_are_found_by_prefixes_with_the_bytes_0_and_1) {
  expect_prefixes_of_low_bytes<std::less<std::string>>();
  expect_prefixes_of_low_bytes<std::greater<std::string>>();
}

// Most pages hold a few long keys, and the rest hold most of the entries. A small sample misses
// those.
TEST(string_keys, of_very_unequal_sizes_are_estimated_within_a_factor_of_two) {
  constexpr std::uint64_t shelves = 1200;
  const auto shelf = [](std::uint64_t number) { return std::to_string(100'000 + number); };
  random_source random(1);
  map<std::string, int> books;
  for (std::uint64_t number = 0; number < shelves; ++number) {
    const bool crowded = random.one_in(24);
    for (int i = 0; i < (crowded ? 300 : 10); ++i) {
      books.insert(shelf(number) + std::to_string(i) + std::string(crowded ? 0 : 160, '.'), 0);
    }
  }
  for (int turn = 0; turn < 300; ++turn) {
    const std::uint64_t first = random.below(shelves);
    const auto low = inclusive(shelf(first));
    const auto high = exclusive(shelf(first + 1 + random.below(shelves - first)));
    const std::size_t count = books.count_range(low, high);
    const std::size_t estimate = books.estimate_range(low, high);
    ASSERT_TRUE(estimate <= 2 * count && count <= 2 * estimate) << estimate << " for " << count;
  }
}

TEST(string_keys, do_not_keep_the_bytes_of_a_much_longer_neighbor_that_has_gone) {
  map<std::string, int> numbers;
  const std::string huge(1'000'000, 'a');
  ASSERT_TRUE(numbers.insert(huge, 0) && numbers.insert(huge.substr(0, 200), 1));
  ASSERT_TRUE(numbers.erase(huge));
  numbers.shrink_to_fit();
  EXPECT_LT(numbers.stats().bytes, 10'000U);
}

}  // namespace
}  // namespace crabtree::test
