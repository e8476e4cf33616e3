"""Undoing the order-preserving encoding of keys/order_code.hpp and keys/number_code.hpp."""

from __future__ import annotations

import re

import gdb

from .objects import (Damaged, Shown, byte_order, is_signed, member_type, plain, template_of,
                      value_from)

NUMBERS = (gdb.TYPE_CODE_INT, gdb.TYPE_CODE_CHAR, gdb.TYPE_CODE_BOOL, gdb.TYPE_CODE_FLT)
Part = tuple[str, gdb.Type]  # with what is printed before it


def tuple_parts(type_: gdb.Type) -> dict[int, gdb.Type]:
    """By position. gdb cannot list a template's pack, but each part is in a numbered base."""
    if template_of(type_) in ("_Head_base", "__tuple_leaf"):
        position = re.search(r"<(\d+)", plain(type_).tag or "")
        assert position is not None
        return {int(position[1]): plain(type_).template_argument(1)}
    found: dict[int, gdb.Type] = {}
    for field in plain(type_).fields():
        if hasattr(field, "bitpos"):  # not static
            found |= tuple_parts(field.type)
    return found


def parts_of(type_: gdb.Type) -> list[Part] | None:
    """None for a number or a string."""
    kind = template_of(type_)
    if kind == "pair":
        return [(f"{name} = ", member_type(type_, name)) for name in ("first", "second")]
    if kind == "descending":
        return [("value = ", type_.template_argument(0))]
    if kind == "tuple":
        return [("", part) for _, part in sorted(tuple_parts(type_).items())]
    if kind == "array":
        part = type_.template_argument(0)
        return [("", part)] * (type_.sizeof // part.sizeof)
    return None


def width_of(type_: gdb.Type) -> int:
    """The bytes of a code that has no strings."""
    parts = parts_of(plain(type_))
    return plain(type_).sizeof if parts is None else sum(width_of(part) for _, part in parts)


def number_in(type_: gdb.Type) -> gdb.Type:
    """The arithmetic type that an enum, a duration or a time point is made of."""
    type_ = plain(type_)
    if type_.code in NUMBERS:
        return type_
    if type_.code == gdb.TYPE_CODE_ENUM:
        return number_in(type_.target())
    return number_in(next(field.type for field in type_.fields() if hasattr(field, "bitpos")))


class Code:
    def __init__(self, code: bytes, descending: bool) -> None:
        self.rest = code
        self.descending = False
        if descending:
            self.turn()

    def turn(self) -> None:
        """Goes into or out of a part whose bytes are inverted."""
        self.rest = bytes(byte ^ 0xFF for byte in self.rest)
        self.descending = not self.descending

    def key(self, type_: gdb.Type, last: bool) -> Shown:
        type_ = plain(type_)
        kind = template_of(type_)
        if kind == "basic_string":
            text = self.string(last)
            return str(value_from(text + b"\0", gdb.lookup_type("char").array(len(text))))
        if kind == "vector":
            return "{" + ", ".join(f"{byte:#04x}" for byte in self.string(last)) + "}"
        parts = parts_of(type_)
        if parts is None:
            return self.number(type_)
        if kind == "descending":
            self.turn()
        shown = [f"{label}{self.key(part, last and i + 1 == len(parts))}"
                 for i, (label, part) in enumerate(parts)]
        if kind == "descending":
            self.turn()
        return "{" + ", ".join(shown) + "}"

    def take(self, size: int) -> bytes:
        if not 0 <= size <= len(self.rest):
            raise Damaged("a key is cut short")
        taken, self.rest = self.rest[:size], self.rest[size:]
        return taken

    def string(self, last: bool) -> bytes:
        if last and not self.descending:
            text = self.take(len(self.rest))
        else:
            text = self.take(self.rest.find(b"\0"))
            text = re.sub(rb"\x01([\x01\x02])", lambda escape: bytes([escape[1][0] - 1]), text)
            self.take(1)
        return text

    def number(self, type_: gdb.Type) -> gdb.Value:
        number = number_in(type_)
        bits = int.from_bytes(self.take(number.sizeof), "big")
        top = 1 << (8 * number.sizeof - 1)
        if number.code == gdb.TYPE_CODE_FLT:
            bits ^= top if bits & top else 2 * top - 1
        elif is_signed(number):
            bits ^= top
        return value_from(bits.to_bytes(number.sizeof, byte_order()), type_)
