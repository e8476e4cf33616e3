// Views of random ages, opened and closed in any order, each against a copy of a std::multimap.
#include <algorithm>
#include <array>
#include <iterator>
#include <list>
#include <map>
#include <optional>
#include <random>
#include <string>
#include <utility>
#include <vector>

#include <crabtree/frozen.hpp>
#include <crabtree/multimap.hpp>

#include "interface/support/common.hpp"

namespace interface_test {
namespace {

// The model holds numbers. A kind of container says which key and value each stands for, such that
// the keys lie in the order of their numbers.
using model = std::multimap<int, int>;

std::string digits(int n) { return std::to_string(100'000 + n); }

struct tiny_integers {
  using container = tiny_map<optimistic, int, int>;
  static constexpr int keys = 300;
  static int key(int n) { return n; }
  static int value(int n) { return n; }
};

// Some keys are too long for a cell, and a value has a box.
struct paged_strings {
  using container = crabtree::map<std::string, std::string>;
  static constexpr int keys = 600;
  static std::string key(int n) { return digits(n) + std::string(n % 7 == 0 ? 200 : 3, 'k'); }
  static std::string value(int n) { return digits(n) + std::string(20, 'v'); }
};

// Wide lanes in descending order. A value fits a leaf, but its image does not.
struct crabbing_multimap {
  using wide = std::array<int, 8>;
  using container = crabtree::multimap<int, wide, std::greater<>,
                                       std::allocator<std::pair<const int, wide>>, crabbing::tiny>;
  static constexpr int keys = 60;
  static int key(int n) { return -n; }
  static wide value(int n) { return {n, 0, 0, 0, 0, 0, 0, n}; }
};

// Keys that are equal yet differ, and that cannot be assigned. The set searches their codes, and
// the multiset calls a comparator.
struct named {
  const std::string name;
  const int mark;
  friend bool operator==(const named&, const named&) = default;
};
struct name_of {
  const std::string& operator()(const named& key) const { return key.name; }
};
struct by_name {
  bool operator()(const named& a, const named& b) const { return a.name < b.name; }
};
template <class Container>
struct named_keys {
  using container = Container;
  static constexpr int keys = 100;
  static named key(int n, int mark = 0) { return {digits(n), mark}; }
};
using projected_set = named_keys<tiny_set<crabbing, named, crabtree::less_by<name_of>>>;
using compared_multiset = named_keys<crabtree::multiset<named, by_name>>;

template <class Kind>
class comparison : public testing::Test {
  using container = typename Kind::container;
  using view_type = crabtree::frozen<container>;
  using entry = typename container::entry;
  using entries = std::vector<entry>;
  using bound = crabtree::bound<typename container::key_type>;

  static constexpr bool is_map = requires { Kind::value(0); };
  static constexpr bool is_unique = requires(const view_type& view) { view.get(Kind::key(0)); };

  static_assert(std::ranges::input_range<const view_type> && std::movable<view_type> &&
                !std::copy_constructible<view_type>);

 protected:
  void run() {
    for (int round = 0; round < 80 && !HasFailure(); ++round) {
      for (int writes = below(2) == 0 ? below(3) : below(Kind::keys); writes != 0; --writes) {
        write();
      }
      if (below(3) != 0) views_.emplace_back(crabtree::freeze(std::as_const(live_)), now_);
      while (!views_.empty() && below(12) < static_cast<int>(views_.size())) views_.erase(any());
      if (views_.empty()) continue;
      const auto& [view, then] = *any();
      compare_whole(view, then);
      for (int turn = 0; turn < 4; ++turn) {
        compare_key(view, then, below(Kind::keys));
        compare_range(view, then, below(Kind::keys), below(Kind::keys));
        compare_cursor(view, then, below(Kind::keys));
      }
    }
    EXPECT_TRUE(sound(live_.verify()));
  }

 private:
  int below(int end) { return static_cast<int>(random_() % static_cast<unsigned>(end)); }
  auto any() { return std::next(views_.begin(), below(static_cast<int>(views_.size()))); }

  static entry entry_for(const model::value_type& numbers) {
    if constexpr (is_map) {
      return {Kind::key(numbers.first), Kind::value(numbers.second)};
    } else {
      return Kind::key(numbers.first, numbers.second);
    }
  }
  template <class It>
  static entries between(It first, It last) {
    entries all;
    std::transform(first, last, std::back_inserter(all), entry_for);
    return all;
  }
  static std::optional<entry> at(const model& in, model::const_iterator it) {
    return it != in.end() ? std::optional(entry_for(*it)) : std::nullopt;
  }
  static std::optional<entry> before(const model& in, model::const_iterator it) {
    return it != in.begin() ? at(in, std::prev(it)) : std::nullopt;
  }

  void write() {
    const int n = below(Kind::keys);
    const int fresh = ++stamp_;
    const int choice = below(Kind::keys) == 0 ? 9 : below(9);
    if (choice < 5) {
      if (live_.insert(entry_for({n, fresh}))) now_.emplace(n, fresh);
    } else if (choice == 5) {
      live_.erase(Kind::key(n));
      now_.erase(n);
    } else if (choice == 6) {
      if (live_.pop_first()) now_.erase(now_.begin());
    } else if (choice < 9) {
      overwrite(n, fresh, choice == 8);
    } else {
      const int end = n + below(Kind::keys);
      live_.erase_range(inclusive(Kind::key(n)), exclusive(Kind::key(end)));
      now_.erase(now_.lower_bound(n), now_.lower_bound(end));
      if (below(4) == 0) live_.shrink_to_fit();
    }
  }

  // The callback writes to the value even if it then erases the entry.
  void overwrite(int n, [[maybe_unused]] int fresh, bool erases) {
    live_.erase_if(Kind::key(n), [&](const auto& /*key*/, [[maybe_unused]] auto&... value) {
      if constexpr (is_map) ((value = Kind::value(fresh)), ...);
      return erases;
    });
    if (erases) now_.erase(n);
    for (auto [it, end] = now_.equal_range(n); is_map && it != end; ++it) it->second = fresh;
  }

  void compare_whole(const view_type& view, const model& then) {
    EXPECT_TRUE(entries(view.begin(), view.end()) == between(then.begin(), then.end()));
    EXPECT_EQ(view.size(), then.size());
    EXPECT_EQ(view.empty(), then.empty());
    EXPECT_TRUE(view.first() == at(then, then.begin()));
    EXPECT_TRUE(view.last() == before(then, then.end()));
    const int others = below(static_cast<int>(then.size()) + 1);
    EXPECT_TRUE(view.nth(static_cast<std::size_t>(others)) ==
                at(then, std::next(then.begin(), others)));
  }

  void compare_key(const view_type& view, const model& then, int n) {
    const auto key = Kind::key(n);
    const auto [first, last] = then.equal_range(n);
    EXPECT_EQ(view.contains(key), first != last);
    EXPECT_EQ(view.count(key), then.count(n));
    const auto equal = view.equal_range(key);
    EXPECT_TRUE(entries(equal.begin(), equal.end()) == between(first, last));
    EXPECT_TRUE(view.ceiling(key) == at(then, first));
    EXPECT_TRUE(view.higher(key) == at(then, last));
    EXPECT_TRUE(view.floor(key) == before(then, last));
    EXPECT_TRUE(view.lower(key) == before(then, first));
    if constexpr (is_unique && is_map) {
      EXPECT_TRUE(view.get(key) ==
                  (first != last ? std::optional(Kind::value(first->second)) : std::nullopt));
    } else if constexpr (is_unique) {
      EXPECT_TRUE(view.get(key) == at(then, then.find(n)));
    }
  }

  // The ends may cross.
  void compare_range(const view_type& view, const model& then, int from, int to) {
    const bound low = below(4) == 0 ? bound() : bound(Kind::key(from), below(2) == 0);
    const bound high = below(4) == 0 ? bound() : bound(Kind::key(to), below(2) == 0);
    model inside = then;
    std::erase_if(inside, [&](const model::value_type& each) {
      return (!low.is_unbounded() && each.first < from + int{!low.is_inclusive()}) ||
             (!high.is_unbounded() && each.first > to - int{!high.is_inclusive()});
    });
    const entries expected = between(inside.begin(), inside.end());
    const auto range = view.range(low, high);
    EXPECT_TRUE(entries(range.begin(), range.end()) == expected);
    EXPECT_EQ(view.count_range(low, high), expected.size());

    entries seen;
    std::size_t wanted = expected.size() + 1;
    const auto collect = [&](const auto&... parts) {
      seen.push_back(entry{parts...});
      return seen.size() != wanted;
    };
    EXPECT_EQ(view.scan_reverse(low, high, collect), expected.size());
    EXPECT_TRUE(seen == between(inside.rbegin(), inside.rend()));

    seen.clear();
    wanted = std::min(expected.size(), static_cast<std::size_t>(below(Kind::keys)) + 1);
    EXPECT_EQ(view.scan(low, high, collect), wanted);
    EXPECT_TRUE(seen.size() == wanted && std::equal(seen.begin(), seen.end(), expected.begin()));
  }

  void compare_cursor(const view_type& view, const model& then, int n) {
    const auto back = [&](model::const_iterator it) {
      return it != then.begin() ? std::prev(it) : then.end();
    };
    auto cursor = view.cursor();
    bool forward = below(2) == 0;
    bool valid = forward ? cursor.seek(Kind::key(n)) : cursor.seek_floor(Kind::key(n));
    auto it = forward ? then.lower_bound(n) : back(then.upper_bound(n));
    for (int steps = 0; steps < 60 && valid && it != then.end(); ++steps) {
      if constexpr (is_map) {
        EXPECT_TRUE(entry(cursor.key(), cursor.value()) == entry_for(*it));
      } else {
        EXPECT_TRUE(cursor.key() == entry_for(*it));
      }
      forward = forward != (below(12) == 0);
      valid = forward ? cursor.next() : cursor.prev();
      it = forward ? std::next(it) : back(it);
    }
    EXPECT_EQ(valid, it != then.end());
    EXPECT_EQ(cursor.valid(), valid);
  }

  container live_;
  model now_;
  std::list<std::pair<view_type, model>> views_;
  std::mt19937 random_{21};
  int stamp_ = 0;
};

using kinds = testing::Types<tiny_integers, paged_strings, crabbing_multimap, projected_set,
                             compared_multiset>;
TYPED_TEST_SUITE(comparison, kinds, );

TYPED_TEST(comparison, every_reading_member_agrees_with_a_copy) { this->run(); }

TEST(frozen_arguments, a_prefix_or_a_view_of_text_selects_what_was_there) {
  paged_strings::container words{{"ab", "1"}, {"abc", "2"}, {"ac", "3"}};
  const auto view = crabtree::freeze(words);
  words.clear();
  words.insert("abd", "4");

  std::string seen;
  const auto append = [&](std::string_view /*key*/, const std::string& value) { seen += value; };
  view.scan(crabtree::prefix("ab"), append);
  view.scan_reverse(crabtree::prefix("ab"), append);
  for (const auto& [key, value] : view.range(crabtree::prefix("ac"))) seen += value;
  EXPECT_EQ(seen, "12213");
  EXPECT_EQ(view.count_range(crabtree::prefix("a")), 3U);
  EXPECT_EQ(view.get("abc"), "2");
  EXPECT_FALSE(view.contains(std::string_view("abd")));
}

TEST(frozen_arguments, a_number_that_no_key_can_hold_is_not_found) {
  tiny_integers::container map{{std::numeric_limits<int>::max(), 1}};
  const auto view = crabtree::freeze(map);
  map.clear();
  EXPECT_FALSE(view.contains(1e30) || view.get(1e30));
  EXPECT_EQ(view.floor(1e30), view.last());
}

}  // namespace
}  // namespace interface_test
