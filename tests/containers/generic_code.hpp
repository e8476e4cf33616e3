// What generic code, and code of a user's own beside the containers, relies on.
#pragma once

#include <array>
#include <concepts>
#include <cstddef>
#include <functional>
#include <memory>
#include <memory_resource>
#include <string>
#include <string_view>
#include <utility>

#include <gmock/gmock.h>

#include <crabtree/multimap.hpp>

#include "interface/support/common.hpp"

namespace own_equality {

enum class tag {};

// Each is declared in one of the ways that a user might, and calls all containers unequal.
inline bool operator==(const crabtree::map<tag, int>&, const crabtree::map<tag, int>&) {
  return false;
}
inline bool operator==(const crabtree::multiset<tag>&, const crabtree::multiset<tag>&) {
  return false;
}
template <class Key>
bool operator==(const crabtree::set<Key>& /*a*/, const crabtree::set<Key>& /*b*/) {
  return false;
}
template <class T>
bool operator==(const crabtree::multimap<tag, T>& /*a*/, const crabtree::multimap<tag, T>& /*b*/) {
  return false;
}

TEST(generic_code, finds_the_users_own_equality_first) {
  const auto is_used = []<class Map>(const Map& empty) {
    return !(empty == Map()) && empty != Map();
  };
  EXPECT_TRUE(is_used(crabtree::map<tag, int>()) && is_used(crabtree::set<tag>()));
  EXPECT_TRUE(is_used(crabtree::multimap<tag, int>()) && is_used(crabtree::multiset<tag>()));
}

}  // namespace own_equality

namespace own_names {

// The library has names like these of its own.
using result = int;
enum class direction { up };
template <class Map>
int equal_contents(const Map& /*a*/, const Map& /*b*/) {
  return 7;
}

struct derived : crabtree::multimap<long, long> {
  static result height(direction /*way*/) { return 7; }
};

TEST(generic_code, keeps_its_own_names) {
  const crabtree::map<long, long> map;
  EXPECT_EQ(equal_contents(map, map), 7);
  EXPECT_EQ(derived::height(direction::up), 7);
}

}  // namespace own_names

namespace interface_test {

TEST(generic_code, takes_a_range_for_a_container) {
  using testing::ElementsAre, testing::Pair;
  const crabtree::multimap<long, long> many{{1, 10}, {2, 21}, {2, 20}};
  EXPECT_THAT(many.equal_range(2), ElementsAre(Pair(2, 21), Pair(2, 20)));
  EXPECT_TRUE(many.equal_range(3).empty() && !many.equal_range(1).empty());
  const crabtree::set<std::string> names{"ab", "ac", "b"};
  EXPECT_THAT(names.range(crabtree::prefix("a")), ElementsAre("ab", "ac"));
  static_assert(std::same_as<decltype(many.equal_range(2)), decltype(many)::range_type>);
}

template <class Map>
void use_either_kind() {
  Map map{{1, 10}, {2, 20}};
  const auto writes = [](long /*key*/, auto& value) { ++value; };
  const auto reads = [](long /*key*/, const long& /*value*/) {};
  EXPECT_EQ(map.visit_range(unbounded, unbounded, writes), 2U);
  EXPECT_EQ(std::as_const(map).visit_range(unbounded, unbounded, reads), 2U);
  EXPECT_TRUE(map.visit(1, writes) && std::as_const(map).visit(1, reads));
  EXPECT_EQ(crabtree::erase_if(map, [](const auto& entry) { return entry.second == 12; }), 1U);
  EXPECT_EQ(map, (Map{{2, 21}}));
  const std::initializer_list<typename Map::entry> listed = {{2, 21}};
  EXPECT_TRUE(map == listed && listed != Map());
}

TEST(generic_code, calls_a_multimap_as_it_calls_a_map) {
  use_either_kind<crabtree::map<long, long>>();
  use_either_kind<crabtree::multimap<long, long>>();
}

struct unique_number {
  unique_number(int given) : n(std::make_unique<int>(given)) {}
  bool operator==(const unique_number& other) const { return *n == *other.n; }
  std::unique_ptr<int> n;
};

TEST(generic_code, compares_multimaps_whose_values_cannot_be_copied) {
  crabtree::multimap<long, unique_number> a;
  crabtree::multimap<long, unique_number> b;
  b.insert(0, 0);  // so that equal entries have different serial numbers
  b.clear();
  for (auto* map : {&a, &b}) map->insert(1, 10);
  EXPECT_TRUE(a == b);
  a.insert(1, 11);
  EXPECT_TRUE(a != b && b != a);
  b.insert(1, 12);
  EXPECT_TRUE(a != b);
}

// A call that is refused with a message is also invalid where it is only asked about.
template <class Map, class Bound, class F>
concept takes_in_any_range_call =
    requires(Map& map, Bound end, F f) { map.scan(end, end, f); } ||
    requires(Map& map, Bound end, F f) { map.scan_reverse(end, end, f); } ||
    requires(Map& map, Bound end, F f) { map.visit_range(end, end, f); } ||
    requires(Map& map, Bound end, F f) { map.cvisit_range(end, end, f); };
template <class Map, class F>
concept takes_in_any_key_call =
    requires(Map& map, F f) { map.visit(1, f); } || requires(Map& map, F f) { map.cvisit(1, f); } ||
    requires(Map& map, F f) { map.erase_if(1, f); } ||
    requires(Map& map, F f) { erase_if(map, f); };

template <class Map>
constexpr bool refuses_when_asked() {
  using right = bool (*)(long, long);
  using wrong = bool (*)(char*);
  using open = crabtree::unbounded_t;
  return takes_in_any_range_call<Map, open, right> && takes_in_any_key_call<Map, right> &&
         !takes_in_any_range_call<Map, int, right> && !takes_in_any_range_call<Map, open, wrong> &&
         !takes_in_any_key_call<Map, wrong> && !requires(Map& map) { map.erase_range(1, 5); };
}
static_assert(refuses_when_asked<crabtree::map<long, long>>());
static_assert(refuses_when_asked<crabtree::multimap<long, long>>());

TEST(generic_code, may_add_overloads_that_take_plain_keys) {
  struct table : crabtree::map<long, long> {
    using map::count_range, map::map;
    [[nodiscard]] std::size_t count_range(long low, long high) const {
      return count_range(inclusive(low), exclusive(high));
    }
  };
  EXPECT_EQ((table{{1, 0}, {5, 0}}).count_range(1, 5), 1U);
}

// While it lives, the default resource refuses everything.
struct without_default_resource {
  without_default_resource() = default;
  without_default_resource(const without_default_resource&) = delete;
  without_default_resource& operator=(const without_default_resource&) = delete;
  ~without_default_resource() { std::pmr::set_default_resource(before); }

  std::pmr::memory_resource* before =
      std::pmr::set_default_resource(std::pmr::null_memory_resource());
};

// `key` must have been made before the default resource went.
template <class Set>
void stay_in_the_resource(const typename Set::key_type& key) {
  std::pmr::synchronized_pool_resource home(std::pmr::new_delete_resource());
  std::pmr::synchronized_pool_resource away(std::pmr::new_delete_resource());
  const without_default_resource strict;
  Set source(&home);
  EXPECT_TRUE(source.insert(key) && source.contains(key));
  Set copy(source, &away);
  Set moved(std::move(copy), &home);
  copy = source;
  moved = std::move(copy);
  const auto is_key = [&](const auto& shown) { return shown == key; };
  EXPECT_TRUE(moved.cvisit(key, is_key) && erase_if(moved, is_key) == 1 && source.erase(key));
}

TEST(a_pmr_container, takes_nothing_from_the_default_resource_to_insert_copy_move_or_erase) {
  using text = std::pmr::string;
  using two = std::pair<text, text>;
  using source = std::pmr::polymorphic_allocator<>;
  const text key(60, 'k');
  stay_in_the_resource<crabtree::set<text, std::less<>, source>>(key);
  stay_in_the_resource<crabtree::multiset<two, std::less<>, source>>({key, key});
}

TEST(a_pmr_container, takes_nothing_from_the_default_resource_to_scan_its_keys) {
  std::pmr::synchronized_pool_resource home(std::pmr::new_delete_resource());
  const without_default_resource strict;
  crabtree::multiset<std::pmr::string, std::less<>, std::pmr::polymorphic_allocator<>> set(&home);
  const std::string key(60, 'k');
  set.insert(key);
  EXPECT_EQ(set.scan(inclusive(key), inclusive(key), [&](std::string_view) {}), 1U);
}

// Adds the key from inside the constructor, as another thread might at that moment.
struct overtaken {
  explicit overtaken(int given, const std::function<void()>& meanwhile = [] {}) : id(given) {
    meanwhile();
  }
  overtaken(const overtaken& other) : id(other.id) {}  // NOLINT: it must be able to throw
  const int id;
};

TEST(get_or_emplace, of_a_value_whose_move_may_throw_yields_to_an_insert_that_comes_first) {
  crabtree::map<long, overtaken> map;
  EXPECT_EQ(map.get_or_emplace(1, 10).id, 10);
  EXPECT_EQ(map.get_or_emplace(2, 20, [&] { map.try_emplace(2, 21); }).id, 21);
  EXPECT_EQ(map.get_or_emplace(2, 22).id, 21);
}

struct made_from_owners {
  made_from_owners(std::vector<std::unique_ptr<int>> owners) : id(*owners.at(0)) {}
  made_from_owners(const made_from_owners& other) : id(other.id) {}  // NOLINT: as above
  const int id;
};

TEST(get_or_emplace, of_such_a_value_takes_an_argument_that_can_only_be_moved) {
  crabtree::map<long, made_from_owners> map;
  for (const int id : {10, 11}) {
    std::vector<std::unique_ptr<int>> owners;
    owners.push_back(std::make_unique<int>(id));
    EXPECT_EQ(map.get_or_emplace(1, std::move(owners)).id, 10);
    EXPECT_EQ(owners.size(), id == 10 ? 0U : 1U);  // NOLINT(bugprone-use-after-move)
  }
}

}  // namespace interface_test
