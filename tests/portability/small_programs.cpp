// Programs of a few lines, chosen by CASE. An optimizer inlines far more into these than into a
// large program, and then warns of paths that cannot be taken.
#include <algorithm>
#include <cstdint>
#include <iterator>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

#include <crabtree/map.hpp>
#include <crabtree/multimap.hpp>
#include <crabtree/set.hpp>

using crabtree::inclusive;
using crabtree::unbounded;

int main(int one, char** /*argv*/) {  // NOLINT(bugprone-exception-escape)
#if CASE == 1
  crabtree::map<int, int> map;
  for (int key = 0; key < 1000; ++key) map.insert(key, one);
  map.erase(7);
  int sum = 0;
  for (const auto& [key, value] : map) sum += value;
  return sum == 999 && map.get(3) == 1 ? 0 : 1;
#elif CASE == 2
  crabtree::map<std::string, int> map{{"a", 1}, {"bb", 2}};
  map.insert_or_assign("ccc", one);
  map.erase("a");
  int sum = 0;
  map.scan(crabtree::prefix("b"), [&](const std::string& /*key*/, int value) { sum += value; });
  return sum == 2 && map.contains("ccc") && map.pop_first() ? 0 : 1;
#elif CASE == 3
  crabtree::map<std::uint64_t, std::string> map;
  map.insert(1U, "one");
  map.visit(1U, [](std::uint64_t /*key*/, std::string& value) { value += "!"; });
  auto cursor = map.cursor();
  return cursor.seek(one) && cursor.value() == "one!" && map.extract(1U) ? 0 : 1;
#elif CASE == 4
  crabtree::multimap<std::string, double> map{{"a", 1}, {"a", 2}};
  map.insert("b", one);
  double sum = 0;
  for (const auto& [key, value] : map.range(inclusive("a"), unbounded)) sum += value;
  return sum == 4 && map.erase("a") == 2 ? 0 : 1;
#elif CASE == 5
  crabtree::set<std::tuple<int, std::string, double>> set;
  set.insert({one, "a", 0.5});
  const auto copy = set;
  return copy.count_range(crabtree::prefix(1)) == 1 && set.first() && set.verify().ok() ? 0 : 1;
#elif CASE == 6
  using key = std::vector<int>;
  crabtree::set_with<key, crabtree::options{.latches = crabtree::latching::crabbing}> set;
  set.insert(key{one, 2});
  return set.snapshot(unbounded, unbounded).size() == set.erase_range(unbounded, unbounded) ? 0 : 1;
#elif CASE == 7
  crabtree::map<int, double> map{{1, 1}, {2, 4}, {3, 9}};
  const auto range = map.range(inclusive(one), unbounded);
  const std::vector<std::pair<int, double>> copied(range.begin(), range.end());
  auto at = std::ranges::find_if(map, [](const auto& entry) { return entry.second > 2; });
  const auto before = at++;
  return copied.size() == 3 && before != at && std::distance(at, map.end()) == 1 ? 0 : 1;
#elif CASE == 8
  crabtree::map<std::string, std::string> map{{"a", "x"}, {"b", "y"}};
  auto cursor = map.cursor();
  cursor.seek_last();
  auto other = cursor;
  while (cursor.prev()) other = cursor;
  std::string all;
  for (const auto& [key, value] : map.range(inclusive(other.key()), unbounded)) all += value;
  return all == "xy" && map.floor("c") && map.exchange("a", "z") == "x" ? 0 : one;
#elif CASE == 9
  crabtree::multiset<int> set{one, 1, 2};
  const std::vector<int> copied(set.begin(), set.end());
  set.insert_range(copied);
  auto cursor = set.cursor();
  return cursor.seek(2) && cursor.next() && set.count(1) == 4 && set.pop_last() == 2 ? 0 : 1;
#elif CASE == 10
  crabtree::set<std::string> set;
  const std::vector<std::string> words{"b", "a"};
  std::copy(words.begin(), words.end(), std::inserter(set, set.end()));
  const crabtree::bound<std::string> low =
      one == 1 ? inclusive(words[1]) : crabtree::bound<std::string>();
  const auto range = set.range(low, unbounded);
  return std::equal(range.begin(), range.end(), words.rbegin(), words.rend()) ? 0 : 1;
#elif CASE == 11
  using bytes = std::vector<unsigned char>;
  crabtree::map<std::pair<crabtree::descending<int>, bytes>, int> map;
  for (int score = 0; score < 300; ++score) map.insert({score / 3, bytes(2, 7)}, one);
  const auto best = map.extract_range(unbounded, crabtree::prefix(90), 64);
  return best.size() == 10 && map.pop_last_in(crabtree::prefix(5)) && map.nth(3) ? 0 : 1;
#else
  return one;
#endif
}
