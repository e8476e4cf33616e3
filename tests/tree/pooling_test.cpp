// Whole maps on their node pools.
#include <gtest/gtest.h>

#include <cstdint>
#include <memory_resource>
#include <thread>
#include <utility>
#include <vector>

#include <crabtree/detail/memory/pooling.hpp>
#include <crabtree/detail/operations/access.hpp>
#include <crabtree/map.hpp>

namespace crabtree::test {
namespace {

class pooling : public testing::Test {
 protected:
  using map_type = map<int, int>;
  using tree_type = detail::access::tree_of<map_type>;
  static constexpr int loose_leaves = detail::loose_leaf_bytes / sizeof(tree_type::leaf);
  static constexpr int many = detail::small_page_leaf_bytes / sizeof(tree_type::leaf);

  template <class Map>
  static std::size_t in_chunks(Map& map) {
    auto& tree = detail::access::tree(map);
    return tree.heap_at(tree.first_stripe).bytes_in_chunks();
  }

  // With this many in each leaf, a map has the entries for a pool before it has the leaves.
  static constexpr std::size_t enough = detail::fewest_pooled_entries / loose_leaves + 2;

  // Few entries fill a leaf, so that few make a large map.
  template <class Map>
  static void fill(Map& map, int leaves, std::size_t capacity = 2) {
    detail::access::configure(map, {.leaf_capacity = capacity});
    for (int key = 0; map.stats().leaves < static_cast<std::size_t>(leaves); ++key) {
      map.insert(key, key);
    }
  }

  map_type whole;
};

TEST_F(pooling, starts_when_the_map_is_large_and_clearing_returns_every_chunk) {
  fill(whole, loose_leaves - 1, enough);
  EXPECT_EQ(detail::access::tree(whole).pools.load(), nullptr);
  fill(whole, 2 * loose_leaves, enough);
  EXPECT_GT(in_chunks(whole), detail::loose_leaf_bytes * 7 / 8);
  EXPECT_LT(in_chunks(whole), detail::loose_leaf_bytes * 5 / 4);
  fill(whole, 3 * many, enough);
  EXPECT_GE(in_chunks(whole), 3 * detail::huge_page);
  const std::size_t nodes = std::size_t{3} * many * sizeof(tree_type::leaf);
  EXPECT_GE(whole.stats().bytes, nodes);
  EXPECT_LE(whole.stats().bytes, nodes + 2 * detail::huge_page);
  EXPECT_TRUE(whole.verify().ok()) << whole.verify();

  whole.clear();
  EXPECT_EQ(in_chunks(whole), 0U);
  EXPECT_LT(whole.stats().bytes, std::size_t{64} * 1024);
  EXPECT_TRUE(whole.verify().ok()) << whole.verify();
}

// The leaf that stays may have come from a chunk, or have been moved into one.
TEST_F(pooling, an_emptied_map_keeps_no_chunk_whatever_was_done_to_it) {
  const std::pair<const char*, void (*)(map_type&)> ways[] = {
      {"clear", [](map_type& gone) { gone.clear(); }},
      {"erase_range", [](map_type& gone) { gone.erase_range(inclusive(0), unbounded); }},
      {"pop_first",
       [](map_type& gone) {
         while (!gone.empty()) (void)gone.pop_first();
       }},
      {"pop_last", [](map_type& gone) {
         while (!gone.empty()) (void)gone.pop_last();
       }}};
  for (const auto underflow : {on_underflow::rebalance, on_underflow::free_at_empty}) {
    for (const bool shrunk : {false, true}) {
      for (const auto& [way, empty] : ways) {
        map_type numbers;
        fill(numbers, 3 * loose_leaves / 2, enough);
        detail::access::configure(numbers, {.leaf_capacity = enough, .underflow = underflow});
        if (shrunk) numbers.shrink_to_fit();
        ASSERT_GT(in_chunks(numbers), 0U);
        empty(numbers);
        EXPECT_EQ(in_chunks(numbers), 0U)
            << way << (shrunk ? " after shrink_to_fit" : "")
            << (underflow == on_underflow::rebalance ? "" : " under free_at_empty");
        EXPECT_TRUE(numbers.verify().ok()) << numbers.verify();
      }
    }
  }
}

TEST_F(pooling, does_not_start_for_a_few_entries_in_many_leaves) {
  fill(whole, 2 * loose_leaves);
  EXPECT_EQ(detail::access::tree(whole).pools.load(), nullptr);
}

TEST_F(pooling, shrinking_moves_the_survivors_out_of_sparse_chunks) {
  fill(whole, 6 * many);
  const int keys = static_cast<int>(whole.size());
  for (int key = 0; key < keys; key += 100) whole.erase_range(inclusive(key), exclusive(key + 80));
  const std::size_t survivors = whole.size();
  EXPECT_GE(in_chunks(whole), 7 * detail::huge_page);
  whole.shrink_to_fit();
  const tree_stats now = whole.stats();
  EXPECT_EQ(now.size, survivors);
  EXPECT_LE(now.bytes, now.leaves * sizeof(tree_type::leaf) * 9 / 8);
  EXPECT_TRUE(whole.verify().ok()) << whole.verify();
}

TEST_F(pooling, serves_a_copy_and_goes_with_the_contents) {
  fill(whole, 3 * loose_leaves, enough);
  map_type copy(whole);
  const std::size_t held = in_chunks(copy);
  EXPECT_GT(held, 0U);
  map_type other;
  other.swap(copy);
  EXPECT_EQ(in_chunks(copy), 0U);
  whole = std::move(other);
  EXPECT_EQ(in_chunks(whole), held);
  EXPECT_TRUE(whole.verify().ok()) << whole.verify();
}

TEST_F(pooling, leaves_another_allocator_in_charge) {
  map<int, int, std::less<int>, std::pmr::polymorphic_allocator<std::pair<const int, int>>> own;
  fill(own, 2 * loose_leaves, enough);
  EXPECT_EQ(detail::access::tree(own).pools.load(), nullptr);
}

TEST_F(pooling, threads_that_empty_a_map_leave_no_more_than_the_spares) {
  detail::access::configure(whole, {.leaf_capacity = 3, .inner_capacity = 3});
  detail::access::pool_early(whole);
  const auto in_threads = [](auto work) {
    std::vector<std::jthread> threads;
    threads.reserve(4);
    for (int first = 0; first < 4; ++first) {
      threads.emplace_back([=] {
        for (int key = first; key < 8000; key += 4) work(key);
      });
    }
  };
  in_threads([&](int key) { whole.insert(key, key); });
  EXPECT_GT(in_chunks(whole), whole.stats().bytes / 2);
  EXPECT_TRUE(whole.verify().ok()) << whole.verify();
  in_threads([&](int key) { whole.erase(key); });
  EXPECT_LE(in_chunks(whole), 18 * (sizeof(tree_type::leaf) + sizeof(tree_type::inner)));
  EXPECT_TRUE(whole.verify().ok()) << whole.verify();
}

TEST_F(pooling, an_evacuation_names_the_nodes_that_are_not_where_they_belong) {
  detail::access::pool_early(whole);
  fill(whole, 200);
  tree_type& tree = detail::access::tree(whole);
  const auto leaves_to_move = [&](std::size_t expected) {
    const detail::evacuation moving(tree, expected, 0);
    const tree_type::node* first = tree.root.load();
    while (first->level != 0) first = static_cast<const tree_type::inner*>(first)->children.get(0);
    int n = 0;
    for (const auto* at = static_cast<const tree_type::leaf*>(first); at; at = at->next.get()) {
      n += moving.should_move(*at);
    }
    return n;
  };
  constexpr int loose = 4;
  EXPECT_EQ(leaves_to_move(1000), loose);
  EXPECT_EQ(leaves_to_move(0), 200 - loose);
  EXPECT_NEAR(leaves_to_move(100), 100, 20);
}

TEST_F(pooling, verify_notices_a_node_that_was_taken_and_lost) {
  detail::access::pool_early(whole);
  fill(whole, 20);
  detail::node_pool& leaves = detail::access::tree(whole).pools.load()->leaves;
  leaves.top_up();
  ASSERT_NE(leaves.allocate(0), nullptr);
  const verify_report report = whole.verify();
  ASSERT_EQ(report.violations.size(), 1U);
  EXPECT_EQ(report.violations[0].rule, invariant::accounting);
  EXPECT_TRUE(report.violations[0].detail.starts_with("the pools have given"));
}

}  // namespace
}  // namespace crabtree::test
