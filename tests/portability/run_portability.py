#!/usr/bin/env python3
"""Checks the library with each supported compiler, and on AArch64 under qemu-user."""

import argparse
import os
import shlex
import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Union

HERE = Path(__file__).resolve().parent
CHECKOUT = HERE.parents[1]
INCLUDE = CHECKOUT / "include"
PROGRAM = HERE / "every_member.cpp"
SOURCES = sorted((CHECKOUT / "src").glob("*.cpp"))
GOOGLETEST = Path("/usr/src/googletest")

# Each compiler, with its Debian package.
COMPILERS = {"g++-12": "g++-12", "clang++-14": "clang-14", "clang++-19": "clang-19"}
CROSS_TOOLS = {"aarch64-linux-gnu-g++": "g++-aarch64-linux-gnu", "qemu-aarch64": "qemu-user"}
# -I, because -isystem would silence the headers.
STRICT = ["-Wall", "-Wextra", "-Wpedantic", "-Wconversion", "-Wshadow", "-Werror", f"-I{INCLUDE}"]
CXX20 = "-std=c++20"
CXX23 = "-std=c++2b"  # the spelling that all three know
BARE = ["-fno-exceptions", "-fno-rtti"]

Command = list[Union[str, Path]]


@dataclass(frozen=True)
class Check:
    """Commands that must all succeed, in order."""

    name: str
    commands: list[Command]


@dataclass(frozen=True)
class Settings:
    compilers: list[str]
    build: Path
    jobs: int


def whole_library(settings: Settings) -> Path:
    """The library's sources as one file, which parses the standard headers only once."""
    path = settings.build / "library.cpp"
    path.write_text("".join(f'#include "{source}"\n' for source in SOURCES))
    return path


def warnings(settings: Settings) -> Iterator[Check]:
    """No warning with any compiler, as C++20 or C++23, with or without exceptions and RTTI."""
    library = whole_library(settings)
    for compiler in settings.compilers:
        for mode in ([CXX20], [CXX23], [CXX20, *BARE], [CXX23, *BARE]):
            parse: Command = [compiler, *STRICT, *mode, "-fsyntax-only"]
            commands = [[*parse, PROGRAM, library], [*parse, "-DCRABTREE_PORTABLE", library]]
            yield Check(" ".join([compiler, *mode]), commands)


def optimized(settings: Settings) -> Iterator[Check]:
    """No warning from a real compile, where the optimizer adds its own; the program runs."""
    library = whole_library(settings)
    for compiler in settings.compilers:
        level = "-O0" if compiler == "clang++-14" else "-O2"  # one Clang's optimizer is enough
        program = settings.build / f"every_member-{compiler}"
        make: Command = [compiler, *STRICT, CXX20, level, "-pthread", PROGRAM, library]
        yield Check(f"{compiler} {level}", [[*make, "-o", program], [program]])


def headers(settings: Settings) -> Iterator[Check]:
    """Each header compiles alone, with the first of the compilers."""
    parse: Command = [settings.compilers[0], *STRICT, CXX20, "-fsyntax-only", "-xc++", os.devnull]
    for header in sorted(INCLUDE.rglob("*.hpp")):
        yield Check(str(header.relative_to(INCLUDE)), [[*parse, "-include", header]])


def aarch64(settings: Settings) -> Iterator[Check]:
    """The suites `tree` and `interface`, cross-compiled and run under qemu-user."""
    googletest, prefix, tests = (settings.build / name for name in ("googletest", "usr", "aarch64"))
    configure: Command = ["cmake", "--toolchain", HERE / "aarch64.cmake"]
    jobs = f"-j{settings.jobs}"
    yield Check(
        "tree and interface",
        [
            [*configure, "-S", GOOGLETEST, "-B", googletest, f"-DCMAKE_INSTALL_PREFIX={prefix}"],
            ["cmake", "--build", googletest, jobs, "--target", "install"],
            [*configure, "-S", CHECKOUT, "-B", tests, f"-DCMAKE_PREFIX_PATH={prefix}"]
            + ["-DCRABTREE_PARTS=tests", "-DCRABTREE_SUITES=tree;interface"]
            + ["-DCMAKE_CXX_FLAGS=-O1"],
            ["cmake", "--build", tests, jobs],
            ["ctest", "--test-dir", tests, jobs, "--output-on-failure", "--no-tests=error"],
        ],
    )


PARTS: dict[str, Callable[[Settings], Iterator[Check]]] = {
    part.__name__: part for part in (warnings, optimized, headers, aarch64)
}


def passes(check: Check) -> bool:
    start = time.monotonic()
    for command in check.commands:
        done = subprocess.run(
            command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, errors="replace", check=False
        )
        if done.returncode != 0:
            line = shlex.join(map(str, command))
            print(f"  FAILED  {check.name}\n{line}\n{done.stdout}", flush=True)
            return False
    print(f"  ok      {check.name} ({time.monotonic() - start:.0f} s)", flush=True)
    return True


def missing_packages(parts: list[str], compilers: list[str]) -> list[str]:
    tools: dict[str, str] = {}
    if set(parts) - {"aarch64"}:
        tools |= {compiler: COMPILERS[compiler] for compiler in compilers}
    if "aarch64" in parts:
        tools |= CROSS_TOOLS | {"cmake": "cmake"}
    missing = [package for tool, package in tools.items() if not shutil.which(tool)]
    if "aarch64" in parts and not GOOGLETEST.is_dir():
        missing.append("googletest")
    return missing


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__,
        epilog="parts:\n" + "\n".join(f"  {name:10} {p.__doc__}" for name, p in PARTS.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("parts", nargs="*", metavar="PART", help="what to check (default: all)")
    parser.add_argument(
        "--compiler", action="append", choices=COMPILERS, help="use only this one; may be repeated"
    )
    parser.add_argument("--build-dir", type=Path, default=CHECKOUT / "build/portability")
    parser.add_argument("--jobs", type=int, default=os.cpu_count() or 1)
    given = parser.parse_args()

    parts: list[str] = given.parts or list(PARTS)
    for part in parts:
        if part not in PARTS:
            parser.error(f"there is no part '{part}'; choose from {', '.join(PARTS)}")
    if given.jobs < 1:
        parser.error("--jobs must be 1 or more")
    compilers = list(dict.fromkeys(given.compiler or COMPILERS))
    settings = Settings(compilers, given.build_dir.resolve(), given.jobs)
    if missing := missing_packages(parts, settings.compilers):
        parser.error(f"install these Debian packages first: {' '.join(missing)}")
    try:
        settings.build.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        parser.error(f"cannot make --build-dir: {error}")

    results: list[bool] = []
    with ThreadPoolExecutor(settings.jobs) as pool:
        for part in parts:
            print(part, flush=True)
            results += pool.map(passes, PARTS[part](settings))
    print(f"{sum(results)} of {len(results)} checks passed")
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
