"""Starting, stopping and running short of descriptors."""

import os
import resource
import signal
import subprocess
import time
import unittest
from collections.abc import Callable

from harness import HANG_SECONDS, MIB, PROGRAM, ServerTest, encode


class Lifecycle(ServerTest):
    def wait_until(self, condition: Callable[[], bool]) -> None:
        give_up = time.monotonic() + HANG_SECONDS
        while not condition():
            self.assertLess(time.monotonic(), give_up, "the server hangs")
            time.sleep(0.01)

    def descriptors(self) -> int:
        return len(os.listdir(f"/proc/{self.server.process.pid}/fd"))

    def test_it_listens_on_loopback_unless_told_otherwise(self) -> None:
        self.assertEqual(self.server.host, "127.0.0.1")
        other = self.start("--bind", "127.0.0.2")
        self.assertEqual(other.host, "127.0.0.2")
        self.assertEqual(self.connect(other).call("PING"), "PONG")

    def test_a_bad_flag_is_named(self) -> None:
        cases = [
            (["--port", "65536"], "--port"),
            (["--port", "-1"], "--port"),
            (["--port", "http"], "--port"),
            (["--port", str(self.server.port)], "already in use"),
            (["--port", "0", "--threads", "0"], "--threads"),
            (["--port", "0", "--threads", "257"], "--threads"),
            (["--port", "0", "--bind", "nowhere"], "'nowhere'"),
            (["--port", "0", "--colour"], "--colour"),
        ]
        for flags, cause in cases:
            with self.subTest(flags=flags):
                run = subprocess.run(
                    [PROGRAM, *flags], capture_output=True, text=True, timeout=HANG_SECONDS
                )
                self.assertGreater(run.returncode, 0)
                self.assertIn(cause, run.stderr)

    def test_a_signal_stops_it_whatever_the_clients_are_doing(self) -> None:
        for how in (signal.SIGINT, signal.SIGTERM):
            server = self.start("--threads", "2")
            idle, halfway, deaf, busy = (self.connect(server) for _ in range(4))
            self.assertEqual(idle.call("SET", "big", bytes(MIB)), "OK")
            halfway.send(b"*2\r\n$3\r\nGET")
            deaf.send(encode("GET", "big") * 100)
            self.assertEqual(deaf.stream.read(1), b"$")
            busy.send(encode("INCR", "n") * 5_000)
            server.stop(how)
            self.assertEqual(idle.stream.read(), b"")

    def test_a_client_that_leaves_gives_its_descriptor_back(self) -> None:
        self.client.call("SET", "big", bytes(MIB))
        before = self.descriptors()
        for data in (b"", b"*2\r\n$3", b"*x", encode("GET", "big") * 100):
            leaver = self.connect(self.server)
            self.assertEqual(leaver.call("PING"), "PONG")
            leaver.send(data)
            leaver.close()
        self.wait_until(lambda: self.descriptors() == before)

    @unittest.skipIf(
        os.environ.get("CRABTREE_SANITIZER") == "address",
        "UBSan opens a pipe to check a virtual call, and calls any object invalid if it cannot",
    )
    def test_it_outlives_a_lack_of_descriptors(self) -> None:
        self.assertEqual(self.client.call("PING"), "PONG")
        pid = self.server.process.pid
        usual = resource.prlimit(pid, resource.RLIMIT_NOFILE)
        resource.prlimit(pid, resource.RLIMIT_NOFILE, (self.descriptors(), usual[1]))
        waiting = self.connect(self.server)
        self.wait_until(lambda: "cannot accept a client" in self.server.errors())
        self.assertEqual(self.client.call("PING"), "PONG")
        resource.prlimit(pid, resource.RLIMIT_NOFILE, usual)
        self.assertEqual(waiting.call("PING"), "PONG")


if __name__ == "__main__":
    unittest.main()
