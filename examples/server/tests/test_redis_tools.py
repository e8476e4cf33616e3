"""The real redis-cli and redis-benchmark against the server."""

import subprocess
import unittest

from harness import HANG_SECONDS, ServerTest, encode


class RedisTools(ServerTest):
    def run_tool(self, tool: str, words: str, stdin: bytes = b"") -> bytes:
        command = [tool, "-h", self.server.host, "-p", str(self.server.port), *words.split()]
        run = subprocess.run(command, input=stdin, capture_output=True, timeout=HANG_SECONDS)
        self.assertEqual(run.returncode, 0, run.stderr)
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

    def test_benchmark_runs_its_own_suites(self) -> None:
        report = self.run_tool("redis-benchmark", "-t ping,set,get,incr -n 2000 -r 100 --csv")
        suites = [line.split(b",")[0].strip(b'"') for line in report.splitlines()[1:]]
        self.assertEqual(suites, [b"PING_INLINE", b"PING_MBULK", b"SET", b"GET", b"INCR"])


if __name__ == "__main__":
    unittest.main()
