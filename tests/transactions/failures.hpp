// Every allocation, copy and comparison of a transaction fails in turn.
#pragma once

#include <optional>
#include <string>
#include <utility>

#include "interface/objects/fragile.hpp"
#include "transactions/common.hpp"

namespace interface_test {

SUITE_IN_BOTH_MODES(transaction_failures);

// Too long for a string's own buffer, and for a cell of a leaf.
inline std::string long_text(int id) { return std::to_string(1000 + id) + std::string(60, '.'); }

// Two maps, and a transaction that makes both of them split, shift and merge.
template <latching_mode Mode>
struct fragile_pair {
  fragile_pair() {
    fill<Mode>(objects, 60, 2);
    for (int id = 0; id < 12; ++id) texts.insert(long_text(id), long_text(id));
  }

  // `step` makes each call. A commit may fail in one map after it has written to the other, which
  // depends on their addresses, so both have much to do.
  fragile change(const std::function<void(const std::function<void()>&)>& step, bool reruns) {
    return atomically(objects, texts, [&](auto& object, auto& text) {
      step([&] { object.exchange(30, 31); });
      step([&] { object.insert_or_assign(30, 32); });
      for (int id = 41; id < 55; id += 2) step([&] { object.try_emplace(id, id); });
      step([&] { object.insert_or_assign(41, 0); });
      step([&] { object.extract(43); });
      step([&] { object.erase(decade{3}); });
      step([&] { object.insert(30, 33); });
      for (int turn = 0; turn < 8; ++turn) step([&] { object.pop_first(); });
      step([&] { object.scan_reverse(inclusive(40), unbounded, [](auto&, auto&) {}); });
      for (int id = 0; id < 8; ++id) {
        step([&] { text.pop_last(); });
        step([&] { text.insert(long_text(-id - 1), long_text(id)); });
      }
      step([&] { text.exchange(long_text(0), long_text(7)); });
      if (std::exchange(reruns, false)) {
        const fuse::pause uncounted;
        meanwhile([&] { objects.visit(30, [](auto&, auto&) {}); });
      }
      return fragile(7);
    });
  }

  [[nodiscard]] std::pair<id_list, id_list> state() const {
    EXPECT_TRUE(sound(objects.verify()));
    EXPECT_TRUE(sound(texts.verify()));
    return {contents(objects), contents(texts)};
  }

  ledger book;
  fragile_map<Mode> objects{fragile_order{}, &book};
  tiny_map<Mode, std::string, std::string> texts;
};

inline void just_call(const std::function<void()>& call) { call(); }

inline void call_again_if_it_fails(const std::function<void()>& call) {
  try {
    call();
  } catch (const injected_fault&) {
    call();
  }
}

// Returns how many faults reached the caller.
template <latching_mode Mode>
long sweep(fault kind, decltype(just_call)& step, bool reruns) {
  const auto before = fragile_pair<Mode>().state();
  const auto after = [] {
    fragile_pair<Mode> maps;
    maps.change(just_call, false);
    return maps.state();
  }();
  EXPECT_NE(before, after);
  long escaped = 0;
  for (long fail_at = 0, events = 1; fail_at < events && !testing::Test::HasFailure(); ++fail_at) {
    SCOPED_TRACE(fail_at);
    const long objects = fragile::alive;
    const long blocks = live_blocks();
    {
      fragile_pair<Mode> maps;
      bool failed = false;
      {
        const fuse lit(kind, fail_at);
        try {
          maps.change(step, reruns);
        } catch (const injected_fault&) {
          failed = true;
        }
        events = failed ? fail_at + 2 : lit.events();
      }
      escaped += long{failed};
      EXPECT_EQ(maps.state(), failed ? before : after);
    }
    EXPECT_EQ(fragile::alive, objects);
    // Starting a thread makes a block that the other thread frees.
    EXPECT_TRUE(reruns || live_blocks() == blocks);
  }
  return escaped;
}

TYPED_TEST(transaction_failures, each_leaves_all_the_containers_as_they_were) {
  for (const fault kind : {fault::allocation, fault::copy, fault::comparison}) {
    EXPECT_GT(sweep<TypeParam>(kind, just_call, false), 20);
  }
}

TYPED_TEST(transaction_failures, so_does_each_in_a_second_run) {
  EXPECT_GT(sweep<TypeParam>(fault::allocation, just_call, true), 40);
}

// Only the faults of the commit are left to reach the caller.
TYPED_TEST(transaction_failures, a_member_that_throws_has_changed_nothing) {
  for (const fault kind : {fault::allocation, fault::comparison}) {
    EXPECT_GT(sweep<TypeParam>(kind, call_again_if_it_fails, false), 0);
  }
  EXPECT_EQ(sweep<TypeParam>(fault::copy, call_again_if_it_fails, false), 0);
}

// With default capacities a map starts with a small leaf, so this commit replaces the root several
// times before it first splits.
TEST(transaction_failures_on_defaults, a_commit_that_outgrows_the_first_leaf_is_taken_back) {
  if (!heap_is_watched()) GTEST_SKIP() << "operator new cannot be made to fail in this build";
  long fail_at = 0;
  for (bool failed = true; failed && !HasFailure(); ++fail_at) {
    SCOPED_TRACE(fail_at);
    const long blocks = live_blocks();
    {
      crabtree::map<long, long> numbers{{0, 0}};
      crabtree::map<std::string, int> names{{"0", 0}};
      try {
        // Only the commit is of interest, so the fuse is lit when the function ends.
        std::optional<fuse> lit;
        atomically(numbers, names, [&](auto& number, auto& name) {
          for (int id = 0; id < 300; ++id) {
            number.insert_or_assign(id, 1);
            name.insert_or_assign(std::to_string(id), 1);
          }
          lit.emplace(fault::allocation, fail_at);
        });
        failed = false;
      } catch (const injected_fault&) {
        EXPECT_TRUE(numbers.get(0) == 0 && names.get("0") == 0);
      }
      EXPECT_TRUE(numbers.size() == (failed ? 1U : 300U) && names.size() == numbers.size());
      EXPECT_TRUE(sound(numbers.verify()));
      EXPECT_TRUE(sound(names.verify()));
    }
    EXPECT_EQ(live_blocks(), blocks);
  }
  EXPECT_GT(fail_at, 10);
}

TYPED_TEST(transaction_failures, no_copy_of_the_result_can_fail_after_the_commit) {
  balances<TypeParam> map;
  const fuse lit(fault::copy, 0);
  const fragile result = atomically(map, [](auto& m) { return fragile(int{m.insert(1, 1)}); });
  EXPECT_TRUE(result.id() == 1 && map.contains(1));
}

}  // namespace interface_test
