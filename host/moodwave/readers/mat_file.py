"""A MATLAB file's variables, read through SciPy one at a time, after checking what each claims to hold."""

import math
import struct
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import io

from moodwave.readers.assembly import damaged, guarded
from moodwave_edge.errors import MoodwaveError
from moodwave_edge.limits import MOST_SIGNALS, check_size

_KIND = "MATLAB"
_COMPRESSED = 15
_BEST_COMPRESSION = 1032  # of zlib
_PLAIN_CLASSES = {
    "char",
    "double",
    "single",
    "logical",
    *(f"{u}int{bits}" for u in ("", "u") for bits in (8, 16, 32, 64)),
}


class MatFile:
    def __init__(self, path: Path) -> None:
        self.path = path
        room = _room_for_each(path)
        with guarded(path, _KIND, "scipy"), path.open("rb") as file:
            listed = io.whosmat(file, chars_as_strings=False)
        self.shapes: dict[str, tuple[int, ...]] = {}
        """Of the arrays of numbers or letters. Cells and structs can nest without limit, and are never opened."""
        for (name, shape, kind), most_values in zip(listed, room, strict=False):
            if kind in _PLAIN_CLASSES:
                if min(shape, default=0) < 0 or math.prod(shape) > most_values:
                    raise damaged(path, _KIND, f"{name} claims more values than the file holds")
                self.shapes[name] = tuple(shape)

    def numbers(self, name: str) -> NDArray[Any]:
        array = self._load(name)
        if array.dtype.kind not in "biuf" or array.shape != self.shapes[name]:
            raise damaged(self.path, _KIND, f"{name} does not hold plain numbers")
        return array

    def texts(self, name: str) -> list[str]:
        return [str(text).strip() for text in self._load(name).ravel()] if name in self.shapes else []

    def _load(self, name: str) -> NDArray[Any]:
        check_size(math.prod(self.shapes[name]), self.path)
        with guarded(self.path, _KIND, "scipy"), self.path.open("rb") as file:
            # Some of SEED's files have bytes to spare after a variable.
            return np.asarray(io.loadmat(file, variable_names=[name], verify_compressed_data_integrity=False)[name])


def _room_for_each(path: Path) -> list[int]:
    """How many values each variable's bytes could hold at most."""
    room, size = [], path.stat().st_size
    with path.open("rb") as file:
        header = file.read(128)
        if header.startswith(b"MATLAB 7.3"):
            raise MoodwaveError(f"{path} is a version 7.3 MAT file, which is not read. Save it with MATLAB's -v7.")
        while len(tag := file.read(8)) == 8:
            kind, length = struct.unpack("<II" if header.endswith(b"IM") else ">II", tag)
            if file.seek(length, 1) > size:
                raise damaged(path, _KIND, "it is cut short")
            room.append(length * (_BEST_COMPRESSION if kind == _COMPRESSED else 1))
            if len(room) > MOST_SIGNALS:
                raise damaged(path, _KIND, f"it has over {MOST_SIGNALS:,} variables")
    return room
