"""Runs the benchmark as a user would, at tiny sizes. Usage: program_test.py PROGRAM [TEST...]"""

import json
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path
from xml.etree import ElementTree

CHART = Path(__file__).parent.parent / "chart.py"
TINY = ("--max-keys", "2000", "--slice", "300", "--seconds", "0")
PROGRAM = sys.argv.pop(1)

Result = subprocess.CompletedProcess[str]


def run(*command: str | Path) -> Result:
    return subprocess.run(command, capture_output=True, encoding="utf-8", check=False)


class InFolder(unittest.TestCase):
    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.json = self.folder / "out.json"

    def file(self, name: str, text: str) -> Path:
        path = self.folder / name
        path.write_text(text, encoding="utf-8")
        return path

    def succeed(self, *command: str | Path) -> Result:
        result = run(*command)
        self.assertEqual(result.returncode, 0, result.stderr)
        return result

    def refuse(self, cause: str, *command: str | Path) -> None:
        with self.subTest(command=command):
            result = run(*command)
            self.assertGreater(result.returncode, 0)
            self.assertIn(cause, result.stderr)

    def trials(self) -> dict[str, dict[str, float]]:
        runs = json.loads(self.json.read_bytes())["benchmarks"]
        return {"/".join(each["name"].split("/")[:3]): each for each in runs}


class Runs(InFolder):
    def test_every_suite_prints_a_table_and_writes_figures(self) -> None:
        output = self.succeed(PROGRAM, "--suite", "all", "--json", self.json, *TINY).stdout
        for caption in ("Millions", "Throughput", "Memory", "Crowding", "Growth", "YCSB", "Bulk"):
            self.assertIn("\n" + caption, output)
        trials = self.trials()
        for trial, figure in (
            ("compare/words/scan", "tbb/1/ops_per_second"),
            ("compare/ints-2m/erase", "crabbing/1/ops_per_second"),
            ("targets/urls/get-many", "crabtree/2/vs_absl"),
            ("crowding/ints-256/few-keys", "crabtree/32/vs_2_threads"),
            ("growth/ints-100m/lookup-at-100-percent", "crabtree/2/vs_absl"),
            ("ycsb/ints-2m/e-zipfian", "crabtree/1/p99.9_ns"),
            ("bulk/ints-10m/load", "crabtree/1/bulk_vs_inserts"),
        ):
            self.assertGreater(trials[trial][figure], 0, trial)
        self.assertNotIn("tbb/1/ops_per_second", trials["compare/words/erase"])
        for name in ("crabtree", "absl", "tbb", "std-locked"):
            self.assertGreater(trials["memory/ints-2m/random"][f"{name}/1/bytes_per_entry"], 16)

    def test_one_cell_runs_alone_and_a_cut_data_set_is_not_judged(self) -> None:
        cell = ("--suite", "targets", "--data", "ints-100k", "--column", "lookup")
        whole = self.succeed(PROGRAM, *cell, "--seconds", "0", "--json", self.json)
        self.assertEqual(list(self.trials()), ["targets/ints-100k/lookup"])
        ratio = self.trials()["targets/ints-100k/lookup"]["crabtree/2/vs_absl"]
        self.assertIn(f"{ratio:.2f} (3.5 {'met' if ratio >= 3.5 else 'missed'})", whole.stdout)
        self.assertNotIn("(3.5", self.succeed(PROGRAM, *cell, *TINY).stdout)

    def test_own_keys_however_few(self) -> None:
        for text, summary in (("7\n", "1 integer key."), ("b\na\nc", "3 string keys.")):
            flags = ("--suite", "compare,targets,ycsb", "--threads", "1,3", *TINY)
            result = self.succeed(PROGRAM, "--keys", self.file("keys", text), *flags)
            self.assertIn(summary, result.stdout)

    def test_print_keys(self) -> None:
        result = self.succeed(PROGRAM, "--keys", self.file("keys", "id\n5\n-3\n"), "--print-keys")
        self.assertEqual(result.stdout, "Read 2 integer keys.\n-3\n5\n")
        self.assertIn('line 1 ("id") looks like a title', result.stderr)


class BadFlags(InFolder):
    def test_a_bad_value_names_its_flag(self) -> None:
        for flag, values in {
            "--suite": ("fastest", ""),
            "--data": ("floats",),
            "--column": ("sort", "get-many"),
            "--contenders": ("nobody",),
            "--threads": ("0", "-1", "two", "1,99999"),
            "--seconds": ("-1", "nan", "1s"),
            "--slice": ("0", "1.5"),
            "--max-keys": ("0", "-5"),
            "--seed": ("-1", "99999999999999999999"),
            "--json": ("", str(self.folder / "missing" / "out.json")),
            "--keys": ("",),
            "--no-such-flag": ("1",),
        }.items():
            for value in values:
                self.refuse(flag, PROGRAM, flag, value)

    def test_flags_that_do_not_go_together(self) -> None:
        keys = self.file("keys", "1\n2\n")
        self.refuse("--keys", PROGRAM, "--print-keys")
        self.refuse("--data", PROGRAM, "--keys", keys, "--data", "words")
        self.refuse("--keys", PROGRAM, "--keys", keys, "--suite", "memory")
        self.refuse("--threads", PROGRAM, "--threads", "4", "--suite", "bulk")
        self.refuse("--contenders", PROGRAM, "--contenders", "crabbing", "--suite", "memory")
        self.refuse("overwrite", PROGRAM, "--keys", keys, "--json", keys)
        self.assertEqual(keys.read_text(encoding="utf-8"), "1\n2\n")

    def test_a_bad_key_file_names_the_cause(self) -> None:
        self.refuse("No such file", PROGRAM, "--keys", self.folder / "missing")
        self.refuse("is empty", PROGRAM, "--keys", self.file("keys", ""))


class Chart(InFolder):
    def test_a_file_name_stays_text(self) -> None:
        name = '$\\nosuch$ "<b>&amp;.txt'
        keys = self.file(name, "a\nb\n")
        self.succeed(PROGRAM, "--keys", keys, "--column", "lookup", "--json", self.json, *TINY)
        self.succeed(sys.executable, CHART, self.json, self.folder / "chart.svg")
        texts = list(ElementTree.parse(self.folder / "chart.svg").getroot().itertext())
        self.assertIn(name, texts)
        self.assertIn("tbb::concurrent_map", texts)

    def test_bad_input_names_the_cause(self) -> None:
        chart = self.folder / "chart.svg"
        self.refuse("No such file", sys.executable, CHART, self.json, chart)
        self.refuse("is not the JSON", sys.executable, CHART, self.file("other", "[1]"), chart)


if __name__ == "__main__":
    unittest.main()
