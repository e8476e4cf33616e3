"""Runs ./run in an unbuilt checkout, with stand-ins for the tools that install and build."""

import os
import re
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PROGRAMS = {"bench": "bench", "stress": "release", "server": "release", "counts": "release",
            "schedules": "plain"}


class RunScript(unittest.TestCase):
    def setUp(self):
        self.root = Path(self.enterContext(tempfile.TemporaryDirectory()))
        shutil.copy(ROOT / "run", self.root)
        for folder in ("bench", "tests"):
            (self.root / folder).symlink_to(ROOT / folder)
        self.log = self.root / "log"
        for tool in ("apt-get", "dpkg-query", "cmake", "ctest"):
            self.script(f"tools/{tool}", f'echo {tool} "$@" >>"{self.log}"')
        self.script("tools/sudo", 'exec "$@"')
        self.commands = re.findall(r"^  ([a-z]+) ", self.call("--help").stdout, re.MULTILINE)
        self.assertLess({*PROGRAMS, "test", "lint", "mutants"}, set(self.commands))

    def script(self, name, body):
        path = self.root / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(f"#!/bin/sh\n{body}\n")
        path.chmod(0o755)

    def call(self, *words):
        path = f"{self.root / 'tools'}:{os.environ['PATH']}"
        return subprocess.run([self.root / "run", *words], env={**os.environ, "PATH": path},
                              capture_output=True, text=True, check=False)

    def test_every_command_answers_help_without_installing_or_building(self):
        for command in self.commands:
            for words in ((command, "--help"), (command, "1", "-h"), ("help", command)):
                with self.subTest(words):
                    done = self.call(*words)
                    self.assertEqual((done.returncode, done.stderr), (0, ""))
                    self.assertRegex(done.stdout, rf"^Usage: \./run {command}\b")
        self.assertFalse(self.log.exists())

    def test_a_bad_argument_is_refused_before_anything_is_installed(self):
        cases = [(command, "--no-such-flag") for command in self.commands
                 if command not in PROGRAMS]
        cases += [("nothing",), ("--version",), ("",), ("test", "msan"), ("fuzz", "0"),
                  ("model", "--long", "again")]
        for words in cases:
            with self.subTest(words):
                done = self.call(*words)
                self.assertEqual((done.returncode, done.stdout), (2, ""))
                self.assertIn(f"'{words[-1]}'", done.stderr)
        self.assertEqual(self.call().returncode, 2)
        self.assertFalse(self.log.exists())

    def steps_of(self, *words):
        """What the command installed, and the folder and flags of each run of CTest."""
        self.log.unlink(missing_ok=True)
        self.assertEqual(self.call(*words).returncode, 0)
        log = self.log.read_text()
        runs = re.findall(r"^ctest --test-dir \S+/(\w+) .*--no-tests=error ?(.*)", log, re.MULTILINE)
        return re.search(r"^apt-get install .*", log, re.MULTILINE)[0].split(), runs

    def test_the_quick_run_and_the_rest_make_up_every_test(self):
        builds = ("plain", "tsan", "asan")
        packages, runs = self.steps_of("test")
        self.assertEqual(runs, [(build, "--label-regex quick") for build in builds[:2]])
        self.assertNotIn("clang-19", packages)
        packages, runs = self.steps_of("test", "all", "--skip-quick")
        self.assertEqual(runs, [(build, "--label-exclude quick") for build in builds])
        self.assertIn("clang-19", packages)
        self.assertEqual(self.steps_of("test", "all")[1], [(build, "") for build in builds])
        self.assertEqual(self.steps_of("test", "asan", "plain")[1], [("asan", ""), ("plain", "")])

    def test_a_program_gives_its_own_help_and_exit_status(self):
        for command, preset in PROGRAMS.items():
            with self.subTest(command):
                self.log.unlink(missing_ok=True)
                self.assertIn("--help-all", self.call(command, "--help").stdout)
                self.script(f"build/{preset}/bin/crabtree_{command}",
                            '[ "$1" = --help ] && echo every flag || exit 2')
                self.assertIn("\nevery flag", self.call(command, "--help").stdout)
                self.assertFalse(self.log.exists())
                self.assertEqual(self.call(command, "--help-all").stdout, "every flag\n")
                self.assertIn("cmake", self.log.read_text())
                self.assertEqual(self.call(command, "--no-such-flag").returncode, 2)


if __name__ == "__main__":
    unittest.main()
