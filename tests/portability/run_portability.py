#!/usr/bin/env python3
"""Checks the library with several compilers, with libc++, and on AArch64 under qemu-user."""

import argparse
import os
import re
import shlex
import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Optional, Union

HERE = Path(__file__).resolve().parent
CHECKOUT = HERE.parents[1]
INCLUDE = CHECKOUT / "include"
PROGRAM = HERE / "every_member.cpp"
SMALL_PROGRAMS = HERE / "small_programs.cpp"
EXAMPLES = sorted((CHECKOUT / "examples").glob("*.cpp"))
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
    newest_gcc: Optional[str]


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


def newest_gcc(settings: Settings) -> Iterator[Check]:
    """No warning from the newest GCC under -O3 -flto; needs --newest-gcc or micromamba."""
    compiler = settings.newest_gcc
    if compiler is None:
        if not shutil.which("micromamba"):
            print("  skipped: there is no micromamba, and --newest-gcc names no compiler")
            return
        prefix = settings.build / "newest-gcc"
        compiler = str(prefix / "bin/g++")
        install: Command = ["micromamba", "create", "-y", "-p", prefix, "-c", "conda-forge", "gxx"]
        if not Path(compiler).exists() and subprocess.run(install, check=False).returncode != 0:
            yield Check("installing it", [install])
            return
    library = whole_library(settings)
    # What the optimizer inlines, and so what it warns of, depends on the size of the program.
    builds = [(source, "") for source in (PROGRAM, *EXAMPLES)]
    cases = re.findall(r"CASE == (\d+)", SMALL_PROGRAMS.read_text())
    for source, case in builds + [(SMALL_PROGRAMS, case) for case in cases]:
        program = settings.build / f"{source.stem}{case}-newest"
        make: Command = [compiler, *STRICT, CXX20, "-O3", "-flto=auto", f"-DCASE={case}", source]
        # It may have system headers of its own, without oneTBB, and a newer standard library.
        make += ["-idirafter", "/usr/include"]
        make += [library, "-pthread", "-static-libstdc++", "-static-libgcc", "-o", program]
        yield Check(f"{source.name} {case}".strip(), [make, [program]])


def suites(settings: Settings, name: str, names: str, *options: Union[str, Path]) -> list[Command]:
    """Builds GoogleTest and some suites with these CMake options, and runs the suites."""
    googletest, prefix, tests = (settings.build / name / x for x in ("googletest", "usr", "tests"))
    configure: Command = ["cmake", *options]
    jobs = f"-j{settings.jobs}"
    return [
        [*configure, "-S", GOOGLETEST, "-B", googletest, f"-DCMAKE_INSTALL_PREFIX={prefix}"],
        ["cmake", "--build", googletest, jobs, "--target", "install"],
        [*configure, "-S", CHECKOUT, "-B", tests, f"-DCMAKE_PREFIX_PATH={prefix}"]
        + ["-DCRABTREE_PARTS=tests", f"-DCRABTREE_SUITES={names}"],
        ["cmake", "--build", tests, jobs],
        ["ctest", "--test-dir", tests, jobs, "--output-on-failure", "--no-tests=error"],
    ]


def libcxx(settings: Settings) -> Iterator[Check]:
    """The suites `interface` and `containers`, with Clang 19 and libc++."""
    options = ["-DCMAKE_CXX_COMPILER=clang++-19", "-DCMAKE_CXX_FLAGS=-stdlib=libc++"]
    yield Check("interface", suites(settings, "libcxx", "interface;containers", *options))


def aarch64(settings: Settings) -> Iterator[Check]:
    """The suites `tree` and `interface`, cross-compiled and run under qemu-user."""
    options: Command = ["--toolchain", HERE / "aarch64.cmake", "-DCMAKE_CXX_FLAGS=-O1"]
    yield Check("tree and interface", suites(settings, "arm", "tree;interface", *options))


PARTS: dict[str, Callable[[Settings], Iterator[Check]]] = {
    part.__name__: part for part in (warnings, optimized, headers, newest_gcc, libcxx, aarch64)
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
    if set(parts) & {"warnings", "optimized", "headers"}:
        tools |= {compiler: COMPILERS[compiler] for compiler in compilers}
    if "aarch64" in parts:
        tools |= CROSS_TOOLS | {"cmake": "cmake"}
    if "libcxx" in parts:
        tools |= {"clang++-19": "clang-19", "cmake": "cmake"}
    missing = [package for tool, package in tools.items() if not shutil.which(tool)]
    if set(parts) & {"aarch64", "libcxx"} and not GOOGLETEST.is_dir():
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
    parser.add_argument("--newest-gcc", metavar="COMPILER", help="the g++ for the part newest_gcc")
    parser.add_argument("--build-dir", type=Path, default=CHECKOUT / "build/portability")
    parser.add_argument("--jobs", type=int, default=os.cpu_count() or 1)
    given = parser.parse_args()

    parts: list[str] = given.parts or list(PARTS)
    for part in parts:
        if part not in PARTS:
            parser.error(f"there is no part '{part}'; choose from {', '.join(PARTS)}")
    if given.jobs < 1:
        parser.error("--jobs must be 1 or more")
    if given.newest_gcc is not None and not shutil.which(given.newest_gcc):
        parser.error(f"there is no compiler '{given.newest_gcc}'")
    compilers = list(dict.fromkeys(given.compiler or COMPILERS))
    settings = Settings(compilers, given.build_dir.resolve(), given.jobs, given.newest_gcc)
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
