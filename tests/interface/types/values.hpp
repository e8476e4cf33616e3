// Values that cannot be copied, that call the map as they die, or that use its memory resource.
#pragma once

#include <cstdint>
#include <functional>
#include <limits>
#include <memory>
#include <memory_resource>
#include <stdexcept>
#include <tuple>

#include "interface/support/common.hpp"

namespace interface_test {

SUITE_IN_BOTH_MODES(values);

// Move-only, large and over-aligned.
struct alignas(256) parcel {
  explicit parcel(int id) : number(std::make_unique<int>(id)) {}
  // A std::function that was moved from need not be empty.
  parcel(parcel&& other) noexcept
      : number(std::move(other.number)),
        on_destruction(std::exchange(other.on_destruction, nullptr)) {}
  ~parcel() {
    if (on_destruction) on_destruction();
  }

  std::unique_ptr<int> number;
  std::function<void()> on_destruction;
  char bulk[2000]{};
};

template <latching_mode Mode>
using parcel_map = tiny_map<Mode, std::pair<int, int>, parcel>;

TYPED_TEST(values, move_only_ones_go_in_and_out_and_stay_aligned) {
  static_assert(!std::is_copy_constructible_v<parcel_map<TypeParam>>);
  parcel_map<TypeParam> map;
  for (int id = 0; id < 40; ++id) map.try_emplace({id / 10, id % 10}, id);
  parcel spare(99);
  EXPECT_FALSE(map.insert({1, 1}, std::move(spare)));
  // NOLINTNEXTLINE(bugprone-use-after-move): the failed insert left it untouched
  EXPECT_FALSE(map.insert_or_assign({1, 1}, std::move(spare)));

  int sum = 0;
  map.visit_range(inclusive(std::pair{1, 0}), exclusive(std::pair{1, 3}), [&](auto, parcel& value) {
    EXPECT_EQ(reinterpret_cast<std::uintptr_t>(&value) % alignof(parcel), 0U);
    sum += *value.number;
  });
  EXPECT_EQ(sum, 10 + 99 + 12);

  auto moved = std::move(map);
  const auto taken = moved.extract({2, 5});
  const auto last = moved.pop_last();
  EXPECT_TRUE(taken && *taken->number == 25 && last && *last->second.number == 39);
  EXPECT_TRUE(sound(moved.verify()));
}

TYPED_TEST(values, one_that_leaves_is_destroyed_at_once_and_may_call_the_map) {
  using map_type = parcel_map<TypeParam>;
  using key = std::pair<int, int>;
  void (*const removals[])(map_type&, key) = {
      [](map_type& map, key k) { map.erase(k); },
      [](map_type& map, key k) { map.erase_if(k, [](auto&&...) { return true; }); },
      [](map_type& map, key k) { map.insert_or_assign(k, parcel(0)); },
      [](map_type& map, key k) { map.extract(k); },
      [](map_type& map, key k) { map.erase_range(inclusive(k), inclusive(k)); }};
  for (const auto& remove : removals) {
    map_type map;
    int destroyed = 0;
    for (int id = 0; id < 30; ++id) {
      parcel value(id);
      value.on_destruction = [&, id] {
        // These need the latch of the very leaf that held the value.
        EXPECT_TRUE(map.try_emplace({id, 1}, id) && map.erase({id, 1}));
        ++destroyed;
      };
      map.insert({id, 0}, std::move(value));
    }
    for (int turn = 0; turn < 30; ++turn) {
      remove(map, {turn * 7 % 30, 0});
      EXPECT_EQ(destroyed, turn + 1) << &remove - removals;
    }
    EXPECT_TRUE(sound(map.verify()));
  }
}

// Fails the test unless all that it gave out has come back by its end.
class counting_resource : public std::pmr::memory_resource {
 public:
  // NOLINTNEXTLINE(bugprone-exception-escape): only a failure allocates
  ~counting_resource() override { EXPECT_EQ(bytes, 0U); }

  std::size_t bytes = 0;

 private:
  void* do_allocate(std::size_t size, std::size_t alignment) override {
    bytes += size;
    return std::pmr::new_delete_resource()->allocate(size, alignment);
  }
  void do_deallocate(void* block, std::size_t size, std::size_t alignment) override {
    bytes -= size;
    std::pmr::new_delete_resource()->deallocate(block, size, alignment);
  }
  [[nodiscard]] bool do_is_equal(const memory_resource& other) const noexcept override {
    return this == &other;
  }
};

using tuple_key = std::tuple<std::string, double>;

template <latching_mode Mode>
using pmr_map =
    crabtree::map<tuple_key, std::pmr::string, std::less<>,
                  std::pmr::polymorphic_allocator<std::pair<const tuple_key, std::pmr::string>>,
                  Mode::tiny>;

TYPED_TEST(values, a_pmr_map_keeps_its_resource_and_hands_it_to_them) {
  using map_type = pmr_map<TypeParam>;
  static constexpr const char* text = "too long for the buffer inside a string";
  const auto lives_in = [](const map_type& map, const std::pmr::memory_resource* resource) {
    const auto inside = [&](const auto& /*key*/, const std::pmr::string& value) {
      return value == text && value.get_allocator().resource() == resource;
    };
    return map.get_allocator().resource() == resource &&
           map.cvisit_range(unbounded, unbounded, inside) == 20;
  };
  counting_resource home;
  counting_resource away;
  map_type original(&home);
  for (int i = 0; i < 20; ++i) original.insert({"key", i}, text);
  EXPECT_TRUE(lives_in(original, &home) && home.bytes > original.stats().bytes);
  EXPECT_THROW(original.insert({"key", std::numeric_limits<double>::quiet_NaN()}, text),
               std::invalid_argument);

  EXPECT_TRUE(lives_in(map_type(original), std::pmr::get_default_resource()));
  map_type other(&away);
  other = original;
  EXPECT_TRUE(lives_in(other, &away) && lives_in(original, &home));
  other = std::move(original);
  EXPECT_TRUE(lives_in(other, &away) && home.bytes == 0);

  const std::size_t held = away.bytes;
  map_type taker(std::move(other), &away);
  map_type swapped(&away);
  swapped.swap(taker);
  EXPECT_TRUE(lives_in(swapped, &away) && taker.empty() && away.bytes == held);
}

}  // namespace interface_test
