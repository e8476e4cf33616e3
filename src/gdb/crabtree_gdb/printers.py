"""What gdb shows for each of the public types."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import gdb
import gdb.printing

from .cells import Cells
from .objects import Damaged, Shown, contents, has_member, plain, template_of, value_from
from .tree import Tree, being_written

Child = tuple[str, gdb.Value]


class TextPrinter:
    """Shows text that is not in the program's memory, such as a decoded key.

    gdb turns a Python string into an array of char, which its machine interface, and so an IDE,
    shows only as a length. A value with a printer of its own is shown alike everywhere. This one
    knows its arrays by their first index, which no array in C++ has.
    """

    FIRST_INDEX = 0x7E87

    @classmethod
    def wrap(cls, shown: Shown) -> gdb.Value:
        if not isinstance(shown, str):
            return shown
        text = shown.encode()
        last = cls.FIRST_INDEX + len(text) - 1
        return value_from(text, gdb.lookup_type("char").array(cls.FIRST_INDEX, last))

    @classmethod
    def wraps(cls, value: gdb.Value) -> bool:
        return value.type.code == gdb.TYPE_CODE_ARRAY and value.type.range()[0] == cls.FIRST_INDEX

    def __init__(self, text: gdb.Value) -> None:
        self.text = text

    def to_string(self) -> str:
        return self.text.string("utf-8", length=self.text.type.sizeof)


class ContainerPrinter:
    def __init__(self, container: gdb.Value) -> None:
        self.name = "crabtree::" + template_of(container.type)
        numbered = template_of(container.type).startswith("multi")
        tree = container["tree_"]
        self.tree = Tree(tree)
        self.cells = Cells(tree, numbered)

    def to_string(self) -> str:
        try:
            size = self.tree.size()
        except (Damaged, gdb.MemoryError) as error:
            return f"{self.name} that cannot be read: {error}"
        return f"{self.name} with {size} {'entry' if size == 1 else 'entries'}"

    def display_hint(self) -> str:
        return "array" if self.cells.is_set else "map"

    def rows(self) -> Iterator[tuple[Shown, Shown | None]]:
        def remark(text: str) -> tuple[Shown, Shown | None]:
            return (f"<{text}>", None) if self.cells.is_set else ("<warning>", text)

        try:
            for leaf in self.tree.leaves():
                if being_written(leaf):
                    yield remark("a writer holds the next leaf")
                yield from self.cells.entries(leaf)
        except (Damaged, gdb.MemoryError) as error:
            yield remark(f"the rest cannot be read: {error}")

    def children(self) -> Iterator[Child]:
        for i, (key, value) in enumerate(self.rows()):
            yield f"[{i}]", TextPrinter.wrap(key)
            if value is not None:
                yield f"[{i}].value", TextPrinter.wrap(value)


def position_in(state: gdb.Value) -> gdb.Value | None:
    """Looks inside a `copy_on_write` or a `held_inline`."""
    if has_member(state.type, "block_"):
        return state["block_"]["value"] if state["block_"] else None
    return state["value_"] if has_member(state.type, "value_") else state


class PositionPrinter:
    """A cursor or an iterator, by the copy that it holds."""

    def __init__(self, holder: gdb.Value) -> None:
        self.name = "crabtree::" + template_of(holder.type).removeprefix("basic_")
        position = position_in(holder["at_"])
        self.entry = None if position is None else contents(position["entry"])
        tree_type = plain(holder.type).template_argument(0)
        self.is_set = plain(plain(tree_type).template_argument(1)).code == gdb.TYPE_CODE_VOID

    def to_string(self) -> str:
        return self.name + (" on no entry" if self.entry is None else "")

    def children(self) -> Iterator[Child]:
        if self.entry is None:
            return
        yield "key", self.entry if self.is_set else self.entry["first"]
        if not self.is_set:
            yield "value", self.entry["second"]


class Printers(gdb.printing.RegexpCollectionPrettyPrinter):
    def __call__(self, value: gdb.Value) -> Any:
        return TextPrinter(value) if TextPrinter.wraps(value) else super().__call__(value)


def register() -> None:
    printers = Printers("crabtree")
    printers.add_printer("containers", "^crabtree::(multi)?(map|set)<.*>$", ContainerPrinter)
    printers.add_printer("cursors", "^crabtree::basic_(cursor|iterator)<.*>$",
                         PositionPrinter)
    gdb.printing.register_pretty_printer(None, printers, replace=True)
