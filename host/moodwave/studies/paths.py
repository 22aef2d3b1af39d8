"""Finding files: those that a study names, as any system spelt them, and those that a folder holds."""

import os
import re
from contextlib import suppress
from pathlib import Path, PureWindowsPath

from moodwave_edge.strings import tidy

_CLUTTER = ("__macosx", "__pycache__", "thumbs.db", "desktop.ini")


def locate(folder: Path, written: str) -> Path | None:
    """Windows and macOS ignore letter case, and macOS decomposes accents. A drive's path is tried from its far end."""
    with suppress(OSError, ValueError):
        # Names on the disk are UTF-8 even where the locale says otherwise.
        if (exact := folder / os.fsdecode(written.encode())).is_file():
            return exact
        path = PureWindowsPath(tidy(written))
        parts = path.parts[1:] if path.anchor else path.parts
        for first in range(len(parts) if path.drive else 1):
            if found := _walk(Path("/") if path.root and not path.drive else folder, parts[first:]):
                return found
    return None


def _walk(start: Path, parts: tuple[str, ...]) -> Path | None:
    for part in parts:
        if not (start / part).exists():
            alike = [e for e in start.iterdir() if tidy(e.name).casefold() == part.casefold()] if start.is_dir() else []
            if len(alike) != 1:
                return None
            part = alike[0].name
        start = start / part
    return start if start.is_file() else None


def entries(folder: Path) -> list[Path]:
    """What a person put there, with 2 before 10."""

    def order(entry: Path) -> list[str]:
        return [part.zfill(20) if part.isdecimal() else part for part in re.split(r"(\d+)", entry.name.casefold())]

    found = sorted(folder.iterdir()) if folder.is_dir() else []
    return sorted(
        (e for e in found if not e.name.startswith((".", "~$")) and e.name.lower() not in _CLUTTER), key=order
    )


def nearby(folder: Path, names: tuple[str, ...]) -> list[Path]:
    """The folder itself, then its sub-folders of these names, in this order. Unpacking may have nested each twice."""
    by_name = {entry.name.casefold(): entry for entry in entries(folder) if entry.is_dir()}
    found = [by_name[name] for name in names if name in by_name]
    return [folder, *(inner for outer in found for inner in (outer, outer / outer.name) if inner.is_dir())]
