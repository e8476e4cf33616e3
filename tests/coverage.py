#!/usr/bin/env python3
"""Reports the library's line coverage after a test run of the `coverage` preset.

A line counts as covered if any instantiation in any program ran it.
"""

import argparse
import subprocess
import sys
from collections import defaultdict
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
REQUIRED_PERCENT = 95


def lines_run(build: Path) -> dict[Path, dict[int, bool]]:
    profile = build / "merged.profdata"
    subprocess.run(["llvm-profdata-19", "merge", "-sparse", "-o", profile,
                    *(build / "profiles").glob("*.profraw")], check=True)
    files: dict[Path, dict[int, bool]] = defaultdict(dict)
    for program in sorted((build / "bin").iterdir()):
        report = subprocess.run(
            ["llvm-cov-19", "export", "-format=lcov", "-skip-functions", "-skip-branches",
             f"-instr-profile={profile}", program, ROOT / "include", ROOT / "src"],
            check=True, stdout=subprocess.PIPE, text=True).stdout
        lines: dict[int, bool] = {}
        for record in report.splitlines():
            if record.startswith("SF:"):
                lines = files[Path(record[3:]).relative_to(ROOT)]
            elif record.startswith("DA:"):
                number, count = map(int, record[3:].split(",")[:2])
                lines[number] = lines.get(number, False) or count != 0
    return files


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path, help="the build folder")
    files = lines_run(parser.parse_args().build)
    for name, lines in sorted(files.items()):
        if missed := [str(number) for number, run in sorted(lines.items()) if not run]:
            print(f"{name}: not run: {' '.join(missed)}")
    total = sum(len(lines) for lines in files.values())
    covered = sum(sum(lines.values()) for lines in files.values())
    print(f"{covered} of {total} lines run: {100 * covered / total:.1f}%")
    return 0 if 100 * covered >= REQUIRED_PERCENT * total else 1


if __name__ == "__main__":
    sys.exit(main())
