// Views that are opened, read and closed while other threads write.
#pragma once

#include <atomic>
#include <latch>
#include <memory>
#include <optional>
#include <thread>

#include <crabtree/frozen.hpp>
#include <crabtree/multimap.hpp>
#include <crabtree/transaction.hpp>

#include "frozen/lifetimes.hpp"

namespace interface_test {

SUITE_IN_BOTH_MODES(frozen_beside_writers);

// An account that is empty has no entry, so transfers also insert and erase.
TYPED_TEST(frozen_beside_writers, views_of_two_maps_show_no_part_of_a_transaction) {
  constexpr int accounts = 40;
  int_map<TypeParam> banks[2];
  for (int id = 0; id < accounts; ++id) banks[0].insert(id, 2);
  const auto transfer = [&](unsigned writer, unsigned step) {
    const std::uint64_t dice = scatter(2 * step + writer);
    const int from = static_cast<int>(dice % accounts);
    const int to = static_cast<int>(dice / accounts % accounts);
    crabtree::atomically(banks[step % 2], banks[1 - step % 2], [&](auto& payer, auto& payee) {
      const std::optional<int> had = payer.extract(from);
      if (had > 1) payer.insert(from, *had - 1);
      if (had) payee.insert_or_assign(to, payee.get(to).value_or(0) + 1);
    });
  };
  const auto total = [](const auto& views) {
    int sum = 0;
    std::get<0>(views).scan_reverse(unbounded, unbounded, [&](int, int held) { sum += held; });
    for (const auto& [id, held] : std::get<1>(views)) sum += held;
    return sum;
  };
  std::optional<decltype(crabtree::freeze(banks[0], banks[1]))> kept;
  unsigned turn = 0;
  beside_two_writers(scaled(8000), transfer, [&] {
    auto views = crabtree::freeze(banks[turn % 2], banks[1 - turn % 2]);
    EXPECT_EQ(total(views), 2 * accounts);
    EXPECT_EQ(total(kept ? *kept : views), 2 * accounts);
    if (++turn % 8 == 0) kept.reset();
    if (turn % 8 == 4) kept = std::move(views);
  });
}

// The value that the predicate wrote was never in the map.
TYPED_TEST(frozen_beside_writers, no_view_shows_a_count_that_was_erased_at_zero) {
  int_map<TypeParam> counts;
  const auto release = [&](unsigned writer, unsigned /*step*/) {
    counts.insert(static_cast<int>(writer), 1);
    counts.erase_if(static_cast<int>(writer), [](int, int& count) { return --count == 0; });
  };
  const auto watched = crabtree::freeze(counts);
  beside_two_writers(scaled(20'000), release, [&] {
    const auto view = crabtree::freeze(counts);
    EXPECT_TRUE(view.get(0) != 0 && view.get(1) != 0);
  });
}

// The erase began before the freeze, which therefore comes after it.
TYPED_TEST(frozen_beside_writers, a_freeze_during_a_predicate_does_not_save_what_that_wrote) {
  const auto erase_beside_freeze = []<class Map>(Map map) {
    map.insert(1, std::make_shared<int>());
    std::optional<crabtree::frozen<Map>> view;
    map.erase_if(1, [&](int, std::shared_ptr<const void>& value) {
      value.reset();
      std::thread([&] { view.emplace(crabtree::freeze(map)); }).join();
      return true;
    });
    EXPECT_TRUE(view && view->empty());
  };
  erase_beside_freeze(shared_map<TypeParam>());
  erase_beside_freeze(crabtree::multimap<int, std::shared_ptr<const void>>());
}

// The visit comes before the freeze, and the freeze before the write to 99. So whoever sees that
// write must see the visit's too.
TYPED_TEST(frozen_beside_writers, a_transaction_does_not_overtake_a_visit_that_a_view_shows) {
  const auto fresh = std::make_shared<int>();
  shared_map<TypeParam> map;
  for (int key = 0; key < 100; ++key) map.insert(key, nullptr);
  std::optional<crabtree::frozen<shared_map<TypeParam>>> view;
  std::latch visiting(1);
  std::latch has_read(1);
  std::thread visitor;
  const auto visit = [&](int, std::shared_ptr<const void>& value) {
    std::thread([&] {
      view.emplace(crabtree::freeze(map));
      map.insert_or_assign(99, fresh);
    }).join();
    visiting.count_down();
    has_read.wait();
    value = fresh;
  };
  const bool agree = crabtree::atomically(map, [&](auto& handle) {
    const auto first = handle.get(0);
    if (visitor.joinable()) return first == handle.get(99);
    visitor = std::thread([&] { map.visit(0, visit); });
    visiting.wait();
    const crabtree::detail::on_exit go_on([&] { has_read.count_down(); });
    return first == handle.get(99);
  });
  visitor.join();
  EXPECT_TRUE(agree);
  EXPECT_TRUE(view && view->get(0) == fresh && view->get(99) != fresh);
}

// The reader is stopped while it copies an old value.
TYPED_TEST(frozen_beside_writers, neither_a_writer_nor_a_freeze_waits_for_a_reader) {
  ledger book;
  fragile_map<TypeParam> map({{1, 1}}, &book);
  const auto view = crabtree::freeze(map);
  map.erase(1);
  std::optional<crabtree::frozen<fragile_map<TypeParam>>> later;
  fragile::on_next_copy = [&] {
    std::thread([&] {
      fill<TypeParam>(map, 100);
      later.emplace(crabtree::freeze(map));
      map.clear();
    }).join();
  };
  EXPECT_EQ(view.get(fragile(1)).value_or(0).id(), 1);
  EXPECT_TRUE(later && later->size() == 100 && view.size() == 1);
}

// The same, and the view is lost meanwhile. The reader is still in what was saved for it.
TYPED_TEST(frozen_beside_writers, a_lost_view_is_freed_only_once_its_reader_has_left) {
  ledger book;
  fragile_map<TypeParam> map({{1, 1}}, &book);
  const auto view = crabtree::freeze(map, crabtree::at_most_bytes{10'000});
  map.erase(1);
  fragile::on_next_copy = [&] { std::thread([&] { fill<TypeParam>(map, 500); }).join(); };
  EXPECT_THROW((void)view.get(fragile(1)), crabtree::view_lost);
  EXPECT_GT(fragile::alive, 1000);
  map.clear();
  EXPECT_EQ(fragile::alive, 0);
}

// The close is stopped while it copies the first of its two images to the older view.
TYPED_TEST(frozen_beside_writers, a_write_during_a_close_does_not_overtake_an_older_image) {
  ledger book;
  fragile_map<TypeParam> map(&book);
  for (int key = 0; key < 40; ++key) map.insert(key, 1);
  const auto view = crabtree::freeze(map);
  for (int key = 29; key >= 10; --key) map.insert_or_assign(key, 2);
  auto newest = std::optional(crabtree::freeze(map));
  map.insert_or_assign(0, 3), map.insert_or_assign(39, 3);
  fragile::on_next_copy = [&] { std::thread([&] { map.insert_or_assign(39, 4); }).join(); };
  newest.reset();
  EXPECT_EQ(map.get(fragile(39)).value_or(0).id(), 4);
  EXPECT_EQ(view.get(fragile(39)).value_or(0).id(), 1);
}

}  // namespace interface_test
