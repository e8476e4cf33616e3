// Built with -fno-exceptions: the maps work, and bad input aborts with a message.
#include <csignal>
#include <limits>

#include <crabtree/frozen.hpp>

#include "interface/support/common.hpp"

#ifdef __cpp_exceptions
#error "this file must be built with -fno-exceptions"
#endif

namespace interface_test {

SUITE_IN_BOTH_MODES(no_exceptions);

TYPED_TEST(no_exceptions, what_would_throw_aborts_with_its_message) {
  GTEST_FLAG_SET(death_test_style, "threadsafe");
  using set_type = tiny_set<TypeParam, double>;
  const double unsorted[] = {1, 2, 4, 3, 5, 6};
  set_type set(unsorted, unsorted + 6);
  EXPECT_TRUE(set.erase(4) && !set.contains(4) && set.contains(3));

  const testing::KilledBySignal aborted(SIGABRT);
  EXPECT_EXIT(set.insert(std::numeric_limits<double>::quiet_NaN()), aborted, "must not be NaN");
  EXPECT_EXIT(set_type(crabtree::sorted_unique, unsorted, unsorted + 6), aborted, "position 3 ");
  EXPECT_EXIT(set.visit(1, [&](double key) { set.erase(key); }), aborted, "called its own map");

  const auto view = crabtree::freeze(set);
  const auto limited = crabtree::freeze(set, crabtree::at_most_bytes{0});
  EXPECT_TRUE(set.erase(3) && view.contains(3) && limited.lost());
  EXPECT_EXIT((void)limited.contains(3), aborted, "view is lost");
}

}  // namespace interface_test
