#!/usr/bin/env python3
"""Puts faults into copies of the library, and checks that the tests catch each.

A mutant names what must catch it. That is either one type of map, which gets the run of
crabtree_schedules that ctest makes, or some tests from a GoogleTest source.
Exit status: 0 if all are caught, 1 if one survives, 2 for an error. A mutant that does not apply or
compile is an error, and so is a failure of the unmutated library.
"""

from __future__ import annotations

import argparse
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from enum import Enum
from pathlib import Path

sys.dont_write_bytecode = True

from catalog import MUTANTS, GoogleTest, Mutant  # noqa: E402

ROOT = Path(__file__).resolve().parents[2]
SCHEDULES = ROOT / "tests" / "schedules"
SUPPORT = ROOT / "tests" / "support"
HEADERS = Path("include/crabtree/detail")
# Optimizing these would only cost time.
RUN_ONCE = {"catalog", "flags", "transaction_catalog", "view_catalog"}
TIME_LIMIT_SECONDS = 600
FAILURE = re.compile(
    r"^FAILED (?P<check>[^:]+):.*"
    r"^in schedule (?P<count>\d+), scenario (?P<scenario>\S+) .*"
    r"^replay: \S+ (?P<replay>[^\n]+)",
    re.MULTILINE | re.DOTALL,
)
# These blame the explorer or a scenario, not the library.
NOT_CATCHES = {"determinism", "scenario"}
TEST_STARTED = re.compile(r"^\[ RUN      \] (\S+)", re.MULTILINE)
SEAM = '-DCRABTREE_SEAM="schedules/seam.hpp"'
# No mutant changes these, so they are parsed once for all.
STANDARD_HEADERS = """algorithm array atomic bit charconv chrono compare concepts cstring functional
    iterator limits map memory memory_resource optional ranges span sstream string string_view tuple
    utility vector""".split()


class Problem(Exception):
    """Something that is neither a catch nor a survival."""


class Verdict(Enum):
    CAUGHT = "caught"
    SURVIVED = "SURVIVED"
    ERROR = "ERROR"


@dataclass(frozen=True)
class Outcome:
    verdict: Verdict
    detail: str


def mutated_text(mutant: Mutant, library: Path) -> str:
    try:
        text = (library / HEADERS / mutant.header).read_text(encoding="utf-8")
    except OSError as error:
        raise Problem(f"does not apply: {error}") from error
    for old, new in mutant.edits.items():
        if (count := text.count(old)) != 1:
            raise Problem(f"does not apply: {mutant.header} has {old!r} {count} times")
        text = text.replace(old, new)
    return text


def execute(command: list[str], folder: Path) -> subprocess.CompletedProcess[str]:
    try:
        return subprocess.run(command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
                              text=True, errors="replace", timeout=TIME_LIMIT_SECONDS, check=False)
    except (OSError, subprocess.TimeoutExpired) as error:
        raise Problem(str(error)) from error


class Workshop:
    """Builds programs in a scratch folder. What no mutant changes is compiled once."""

    def __init__(self, scratch: Path, compiler: list[str]) -> None:
        self.scratch = scratch
        self.compiler = compiler
        self.original = scratch / "original"
        self.explorer_objects: list[str] = []
        self.library_objects: list[str] = []
        shutil.copytree(ROOT / "include", self.original / "include")

    def build_shared(self, catchers: list[str | GoogleTest], pool: ThreadPoolExecutor) -> None:
        if any(isinstance(each, str) for each in catchers):
            self.precompile("standard.hpp", STANDARD_HEADERS, [SEAM])
            checker = (ROOT / "stress" / "linearizability").glob("*.cpp")
            sources = [*SCHEDULES.glob("*.cpp"), *SUPPORT.glob("*.cpp"), ROOT / "src" / "report.cpp",
                       *(source for source in checker if not source.stem.endswith("_test"))]
            # The linker prefers the first copy of inline code, so the optimized ones lead.
            sources.sort(key=lambda source: source.stem in RUN_ONCE)
            self.explorer_objects = list(pool.map(self.compile_for_explorer, sources))
        if any(isinstance(each, GoogleTest) for each in catchers):
            self.precompile("testing.hpp", [*STANDARD_HEADERS, "gmock/gmock.h"], [])
            self.library_objects = list(pool.map(self.compile_for_tests, (ROOT / "src").glob("*.cpp")))

    def precompile(self, name: str, headers: list[str], flags: list[str]) -> None:
        (self.scratch / name).write_text("".join(f"#include <{each}>\n" for each in headers))
        self.run_compiler(["-std=c++20", "-O0", *flags, "-x", "c++-header", name, "-o", f"{name}.gch"],
                          self.scratch)

    def compile_for_explorer(self, source: Path) -> str:
        optimization = "-O0" if source.stem in RUN_ONCE else "-O1"
        return self.compile(source, self.original, [optimization, SEAM], "explorer")

    def compile_for_tests(self, source: Path) -> str:
        return self.compile(source, self.original, ["-O0"], "library")

    def check_original(self, number: int, catcher: str | GoogleTest) -> None:
        folder = self.copy(f"original-{number}")
        run = execute(self.build(folder, catcher), folder)
        if run.returncode != 0:
            raise Problem(f"the unmutated library fails on {catcher}:\n{run.stdout}")
        if isinstance(catcher, GoogleTest) and not TEST_STARTED.search(run.stdout):
            raise Problem(f"no test of {catcher} matches {catcher.pattern}")

    def try_mutant(self, mutant: Mutant) -> Outcome:
        try:
            folder = self.copy(mutant.name)
            text = mutated_text(mutant, folder)
            (folder / HEADERS / mutant.header).write_text(text, encoding="utf-8")
            command = self.build(folder, mutant.catcher)
            return hunt(folder) if isinstance(mutant.catcher, str) else run_tests(command, folder)
        except Problem as problem:
            return Outcome(Verdict.ERROR, str(problem))

    def copy(self, name: str) -> Path:
        shutil.copytree(self.original / "include", self.scratch / name / "include")
        return self.scratch / name

    def build(self, folder: Path, catcher: str | GoogleTest) -> list[str]:
        """Returns the command that runs the program."""
        if isinstance(catcher, str):
            flags = ["-O0", SEAM, "-include", str(self.scratch / "standard.hpp")]
            units = [self.compile(each, folder, flags, "map") for each in sources_of(catcher)]
            self.run_compiler([*self.explorer_objects, *units, "-lboost_context", "-o", "explorer"],
                              folder)
            return ["./explorer"]
        flags = ["-O0", "-include", str(self.scratch / "testing.hpp")]
        units = [self.compile(each, folder, flags, "test") for each in sources_of(catcher)]
        self.run_compiler([*units, *self.library_objects, "-lgmock", "-lgtest_main", "-lgtest",
                           "-pthread", "-o", "tests"], folder)
        return ["./tests", f"--gtest_filter={catcher.pattern}", "--gtest_fail_fast"]

    def compile(self, source: Path, folder: Path, flags: list[str], part: str) -> str:
        output = f"{part}-{source.stem}.o"
        self.run_compiler(["-std=c++20", *flags, "-w", "-Iinclude", f"-I{ROOT / 'tests'}",
                           f"-I{ROOT / 'stress'}", "-c", str(source), "-o", output], folder)
        return str(folder / output)

    def run_compiler(self, arguments: list[str], folder: Path) -> None:
        run = execute([*self.compiler, *arguments], folder)
        if run.returncode != 0:
            raise Problem(f"does not compile:\n{run.stdout[:4000]}")


def sources_of(catcher: str | GoogleTest) -> list[Path]:
    if isinstance(catcher, str):
        return [SCHEDULES / "maps" / f"{catcher.replace('-', '_')}.cpp"]
    return [ROOT / "tests" / each for each in catcher.sources]


def hunt(folder: Path) -> Outcome:
    """Runs a mutant's explorer. A catch counts only if its printed schedule fails the same way."""
    start = time.monotonic()
    run = execute(["./explorer"], folder)
    seconds = time.monotonic() - start
    if run.returncode == 0:
        return Outcome(Verdict.SURVIVED, run.stdout.splitlines()[-1])
    failure = FAILURE.search(run.stdout)
    if failure is None or failure["check"] in NOT_CATCHES:
        raise Problem(f"the explorer ended with status {run.returncode}:\n{run.stdout}")
    again = FAILURE.search(execute(["./explorer", *failure["replay"].split()], folder).stdout)
    if again is None or again["check"] != failure["check"]:
        raise Problem(f"the failure does not replay:\n{run.stdout}")
    return Outcome(Verdict.CAUGHT, f"by {failure['check']} in {failure['scenario']}, "
                                   f"schedule {failure['count']}, {seconds:.2f} s")


def run_tests(command: list[str], folder: Path) -> Outcome:
    """Runs a mutant's tests. They stop at the first that fails or crashes."""
    start = time.monotonic()
    run = execute(command, folder)
    # After a failure, the remaining tests are listed as started and skipped.
    started = TEST_STARTED.findall(run.stdout.split("[  FAILED  ]")[0])
    if not started:
        raise Problem(f"no test ran:\n{run.stdout}")
    if run.returncode == 0:
        return Outcome(Verdict.SURVIVED, f"passed: {len(started)} tests")
    return Outcome(Verdict.CAUGHT, f"by {started[-1]}, {time.monotonic() - start:.2f} s")


def check_that_all_apply(mutants: list[Mutant]) -> None:
    complaints = []
    for mutant in mutants:
        try:
            mutated_text(mutant, ROOT)
            for source in sources_of(mutant.catcher):
                if not source.is_file():
                    raise Problem(f"needs {source}, which is missing")
        except Problem as problem:
            complaints.append(f"{mutant.name} {problem}")
    if complaints:
        raise Problem("\n".join(complaints))


def run_all(mutants: list[Mutant], compiler: list[str], jobs: int) -> int:
    verdicts: Counter[Verdict] = Counter()
    with tempfile.TemporaryDirectory(prefix="crabtree-mutants-") as scratch, \
            ThreadPoolExecutor(jobs) as pool:
        workshop = Workshop(Path(scratch), compiler)
        catchers = sorted({mutant.catcher for mutant in mutants}, key=str)
        workshop.build_shared(catchers, pool)
        list(pool.map(workshop.check_original, range(len(catchers)), catchers))
        print(f"The unmutated library passes on {', '.join(map(str, catchers))}.", flush=True)
        for mutant, outcome in zip(mutants, pool.map(workshop.try_mutant, mutants)):
            print(f"{mutant.name:<29} {outcome.verdict.value} {outcome.detail}", flush=True)
            verdicts[outcome.verdict] += 1
    print(f"{verdicts[Verdict.CAUGHT]} of {len(mutants)} mutants caught.")
    return 2 if verdicts[Verdict.ERROR] else 1 if verdicts[Verdict.SURVIVED] else 0


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__,
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*", metavar="MUTANT", help="which to run (default: all)")
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument("--list", action="store_true", help="describe the mutants")
    mode.add_argument("--check", action="store_true", help="only check that the mutants apply")
    parser.add_argument("--compiler", type=shlex.split, default=os.environ.get("CXX") or "c++",
                        help="the compiler's command (default: $CXX, or c++)")
    parser.add_argument("-j", "--jobs", type=int, default=os.cpu_count() or 1,
                        help="how many at once (default: the number of cores)")
    arguments = parser.parse_args()
    if arguments.jobs < 1:
        parser.error("--jobs must be at least 1")
    if not arguments.compiler:
        parser.error("--compiler must not be empty")
    for name in arguments.names:
        if all(mutant.name != name for mutant in MUTANTS):
            parser.error(f"there is no mutant {name!r}; see --list")
    return arguments


def main() -> int:
    arguments = parse_arguments()
    mutants = [each for each in MUTANTS if not arguments.names or each.name in arguments.names]
    if arguments.list:
        for mutant in mutants:
            print(f"{mutant.name:<29} {mutant.fault}")
        return 0
    try:
        check_that_all_apply(mutants)
        if arguments.check:
            print(f"{len(mutants)} mutants apply.")
            return 0
        return run_all(mutants, arguments.compiler, arguments.jobs)
    except Problem as problem:
        print(f"error: {problem}", file=sys.stderr)
        return 2


if __name__ == "__main__":
    sys.exit(main())
