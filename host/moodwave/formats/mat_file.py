"""A MATLAB file's variables, read through SciPy one at a time, after checking what each claims to hold."""

import math
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray
from scipy import io

from moodwave.formats.builder import damaged, translating_errors
from moodwave_edge.errors import MoodwaveError
from moodwave_edge.formats.limits import MAX_SIGNALS, check_size

_KIND = "MATLAB"
_MATRIX, _COMPRESSED = 14, 15
_PLAIN_CLASSES = {4, *range(6, 16)}  # letters, and each kind of number
_COMPLEX = 0x800
_VALUE_BYTES = {1: 1, 2: 1, 3: 2, 4: 2, 5: 4, 6: 4, 7: 4, 9: 8, 12: 8, 13: 8, 16: 1, 17: 2, 18: 4}
_BEST_COMPRESSION = 1032  # of zlib
_HEAD_BYTES = 1024


class MatFile:
    def __init__(self, path: Path) -> None:
        self.path = path
        with path.open("rb") as file, translating_errors(path, _KIND, "scipy"):
            shapes = dict(reversed(list(_variables(path, file))))  # of two with one name, SciPy loads the first
        self.shapes = {name: shape for name, shape in reversed(shapes.items()) if shape is not None}
        """Of the arrays of numbers or letters. Cells and structs can nest without limit, and are never opened."""

    def numbers(self, name: str) -> NDArray[Any]:
        array = self._load(name)
        if array.dtype.kind not in "biuf" or array.shape != self.shapes[name]:
            raise damaged(self.path, _KIND, f"{name} does not hold plain numbers")
        return array

    def texts(self, name: str) -> list[str]:
        return [str(text).strip() for text in self._load(name).ravel()] if name in self.shapes else []

    def _load(self, name: str) -> NDArray[Any]:
        check_size(math.prod(self.shapes[name]), self.path)
        with translating_errors(self.path, _KIND, "scipy"), self.path.open("rb") as file:
            # Some of SEED's files have bytes to spare after a variable.
            return np.asarray(io.loadmat(file, variable_names=[name], verify_compressed_data_integrity=False)[name])


def _variables(path: Path, file: BinaryIO) -> Iterator[tuple[str, tuple[int, ...] | None]]:
    header, size = file.read(128), path.stat().st_size
    if header.startswith(b"MATLAB 7.3"):
        raise MoodwaveError(f"{path} is a version 7.3 MAT file, which is not read. Save it with MATLAB's -v7.")
    order = "<" if header.endswith(b"IM") else ">"
    for _ in range(MAX_SIGNALS):
        if len(tag := file.read(8)) < 8:
            return
        kind, length = struct.unpack(f"{order}II", tag)
        end, head = file.tell() + length, file.read(_HEAD_BYTES)
        if file.seek(end) > size:
            raise damaged(path, _KIND, "it is cut short")
        if kind == _COMPRESSED:
            head, length = zlib.decompressobj().decompress(head, _HEAD_BYTES)[8:], length * _BEST_COMPRESSION
        if kind in (_MATRIX, _COMPRESSED):
            yield _variable(path, head, order, length)
    raise damaged(path, _KIND, f"it has over {MAX_SIGNALS:,} variables")


def _variable(path: Path, head: bytes, order: str, room: int) -> tuple[str, tuple[int, ...] | None]:
    """SciPy allocates whatever is claimed, and crashes on a type of value that it does not know."""
    at = 16

    def element() -> tuple[int, int, bytes]:
        nonlocal at
        kind, length = struct.unpack_from(f"{order}II", head, at)
        start, at = at + 8, at + 8 + (0 if kind >> 16 else -(-length // 8) * 8)
        if kind >> 16:  # up to four bytes are packed into the tag
            kind, length, start = kind & 0xFFFF, kind >> 16, start - 4
        return kind, length, head[start : start + length]

    (flags,) = struct.unpack_from(f"{order}I", head, 8)
    shape, name = element()[2], element()[2].decode("latin-1")
    if flags & 0xFF not in _PLAIN_CLASSES or flags & _COMPLEX:
        return name, None
    sizes, (kind, length, _) = struct.unpack(f"{order}{len(shape) // 4}I", shape), element()
    if not math.prod(sizes) * _VALUE_BYTES[kind] <= length <= min(room, 8 * math.prod(sizes)):
        raise damaged(path, _KIND, f"{name} claims more values than it holds, or fewer")
    return name, sizes
