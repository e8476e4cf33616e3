// What becomes of arguments: converted, built, kept by a range, or given back after a failure.
#pragma once

#include <algorithm>
#include <array>
#include <chrono>
#include <iterator>
#include <limits>
#include <memory>
#include <numeric>
#include <ranges>
#include <span>
#include <sstream>
#include <stdexcept>
#include <string_view>
#include <tuple>

#include "interface/support/common.hpp"

namespace interface_test {

inline constexpr double infinite = std::numeric_limits<double>::infinity();
inline constexpr double no_number = std::numeric_limits<double>::quiet_NaN();

template <class Range>
auto listed(const Range& range) {
  return std::vector(range.begin(), range.end());
}

TEST(arguments, a_nan_is_refused_before_it_becomes_an_integer) {
  using set_type = crabtree::set<short>;
  void (*const calls[])(set_type&) = {
      [](set_type& set) { set.insert(no_number); },
      [](set_type& set) { (void)set.get(no_number); },
      [](set_type& set) { set.erase(no_number); },
      [](set_type& set) { set.cursor().seek(no_number); },
      [](set_type& set) { (void)set.range(inclusive(no_number), unbounded); },
      [](set_type& set) { set.erase_range(inclusive(no_number), unbounded); },
      [](set_type& set) { set = set_type(&no_number, &no_number + 1); },
      [](set_type& set) { set = set_type(crabtree::sorted_unique, &no_number, &no_number + 1); },
      [](set_type&) { (void)crabtree::bound<short>(inclusive(no_number)); }};
  set_type set{-1, 0, 1};
  for (const auto& call : calls) {
    EXPECT_TRUE(mentions(message_of<std::invalid_argument>([&] { call(set); }), "NaN"))
        << &call - calls;
    EXPECT_EQ(set.size(), 3U);
  }
}

TEST(arguments, a_number_that_no_key_can_hold_lies_beyond_them_all) {
  crabtree::set<short> set{-32768, 2, 32767};
  const std::vector<short> all = listed(set);
  for (const double far : {32769.0, 1e300, infinite}) {
    EXPECT_FALSE(set.contains(far) || set.get(-far) || set.erase(far) || set.erase(-far));
    EXPECT_FALSE(set.ceiling(far) || set.floor(-far));
    EXPECT_TRUE(set.lower(far) == 32767 && set.higher(-far) == -32768);
    EXPECT_EQ(set.snapshot(exclusive(-far), exclusive(far)), all);
    EXPECT_EQ(listed(set.range(exclusive(-far), exclusive(far))), all);
    EXPECT_TRUE(listed(set.range(inclusive(far), unbounded)).empty());
    EXPECT_EQ(set.erase_range(unbounded, inclusive(-far)), 0U);
    EXPECT_TRUE(mentions(message_of<std::invalid_argument>([&] { set.insert(far); }), "range"));
    EXPECT_THROW(crabtree::bound<short>(inclusive(-far)), std::invalid_argument);
  }
  EXPECT_TRUE(set.contains(2.9) && set.contains(32767.9) && set.contains(-32768.9));
  EXPECT_FALSE(set.contains(32768.0) || set.contains(-32769.0));

  const crabtree::set<std::uint64_t, std::greater<std::uint64_t>> down{~std::uint64_t{0}, 0};
  EXPECT_EQ(listed(down.range(exclusive(0x1p64), exclusive(-1.0))), listed(down));
  EXPECT_TRUE(down.contains(-0.5) && !down.contains(0x1p64) && !down.ceiling(-infinite));
}

TEST(arguments, numbers_are_checked_wherever_they_stand_in_a_key) {
  using crabtree::bound;
  using point = std::pair<int, int>;
  struct counted {
    counted(long /*n*/) {}
  };
  EXPECT_THROW((void)bound<point>(inclusive(std::pair{1, no_number})), std::invalid_argument);
  EXPECT_THROW((void)bound<point>(inclusive(std::pair{1e10, 1})), std::invalid_argument);
  EXPECT_THROW(crabtree::detail::check_conversion<counted>(infinite), std::invalid_argument);
  EXPECT_THROW(bound<float>(inclusive(1e300)), std::invalid_argument);
  EXPECT_EQ(bound<float>(inclusive(infinite)).key(), std::numeric_limits<float>::infinity());

  using seconds = std::chrono::duration<double>;
  using moment = std::chrono::time_point<std::chrono::steady_clock, seconds>;
  const crabtree::set<std::array<moment, 2>> spans;
  EXPECT_THROW((void)spans.contains({moment(), moment(seconds(no_number))}), std::invalid_argument);
}

TEST(arguments, an_array_key_may_be_longer_than_a_fold_expression) {
  crabtree::set<std::array<unsigned char, 2000>> set;
  EXPECT_TRUE(set.insert({7}) && set.contains({7}) && !set.contains({}));
  std::ostringstream drawn;
  set.write_dot(drawn);
  EXPECT_TRUE(mentions(drawn.str(), "(7, 0, 0"));
}

// Its operator follows the map, and a function that uses the map.
struct ticket {
  int number;
};
struct ticket_office {
  bool sell(int number) { return sold.insert(ticket{number}); }
  crabtree::set<ticket> sold;
  crabtree::set<ticket, std::less<>> refunded;
};
inline bool operator<(ticket a, ticket b) { return a.number < b.number; }

enum class urgency : std::uint16_t {};
struct ward {
  crabtree::set<urgency> waiting;
};
inline bool operator<(urgency a, urgency b) { return static_cast<int>(a) > static_cast<int>(b); }

enum class old_style : std::uint8_t {};

}  // namespace interface_test

template <>
struct std::less<interface_test::old_style> {
  using first_argument_type = interface_test::old_style;
  bool operator()(const first_argument_type& a, const first_argument_type& b) const {
    return a > b;
  }
};

namespace interface_test {

TEST(arguments, a_specialization_that_looks_like_the_standard_one_is_obeyed) {
  const crabtree::set<old_style> set{old_style{1}, old_style{2}};
  EXPECT_EQ(set.first(), old_style{2});
}

TEST(arguments, an_enum_may_get_its_operator_after_the_map) {
  ward here{};
  for (std::uint16_t i = 0; i < 1000; ++i) here.waiting.insert(urgency(i * 7 % 1000));
  for (std::uint16_t i = 0; i < 1000; i += 2) EXPECT_TRUE(here.waiting.erase(urgency{i}));
  EXPECT_EQ(here.waiting.first(), urgency{999});
  EXPECT_EQ(here.waiting.higher(urgency{500}), urgency{499});
  EXPECT_TRUE(sound(here.waiting.verify()));
}

TEST(arguments, a_key_may_declare_its_operator_after_the_map) {
  ticket_office office;
  EXPECT_TRUE(office.sell(2) && office.sell(1) && !office.sell(2));
  EXPECT_FALSE(office.refunded.contains(ticket{1}));
}

TEST(arguments, sorted_input_may_be_c_strings_in_descending_order) {
  using words = crabtree::set<std::string, std::greater<std::string>>;
  const char* const given[] = {"plum", "fig", "apple", "apple"};
  EXPECT_EQ(listed(words(crabtree::sorted_unique, given, given + 3)),
            std::vector<std::string>(given, given + 3));
  EXPECT_THROW(words(crabtree::sorted_unique, given, given + 4), std::invalid_argument);
}

struct label {
  label(int from) : id(from) { ++built; }
  static inline int built = 0;
  int id;
};
struct label_order {
  using is_transparent = void;
  static int id(const label& key) { return key.id; }
  static int id(int key) { return key; }
  bool operator()(const auto& a, const auto& b) const { return id(a) < id(b); }
};

TEST(arguments, a_transparent_insert_builds_only_the_keys_that_it_adds) {
  crabtree::map<label, int, label_order> map;
  label::built = 0;
  EXPECT_TRUE(map.try_emplace(5, 1) && !map.insert(5, 2) && !map.insert_or_assign(5, 3));
  EXPECT_FALSE(map.insert_or_visit(5, 0, [](const label&, int& n) { ++n; }));
  EXPECT_TRUE(map.get(5) == 4 && label::built == 1);
}

TEST(arguments, a_range_keeps_what_its_bounds_point_to) {
  const std::string tail(40, '-');
  const std::string names[] = {"a" + tail, "b" + tail, "c" + tail};
  const crabtree::set<std::string_view> set(names, names + 3);
  std::string low = "b";
  std::string high = names[2];
  const auto from_strings = set.range(inclusive(low), exclusive(high));
  auto from_views = set.range(inclusive(low.c_str()), exclusive(std::string_view(high))).begin();
  low[0] = high[0] = 'z';
  EXPECT_EQ(listed(from_strings), std::vector<std::string_view>{names[1]});
  EXPECT_EQ(*from_views, names[1]);
  EXPECT_TRUE(++from_views == set.end());

  using digits = std::span<const int>;
  const auto by_first = [](digits a, digits b) { return a[0] < b[0]; };
  static constexpr int stored[] = {1, 2, 3};
  const crabtree::set<digits, decltype(by_first)> spans{{stored, 1}, {stored + 1, 1}};
  const auto above = spans.range(exclusive(std::vector{1}), inclusive(std::array{2}));
  const std::vector<int> reuses_the_block{-9};
  EXPECT_EQ(std::ranges::distance(above), 1);
}

// Its constructor throws on request, before it takes anything.
struct cargo {
  cargo(std::unique_ptr<int>&& offered, bool refuse)
      : content(refuse ? throw std::runtime_error("refused") : std::move(offered)) {}
  std::unique_ptr<int> content;
};

TEST(arguments, a_failed_insert_gives_its_key_back) {
  tiny_map<optimistic, std::vector<int>, cargo> map;
  for (int i = 0; i < 30; ++i) {
    std::vector<int> key{i};
    const int* const buffer = key.data();
    auto content = std::make_unique<int>(i);
    // NOLINTBEGIN(bugprone-use-after-move): that is the point
    EXPECT_THROW(map.try_emplace(std::move(key), std::move(content), true), std::runtime_error);
    ASSERT_TRUE(key == std::vector{i} && content != nullptr);
    EXPECT_TRUE(map.try_emplace(std::move(key), std::move(content), false));
    // NOLINTEND(bugprone-use-after-move)
    map.cvisit({i}, [&](const auto& stored, const cargo&) { EXPECT_EQ(stored.data(), buffer); });
  }
}

TEST(arguments, views_may_point_into_the_entry_of_an_iterator_that_they_move) {
  const crabtree::map<int, std::string> map{{1, "ab"}, {2, ""}, {3, std::string(20, 'c')}};
  std::string joined;
  std::ranges::copy(map | std::views::values | std::views::join, std::back_inserter(joined));
  EXPECT_EQ(joined, "ab" + std::string(20, 'c'));

  auto it = map.begin();
  const std::string& first = it->second;
  const auto copy = it;
  EXPECT_TRUE((++it)->first == 2 && copy->first == 1 && &copy->second == &first);
#ifndef _LIBCPP_VERSION  // libc++ refuses an input iterator here, as the standard allows
  const auto by_length = [](const auto& a, const auto& b) {
    return a.second.size() < b.second.size();
  };
  EXPECT_EQ(std::min_element(map.begin(), map.end(), by_length)->first, 2);
#endif
}

TEST(arguments, an_algorithm_that_would_step_past_the_end_throws) {
  crabtree::set<short> set{1, 2, 3};
  EXPECT_THROW((void)std::next(set.begin(), 4), std::logic_error);
  const auto second = std::next(set.begin());
  set.erase(2);
  EXPECT_TRUE(mentions(
      message_of<std::logic_error>([&] { std::ignore = std::distance(set.begin(), second); }),
      "the end"));
  // The assertions of libstdc++ abort first, and libc++ takes no step at all.
#if !defined(_GLIBCXX_ASSERTIONS) && !defined(_LIBCPP_VERSION)
  EXPECT_THROW((void)std::prev(set.end()), std::logic_error);
#endif
}

}  // namespace interface_test
