"""Designs, bytes and names as C."""

from typing import Any

import numpy as np

from moodwave_edge.engine import native
from moodwave_edge.engine.native import Design


def string(text: str) -> str:
    """Any byte that could end a string or a comment, or start an escape or a trigraph, is written in octal."""
    plain = " -_.,:;()+=<>"
    return (
        '"'
        + "".join(chr(b) if chr(b) in plain or (b < 128 and chr(b).isalnum()) else f"\\{b:03o}" for b in text.encode())
        + '"'
    )


def array(name: str, content: bytes) -> str:
    rows = (",".join(map(str, content[at : at + 32])) for at in range(0, len(content) or 1, 32))
    body = ",\n".join(row or "0" for row in rows)
    return f"_Alignas(8) static const unsigned char {name}[] = {{\n{body}}};\n"


def definition(name: str, c_type: str, design: Design) -> str:
    """Of a constant struct, after the tables that it points to."""
    arrays: list[str] = []
    value = _initializer(name, design, native.ffi.typeof(c_type), arrays)
    return "".join([*arrays, f"const {c_type} {name} = {value};\n"])


def _initializer(prefix: str, design: Design, c_type: Any, arrays: list[str]) -> str:
    parts = []
    for key, value in design.items():
        name, field = native.fields_of(c_type)[key]
        if isinstance(value, bytes):
            arrays.append(array(f"{prefix}_{name}", value))
            parts += [
                f".{name} = (const void *){prefix}_{name}",
                f".{name}_count = {len(value) // native.ffi.sizeof(field.item)}",
            ]
        elif field.kind == "struct":
            parts += [f".{name} = {_initializer(f'{prefix}_{name}', value, field, arrays)}"] * bool(value)
        else:
            parts.append(f".{name} = {float(np.float32(value)).hex() + 'f' if field.cname == 'float' else int(value)}")
    return "{" + ",\n    ".join(parts) + "}"
