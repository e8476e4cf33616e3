// Very large transactions, and small ones on a large map.
#include <cstdint>

#include "transactions/common.hpp"

namespace interface_test {
namespace {

SUITE_IN_BOTH_MODES(transaction_scale);

template <latching_mode Mode>
using large_map =
    crabtree::map<long, long, std::less<long>, std::allocator<std::pair<const long, long>>,
                  crabtree::options{Mode::latches}>;

constexpr long large = sanitized ? 100'000 : 1'000'000;

// Any step that took quadratic time would keep this from ending.
TYPED_TEST(transaction_scale, a_million_writes_commit_in_one_run) {
  large_map<TypeParam> map;
  int runs = 0;
  atomically(map, [&](auto& m) {
    ++runs;
    for (long key = 0; key < large; ++key) m.insert(key, key);
  });
  atomically(map, [&](auto& m) {
    ++runs;
    for (long key = 0; key < large; ++key) m.insert_or_assign(key, 1);
  });
  EXPECT_EQ(map.size(), std::size_t{large});
  EXPECT_TRUE(sound(map.verify()));
  const long popped = atomically(map, [&](auto& m) {
    ++runs;
    long total = 0;
    while (const auto entry = total % 2 == 0 ? m.pop_first() : m.pop_last()) total += entry->second;
    return total;
  });
  EXPECT_TRUE(runs == 3 && popped == large && map.empty());
  EXPECT_TRUE(sound(map.verify()));
}

// The leaves start out full, so many of the commits split or shift.
TYPED_TEST(transaction_scale, small_ones_take_the_last_resort_less_than_once_in_10000) {
  constexpr unsigned threads = 4;
  constexpr std::uint64_t each = scaled(50'000);
  large_map<TypeParam> map;
  for (long key = 0; key < large; ++key) map.insert(2 * key, 1);
  in_parallel(threads, [&](unsigned thread) {
    for (std::uint64_t turn = thread; turn < threads * each; turn += threads) {
      const auto from = static_cast<long>(scatter(2 * turn) % (2 * large));
      const auto to = static_cast<long>(scatter(2 * turn + 1) % (2 * large));
      atomically(map, [&](auto& m) {
        const long taken = m.extract(from).value_or(0);
        m.insert_or_assign(to, m.get(to).value_or(0) + taken);
      });
    }
  });
  EXPECT_LT(claims_on(map) * 10'000, threads * each);
  testing::Test::RecordProperty("claims", static_cast<int>(claims_on(map)));
  long total = 0;
  map.scan(unbounded, unbounded, [&](long /*key*/, long value) { total += value; });
  EXPECT_EQ(total, large);
  EXPECT_TRUE(sound(map.verify()));
}

}  // namespace
}  // namespace interface_test
