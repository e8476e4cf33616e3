// A call of every public member of the containers, their cursors and their iterators.
//
// The first word of each name is the member. check_list.py fails if a header declares one that is
// not here.
#pragma once

#include <iterator>
#include <optional>
#include <ostream>
#include <string>
#include <utility>
#include <vector>

#include "containers/members/subjects.hpp"

namespace interface_test {

// What a call leaves behind when it throws.
enum class promise {
  no_effect,        // every container, and every argument that it was to move from, is as it was
  spends_argument,  // the same, except that a value may have been moved from
  partial_effect,   // each entry is as before the call, or as after it
  ends_early,       // the same as no_effect, but it may instead return with only a part done
  spends_source,    // the source of a move keeps its keys, and its values may have been moved from
};

template <class Map>
struct member_call {
  const char* name;
  promise on_failure;
  void (*run)(subject<Map>&);
};

inline constexpr auto go_on = [](const auto&... /*entry*/) { return true; };

template <class Map>
class call_list {
  using enum promise;
  using on = subject<Map>&;
  using entry = typename Map::entry;
  using key_type = typename Map::key_type;

 public:
  call_list() {
    add_whole_container();
    add_inserts();
    add_one_key();
    add_ranges();
    add_positions();
    if constexpr (has_equal_keys<Map>) {
      add("equal_range", no_effect, [](on s) { walk(s.map.equal_range(s.present)); });
    } else {
      add_unique_keys();
    }
  }

  std::vector<member_call<Map>> calls;

 private:
  // A multimap's calls on one key are calls on a range.
  static constexpr promise of_one_key = has_equal_keys<Map> ? partial_effect : no_effect;

  void add(const char* name, promise on_failure, void (*run)(on)) {
    calls.push_back({name, on_failure, run});
  }

  static void walk(const auto& range) {
    for (auto at = range.begin(); at != range.end(); ++at) (void)*at;
  }

  // Calls `use(key, value)`, or `use(key)` for a set, with rvalues.
  static void moving(entry& parts, auto use) {
    if constexpr (has_values<Map>) {
      use(std::move(parts.first), std::move(parts.second));
    } else {
      use(std::move(parts));
    }
  }

  // NOLINTBEGIN(bugprone-use-after-move): a container that was moved from is empty and usable
  void add_whole_container() {
    add("constructor empty", no_effect, [](on s) { s.made.emplace(&s.book); });
    add("constructor from iterators", no_effect,
        [](on s) { s.made.emplace(s.few.begin(), s.few.end(), &s.book); });
    add("constructor from a list", no_effect,
        [](on s) { s.made.emplace({s.fresh, s.again}, &s.book); });
    add("constructor copying", no_effect, [](on s) { s.made.emplace(s.map); });
    add("constructor copying to an allocator", no_effect,
        [](on s) { s.made.emplace(s.map, &s.other_book); });
    add("constructor moving", no_effect, [](on s) { s.made.emplace(std::move(s.map)); });
    add("constructor moving to an equal allocator", no_effect,
        [](on s) { s.made.emplace(std::move(s.map), &s.book); });
    add("constructor moving to another allocator", spends_source,
        [](on s) { s.made.emplace(std::move(s.map), &s.other_book); });
    add("operator= copying", no_effect, [](on s) { s.stranger = s.map; });
    add("operator= moving", no_effect, [](on s) { s.other = std::move(s.map); });
    add("operator= moving to another allocator", spends_source,
        [](on s) { s.stranger = std::move(s.map); });
    add("swap", no_effect, [](on s) { s.map.swap(s.other); });
    add("operator==", no_effect, [](on s) { (void)(s.map == s.other || s.map == s.map); });
    add("size", no_effect, [](on s) { (void)s.map.size(); });
    add("empty", no_effect, [](on s) { (void)s.map.empty(); });
    add("stats", no_effect, [](on s) { (void)s.map.stats(); });
    add("contention", no_effect, [](on s) { (void)s.map.contention(); });
    add("nth", no_effect, [](on s) { (void)s.map.nth(7); });
    add("key_comp", no_effect, [](on s) { (void)s.map.key_comp(); });
    add("get_allocator", no_effect, [](on s) { (void)s.map.get_allocator(); });
    add("verify", no_effect, [](on s) { (void)s.other.verify(); });
    add("write_dot", no_effect, [](on s) {
      std::ostream nowhere(nullptr);
      s.other.write_dot(nowhere);
    });
    add("shrink_to_fit", no_effect, [](on s) { s.map.shrink_to_fit(); });
    add("clear", partial_effect, [](on s) { s.map.clear(); });
    add("erase_if of all entries", partial_effect, [](on s) { crabtree::erase_if(s.map, go_on); });
  }
  // NOLINTEND(bugprone-use-after-move)

  void add_inserts() {
    add("insert", no_effect, [](on s) { s.map.insert(std::move(s.fresh)); });
    add("insert of a key that is there", no_effect, [](on s) { s.map.insert(std::move(s.again)); });
    add("insert of parts", no_effect, [](on s) {
      moving(s.fresh,
             [&]<class... Part>(Part&&... part) { s.map.insert(std::forward<Part>(part)...); });
    });
    add("insert at a position", spends_argument,
        [](on s) { s.map.insert(s.map.end(), std::move(s.fresh)); });
    add("insert at a position of a key that is there", spends_argument,
        [](on s) { s.map.insert(s.map.end(), std::move(s.again)); });
    add("emplace", no_effect, [](on s) { s.map.emplace(std::move(s.fresh)); });
    add("insert from iterators", partial_effect,
        [](on s) { s.map.insert(s.few.begin(), s.few.end()); });
    add("insert_range", partial_effect, [](on s) { s.map.insert_range(s.few); });
  }

  void add_one_key() {
    add("contains", no_effect, [](on s) { (void)s.map.contains(s.present); });
    add("count", no_effect, [](on s) { (void)s.map.count(s.present); });
    add("visit", no_effect, [](on s) { s.map.visit(s.present, go_on); });
    add("cvisit", no_effect, [](on s) { s.map.cvisit(s.present, go_on); });
    add("erase", of_one_key, [](on s) { s.map.erase(s.present); });
    add("erase_if", of_one_key, [](on s) { s.map.erase_if(s.present, go_on); });
    add("pop_first", no_effect, [](on s) { s.map.pop_first(); });
    add("pop_last", no_effect, [](on s) { s.map.pop_last(); });
    add("first", no_effect, [](on s) { (void)s.map.first(); });
    add("last", no_effect, [](on s) { (void)s.map.last(); });
    add("ceiling", no_effect, [](on s) { (void)s.map.ceiling(s.absent); });
    add("higher", no_effect, [](on s) { (void)s.map.higher(s.present); });
    add("floor", no_effect, [](on s) { (void)s.map.floor(s.absent); });
    add("lower", no_effect, [](on s) { (void)s.map.lower(s.present); });
  }

  // `call(map, key, value)` runs once with a key that is absent, and once with one that is there.
  template <class Call>
  void add_both_ways(const char* name, promise on_failure, Call /*call*/) {
    static constexpr auto with = [](Map& map, entry& parts) {
      moving(parts,
             [&]<class... Part>(Part&&... part) { Call()(map, std::forward<Part>(part)...); });
    };
    add(name, on_failure, [](on s) { with(s.map, s.fresh); });
    add(name, on_failure, [](on s) { with(s.map, s.again); });
  }

  void add_unique_keys() {
    add("constructor from sorted input", no_effect, [](on s) {
      s.made.emplace(crabtree::sorted_unique, s.sorted.begin(), s.sorted.end(), &s.book);
    });
    add("get", no_effect, [](on s) { (void)s.map.get(s.present); });
    add("get_many", no_effect, [](on s) {
      const key_type keys[] = {s.present, s.absent, s.present};
      decltype(s.map.get(s.present)) results[3];
      s.map.get_many(keys, results);
      s.map.get_many(keys, results);  // which destroys the first results
    });
    add("extract", no_effect, [](on s) { s.map.extract(s.present); });
    add_both_ways("try_emplace", no_effect, []<class... Part>(Map& map, Part&&... part) {
      map.try_emplace(std::forward<Part>(part)...);
    });
    add_both_ways("get_or_emplace", spends_argument, []<class... Part>(Map& map, Part&&... part) {
      map.get_or_emplace(std::forward<Part>(part)...);
    });
    add_both_ways("insert_or_visit", no_effect, []<class... Part>(Map& map, Part&&... part) {
      map.insert_or_visit(std::forward<Part>(part)..., go_on);
    });
    add_both_ways("insert_and_visit", no_effect, []<class... Part>(Map& map, Part&&... part) {
      map.insert_and_visit(std::forward<Part>(part)..., go_on, go_on);
    });
    if constexpr (has_values<Map>) {
      add_both_ways("insert_or_assign", no_effect, []<class... Part>(Map& map, Part&&... part) {
        map.insert_or_assign(std::forward<Part>(part)...);
      });
      add_both_ways("exchange", no_effect, []<class... Part>(Map& map, Part&&... part) {
        map.exchange(std::forward<Part>(part)...);
      });
    }
  }

  void add_ranges() {
    add("scan", no_effect, [](on s) { s.map.scan(s.low, s.high, go_on); });
    add("scan_reverse", no_effect, [](on s) { s.map.scan_reverse(s.low, s.high, go_on); });
    add("snapshot", no_effect, [](on s) { (void)s.map.snapshot(s.low, s.high); });
    add("visit_range", no_effect, [](on s) { s.map.visit_range(s.low, s.high, go_on); });
    add("cvisit_range", no_effect, [](on s) { s.map.cvisit_range(s.low, s.high, go_on); });
    add("visit_range_reverse", no_effect,
        [](on s) { s.map.visit_range_reverse(s.low, s.high, go_on); });
    add("cvisit_range_reverse", no_effect,
        [](on s) { s.map.cvisit_range_reverse(s.low, s.high, go_on); });
    add("pop_first_in", no_effect, [](on s) { s.map.pop_first_in(s.low, s.high); });
    add("pop_last_in", no_effect, [](on s) { s.map.pop_last_in(s.low, s.high); });
    add("extract_range", ends_early, [](on s) {
      const std::size_t before = s.map.size();
      const std::size_t taken = s.map.extract_range(s.low, s.high, 9).size();
      EXPECT_EQ(taken + s.map.size(), before);
    });
    add("count_range", no_effect, [](on s) { (void)s.map.count_range(s.low, s.high); });
    add("estimate_range", no_effect, [](on s) { (void)s.map.estimate_range(s.low, s.high); });
    add("erase_range", partial_effect, [](on s) { s.map.erase_range(s.low, s.high); });
    add("range", no_effect, [](on s) { walk(s.map.range(s.low, inclusive(s.present))); });
  }

  static auto on_present(on s) {
    auto at = s.map.cursor();
    at.seek(s.present);
    return at;
  }

  void add_positions() {
    add("begin", no_effect, [](on s) { (void)s.map.begin(); });
    add("end", no_effect, [](on s) { (void)s.map.end(); });
    add("cbegin", no_effect, [](on s) { (void)s.map.cbegin(); });
    add("cend", no_effect, [](on s) { (void)s.map.cend(); });
    add("operator++", no_effect, [](on s) { (void)s.map.begin()++; });
    add("operator*", no_effect, [](on s) { (void)*s.map.begin(); });
    add("operator->", no_effect, [](on s) { (void)s.map.begin().operator->(); });
    add("cursor", no_effect, [](on s) { (void)s.map.cursor(); });
    add("valid", no_effect, [](on s) { (void)on_present(s).valid(); });
    add("key", no_effect, [](on s) { (void)on_present(s).key(); });
    add("seek", no_effect, [](on s) { on_present(s).seek(s.absent); });
    add("seek_floor", no_effect, [](on s) { on_present(s).seek_floor(s.absent); });
    add("seek_first", no_effect, [](on s) { on_present(s).seek_first(); });
    add("seek_last", no_effect, [](on s) { on_present(s).seek_last(); });
    add("next", no_effect, [](on s) { on_present(s).next(); });
    add("prev", no_effect, [](on s) { on_present(s).prev(); });
    if constexpr (has_values<Map>) {
      add("value", no_effect, [](on s) { (void)on_present(s).value(); });
    }
  }
};

}  // namespace interface_test
