"""The library leaves the program's heap alone, and reads no memory that it has not written."""

import functools
import re
import unittest
from pathlib import Path

import workspace as w

# Whatever tunes, trims or inspects an allocator or the process's memory, or could look for such a
# function at run time.
MEDDLING = re.compile(
    r"_*(malloc_\w+|mallopt|mallinfo2?|\w*mallctl\w*|\w+_hook|(je|tc|mi)_\w+|MallocExtension\w*"
    r"|s?brk|m(un)?lockall|prctl|setrlimit\w*|dlv?sym|ZSt15set_new_handler\w+)"
)


@functools.cache
def user_object() -> Path:
    return w.compile_program(w.CXX, "string_keys", "-O2", "-g1")


class Heap(unittest.TestCase):
    def test_nothing_refers_to_the_allocators_controls(self) -> None:
        for code in (w.built_library()[0], str(user_object())):
            with self.subTest(code):
                lines = w.run("nm", "--undefined-only", code).split()
                names = [name.split("@")[0] for name in lines]
                self.assertIn("memcpy", names)
                self.assertEqual(list(filter(MEDDLING.fullmatch, names)), [])

    def test_string_keys_are_clean_under_valgrind(self) -> None:
        program = w.link("string_keys", user_object(), *w.built_library())
        done = w.attempt("valgrind", "--quiet", "--error-exitcode=1", "--leak-check=full", program)
        self.assertEqual((done.returncode, done.stderr), (0, ""), done.stderr[:4000])
