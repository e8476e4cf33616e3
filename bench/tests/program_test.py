"""Runs the benchmark as a user would, at tiny sizes. Usage: program_test.py PROGRAM [TEST...]"""

import json
import re
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path
from xml.etree import ElementTree

CHART = Path(__file__).parent.parent / "chart.py"
COMPARE = Path("/usr/share/benchmark/compare.py")  # From Debian's libbenchmark-tools.
TINY = ("--max-keys", "2000", "--slice", "300", "--seconds", "0")
PROGRAM = sys.argv.pop(1)

Result = subprocess.CompletedProcess[str]


def run(*command: str | Path, stdin: str = "") -> Result:
    return subprocess.run(command, input=stdin, capture_output=True, encoding="utf-8", check=False)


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

    def refuse(self, cause: str, *command: str | Path, status: int = 2) -> None:
        with self.subTest(command=command):
            result = run(*command)
            self.assertEqual(result.returncode, status)
            self.assertIn(cause, result.stderr)

    def runs(self) -> list[dict]:
        return json.loads(self.json.read_bytes(), parse_constant=self.fail)["benchmarks"]

    def by_name(self) -> dict[str, dict]:
        return {short(each["name"]): each for each in self.runs()}


def short(name: str) -> str:
    return name.replace("/iterations:1/manual_time", "")


class Runs(InFolder):
    def test_every_suite_prints_a_table_and_writes_figures(self) -> None:
        output = self.succeed(PROGRAM, "--suite", "all", "--json", self.json, *TINY).stdout
        for caption in ("Millions", "Throughput", "Memory", "Resident", "Everyday", "Multimaps",
                        "Timer queues", "Passes",
                        "Crowding", "Growth", "YCSB", "Bulk", "Small maps", "Transactions", "Moving",
                        "Frozen", "Views", "Freezing"):
            self.assertIn("\n" + caption, output)
        for library in ("crabtree", "oneTBB", "libcds", "Abseil", "c++"):
            self.assertRegex(output, re.escape(library) + r" \d[\d.]*\n")
        runs = self.by_name()
        for name, figure in (
            ("compare/words/scan/tbb/threads:1", "real_time"),
            ("compare/ints-2m/erase/crabbing/threads:1", "real_time"),
            ("compare/ints-2m/erase/cds-skiplist/threads:1", "real_time"),
            ("compare/words/reinsert/cds-bronson/threads:1", "real_time"),
            ("compare/pairs/scan/crabtree/threads:1", "vs_absl"),
            ("compare/string-values/update/tbb/threads:1", "vs_crabtree"),
            ("compare/words/absent/cds-bronson/threads:1", "vs_crabtree"),
            ("targets/long-pairs/absent/crabtree/threads:2", "vs_absl"),
            ("targets/urls/get-many/crabtree/threads:2", "vs_absl"),
            ("crowding/ints-256/few-keys/crabtree/threads:32", "vs_2_threads"),
            ("growth/ints-100m/lookup-at-100-percent/crabtree/threads:2", "vs_absl"),
            ("ycsb/ints-2m/e-zipfian/crabtree/threads:1", "p99.9_ns"),
            ("ycsb/ints-2m/f-uniform/cds-bronson/threads:1", "p99.9_ns"),
            ("everyday/ints-1m/cursor/crabtree/threads:1", "vs_absl"),
            ("everyday/ints-1m/erase-range/absl/threads:1", "real_time"),
            ("multimap/groups/equal-range/tbb/threads:1", "vs_crabtree"),
            ("bulk/ints-10m/insert-range/crabtree/threads:1", "bulk_vs_inserts"),
            ("jobs/timers-100k/pop-batches/crabtree/threads:8", "vs_best_other"),
            ("jobs/timers-10k/pop-singly/heap-mutex/threads:2", "real_time"),
            ("jobs/ints-1m/nth/crabtree/threads:1", "vs_best_other"),
            ("small-maps/words/lookup/crabtree/threads:1", "bytes_per_map"),
            ("transactions/words/rename/crabbing/threads:2", "vs_crabtree"),
            ("transactions/ints-1m/hot/crabtree/threads:32", "slowest_thread"),
            ("frozen/ints-5m/read/held/threads:2", "writer_vs_scan"),
            ("frozen/urls/freeze/crabtree/threads:2", "lookups_worth"),
            ("bulk/ints-10m/load/crabtree/threads:1", "bulk_vs_inserts"),
        ):
            self.assertGreater(runs[name][figure], 0, name)
        self.assertIn("bytes_per_survivor_shrunk", runs["resident/urls/thinned/crabtree/threads:1"])
        self.assertNotIn("compare/words/erase/tbb/threads:1", runs)
        self.assertNotIn("compare/words/scan/cds-skiplist/threads:1", runs)
        for name, each in runs.items():
            if not name.startswith(("memory/", "resident/")):
                self.assertAlmostEqual(each["real_time"] * each["items_per_second"] / 1e9, 1)
                self.assertEqual(each["cpu_time"], each["real_time"])
        for name in ("crabtree", "absl", "tbb", "std-locked"):
            held = {data: runs[f"memory/{data}/random/{name}/threads:1"]["bytes_per_entry"]
                    for data in ("ints-2m", "words", "urls")}
            self.assertGreater(min(held.values()), 16)
            # The URLs' own bytes count, wherever the map keeps them.
            self.assertGreater(held["urls"], held["words"] + 10)

    def test_one_cell_runs_alone_and_is_not_judged(self) -> None:
        cell = ("--suite", "targets", "--data", "ints-100k", "--column", "lookup")
        output = self.succeed(PROGRAM, *cell, "--seconds", "0", "--json", self.json).stdout
        ours, theirs = self.by_name().items()
        self.assertEqual(ours[0], "targets/ints-100k/lookup/crabtree/threads:2")
        self.assertEqual(theirs[0], "targets/ints-100k/lookup/absl/threads:1")
        self.assertRegex(output, rf"crabtree +{ours[1]['vs_absl']:.2f}\n")
        self.assertNotRegex(output, r"(?i)\b(met|missed|targets?)\b")

    def test_the_default_run_has_each_type_of_entry_and_string_memory(self) -> None:
        output = self.succeed(PROGRAM, *TINY).stdout
        for part in ("integers", "(integer, string)", "strings to strings", "Memory for 2,000 words"):
            self.assertIn(part, output)

    def test_resident_memory_is_the_maps_own(self) -> None:
        flags = ("--suite", "bulk,resident", "--data", "ints-100k", "--column", "thinned,reload")
        self.succeed(PROGRAM, *flags, "--contenders", "std-locked,crabtree", "--max-keys", "50000",
                     "--json", self.json)
        ours, theirs = (self.by_name()[f"resident/ints-100k/thinned/{name}/threads:1"]
                        for name in ("crabtree", "std-locked"))
        # A node of std::map takes 64 bytes of glibc's heap, which keeps the erased ones.
        self.assertAlmostEqual(theirs["bytes_per_entry"], 64, delta=16)
        self.assertGreater(theirs["bytes_per_survivor"], 400)
        self.assertAlmostEqual(ours["bytes_per_entry"], 30, delta=14)

    def test_libcds_erases_beside_other_threads(self) -> None:
        flags = ("--suite", "crowding", "--contenders", "cds-skiplist,cds-bronson", *TINY)
        self.succeed(PROGRAM, *flags, "--json", self.json)
        for name in ("cds-skiplist", "cds-bronson"):
            crowded = self.by_name()[f"crowding/ints-256/few-keys/{name}/threads:32"]
            self.assertGreater(crowded["items_per_second"], 0)

    def test_a_column_of_standard_input(self) -> None:
        flags = ("--keys", "-", "--key-column", "id", "--key-separator", ":", "--print-keys")
        result = run(PROGRAM, *flags, stdin="name:id\na:10\nb:9\n")
        self.assertEqual((result.stdout, result.stderr), ("Read 2 integer keys.\n9\n10\n", ""))

    def test_own_keys_however_few(self) -> None:
        for text, summary in (("7\n", "1 integer key."), ("b\na\nc", "3 string keys.")):
            flags = ("--suite", "compare,targets,memory,ycsb", "--threads", "1,3", *TINY)
            result = self.succeed(PROGRAM, "--keys", self.file("keys", text), *flags)
            self.assertIn(summary, result.stdout)

    def test_print_keys(self) -> None:
        result = self.succeed(PROGRAM, "--keys", self.file("keys", "id\n5\n-3\n"), "--print-keys")
        self.assertEqual(result.stdout, "Read 2 integer keys.\n-3\n5\n")
        self.assertIn('line 1 ("id") looks like a title', result.stderr)


class Google(InFolder):
    def test_the_list_is_what_runs(self) -> None:
        for flags in (("--suite", "all"), ("--benchmark_filter=-ints|crab",)):
            listed = self.succeed(PROGRAM, *flags, *TINY, "--benchmark_list_tests=true")
            self.assertEqual(listed.stderr, "")
            self.succeed(PROGRAM, *flags, *TINY, f"--benchmark_out={self.json}")
            self.assertEqual(listed.stdout.splitlines(), [each["name"] for each in self.runs()])
        self.assertNotRegex(listed.stdout, "ints|crab")

    def test_a_filter_spares_the_other_maps_and_trials(self) -> None:
        chosen = "--benchmark_filter=words/lookup/(crabtree|tbb)/threads:3"
        result = self.succeed(PROGRAM, chosen, "--threads", "1,3", "--json", self.json, *TINY)
        ours, theirs = self.runs()
        self.assertEqual(result.stderr.count("compare/"), 1)
        self.assertIn("vs_crabtree", theirs)  # They took turns.
        self.assertFalse({"vs_absl", "vs_1_thread"} & set(ours))
        self.assertNotRegex(result.stdout, "absl|Insert|integers|Memory")

    def test_each_repetition_is_measured_and_the_table_has_their_median(self) -> None:
        flags = ("--suite=targets", "--benchmark_filter=/pairs/erase/crabtree", *TINY)
        output = self.succeed(PROGRAM, *flags, "--benchmark_repetitions=3", "--json", self.json)
        *repetitions, _, median, _, _ = self.runs()
        self.assertEqual([each["repetition_index"] for each in repetitions], [0, 1, 2])
        self.assertEqual(len({each["real_time"] for each in repetitions}), 3)
        self.assertRegex(output.stdout, rf"crabtree +{median['vs_absl']:.2f}\n")

    def test_a_format_replaces_the_tables(self) -> None:
        flags = ("--benchmark_filter=memory.*tbb", "--benchmark_repetitions=2", *TINY)
        flags += ("--benchmark_display_aggregates_only", "--benchmark_context=disk=none")
        output = self.succeed(PROGRAM, *flags, "--benchmark_format=json", "--json", self.json)
        shown = json.loads(output.stdout)
        self.assertEqual(shown["benchmarks"], self.runs()[2:])
        self.assertEqual(shown["context"]["disk"], "none")
        self.assertRegex(shown["context"]["version/tbb"], r"oneTBB \d")

    @unittest.skipUnless(COMPARE.exists(), "needs Google Benchmark's compare.py")
    def test_its_comparison_tool_reads_the_times(self) -> None:
        self.succeed(PROGRAM, "--benchmark_filter=words/lookup", "--json", self.json, *TINY)
        dump = self.folder / "dump.json"
        self.succeed(sys.executable, COMPARE, "-d", dump, "filters", self.json, "tbb", "crabtree")
        ours, theirs = (self.by_name()[f"compare/words/lookup/{name}/threads:1"]["items_per_second"]
                        for name in ("crabtree", "tbb"))
        change = json.loads(dump.read_bytes())[0]["measurements"][0]["time"]
        self.assertAlmostEqual(change, theirs / ours - 1)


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
            "--benchmark_filter": ("nothing", "(", "ycsb"),
            "--benchmark_repetitions": ("0", "many"),
            "--benchmark_format": ("xml",),
            "--benchmark_context": ("no-value",),
            "--no-such-flag": ("1",),
        }.items():
            for value in values:
                self.refuse(flag, PROGRAM, flag, value)

    def test_flags_that_do_not_go_together(self) -> None:
        keys = self.file("keys", "1\n2\n")
        self.refuse("--keys", PROGRAM, "--print-keys")
        self.refuse("--data", PROGRAM, "--keys", keys, "--data", "words")
        self.refuse("--keys", PROGRAM, "--keys", keys, "--suite", "bulk")
        self.refuse("--keys", PROGRAM, "--key-column", "id")
        for flag, value in (("--key-column", "0"), ("--key-separator", "ab"), ("--key-header", "1")):
            self.refuse(flag, PROGRAM, "--keys", keys, flag, value)
        self.refuse("none", PROGRAM, "--keys", keys, "--key-column=1", "--key-separator=none")
        self.refuse("number", PROGRAM, "--keys", keys, "--key-column=id", "--key-header=no")
        self.refuse("--contenders", PROGRAM, "--contenders", "cds-bronson", "--column", "scan")
        self.refuse("--threads", PROGRAM, "--threads", "4", "--suite", "bulk")
        self.refuse("--contenders", PROGRAM, "--contenders", "crabbing", "--suite", "memory")
        self.refuse("overwrite", PROGRAM, "--keys", keys, "--json", keys)
        self.assertEqual(keys.read_text(encoding="utf-8"), "1\n2\n")

    def test_a_bad_key_file_names_the_cause(self) -> None:
        self.refuse("No such file", PROGRAM, "--keys", self.folder / "missing", status=1)
        self.refuse("is empty", PROGRAM, "--keys", self.file("keys", ""), status=1)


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
        self.refuse("No such file", sys.executable, CHART, self.json, chart, status=1)
        other = self.file("other", "[1]")
        self.refuse("is not the JSON", sys.executable, CHART, other, chart, status=1)


if __name__ == "__main__":
    unittest.main()
