"""Starts the program that CRABTREE_SERVER names, and talks to it over loopback."""

from __future__ import annotations

import os
import signal
import socket
import subprocess
import tempfile
import unittest
from dataclasses import dataclass
from typing import Union

PROGRAM = os.environ["CRABTREE_SERVER"]
MIB = 1 << 20
# Only turns a hang into a failure. No test depends on how fast the server is.
HANG_SECONDS = 60


@dataclass
class Error:
    message: str


Reply = Union[None, int, str, bytes, Error, list["Reply"]]


def encode(*args: str | bytes) -> bytes:
    parts = [arg.encode() if isinstance(arg, str) else arg for arg in args]
    return b"*%d\r\n" % len(parts) + b"".join(b"$%d\r\n%b\r\n" % (len(p), p) for p in parts)


class Client:
    def __init__(self, host: str, port: int) -> None:
        self.socket = socket.create_connection((host, port), timeout=HANG_SECONDS)
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.stream = self.socket.makefile("rb")

    def close(self) -> None:
        self.stream.close()
        self.socket.close()

    def send(self, data: bytes) -> None:
        self.socket.sendall(data)

    def call(self, *args: str | bytes) -> Reply:
        self.send(encode(*args))
        return self.reply()

    def reply(self) -> Reply:
        line = self.stream.readline()
        assert line.endswith(b"\r\n"), f"the reply ended early: {line!r}"
        kind, text = line[:1], line[1:-2].decode()
        if kind == b"+":
            return text
        if kind == b"-":
            return Error(text)
        if kind == b":":
            return int(text)
        if kind == b"*":
            return [self.reply() for _ in range(int(text))]
        assert kind == b"$", f"not a reply: {line!r}"
        if text == "-1":
            return None
        value = self.stream.read(int(text))
        assert self.stream.read(2) == b"\r\n", "a string is longer than announced"
        return value


class Server:
    def __init__(self, *flags: str) -> None:
        self.log = tempfile.NamedTemporaryFile("a")
        self.process = subprocess.Popen(
            [PROGRAM, "--port", "0", *flags], stdout=subprocess.PIPE, stderr=self.log, text=True
        )
        assert self.process.stdout is not None
        banner = self.process.stdout.readline()
        assert banner.startswith("listening on "), f"the server did not start: {self.errors()}"
        self.host, port = banner.split()[-1].rsplit(":", 1)
        self.port = int(port)

    def errors(self) -> str:
        with open(self.log.name, errors="replace") as log:
            return log.read()

    def stop(self, how: signal.Signals = signal.SIGTERM) -> None:
        """Fails unless the server ends cleanly, which it does not after a sanitizer's report."""
        if self.log.closed:
            return
        try:
            self.process.send_signal(how)
            output, _ = self.process.communicate(timeout=HANG_SECONDS)
            ending = (self.process.returncode, output)
            assert ending == (0, "stopped\n"), f"{ending}\n{self.errors()}"
        finally:
            self.process.kill()
            self.log.close()


class ServerTest(unittest.TestCase):
    """Gives each test a fresh server and one client."""

    threads = 4

    def setUp(self) -> None:
        self.server = self.start("--threads", str(self.threads))
        self.client = self.connect(self.server)

    def start(self, *flags: str) -> Server:
        server = Server(*flags)
        self.addCleanup(server.stop)
        return server

    def connect(self, server: Server) -> Client:
        client = Client(server.host, server.port)
        self.addCleanup(client.close)
        return client

    def assert_error(self, reply: Reply, cause: str) -> None:
        assert isinstance(reply, Error), f"not an error: {reply!r:.200}"
        self.assertIn(cause, reply.message)
