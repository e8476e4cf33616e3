// `verify()` names each invariant, and the node, on a tree that is broken in just that way.
#include <gtest/gtest.h>

#include <concepts>
#include <functional>
#include <initializer_list>
#include <sstream>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>

#include <crabtree/detail/operations/access.hpp>
#include <crabtree/map.hpp>

#include "support/planter.hpp"

namespace crabtree::test {
namespace {

using detail::hold;
using detail::tally;

constexpr std::string_view sound = "(([1 2] 3 [3 4]) 10 ([10 11] 20 [20 21 22]))";

// A map with leaves of 2 to 4 entries, and inner nodes of 1 to 3 separators.
template <std::totally_ordered Key, class Compare = std::less<Key>, options Options = options{}>
struct specimen {
  using map_type = map_with<Key, int, Options, Compare>;
  using tree_type =
      std::remove_reference_t<decltype(detail::access::tree(std::declval<map_type&>()))>;
  using inner_type = typename tree_type::inner;

  explicit specimen(std::string_view text = sound, const options& chosen = {}) {
    detail::access::configure(whole, {chosen.latches, 4, 3, chosen.underflow});
    planter(tree, *this).plant(drawing(text));
  }

  // What the planter asks.
  static Key key(const drawn_key& drawn) {
    if constexpr (std::integral<Key>) {
      return static_cast<Key>(drawn.number);
    } else {
      return drawn.text;
    }
  }
  static int value(const drawn_key& /*drawn*/) { return 0; }
  static void planted(const auto& /*node*/) {}

  inner_type& root() { return static_cast<inner_type&>(*tree.root.load()); }
  inner_type& inner(unsigned at) { return static_cast<inner_type&>(*root().children.get(at)); }
  auto& leaf(unsigned parent, unsigned at) {
    return static_cast<typename tree_type::leaf&>(*inner(parent).children.get(at));
  }

  // "rule at node" for each violation, with semicolons between.
  [[nodiscard]] std::string verdict() const {
    const verify_report report = whole.verify();
    std::string text;
    for (const violation& each : report.violations) {
      text.append(text.empty() ? "" : "; ").append(to_string(each.rule));
      text.append(" at ").append(each.node);
      EXPECT_FALSE(each.detail.empty());
    }
    EXPECT_EQ(report.ok(), text.empty());
    return text;
  }

  map_type whole;
  tree_type& tree = detail::access::tree(whole);
};

using integers = specimen<int>;

TEST(verify, passes_sound_trees) {
  for (const std::string_view text : {sound, {""}, {"[]"}, {"[1]"}, {"([1 2] 3 [5 6 7 8])"}}) {
    EXPECT_EQ(integers(text).verdict(), "") << text;
  }
}

// What lies below a node that is out of place is not counted, so other violations follow.
TEST(verify, finds_leaves_at_different_depths) {
  const std::string verdict = integers("(([1 2] 3 [3 4]) 10 [10 11])").verdict();
  EXPECT_TRUE(verdict.starts_with("structure at root/1;")) << verdict;
}

TEST(verify, finds_a_child_that_is_shared_or_missing_or_an_ancestor) {
  integers broken;
  auto& children = broken.inner(1).children;
  auto* const rightful = children.get(0);
  using node = integers::tree_type::node;
  for (node* const wrong :
       std::initializer_list<node*>{&broken.leaf(0, 1), nullptr, &broken.root()}) {
    children.set(0, wrong);
    EXPECT_TRUE(broken.verdict().starts_with("structure at root/1/0;")) << broken.verdict();
  }
  children.set(0, rightful);
}

TEST(verify, finds_a_node_that_is_too_empty_or_too_full) {
  EXPECT_EQ(integers("([1 2] 3 [3])").verdict(), "occupancy at root/1");
  EXPECT_EQ(integers("([1 2 3 4 5] 6 [6 7])").verdict(), "occupancy at root/0");
  EXPECT_EQ(integers("[1 2 3 4 5]").verdict(), "occupancy at root");
  EXPECT_EQ(integers("(([1 2] 3 [3 4]) 5 ([5 6]))").verdict(), "occupancy at root/1");
  EXPECT_EQ(integers("([1 2] 3 [3 4] 5 [5 6] 7 [7 8] 9 [9 10])").verdict(), "occupancy at root");
  EXPECT_EQ(integers("([1 2])").verdict(), "occupancy at root");
}

TEST(verify, holds_free_at_empty_to_its_own_minimum) {
  constexpr options lazy{.underflow = on_underflow::free_at_empty};
  EXPECT_EQ(integers("((([1]) 2 ([2])))", lazy).verdict(), "");
  EXPECT_EQ(integers("([1] 2 [])", lazy).verdict(), "occupancy at root/1");
}

TEST(verify, survives_a_count_beyond_the_end_of_the_node) {
  integers broken;
  broken.leaf(0, 1).set_count(60'000);
  EXPECT_TRUE(broken.verdict().starts_with("occupancy at root/0/1;")) << broken.verdict();
  broken.leaf(0, 1).set_count(2);
}

TEST(verify, finds_keys_out_of_order) {
  EXPECT_EQ(integers("([1 2] 3 [3 5 4])").verdict(), "key_order at root/1");
  EXPECT_EQ(integers("([1 1] 3 [3 4])").verdict(), "key_order at root/0");
  EXPECT_EQ(specimen<std::string>("([a b] c [d c])").verdict(), "key_order at root/1");
  // No key fits between separators that are out of order.
  EXPECT_EQ(integers("([1 2] 5 [5 6] 5 [7 8])").verdict(),
            "key_order at root; key_range at root/1; key_range at root/1");
}

TEST(verify, finds_a_key_on_the_wrong_side_of_any_ancestors_separator) {
  EXPECT_EQ(integers("([1 3] 3 [4 5])").verdict(), "key_range at root/0");
  EXPECT_EQ(integers("([1 2] 4 [3 5])").verdict(), "key_range at root/1");
  EXPECT_EQ(integers("(([1 2] 3 [3 10]) 10 ([11 12] 20 [20 21]))").verdict(),
            "key_range at root/0/1");
  EXPECT_EQ(integers("(([1 2] 3 [3 4]) 10 ([9 12] 20 [20 21]))").verdict(),
            "key_range at root/1/0");
}

TEST(verify, finds_a_leaf_chain_that_skips_or_stops_or_loops) {
  integers skips;
  skips.leaf(0, 0).next.set(&skips.leaf(1, 0));
  EXPECT_EQ(skips.verdict(), "leaf_chain at root/0/0");
  integers stops;
  stops.leaf(0, 1).next.set(nullptr);
  EXPECT_EQ(stops.verdict(), "leaf_chain at root/0/1");
  integers loops;
  loops.leaf(1, 1).next.set(&loops.leaf(0, 0));
  EXPECT_EQ(loops.verdict(), "leaf_chain at root/1/1");
}

TEST(verify, finds_each_counter_that_differs_from_a_recount) {
  for (const tally which : {tally::size, tally::leaves, tally::inner_nodes, tally::bytes}) {
    integers broken;
    broken.tree.first_stripe.add(which, 1);
    EXPECT_EQ(broken.verdict(), "accounting at root");
  }
}

TEST(verify, finds_a_latch_that_is_held) {
  integers broken;
  for (const hold mode : {hold::shared, hold::exclusive}) {
    const auto while_holding = [&](integers::tree_type::node& node) {
      const detail::node_guard held(broken.tree, node, mode);
      return broken.verdict();
    };
    EXPECT_EQ(while_holding(broken.leaf(1, 0)), "accounting at root/1/0");
    EXPECT_EQ(while_holding(broken.inner(0)), "accounting at root/0");
    EXPECT_EQ(while_holding(broken.tree.above_root), "accounting at root");
  }
}

TEST(verify, finds_a_node_that_is_retired_or_half_changed) {
  integers retired;
  retired.inner(1).unlinked = true;
  EXPECT_EQ(retired.verdict(), "accounting at root/1");
  integers changing;
  changing.leaf(0, 1).version.open(detail::change::contents);
  EXPECT_EQ(changing.verdict(), "accounting at root/0/1");
}

TEST(verify, finds_padding_that_looks_like_a_key) {
  integers broken;
  broken.leaf(0, 1).keys.set(2, 5);
  broken.inner(1).keys.set(integers::tree_type::inner_slots - 1, 5);
  EXPECT_EQ(broken.verdict(), "key_cache at root/0/1; key_cache at root/1");
}

constexpr std::string_view words = "(([a b] c [cat cow]) d ([dog dot] e [eel elk]))";

TEST(verify, finds_a_head_or_prefix_of_a_column_that_disagrees_with_its_key) {
  using columns = specimen<std::string, std::less<std::string>, options{.leaf_capacity = 4}>;
  columns stale_head(words);
  ASSERT_EQ(stale_head.verdict(), "");
  auto& heads = detail::access::heads(stale_head.leaf(0, 1).keys);
  heads.set(1, heads.get(0));
  EXPECT_EQ(stale_head.verdict(), "key_cache at root/0/1");

  // "dut" has the head of "dot" after a prefix of two bytes.
  columns stale_prefix(words);
  auto& keys = stale_prefix.leaf(1, 0).keys;
  keys.tighten(2);
  const_cast<char&>(keys.data()[1].bytes[1]) = 'u';
  EXPECT_EQ(stale_prefix.verdict(), "key_cache at root/1/0");
}

TEST(verify, finds_a_tag_place_or_head_of_a_page_that_disagrees_with_its_key) {
  specimen<std::string> broken(words);
  ASSERT_EQ(broken.verdict(), "");
  const auto& page = broken.leaf(0, 1).entries;
  const auto in = page.shape();
  // The second byte of a place has bits of the hash, and the upper bits of the offset.
  for (const auto& [offset, bits] :
       {std::pair{in.tag(1), 1}, std::pair{in.head(1), 1}, std::pair{in.place(1) + 1, 0x10},
        std::pair{in.place(1) + 1, 8}}) {
    char& byte = const_cast<char&>(page.area()[offset]);
    byte = static_cast<char>(byte ^ bits);
    EXPECT_EQ(broken.verdict(), "key_cache at root/0/1") << offset;
    byte = static_cast<char>(byte ^ bits);
  }
}

TEST(verify, finds_a_box_that_has_changed_or_is_miscounted) {
  const std::string stem(300, 'k');
  specimen<std::string> stale("([a b] c [" + stem + "a " + stem + "b])");
  ASSERT_EQ(stale.verdict(), "");
  auto& leaf = static_cast<decltype(stale)::tree_type::leaf&>(*stale.root().children.get(1));
  detail::text_box& box = *leaf.key(0).stem.box;
  box.share();
  EXPECT_EQ(stale.verdict(), "accounting at root");
  ASSERT_FALSE(box.drop());
  box.bytes()[stem.size()] = '0';
  EXPECT_EQ(stale.verdict(), "key_cache at root/1");
}

TEST(verify, finds_a_users_key_that_lingers_as_a_separator) {
  using compared = specimen<int, decltype([](int a, int b) { return a < b; })>;
  EXPECT_EQ(compared().verdict(), "");
  EXPECT_EQ(compared("(([1 2] 3 [3 4]) 9 ([10 11] 20 [20 21]))").verdict(),
            "key_range at root/1/0");
  compared misled;
  misled.leaf(0, 1).leftmost = true;
  EXPECT_EQ(misled.verdict(), "structure at root/0/1");
}

TEST(verify, prints_the_rule_the_node_and_what_it_found) {
  std::ostringstream text;
  text << integers("([1 2] 3 [3])").whole.verify();
  EXPECT_TRUE(text.str().starts_with("occupancy at root/1: it holds 1, not 2 to 4")) << text.str();
}

}  // namespace
}  // namespace crabtree::test
