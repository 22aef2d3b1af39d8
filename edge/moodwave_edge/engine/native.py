"""Loads the engine, and turns designs into its structs.

A design is a dict that mirrors one of the engine's structs: numbers for numbers, dicts for nested structs, and
little-endian bytes for tables. The host makes designs and the model file stores them.
"""

import importlib
import os
from collections.abc import Callable, Mapping
from typing import Any

Design = Mapping[str, Any]
_STORED_NAMES = {"tangent_space": "links", "inverse_temperature": "sharpness", "ceiling": "trust"}
"""The fields that have another name in a design, because model files hold that name."""
_CACHE_LINE_BYTES = 64


class DesignError(ValueError):
    """The engine cannot run this design. The message says why, as a clause."""


plain_build: Any = importlib.import_module("moodwave_edge.engine._plain")
"""The engine without vector instructions, which runs on any processor."""


def _chosen_build() -> Any:
    if os.environ.get("MOODWAVE_ENGINE") == "plain" or not plain_build.lib.mw_processor_runs_vectors():
        return plain_build
    return importlib.import_module("moodwave_edge.engine._vector")


_build = _chosen_build()
ffi: Any = _build.ffi
lib: Any = _build.lib


def instructions() -> str:
    """`avx2`, `neon` or `plain`."""
    return str(ffi.string(lib.mw_instructions()).decode())


def fields_of(struct_type: Any) -> dict[str, tuple[str, Any]]:
    """Each field's name in C and its type, by its name in a design."""
    return {_STORED_NAMES.get(name, name): (name, field.type) for name, field in struct_type.fields}


class Memory:
    """Owns everything that a group of structs points to. Keep it for as long as they are used."""

    def __init__(self) -> None:
        self._blocks: list[Any] = []

    def struct(self, c_type: str, design: Design, check: Callable[[Any], Any] | None = None) -> Any:
        """A pointer to a new struct that has passed the engine's `check`."""
        pointer = ffi.new(f"{c_type} *")
        self._blocks.append(pointer)
        self._fill(pointer[0], design)
        fault = check(pointer) if check else None
        if fault:
            raise DesignError(ffi.string(fault).decode())
        return pointer

    def state(self, c_type: str, reserve: Callable[..., None], *arguments: Any) -> Any:
        """A pointer to a new state, with the working memory that `reserve` asks for."""
        state = ffi.new(f"{c_type} *")
        arena = ffi.new("mw_arena *")
        reserve(state, *arguments, arena)  # an arena with no memory only measures

        # The arena starts on a cache line, because a vector that straddles two is slow.
        block = ffi.new("char[]", arena.used + _CACHE_LINE_BYTES)
        address = int(ffi.cast("uintptr_t", block))
        bytes_to_next_line = -address % _CACHE_LINE_BYTES
        arena.base = block + bytes_to_next_line
        arena.used = 0
        reserve(state, *arguments, arena)
        self._blocks += [state, block]
        return state

    def _fill(self, struct: Any, design: object) -> None:
        if not isinstance(design, Mapping):
            raise DesignError("a group of settings is malformed")
        fields = fields_of(ffi.typeof(struct))
        for name, value in design.items():
            # A table's length comes from the table itself, so a file cannot lie about it.
            if name not in fields or name.endswith("_count"):
                raise DesignError(f"the setting {name!r} is unknown")
            field, c_type = fields[name]
            if c_type.kind == "struct":
                self._fill(getattr(struct, field), value)
            elif c_type.kind == "pointer":
                if not isinstance(value, bytes) or len(value) % ffi.sizeof(c_type.item):
                    raise DesignError(f"the table {name!r} is malformed")
                table = ffi.from_buffer(ffi.getctype(c_type.item, "[]"), value)
                self._blocks.append(table)
                setattr(struct, field, table)
                setattr(struct, f"{field}_count", len(table))
            else:
                try:
                    setattr(struct, field, value)
                except (TypeError, OverflowError) as error:
                    raise DesignError(f"the setting {name!r} is out of range") from error


def pointer_to(array: Any, c_type: str) -> Any:
    """A contiguous NumPy array as a C array that shares its memory."""
    return ffi.from_buffer(f"{c_type}[]", array)


def bytes_at(pointer: Any, count: int) -> bytes:
    """A copy of `count` items."""
    return bytes(ffi.buffer(pointer[0:count]))
