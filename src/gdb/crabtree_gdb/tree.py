"""Walking a tree. This mirrors the data members in detail/btree and detail/nodes."""

from __future__ import annotations

from collections.abc import Iterator

import gdb

from .objects import Damaged, loaded, object_at, plain, template_of


class Tree:
    def __init__(self, tree: gdb.Value) -> None:
        self.tree = tree
        node_types = plain(tree["for_debuggers"].type)
        self.leaf_type = node_types.template_argument(0)
        self.inner_type = node_types.template_argument(1)

    def size(self) -> int:
        # The size is the first of `tally`.
        parts = [self.tree["first_stripe"]["wide"][0]]
        more = loaded(self.tree["stripes"])
        if more:
            count = int(self.tree["home"]["stripes"])
            if count.bit_length() > 16:
                raise Damaged("it has too many counters")
            for i in range(count):
                parts += [more[i]["wide"][0], more[i]["own_size"]]
        return sum(int(loaded(part)) for part in parts)

    def first_leaf(self) -> int:
        node = loaded(self.tree["root"])
        if not node:
            return 0
        for level in range(int(node["level"]), 0, -1):
            node = object_at(int(node), self.inner_type)["children"]["cells_"][0]
            if int(node["level"]) != level - 1:
                raise Damaged("a node is on the wrong level")
        return int(node)

    def leaves(self) -> Iterator[gdb.Value]:
        seen = set()
        address = self.first_leaf()
        while address != 0:
            if address in seen:
                raise Damaged("its leaves form a loop")
            seen.add(address)
            leaf = object_at(address, self.leaf_type)
            yield leaf
            address = int(leaf["next"]["value_"])


def being_written(leaf: gdb.Value) -> bool:
    word = leaf["lock"]
    while template_of(word.type) != "atomic":
        word = word["word_"]
    return bool(int(loaded(word)) & 1)
