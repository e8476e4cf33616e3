"""The real redis-cli and redis-benchmark against the server."""

import random
import subprocess
import unittest
from concurrent.futures import ThreadPoolExecutor

from harness import HANG_SECONDS, ServerTest, encode


class RedisTools(ServerTest):
    def run_tool(self, tool: str, words: str, stdin: bytes = b"", status: int = 0) -> bytes:
        command = [tool, "-h", self.server.host, "-p", str(self.server.port), *words.split()]
        run = subprocess.run(command, input=stdin, capture_output=True, timeout=HANG_SECONDS)
        self.assertEqual(run.returncode, status, run.stderr)
        return run.stdout

    def cli(self, words: str, stdin: bytes = b"") -> bytes:
        return self.run_tool("redis-cli", words, stdin)

    def test_cli_runs_every_command(self) -> None:
        for words, output in [
            ("PING", b"PONG\n"),
            ("SET apple red", b"OK\n"),
            ("SET banana yellow", b"OK\n"),
            ("INCR count", b"1\n"),
            ("GET apple", b"red\n"),
            ("MGET apple pear count", b"red\n\n1\n"),
            ("RANGE [a (c 10", b"apple\nred\nbanana\nyellow\n"),
            ("RANGE (apple + 1", b"banana\nyellow\n"),
            ("DEL apple pear", b"1\n"),
            ("DBSIZE", b"2\n"),
            ("MSET fig green plum blue", b"OK\n"),
            ("RENAME fig lime", b"OK\n"),
            ("MGET fig lime plum", b"\ngreen\nblue\n"),
        ]:
            self.assertEqual(self.cli(words), output, words)

    def test_cli_carries_any_bytes(self) -> None:
        value = bytes(range(256))
        self.assertEqual(self.cli("-x SET blob", value), b"OK\n")
        self.assertEqual(self.cli("GET blob"), value + b"\n")

    def test_cli_loads_through_a_pipe(self) -> None:
        requests = b"".join(encode("SET", str(number), "v") for number in range(5_000))
        self.assertIn(b"errors: 0, replies: 5000", self.cli("--pipe", requests))
        self.assertEqual(self.cli("DBSIZE"), b"5000\n")

    def test_50_clients_lose_no_increment(self) -> None:
        self.run_tool("redis-benchmark", "-c 50 -n 20000 INCR single")
        self.assertEqual(self.cli("GET single"), b"20000\n")
        self.run_tool("redis-benchmark", "-c 50 -n 80000 -P 16 INCR pipelined")
        self.assertEqual(self.cli("GET pipelined"), b"80000\n")

    def test_50_clients_lose_no_increment_while_the_tree_grows(self) -> None:
        self.run_tool("redis-benchmark", "-c 50 -n 40000 -P 16 -r 5000 INCR n:__rand_int__")
        counts = self.cli("RANGE - + 5000").split()[1::2]
        self.assertEqual(sum(map(int, counts)), 40_000)

    def test_racing_renames_keep_the_value_under_one_name(self) -> None:
        self.cli("SET a token")
        names = "abc"
        # These put the three names in different leaves.
        others = [f"{name}{number}" for name in names for number in range(300)]
        self.cli("--pipe", b"".join(encode("SET", key, "") for key in others))

        def rename_many(seed: int) -> None:
            choose = random.Random(seed)
            pairs = [choose.sample(names, 2) for _ in range(20_000)]
            requests = b"".join(encode("RENAME", old, new) for old, new in pairs)
            # Most find no such key, and redis-cli reports that in its status.
            self.assertIn(b"replies: 20000", self.run_tool("redis-cli", "--pipe", requests, 1))

        with ThreadPoolExecutor() as pool:
            writers = [pool.submit(rename_many, seed) for seed in range(3)]
            readings = self.cli("-r 3000 MGET " + " ".join(names)).splitlines()
            for writer in writers:
                writer.result()
        readings += self.cli("MGET " + " ".join(names)).splitlines()
        self.assertEqual(len(readings), 3 * 3001)
        for start in range(0, len(readings), 3):
            self.assertEqual(sorted(readings[start : start + 3]), [b"", b"", b"token"])

    def test_benchmark_runs_its_own_suites(self) -> None:
        report = self.run_tool("redis-benchmark", "-t ping,set,get,incr,mset -n 2000 -r 100 --csv")
        suites = [line.split(b",")[0].strip(b'"') for line in report.splitlines()[1:]]
        expected = [b"PING_INLINE", b"PING_MBULK", b"SET", b"GET", b"INCR", b"MSET (10 keys)"]
        self.assertEqual(suites, expected)


if __name__ == "__main__":
    unittest.main()
