"""Arrays kept between runs, under a key made of everything that they depend on.

Losing an entry costs only time, so a cache that cannot be read or written is never an error.
"""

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
_ENTRY_PATTERN = "[0-9a-f]" * 64 + ".npz"  # only a key's name, since the user may have other files in the folder


def folder() -> Path | None:
    """None if the cache is switched off."""
    chosen = os.environ.get("MOODWAVE_CACHE")
    if chosen == "off":
        return None
    if chosen:
        return Path(chosen)
    user_cache = os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
    return Path(user_cache) / "moodwave"


def key_of(*parts: object) -> str:
    """A SHA-256 of the parts and of moodwave's own code. Each part's `repr` must describe it completely."""
    description = repr((_code_digest(), parts))
    return hashlib.sha256(description.encode()).hexdigest()


def digest_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def load(key: str) -> Arrays | None:
    """None if the entry is absent or damaged."""
    cache_folder = folder()
    if cache_folder is None:
        return None
    path = cache_folder / f"{key}.npz"
    try:
        with path.open("rb") as file, np.load(file) as stored:
            arrays = dict(stored)
    except (OSError, ValueError, EOFError, NotImplementedError, zipfile.BadZipFile):
        return None
    with suppress(OSError):
        path.touch()  # tells `trim` that it is in use
    return arrays


def save(key: str, arrays: Arrays) -> None:
    cache_folder = folder()
    if cache_folder is None:
        return
    with suppress(OSError, MoodwaveError):
        cache_folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        content = io.BytesIO()
        np.savez(content, allow_pickle=False, **arrays)
        write_atomically(cache_folder / f"{key}.npz", content.getvalue())


def trim() -> None:
    """Delete the least recently used entries, until the rest fit in the size limit."""
    cache_folder = folder()
    if cache_folder is None:
        return
    with suppress(OSError):
        stats = {path: path.stat() for path in cache_folder.glob(_ENTRY_PATTERN)}
        newest_first = sorted(stats, key=lambda path: stats[path].st_mtime, reverse=True)
        total_bytes = 0
        for path in newest_first:
            total_bytes += stats[path].st_size
            if total_bytes > _MAX_BYTES:
                path.unlink()


@cache
def _code_digest() -> str:
    """It changes with any of the code, so that a corrected reader or kernel never gets the old one's results."""
    files: list[Path] = []
    for package in (Path(__file__).parent, Path(moodwave_edge.__file__).parent):
        files += [path for path in package.rglob("*") if path.suffix in (".py", ".so")]
    digests = "".join(digest_of(path) for path in sorted(files))
    return hashlib.sha256(digests.encode()).hexdigest()
