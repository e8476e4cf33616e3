"""The faults that `run_mutants.py` puts into the library, one at a time."""

from dataclasses import dataclass

OPTIMISTIC = "integer-optimistic"
CRABBING = "integer-crabbing"
STRINGS = "string-optimistic"
BOXED = "boxed-optimistic"
WIDE = "wide-optimistic"
PAGED = "paged-optimistic"
OBJECTS = "objects-optimistic"
EQUAL = "equal-optimistic"


@dataclass(frozen=True)
class Mutant:
    name: str
    fault: str
    map_type: str  # the `--map` of crabtree_schedules that must catch it
    header: str  # in include/crabtree/detail
    edits: dict[str, str]  # each text occurs exactly once in the header


def unlatched_neighbors(where: str) -> dict[str, str]:
    """Edits by which a path uses neighbors without their latches. `where` tests a level, `{}`."""
    here = where.format("bottom_")
    return {
        "neighbor->lock.acquire(": f"if (!({here})) neighbor->lock.acquire(",
        "!neighbor->lock.try_acquire(": f"!({here}) && !neighbor->lock.try_acquire(",
        "each->let_go(mode_);":
            f"if (each == held.self || !({where.format('end_')})) each->let_go(mode_);",
    }


MUTANTS = [
    # Who holds which latch.
    Mutant("anchor-released-early", "a safe node releases the anchor above it",
           CRABBING, "btree/untyped_path.hpp",
           {"release_from(highest_needed() + 1)": "release_from(bottom_ + 1)"}),
    Mutant("no-sweep", "the way from the anchor down to the neighbor is not latched",
           CRABBING, "btree/untyped_path.hpp", unlatched_neighbors("{} != 0")),
    Mutant("neighbor-not-latched", "the neighboring leaf is not latched",
           CRABBING, "btree/untyped_path.hpp", unlatched_neighbors("{} == 0")),
    Mutant("against-the-order", "a path waits for the left neighbor while it holds the node",
           CRABBING, "btree/untyped_path.hpp",
           {"self.let_go(mode_);": "", "self.lock.acquire(*tree_.home, mode_);": ""}),
    Mutant("root-unprotected", "the root collapses without the latch of the root pointer",
           CRABBING, "btree/untyped_path.hpp",
           {"for (;; step_down(way)) {":
            "if (goal_ == goal::erase) above_root_.release();\nfor (;; step_down(way)) {"}),
    Mutant("safe-off-by-one", "a minimal node counts as safe for an erase",
           CRABBING, "btree/untyped_path.hpp",
           {"count > tree_.limits.minimum(": "count >= tree_.limits.minimum("}),
    Mutant("stale-search", "a leaf that was let go for its left neighbor is not searched again",
           OPTIMISTIC, "btree/untyped_path.hpp",
           {"wait_for_left(way);\n        safe = examine(way);": "wait_for_left(way);"}),
    Mutant("parent-released-first", "a descent lets go of the parent before it latches the child",
           CRABBING, "nodes/node.hpp",
           {"if (next.lock.try_acquire(": "if (release(), next.lock.try_acquire("}),
    Mutant("parent-released-to-wait", "a descent lets go of the parent to wait for the child",
           CRABBING, "btree/descent.hpp",
           {"held = node_guard<Node>(": "held.release();\nheld = node_guard<Node>("}),
    Mutant("parent-released-to-sit", "a reader lets go of the parent before it takes a seat",
           CRABBING, "nodes/node.hpp",
           {"next.lock.sit(spare)": "next.lock.biased() && (release(), next.lock.sit(spare))"}),
    Mutant("start-does-not-cover", "a crabbing path starts at a node that may have to change",
           CRABBING, "btree/untyped_path.hpp",
           {"if (next_best != wanted) return next_best;": ""}),
    Mutant("yields-for-ever", "a descent never waits at a busy latch",
           CRABBING, "btree/descent.hpp", {"attempt >= seam::yields_before_waiting": "false"}),
    Mutant("box-copied-unlatched", "get_many copies a boxed value without its leaf's latch",
           BOXED, "operations/lookup.hpp",
           {"held = node_guard(tree.home, spot.leaf(), hold::shared);": ""}),

    # What a structure change leaves behind.
    Mutant("separator-unchanged", "a shift leaves the anchor's separator as it was",
           CRABBING, "btree/rebalance.hpp",
           {"replace(both.separator, corrected,":
            "replace(both.separator, both.anchor.key(both.separator),"}),
    Mutant("stale-leaf-link", "a merged leaf still links to the leaf that went",
           CRABBING, "btree/moves.hpp", {"low.next.set(high.next.get());": ""}),

    # Separators that are users' keys.
    Mutant("erased-key-lingers", "an erase leaves its key in the anchor",
           WIDE, "btree/rebalance.hpp", {"held_.found_at().index != 0 ||": "true ||"}),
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
           PAGED, "btree/recut.hpp",
           {"if (!all.fits(0, all.size(), leaf_limits(limits))) return false;": ""}),
    Mutant("page-split-keeps-range", "the split of a page does not count as a change of range",
           PAGED, "btree/rebalance.hpp", {"[&] { self.begin(change::range); }": "[] {}"}),
    Mutant("stale-box-followed", "a reader follows a long key's pointer before it validates",
           PAGED, "nodes/page_leaf.hpp", {"if (!seen.valid()) return 1;": ""}),
    Mutant("long-keys-not-copied", "a scan of a page takes a long key for a short one",
           PAGED, "operations/scan_buffer.hpp", {"if (record.is_long)": "if (false)"}),

    # Shortcuts.
    Mutant("tie-finds-neighbor", "a search among equal heads reports where the tie starts",
           STRINGS, "nodes/text_column.hpp", {"return {middle, true};": "return {low, true};"}),
    Mutant("tight-leaf-taken-as-absent", "an erase that skips a minimal leaf's latch gives up",
           OPTIMISTIC, "btree/erase.hpp",
           {"if (leaf && tree.removable":
            "if (!leaf) return erased::absent;\nif (tree.removable"}),

    Mutant("trend-trusted", "an insert puts any key in the leaf at the end of a trend",
           OPTIMISTIC, "shortcuts/quick_write.hpp",
           {"else if (CRABTREE_RARELY(guess != trend::none)": "else if (false"}),
    Mutant("quick-slot-stale", "a quick write does not search a leaf that changed as it waited",
           OPTIMISTIC, "shortcuts/quick_write.hpp",
           {"at = find_slot(tree.instructions, search_target<Probe>(target), *leaf);": ""}),

    # Versions.
    Mutant("quick-write-keeps-version", "a quick write leaves the leaf's version alone",
           OPTIMISTIC, "shortcuts/quick_write.hpp", {"leaf->begin(change::contents);": ""}),
    Mutant("quick-write-ignores-range", "a quick write stays in a leaf whose range has moved",
           OPTIMISTIC, "shortcuts/quick_write.hpp",
           {"!node_version::same_range(leaf->latched_stamp(), here.stamp)": "false"}),
    Mutant("quick-page-slot-stale", "a quick write does not search a page that changed as it waited",
           PAGED, "shortcuts/quick_page_write.hpp", {"CRABTREE_RARELY(now != spot.stamp)": "false"}),
    Mutant("quick-page-ignores-range", "a quick write stays in a page whose range has moved",
           PAGED, "shortcuts/quick_page_write.hpp",
           {"node_version::same_range(now, spot.stamp)": "true"}),
    Mutant("quick-page-not-validated", "a quick write with nothing to do to a page checks no version",
           PAGED, "shortcuts/quick_page_write.hpp",
           {"if (!spot.valid()) return key_was::undecided;": ""}),
    Mutant("quick-page-keeps-version", "a quick overwrite leaves the page's version alone",
           PAGED, "shortcuts/quick_page_write.hpp",
           {"leaf.begin(change::contents);\n    leaf.set_value": "leaf.set_value"}),
    Mutant("page-shift-not-marked", "pages trade entries with no change of their ranges",
           PAGED, "btree/rebalance.hpp", {"[&] { held_.begin_move(0, which); }": "[] {}"}),
    Mutant("quick-erase-drops-value", "a quick erase gives its boxed value to nobody",
           OBJECTS, "shortcuts/quick_write.hpp", {"extra->adopt(leaf->value(at.index));": ";"}),
    Mutant("revisit-ignores-range", "a range insert returns to a leaf whose range has moved",
           OPTIMISTIC, "btree/descent.hpp",
           {"node_version::same_range(now.stamp, mark.leaf.stamp) ?": "true ?"}),
    Mutant("revisit-ignores-epoch", "a range insert returns to a leaf that may have been freed",
           OPTIMISTIC, "btree/descent.hpp", {" || mark.epoch != tree.current_era()": ""}),
    Mutant("quick-answer-not-validated", "a quick write with nothing to do checks no version",
           OPTIMISTIC, "shortcuts/quick_write.hpp", {"here.valid() ?": "true ?"}),
    Mutant("leaf-copy-not-validated", "a forward scan skips the check after it copies a whole leaf",
           OPTIMISTIC, "operations/reader.hpp", {"!here.valid() || (gap": "(gap"}),
    Mutant("parent-not-rechecked", "a descent skips the check after it takes the child's stamp",
           OPTIMISTIC, "btree/descent.hpp",
           {"if (!from.valid()) return {};  // the range": "// the range"}),
    Mutant("root-not-rechecked", "a descent trusts a root that may have split",
           OPTIMISTIC, "btree/descent.hpp", {"!= top)) return {};": "== nullptr)) return {};"}),
    Mutant("run-not-validated", "a scan skips the version check after it copies a leaf",
           OPTIMISTIC, "operations/reader.hpp", {"if (!here.valid()) return false;": ""}),
    Mutant("step-not-validated", "a cursor steps within its leaf with no version check",
           OPTIMISTIC, "operations/reader.hpp", {"if (!mark.leaf.valid()) return false;": ""}),
    Mutant("range-end-ignores-epoch", "an iterator's last step reads a leaf that may have been freed",
           OPTIMISTIC, "operations/reader.hpp", {" && mark.epoch == tree.current_era() && ": " && "}),
    Mutant("deep-start-not-validated", "a path starts below the root without a version check",
           OPTIMISTIC, "btree/untyped_path.hpp",
           {"held->latched_stamp() != deepest.stamp": "false"}),
    Mutant("swept-nodes-not-bumped", "a cousin shift bumps only the versions of nodes it writes",
           OPTIMISTIC, "btree/untyped_path.hpp", {"below < top;": "below == at;"}),
    Mutant("split-keeps-range", "a split does not count as a change of the node's range",
           OPTIMISTIC, "btree/rebalance.hpp",
           {"self.begin(change::range);\n    Node&": "self.begin(change::contents);\n    Node&"}),
    Mutant("edit-keeps-version", "a callback's change to a value leaves the leaf's version alone",
           WIDE, "operations/in_place.hpp",
           {"leaf.begin(change::contents);\n    leaf.set_value(index, value);":
            "leaf.set_value(index, value);"}),
    Mutant("assign-keeps-version", "replacing a value leaves the leaf's version alone",
           WIDE, "operations/in_place.hpp",
           {"leaf.begin(change::contents);\n  leaf.set_value(index, made);":
            "leaf.set_value(index, made);"}),
    Mutant("never-falls-back", "optimistic attempts go on for ever",
           OPTIMISTIC, "btree/descent.hpp", {"tries < seam::optimistic_attempts": "true"}),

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
           OPTIMISTIC, "operations/reader.hpp", {"!= last.epoch": "== era{}"}),
    Mutant("step-outlives-epoch", "a cursor steps within its leaf though a batch was sealed",
           OPTIMISTIC, "operations/reader.hpp", {" || mark.epoch != tree.current_era()": ""}),
    Mutant("scan-outlives-epoch", "a scan goes on from its leaf though a batch was sealed",
           OPTIMISTIC, "operations/reader.hpp", {" && tree.current_era() == mark.epoch": ""}),
    Mutant("key-box-not-shared", "a separator uses a key's box without counting itself",
           STRINGS, "nodes/text_cell.hpp", {"box->share();": ""}),

    # The latch.
    Mutant("wake-up-dropped", "a reader's release wakes nobody",
           CRABBING, "sync/latch.hpp",
           {"seam::wake_all(address);": "if (mode == hold::exclusive) seam::wake_all(address);"}),
    Mutant("turn-not-advanced", "serving a ticket does not pass the turn to the next",
           CRABBING, "sync/latch.hpp", {"(turn(word) + 1)": "turn(word)"}),

    # Unlinking and moving whole nodes.
    Mutant("entries-counted-early", "a range erase counts a leaf's entries before it has the latch",
           OPTIMISTIC, "btree/erase_run.hpp",
           {"entries += last->count();": "",
            "std::size_t entries = 0;": """std::size_t entries = 0;
            for (unsigned i = 1; i <= n; ++i) entries += parent.children.get(child + i)->count();"""}),
    Mutant("unlinking-keeps-version", "a range erase leaves the version of the parent alone",
           OPTIMISTIC, "btree/erase_run.hpp", {"parent.begin(change::contents);": ""}),
    Mutant("parent-of-a-run-safe", "a range erase takes a parent that can lose one child for safe",
           CRABBING, "operations/erase_range.hpp", {"goal::erase, 2)": "goal::erase, 1)"}),
    Mutant("place-not-shared", "a call keeps its place in a key's box without counting itself",
           STRINGS, "operations/kept_key.hpp", {"box.share();": "(void)box;"}),
    Mutant("moved-leaf-still-linked", "a leaf that has moved stays in the chain",
           CRABBING, "btree/pack.hpp", {"before->next.set(&fresh);": ""}),
    Mutant("packed-level-safe", "packing takes a node that can spare an entry for safe",
           CRABBING, "operations/shrink.hpp", {"goal::erase, level + 1)": "goal::erase, level)"}),

    # Seats.
    Mutant("seat-not-rechecked", "a reader that has sat down does not look for a writer",
           CRABBING, "sync/biased_latch.hpp", {"!word_.admits_seated()": "false"}),
    Mutant("seats-ignored", "a writer does not wait for the readers that it finds in seats",
           CRABBING, "sync/biased_latch.hpp", {"word_.wait_for_readers();": ""}),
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

    # Calls on ranges.
    Mutant("count-lets-go-early", "a count adds up a leaf before it has latched the next",
           CRABBING, "operations/count.hpp",
           {"held.last().count() && held.extend(tree.home);":
            "held.last().count() && [&] { auto& leaf = held.last(); total += leaf.count(); "
            "leaf.unlatch(hold::shared); leaf.lock.acquire(*tree.home, hold::shared); "
            "total -= leaf.count(); return held.extend(tree.home); }();"}),
    Mutant("snapshot-not-atomic", "a snapshot walks the leaves as a visit does",
           CRABBING, "operations/snapshot.hpp",
           {"entries_shown_by<Face> entries;": """entries_shown_by<Face> entries;
            visit_range<hold::shared>(tree, from, to, [&](const auto& key, auto& value) {
              entries.emplace_back(Face::shown(Tree::keys::key(key)), Tree::values::view(value));
              return true;
            });
            return entries;"""}),
]
