"""The faults that `run_mutants.py` puts into the library, one at a time."""

from __future__ import annotations

from dataclasses import dataclass

OPTIMISTIC = "integer-optimistic"
CRABBING = "integer-crabbing"
STRINGS = "string-optimistic"
BOXED = "boxed-optimistic"
BOXED_CRABBING = "boxed-crabbing"
WIDE = "wide-optimistic"
PAGED = "paged-optimistic"
OBJECTS = "objects-optimistic"
EQUAL = "equal-optimistic"
POOLED = "pooled-optimistic"


@dataclass(frozen=True)
class GoogleTest:
    """The tests of these sources, in tests/, whose names match the pattern."""

    sources: tuple[str, ...]
    pattern: str = "*"

    def __str__(self) -> str:
        return self.sources[0]


STRING_KEYS = GoogleTest(("tree/string_keys_test.cpp",))
POOL = GoogleTest(("tree/pool_test.cpp",), "*while_another_thread*")
SEATS = GoogleTest(("tree/latch_test.cpp",), "biased_latch.puts_a_writer_to_sleep*")
EVERY_MEMBER = GoogleTest(("containers/members_test.cpp", "interface/support/watched_heap.cpp"))
FAILED_FOLD = GoogleTest(("frozen/guarantees_test.cpp", "interface/support/watched_heap.cpp"),
                         "a_failed_fold*")
FAILING_COMMITS = GoogleTest(("transactions/contract_test.cpp", "interface/support/watched_heap.cpp"),
                             "transaction_failures*")


@dataclass(frozen=True)
class Mutant:
    name: str
    fault: str
    catcher: str | GoogleTest  # a `--map` of crabtree_schedules, or tests, that must catch it
    header: str  # from include/crabtree/detail
    edits: dict[str, str]  # each text occurs exactly once in the header


def unlatched_neighbors(where: str) -> dict[str, str]:
    """Edits by which a path uses neighbors without their latches. `where` tests a level, `{}`."""
    here = where.format("bottom_")
    return {
        "if (!take(neighbor))": f"if (!({here}) && !take(neighbor))",
        "conflict = !latches_": f"conflict = !({here}) && !latches_",
        "if (each != nullptr) latches_":
            f"if (each != nullptr && (each == held.self || !({where.format('end_')}))) latches_",
    }


MUTANTS = [
    # Who holds which latch.
    Mutant("anchor-released-early", "a safe node releases the anchor above it",
           CRABBING, "btree/path_core.hpp",
           {"release_from(highest_needed() + 1)": "release_from(bottom_ + 1)"}),
    Mutant("no-sweep", "the way from the anchor down to the neighbor is not latched",
           CRABBING, "btree/path_core.hpp", unlatched_neighbors("{} != 0")),
    Mutant("neighbor-not-latched", "the neighboring leaf is not latched",
           CRABBING, "btree/path_core.hpp", unlatched_neighbors("{} == 0")),
    Mutant("against-the-order", "a path waits for the left neighbor while it holds the node",
           CRABBING, "btree/path_core.hpp",
           {"self.let_go(mode_);": "", "self.lock.acquire(*tree_.home, mode_, tree_.waits());": ""}),
    Mutant("root-unprotected", "the root collapses without the latch of the root pointer",
           CRABBING, "btree/path_core.hpp",
           {"      start(top);": "start(top); if (goal_ == goal::erase) release_from(end_);"}),
    Mutant("safe-off-by-one", "a minimal node counts as safe for an erase",
           CRABBING, "btree/path_core.hpp",
           {"count > tree_.limits.minimum(": "count >= tree_.limits.minimum("}),
    Mutant("stale-search", "a leaf that was let go for its left neighbor is not searched again",
           OPTIMISTIC, "btree/path_core.hpp", {"if (conflict) safe = examine(way);": ""}),
    Mutant("parent-released-first", "a descent lets go of the parent before it latches the child",
           CRABBING, "nodes/node.hpp",
           {"if (next.lock.try_acquire(": "if (release(), next.lock.try_acquire("}),
    Mutant("parent-released-to-wait", "a patient descent lets go of the parent to wait for the child",
           CRABBING, "btree/latched_descent.hpp",
           {"return {tree, next, mode};":
            "return held.release(), node_guard<Node>(tree, next, mode);"}),
    Mutant("parent-released-to-sit", "a reader lets go of the parent before it takes a seat",
           CRABBING, "nodes/node.hpp",
           {"next.lock.sit(spare)": "next.lock.biased() && (release(), next.lock.sit(spare))"}),
    Mutant("start-does-not-cover", "a crabbing path starts at a node that may have to change",
           CRABBING, "btree/path_core.hpp", {"if (lowest_cover == wanted) return;": "return;"}),
    Mutant("box-copied-unlatched", "get_many copies a boxed value without its leaf's latch",
           BOXED, "operations/lookup.hpp",
           {"held = node_guard(tree, spot.leaf(), hold::shared);": ""}),

    # Waiting aside.
    Mutant("awaited-child-not-kept", "a descent waits aside for a node that may be freed",
           CRABBING, "btree/latched_descent.hpp", {"next.keep();": "", "in.unkeep(tree, next);": ""}),
    Mutant("busy-node-not-kept", "a path lets go of its latches before it keeps the busy node",
           CRABBING, "btree/path_core.hpp",
           {"busy_->keep();": "", "return busy_;": "busy_->keep(); return busy_;"}),
    Mutant("kept-node-freed", "a node is freed though a thread is keeping it",
           OPTIMISTIC, "nodes/node_memory.hpp", {"if (!gone.abandon()) return;": ""}),
    Mutant("keeper-does-not-free", "the last keeper of an abandoned node does not free it",
           OPTIMISTIC, "btree/tree.hpp", {"nodes::free_one(memory, kept);": ""}),
    Mutant("descent-waits-with-parent", "a descent sleeps on a busy node with its parent latched",
           CRABBING, "btree/latched_descent.hpp", {"!held || is_patient(attempt)": "true"}),
    Mutant("path-waits-with-ancestors", "a path sleeps on a busy node with its ancestors latched",
           OPTIMISTIC, "btree/path_core.hpp", {"patient_ = patient;": "patient_ = true;"}),
    Mutant("row-waits-with-parents", "an estimate sleeps on a busy leaf with its parents latched",
           OPTIMISTIC, "operations/row_descent.hpp", {"if (!is_patient(attempt_))": "if (false)"}),
    Mutant("waiter-ignores-range", "a descent stays in the node it waited for, though its range moved",
           CRABBING, "btree/latched_descent.hpp",
           {"!node_version::same_range(reached->latched_stamp(), before)": "reached->unlinked"}),
    Mutant("descent-never-patient", "a descent waits aside any number of times",
           CRABBING, "btree/latched_descent.hpp", {"!held || is_patient(attempt)": "!held"}),
    Mutant("path-never-patient", "a path waits aside any number of times",
           OPTIMISTIC, "btree/path.hpp",
           {"latch_down(way, is_patient(attempt))": "latch_down(way, false)"}),
    Mutant("run-waits-for-sibling", "a range erase waits for a sibling with its path latched",
           OPTIMISTIC, "btree/path.hpp",
           {"try_take(*next, mode_)) return {};":
            "try_take(*next, mode_)) next->lock.acquire(*tree().home, mode_, tree().waits());"}),

    # What a structure change leaves behind.
    Mutant("separator-unchanged", "a shift leaves the anchor's separator as it was",
           CRABBING, "btree/rebalance.hpp",
           {"replace(both.index, corrected,": "replace(both.index, separator(both.between()),"}),
    Mutant("stale-leaf-link", "a merged leaf still links to the leaf that went",
           CRABBING, "btree/rebalance.hpp",
           {"as_leaf(both.low).next.set(as_leaf(both.high).next.get());": ""}),

    # Separators that are users' keys.
    Mutant("erased-key-lingers", "an erase leaves its key in the anchor",
           WIDE, "btree/rebalance.hpp", {"!leaf::lends_key(held_.found_at().index) ||": "true ||"}),
    Mutant("erased-key-lingers-lazily", "freeing an empty leaf leaves its key in the anchor",
           WIDE, "btree/rebalance.hpp", {"child == 0 && has_left_anchor(top)": "false"}),
    Mutant("raised-bound-unmarked", "replacing an erased separator changes no range's version",
           WIDE, "btree/rebalance.hpp",
           {"for (; level < top; ++level) held_[level].self->begin(change::range);": ""}),
    Mutant("any-leaf-is-leftmost", "a leaf takes itself for the first, and erases with no anchor",
           WIDE, "btree/path.hpp", {"= levels_[0].anchor[left] == base::no_anchor;": "= true;"}),

    # Leaves that are full by their bytes.
    Mutant("prefix-not-restored", "an entry that moves to a shorter prefix loses the difference",
           PAGED, "nodes/row.hpp", {"copy_roughly(rest, one.prefix.data() + skip, had - skip);":
                                    "std::memset(rest, 0, had - skip);"}),
    Mutant("prefix-kept", "a new first or last key is taken to have the page's prefix",
           PAGED, "nodes/page.hpp", {"(index == 0 || index == used) && prefix != 0": "false"}),
    Mutant("merge-overfills", "two pages are merged whether or not they fit",
           PAGED, "nodes/page_leaf.hpp", {"in_low != 0 && !all.fits(0, in_low, limits)": "false"}),
    Mutant("page-split-keeps-range", "the split of a page does not count as a change of range",
           PAGED, "btree/rebalance.hpp",
           {"[&] { self.begin(change::range); }": "[&] { self.begin(change::contents); }"}),
    Mutant("stale-box-followed", "a reader follows a long key's pointer before it validates",
           PAGED, "nodes/page_leaf.hpp", {"if (!seen.valid()) return 1;": ""}),
    Mutant("long-keys-not-copied", "a scan of a page takes a long key for a short one",
           PAGED, "nodes/page_run.hpp", {"if (one.is_long)": "if (false)"}),

    Mutant("page-prefix-skipped", "a lookup does not compare the prefix of a page",
           STRING_KEYS, "nodes/page_leaf.hpp",
           {"wanted.starts_with<Kernel>(entries.area(), in.stored, seen) &&": ""}),

    # The codes of keys.
    Mutant("cut-separator-shown", "a transparent comparator is shown the start of a key",
           STRING_KEYS, "keys/byte_keys.hpp", {"Order::open_to_probes && !verbatim": "false"}),
    Mutant("prefix-not-escaped", "the bytes 00 and 01 of a multimap's prefix are not escaped",
           STRING_KEYS, "arguments/prefix.hpp",
           {"if constexpr (Last && !Descending)": "if constexpr (!Descending)"}),

    # Shortcuts.
    Mutant("tie-finds-neighbor", "a search among equal heads reports where the tie starts",
           STRINGS, "nodes/text_column.hpp", {"return {middle, true};": "return {low, true};"}),
    Mutant("tight-leaf-taken-as-absent", "an erase that skips a minimal leaf's latch gives up",
           OPTIMISTIC, "btree/erase.hpp",
           {"if (!at.found) return erased::absent;\n    if (leaf":
            "if (!leaf || !at.found) return erased::absent;\nif (leaf"}),

    Mutant("trend-trusted", "an insert puts any key in the leaf at the end of a trend",
           OPTIMISTIC, "shortcuts/quick_write.hpp",
           {"return CRABTREE_RARELY(guess != trend::none) &&": "return false &&"}),
    Mutant("quick-slot-stale", "a write does not search a leaf that changed as it waited",
           OPTIMISTIC, "btree/latched_descent.hpp",
           {"spot.at = find_slot(again, *leaf);": ""}),

    # Versions.
    Mutant("quick-write-keeps-version", "a quick write leaves the leaf's version alone",
           OPTIMISTIC, "shortcuts/quick_write.hpp",
           {"before_insert(tree, leaf, key);": "", "before_erase(tree, leaf, at.index, 1);": ""}),
    Mutant("quick-write-ignores-range", "a write stays in a leaf whose range has moved",
           OPTIMISTIC, "btree/latched_descent.hpp",
           {"if (!node_version::same_range(now, spot.stamp)) return {};": ""}),
    Mutant("quick-page-slot-stale", "a write does not search a page that changed as it waited",
           PAGED, "btree/latched_descent.hpp",
           {"spot.at = find_slot(again, *leaf);": ""}),
    Mutant("quick-page-ignores-range", "a write stays in a page whose range has moved",
           PAGED, "btree/latched_descent.hpp",
           {"if (!node_version::same_range(now, spot.stamp)) return {};": ""}),
    Mutant("quick-page-not-validated", "a quick write with nothing to do to a page checks no version",
           PAGED, "shortcuts/quick_write.hpp", {"return spot.valid() ?": "return true ?"}),
    Mutant("quick-page-keeps-version", "a quick overwrite leaves the page's version alone",
           PAGED, "shortcuts/quick_write.hpp",
           {"store_value(tree, leaf, at.index, write.value)":
            "leaf.set_value(at.index, write.value)"}),
    Mutant("page-shift-not-marked", "pages trade entries with no change of their ranges",
           PAGED, "btree/rebalance.hpp",
           {"[&] { held_.begin_move(level, which); }":
            "[&] { if (level != 0) held_.begin_move(level, which); }"}),
    Mutant("quick-erase-drops-value", "a quick erase gives its boxed value to nobody",
           OBJECTS, "shortcuts/quick_write.hpp",
           {"write.next_owner->adopt(leaf.value(at.index));": ";"}),
    Mutant("quick-pop-ignores-range", "a pop stays in a leaf that is no longer the outermost",
           OPTIMISTIC, "shortcuts/quick_pop.hpp",
           {"!node_version::same_range(leaf->latched_stamp(), spot.stamp)": "false"}),
    Mutant("revisit-ignores-range", "a range insert returns to a leaf whose range has moved",
           OPTIMISTIC, "shortcuts/quick_write.hpp",
           {"node_version::same_range(now.stamp, before.stamp) ?": "true ?"}),
    Mutant("revisit-ignores-epoch", "a range insert returns to a leaf that may have been freed",
           OPTIMISTIC, "shortcuts/quick_write.hpp", {"mark->reach(tree)": "mark->leaf"}),
    Mutant("quick-answer-not-validated", "a quick write with nothing to do checks no version",
           OPTIMISTIC, "shortcuts/quick_write.hpp", {"return spot.valid() ?": "return true ?"}),
    Mutant("leaf-copy-not-validated", "a forward scan skips the check after it copies a whole leaf",
           OPTIMISTIC, "shortcuts/quick_read.hpp", {"!here.valid() || (gap": "(gap"}),
    Mutant("parent-not-rechecked", "a descent skips the check after it takes the child's stamp",
           OPTIMISTIC, "btree/version_descent.hpp",
           {"if (!from.valid()) return {};  // the range": "// the range"}),
    Mutant("root-not-rechecked", "a descent trusts a root that may have split",
           OPTIMISTIC, "btree/version_descent.hpp", {"!= top)) return {};": "== nullptr)) return {};"}),
    Mutant("run-not-validated", "a scan skips the version check after it copies a leaf",
           OPTIMISTIC, "operations/reader.hpp", {"if (!here.valid()) return false;": ""}),
    Mutant("step-not-validated", "a cursor steps within its leaf with no version check",
           OPTIMISTIC, "shortcuts/quick_read.hpp", {"if (!here.valid()) return false;": ""}),
    Mutant("range-end-ignores-epoch", "an iterator's last step reads a leaf that may have been freed",
           OPTIMISTIC, "shortcuts/quick_read.hpp",
           {"mark.reach(tree);\n  return here &&": "mark.leaf;\nreturn here &&"}),
    Mutant("deep-start-not-validated", "a path starts below the root without a version check",
           OPTIMISTIC, "btree/path_core.hpp",
           {"held->latched_stamp() != deepest.stamp": "false"}),
    Mutant("swept-nodes-not-bumped", "a cousin shift bumps only the versions of nodes it writes",
           OPTIMISTIC, "btree/path_core.hpp", {"below < top;": "below == at;"}),
    Mutant("split-keeps-range", "a split does not count as a change of the node's range",
           OPTIMISTIC, "btree/rebalance.hpp",
           {"[&] { self.begin(change::range); }": "[&] { self.begin(change::contents); }"}),
    Mutant("edit-keeps-version", "a callback's change to a value leaves the leaf's version alone",
           WIDE, "operations/in_place.hpp",
           {"store_value(tree, leaf, index, value);": "leaf.set_value(index, value);"}),
    Mutant("assign-keeps-version", "replacing a value leaves the leaf's version alone",
           WIDE, "operations/in_place.hpp",
           {"store_value(op.tree(), leaf, index, made);": "leaf.set_value(index, made);"}),
    Mutant("never-falls-back", "optimistic attempts go on for ever",
           OPTIMISTIC, "btree/version_descent.hpp", {"tries < seam::optimistic_attempts": "true"}),

    # Reclamation.
    Mutant("freed-at-once", "a retired node is freed without regard to pins",
           OPTIMISTIC, "sync/reclaim.hpp",
           {"newer_held || epochs::precedes(pinned, newer_.epoch)": "false"}),
    Mutant("older-batch-freed-early", "a second batch frees the first without regard to pins",
           OPTIMISTIC, "sync/reclaim.hpp",
           {"return older_.items != nullptr && epochs::precedes(pinned, older_.epoch);":
            "return false;"}),
    Mutant("stragglers-leave-it-to-anyone", "a late reader leaves its batch to a newer pin",
           OPTIMISTIC, "sync/reclaim.hpp",
           {"epochs::after(epoch));": "epochs::after(epochs::after(epoch)));"}),
    Mutant("last-reader-does-not-collect", "an unpin that frees a batch does not run the collector",
           OPTIMISTIC, "btree/operation.hpp", {"behind_ = behind;": "behind_ = behind & 0;"}),
    Mutant("bookmark-outlives-epoch", "a cursor returns to its leaf though a batch was sealed",
           OPTIMISTIC, "operations/reader.hpp", {"last.reach(tree())": "last.leaf"}),
    Mutant("step-outlives-epoch", "a cursor steps within its leaf though a batch was sealed",
           OPTIMISTIC, "shortcuts/quick_read.hpp",
           {"mark.reach(tree);\n    if (CRABTREE_RARELY(!here))": "mark.leaf;\nif (!here)"}),
    Mutant("scan-outlives-epoch", "a scan goes on from its leaf though a batch was sealed",
           OPTIMISTIC, "shortcuts/quick_read.hpp",
           {"mark.reach(tree);\n  unsigned gap": "mark.leaf;\nunsigned gap"}),
    Mutant("key-box-not-shared", "a separator uses a key's box without counting itself",
           STRINGS, "nodes/text_cell.hpp", {"box->share();": ""}),
    Mutant("given-up-keys-kept", "an empty map keeps the keys of writes that were never committed",
           BOXED, "transactions/write_buffer.hpp", {"op_.has_garbage()": "false"}),

    # The latch.
    Mutant("wake-up-dropped", "a reader's release wakes nobody",
           CRABBING, "sync/latch.hpp",
           {"seam::wake_all(address);": "if (mode == hold::exclusive) seam::wake_all(address);"}),
    Mutant("turn-not-advanced", "serving a ticket does not pass the turn to the next",
           CRABBING, "sync/latch.hpp", {"(turn(word) + 1)": "turn(word)"}),

    # Unlinking and moving whole nodes.
    Mutant("entries-counted-early", "a range erase counts a leaf's entries before it has the latch",
           OPTIMISTIC, "btree/erase_run.hpp",
           {"std::size_t entries = 0;": "std::size_t entries = 0; unsigned early[64];",
            "for (; leaves_ < wanted; ++leaves_) {":
            "for (unsigned i = 0; i < wanted; ++i) early[i] = parent.children.get(child + i + 1)->count();\nfor (; leaves_ < wanted; ++leaves_) {",
            "entries += gone->count();": "entries += early[leaves_];"}),
    Mutant("unlinking-keeps-version", "a range erase leaves the version of the parent alone",
           OPTIMISTIC, "btree/erase_run.hpp", {"parent.begin(change::contents);": ""}),
    Mutant("first-leaf-not-opened", "a range erase unlinks siblings before it opens its first leaf",
           OPTIMISTIC, "btree/erase_run.hpp", {"held.leaf().begin(change::contents);": ""}),
    Mutant("parent-of-a-run-safe", "a range erase takes a parent that can lose one child for safe",
           CRABBING, "operations/erase_range.hpp", {"goal::erase, 2)": "goal::erase, 1)"}),
    Mutant("last-entry-not-reported", "a range erase takes its last entry, and tells no view",
           BOXED_CRABBING, "operations/erase_range.hpp",
           {"before_erase(tree_, leaf, index, 1);": "leaf.begin(change::contents);"}),
    Mutant("place-not-shared", "a call keeps its place in a key's box without counting itself",
           STRINGS, "operations/resume_key.hpp", {"box.share();": "(void)box;"}),
    Mutant("moved-leaf-still-linked", "a leaf that has moved stays in the chain",
           CRABBING, "btree/pack.hpp", {"held_.leaf_beside(left).next.set(&fresh);": ""}),
    Mutant("packed-level-safe", "packing takes a node that can spare an entry for safe",
           CRABBING, "operations/shrink.hpp", {"goal::erase, level + 1)": "goal::erase, level)"}),

    # Pools.
    Mutant("store-not-latched", "a pool takes blocks back without its store's latch",
           POOL, "memory/chunk_store.hpp",
           {"if (blocks.empty()) return;\n    const exclusively guard(lock_);": ""}),
    Mutant("idle-chunks-kept", "freeing a node never gives a chunk back",
           POOLED, "memory/pool.hpp", {"= block;\n      }\n    }\n    shed();": "= block; } }"}),

    # Seats.
    Mutant("seat-not-rechecked", "a reader that has sat down does not look for a writer",
           CRABBING, "sync/biased_latch.hpp", {"!word_.admits_seated()": "false"}),
    Mutant("seats-ignored", "a writer does not wait for the readers that it finds in seats",
           SEATS, "sync/biased_latch.hpp", {"word_.wait_for_readers(log);": ""}),
    Mutant("try-ignores-seats", "trying a latch succeeds though a reader is seated",
           CRABBING, "sync/biased_latch.hpp",
           {"!unseat_readers(home)) return true;": "(unseat_readers(home), true)) return true;"}),
    Mutant("counted-seat-not-released", "a reader leaves a marked seat as if it were unmarked",
           CRABBING, "sync/biased_latch.hpp", {"      release_for_seat();": ""}),
    Mutant("seat-given-up", "a snapshot leaves its first leaf's seat before it is counted",
           CRABBING, "sync/biased_latch.hpp",
           {"word_.add_reader();\n    leave(taken);": "leave(taken);\n    word_.add_reader();"}),

    # Equal keys.
    Mutant("age-drawn-early", "an insert draws its number before it has latched the leaf",
           EQUAL, "operations/insert_newest.hpp",
           {"const auto target = ": "const auto age = face.ages.next(); const auto target = ",
            "rule::number(face.ages.next())": "rule::number(age)"}),

    Mutant("ages-forgotten", "a multimap that is moved with an allocator numbers from 1 again",
           EVERY_MEMBER, "../ordered_index.hpp",
           {"face_(other.face_) {\n    detail::move_from": "face_() {\ndetail::move_from"}),

    # Exceptions.
    Mutant("exchange-copies-late", "exchange copies the old value after it has stored the new one",
           EVERY_MEMBER, "operations/by_key.hpp",
           {"if constexpr (copies) move_into": "if constexpr (false) move_into",
            "if constexpr (!copies) before.emplace": "before.emplace"}),

    # What a transaction reads.
    Mutant("checked-only-at-the-end", "a run does not check its earlier leaves as it notes one",
           OPTIMISTIC, "transactions/coordinator.hpp", {"if (suspect &&": "if (false &&"}),
    Mutant("leaf-changes-between-reads", "a run reads a noted leaf again without its version",
           CRABBING, "transactions/noted_leaves.hpp", {"known->stamp != stamp": "false", "if (!surely_on_entry)": "if (false)"}),
    Mutant("widened-gap-trusted", "a run trusts a gap of a noted leaf, whose range may have grown",
           OPTIMISTIC, "transactions/noted_leaves.hpp", {"if (!surely_on_entry)": "if (false)"}),
    Mutant("lost-neighbor-trusted", "a run trusts that a noted leaf never had one on its left",
           CRABBING, "transactions/noted_leaves.hpp",
           {"if (found == nothing_there) whole_->check_notes();": ""}),
    Mutant("glance-not-validated", "a run trusts an entry that it has copied without a latch",
           OPTIMISTIC, "transactions/noted_leaves.hpp", {"if (!spot.valid()) return false;": ""}),
    Mutant("walk-returns-blindly", "a handle's scan goes back to an index in a changed leaf",
           CRABBING, "transactions/noted_leaves.hpp",
           {"leaf->latched_stamp() != notes_[at.note].stamp": "false"}),
    Mutant("noted-leaf-not-kept", "a leaf may be freed while a run has it noted",
           CRABBING, "transactions/noted_leaves.hpp",
           {"read.keep();": "", "tree_.unkeep(*each.leaf);": ";"}),
    Mutant("run-holds-a-pin", "a transaction is pinned while its function runs",
           OPTIMISTIC, "transactions/write_buffer.hpp",
           {"{ return tree_; }": "{ return (void)const_cast<operation<Tree>&>(op_).pin(), tree_; }"}),
    Mutant("doomed-run-goes-on", "a function that has caught the exception may read on",
           OPTIMISTIC, "transactions/coordinator.hpp", {"CRABTREE_RARELY(doomed_)": "false"}),
    Mutant("doomed-run-commits", "a function that has caught the exception is not run again",
           OPTIMISTIC, "transactions/coordinator.hpp", {"if (doomed_) return false;": ""}),

    # Commits.
    Mutant("commit-not-validated", "a commit does not check the versions of its leaves",
           CRABBING, "transactions/coordinator.hpp", {"doomed_ = !all_unchanged(false);": ""}),
    Mutant("read-leaf-not-latched", "a commit checks only the version of a leaf that it has read",
           OPTIMISTIC, "transactions/commit.hpp",
           {"if (first == nullptr) return;": "if (!first || mode_for(*first) == hold::shared) return;",
            "bool try_latch() noexcept override {\n    for (note& each : notes_) {":
            "bool try_latch() noexcept override { for (note& each : notes_) {"
            " if (mode_for(each) == hold::shared) continue;"}),
    Mutant("commit-waits-for-a-leaf", "a commit waits for one leaf while it holds another",
           CRABBING, "transactions/commit.hpp",
           {"each.leaf->lock.try_briefly(":
            "(each.leaf->lock.acquire(*tree_.home, mode_for(each)), true) || each.leaf->lock.try_briefly("}),
    Mutant("commit-waits-for-a-path", "a commit waits for a path while it holds its leaves",
           CRABBING, "transactions/trying_latcher.hpp",
           {"wanted.lock.try_briefly(":
            "(wanted.lock.acquire(*tree_.home, mode), true) || false && wanted.lock.try_briefly("}),
    Mutant("commit-waits-in-each-map", "a commit waits for one map while it holds part of another",
           OPTIMISTIC, "transactions/coordinator.hpp",
           {"first.wait_for_first_latch();": "for (auto* each : parts_) each->wait_for_first_latch();"}),
    Mutant("one-map-at-a-time", "a commit releases one map before it opens its changes of the next",
           OPTIMISTIC, "transactions/coordinator.hpp",
           {"part->open_changes();": "if (part == parts_[0]) part->open_changes();",
            "part->confirm()":
            "(part == parts_[0] ? void() : part->open_changes(), part->confirm(), part->release())"}),
    Mutant("commit-keeps-versions", "a commit that writes in place opens no change",
           OPTIMISTIC, "transactions/commit.hpp", {"each.leaf->begin(change::contents);": ";"}),
    Mutant("empty-sees-half-a-commit", "empty() reads the root's count without a version check",
           OPTIMISTIC, "inspect/root.hpp", {"return top.valid();": "return true;"}),
    Mutant("new-node-not-opened", "a reader may use a node that a commit has only tentatively made",
           OPTIMISTIC, "transactions/journal.hpp", {"fresh.begin(change::range);": ""}),
    Mutant("nodes-not-restored", "a blocked commit leaves the changes that it has made so far",
           CRABBING, "transactions/journal.hpp", {"restore(each);": ""}),
    Mutant("root-not-restored", "a blocked commit leaves the new root that it has made",
           CRABBING, "transactions/journal.hpp", {"if (old_root_ != nullptr)": "if (false)"}),
    Mutant("failed-commit-not-taken-back", "a commit that runs out of memory keeps its first writes",
           FAILING_COMMITS, "transactions/coordinator.hpp",
           {"part->take_back();": "std::uncaught_exceptions() ? void() : part->take_back();"}),
    Mutant("shared-box-not-dropped", "a separator that is taken back keeps its key's box",
           STRINGS, "transactions/journal.hpp", {"shared_.add(&box);": ""}),

    # A transaction's last resort.
    Mutant("never-claims", "a transaction may be set back any number of times",
           OPTIMISTIC, "transactions/coordinator.hpp", {"seam::setbacks_before_claim": "~0U"}),
    Mutant("claims-unordered", "containers are claimed in the order in which they were named",
           CRABBING, "transactions/coordinator.hpp",
           {"if (parts.size() > 1)": "if (false)", "std::not_fn(by_address)": "std::equal_to<>()"}),
    Mutant("claim-trusts-earlier-reads", "a run that claims does not check what it has read so far",
           OPTIMISTIC, "transactions/coordinator.hpp", {"!all_unchanged(true)": "false"}),
    Mutant("breach-not-recorded", "a writer that was already past the gate does not say so",
           OPTIMISTIC, "sync/attention.hpp", {"!= 0) breach();": "!= 0);"}),
    Mutant("move-is-no-breach", "a run under a claim is not told that entries have changed leaves",
           CRABBING, "btree/path_core.hpp", {"tree_.notice.breach();": ";"}),
    Mutant("gates-never-ajar", "a claim waits for a callback that sleeps at its other gate",
           CRABBING, "transactions/coordinator.hpp", {"set_ajar(true);": ""}),
    Mutant("gate-wakes-nobody", "the end of a claim leaves the calls at the gate asleep",
           CRABBING, "sync/attention.hpp", {"wake(update(0, writers_out": "void(update(0, writers_out"}),

    # Frozen views.
    Mutant("write-opens-late", "a writer looks for views before it has opened its change",
           OPTIMISTIC, "btree/entries.hpp",
           {"leaf.begin(change::contents);\n  if (tree.notice.wanted()) {":
            "const on_exit open([&] { leaf.begin(change::contents); }); if (tree.notice.wanted()) {"}),
    Mutant("quick-insert-not-saved", "the views are not told of a quick insert",
           OPTIMISTIC, "shortcuts/quick_write.hpp",
           {"before_insert(tree, leaf, key);": "leaf.begin(change::contents);"}),
    Mutant("unlinked-leaf-not-saved", "the views are not told of a leaf that a range erase unlinks",
           OPTIMISTIC, "btree/erase_run.hpp", {"before_erase(op_.tree(), *gone, 0, gone->count());": ""}),
    Mutant("box-edited-before-saving", "a callback edits a boxed value before the views have a copy",
           BOXED_CRABBING, "operations/in_place.hpp",
           {"Tree::values::boxed && tree.notice.wanted()": "false"}),
    Mutant("freeze-splits-a-commit", "a commit tells the views of two maps one after the other",
           OPTIMISTIC, "transactions/coordinator.hpp",
           {"const attention::reading held(part.notice_, part.home_);\n"
            "    if (next + 1 < parts_.size()) report_from(next + 1);":
            "if (next + 1 < parts_.size()) report_from(next + 1);"
            " const attention::reading held(part.notice_, part.home_);"}),
    Mutant("view-reads-the-map-last", "a view's lookup reads the old entries first, and then the map",
           OPTIMISTIC, "frozen/queries.hpp",
           {"std::move(changed ? then : now)": "changed ? then : get(view.tree, target)"}),
    Mutant("old-entries-cut-short", "a view's scan reads only one leaf of the old entries",
           OPTIMISTIC, "frozen/walk.hpp", {"if (!extent.is_last) saved.keep(": "if (false) saved.keep("}),
    Mutant("loss-not-noticed", "a view that is lost during a reading still answers",
           OPTIMISTIC, "frozen/view_status.hpp", {"CRABTREE_RARELY(!readable())": "false"}),
    Mutant("close-ignores-writers", "a close does not wait for the writers that are saving",
           OPTIMISTIC, "frozen/history.hpp",
           {"tree_.notice.lock(*tree_.home);": "",
            "enforce_limits();\n    tree_.notice.unlock();": "enforce_limits();"}),
    Mutant("close-ignores-readers", "a generation is freed while another view's reader is in it",
           OPTIMISTIC, "frozen/history.hpp",
           {"list_latch_.acquire(*tree_.home, hold::exclusive);": "",
            "(change);\n    list_latch_.release(hold::exclusive);": "(change);"}),
    Mutant("fold-given-up-beside-a-reader", "a reader finds a newer image after a fold has failed",
           FAILED_FOLD, "frozen/history.hpp",
           {"without_anybody([&] { later.folding": "without_writers([&] { later.folding"}),
    Mutant("fold-saves-a-newer-value", "a writer saves a key that a fold is about to bring",
           OPTIMISTIC, "frozen/history.hpp", {"!newest.folding || !newest.has(key)": "true"}),

    # Small maps.
    Mutant("outgrown-leaf-keeps-range", "a writer that waited for a small leaf stays once it is replaced",
           OPTIMISTIC, "btree/operation.hpp",
           {"gone.begin(change::range);":
            "gone.begin(gone.level == 0 && static_cast<typename Tree::leaf&>(gone).is_small()"
            " ? change::contents : change::range);"}),
    Mutant("larger-leaf-shown-early", "the copy of a small leaf is the root before it has its entries",
           OPTIMISTIC, "btree/rebalance.hpp",
           {"tree_.set_root(larger);": "",
            "larger.copy_entries(": "tree_.set_root(larger); larger.copy_entries("}),

    # Calls on ranges.
    Mutant("pop-ignores-a-nearer-key", "a ranged pop's second path does not look behind its leaf",
           OPTIMISTIC, "operations/pop_in_range.hpp", {"behind != nullptr &&": "false &&"}),
    Mutant("pop-keeps-its-claim", "a ranged pop that has claimed the tree leaves its gate closed",
           CRABBING, "operations/pop_in_range.hpp", {"if (claimed) tree_.notice.end_claim();": ""}),
    Mutant("count-lets-go-early", "a count adds up a leaf before it has latched the next",
           CRABBING, "operations/count.hpp",
           {"held.last().count() && held.extend(tree);":
            "held.last().count() && [&] { auto& leaf = held.last(); total += leaf.count(); "
            "leaf.unlatch(hold::shared); leaf.lock.acquire(*tree.home, hold::shared, tree.waits()); "
            "total -= leaf.count(); return held.extend(tree); }();"}),
    Mutant("snapshot-not-atomic", "a snapshot walks the leaves as a visit does",
           CRABBING, "operations/snapshot.hpp",
           {"entries_shown_by<Face> entries;": """entries_shown_by<Face> entries;
            visit_range<hold::shared>(tree, from, to, [&](const auto& key, auto& value) {
              entries.emplace_back(Face::shown(Tree::keys::key(key)), Tree::values::view(value));
              return true;
            });
            return entries;"""}),
]
