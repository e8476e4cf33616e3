"""A folder outside the checkout, and the copies of the library that the tests build in it."""

import atexit
import functools
import os
import re
import shlex
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import Optional, Union

Word = Union[str, Path]

HERE = Path(__file__).resolve().parent
CHECKOUT = HERE.parents[1]
INCLUDE = CHECKOUT / "include"
ROOT = Path(tempfile.mkdtemp(prefix="crabtree-packaging-"))
atexit.register(shutil.rmtree, ROOT)

CXX = os.environ.get("CXX", "c++")
STRICT = ["-std=c++20", "-Wall", "-Wextra", "-Wpedantic", "-Wconversion", "-Wshadow", "-Werror"]
PACKAGER = ("Test Packager", "packager@example.invalid")
VERSION = ".".join(
    re.findall(
        r"#define CRABTREE_VERSION_\w+ (\d+)",
        (CHECKOUT / "include/crabtree/version.hpp").read_text(),
    )
)

# None of the caller's flags, search paths or git settings may decide a result.
ENVIRONMENT = {
    "PATH": os.environ["PATH"],
    "HOME": str(ROOT),
    "CXX": CXX,
    "CMAKE_GENERATOR": "Ninja" if shutil.which("ninja") else "Unix Makefiles",
    "CMAKE_BUILD_PARALLEL_LEVEL": "1",
    "GIT_CONFIG_NOSYSTEM": "1",
}


def attempt(
    *command: Word, cwd: Path = ROOT, env: Optional[dict[str, str]] = None
) -> "subprocess.CompletedProcess[str]":
    return subprocess.run(
        command,
        cwd=cwd,
        env=ENVIRONMENT | (env or {}),
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        errors="replace",
        timeout=240,
        check=False,
    )


def run(*command: Word, cwd: Path = ROOT, env: Optional[dict[str, str]] = None) -> str:
    """Returns the output of a command that must succeed."""
    done = attempt(*command, cwd=cwd, env=env)
    if done.returncode != 0:
        line = shlex.join(map(str, command))
        raise AssertionError(f"{line} ended with {done.returncode}:\n{done.stdout}{done.stderr}")
    return done.stdout


@functools.cache
def repository() -> Path:
    """The sources as they are now, committed or not, in a git repository of their own."""
    copy = ROOT / "repository"
    for folder in ("include", "src", "tests", "stress", "bench", "examples"):
        shutil.copytree(CHECKOUT / folder, copy / folder)
    shutil.copy(CHECKOUT / "CMakeLists.txt", copy)
    run("git", "init", "--initial-branch=main", cwd=copy)
    run("git", "config", "user.name", PACKAGER[0], cwd=copy)
    run("git", "config", "user.email", PACKAGER[1], cwd=copy)
    run("git", "add", ".", cwd=copy)
    run("git", "commit", "--message=Sources", cwd=copy)
    return copy


def build(source: Path, name: str, *options: str) -> Path:
    """Configures and builds a project, which leaves a record of its targets and commands."""
    folder = ROOT / f"build-{name}"
    query = folder / ".cmake/api/v1/query"
    query.mkdir(parents=True)
    (query / "codemodel-v2").touch()
    # A unity build parses the standard headers once for the library, not once for each file.
    common = ["-DCMAKE_EXPORT_COMPILE_COMMANDS=ON", "-DCMAKE_UNITY_BUILD=ON"]
    run("cmake", "-S", source, "-B", folder, *common, *options)
    run("cmake", "--build", folder)
    return folder


@functools.cache
def library_build(kind: str) -> Path:
    """A top-level build of the library alone; `kind` is "static" or "shared"."""
    shared = {"static": "OFF", "shared": "ON"}[kind]
    options = ["-DCRABTREE_DEVELOPER=OFF", f"-DBUILD_SHARED_LIBS={shared}"]
    return build(repository(), kind, "-DCMAKE_INSTALL_LIBDIR=lib", *options)


@functools.cache
def installed(kind: str) -> Path:
    """The prefix of an installed copy, which has been moved since."""
    run("cmake", "--install", library_build(kind), "--prefix", ROOT / "first-prefix")
    return (ROOT / "first-prefix").rename(ROOT / f"prefix-{kind}")


@functools.cache
def consumer_source() -> Path:
    return Path(shutil.copytree(HERE / "consumer", ROOT / "consumer"))


@functools.cache
def portable_subproject() -> Path:
    """The build of a user's project that has the portable library as a subdirectory."""
    options = [f"-DFROM_FOLDER={repository()}", "-DCRABTREE_PORTABLE=ON"]
    return build(consumer_source(), "subdirectory", *options)


def pkg_config(prefix: Path, *options: str) -> list[str]:
    search = {"PKG_CONFIG_LIBDIR": str(prefix / "lib/pkgconfig")}
    return shlex.split(run("pkg-config", *options, "crabtree", env=search))


def link_flags(kind: str) -> list[str]:
    prefix = installed(kind)
    return [*pkg_config(prefix, "--libs"), f"-Wl,-rpath,{prefix / 'lib'}"]


def compile_object(source: Path, name: str, *flags: str) -> Path:
    """Compiles a user's file against the installed headers."""
    output = ROOT / f"{name}.o"
    include = pkg_config(installed("static"), "--cflags")
    run(CXX, *STRICT, *include, *flags, "-c", source, "-o", output)
    return output


def compile_program(compiler: str, name: str, *flags: str) -> Path:
    """Compiles one of `programs` against the headers of the checkout."""
    output = ROOT / f"{name}{''.join(flags)}.o"
    source = HERE / "programs" / f"{name}.cpp"
    run(compiler, *STRICT, f"-I{INCLUDE}", *flags, "-c", source, "-o", output)
    return output


def built_library() -> list[str]:
    """The linker's arguments for the library of the build that runs these tests."""
    library = Path(os.environ["CRABTREE_LIBRARY"])
    return [str(library), f"-Wl,-rpath,{library.parent}"]


def link(name: str, *inputs: Word) -> Path:
    run(CXX, *inputs, "-pthread", "-o", ROOT / name)
    return ROOT / name
