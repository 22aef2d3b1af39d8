"""Writes strings, bytes and designs as C source."""

from typing import Any

import numpy as np

from moodwave_edge.engine import native
from moodwave_edge.engine.native import Design

_SAFE_PUNCTUATION = " -_.,:;()+=<>"
_BYTES_A_LINE = 32


def string(text: str) -> str:
    """A C string literal, which is also safe inside a comment."""
    characters = "".join(_character(byte) for byte in text.encode())
    return f'"{characters}"'


def _character(byte: int) -> str:
    """Any byte that could end a string or a comment, or start an escape or a trigraph, is written in octal."""
    character = chr(byte)
    is_safe = character in _SAFE_PUNCTUATION or (character.isascii() and character.isalnum())
    return character if is_safe else f"\\{byte:03o}"


def array(name: str, content: bytes) -> str:
    """A constant array of bytes, aligned so that it can be read as any of the engine's tables."""
    content = content or b"\0"  # C has no empty arrays
    lines = [content[start : start + _BYTES_A_LINE] for start in range(0, len(content), _BYTES_A_LINE)]
    body = ",\n".join(",".join(map(str, line)) for line in lines)
    return f"_Alignas(8) static const unsigned char {name}[] = {{\n{body}}};\n"


def definition(name: str, c_type: str, design: Design) -> str:
    """A design as a constant struct, after the tables that it points to."""
    tables: list[str] = []
    value = _initialiser(name, design, native.ffi.typeof(c_type), tables)
    return "".join([*tables, f"const {c_type} {name} = {value};\n"])


def _initialiser(prefix: str, design: Design, struct_type: Any, tables: list[str]) -> str:
    """The tables that it refers to are appended to `tables`, with names that start with `prefix`."""
    fields = native.fields_of(struct_type)
    members = []
    for key, value in design.items():
        name, c_type = fields[key]
        full_name = f"{prefix}_{name}"
        if isinstance(value, bytes):
            tables.append(array(full_name, value))
            members.append(f".{name} = (const void *){full_name}")
            members.append(f".{name}_count = {len(value) // native.ffi.sizeof(c_type.item)}")
        elif c_type.kind == "struct":
            if value:  # C11 has no empty initialisers, and a member that is left out is zero
                members.append(f".{name} = {_initialiser(full_name, value, c_type, tables)}")
        elif c_type.cname == "float":
            members.append(f".{name} = {_exact_float(value)}")
        else:
            members.append(f".{name} = {int(value)}")
    return "{" + ",\n    ".join(members) + "}"


def _exact_float(value: float) -> str:
    """In hexadecimal, so that no compiler has to round it."""
    return f"{float(np.float32(value)).hex()}f"
