#!/usr/bin/env python3
"""Checks that the library's folders are its layers: no include runs upward, and the tree
knows its leaves only through their concept."""

import re
import sys
from pathlib import Path

# From the bottom up. The plain types are public, yet the engine takes and returns them.
PLAIN_TYPES = {"bounds.hpp", "descending.hpp", "less_by.hpp", "options.hpp", "stats.hpp",
               "version.hpp"}
LAYERS = ["base", "plain types", "sync", "simd", "memory", "nodes", "keys", "btree", "inspect",
          "shortcuts", "arguments", "operations", "transactions", "frozen", "interface"]
# What btree/ would have to name in order to ask which kind of leaf, key or value it has.
LAYOUT_WORDS = re.compile(
    r"\b(\w*(?:array_leaf|page|_layout|text_|byte_|_probe|lane)\w*"
    r"|(?:integer|wide|inline|boxed|whole)_(?:keys|values)|no_values"
    r"|by_code|boxed|has_boxes|separators_are_keys|keeps|verbatim)\b")


def layouts_named(text: str) -> list[str]:
    """The words of the code, outside comments and includes, that belong to one layout."""
    return sorted(set(LAYOUT_WORDS.findall(re.sub(r"//.*|#include.*", "", text))))


def layer_of(header: Path) -> str:
    if header.parts[0] == "detail":
        return header.parts[1]
    return "plain types" if header.name in PLAIN_TYPES else "interface"


def faults(library: Path) -> list[str]:
    headers = sorted(path.relative_to(library) for path in library.rglob("*.hpp"))
    found = [f"{header} is in no layer" for header in headers if layer_of(header) not in LAYERS]
    if found or not headers:
        return found or [f"there is no header in {library}"]
    for header in headers:
        text = (library / header).read_text()
        for name in re.findall(r'^\s*#\s*include\s*(?:<crabtree/|")(.+)[>"]', text, re.MULTILINE):
            if Path(name) not in headers:
                found.append(f"{header} includes {name}, which is not a path from crabtree/")
            elif LAYERS.index(layer_of(Path(name))) > LAYERS.index(layer_of(header)):
                found.append(f"{header} includes {name}, from a layer above its own")
        if layer_of(header) == "btree":
            found += [f"{header} names a layout: {word}" for word in layouts_named(text)]
    return found


if __name__ == "__main__":
    problems = faults(Path(__file__).resolve().parent.parent / "include" / "crabtree")
    print("\n".join(problems) or "no include runs upward, and btree/ names no layout")
    sys.exit(bool(problems))
