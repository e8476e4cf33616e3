// The named scenarios of ordinary calls.
#include "schedules/builder.hpp"

namespace crabtree::schedules {
namespace {

// "Left" and "right" say where the entries go. The parents are safe, so the anchor lies above a
// safe node, and a rival can be between it and either leaf.
void cousin_shifts(builder& add) {
  add.family("cousin-shift-left", two_or_three,
             "(([10 20] [30 40] [50 60]) ([70 80 90] [100 110] [120 130]))", "erase 50",
             {.cousin_shifts = 1},
             {{"lookup", "get 70"},
              {"insert", "insert 75"},
              {"scan", "scan 70 100"},
              {"reverse-scan", "scan_reverse 40 80"},
              {"erase", "erase 70", {.merges = 1}},
              {"assign", "insert_or_assign 70"},
              {"nearest", "floor 75; higher 60"},
              {"get-many", "get_many 60 70"},
              {"insert-range", "insert_range 75"},
              {"split-of-a-parent", "insert 101; insert 102", {.splits = 2}},
              {"lookup-and-insert", "contains 70", {}, "insert 75"}});
  add.family("cousin-shift-right", two_or_three,
             "(([10 20] [30 40] [50 60 70]) ([80 90] [100 110] [120 130]))", "erase 90",
             {.cousin_shifts = 1},
             {{"lookup", "get 70"},
              {"insert", "insert 75"},
              {"scan", "scan 60 100"},
              {"reverse-scan", "scan_reverse 40 70"},
              {"erase", "extract 70", {.merges = 1}},
              {"nearest", "lower 80; ceiling 65"},
              {"snapshot", "snapshot 60 100"},
              {"visit-range", "visit_range 60 80"},
              {"reverse-visits", "visit_range_reverse 60 80; cvisit_range_reverse 60 80"},
              {"counts", "count_range 50 100; estimate_range 50 100"},
              {"scan-and-visit", "scan 60 80", {}, "visit 70"}});
  add.family(
      "distant-cousin-shift", one_or_two,
      "((([10] [20]) ([30] [40] [50])) (([60 70] [80] [90]) ([100] [110])))", "erase 50",
      {.cousin_shifts = 1},
      {{"lookup", "get 60"}, {"insert", "insert 65"}, {"reverse-scan", "scan_reverse 40 60"}});
  add.family("sibling-shift", two_or_three, "([10 20] [30 40 50] [60 70])", "erase 10",
             {.sibling_shifts = 1},
             {{"lookup", "get 30"},
              {"lookup-of-a-key-that-stays", "get 40"},
              {"other-side", "erase 70", {.merges = 1}}});
}

// A merge of leaves empties their parent, which takes a child from its neighbor.
void inner_shifts(builder& add) {
  add.family("inner-cousin-shift-left", one_or_two,
             "((([10] [20]) ([30] [40])) (([50] [60] [70]) ([80] [90])))", "erase 30",
             {.cousin_shifts = 1, .merges = 1},
             {{"lookup", "get 50"},
              {"insert", "insert 55"},
              {"erase", "erase 50", {.merges = 3, .root_collapses = 1}},
              {"reverse-scan", "scan_reverse 40 60"}});
  add.family("inner-cousin-shift-right", one_or_two,
             "((([10] [20]) ([30] [40] [50])) (([60] [70]) ([80] [90])))", "erase 70",
             {.cousin_shifts = 1, .merges = 1},
             {{"lookup", "get 50"}, {"insert", "insert 55"}, {"scan", "scan 50 80"}});
  add.family("inner-sibling-shift", one_or_two, "(([10] [20]) ([30] [40] [50]))", "erase 10",
             {.sibling_shifts = 1, .merges = 1},
             {{"lookup", "get 30"}, {"split", "insert 31; insert 32", {.splits = 1}}});
}

void shifts_on_insert(builder& add) {
  add.family("overflow-right", with_leaves_of(3, on_overflow::shift_first),
             "(([10 20 30] [40 50 60]) ([70 80] [90 100]))", "insert 45", {.cousin_shifts = 1},
             {{"lookup", "get 60"},
              {"insert", "insert 65", {.sibling_shifts = 1}},
              {"erase", "erase 70"},
              {"scan", "scan 50 80"}});
  add.family("overflow-left", with_leaves_of(3, on_overflow::shift_first),
             "(([10 20] [30 40]) ([50 60 70] [80 90 100]))", "insert 65", {.cousin_shifts = 1},
             {{"lookup", "get 50"},
              {"insert", "insert 35", {.sibling_shifts = 1}},
              {"reverse-scan", "scan_reverse 40 60"}});
  add.family("inner-overflow", with_leaves_of(2, on_overflow::shift_first),
             "(([10 20] [30 40] [50 60]) ([70 80] [90 100]))", "insert 35",
             {.splits = 1, .sibling_shifts = 1}, {{"lookup", "get 50"}, {"erase", "erase 60"}});
}

// Default leaves, which here hold 3 to 7 entries, move more than the paper's at a time.
void eager_moves(builder& add) {
  constexpr settings unnamed = with_leaves_of(0, on_overflow::shift_first);
  add.family("fill-behind", unnamed,
             "(([1 2 3 4] [10 20 30 40]) ([50 60 70 80 90 100 110] [200 201 202 203 204 205 206]))",
             "insert 120", {.cousin_shifts = 1},
             {{"lookup", "get 70"}, {"insert", "insert 65", {.sibling_shifts = 1}}});
  add.family("three-into-two", unnamed,
             "(([1 2 3] [10 20 30 40] [50 60 70]) ([90 100 110] [200 201 202]))", "erase 50",
             {.cousin_shifts = 1, .merges = 1},
             {{"lookups", "get 70; get 60"}, {"insert", "insert 85"}, {"scan", "scan 40 90"}});
}

// The first insert overflows an outermost leaf, so the second goes to that end without a search.
void trends(builder& add) {
  add.family("ascending", two_or_three, "([10 20] [30 40 50])", "insert 60; insert 70; insert 35",
             {.splits = 1},
             {{"inserts", "insert 80; insert 90", {.splits = 2}},
              {"erase", "erase 10; get 70", {.sibling_shifts = 1}}});
  add.family("descending", two_or_three, "([30 40 50] [60 70])", "insert 20; insert 10; insert 45",
             {.splits = 1},
             {{"erase", "erase 40; erase 50", {.sibling_shifts = 1}}, {"scan", "scan 0 60"}});
}

void merges_and_splits(builder& add) {
  add.family("minimal-siblings", two_or_three, "([10 20] [30 40] [50 60])", "erase 20",
             {.merges = 1},
             {{"erase", "erase 30"},
              {"same-key", "erase 20"},
              {"two-erases", "erase 30", {.merges = 1, .root_collapses = 1}, "erase 50"}});
  add.family("minimal-cousins", two_or_three,
             "(([10 20] [30 40] [50 60]) ([70 80] [90 100] [110 120]))", "erase 60", {.merges = 1},
             {{"erase", "erase 70", {.cousin_shifts = 1}}});
  add.family("merge", two_or_three, "(([10 20] [30 40] [50 60]) ([70 80 90] [100 110]))",
             "erase 30", {.merges = 1},
             {{"split", "insert 45", {.splits = 1}},
              {"split-of-a-cousin", "insert 75", {.splits = 1}},
              {"lookup", "get 40"},
              {"scan", "scan 20 50"},
              {"reverse-scan", "scan_reverse 20 50"},
              {"snapshot", "snapshot 10 60"},
              {"visit-range", "visit_range 20 50"},
              {"reverse-visit", "visit_range_reverse 20 50"},
              {"get-many", "get_many 40 30"},
              {"insert-range", "insert_range 45", {.splits = 1}},
              {"end-of-a-range", "range 30 35"},
              {"cursor", "seek 30; next; next"},
              {"reverse-cursor", "seek_floor 45; prev; prev"},
              {"split-and-scan", "insert 45", {.splits = 1}, "scan 20 50"},
              {"snapshot-and-reverse-scan", "snapshot 20 50", {}, "scan_reverse 20 50"}});
  add.family("split", two_or_three, "([10 20 30] [40 50 60])", "insert 25", {.splits = 1},
             {{"lookup", "get 30"},
              {"insert", "insert 35"},
              {"same-key", "insert 25"},
              {"insert-range", "insert_range 35"},
              {"same-key-revealed", "get_or_emplace 25"},
              {"split", "insert 45", {.splits = 2}},
              {"nearest", "lower 40"}});
  // The erase lets go of its leaf to wait for the left one, and the leaf changes meanwhile.
  add.family("busy-left-neighbor", two_or_three, "([10 20] [30 40] [50 60])", "erase 40",
             {.merges = 1},
             {{"insert", "visit 20; insert 35", {.splits = 1}},
              {"visit-and-insert", "visit 20", {.splits = 1}, "insert 35"}});
  add.family("two-writes", two_or_three, "([10 20 30] [40 50] [60 70 80])", "erase 30; erase 60",
             {}, {{"snapshot", "snapshot 20 70"}});
  add.family("gap-between-leaves", two_or_three, "([10 20] [40 50 60])", "insert 30; erase 40", {},
             {{"higher", "higher 20"}, {"cursor", "seek 20; next"}});
  add.family("within-a-leaf", two_or_three, "[10 30]", "insert_and_visit 20; erase 30", {},
             {{"cursor", "seek 10; next; next"},
              {"reverse-cursor", "seek 30; prev"},
              {"same-key", "insert_at 20; exchange 20"}});
}

// No key comes or goes, so only the write's own version change can tell a reader that it is torn.
void overwrites(builder& add) {
  for (const std::string write : {"insert_or_assign", "exchange", "visit", "insert_or_visit"}) {
    add.family("overwrite-by-" + write, two_or_three, "([10 20] [30 40])", (write + " 30").c_str(),
               {},
               {{"lookup", "get 30"},
                {"get-many", "get_many 30 40"},
                {"scan", "scan 20 40"},
                {"nearest", "higher 20; floor 35"}});
  }
}

void roots(builder& add) {
  add.family("root-collapse", two_or_three, "([10 20] [30 40])", "erase 10",
             {.merges = 1, .root_collapses = 1},
             {{"growth", "insert 35", {.splits = 1}},
              {"lookup", "get 30"},
              {"pop", "pop_last"},
              {"growth-and-lookup", "insert 35", {.splits = 1}, "get 40"}});
  add.family("root-growth", two_or_three, "[10 20 30]", "insert 40", {.splits = 1},
             {{"collapse", "erase 10", {.merges = 1, .root_collapses = 1}},
              {"lookup", "get 30"},
              {"last", "last"}});
  add.family(
      "tall-root-collapse", one_or_two, "(([10] [20]) ([30] [40]))", "erase 10",
      {.merges = 2, .root_collapses = 1},
      {{"growth", "insert 41; insert 42", {.splits = 2}}, {"reverse-scan", "scan_reverse 20 40"}});
  add.family("first-insert", one_or_two, "", "insert 10", {},
             {{"insert", "insert 20"},
              {"reads", "empty; last; pop_first"},
              {"two-inserts", "insert 20", {.splits = 1}, "insert 30"}});
  add.family("clear", one_or_two, "([10] [20 30])", "clear",
             {.sibling_shifts = 1, .merges = 1, .root_collapses = 1},
             {{"insert", "insert 15"}, {"split", "insert 40"}, {"scan", "scan 0 99"}});
  add.family("pop", one_or_two, "([10] [20] [30])", "pop_first", {.merges = 1},
             {{"pop", "pop_first", {.merges = 1, .root_collapses = 1}},
              {"insert-before", "insert 5; first"}});
  add.family("pop-from-a-safe-leaf", two_or_three, "([10 20] [30 40 50])", "pop_last", {},
             {{"split", "insert 60; insert 35", {.splits = 1}},
              {"pop", "pop_last", {.merges = 1, .root_collapses = 1}},
              {"reads", "last; get 50"}});
}

// The first leaf holds 3 entries, and a larger copy then replaces it. Some maps never start small.
void small_maps(builder& add) {
  settings small = with_leaves_of(0);
  small.starts_small = true;
  add.family("small-leaf-grows", small, "[10 20 30]", "insert 25; exchange 30", {},
             {{"lookups", "get 25; get 30"},
              {"insert", "insert 15"},
              {"same-key", "insert 25"},
              {"assign", "insert_or_assign 20"},
              {"visit", "visit 20"},
              {"erase", "erase 10"},
              {"scans", "scan 10 30; scan_reverse 10 30"},
              {"cursor", "seek 10; give_way; next; next; next"},
              {"snapshot", "snapshot 10 30"},
              {"pop", "pop_last_in 10 25"},
              {"clear", "clear"},
              {"shrink", "shrink_to_fit"},
              {"transaction", "atomically { get 25; exchange 10; give_way }"},
              {"growing-transaction", "atomically { insert 15; insert 35; give_way }"},
              {"view", "freeze; view { get 25; scan 10 30 }"}});
  add.family("commit-grows-a-small-leaf", small, "[10 20 30]",
             "atomically { exchange 10; insert 25 }", {},
             {{"lookups", "get 25; get 10"}, {"reverse-lookups", "get 10; get 25"}});
  // The first map has grown by the time that the second one's neighbor is found held.
  add.family("larger-leaf-taken-back", small, "[10 20 30] & [510 520 530 540 550 560 570 580]",
             "hold_shared 580", {},
             {{"lookup",
               "atomically { insert 25; erase 510; erase 520 }",
               {.splits = 1, .sibling_shifts = 1},
               "get 25; get 510"}});

  small = paged;
  small.starts_small = true;
  add.family("small-page-grows", small, "[10 20]", "insert 300; exchange 20", {},
             {{"lookups", "get 300; get 20"},
              {"insert", "insert 301"},
              {"erase", "erase 10"},
              {"scan", "scan 10 300"},
              {"transaction", "atomically { get 300; insert 15; give_way }"},
              {"view", "freeze; view { get 300; scan 10 300 }"}});
}

void lazy_deletion(builder& add) {
  constexpr settings lazy = with_leaves_of(2, on_overflow::split, on_underflow::free_at_empty);
  add.family("free-at-empty", lazy, "(([10] [20]) ([30]) ([40] [50]))", "erase 30", {.merges = 2},
             {{"insert", "insert 35"},
              {"left-neighbor", "erase 20", {.merges = 1}},
              {"right-neighbor", "erase 40", {.merges = 1}},
              {"split-of-the-left-neighbor", "insert 21; insert 22", {.splits = 1}},
              {"scan", "scan 20 40"},
              {"reverse-scan", "scan_reverse 20 40"},
              {"cursor", "seek 30; next"},
              {"neighbor-and-snapshot", "erase 20", {.merges = 1}, "snapshot 10 40"}});
  add.family("free-the-last-leaf", lazy, "(([10]))", "erase 10", {.root_collapses = 2},
             {{"insert", "insert 20"}, {"reads", "empty; last"}});
}

// Leaves go whole, and their parent is left with too few children.
void range_erases(builder& add) {
  add.family("unlink-leaves", one_or_two, "(([10 20] [30] [40 50]) ([60] [70] [80]))",
             "erase_range 20 40", {.sibling_shifts = 1, .merges = 1},
             {{"insert", "insert 35"},
              {"lookups", "get 30; get 50"},
              {"scan", "scan 10 60"},
              {"reverse-scan", "scan_reverse 10 60"},
              {"visit-range", "visit_range 10 50"},
              {"snapshot", "snapshot 10 60"},
              {"cursor", "seek 30; next; next"}});
  settings wide = two_or_three;
  wide.rules.inner_capacity = 4;
  add.family("unlink-most-of-a-parent", wide,
             "(([1 2] [3 4] [5 6] [7 8] [9 10 11]) ([20 21] [22 23] [24 25] [26 27] [28 29]))",
             "erase_range 1 9", {.sibling_shifts = 1, .merges = 4},
             {{"lookups", "get 6; get 10"}, {"assign", "insert_or_assign 6; get 20"}});
  // The path does not hold this leaf, so the insert can still be in it when the sweep begins.
  add.family("unlink-a-growing-leaf", wide,
             "(([1 2] [3 4] [5 7] [8 9] [10 11 12]) ([20 21] [22 23] [24 25] [26 27] [28 29]))",
             "erase_range 1 10", {.sibling_shifts = 1, .merges = 4}, {{"insert", "insert 6"}});
  // No batch is sealed, so a cursor that has followed a stale link may stay in the unlinked leaf.
  wide.tuned.least_garbage_batch = large_garbage_batch;
  add.family("unlink-ahead-of-a-cursor", wide, "([1 3] [4 5] [6 7 8] [9 10])", "erase_range 3 6",
             {.sibling_shifts = 1, .merges = 2},
             {{"steps", "seek 3; give_way; next; contains 5; next"}});
}

// Each range starts in the gap between two leaves, so its nearest entry is in the neighbor.
void ranged_pops(builder& add) {
  add.family("pop-from-a-neighbor", two_or_three, "([10 20] [30 40 50] [60 70])",
             "pop_first_in 25 45", {},
             {{"nearer-key", "insert 27; get 30"}, {"pop", "pop_first_in 25 45", {.merges = 1}}});
  // A neighbor that is minimal takes a second path.
  settings claiming = two_or_three;
  claiming.tuned.setbacks_before_claim = 0;
  for (const settings& setup : {two_or_three, claiming}) {
    const std::string how = setup.tuned.setbacks_before_claim == 0 ? "-claiming" : "";
    add.family("pop-first-in" + how, setup, three_minimal_leaves, "pop_first_in 25 55",
               {.merges = 1},
               {{"nearer-key", "insert 27; get 30", {.splits = 1}},
                {"pop", "pop_first_in 25 55"},
                {"opposite-pop", "pop_last_in 25 45"},
                {"transaction", "atomically { insert 27; erase 40 }"}});
    add.family("pop-last-in" + how, setup, "(([10 15 20] [30 40]) ([42 50 60] [70 80]))",
               "erase 42; pop_last_in 15 45", {.sibling_shifts = 1},
               {{"nearer-key", "insert 43; get 40"}, {"erase", "erase 40"}});
  }
  add.family("extract-range", two_or_three, three_minimal_leaves, "extract_range 20 40",
             {.merges = 2, .root_collapses = 1},
             {{"extract-range", "extract_range 30 50"},
              {"pop", "pop_last_in 20 50"},
              {"assign", "exchange 30", {.splits = 1}}});
}

void shrinking(builder& add) {
  add.family("pack", two_or_three, "([10 20] [30 40] [50 60])", "shrink_to_fit",
             {.sibling_shifts = 1, .merges = 1},
             {{"lookup", "get 30"},
              {"assign", "insert_or_assign 40"},
              {"scan", "scan 20 50"},
              {"erase-range", "erase_range 30 40"}});
  add.family("pack-cousins", one_or_two, "(([10] [20]) ([30] [40]))", "shrink_to_fit",
             {.merges = 3, .root_collapses = 1},
             {{"insert", "insert 25", {.splits = 1}}, {"reverse-scan", "scan_reverse 20 30"}});
  add.family("move-the-root", one_or_two, "[10]", "shrink_to_fit", {},
             {{"growth", "insert 20; insert 30", {.splits = 1}},
              {"erase", "erase 10"},
              {"shrink-and-visit", "shrink_to_fit", {}, "visit 10"}});
}

// Where separators are users' keys, each of these erases replaces one in the root.
void erased_separators(builder& add) {
  constexpr const char* tree = "(([10 20] [30 40] [41 42]) ([50 60 70] [80 90] [100 110]))";
  add.family("erased-separator", two_or_three, tree, "erase 50", {},
             {{"insert", "insert 55"},
              {"same-key", "insert 50; get 50"},
              {"nearest", "floor 55; ceiling 45"},
              {"next-key", "erase 60", {.merges = 1}}});
  add.family("erased-separator-of-an-empty-leaf",
             with_leaves_of(2, on_overflow::split, on_underflow::free_at_empty),
             "(([10] [20]) ([30] [40] [50]))", "erase 30", {.merges = 1},
             {{"insert", "insert 35; get 35"}, {"nearest", "floor 35"}});
}

// The keys are those of `unlike_strings`.
void pages(builder& add) {
  add.family("page-loses-prefix", paged, leaf(100, 20).c_str(), "insert 5", {.splits = 1},
             {{"lookup", "get 119"},
              {"insert", "insert 120"},
              {"nearest", "floor 99"},
              {"assign", "insert_or_assign 119"},
              {"present", "insert 119"}});
  add.family("page-is-rebuilt", paged, leaf(100, 3).c_str(), "insert 5", {},
             {{"lookup", "get 101"}, {"scan", "scan 100 102"}, {"erase", "erase 101"}});
  // A value in a page is not aligned, so even one word can be torn.
  settings bytewise = paged;
  bytewise.tuned.bytes_per_step = 1;
  add.family("page-overwrite", bytewise, leaf(100, 3).c_str(), "insert_or_assign 101", {},
             {{"lookup", "get 101"}});
  add.family("page-closes-holes", paged, leaf(300, 17).c_str(),
             "erase 301; erase 305; insert 317; insert 318", {}, {{"lookup", "get 310"}});
  add.family("pages-merge", paged, ('(' + leaf(100, 7) + leaf(300, 7) + leaf(600, 8) + ')').c_str(),
             "erase 303", {.merges = 1},
             {{"lookup", "get 305"}, {"scan", "scan 106 300"}, {"insert", "insert 307"}});
  // The anchor is full, and a separator of one byte gives way to one of 169.
  add.family("pages-shift", paged,
             ('(' + leaf(100, 24) + leaf(300, 7) + leaf(600, 8) + ')').c_str(), "erase 303",
             {.sibling_shifts = 1},
             {{"lookup", "get 123"}, {"insert", "insert 124"}, {"nearest", "lower 300"}});
  add.family(
      "page-overflows-to-cousin", paged,
      ("((" + leaf(300, 17) + leaf(400, 17) + ") (" + leaf(600, 8) + leaf(700, 8) + "))").c_str(),
      "insert 417", {.cousin_shifts = 1}, {{"lookup", "get 416"}, {"erase", "erase 607"}});
  add.family("shared-box", paged, leaf(600, 2).c_str(), "erase 600; erase 601", {},
             {{"lookup", "get 601"}, {"insert", "insert 602"}, {"scan", "scan 600 602"}});
  // Where a long key's record had its pointer, the new one has text.
  add.family("record-is-overwritten", paged, leaf(600, 2).c_str(),
             "erase 600; erase 601; insert 300; insert 301", {}, {{"lookup", "get 601"}});
}

// The first two nodes of each kind are loose, and a chunk has three leaves.
void pools(builder& add) {
  add.family(
      "pool-starts", pooled, "([10 20] [30 40])", "insert 15", {.splits = 1},
      {{"split", "insert 35", {.splits = 1}}, {"merge", "erase 30; erase 40", {.merges = 1}}});
  add.family("pool-grows", pooled, "([10 20] [30] [40] [50 60])", "insert 15; insert 16; insert 17",
             {.splits = 2},
             {{"split", "insert 55", {.splits = 1}},
              {"merge", "erase 40; get 16", {.sibling_shifts = 1}}});
  constexpr const char* two_chunks = "([10] [20] [30] [40] [50] [60])";
  add.family("chunk-empties", pooled, two_chunks, "erase 60", {.merges = 1},
             {{"merge", "erase 10", {.merges = 1}},
              {"split", "insert 11; insert 12", {.splits = 1}},
              {"lookup", "get 60"}});
  add.family("evacuation", pooled, two_chunks, "shrink_to_fit", {.merges = 3},
             {{"split", "insert 61", {.splits = 1}}, {"lookup", "get 50"}});
}

// maps/equal_optimistic.cpp says how these numbers stand for the entries of a multimap.
void equal_keys(builder& add) {
  settings equal = two_or_three;
  equal.maps = cast::equal_keys;
  add.family(
      "equal-insert", equal, "([10 20] [21 30])", "insert 22", {},
      {{"insert", "insert 23; floor 29", {.splits = 1}},
       {"insert-and-reader", "insert 23", {.splits = 1}, "floor 29; lower 30"},
       {"pops", "pop_last; pop_last", {.merges = 1, .root_collapses = 1}},
       {"snapshot", "snapshot 20 29"},
       {"ranged-pops", "pop_last_in 20 29; pop_first_in 20 29", {.merges = 1, .root_collapses = 1}},
       {"erase-of-the-key",
        "erase_range 20 29",
        {.sibling_shifts = 1, .merges = 1, .root_collapses = 1}}});
  // The separator is an entry of the key, which has gone.
  add.family("equal-insert-after-erase", equal, "([10 11] [20 30 40])",
             "erase_range 20 29; insert 21", {},
             {{"nearest", "ceiling 20; higher 19"}, {"scan", "scan 10 39"}});
  add.family("equal-shift", equal, "([10 11] [20 30 31])", "pop_first", {.sibling_shifts = 1},
             {{"contains", "contains 20"},
              {"ends", "first; last"},
              {"count", "count_range 10 19"},
              {"insert", "insert 21"},
              {"pop", "pop_first", {.merges = 1, .root_collapses = 1}}});
}

void latches_and_reclamation(builder& add) {
  add.family("crowded-latch", one_or_two, "[10]", "visit 10; visit 10", {},
             {{"writer", "insert_or_assign 10"},
              {"reader-and-writer", "cvisit 10", {}, "insert_or_assign 10"}});
  settings queueing = one_or_two;
  queueing.tuned.sleeps_before_queueing = 0;
  add.family("tickets", queueing, "[10]", "visit 10", {},
             {{"readers", "cvisit 10", {}, "cvisit 10"},
              {"reader-and-writer", "cvisit 10", {}, "insert_or_assign 10"}});
  add.family("erased-key", two_or_three, "([10 20] [30 40 50])", "erase 40; insert_or_assign 50",
             {}, {{"lookup", "get 40; get 50"}, {"scan", "scan 30 50"}});
  add.family("two-batches", one_or_two, "([10] [20] [30])", "erase 20; erase 30",
             {.merges = 2, .root_collapses = 1},
             {{"lookup", "get 30"}, {"cursor", "seek 30; prev"}});

  settings arriving = one_or_two;
  arriving.new_threads = true;
  add.family("new-threads", arriving, "([10] [20])", "erase 10", {.merges = 1, .root_collapses = 1},
             {{"lookup", "get 20"},
              {"exited-thread", "exit; get 20; insert 30"},
              {"slot-reused", "get 20; exit", {}, "get 20"}});

  settings hoarding = one_or_two;
  hoarding.tuned.least_garbage_batch = large_garbage_batch;
  add.family("emptying", hoarding, "([10] [20])", "erase 10", {.merges = 1, .root_collapses = 1},
             {{"last-erase", "erase 20"}, {"clear", "clear"}});
}

// Every latch starts out biased, and the first reader after a writer makes it so again.
void biased_latches(builder& add) {
  settings biased = two_or_three;
  biased.tuned.reads_before_bias = 0;
  add.family("biased-leaf", biased, "[10 20]", "insert_or_assign 10; erase 20", {},
             {{"lookups", "get 10; get 20"},
              {"get-many", "get_many 10 20"},
              {"two-readers", "cvisit 10", {}, "cvisit 20"}});
  add.family("biased-merge", biased, "([10 20] [30 40] [50 60])", "erase 40", {.merges = 1},
             {{"left-neighbor", "cvisit 20"},
              {"right-neighbor", "cvisit 50"},
              {"snapshot", "snapshot 20 50"},
              {"reverse-scan", "scan_reverse 20 50"}});
  add.family("biased-root", biased, "([10 20] [30 40])", "erase 10",
             {.merges = 1, .root_collapses = 1}, {{"lookup", "cvisit 30"}});
  add.family("biased-cousin-shift", biased,
             "(([10 20] [30 40] [50 60]) ([70 80 90] [100 110] [120 130]))", "erase 50",
             {.cousin_shifts = 1}, {{"lookup", "cvisit 70"}});
}

// One thread stalls in a leaf, and a second needs that leaf or one beside it. No node is safe, so a
// path that waited with its latches would hold the root. A third thread, far away, must finish.
void held_leaves(builder& add) {
  settings aside = with_leaves_of(2, on_overflow::shift_first);
  aside.tuned.impatient_attempts = 100;
  aside.last_goes_on = true;
  constexpr const char* full =
      "(([10 20] [30 40] [50 60]) ([70 80] [90 100] [110 120]) ([130 140] [150 160] [170 180]))";
  constexpr const char* grows = "get 170; insert 175";
  add.family("held-in-a-full-tree", aside, full, "hold 30", {.splits = 3},
             {{"insert", "insert 35", {.splits = 2}, grows},
              {"insert-on-the-left", "insert 15", {.splits = 2}, grows},
              {"insert-on-the-right", "insert 55", {.splits = 2}, grows},
              {"lookup", "get 40", {}, grows},
              {"assign", "insert_or_assign 40", {}, grows},
              {"scan", "scan 10 50", {}, grows},
              {"reverse-scan", "scan_reverse 10 50", {}, grows},
              {"nearest", "lower 50", {}, grows},
              {"count", "count_range 10 60", {}, grows},
              {"estimate", "estimate_range 10 60", {}, grows},
              {"wide-estimate", "estimate_range 10 160", {}, grows},
              {"snapshot", "snapshot 10 60", {}, grows}});

  constexpr const char* minimal = "(([10] [20]) ([30] [40]))";
  add.family("held-in-a-minimal-tree", aside, minimal, "hold_shared 10",
             {.merges = 3, .root_collapses = 1},
             {{"erase", "erase 10", {}, "erase 40"},
              {"erase-on-the-right", "erase 20", {}, "erase 40"},
              {"pop", "pop_first", {}, "erase 40"}});

  aside.rules.inner_capacity = 4;
  aside.rules.overflow = on_overflow::split;
  add.family("held-in-a-range", aside,
             "(([1 2] [3 4] [5 6] [7 8] [9 10]) ([20 21] [22 23] [24 25] [26 27] [28 29]))",
             "hold_shared 7", {.splits = 2},
             {{"erase-range", "erase_range 1 9", {.sibling_shifts = 2, .merges = 5}, "insert 30"}});
}

// While a thread waits aside, its node loses some of its range, or leaves the tree.
void waiters_that_lose_their_node(builder& add) {
  settings aside = two_or_three;
  aside.tuned.impatient_attempts = 2;
  aside.tuned.optimistic_attempts = 1;
  add.family("awaited-leaf-merges", aside, "([10 20] [30 40] [50 60])", "hold 30; erase 30",
             {.merges = 1},
             {{"lookup", "get 40"},
              {"insert", "insert 35", {.splits = 1}},
              {"neighbor", "erase 60", {.sibling_shifts = 1}},
              {"reverse-scan", "scan_reverse 40 50"},
              {"two-waiters", "cvisit 40", {.sibling_shifts = 1}, "erase 60"}});
  add.family("awaited-leaf-splits", aside, "([10 20] [30 40 50])", "hold 30; insert 35",
             {.splits = 1}, {{"lookup", "cvisit 50"}, {"insert", "insert 55"}});
  add.family("awaited-root-goes", aside, "([10 20] [30 40])", "erase 10",
             {.merges = 1, .root_collapses = 1},
             {{"lookup", "get 30"}, {"erase", "erase 30"}, {"floor", "floor 25"}});
  aside.rules.inner_capacity = 3;
  add.family("awaited-leaf-is-freed", aside, "([10 20] [30 40] [50 60] [70 80])",
             "hold 30; erase_range 10 60", {.merges = 3, .root_collapses = 1},
             {{"assign", "insert_or_assign 40"}});
}

// The second thread waits aside once, finds another leaf held, and must then wait in order.
void patience(builder& add) {
  settings once = two_or_three;
  once.tuned.impatient_attempts = 1;
  once.most_waits_aside = 1;
  add.family("patient-path", once, "([10 20] [30 40] [50 60])", "hold 10; hold 50", {},
             {{"erase", "erase 30", {.merges = 1}}});
  add.family("patient-descent", once, "([10 20] [30 40 50])", "hold 30; insert 35; hold 50",
             {.splits = 1}, {{"lookup", "cvisit 50"}});
}

}  // namespace

std::vector<scenario> catalog() {
  builder add;
  cousin_shifts(add);
  inner_shifts(add);
  shifts_on_insert(add);
  eager_moves(add);
  trends(add);
  merges_and_splits(add);
  overwrites(add);
  roots(add);
  small_maps(add);
  lazy_deletion(add);
  range_erases(add);
  ranged_pops(add);
  shrinking(add);
  erased_separators(add);
  pages(add);
  pools(add);
  equal_keys(add);
  latches_and_reclamation(add);
  biased_latches(add);
  // Every scenario so far waits in the latch order. Each comes again with threads that wait aside.
  for (scenario again : std::vector(add.all)) {
    again.name += "-aside";
    again.setup.tuned.impatient_attempts = 2;
    add.all.push_back(std::move(again));
  }
  held_leaves(add);
  waiters_that_lose_their_node(add);
  patience(add);
  add_transactions(add);
  add_views(add);
  return std::move(add.all);
}

}  // namespace crabtree::schedules
