// write_dot, judged by what Graphviz makes of its output.
#include <algorithm>
#include <array>
#include <cstdint>
#include <locale>
#include <sstream>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <crabtree/set.hpp>

#include "figure2.hpp"
#include "graphviz.hpp"

namespace {

using namespace std::string_literals;
using graphviz::occurrences;
using testing::HasSubstr;
using testing::IsSupersetOf;
using testing::Not;
using texts = std::vector<std::string>;

std::string dot_of(const auto& tree) {
  std::ostringstream out;
  tree.write_dot(out);
  return out.str();
}

std::string svg_of(const auto& tree) { return graphviz::render(dot_of(tree), "svg"); }

template <std::copy_constructible Key, class Compare = std::less<Key>>
auto small_tree(std::vector<Key> keys) {
  std::sort(keys.begin(), keys.end(), Compare());
  return crabtree::set_with<Key, crabtree::options{.leaf_capacity = 2, .inner_capacity = 2},
                            Compare>(crabtree::sorted_unique, keys.begin(), keys.end());
}

std::vector<int> numbers_below(int end) {
  std::vector<int> all;
  all.reserve(static_cast<std::size_t>(end));
  for (int key = 0; key < end; ++key) all.push_back(key);
  return all;
}

TEST(write_dot, draws_the_full_tree_of_figure_2_whole) {
  const std::string svg = svg_of(paper::full_tree());
  EXPECT_THAT(svg, HasSubstr("54 keys, height 4, 27 leaves, 13 inner nodes"));
  EXPECT_THAT(svg, Not(HasSubstr("elided")));
  EXPECT_EQ(occurrences(svg, "class=\"node\""), 40U);
  EXPECT_EQ(occurrences(svg, "class=\"edge\""), 39U + 26U);  // to children, and along the chain
  EXPECT_EQ(occurrences(svg, "stroke-dasharray"), 0U);

  // The first key of every leaf but the first is also a separator.
  const texts cells = graphviz::cells(svg);
  for (int key = 1; key <= 54; ++key) {
    EXPECT_EQ(std::ranges::count(cells, std::to_string(key)), key % 2 == 1 && key > 1 ? 2 : 1);
  }
}

TEST(write_dot, draws_new_and_emptied_trees_and_nodes_with_one_child) {
  EXPECT_THAT(svg_of(paper::balanced_tree()), HasSubstr("0 keys, height 0"));
  auto tree = paper::thinned_tree();
  EXPECT_EQ(occurrences(svg_of(tree), "class=\"node\""), 7U + 9U);
  while (const auto key = tree.first()) tree.erase(*key);
  EXPECT_EQ(graphviz::cells(svg_of(tree)), texts{"empty"});
}

TEST(write_dot, awkward_keys_stay_text) {
  texts keys = {"\"quoted\"", "{a|b}", "<b>bold</b>", "<port>",     "a&b",   "&amp;", "&#65;",
                "&nosuch;",   "\\N",   "\\G\\E\\L",   "a\\lb\\n",   "end\\", "\\\\",  "]]>",
                "<!-- x",     "it's",  "a  b",        ">];x->y;//", "%s%n",  "größe", "€"};
  texts shown = keys;
  const std::pair<std::string, std::string> escaped[] = {
      {"", "\"\""},
      {" ", "\\x20"},
      {"two\nlines\r\t", "two\\nlines\\r\\t"},
      {"nul\0!"s, "nul\\x00!"},
      {"\xff\xfe", "\\xff\\xfe"},
      {"cut\xe2\x82", "cut\\xe2\\x82"},
      {"\xc0\xaf", "\\xc0\\xaf"},                    // overlong
      {"\xed\xa0\x80", "\\xed\\xa0\\x80"},           // a surrogate
      {"\xef\xbf\xbf", "\\xef\\xbf\\xbf"},           // not allowed in XML
      {"\xf4\x90\x80\x80", "\\xf4\\x90\\x80\\x80"},  // past the last code point
      {"a" + std::string(100'000, 'x') + "z",
       "a" + std::string(39, 'x') + "…" + std::string(39, 'x') + "z"}};
  for (const auto& [key, text] : escaped) {
    keys.push_back(key);
    shown.push_back(text);
  }
  const auto tree = small_tree(keys);
  EXPECT_THAT(graphviz::cells(svg_of(tree)), IsSupersetOf(shown));
  EXPECT_THAT(graphviz::render(dot_of(tree), "png"), testing::StartsWith("\x89PNG"));
}

TEST(write_dot, every_byte_renders) {
  texts keys;
  for (int byte = 0; byte < 256; byte += 2) {
    keys.push_back({static_cast<char>(byte), static_cast<char>(byte + 1)});
  }
  const std::string svg = svg_of(small_tree(keys));
  EXPECT_THAT(svg, Not(HasSubstr("elided")));
  EXPECT_THAT(graphviz::cells(svg), IsSupersetOf(texts{"\\x00\\x01", "\\]", "\\xfe\\xff"}));
}

TEST(write_dot, a_large_tree_is_elided_says_so_and_keeps_both_ends) {
  const std::string svg = svg_of(small_tree(numbers_below(5000)));
  EXPECT_THAT(svg, HasSubstr("5000 keys"));
  const std::size_t nodes = occurrences(svg, "class=\"node\"");
  EXPECT_LT(nodes, 100U);
  EXPECT_THAT(svg, HasSubstr("elided: showing " + std::to_string(nodes) + " nodes"));
  EXPECT_THAT(svg, HasSubstr("stroke-dasharray"));
  EXPECT_THAT(graphviz::cells(svg), IsSupersetOf(texts{"0", "4999", "2 more"}));
}

TEST(write_dot, a_long_leaf_is_elided) {
  const std::vector<int> keys = numbers_below(600);
  const crabtree::set_with<int, crabtree::options{.leaf_capacity = 600}> tree(
      crabtree::sorted_unique, keys.begin(), keys.end());
  EXPECT_EQ(graphviz::cells(svg_of(tree)),
            (texts{"0", "1", "2", "3", "592 more", "596", "597", "598", "599"}));
}

TEST(write_dot, ignores_the_streams_flags_and_locale) {
  struct commas : std::numpunct<char> {
    std::string do_grouping() const override { return "\1"; }
  };
  std::ostringstream out;
  out.imbue(std::locale(std::locale::classic(), new commas));
  out << std::hex << std::showpos;
  paper::full_tree().write_dot(out);
  EXPECT_EQ(out.str(), dot_of(paper::full_tree()));
}

struct streamed {
  int id;
  auto operator<=>(const streamed&) const = default;
  friend std::ostream& operator<<(std::ostream& out, streamed key) {
    return out << '<' << std::hex << key.id << '>';
  }
};

struct opaque {
  auto operator<=>(const opaque&) const = default;
};

enum class color : std::uint8_t { red = 65 };

// One key with a part of each kind spares an instantiation for each.
TEST(write_dot, prints_each_kind_of_key) {
  using key = std::tuple<std::pair<std::string, char>, std::uint8_t, std::int64_t, double, color,
                         std::array<int, 2>, opaque, streamed>;
  const auto tree =
      small_tree<key>({{{"a", 'b'}, 7, -9, 0.1 + 0.2, color::red, {1, 2}, {}, {255}}});
  EXPECT_EQ(graphviz::cells(svg_of(tree)),
            texts{"((a, b), 7, -9, 0.30000000000000004, 65, (1, 2), ?, <ff>)"});
}

TEST(write_dot, follows_a_char_pointer_only_if_the_order_is_not_by_address) {
  const auto printed = [](auto print) {
    std::ostringstream out;
    print(out, "text");
    return out.str();
  };
  EXPECT_EQ(printed(crabtree::detail::print_key<false, const char*>), "text");
  EXPECT_THAT(printed(crabtree::detail::print_key<true, const char*>), testing::StartsWith("0x"));
}

}  // namespace
