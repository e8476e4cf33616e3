// Arguments that point into what their own call changes.
#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <crabtree/multimap.hpp>

#include "interface/support/common.hpp"

namespace interface_test {

// Texts that ascend with their index. Each outlives the map, and is spoiled in place of being
// freed, so that a late look at one gives a wrong answer in any build.
struct shelf {
  explicit shelf(std::size_t length, std::size_t each_times = 1) {
    for (std::size_t i = 0; i < 90; ++i) {
      texts.push_back(std::string(length, 'n') + std::to_string(100 + i / each_times));
    }
  }

  struct spoil {
    void operator()(std::string* text) const { std::ranges::fill(*text, with); }
    char with;
  };
  // With '~' a spoiled text lies above all others, and with '!' below.
  std::shared_ptr<std::string> owner(std::size_t i, char with) { return {&texts[i], spoil{with}}; }

  std::vector<std::string> texts;
};

using text_owner = std::shared_ptr<std::string>;
using view_map = tiny_map<optimistic, std::string_view, text_owner>;
using view_multimap =
    crabtree::multimap<std::string_view, text_owner, std::less<>,
                       std::allocator<std::pair<const std::string_view, text_owner>>,
                       optimistic::tiny>;

template <class Map>
Map filled_from(shelf& source, char spoiled_with = '~') {
  Map map;
  for (std::size_t i = 0; i < source.texts.size(); ++i) {
    map.emplace(source.texts[i], source.owner(i, spoiled_with));
  }
  return map;
}

// A probe holds the code of a short key, and refers to a long one.
inline constexpr std::size_t text_lengths[] = {40, 300};

template <class Map>
void walk_while_the_bound_goes() {
  for (const std::size_t length : text_lengths) {
    shelf up(length);
    Map map = filled_from<Map>(up);
    const std::string_view high = up.texts[60];
    const auto erase_high = [&, key = std::string(high)](const auto&...) { map.erase(key); };
    EXPECT_EQ(map.scan(unbounded, exclusive(high), erase_high), 60U);

    shelf down(length);
    map = filled_from<Map>(down, '!');
    const std::string_view low = down.texts[29];
    const auto erase_low = [&, key = std::string(low)](const auto&...) { map.erase(key); };
    EXPECT_EQ(map.scan_reverse(exclusive(low), unbounded, erase_low), 60U);

    shelf rewritten(length);
    map = filled_from<Map>(rewritten);
    const auto spoil_high = [&](const auto&...) { shelf::spoil{'~'}(&rewritten.texts[60]); };
    const std::string_view limit = rewritten.texts[60];
    EXPECT_EQ(map.visit_range(unbounded, exclusive(limit), spoil_high), 60U);

    shelf stepped(length);
    map = filled_from<Map>(stepped);
    const std::string last = stepped.texts[60];
    std::size_t steps = 0;
    const auto range = map.range(unbounded, exclusive(std::string_view(stepped.texts[60])));
    for (auto at = range.begin(); at != range.end(); ++at, ++steps) map.erase(last);
    EXPECT_EQ(steps, 60U);
    map.clear();
  }
}

TEST(aliasing, the_far_bound_of_a_walk_may_view_an_entry_that_the_walk_ends) {
  walk_while_the_bound_goes<view_map>();
  walk_while_the_bound_goes<view_multimap>();
}

template <class Map>
void erase_up_to_an_entry() {
  for (const std::size_t length : text_lengths) {
    for (std::size_t last = 0; last < 90; last += 7) {
      shelf source(length);
      Map map = filled_from<Map>(source);
      EXPECT_EQ(map.erase_range(unbounded, inclusive(std::string_view(source.texts[last]))),
                last + 1);
    }
  }
}

TEST(aliasing, the_bound_of_a_range_erase_may_view_an_entry_in_the_range) {
  erase_up_to_an_entry<view_map>();
  erase_up_to_an_entry<view_multimap>();
}

struct own_view_order {
  bool operator()(std::string_view a, std::string_view b) const { return a < b; }
};
using compared_view_map = tiny_map<crabbing, std::string_view, text_owner, own_view_order>;

TEST(aliasing, a_range_erase_compares_no_key_that_another_call_has_erased) {
  erase_up_to_an_entry<compared_view_map>();

  shelf source(40);
  auto map = filled_from<compared_view_map>(source);
  const std::string last = source.texts[59];
  const std::string high = source.texts[60];
  bool erased_by_another = false;
  const auto erase_last = [&](std::string* /*text*/) {
    erased_by_another = map.erase(std::string_view(last));
  };
  map.insert_or_assign("a", text_owner(nullptr, erase_last));
  const std::size_t erased = map.erase_range(unbounded, exclusive(std::string_view(high)));
  EXPECT_EQ(erased + std::size_t{erased_by_another}, 61U);
  EXPECT_EQ(map.size(), 30U);
}

TEST(aliasing, the_key_of_a_multimap_call_may_live_in_one_of_its_values) {
  const std::function<std::size_t(view_multimap&, const std::string&)> calls[] = {
      [](view_multimap& map, const std::string& key) { return map.erase(key); },
      [](view_multimap& map, const std::string& key) {
        return map.erase_if(key, [](const auto&...) { return true; });
      },
      [](view_multimap& map, const std::string& key) {
        return map.visit(key, [](std::string_view, text_owner& value) { value.reset(); });
      }};
  for (const std::size_t length : text_lengths) {
    for (const auto& call : calls) {
      shelf source(length, 80);
      auto map = filled_from<view_multimap>(source);
      EXPECT_EQ(call(map, source.texts[0]), 80U);
    }
  }
}

struct own_text_order {
  bool operator()(const std::string& a, const std::string& b) const { return a < b; }
};

TEST(aliasing, a_callback_may_assign_to_the_bound_or_prefix_or_key_of_its_own_call) {
  crabtree::multiset<std::string, own_text_order, std::allocator<std::string>, optimistic::tiny>
      compared;
  crabtree::set<std::string> coded;
  for (int i = 1000; i < 3000; ++i) coded.insert(std::to_string(i));
  for (int i = 0; i < 200; ++i) compared.insert(i < 100 ? "a" : "b");

  crabtree::bound<std::string> high = inclusive("a");
  const auto move_high = [&](const std::string&) { high = inclusive("z"); };
  EXPECT_EQ(compared.scan(unbounded, high, move_high), 100U);
  high = exclusive("2000");
  EXPECT_EQ(coded.cvisit_range(unbounded, high, move_high), 1000U);

  auto start = crabtree::prefix("1");
  EXPECT_EQ(coded.scan(start, [&](std::string_view) { start = crabtree::prefix("2"); }), 1000U);

  std::string key = "a";
  EXPECT_EQ(compared.erase_if(key, [&](const std::string&) { return (key = "b", true); }), 100U);
}

// A view or a C string equals every key that starts with it.
struct by_start {
  using is_transparent = void;
  static int order(const std::string& key, std::string_view start) {
    return key.compare(0, start.size(), start);
  }
  bool operator()(const std::string& a, const std::string& b) const { return a < b; }
  bool operator()(const std::string& a, std::string_view b) const { return order(a, b) < 0; }
  bool operator()(std::string_view a, const std::string& b) const { return order(b, a) > 0; }
  bool operator()(const std::string& a, const char* b) const { return order(a, b) < 0; }
  bool operator()(const char* a, const std::string& b) const { return order(b, a) > 0; }
};

struct by_address {
  bool operator()(std::string_view a, std::string_view b) const {
    return std::less<>()(a.data(), b.data());
  }
};

TEST(aliasing, the_copy_of_a_bound_means_to_the_comparator_what_the_bound_did) {
  tiny_set<optimistic, std::string, by_start> names;
  for (int i = 100; i < 300; ++i) names.insert(std::to_string(i));
  std::string start;
  const auto change_start = [&](const std::string&) { start[0] = '2'; };
  EXPECT_EQ(names.scan(unbounded, inclusive(std::string_view(start = "1")), change_start), 100U);
  EXPECT_EQ(names.scan(unbounded, inclusive((start = "1").c_str()), change_start), 100U);

  const std::string_view text = "aaa";
  const tiny_set<optimistic, std::string_view, by_address> places{text, text.substr(1),
                                                                  text.substr(2)};
  EXPECT_EQ(places.scan(unbounded, inclusive(text.substr(1)), [](std::string_view) {}), 2U);
}

TEST(aliasing, a_range_keeps_the_text_of_views_inside_its_bounds) {
  using key = std::pair<std::string_view, int>;
  const crabtree::set<key> set{{"a", 1}, {"b", 1}, {"c", 1}, {"d", 1}};
  std::string low = "b";
  std::string high = "c";
  const auto range = set.range(inclusive(key(low, 1)), inclusive(key(high, 1)));
  low[0] = 'a';
  high[0] = 'd';
  EXPECT_EQ(std::vector(range.begin(), range.end()), (std::vector<key>{{"b", 1}, {"c", 1}}));
}

TEST(aliasing, a_cursor_may_seek_its_own_key) {
  shelf source(40, 30);
  crabtree::multiset<std::string> set(source.texts.begin(), source.texts.end());
  auto at = set.cursor();
  ASSERT_TRUE(at.seek(source.texts[30]) && at.next() && at.seek(at.key()) && at.prev());
  EXPECT_EQ(at.key(), source.texts[0]);
  ASSERT_TRUE(at.prev() && at.seek_floor(std::string_view(at.key())) && at.next());
  EXPECT_EQ(at.key(), source.texts[30]);
}

TEST(aliasing, a_one_key_call_may_be_given_the_entry_that_it_replaces_or_erases) {
  shelf source(40);
  auto map = filled_from<view_map>(source);
  const auto text = [&](std::size_t i) { return std::string_view(source.texts[i]); };
  const std::string third = source.texts[3];
  EXPECT_TRUE(map.erase(text(0)) && map.extract(text(1)));
  EXPECT_TRUE(map.erase_if(text(2), [](std::string_view, text_owner& value) {
    value.reset();
    return true;
  }));
  EXPECT_FALSE(map.insert_or_assign(text(3), nullptr));
  EXPECT_TRUE(map.size() == 87 && map.contains(third));
  EXPECT_TRUE(sound(map.verify()));
}

TEST(aliasing, the_keys_of_get_many_may_view_its_results) {
  crabtree::map<std::string, std::string> next;
  std::vector<std::optional<std::string>> results;
  const shelf source(40);
  for (std::size_t i = 0; i + 1 < source.texts.size(); ++i) {
    next.insert(source.texts[i], source.texts[i + 1]);
    results.emplace_back(source.texts[i]);
  }
  std::vector<std::string_view> keys;
  for (auto at = results.rbegin(); at != results.rend(); ++at) {
    if (const auto& result = *at) keys.emplace_back(*result);
  }
  ASSERT_EQ(keys.size(), results.size());
  EXPECT_EQ(next.get_many(keys, results), keys.size());
  for (std::size_t i = 0; i < keys.size(); ++i)
    EXPECT_EQ(results[i], source.texts[keys.size() - i]);
}

TEST(aliasing, a_multimap_may_be_assigned_from_one_that_its_own_value_holds) {
  using nested = crabtree::multimap<long, std::shared_ptr<void>>;
  for (const bool moves : {false, true}) {
    nested inner;
    for (int i = 0; i < 5; ++i) inner.insert(1, nullptr);
    nested outer;
    outer.insert(0, std::shared_ptr<void>(&inner, [&](void* /*same*/) { inner = nested(); }));
    if (moves) {
      outer = std::move(inner);
    } else {
      outer = inner;
    }
    outer.insert(1, nullptr);
    EXPECT_EQ(outer.count(1), 6U);
    EXPECT_TRUE(sound(outer.verify()));
  }
}

}  // namespace interface_test
