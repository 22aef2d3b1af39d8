"""A pickled dict of NumPy arrays, read without running anything that the file names.

The few globals that such a pickle needs are answered with stand-ins, which only note their arguments. NumPy's own
would allocate what the file claims, and can be made to treat bytes as pointers.
"""

import io
import pickle
import pickletools
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from moodwave.formats.damage import damaged, translating_errors
from moodwave_edge.errors import MoodwaveError
from moodwave_edge.formats.limits import check_size

_FORMAT = "DEAP"
_MAX_OPCODES = 2000  # two arrays take about 80
_NUMBER_DTYPE = re.compile(r"[<>=|][fiu][1248]")


class _DtypeStandIn:
    def __init__(self, code: str, *_: object) -> None:
        self.code = code
        self.byte_order = "="

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        self.byte_order = state[1]


class _ArrayStandIn:
    def __init__(self, content: Any = b"", dtype: Any = None, shape: Any = (), order: str = "C") -> None:
        self.content = content
        self.dtype = dtype
        self.shape = shape
        self.order = order

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        self.shape, self.dtype, is_fortran, self.content = state[-4:]
        self.order = "F" if is_fortran else "C"

    def build(self) -> NDArray[Any]:
        """The real array, as a view of the bytes that the file did hold."""
        dtype = self.dtype.byte_order + self.dtype.code
        if not _NUMBER_DTYPE.fullmatch(dtype):
            raise TypeError("not an array of numbers")
        # Python 2's byte strings are loaded as text.
        content = self.content.encode("latin-1") if isinstance(self.content, str) else self.content
        return np.frombuffer(content, dtype).reshape(self.shape, order="F" if self.order == "F" else "C")


_STAND_INS: dict[str, Callable[..., object]] = {
    "numpy.ndarray": lambda *_: None,
    "numpy.dtype": _DtypeStandIn,
    "numpy.core.multiarray._reconstruct": lambda *_: _ArrayStandIn(),
    "numpy.core.numeric._frombuffer": _ArrayStandIn,
    "_codecs.encode": lambda text, _: text,
}


class _Unpickler(pickle.Unpickler):
    path: Path

    def find_class(self, module: str, name: str) -> Callable[..., object]:
        full_name = f"{module}.{name}".replace("numpy._core.", "numpy.core.")  # NumPy 2 renamed the module
        stand_in = _STAND_INS.get(full_name)
        if stand_in is None:
            raise MoodwaveError(
                f"{self.path} is a pickle that asks for {module[:60]}.{name[:60]}, which DEAP's do not. A pickle can "
                "run any code, so it is refused. Download the file again from DEAP's own site."
            )
        # A new function each time, since a pickle can set the attributes of what it is given.
        return lambda *arguments: stand_in(*arguments)


def read_arrays(path: Path) -> dict[str, NDArray[Any]]:
    """The arrays in a pickled dict, by name. Anything else in it is ignored."""
    check_size(path.stat().st_size // 8, path)  # as doubles
    content = path.read_bytes()
    with translating_errors(path, _FORMAT, "pickle"):
        _check_opcodes(path, content)
        unpickler = _Unpickler(io.BytesIO(content), encoding="latin-1")
        unpickler.path = path
        loaded = unpickler.load()
        del content, unpickler  # frees a copy of the file before the arrays are built
        if not isinstance(loaded, dict):
            return {}
        by_name = {_as_text(key): value for key, value in loaded.items()}
        return {name: value.build() for name, value in by_name.items() if isinstance(value, _ArrayStandIn)}


def _check_opcodes(path: Path, content: bytes) -> None:
    """The unpickler allocates whatever a length or a memo's index says. This pass reads only what is there."""
    for count, (opcode, argument, _) in enumerate(pickletools.genops(content)):
        has_large_memo_index = opcode.name.endswith("PUT") and int(argument or 0) > _MAX_OPCODES
        if count > _MAX_OPCODES or has_large_memo_index:
            raise damaged(path, _FORMAT, "it is a pickle of much more than two arrays")
        if opcode.name == "FRAME" and int(argument or 0) > len(content):
            raise damaged(path, _FORMAT, "it is cut short")


def _as_text(key: Any) -> Any:
    return key.decode("latin-1") if isinstance(key, bytes) else key
