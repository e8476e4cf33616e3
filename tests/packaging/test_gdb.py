"""The installed pretty-printer shows entries in a real gdb, in a process and in its core file."""

import codecs
import functools
import re
import unittest
from pathlib import Path

import workspace as w

CORE = w.ROOT / "debugged.core"

MI_VALUE = r'value="((?:[^"\\]|\\.)*)"'
STEM = "'x' <repeats 300 times>"
EXPECTED = {
    "unused": "crabtree::map with 0 entries",
    "squares": "crabtree::map with 3 entries = {[-2] = 4, [1] = 1, [3] = 9}",
    "reference": "crabtree::map with 3 entries = {[-2] = 4, [1] = 1, [3] = 9}",
    "-elements unlimited -- large": "crabtree::map with 5000 entries = {%s}"
    % ", ".join(f"[{i}] = {i + 1}" for i in range(5000)),
    "-elements 4 -- large": "crabtree::map with 5000 entries = {[0] = 1, [1] = 2...}",
    "busy": "crabtree::map with 1 entry = {[<warning>] = a writer holds the next leaf, [1] = 1}",
    "tall": "crabtree::set with 11 entries = {18446744073709551615, 10, 9, 8, 7, 6, 4, 3, 2, 1, 0}",
    "points": 'crabtree::map with 2 entries = {[{x = 1, y = 5}] = "one", [{x = 2, y = 0}] = "two"}',
    "boxed": 'crabtree::set with 2 entries = {"a", "bb"}',
    "-elements unlimited -- words": 'crabtree::map with 5 entries = {[""] = 0, '
    f'["a\\000\\001"] = 1, [{STEM}, "a"] = 2, [{STEM}, "b"] = 3, ["y"] = 4}}',
    "-elements unlimited -- pages": "crabtree::map with 1000 entries = {%s}"
    % ", ".join(f'["/usr/{i}"] = {i}' for i in range(1000, 2000)),
    "cards": f'crabtree::set with 3 entries = {{{{suit::hearts, {STEM}, DELAY, "z"}}, '
    '{suit::hearts, "", DELAY, "q"}, {suit::clubs, "\\001\\000a", DELAY, ""}}',
    "countdown": "crabtree::set with 3 entries = {{value = 3}, {value = 1}, {value = -2}}",
    "mixed": 'crabtree::set with 2 entries = {{{0x00, 0xff}, {value = "b"}, ""}, '
    '{{0x00, 0xff}, {value = "a"}, "x"}}',
    "reals": "crabtree::set with 3 entries = {-2.25, -0, 1.5}",
    "wide": "crabtree::set with 2 entries = "
    "{{first = -1, second = {2, -3}}, {first = 4, second = {0, 5}}}",
    "views": 'crabtree::map with 2 entries = {["a"] = "one", ["b"] = "two"}',
    "projected": "crabtree::set with 2 entries = {{x = 2, y = 0}, {x = 1, y = 5}}",
    "cities": 'crabtree::multimap with 3 entries = {["Bern"] = 5, ["Oslo"] = 23, ["Oslo"] = 17}',
    "throws": "crabtree::multiset with 4 entries = {6, 6, 2, -1}",
    "columns": "crabtree::multiset with 3 entries = "
    "{{x = 0, y = 0}, {x = 1, y = 9}, {x = 1, y = 2}}",
    "first_city": 'crabtree::iterator = {key = "Bern", value = 5}',
    "last_throw": "crabtree::cursor = {key = -1}",
    "first_square": "crabtree::iterator = {key = -2, value = 4}",
    "nowhere": "crabtree::iterator on no entry",
    "cursor": "crabtree::cursor = {key = 3, value = 9}",
    "idle": "crabtree::cursor on no entry",
    "iterator": 'crabtree::iterator = {key = "a"}',
}


@functools.cache
def program() -> Path:
    debugged = w.compile_object(w.HERE / "programs/debugged.cpp", "debugged", "-g")
    return w.link("debugged", debugged, *w.link_flags("static"))


def transcript(*commands: str, core: bool = False) -> list[str]:
    """Runs the commands in the frame of `main`, and returns the lines that gdb wrote."""
    printer = w.installed("static") / "share/crabtree/gdb/load.py"
    start = [f"core-file {CORE}"] if core else ["break inspect", "run"]
    # The printer is read twice, as it may be from two init files.
    script = [f"source {printer}"] * 2 + start + ["frame function main", *commands]
    done = w.attempt("gdb", "-nx", "-batch", *(f"-ex={line}" for line in script), program())
    if done.returncode != 0 or "Python" in done.stdout + done.stderr:
        raise AssertionError(done.stdout + done.stderr)
    return done.stdout.splitlines()


def gdb(*commands: str, core: bool = False) -> list[str]:
    """Returns what the commands printed as values."""
    lines = transcript(*commands, core=core)
    return [line.split(" = ", 1)[1] for line in lines if line.startswith("$")]


def rows_in_an_ide(*names: str) -> list[list[str]]:
    """For each variable, the values of its children as gdb's machine interface gives them."""
    requests = ["-enable-pretty-printing"]
    for name in names:
        requests += [f"-var-create {name} * {name}", f"-var-list-children --all-values {name}"]
    lines = transcript(*(f'interpreter-exec mi "{request}"' for request in requests))
    return [
        [codecs.decode(text, "unicode_escape") for text in re.findall(MI_VALUE, line)]
        for line in lines
        if line.startswith("^done,numchild=")
    ]


class Printer(unittest.TestCase):
    def check_all(self, *first: str, core: bool) -> None:
        # How a duration is printed depends on the standard library's version.
        delay, *shown = gdb(*first, "print delay", *(f"print {name}" for name in EXPECTED), core=core)
        self.assertEqual(len(shown), len(EXPECTED))
        for (name, expected), actual in zip(EXPECTED.items(), shown):
            with self.subTest(name=name, core=core):
                self.assertEqual(actual, expected.replace("DELAY", delay))

    def test_a_process_and_its_core_file(self) -> None:
        self.check_all(f"generate-core-file {CORE}", core=False)
        self.check_all(core=True)

    def test_an_ide_shows_decoded_keys_and_warnings_as_text(self) -> None:
        words, cards, reals, wide, cities, busy = rows_in_an_ide(
            "words", "cards", "reals", "wide", "cities", "busy"
        )
        self.assertEqual(words[:4] + words[8:], ['""', "0", '"a\\000\\001"', "1", '"y"', "4"])
        self.assertRegex(cards[1], r'^{suit::hearts, "", .*-5.*, "q"}$')
        self.assertEqual(reals, ["-2.25", "-0", "1.5"])
        self.assertEqual(wide, ["{first = -1, second = {2, -3}}", "{first = 4, second = {0, 5}}"])
        self.assertEqual(cities, ['"Bern"', "5", '"Oslo"', "23", '"Oslo"', "17"])
        self.assertEqual(busy, ["<warning>", "a writer holds the next leaf", "1", "1"])

    def test_damage_is_named_and_ends_the_list(self) -> None:
        leaf = (
            "python tree = crabtree_gdb.tree.Tree(gdb.parse_and_eval('squares.tree_'));"
            "gdb.set_convenience_variable('leaf', next(tree.leaves()).address)"
        )
        junk, loop, wild, overfull = gdb(
            "print *no_map",
            leaf,
            "set var $leaf->next.value_ = $leaf",
            "print squares",
            "set var $leaf->next.value_ = 64",
            "print squares",
            "set var $leaf->used.value_ = 60000",
            "print squares",
        )
        self.assertRegex(junk, "^crabtree::map that cannot be read: Cannot access memory")
        rest = r"\[<warning>\] = the rest cannot be read: "
        self.assertRegex(loop, rf"\[3\] = 9, {rest}its leaves form a loop}}$")
        self.assertRegex(wild, rf"\[3\] = 9, {rest}Cannot access memory at address \w+}}$")
        self.assertRegex(overfull, rf"= {{{rest}a leaf counts more entries than it has room for}}$")
