"""Reading C++ objects and their types."""

from __future__ import annotations

from typing import Any, Literal, Union, cast

import gdb
import gdb.types

# A string is printed as it is.
Shown = Union[gdb.Value, str]


class Damaged(Exception):
    """The memory is not that of a tree at rest."""


def plain(type_: gdb.Type) -> gdb.Type:
    """Without typedefs, const and references."""
    type_ = type_.strip_typedefs()
    if type_.code in (gdb.TYPE_CODE_REF, gdb.TYPE_CODE_RVALUE_REF):
        return plain(type_.target())
    return type_.unqualified()


def template_of(type_: gdb.Type) -> str:
    """`array_leaf` for `crabtree::detail::array_leaf<...>`."""
    return (plain(type_).tag or "").split("<")[0].split("::")[-1]


def has_member(type_: gdb.Type, name: str) -> bool:
    return gdb.types.has_field(plain(type_), name)


def address_of(value: gdb.Value) -> int:
    if value.address is None:
        raise Damaged("it is not in memory")
    return int(value.address)


def object_at(address: int, type_: gdb.Type) -> gdb.Value:
    return gdb.Value(address).cast(type_.pointer()).dereference()


def bytes_at(address: int, size: int) -> bytes:
    return bytes(gdb.selected_inferior().read_memory(address, size)) if size != 0 else b""


# The casts here are for parts of gdb's interface that its type stubs lack.
def value_from(data: bytes, type_: gdb.Type) -> gdb.Value:
    return cast(gdb.Value, cast(Any, gdb.Value)(data, type_))


def is_signed(type_: gdb.Type) -> bool:
    return type_.code != gdb.TYPE_CODE_BOOL and bool(cast(Any, type_).is_signed)


def member_type(type_: gdb.Type, name: str) -> gdb.Type:
    return cast(gdb.Type, cast(Any, plain(type_))[name].type)


def byte_order() -> Literal["little", "big"]:
    return "little" if int(value_from(b"\1\0", gdb.lookup_type("short"))) == 1 else "big"


def unsigned_at(address: int, size: int) -> int:
    return int.from_bytes(bytes_at(address, size), byte_order())


def loaded(atomic: gdb.Value) -> gdb.Value:
    """The contents of a std::atomic, whatever its standard library calls the members."""
    return object_at(address_of(atomic), plain(atomic.type).template_argument(0))


def contents(optional: gdb.Value) -> gdb.Value | None:
    """Those of a std::optional, which libstdc++ and libc++ both follow with a flag."""
    type_ = plain(optional.type).template_argument(0)
    start = address_of(optional)
    engaged = object_at(start + type_.sizeof, gdb.lookup_type("unsigned char"))
    return object_at(start, type_) if engaged else None
