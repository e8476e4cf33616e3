// A user's program that calls every public member, for each way of storing keys and values.
#include <concepts>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <iterator>
#include <optional>
#include <ranges>
#include <sstream>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include <crabtree/map.hpp>
#include <crabtree/multimap.hpp>
#include <crabtree/set.hpp>
#include <crabtree/tbb.hpp>
#include <crabtree/version.hpp>

namespace {

using crabtree::exclusive;
using crabtree::inclusive;
using crabtree::unbounded;

void require(bool holds, int line = __builtin_LINE()) {
  if (holds) return;
  std::fprintf(stderr, "every_member.cpp:%d: untrue\n", line);
  std::abort();
}

// Owns memory, so it is stored out of line.
struct boxed {
  std::string text;
  friend bool operator==(const boxed&, const boxed&) = default;
  friend bool operator<(const boxed& a, const boxed& b) { return a.text < b.text; }
};

template <class Index>
concept is_map = requires { typename Index::mapped_type; };

// Ascends with `n`, from 0 to 8999.
template <std::copyable T>
T nth(int n) {
  if constexpr (std::is_arithmetic_v<T>) {
    return static_cast<T>(n);
  } else {
    return T{std::to_string(1000 + n)};
  }
}

template <std::copyable Index>
typename Index::entry nth_entry(int n) {
  if constexpr (is_map<Index>) {
    return {nth<typename Index::key_type>(n), nth<typename Index::mapped_type>(n)};
  } else {
    return nth<typename Index::key_type>(n);
  }
}

constexpr int count = 2000;
constexpr auto go_on = [](const auto&...) { return true; };

template <std::copyable Index>
Index construct() {
  std::vector<typename Index::entry> entries;
  entries.reserve(count);
  for (int n = 0; n < count; ++n) entries.push_back(nth_entry<Index>(n));
  const auto* const first = entries.data();
  const auto* const last = first + count;

  const Index listed{entries[0], entries[1]};
  const auto allocator = listed.get_allocator();
  Index a(first, last, allocator);
  Index b(crabtree::sorted_unique, first, last, allocator);
  Index c(listed.key_comp());
  Index d(allocator);
  require(a.size() == count && b.size() == count && c.empty() && d.empty());
  c = listed;
  d = Index(b, allocator);
  c.swap(d);
  swap(a, d);
  require(a.size() == 2 && c.size() == count);
  return Index(std::move(d), allocator);
}

template <std::copyable Index>
void look_up(const Index& index) {
  const auto key = nth<typename Index::key_type>;
  const auto entry = nth_entry<Index>;
  require(index.contains(key(5)) && !index.get(key(count)));
  const typename Index::key_type keys[] = {key(1), key(count)};
  decltype(index.get(keys[0])) results[2];
  require(index.get_many(keys, results) == 1);
  require(index.visit(key(5), go_on) && index.cvisit(key(5), go_on));
  require(index.first() == entry(0) && index.last() == entry(count - 1));
  require(index.ceiling(key(5)) == entry(5) && index.higher(key(5)) == entry(6));
  require(index.floor(key(5)) == entry(5) && index.lower(key(5)) == entry(4));

  const auto low = inclusive(key(10));
  const auto high = exclusive(key(20));
  require(index.scan(low, high, go_on) == 10 && index.scan_reverse(unbounded, high, go_on) == 20);
  require(index.visit_range(low, high, go_on) == 10 && index.cvisit_range(low, high, go_on) == 10);
  require(index.cvisit_range_reverse(low, high, go_on) == 10 && index.nth(7) == entry(7));
  require(index.snapshot(low, high).size() == 10);
  require(index.count_range(low, high) == 10 && index.estimate_range(low, high) == 10);
  require(index.count(key(5)) == 1 && index == Index(index));
  const auto range = index.range(low, high);
  require(std::distance(range.begin(), range.end()) == 10);
  require(std::distance(index.cbegin(), index.cend()) == count);
  auto it = index.begin();
  require(*it++ == entry(0));
  require(*it == entry(1) && it != index.end());
#if !defined(__clang__) || __clang_major__ >= 16  // earlier ones cannot compile libstdc++'s views
  require(std::ranges::distance(range | std::views::filter(go_on) | std::views::take(3)) == 3);
#endif

  auto cursor = index.cursor();
  require(cursor.seek_first() && cursor.seek_last() && cursor.seek_floor(key(9)));
  require(cursor.seek(key(7)) && cursor.next() && cursor.prev() && cursor.key() == key(7));
  if constexpr (is_map<Index>) require(cursor.valid() && cursor.value() == entry(7).second);

  crabtree::parallel_range lower(index, unbounded, unbounded);
  require(lower.is_divisible() && !lower.empty());
  const crabtree::parallel_range<Index> upper(lower, oneapi::tbb::split());
  require(lower.scan(go_on) + upper.scan(go_on) == count && upper.begin() != upper.end());
  require(lower.hi().key() == upper.lo().key());

  std::ostringstream text;
  text << index.verify();
  require(text.str() == "ok" && index.stats().size == count && index.contention().waits == 0);
  index.write_dot(text);
  require(text.str().find("digraph") != std::string::npos);
}

template <std::copyable Index>
void change(Index& index) {
  const auto key = nth<typename Index::key_type>;
  if constexpr (is_map<Index>) {
    const auto value = nth<typename Index::mapped_type>;
    require(index.insert(key(count), value(0)) && !index.try_emplace(key(0), value(0)));
    require(!index.insert_or_assign(key(0), value(1)) && index.get(key(0)) == value(1));
    require(!index.insert_or_visit(key(0), value(2), go_on));
    require(!index.insert_and_visit(key(0), value(2), go_on, go_on));
    require(index.exchange(key(0), value(3)) == value(1));
    require(index.get_or_emplace(key(0), value(4)) == value(3));
  } else {
    require(index.insert(key(count)) && !index.try_emplace(key(0)));
    require(!index.insert_or_visit(key(0), go_on));
  }
  const auto there = nth_entry<Index>(5);
  require(!index.insert(there) && !index.emplace(there) && index.insert({there, there}) == 0);
  require(*index.insert(index.end(), there) == there);
  require(erase_if(index, [](const auto&) { return false; }) == 0);
  require(index.visit(key(0), go_on) && index.visit_range(unbounded, unbounded, go_on) > count);
  require(index.erase(key(1)) && index.erase_if(key(2), go_on) && index.extract(key(3)));
  require(index.pop_first() && index.pop_last());
  const auto low = inclusive(key(10));
  const auto high = exclusive(key(20));
  require(index.pop_first_in(low, high) && index.pop_last_in(low, high));
  require(index.visit_range_reverse(low, high, go_on) == 8);
  require(index.extract_range(low, high, 9).size() == 8);
  require(index.erase_range(inclusive(key(100)), exclusive(key(1100))) == 1000);
  index.shrink_to_fit();
  index.clear();
  require(index.empty());
}

template <std::copyable Index>
void use() {
  Index index = construct<Index>();
  look_up(index);
  change(index);
}

template <std::copyable Index>
void use_equal_keys() {
  const auto entry = nth_entry<Index>;
  const auto key = nth<typename Index::key_type>;
  Index index{entry(1), entry(2), entry(1)};
  require(index.insert(entry(1)) && index.count(key(1)) == 3 && index.contains(key(2)));
  require(*index.equal_range(key(2)).begin() == entry(2) && index.pop_first() == entry(1));
  require(index.erase(key(1)) == 2 && index.scan(unbounded, unbounded, go_on) == 1);
}

}  // namespace

int main() {  // NOLINT(bugprone-exception-escape): the check then fails, as it should
  use<crabtree::map<std::uint64_t, std::uint64_t>>();
  use<crabtree::map<std::string, std::string>>();
  use_equal_keys<crabtree::multimap<std::string, float>>();
  use<crabtree::map<boxed, float>>();
  use<crabtree::set_with<std::int32_t,
                         crabtree::options{.latches = crabtree::latching::crabbing}>>();
}
