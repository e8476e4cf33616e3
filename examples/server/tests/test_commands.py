"""What each command replies."""

import random
import unittest
from concurrent.futures import ThreadPoolExecutor

from harness import MIB, Error, ServerTest, encode


class Commands(ServerTest):
    def test_basic_commands(self) -> None:
        call = self.client.call
        self.assertEqual(call("PING"), "PONG")
        self.assertEqual(call("ping", "hello"), b"hello")
        self.assertEqual(call("Echo", ""), b"")
        self.assertIsNone(call("GET", "a"))
        self.assertEqual(call("DBSIZE"), 0)
        for key, value in [("a", "old"), ("a", "new"), ("b", "")]:
            self.assertEqual(call("SET", key, value), "OK")
        self.assertEqual(call("MGET", "a", "missing", "b", "a"), [b"new", None, b"", b"new"])
        self.assertEqual(call("DBSIZE"), 2)
        self.assertEqual(call("DEL", "a", "a", "missing"), 1)
        self.assertEqual(call("MGET", "a", "b"), [None, b""])

    def test_mset_and_rename(self) -> None:
        call = self.client.call
        self.assertEqual(call("MSET", "a", "old", "b", "2", "a", "1"), "OK")
        self.assertEqual([call("RENAME", "a", "c"), call("RENAME", "c", "c")], ["OK", "OK"])
        self.assertEqual(call("MGET", "a", "b", "c"), [None, b"2", b"1"])
        self.assertEqual(call("RENAME", "c", "b"), "OK")
        for target in ["a", "b"]:
            self.assertEqual(call("RENAME", "a", target), Error("ERR no such key"))
        self.assertEqual(call("RANGE", "-", "+", "10"), [b"b", b"1"])

    def test_mget_never_sees_half_of_an_mset_or_a_del(self) -> None:
        # The other keys spread these over several leaves.
        keys = [b"%04d" % number for number in range(0, 2000, 100)]
        self.client.call("MSET", *[part for n in range(2000) for part in (b"%04d." % n, b"")])

        def write(name: bytes) -> None:
            writer = self.connect(self.server)
            mset = encode("MSET", *[part for key in keys for part in (key, name)])
            for _ in range(20):
                writer.send((mset + encode("DEL", *keys)) * 20)
                for _ in range(20):
                    self.assertEqual(writer.reply(), "OK")
                    self.assertIn(writer.reply(), [0, len(keys)])

        whole = [[value] * len(keys) for value in (b"x", b"y", None)]
        with ThreadPoolExecutor() as pool:
            writers = [pool.submit(write, name) for name in (b"x", b"y")]
            while not all(writer.done() for writer in writers):
                self.client.send(encode("MGET", *keys) * 20)
                for _ in range(20):
                    self.assertIn(self.client.reply(), whole)
            for writer in writers:
                writer.result()

    def test_incr(self) -> None:
        call = self.client.call
        self.assertEqual([call("INCR", "n"), call("INCR", "n"), call("GET", "n")], [1, 2, b"2"])
        for number in [-(2**63), -1, 0, 2**63 - 2]:
            call("SET", "n", str(number))
            self.assertEqual(call("INCR", "n"), number + 1)
        self.assert_error(call("INCR", "n"), "overflow")
        self.assertEqual(call("GET", "n"), b"%d" % (2**63 - 1))
        for text in ["", "x", "1x", " 1", "+1", "01", "-0", "1.0", "1\0", str(2**63)]:
            call("SET", "n", text)
            self.assert_error(call("INCR", "n"), "not an integer")
            self.assertEqual(call("GET", "n"), text.encode())

    def test_any_bytes_are_kept_in_byte_order(self) -> None:
        keys = [b"", b"\r\n", b"a\0b", b"a\0c", b"*1\r\n$4\r\nPING\r\n", b"k" * MIB]
        keys += [bytes([byte]) for byte in range(256)]
        for key in keys:
            self.assertEqual(self.client.call("SET", key, key[::-1]), "OK")
        self.assertTrue(self.client.call("MGET", *keys) == [key[::-1] for key in keys])
        in_order = [part for key in sorted(keys) for part in (key, key[::-1])]
        self.assertTrue(self.client.call("RANGE", "-", "+", "1000") == in_order)

    def test_range_agrees_with_a_sorted_list(self) -> None:
        self.assertEqual(self.client.call("RANGE", "-", "+", "1"), [])
        keys = [b"%03d" % number for number in range(0, 600, 2)]
        for key in keys:
            self.client.call("SET", key, b"v" + key)
        choose = random.Random(1)
        for _ in range(200):
            low = choose.randrange(600)
            lo, hi = b"%03d" % low, b"%03d" % abs(low + choose.choice([-3, 0, 1, 2, 50]))
            above = {b"-": keys, b"[" + lo: [k for k in keys if k >= lo]}
            above[b"(" + lo] = [k for k in keys if k > lo]
            below = {b"+": keys, b"[" + hi: [k for k in keys if k <= hi]}
            below[b"(" + hi] = [k for k in keys if k < hi]
            start, end = choose.choice(list(above)), choose.choice(list(below))
            limit = choose.choice([1, 7, 1000])
            found = sorted(set(above[start]) & set(below[end]))[:limit]
            self.assertEqual(
                self.client.call("RANGE", start, end, str(limit)),
                [part for key in found for part in (key, b"v" + key)],
            )

    def test_range_beside_writers_misses_no_lasting_key(self) -> None:
        lasting = [b"%04d" % number for number in range(0, 1000, 10)]
        for key in lasting:
            self.client.call("SET", key, "lasting")

        def churn(digit: int) -> None:
            writer = self.connect(self.server)
            keys = [b"%04d" % number for number in range(digit, 1000, 10)]
            for _ in range(20):
                writer.send(b"".join(encode("SET", key, "passing") for key in keys))
                self.assertEqual([writer.reply() for _ in keys], ["OK"] * len(keys))
                self.assertEqual(writer.call("DEL", *keys), len(keys))

        with ThreadPoolExecutor() as pool:
            writers = [pool.submit(churn, digit) for digit in (1, 4, 7)]
            for _ in range(100):
                reply = self.client.call("RANGE", "-", "+", "1000")
                assert isinstance(reply, list)
                entries = list(zip(reply[::2], reply[1::2]))
                self.assertEqual(entries, sorted(dict(entries).items()))
                self.assertEqual([key for key, value in entries if value == b"lasting"], lasting)
            for writer in writers:
                writer.result()

    def test_a_bad_command_gets_an_error_and_the_connection_goes_on(self) -> None:
        cases = {
            "unknown command": ["FLUSHALL", "GE k", "GETS k"],
            "wrong number": ["GET", "GET a b", "SET a", "SET a b EX 1", "DEL", "MGET", "INCR"]
            + ["INCR a b", "DBSIZE a", "PING a b", "ECHO", "RANGE - +", "RANGE - + 1 1"]
            + ["MSET", "MSET a", "MSET a 1 b", "RENAME a", "RENAME a b c"],
            "min must": ["RANGE a + 1", "RANGE + + 1"],
            "max must": ["RANGE - b 1", "RANGE - - 1"],
            "limit must": ["RANGE - + 0", "RANGE - + -1", "RANGE - + x", f"RANGE - + {2**64}"],
        }
        for cause, requests in cases.items():
            for request in requests:
                self.assert_error(self.client.call(*request.split()), cause)
        self.assertEqual(self.client.call("DBSIZE"), 0)

    def test_a_name_cannot_forge_a_reply(self) -> None:
        self.assertEqual(self.client.call("x\r\n+OK"), Error("ERR unknown command 'x??+OK'"))
        self.assertEqual(self.client.call("PING"), "PONG")

    def test_a_reply_past_the_limit_is_an_error(self) -> None:
        for key in "abcdefgh":
            self.client.call("SET", key, bytes(MIB))
        self.assertTrue(self.client.call("MGET", *"abcdefg") == [bytes(MIB)] * 7)
        self.assert_error(self.client.call("MGET", *"a" * 4000), "8388608 bytes in a reply")
        self.assert_error(self.client.call("RANGE", "-", "+", "8"), "8388608 bytes in a reply")
        self.assertEqual(self.client.call("PING"), "PONG")


if __name__ == "__main__":
    unittest.main()
