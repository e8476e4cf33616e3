// Keys under `less_by` whose targets change after their erase. A view goes by the stored code.
#pragma once

#include <algorithm>
#include <iterator>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <gtest/gtest.h>

#include <crabtree/frozen.hpp>
#include <crabtree/set.hpp>

namespace interface_test {

// Every third name is too long for a cell.
struct frozen_pointing_keys : testing::Test {
  struct by_name {
    std::string_view operator()(const std::string* name) const { return *name; }
  };

  frozen_pointing_keys() {
    for (std::size_t i = 0; i < names.size(); ++i) {
      names[i] = std::to_string(100 + i) + std::string(i % 3 == 0 ? 300 : 0, '-');
      set.insert(&names[i]);
    }
  }

  std::vector<std::string> names{100};
  crabtree::set<const std::string*, crabtree::less_by<by_name>> set;
};

TEST_F(frozen_pointing_keys, keep_their_places_when_a_later_view_closes) {
  const std::vector<std::string> before = names;
  const auto view = crabtree::freeze(set);
  set.pop_last();
  auto later = std::optional(crabtree::freeze(set));
  set.clear();
  for (std::string& name : names) name[0] = '9';
  later.reset();
  for (std::size_t i = 0; i < names.size(); ++i) {
    ASSERT_EQ(view.get(&before[i]), &names[i]) << i;
    ASSERT_FALSE(view.contains(&names[i])) << i;
  }
}

TEST_F(frozen_pointing_keys, keep_their_places_for_iterators_and_cursors) {
  const auto view = crabtree::freeze(set);
  set.clear();
  std::ranges::fill(names, "all alike");
  EXPECT_TRUE(std::next(view.begin()) != view.begin());
  auto cursor = view.cursor();
  cursor.seek_first();
  for (std::size_t i = 0; i < 50; ++i, cursor.next()) {
    ASSERT_TRUE(cursor.valid() && cursor.key() == &names[i]) << i;
  }
  EXPECT_TRUE(cursor.prev() && cursor.key() == &names[49]);
}

}  // namespace interface_test
