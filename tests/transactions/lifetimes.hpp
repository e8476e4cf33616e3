// When the values of a transaction die, and arguments that point into them.
#pragma once

#include <functional>
#include <memory>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>

#include "transactions/common.hpp"

namespace interface_test {

SUITE_IN_BOTH_MODES(transaction_lifetimes);

// Reports the end of each copy, and through `shared` that of the last one.
struct mortal {
  static inline std::function<void()> on_death;

  explicit mortal(std::shared_ptr<void> owned) : shared(std::move(owned)) {}
  mortal(const mortal&) = default;
  mortal& operator=(const mortal&) = delete;
  // NOLINTNEXTLINE(bugprone-exception-escape): only a failure throws
  ~mortal() {
    if (on_death) on_death();
  }

  std::shared_ptr<void> shared;
};

TYPED_TEST(transaction_lifetimes, values_die_before_it_returns_and_under_no_latch) {
  using map_type = tiny_map<TypeParam, long, mortal>;
  for (const bool fails : {false, true}) {
    map_type map;
    balances<TypeParam> deaths{{0, 0}};
    long made = 0;
    // The last copy uses both containers, and even starts a transaction.
    const auto make = [&] {
      ++made;
      return mortal({nullptr, [&](void* /*nothing*/) {
                       EXPECT_FALSE(map.erase(-1));
                       atomically(deaths, [](auto& d) { d.insert_or_assign(0, *d.get(0) + 1); });
                     }});
    };
    for (long key = 0; key < 30; ++key) map.insert(key, make());
    const auto latch_is_held = [&] {
      // Copies die inside the function too, where `verify` would be refused.
      const auto& tree = crabtree::detail::access::tree(map);
      return mentions(sound(crabtree::detail::verifier(tree).run()).message(), "latch");
    };
    map.cvisit(0, [&](long /*key*/, const mortal& /*value*/) { EXPECT_TRUE(latch_is_held()); });
    mortal::on_death = [&] { EXPECT_FALSE(latch_is_held()); };

    int runs = 0;
    const auto change = [&](auto& m, auto& /*deaths*/) {
      for (long key = 0; key < 10; ++key) m.pop_first();
      m.extract(10);
      m.insert(10, make());
      m.exchange(20, make());
      m.insert_or_assign(20, make());
      m.insert(40, make());
      m.insert_or_assign(40, make());
      m.erase(40);
      m.scan(unbounded, unbounded, [](long /*key*/, const mortal& /*value*/) {});
      if (++runs == 1) {
        meanwhile([&] { map.visit(20, [](long /*key*/, mortal& /*value*/) {}); });
      } else if (fails) {
        throw std::runtime_error("no");
      }
    };
    EXPECT_EQ(message_of<std::runtime_error>([&] { atomically(map, deaths, change); }),
              fails ? "no" : "");
    mortal::on_death = nullptr;
    EXPECT_TRUE(runs == 2 && map.size() == (fails ? 30U : 20U));
    EXPECT_EQ(deaths.get(0), made - static_cast<long>(map.size()));
    map.clear();
  }
}

TYPED_TEST(transaction_lifetimes, an_argument_is_still_whole_in_the_next_run) {
  tiny_map<TypeParam, std::string, std::string> map;
  const std::string text(100, 'x');
  std::string key = text;
  std::string added = text;
  std::string assigned = text;
  int runs = 0;
  atomically(map, [&](auto& m) {
    m.insert(std::move(key), std::move(added));
    m.insert_or_assign("b", std::move(assigned));
    if (++runs == 1) meanwhile([&] { map.insert("b", ""); });
  });
  EXPECT_TRUE(runs == 2 && map.get(text) == text && map.get("b") == text);
}

TEST(transaction_arguments, so_is_one_from_which_a_key_is_constructed) {
  crabtree::set<std::pair<int, std::string>> ranking;
  const std::string text(100, 'x');
  std::string name = text;
  int runs = 0;
  atomically(ranking, [&](auto& ranks) {
    ranks.emplace(1, std::move(name));
    if (++runs == 1) meanwhile([&] { ranking.insert({2, ""}); });
  });
  EXPECT_TRUE(runs == 2 && ranking.contains({1, text}));
}

TYPED_TEST(transaction_lifetimes, so_is_a_piece_of_an_entry) {
  tiny_map<TypeParam, std::string, std::string> map;
  const std::string text(100, 'x');
  std::string key = text;
  std::string value = text;
  int runs = 0;
  atomically(map, [&](auto& m) {
    m.emplace(std::piecewise_construct, std::forward_as_tuple(std::move(key)),
              std::forward_as_tuple(std::move(value)));
    if (++runs == 1) meanwhile([&] { map.insert("b", ""); });
  });
  EXPECT_TRUE(runs == 2 && map.get(text) == text);
}

// Each key is a view of its own value, of which the map has the only owner.
TEST(transaction_views, a_key_may_point_into_a_value_that_has_been_erased) {
  using name = std::shared_ptr<const std::string>;
  crabtree::map<std::string_view, const name> map;
  const auto add = [](auto& to, char letter) {
    const name made = std::make_shared<const std::string>(300, letter);
    to.insert(*made, made);
  };
  for (const char letter : {'a', 'c', 'e'}) add(map, letter);
  atomically(map, [&](auto& m) {
    add(m, 'b');
    add(m, 'd');
    const std::string_view stored = m.first()->first;
    const std::string_view buffered = m.higher(stored)->first;
    const std::string_view end = m.lower(m.last()->first)->first;
    EXPECT_TRUE(m.erase(stored) && m.erase(buffered) && m.erase(end));
    EXPECT_FALSE(m.contains(stored) || m.contains(buffered));
    EXPECT_EQ(m.scan(inclusive(buffered), inclusive(end),
                     [&](std::string_view key, const name& /*value*/) { m.erase(key); }),
              1U);
  });
  EXPECT_TRUE(map.size() == 1 && map.contains(std::string(300, 'e')));
}

}  // namespace interface_test
