// Churn does not grow a map. That `stats().bytes` is what the allocator gave is tested with the
// allocators.
#include <algorithm>
#include <latch>

#include "interface/integers/numbers.hpp"

namespace interface_test {

SUITE_IN_BOTH_MODES(memory);

// A window of keys slides upward, so nodes are made at one end and unlinked at the other. If none
// were freed, even the shortest run would pass the limit several times over.
TYPED_TEST(memory, stays_flat_behind_a_paused_scan_a_held_cursor_and_an_idle_thread) {
  constexpr number window = 1000;
  constexpr number pairs = crabtree::detail::thread_sanitizer ? 40'000
                           : sanitized                        ? 500'000
                                                              : 10'000'000;
  numbers<TypeParam> map;
  for (number key = 0; key < window; ++key) map.insert(key, key + 1);
  const std::size_t limit = 2 * map.stats().bytes + std::size_t{128} * 1024;

  std::latch paused(3);
  std::latch resume(1);
  const auto pause = [&] {
    paused.count_down();
    resume.wait();
  };
  std::size_t peak = 0;
  in_parallel(4, [&](unsigned thread) {
    if (thread == 0) {
      number last = 0;
      const number_callback stall = [&](number key, number /*value*/) {
        if (key == 0) pause();
        last = key;
        return true;
      };
      map.scan(number_bound(), number_bound(), stall);
      EXPECT_EQ(last, pairs + window - 1);
    } else if (thread == 1) {
      auto cursor = map.cursor();
      cursor.seek(5);
      auto it = map.begin();
      pause();
      EXPECT_TRUE(cursor.next() && cursor.key() == pairs && (++it)->first == pairs);
    } else if (thread == 2) {
      EXPECT_TRUE(map.contains(5));
      pause();
    } else {
      paused.wait();
      for (number key = 0; key < pairs; ++key) {
        map.erase(key);
        map.insert(key + window, key + window + 1);
        if (key % 1024 == 0) peak = std::max(peak, map.stats().bytes);
      }
      resume.count_down();
    }
  });
  EXPECT_LE(peak, limit);
  EXPECT_TRUE(sound(map.verify()));
}

}  // namespace interface_test
