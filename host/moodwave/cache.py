"""Arrays kept between runs, under a key made of everything that they depend on. Losing any costs only time."""

import hashlib
import io
import os
import zipfile
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

import moodwave_edge
from moodwave_edge.atomic import write_atomically
from moodwave_edge.errors import MoodwaveError

Arrays = Mapping[str, NDArray[Any]]
_MAX_BYTES = 4 * 2**30


def folder() -> Path | None:
    if chosen := os.environ.get("MOODWAVE_CACHE"):
        return None if chosen == "off" else Path(chosen)
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "moodwave"


def key_of(*parts: object) -> str:
    """Each part's `repr` must say all about it."""
    return hashlib.sha256(repr((_code_digest(), parts)).encode()).hexdigest()


def digest_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def load(key: str) -> Arrays | None:
    with suppress(OSError, ValueError, EOFError, NotImplementedError, zipfile.BadZipFile):
        if home := folder():
            with (home / f"{key}.npz").open("rb") as file, np.load(file) as stored:
                arrays = dict(stored)
            with suppress(OSError):
                (home / f"{key}.npz").touch()
            return arrays
    return None


def save(key: str, arrays: Arrays) -> None:
    with suppress(OSError, MoodwaveError):
        if home := folder():
            home.mkdir(mode=0o700, parents=True, exist_ok=True)
            np.savez(content := io.BytesIO(), allow_pickle=False, **arrays)
            write_atomically(home / f"{key}.npz", content.getvalue())


def trim() -> None:
    """What was used longest ago goes first."""
    with suppress(OSError):
        home, total = folder(), 0
        entries = [(path.stat(), path) for path in home.glob(f"{'[0-9a-f]' * 64}.npz")] if home else []
        for facts, path in sorted(entries, key=lambda entry: -entry[0].st_mtime):
            if (total := total + facts.st_size) > _MAX_BYTES:
                path.unlink()


@cache
def _code_digest() -> str:
    """A corrected reader or kernel must not meet the results of the old one."""
    roots = [Path(__file__).parent, Path(moodwave_edge.__file__).parent]
    files = sorted(path for root in roots for path in root.rglob("*") if path.suffix in (".py", ".so"))
    return hashlib.sha256("".join(map(digest_of, files)).encode()).hexdigest()
