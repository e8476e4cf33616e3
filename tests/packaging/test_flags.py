"""The library under compiler flags that change the language."""

import itertools
import os
import shutil
import signal
import unittest
from pathlib import Path

import workspace as w

PROGRAMS = w.HERE / "programs"
INCLUDE = w.CHECKOUT / "include"
LIBRARY = Path(os.environ["CRABTREE_LIBRARY"])
LINK = [str(LIBRARY), f"-Wl,-rpath,{LIBRARY.parent}"]
COMPILERS = [w.CXX, *filter(shutil.which, ["clang++-19"])]


def compiled(compiler: str, name: str, *flags: str) -> Path:
    output = w.ROOT / f"{name}{''.join(flags)}.o"
    source = PROGRAMS / f"{name}.cpp"
    w.run(compiler, *w.STRICT, f"-I{INCLUDE}", *flags, "-c", source, "-o", output)
    return output


class Flags(unittest.TestCase):
    def test_an_older_language_gets_one_error_from_any_header(self) -> None:
        for compiler, header in itertools.product(COMPILERS, INCLUDE.glob("crabtree/*.hpp")):
            if header.name in ("options.hpp", "rocksdb.hpp", "version.hpp"):
                continue  # these need no more than C++17
            with self.subTest(compiler=compiler, header=header.name):
                source = ["-xc++", os.devnull, "-include", str(header)]
                done = w.attempt(compiler, "-std=c++17", f"-I{INCLUDE}", "-fsyntax-only", *source)
                errors = [line for line in done.stderr.splitlines() if "error: " in line]
                self.assertEqual(len(errors), 1)
                self.assertIn("crabtree needs C++20", errors[0])

    def test_fast_math_still_refuses_nan_and_places_infinities(self) -> None:
        for compiler in COMPILERS:
            with self.subTest(compiler):
                main = compiled(compiler, "fast_math", "-O1", "-ffast-math")
                w.run(w.link("fast_math", "-ffast-math", main, *LINK))

    def test_a_file_without_exceptions_leaves_those_of_another_alone(self) -> None:
        for compiler, level in zip(COMPILERS, ("-O0", "-O1")):
            halves = [
                compiled(compiler, "mixed_exceptions", level, mode)
                for mode in ("-fexceptions", "-fno-exceptions")
            ]
            for order in itertools.permutations(halves):
                with self.subTest(compiler=compiler, first=order[0].name):
                    program = w.link("mixed_exceptions", *order, *LINK)
                    self.assertEqual(w.run(program), "done\n")
                    uncaught = w.attempt(program, "mistake")
                    self.assertEqual(uncaught.returncode, -signal.SIGABRT)
                    self.assertIn("a key must not be NaN", uncaught.stderr)
