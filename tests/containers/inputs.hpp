// Ranges whose iterators reuse a buffer or have effects. Each input is long enough for a map to
// start looking ahead, if it thought that it could.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <iterator>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include <crabtree/multimap.hpp>

#include "interface/support/common.hpp"

namespace interface_test {

// Claims to be a forward iterator, and gives whatever `make` returns for its position.
template <class Reference>
struct making_iterator {
  using iterator_category = std::forward_iterator_tag;
  using value_type = std::remove_cvref_t<Reference>;
  using difference_type = std::ptrdiff_t;

  Reference operator*() const { return (*make)(at); }
  making_iterator& operator++() { return ++at, *this; }
  making_iterator operator++(int) { return {make, at++}; }
  bool operator==(const making_iterator&) const = default;

  const std::function<Reference(long)>* make = nullptr;
  long at = 0;
};

template <class Reference, class Map>
std::size_t insert_made(Map& map, long n, const std::function<Reference(long)>& make) {
  return map.insert(making_iterator<Reference>{&make, 0}, making_iterator<Reference>{&make, n});
}

inline constexpr long long_input = 40'000;

// No two positions of an input share one.
constexpr long key_at(long position) { return position * 7919 % 1'000'003; }

using long_pair = std::pair<long, long>;

template <class Map>
void expect_each_position(const Map& map) {
  EXPECT_TRUE(sound(map.verify()));
  long right = 0;
  map.scan(unbounded, unbounded,
           [&](long key, long value) { right += long{key == key_at(value)}; });
  EXPECT_EQ(right, long_input);
}

template <class Map>
void fill_from_one_row() {
  Map map;
  long_pair row;
  long reads = 0;
  insert_made<const long_pair&>(map, long_input, [&](long i) -> const long_pair& {
    ++reads;
    return row = {key_at(i), i};
  });
  EXPECT_EQ(reads, long_input);
  expect_each_position(map);
}

TEST(inputs, may_refer_to_one_object_and_are_read_once) {
  fill_from_one_row<crabtree::map<long, long>>();
  fill_from_one_row<crabtree::multimap<long, long>>();
}

TEST(inputs, may_be_text_in_one_buffer) {
  crabtree::set<std::string> set;
  std::string buffer;
  insert_made<const char*>(set, long_input, [&](long i) {
    return (buffer = "a name of some length, " + std::to_string(key_at(i))).c_str();
  });
  EXPECT_EQ(set.size(), std::size_t{long_input});
  EXPECT_TRUE(sound(set.verify()));
}

TEST(inputs, see_each_entry_in_before_the_next_is_asked_for) {
  crabtree::map<long, long> map;
  insert_made<long_pair>(
      map, long_input, [&](long i) { return long_pair(key_at(i), static_cast<long>(map.size())); });
  expect_each_position(map);
}

// Walks an array, and writes each key only as it arrives there.
struct late_iterator {
  using iterator_concept = std::contiguous_iterator_tag;
  using element_type = long_pair;
  using value_type = long_pair;
  using difference_type = std::ptrdiff_t;

  long_pair& operator*() const { return *at; }
  long_pair* operator->() const { return at; }
  long_pair& operator[](difference_type n) const { return at[n]; }
  late_iterator& operator+=(difference_type n) {
    at += n;
    at->first = key_at(at->second);
    return *this;
  }
  late_iterator& operator-=(difference_type n) { return *this += -n; }
  late_iterator& operator++() { return *this += 1; }
  late_iterator& operator--() { return *this -= 1; }
  late_iterator operator++(int) { return {(++*this).at - 1}; }
  late_iterator operator--(int) { return {(--*this).at + 1}; }
  friend late_iterator operator+(late_iterator it, difference_type n) { return it += n; }
  friend late_iterator operator+(difference_type n, late_iterator it) { return it += n; }
  friend late_iterator operator-(late_iterator it, difference_type n) { return it -= n; }
  friend difference_type operator-(late_iterator a, late_iterator b) { return a.at - b.at; }
  auto operator<=>(const late_iterator&) const = default;

  long_pair* at = nullptr;
};

TEST(inputs, in_an_array_may_change_after_the_map_has_looked_ahead) {
  using map_type = crabtree::map<long, long>;
  using tree = crabtree::detail::access::tree_of<map_type>;
  static_assert(crabtree::detail::may_look_ahead<late_iterator, late_iterator, tree>);
  using moved = std::move_iterator<std::vector<long_pair>::iterator>;
  static_assert(crabtree::detail::may_look_ahead<moved, moved, tree>);

  std::vector<long_pair> rows;
  for (long i = 0; i <= long_input; ++i) rows.emplace_back(0, i);
  expect_each_position(map_type(late_iterator{rows.data()}, late_iterator{&rows.back()}));
}

TEST(inputs, of_large_elements_take_the_stack_of_a_few) {
  struct tile {
    operator long() const { return position; }
    long position;
    std::array<char, 2048> pixels;
  };
  using element = std::pair<long, tile>;
  const auto start = reinterpret_cast<std::uintptr_t>(__builtin_frame_address(0));
  std::uintptr_t lowest = start;
  crabtree::map<long, long> map;
  insert_made<element>(map, long_input, [&](long i) {
    lowest = std::min(lowest, reinterpret_cast<std::uintptr_t>(__builtin_frame_address(0)));
    return element(key_at(i), {i, {}});
  });
  EXPECT_LT(start - lowest, 16 * sizeof(element));
  expect_each_position(map);
}

}  // namespace interface_test
