// Grows, reads, shrinks and drains maps whose keys are stored as bytes, for Valgrind to watch.
#include <concepts>
#include <cstddef>
#include <string>
#include <utility>

#include <crabtree/map.hpp>
#include <crabtree/multimap.hpp>

#include "require.hpp"

namespace {

// Most share their first bytes, some are shorter than a word, and a few are too long for a leaf.
std::string word(std::size_t n) {
  std::string digits = std::to_string(n * 7919 % 1'000'003);
  if (n % 5 == 0) return digits;
  return (n % 97 == 0 ? std::string(300 + n % 50, 'x') : "account/") + digits;
}

template <class Map, std::invocable<std::size_t> KeyOf>
void use(std::size_t count, KeyOf key_of) {
  Map map;
  for (std::size_t n = 0; n < count; ++n) {
    map.insert(key_of(n), n);
    require(map.contains(key_of(n / 2)) && !map.contains(key_of(n + 1)), "lookups are right");
  }
  for (std::size_t n = 0; n < count; n += 2) require(map.erase(key_of(n)) != 0, "a key is erased");
  map.shrink_to_fit();
  const Map copy = map;
  std::size_t seen = 0;
  for (const auto& entry : copy) seen += entry.second % 2;
  require(seen == count / 2 && map.verify().ok(), "the other keys are left");
  seen -= map.erase_range(crabtree::inclusive(key_of(1)), crabtree::unbounded);
  while (map.pop_first()) --seen;
  require(seen == 0, "each of them goes once");
}

}  // namespace

int main() {  // NOLINT(bugprone-exception-escape)
  use<crabtree::map<std::string, std::size_t>>(300, word);
  use<crabtree::map<std::string, std::size_t>>(60'000, word);
  use<crabtree::multimap<std::pair<std::string, int>, std::size_t>>(
      2000, [](std::size_t n) { return std::pair(word(n), 1); });
}
