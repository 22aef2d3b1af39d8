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

from moodwave.formats.builder import damaged, translating_errors
from moodwave_edge.errors import MoodwaveError
from moodwave_edge.formats.limits import check_size

_KIND = "DEAP"
_MAX_STEPS = 2000  # two arrays take about 80


class _Type:
    def __init__(self, code: str, *_: object) -> None:
        self.code, self.order = code, "="

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        self.order = state[1]


class _Array:
    def __init__(self, content: Any = b"", kind: Any = None, shape: Any = (), order: str = "C") -> None:
        self.content, self.kind, self.shape, self.order = content, kind, shape, order

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        self.shape, self.kind, is_fortran, self.content = state[-4:]
        self.order = "F" if is_fortran else "C"

    def build(self) -> NDArray[Any]:
        if not re.fullmatch(r"[<>=|][fiu][1248]", self.kind.order + self.kind.code):
            raise TypeError("not an array of numbers")
        content = self.content.encode("latin-1") if isinstance(self.content, str) else self.content
        flat = np.frombuffer(content, self.kind.order + self.kind.code)
        return flat.reshape(self.shape, order="F" if self.order == "F" else "C")


_ALLOWED: dict[str, Callable[..., object]] = {
    "numpy.ndarray": lambda *_: None,
    "numpy.dtype": _Type,
    "numpy.core.multiarray._reconstruct": lambda *_: _Array(),
    "numpy.core.numeric._frombuffer": _Array,
    "_codecs.encode": lambda text, _: text,
}


class _Unpickler(pickle.Unpickler):
    path: Path

    def find_class(self, module: str, name: str) -> Callable[..., object]:
        stand_in = _ALLOWED.get(f"{module}.{name}".replace("numpy._core.", "numpy.core."))
        if stand_in is None:
            raise MoodwaveError(
                f"{self.path} is a pickle that asks for {module[:60]}.{name[:60]}, which DEAP's do not. A pickle can "
                "run any code, so it is refused. Download the file again from DEAP's own site."
            )
        return lambda *arguments: stand_in(*arguments)  # a new one, since a pickle can set its attributes


def read_arrays(path: Path) -> dict[str, NDArray[Any]]:
    check_size(path.stat().st_size // 8, path)
    content = path.read_bytes()
    with translating_errors(path, _KIND, "pickle"):
        # The unpickler allocates whatever a length or a memo's number says. This pass reads only what is there.
        for count, (step, argument, _) in enumerate(pickletools.genops(content)):
            if count > _MAX_STEPS or (step.name.endswith("PUT") and int(argument or 0) > _MAX_STEPS):
                raise damaged(path, _KIND, "it is a pickle of much more than two arrays")
            if step.name == "FRAME" and int(argument or 0) > len(content):
                raise damaged(path, _KIND, "it is cut short")
        unpickler = _Unpickler(io.BytesIO(content), encoding="latin-1")
        unpickler.path = path
        loaded = unpickler.load()
        del content, unpickler
        items = loaded.items() if isinstance(loaded, dict) else ()
        names = {key.decode("latin-1") if isinstance(key, bytes) else key: value for key, value in items}
        return {name: value.build() for name, value in names.items() if isinstance(value, _Array)}
