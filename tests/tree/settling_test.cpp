// A key that comes and goes may change the tree's shape at first, but not each time.
#include <gtest/gtest.h>

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include <crabtree/detail/operations/access.hpp>
#include <crabtree/map.hpp>

#include "support/random.hpp"

namespace crabtree::test {
namespace {

// Whether a third turn still splits, shifts or merges. A turn removes the key and puts it back, or
// the other way round.
template <class Key>
bool keeps_changing(map<Key, int>& numbers, const Key& key) {
  const auto changes_after_a_turn = [&] {
    for (int half = 0; half < 2; ++half) {
      if (!numbers.erase(key)) numbers.insert(key, 0);
    }
    const tree_stats now = numbers.stats();
    return now.splits + now.merges + now.sibling_shifts + now.cousin_shifts;
  };
  changes_after_a_turn();
  const std::uint64_t settled = changes_after_a_turn();
  return changes_after_a_turn() != settled;
}

// Grows a map by `keys` and empties it again. At each size `passing` comes and goes, or else the
// key that is next to be added or erased.
template <class Key>
void expect_to_settle(const std::vector<Key>& keys, const Key* passing, on_overflow overflow) {
  map<Key, int> numbers;
  detail::access::configure(numbers, {.overflow = overflow});
  for (const bool growing : {true, false}) {
    for (const Key& key : keys) {
      const Key& toggled = passing != nullptr ? *passing : key;
      ASSERT_FALSE(keeps_changing(numbers, toggled))
          << toggled << " in a map that " << (growing ? "grows to " : "shrinks to ")
          << numbers.size();
      growing ? numbers.insert(key, 0) : numbers.erase(key);
    }
  }
}

constexpr int largest_passing = 1'000'000;

// `key_at` keeps the order of numbers. The key that passes lies below, among or above the others.
template <class Key>
void expect_all_to_settle(int count, const std::function<Key(int)>& key_at) {
  std::vector<Key> ascending;
  for (int i = 1; i <= count; ++i) ascending.push_back(key_at(2 * i));
  std::vector<Key> descending(ascending.rbegin(), ascending.rend());
  std::vector<Key> shuffled = ascending;
  random_source(1).shuffle(shuffled);
  const Key passing[] = {key_at(0), key_at(count + 1), key_at(largest_passing)};
  for (const auto overflow : {on_overflow::shift_first, on_overflow::split}) {
    SCOPED_TRACE(overflow == on_overflow::split ? "split" : "shift_first");
    for (const std::vector<Key>* keys : {&ascending, &descending, &shuffled}) {
      expect_to_settle<Key>(*keys, nullptr, overflow);
      for (const Key& each : passing) expect_to_settle(*keys, &each, overflow);
    }
  }
}

TEST(settling, an_integer_that_comes_and_goes_leaves_the_shape_alone) {
  expect_all_to_settle<int>(300, [](int number) { return number; });
}

// The outermost keys share little with the others, so a page that takes one loses its prefix.
TEST(settling, a_string_that_comes_and_goes_leaves_the_shape_alone) {
  expect_all_to_settle<std::string>(700, [](int number) {
    const char* const shelf = number == 0 ? "a" : number == largest_passing ? "z" : "m";
    return "/library/" + std::string(shelf) + "/with a long way down to the book/" +
           std::to_string(1'000'000 + number);
  });
}

}  // namespace
}  // namespace crabtree::test
