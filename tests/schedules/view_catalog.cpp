// The named scenarios with frozen views.
//
// A view that is still open at the end is scanned at rest. So a write that comes after a freeze
// must have been saved, whether or not a thread reads the view.
#include "schedules/builder.hpp"

namespace crabtree::schedules {
namespace {

constexpr const char* two_leaves = "([10 20] [30 40 50])";

// The freeze is the first, so a writer may already have found that nothing watches.
void freezes_that_race_writers(builder& add) {
  add.family("freeze", two_or_three, two_leaves, "freeze; get 30; view { get 30; scan 20 35 }", {},
             {{"assign", "insert_or_assign 30"},
              {"exchanges", "exchange 30; exchange 20"},
              {"visit", "visit 30"},
              {"visit-range", "visit_range 20 30"},
              {"insert", "insert 25"},
              {"erase", "erase 30"},
              {"erase-if", "erase_if 30"},
              {"extract", "extract 30"},
              {"pop", "pop_first_in 25 45"},
              {"split", "insert 35", {.splits = 1}},
              {"shift", "erase 20", {.sibling_shifts = 1}},
              {"erase-range", "erase_range 30 40", {.merges = 1, .root_collapses = 1}},
              {"extract-range", "extract_range 30 40", {.merges = 1, .root_collapses = 1}},
              {"transaction", "atomically { exchange 20; exchange 30 }"},
              {"commit-splits", "atomically { exchange 20; insert 35 }", {.splits = 1}},
              {"freeze-and-assign", "freeze; view { get 30 }", {}, "insert_or_assign 30"}});
  add.family("freeze-without-a-root", one_or_two, "", "freeze; view { get 10; first }", {},
             {{"insert", "insert 10"}, {"transaction", "atomically { insert 10; insert 20 }"}});
  add.family("freeze-two-maps", two_or_three, "[10] & [510]", "freeze; view { get 10; get 510 }",
             {},
             {{"writes", "exchange 10; exchange 510"},
              {"opposite-writes", "exchange 510; exchange 10"},
              {"transaction", "atomically { exchange 10; exchange 510 }"},
              {"watched-transaction", "freeze; atomically { exchange 10; exchange 510 }"},
              {"callback", "visit 510 { exchange 10 }"}});
  add.family("freeze-a-page", paged, leaf(100, 20).c_str(),
             "freeze; view { get 110; scan_reverse 5 101 }", {},
             {{"split", "insert 5", {.splits = 1}}, {"writes", "exchange 110; erase 101"}});
}

void readings_that_race_writers(builder& add) {
  add.family("view", two_or_three, three_minimal_leaves,
             "freeze; give_way; view { scan 10 60; lower 50 }", {},
             {{"merge", "erase 30", {.merges = 1}},
              {"unlinked-leaves", "erase_range 20 50", {.merges = 2, .root_collapses = 1}},
              {"clear", "clear", {.merges = 2, .root_collapses = 1}},
              {"shrink", "shrink_to_fit; exchange 30", {.sibling_shifts = 1, .merges = 1}}});
  // The old entries fill more than one leaf of their own tree.
  add.family("view-of-many-changes", two_or_three, "([10 20 30] [40 50 60])",
             "freeze; erase 10; exchange 20; exchange 30; view { scan_reverse 10 60; get 30 }", {},
             {{"writes", "exchange 40; erase 50"}});
  add.family(
      "lost-view", two_or_three, two_leaves, "freeze_fragile; view { get 30; scan 30 40 }", {},
      {{"writes", "exchange 40; exchange 30"}, {"later-view", "exchange 30; freeze; exchange 30"}});
}

void closes_that_race_writers(builder& add) {
  add.family("last-close", two_or_three, two_leaves, "freeze; give_way; close", {},
             {{"writes", "exchange 30; insert 25"},
              {"transaction", "atomically { exchange 20; erase 30 }"},
              {"freeze", "freeze; exchange 30"},
              {"close", "freeze; exchange 30; close"}});
  // The second view's old entries are folded into those of the first.
  add.family("newest-closes", two_or_three, two_leaves,
             "freeze; exchange 10; freeze; exchange 30; give_way; close", {},
             {{"same-key", "exchange 30"},
              {"other-key", "exchange 40"},
              {"freeze", "freeze; exchange 30; exchange 10"}});
  add.family("oldest-closes", two_or_three, two_leaves,
             "freeze; exchange 30; freeze; give_way; close_oldest", {},
             {{"write", "exchange 30"}, {"freeze", "freeze; exchange 30"}});
  add.family("close-beside-a-reader", two_or_three, two_leaves,
             "freeze; exchange 10; give_way; view { get 30; scan 30 40 }", {},
             {{"fold", "freeze; exchange 30; close"},
              {"middle", "freeze; exchange 30; freeze; exchange 30; close_oldest"}});
}

}  // namespace

void add_views(builder& add) {
  freezes_that_race_writers(add);
  readings_that_race_writers(add);
  closes_that_race_writers(add);
}

}  // namespace crabtree::schedules
