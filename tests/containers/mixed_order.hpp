// Keys with parts in `descending`, and keys that are vectors of bytes or UTF-8 strings.
#pragma once

#include <cstddef>
#include <limits>
#include <span>
#include <sstream>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include <crabtree/multimap.hpp>

#include "interface/support/common.hpp"

namespace interface_test {

using crabtree::descending;

TEST(mixed_order, one_part_descends_and_a_prefix_selects_on_the_parts_before_it) {
  using key = std::pair<int, descending<std::string>>;
  const crabtree::set<key> set{{1, "ab"}, {2, "x"}, {1, "b"}, {1, "a"}, {1, ""}, {0, "z"}};
  EXPECT_EQ(set.snapshot(crabtree::prefix(1)),
            (std::vector<key>{{1, "b"}, {1, "ab"}, {1, "a"}, {1, ""}}));
  EXPECT_EQ(set.count_range(crabtree::prefix(1, "a")), 1U);
  EXPECT_EQ(set.ceiling({1, "aa"}), key(1, "a"));
}

TEST(mixed_order, a_whole_key_descends) {
  crabtree::multiset<descending<std::string>> words{"ab", "b", "a", "ab"};
  EXPECT_EQ(words.pop_first_in(crabtree::prefix("a")), "ab");
  EXPECT_EQ(words.pop_last_in(crabtree::prefix("a")), "a");
  EXPECT_EQ(words.first(), "b");

  crabtree::set<descending<double>, std::less<>> numbers{1.5, -0.0, 7.0};
  EXPECT_EQ(numbers.first(), 7.0);
  EXPECT_FALSE(numbers.insert(0.0));
  EXPECT_THROW(numbers.insert(std::numeric_limits<double>::quiet_NaN()), std::invalid_argument);
}

TEST(mixed_order, a_part_that_has_no_code_descends_by_its_operator) {
  using key = std::pair<std::vector<std::byte>, descending<std::vector<int>>>;
  const std::vector<std::byte> one{std::byte{1}};
  const crabtree::set<key> set{{one, std::vector{1}}, {one, std::vector{2}}, {{}, std::vector{0}}};
  EXPECT_EQ(set.snapshot(crabtree::prefix(one)),
            (std::vector<key>{{one, std::vector{2}}, {one, std::vector{1}}}));
}

TEST(mixed_order, a_vector_of_bytes_takes_a_vector_or_a_span_as_a_prefix) {
  using bytes = std::vector<unsigned char>;
  crabtree::set<bytes> set{{}, {0}, {0, 0}, {0, 255}, {1}, bytes(400, 1)};
  EXPECT_EQ(set.snapshot(crabtree::prefix(bytes{0})), (std::vector<bytes>{{0}, {0, 0}, {0, 255}}));
  unsigned char start[] = {1, 1};
  const auto ones = crabtree::prefix(std::span(start));
  start[0] = 0;  // the prefix has its own copy
  EXPECT_EQ(set.pop_first_in(ones), bytes(400, 1));
  EXPECT_EQ(std::vector<bytes>(set.begin(), set.end()),
            (std::vector<bytes>{{}, {0}, {0, 0}, {0, 255}, {1}}));
  std::ostringstream drawing;
  set.write_dot(drawing);
  EXPECT_TRUE(mentions(drawing.str(), "(0, 255)"));
}

TEST(mixed_order, a_utf8_string_is_found_by_a_view_or_a_pointer) {
  crabtree::set<std::u8string, std::less<>> set{u8"z", u8"\u00e9t\u00e9", u8"\u00e9"};
  EXPECT_TRUE(set.first() == u8"z");
  EXPECT_TRUE(set.contains(u8"\u00e9") && !set.contains(std::u8string_view(u8"e")));
  EXPECT_EQ(set.count_range(crabtree::prefix(u8"\u00e9")), 2U);
  EXPECT_EQ(std::ranges::distance(set.range(exclusive(u8"z"), unbounded)), 2);
  EXPECT_EQ(set.scan(unbounded, inclusive(u8"\u00e9"), [](const std::u8string&) {}), 2U);
}

}  // namespace interface_test
