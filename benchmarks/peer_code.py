"""Peers that are C, built with everything that the compiler can do for this processor."""

import subprocess
from pathlib import Path
from typing import Any

from cffi import FFI

ffi = FFI()


def opened(library: Path | str, declarations: str) -> Any:
    ffi.cdef(declarations, override=True)
    return ffi.dlopen(str(library))


def compiled(source: Path, folder: Path, declarations: str, *flags: str) -> Any:
    library = folder / f"{source.stem}.so"
    subprocess.run(["cc", "-O3", "-march=native", "-fPIC", "-shared", *flags, source, "-o", library], check=True)
    return opened(library, declarations)
