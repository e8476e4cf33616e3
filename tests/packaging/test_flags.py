"""The library under compiler flags that change the language."""

import itertools
import os
import shutil
import signal
import unittest

import workspace as w

COMPILERS = [w.CXX, *filter(shutil.which, ["clang++-19"])]


class Flags(unittest.TestCase):
    def test_an_older_language_gets_one_error_from_any_header(self) -> None:
        for compiler, header in itertools.product(COMPILERS, w.INCLUDE.glob("crabtree/*.hpp")):
            if header.name in ("options.hpp", "rocksdb.hpp", "version.hpp"):
                continue  # these need no more than C++17
            with self.subTest(compiler=compiler, header=header.name):
                source = ["-xc++", os.devnull, "-include", str(header)]
                flags = ["-std=c++17", f"-I{w.INCLUDE}", "-fsyntax-only"]
                done = w.attempt(compiler, *flags, *source)
                errors = [line for line in done.stderr.splitlines() if "error: " in line]
                self.assertEqual(len(errors), 1)
                self.assertIn("crabtree needs C++20", errors[0])

    def test_fast_math_still_refuses_nan_and_places_infinities(self) -> None:
        for compiler in COMPILERS:
            with self.subTest(compiler):
                main = w.compile_program(compiler, "fast_math", "-O1", "-ffast-math")
                w.run(w.link("fast_math", "-ffast-math", main, *w.built_library()))

    def test_a_file_without_exceptions_leaves_those_of_another_alone(self) -> None:
        for compiler, level in zip(COMPILERS, ("-O0", "-O1")):
            halves = [
                w.compile_program(compiler, "mixed_exceptions", level, mode)
                for mode in ("-fexceptions", "-fno-exceptions")
            ]
            for order in itertools.permutations(halves):
                with self.subTest(compiler=compiler, first=order[0].name):
                    program = w.link("mixed_exceptions", *order, *w.built_library())
                    self.assertEqual(w.run(program), "done\n")
                    uncaught = w.attempt(program, "mistake")
                    self.assertEqual(uncaught.returncode, -signal.SIGABRT)
                    self.assertIn("a key must not be NaN", uncaught.stderr)
