// The named scenarios with transactions.
//
// A rival that ends its function with `give_way` has read everything before the other thread
// starts. So one preemption is enough for the two commits to meet.
#include "schedules/builder.hpp"

namespace crabtree::schedules {
namespace {

void commits_in_place(builder& add) {
  add.family("transfer", two_or_three, three_minimal_leaves,
             "atomically { exchange 10; exchange 50 }", {},
             {{"lookups", "get 10; get 50"},
              {"reverse-lookups", "get 50; get 10"},
              {"snapshot", "snapshot 10 60"},
              {"assigns", "exchange 50; exchange 10"},
              {"opposite", "atomically { exchange 50; exchange 10; give_way }"},
              {"reader", "atomically { get 50; get 30; get 10 }"},
              {"slow-reader", "atomically { get 30; get 50; get 60; give_way; get 10 }"},
              {"reader-of-one-leaf", "atomically { get 10; get 10 }"},
              {"catching", "atomically_catching { get 10; get 50; get 50; insert 35 }"},
              {"scan", "atomically { scan 10 50 }"},
              {"reverse-scan", "atomically { scan_reverse 10 50 }"},
              {"split", "insert 45; insert 41; insert 42", {.splits = 2}},
              {"merge", "erase 60", {.merges = 1}},
              {"erase-range", "erase_range 20 50", {.merges = 2, .root_collapses = 1}},
              {"shrink", "shrink_to_fit", {.sibling_shifts = 1, .merges = 1}}});
  add.family("rename", two_or_three, "([10 20 30] [40 50])", "atomically { extract 30; insert 45 }",
             {},
             {{"lookups", "get 30; get 45"},
              {"reverse-lookups", "get 45; get 30"},
              {"nearest", "higher 20; lower 50"},
              {"same-key", "atomically { extract 30; insert 5; give_way }"}});
}

// Each of these writes no leaf that the other writes.
void reads_that_must_hold(builder& add) {
  add.family("write-skew", two_or_three, three_minimal_leaves,
             "atomically { get 10; insert_or_assign 50 }", {},
             {{"transaction", "atomically { get 50; insert_or_assign 10; give_way }"},
              {"calls", "insert_or_assign 10; get 50"}});
  add.family("absent-key", two_or_three, three_minimal_leaves, "atomically { get 15; insert 55 }",
             {},
             {{"transaction", "atomically { get 55; insert 15; give_way }"},
              {"calls", "insert 15; get 55"}});
  // The keys that these runs have made become garbage, and no erase will come to flush it.
  settings hoarding = two_or_three;
  hoarding.tuned.least_garbage_batch = large_garbage_batch;
  add.family("nothing-stays", hoarding, "", "atomically { insert 10; abandon }", {},
             {{"lookup", "get 10"}});
  add.family("nothing-is-added", hoarding, "[20]", "erase 20", {},
             {{"transaction", "atomically { insert 10; erase 10 }"}});
  add.family("own-write", two_or_three, three_minimal_leaves,
             "atomically { exchange 30; give_way; get 30 }", {},
             {{"shrink", "shrink_to_fit", {.sibling_shifts = 1, .merges = 1}}});
  add.family("phantom", two_or_three, three_minimal_leaves, "atomically { scan 20 30; insert 55 }",
             {}, {{"in-the-gap", "insert 25; get 55"}});
  add.family("gap-on-the-left", two_or_three, three_minimal_leaves,
             "atomically { lower 30; insert 55 }", {},
             {{"insert", "insert 25; get 55"},
              {"split", "insert 21; insert 22; get 55", {.splits = 2}},
              {"merge", "erase 20; get 55", {.merges = 1}},
              {"shrink", "shrink_to_fit", {.sibling_shifts = 3}}});
  add.family("gap-on-the-right", two_or_three, three_minimal_leaves,
             "atomically { higher 20; exchange 50 }", {},
             {{"split", "insert 21; insert 22; get 50", {.splits = 2}},
              {"merge", "erase 30; get 50", {.merges = 1}},
              {"shrink", "shrink_to_fit", {.sibling_shifts = 1, .merges = 1}}});
}

// The erase gives its key's range to a leaf that the run has noted, and whose version stands.
void ranges_that_grow(builder& add) {
  const settings lazy = with_leaves_of(2, on_overflow::split, on_underflow::free_at_empty);
  add.family("first-leaf-freed", lazy, "([10] [20] [30])", "exchange 30; erase 10", {.merges = 1},
             {{"same-key", "atomically { get 10; get 20; give_way; get 10 }"},
              {"lookup", "atomically { get 20; get 30; give_way; get 10 }"},
              {"ceiling", "atomically { get 20; get 30; give_way; ceiling 5 }"},
              {"lower", "atomically { get 30; get 20; give_way; lower 20 }"}});
  add.family("separator-raised", two_or_three, "([10 20] [30 40 50] [60 70])",
             "exchange 60; erase 30", {},
             {{"lookup", "atomically { get 10; get 60; give_way; get 30 }"}});
}

void commits_that_restructure(builder& add) {
  add.family("commit-splits", two_or_three, "([10 20 30] [40 50 60])",
             "atomically { insert 25; insert 45 }", {.splits = 3},
             {{"lookups", "get 30; get 25; get 45"},
              {"reverse-lookups", "get 60; get 45; get 25"},
              {"insert", "insert 55"},
              {"snapshot", "snapshot 20 50"},
              {"transaction", "atomically { insert 55; insert 15; give_way }"}});
  add.family("commit-merges", two_or_three, three_minimal_leaves,
             "atomically { erase 20; insert 55 }", {.merges = 1},
             {{"lookups", "get 40; get 20; get 55"},
              {"split", "insert 35", {.splits = 1}},
              {"held-neighbor", "hold_shared 30"},
              {"erase-range",
               "erase_range 30 50",
               {.sibling_shifts = 1, .merges = 1, .root_collapses = 1}},
              {"transaction", "atomically { erase 40; insert 15; give_way }"}});
  constexpr const char* cousins = "(([10 20] [30 40] [50 60]) ([70 80 90] [100 110] [120 130]))";
  add.family("commit-shifts-from-a-cousin", two_or_three, cousins,
             "atomically { erase 50; exchange 120 }", {.cousin_shifts = 1},
             {{"lookups", "get 70; get 50; get 120"},
              {"insert", "insert 75"},
              {"reverse-scan", "atomically { scan_reverse 40 80 }"}});
  add.family("cousin-shift-under-a-run", two_or_three, cousins, "erase 50", {.cousin_shifts = 1},
             {{"transfer", "atomically { exchange 70; exchange 60 }"},
              {"scan", "atomically { scan 60 80; insert 65 }"}});
  add.family("commit-collapses-the-root", two_or_three, "([10 20] [30 40])",
             "atomically { erase 10; erase 20; insert 35 }", {.merges = 1, .root_collapses = 1},
             {{"lookups", "get 30; first; get 35"}, {"growth", "insert 45", {.splits = 1}}});
  add.family("commit-frees-a-leaf",
             with_leaves_of(2, on_overflow::split, on_underflow::free_at_empty),
             "(([10] [20]) ([30]) ([40] [50]))", "atomically { erase 30; insert 45 }",
             {.merges = 2}, {{"insert", "insert 35"}, {"nearest", "higher 20; lower 50"}});

  // The erase has changed the tree by the time that the second write finds its neighbor held.
  add.family("commit-taken-back", two_or_three, "(([10 20] [30 40] [50 60]) ([70 80] [90 100]))",
             "hold_shared 90", {},
             {{"merge",
               "atomically { erase 20; erase 70 }",
               {.merges = 3, .root_collapses = 1},
               "get 40"}});
  // So has the first split, which makes a new root.
  add.family(
      "growth-taken-back", with_leaves_of(2, on_overflow::shift_first),
      "(([10 20] [30 40] [50 60]) ([70 80] [90 100] [110 120]) ([130 140] [150 160] [170 180]))",
      "hold_shared 150", {},
      {{"splits", "atomically { insert 15; insert 175 }", {.splits = 5}, "get 20"}});
}

// The map never has no entry, and its first entry never is a later one.
void whole_map_calls(builder& add) {
  add.family("only-entry", one_or_two, "[10]", "atomically { pop_first; insert 20 }", {},
             {{"reads", "empty; last"}, {"pop", "pop_first"}});
  add.family("all-entries", one_or_two, "([10] [20])",
             "atomically { erase 10; erase 20; insert 5 }", {.merges = 1, .root_collapses = 1},
             {{"reads", "empty; first"}, {"pop", "pop_last"}, {"clear", "clear"}});
  add.family("no-entry", one_or_two, "", "atomically { empty; insert 10 }", {},
             {{"insert", "insert 20; get 10"},
              {"transaction", "atomically { empty; insert 20; give_way }"}});
  add.family("abandoned", two_or_three, "([10 20] [30 40])",
             "atomically { erase 10; insert 35; last; abandon }", {},
             {{"writes", "erase 30; get 10", {.merges = 1, .root_collapses = 1}}});
}

void two_maps(builder& add) {
  constexpr const char* trees = "([10 20] [30 40]) & ([510 520] [530 540])";
  add.family("two-maps", two_or_three, trees, "atomically { exchange 10; exchange 510 }", {},
             {{"lookups", "get 10; get 510"},
              {"reverse-lookups", "get 510; get 10"},
              {"opposite", "atomically { exchange 510; exchange 10; give_way }"},
              {"reader", "atomically { get 510; get 10 }"},
              {"callback", "visit 10 { exchange 510 }"},
              {"opposite-callback", "visit 510 { exchange 10 }"}});
  add.family("move-between-maps", two_or_three, trees,
             "atomically { extract 10; insert 515; erase 530 }",
             {.splits = 1, .merges = 2, .root_collapses = 2},
             {{"lookups", "get 10; get 515"},
              {"callback", "visit 30 { get 540 }"},
              {"opposite-callback", "visit 540 { get 30 }"}});
}

void other_layouts(builder& add) {
  add.family("commit-splits-a-page", paged, leaf(100, 20).c_str(),
             "atomically { erase 110; insert 5 }", {.splits = 1},
             {{"lookups", "get 119; get 110; get 5"}, {"insert", "insert 120"}});
  add.family("commit-merges-pages", paged,
             ('(' + leaf(100, 7) + leaf(300, 7) + leaf(600, 8) + ')').c_str(),
             "atomically { erase 303; erase 607; insert 610 }", {.merges = 1},
             {{"lookups", "get 305; get 303; get 610"},
              {"transaction", "atomically { exchange 600; exchange 100; give_way }"}});
  add.family("commit-from-a-pool", pooled, "([10 20] [30] [40] [50 60])",
             "atomically { insert 15; erase 40 }", {.splits = 1, .sibling_shifts = 1},
             {{"split", "insert 55"}});
}

// These depend on when the last resort is taken.
void transactions_that_must_finish(builder& add) {
  settings slow = two_or_three;
  slow.last_goes_on = true;
  add.family("slow-function", slow, three_minimal_leaves,
             "atomically { exchange 30; stall; get 50 }", {},
             {{"merge", "erase 40", {.merges = 1}}});

  // Each write but the last comes in the middle of a run, until the claim keeps it out.
  settings outrun = two_or_three;
  outrun.tuned.setbacks_before_claim = 1;
  outrun.most_reruns = 2;
  add.family(
      "outrun", outrun, three_minimal_leaves, "atomically { get 10; stall; exchange 50 }", {},
      {{"writer", "exchange 10; stall; exchange 10; stall; exchange 10; stall; exchange 10"}});

  add.family("three-transactions", two_or_three, three_minimal_leaves,
             "atomically { get 10; exchange 30; give_way }", {},
             {{"ring",
               "atomically { get 30; exchange 50; give_way }",
               {},
               "atomically { get 50; exchange 10 }"}});
}

}  // namespace

// Each scenario comes three times: as it is, with the last resort taken at once, and with that
// taken after two leaves or one setback.
void add_transactions(builder& add) {
  builder each;
  commits_in_place(each);
  reads_that_must_hold(each);
  ranges_that_grow(each);
  commits_that_restructure(each);
  whole_map_calls(each);
  two_maps(each);
  other_layouts(each);
  for (const scenario& plain : each.all) {
    add.all.push_back(plain);
    scenario& at_once = add.all.emplace_back(plain);
    at_once.name += "-claiming";
    at_once.setup.tuned.most_leaves_unclaimed = 0;
    scenario& later = add.all.emplace_back(plain);
    later.name += "-claiming-later";
    later.setup.tuned.most_leaves_unclaimed = 2;
    later.setup.tuned.setbacks_before_claim = 0;
    later.setup.tuned.impatient_attempts = 2;
  }
  transactions_that_must_finish(add);
}

}  // namespace crabtree::schedules
