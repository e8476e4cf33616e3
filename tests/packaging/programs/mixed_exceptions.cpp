// Compiled twice, with and without exceptions, into the two halves of one program. Both halves make
// the same calls, so the linker has two copies of each of the library's functions to choose from.
#include <array>
#include <cstdio>
#include <limits>
#include <stdexcept>

#include <crabtree/map.hpp>

#include "require.hpp"

using prices = crabtree::map<double, int>;

void use_without_exceptions(prices& map, double key);

namespace {

void add(prices& map, double key) { map.insert(key, 1); }
void step(prices& map, double key) {
  ++map.range(crabtree::inclusive(key), crabtree::unbounded).begin();
}
void reenter(prices& map, double key) {
  map.visit(1, [&](double /*key*/, int& /*value*/) {
    if (key > 1) add(map, key);
  });
}
void load(prices& map, double key) {
  const std::array<std::pair<double, int>, 2> entries{{{key, 1}, {2, 1}}};
  map = prices(crabtree::sorted_unique, entries.begin(), entries.end());
}

}  // namespace

#ifndef __cpp_exceptions

void use_without_exceptions(prices& map, double key) {
  for (const auto call : {add, load, step, reenter}) call(map, key);
}

#else

template <class Error>
bool throws(void (*call)(prices&, double), prices& map, double key) {
  try {
    call(map, key);
  } catch (const Error&) {
    return true;
  }
  return false;
}

// With an argument, the half without exceptions makes a mistake that nobody catches.
int main(int argc, char** /*argv*/) {  // NOLINT(bugprone-exception-escape)
  constexpr double nan = std::numeric_limits<double>::quiet_NaN();
  prices map;
  use_without_exceptions(map, argc > 1 ? nan : 1);
  require(throws<std::invalid_argument>(add, map, nan), "NaN is refused");
  require(throws<std::invalid_argument>(load, map, 3), "unsorted input is refused");
  require(throws<std::logic_error>(step, map, 3), "a step past the end is refused");
  require(throws<std::logic_error>(reenter, map, 3), "a callback's call of its map is refused");
  require(map.erase(1) && map.size() == 1, "the map is still of use");
  use_without_exceptions(map, 1);
  std::puts("done");
}

#endif
