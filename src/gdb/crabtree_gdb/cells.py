"""Reading a leaf's entries. This mirrors the data members in detail/keys and detail/nodes."""

from __future__ import annotations

import re
from collections.abc import Iterator

import gdb

from .codes import Code, width_of
from .objects import (Damaged, Shown, address_of, bytes_at, has_member, member_type, object_at,
                      plain, template_of, unsigned_at)

Entry = tuple[Shown, "gdb.Value | None"]

LONG_MARK = 255
OFFSET_MASK = 0xFFF
LONGEST_KEY = 1 << 30  # a guess, so that a damaged length does not exhaust gdb's memory


class Cells:
    """The keys of a multimap are `numbered`: each is the first of a pair."""

    def __init__(self, tree: gdb.Value, numbered: bool) -> None:
        self.numbered = numbered
        self.key_type, self.mapped_type, compare = (
            plain(tree.type).template_argument(i) for i in range(3))
        self.is_set = plain(self.mapped_type).code == gdb.TYPE_CODE_VOID
        self.descending = bool(re.match(r"std::(\w+::)*greater\b", plain(compare).tag or ""))
        types = plain(tree["for_debuggers"].type)
        self.key_cell, self.value_cell = (plain(types.template_argument(i)) for i in (2, 3))

    def entries(self, leaf: gdb.Value) -> Iterator[Entry]:
        count = int(leaf["used"]["value_"])
        if template_of(leaf.type) == "page_leaf":
            return self.in_page(leaf["entries"], count)
        return self.in_columns(leaf, count)

    def in_columns(self, leaf: gdb.Value, count: int) -> Iterator[Entry]:
        keys = leaf["keys"]
        while plain(keys.type).code != gdb.TYPE_CODE_ARRAY:
            keys = keys["cells_"]
        check_count(count, keys.type.sizeof // self.key_cell.sizeof)
        values = address_of(leaf) + int(leaf["values_at_"]["value_"])
        for i in range(count):
            value = None if self.is_set else self.value(values + i * self.value_cell.sizeof)
            yield self.key(keys[i]), value

    def in_page(self, page: gdb.Value, count: int) -> Iterator[Entry]:
        area = address_of(page["area_"])
        stored, room = (int(page[name]["value_"]) for name in ("stored_", "room_"))
        check_count(count, room)
        for i in range(count):
            at = area + (unsigned_at(area + stored + room + 2 * i, 2) & OFFSET_MASK)
            value = None if self.is_set else self.value(at)
            at += 0 if self.is_set else self.value_cell.sizeof
            if has_member(self.key_cell, "kept"):
                yield self.key(object_at(at, member_type(self.key_cell, "kept"))), value
            elif (size := unsigned_at(at, 1)) != LONG_MARK:
                yield self.decoded(bytes_at(area, stored) + bytes_at(at + 1, size)), value
            else:
                stem = object_at(at + 1, member_type(self.key_cell, "stem"))
                yield self.decoded(text_of(stem, at + 1 + stem.type.sizeof)), value

    def key(self, cell: gdb.Value) -> Shown:
        type_ = plain(cell.type)
        if type_.code == gdb.TYPE_CODE_PTR:
            return self.whole(cell.dereference()["key"])
        if type_.code == gdb.TYPE_CODE_INT:
            return self.in_lane(int(cell) + (1 << (8 * type_.sizeof - 1)))
        if template_of(type_) == "wide_lane":
            return self.in_lane(int(cell["high"]) << 64 | int(cell["low"]))
        if template_of(type_) == "raw":
            return self.whole(object_at(address_of(cell), self.key_type))
        if has_member(type_, "kept"):
            return self.key(cell["kept"])
        return self.decoded(text_of(cell["stem"], address_of(cell["bytes"])))

    def whole(self, key: gdb.Value) -> gdb.Value:
        return key["first"] if self.numbered else key

    def in_lane(self, word: int) -> Shown:
        return self.decoded(word.to_bytes(16, "big")[-width_of(self.key_type):])

    def decoded(self, code: bytes) -> Shown:
        shown = member_type(self.key_type, "first") if self.numbered else self.key_type
        return Code(code, self.descending).key(shown, last=not self.numbered)

    def value(self, at: int) -> gdb.Value:
        boxed = self.value_cell.code == gdb.TYPE_CODE_PTR
        return object_at(int(object_at(at, self.value_cell)) if boxed else at, self.mapped_type)


def check_count(count: int, room: int) -> None:
    if count > room:
        raise Damaged("a leaf counts more entries than it has room for")


def text_of(stem: gdb.Value, own: int) -> bytes:
    """The bytes that follow a `text_box`, then a cell's own."""
    boxed_size, own_size = int(stem["word"]) >> 20, int(stem["word"]) & 0xFF
    if boxed_size > LONGEST_KEY:
        raise Damaged(f"a key has {boxed_size} bytes")
    return bytes_at(int(stem["box"] + 1), boxed_size) + bytes_at(own, own_size)
