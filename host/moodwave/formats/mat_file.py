"""A MATLAB file's variables, read through SciPy one at a time, after checking what each claims to hold.

The terms are those of MathWorks' "MAT-File Format", level 5. A file is a header and then data elements, each of which
starts with a tag: its data type and its length in bytes. A variable is an element that holds further elements.
"""

import math
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import io

from moodwave.formats.damage import damaged, translating_errors
from moodwave_edge.errors import MoodwaveError
from moodwave_edge.formats.limits import MAX_SIGNALS, check_size

_FORMAT = "MATLAB"
_HEADER_BYTES = 128
_TAG_BYTES = 8
_MI_MATRIX = 14
_MI_COMPRESSED = 15
_BYTES_BY_DATA_TYPE = {1: 1, 2: 1, 3: 2, 4: 2, 5: 4, 6: 4, 7: 4, 9: 8, 12: 8, 13: 8, 16: 1, 17: 2, 18: 4}
_MAX_VALUE_BYTES = 8

# A variable starts with an element of array flags, whose lowest byte is the array's class.
_ARRAY_FLAGS_BYTES = 16
_CLASS_MASK = 0xFF
_PLAIN_CLASSES = {4, *range(6, 16)}  # characters, and each kind of number
_COMPLEX_FLAG = 0x800

_MAX_COMPRESSION_RATIO = 1032  # of zlib
_VARIABLE_HEAD_BYTES = 1024  # enough for a variable's flags, dimensions and name


class _Variable(NamedTuple):
    name: str
    shape: tuple[int, ...] | None
    """None unless it is an array of real numbers or of characters."""


class _Element(NamedTuple):
    data_type: int
    length: int
    content: bytes
    """As much of it as lies in the bytes that were read."""
    end: int
    """The offset of the next element."""


class MatFile:
    def __init__(self, path: Path) -> None:
        self.path = path
        with path.open("rb") as file, translating_errors(path, _FORMAT, "scipy"):
            variables = list(_variables(path, file))
        first_shapes = dict(reversed(variables))  # of two with one name, SciPy loads the first
        self.shapes = {name: shape for name, shape in reversed(first_shapes.items()) if shape is not None}
        """The shape of each array of numbers or characters. Cells and structs nest without limit, and are not read."""

    def numbers(self, name: str) -> NDArray[Any]:
        array = self._load(name)
        if array.dtype.kind not in "biuf" or array.shape != self.shapes[name]:
            raise damaged(self.path, _FORMAT, f"{name} does not hold plain numbers")
        return array

    def texts(self, name: str) -> list[str]:
        """The rows of an array of characters, or none if there is no such variable."""
        if name not in self.shapes:
            return []
        return [str(text).strip() for text in self._load(name).ravel()]

    def _load(self, name: str) -> NDArray[Any]:
        check_size(math.prod(self.shapes[name]), self.path)
        with translating_errors(self.path, _FORMAT, "scipy"), self.path.open("rb") as file:
            # Some of SEED's files have bytes to spare after a variable.
            loaded = io.loadmat(file, variable_names=[name], verify_compressed_data_integrity=False)
            return np.asarray(loaded[name])


def _variables(path: Path, file: BinaryIO) -> Iterator[_Variable]:
    header = file.read(_HEADER_BYTES)
    file_bytes = path.stat().st_size
    if header.startswith(b"MATLAB 7.3"):
        raise MoodwaveError(f"{path} is a version 7.3 MAT file, which is not read. Save it with MATLAB's -v7.")
    byte_order = "<" if header.endswith(b"IM") else ">"
    for _ in range(MAX_SIGNALS):
        tag = file.read(_TAG_BYTES)
        if len(tag) < _TAG_BYTES:
            return
        data_type, length = struct.unpack(f"{byte_order}II", tag)
        end = file.tell() + length
        if end > file_bytes:
            raise damaged(path, _FORMAT, "it is cut short")
        head = file.read(_VARIABLE_HEAD_BYTES)
        file.seek(end)
        if data_type == _MI_MATRIX:
            yield _variable(path, head, byte_order, max_bytes=length)
        elif data_type == _MI_COMPRESSED:
            unpacked = zlib.decompressobj().decompress(head, _VARIABLE_HEAD_BYTES)
            yield _variable(path, unpacked[_TAG_BYTES:], byte_order, max_bytes=length * _MAX_COMPRESSION_RATIO)
    raise damaged(path, _FORMAT, f"it has over {MAX_SIGNALS:,} variables")


def _variable(path: Path, head: bytes, byte_order: str, max_bytes: int) -> _Variable:
    """A variable's name and shape, from its first bytes. `max_bytes` is the most that its values can take up.

    SciPy allocates whatever is claimed, and crashes on a data type that it does not know, so both are checked here.
    """
    (flags,) = struct.unpack_from(f"{byte_order}I", head, _TAG_BYTES)
    dimensions = _element(head, _ARRAY_FLAGS_BYTES, byte_order)
    name_element = _element(head, dimensions.end, byte_order)
    name = name_element.content.decode("latin-1")
    if (flags & _CLASS_MASK) not in _PLAIN_CLASSES or flags & _COMPLEX_FLAG:
        return _Variable(name, None)

    dimension_count = len(dimensions.content) // 4
    shape = struct.unpack(f"{byte_order}{dimension_count}I", dimensions.content)
    values = _element(head, name_element.end, byte_order)
    count = math.prod(shape)
    min_bytes = count * _BYTES_BY_DATA_TYPE[values.data_type]
    if not min_bytes <= values.length <= min(max_bytes, count * _MAX_VALUE_BYTES):
        raise damaged(path, _FORMAT, f"{name} claims more values than it holds, or fewer")
    return _Variable(name, shape)


def _element(head: bytes, offset: int, byte_order: str) -> _Element:
    data_type, length = struct.unpack_from(f"{byte_order}II", head, offset)
    if small_length := data_type >> 16:
        # In the small format, the type and the length share the tag's first half, and the data are its second.
        start = offset + _TAG_BYTES // 2
        return _Element(data_type & 0xFFFF, small_length, head[start : start + small_length], offset + _TAG_BYTES)
    start = offset + _TAG_BYTES
    padding = -length % 8
    return _Element(data_type, length, head[start : start + length], start + length + padding)
