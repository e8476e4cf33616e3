#!/usr/bin/env python3
"""Checks that calls.hpp names every public member function of the containers, and no other."""

import re
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
LIBRARY = HERE.parents[2] / "include" / "crabtree"
CLASSES = {
    "ordered_index.hpp": ["ordered_index"],
    "basic_index.hpp": ["basic_index"],
    "multi_index.hpp": ["multi_index"],
    "map.hpp": ["map"],
    "set.hpp": ["set"],
    "multimap.hpp": ["multimap", "multiset"],
    "cursor.hpp": ["basic_cursor", "basic_iterator", "basic_range"],
}
FUNCTION = re.compile(r"(~?\boperator\s*(?:\(\)|[^\w\s(]+)|~?\b\w+)\s*\(")
NOT_NAMES = {"requires", "noexcept", "decltype", "sizeof", "explicit", "static_assert"}


def outline(text: str, name: str) -> str:
    """The body of a class, with a semicolon for each pair of braces inside it."""
    text = re.sub(r'//.*|"[^"\n]*"', "", text)
    head = re.search(rf"^class {name}\b[^{{;]*{{", text, re.MULTILINE)
    if head is None:
        raise SystemExit(f"there is no class {name}")
    body, depth = "", 1
    for character in text[head.end():]:
        depth += {"{": 1, "}": -1}.get(character, 0)
        if depth == 0:
            break
        if depth == 1:
            body += ";" if character == "}" else character
    return body


def public_members(text: str, name: str) -> set[str]:
    found = set()
    parts = re.split(r"\b(public|protected|private):", outline(text, name))
    for access, section in zip(parts[1::2], parts[2::2]):
        for declaration in section.split(";") if access == "public" else []:
            names = [word for word in FUNCTION.findall(declaration) if word not in NOT_NAMES]
            # What follows an initializer in braces is no declaration.
            if names and not re.match(r"\s*(using\b|[,)])", declaration):
                found.add("constructor" if names[0] == name else names[0])
    return found - {"~" + name}


def main() -> int:
    declared: set[str] = set()
    for header, classes in CLASSES.items():
        for name in classes:
            declared |= public_members((LIBRARY / header).read_text(), name)
    listed = set(re.findall(r'\badd\w*\(\s*"([^" ]+)', (HERE / "calls.hpp").read_text()))
    for name in sorted(declared - listed):
        print(f"{name} is a public member, and calls.hpp has no call of it")
    for name in sorted(listed - declared):
        print(f"calls.hpp names {name}, which no header declares")
    print(f"{len(declared & listed)} members are in the sweep")
    return int(declared != listed)


if __name__ == "__main__":
    sys.exit(main())
