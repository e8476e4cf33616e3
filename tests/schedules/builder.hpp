// For writing named scenarios. A *family* is one change to one tree, and the calls that race with
// it.
#pragma once

#include <initializer_list>
#include <string>
#include <vector>

#include "schedules/scenario.hpp"

namespace crabtree::schedules {

struct rival {
  const char* name;
  const char* calls;
  changes adds{};  // if it runs after the family's own calls
  const char* third_thread = nullptr;
};

class builder {
 public:
  void family(const std::string& name, const settings& setup, const char* tree, const char* calls,
              const changes& makes, std::initializer_list<rival> rivals) {
    for (const rival& other : rivals) {
      scenario& added = all.emplace_back();
      added.name = name + "/" + other.name;
      added.setup = setup;
      added.tree = tree;
      for (const char* thread : {calls, other.calls, other.third_thread}) {
        if (thread != nullptr) added.threads.emplace_back(thread);
      }
      added.expected = makes + other.adds;
    }
  }

  std::vector<scenario> all;
};

// Inner nodes hold 1 or 2 separators throughout.
constexpr settings with_leaves_of(std::size_t capacity, on_overflow overflow = on_overflow::split,
                                  on_underflow underflow = on_underflow::rebalance) {
  return {.rules = {.leaf_capacity = capacity,
                    .inner_capacity = 2,
                    .underflow = underflow,
                    .overflow = overflow}};
}
inline constexpr settings one_or_two = with_leaves_of(2);
inline constexpr settings two_or_three = with_leaves_of(3);

inline constexpr settings paged = [] {
  settings made = with_leaves_of(0, on_overflow::shift_first);
  made.maps = cast::paged;
  made.tuned.bytes_per_step = 512;
  return made;
}();

inline constexpr settings pooled = [] {
  settings made = one_or_two;
  made.rules.inner_capacity = 7;
  made.maps = cast::pooled;
  made.tuned.counters_are_steps = true;
  return made;
}();

inline constexpr const char* three_minimal_leaves = "([10 20] [30 40] [50 60])";

// The drawing of a leaf with consecutive keys.
inline std::string leaf(unsigned first, unsigned count) {
  std::string text = "[";
  for (unsigned key = first; key < first + count; ++key) text += std::to_string(key) + ' ';
  return text + ']';
}

void add_transactions(builder& add);
void add_views(builder& add);

}  // namespace crabtree::schedules
