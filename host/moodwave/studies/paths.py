"""Finding files: those that a study names, as any system spelt them, and those that a folder holds."""

import os
import re
from contextlib import suppress
from pathlib import Path, PureWindowsPath

from moodwave_edge.strings import tidy

_CLUTTER = ("__macosx", "__pycache__", "thumbs.db", "desktop.ini")


def locate(folder: Path, written: str) -> Path | None:
    """The file that a path in study.csv means, whichever system it was written on. None if there is none."""
    with suppress(OSError, ValueError):
        exact = folder / os.fsdecode(written.encode())  # names on the disk are UTF-8 whatever the locale says
        if exact.is_file():
            return exact
        path = PureWindowsPath(tidy(written))  # which takes both kinds of slash
        parts = path.parts[1:] if path.anchor else path.parts
        if not path.drive:
            return _follow(Path("/") if path.root else folder, parts)
        # A path on a drive is from another machine. Ever shorter ends of it are tried under the folder.
        for first in range(len(parts)):
            if found := _follow(folder, parts[first:]):
                return found
    return None


def _follow(start: Path, parts: tuple[str, ...]) -> Path | None:
    """The file at the end of these parts, each of which may be spelt a little differently on the disk."""
    path = start
    for part in parts:
        if (path / part).exists():
            path = path / part
            continue
        if not path.is_dir():
            return None
        # Windows and macOS ignore letter case, and macOS decomposes accents.
        alike = [entry for entry in path.iterdir() if tidy(entry.name).casefold() == part.casefold()]
        if len(alike) != 1:
            return None
        path = alike[0]
    return path if path.is_file() else None


def entries(folder: Path) -> list[Path]:
    """What a person put in a folder, without hidden and system files. They are in natural order, with 2 before 10."""
    if not folder.is_dir():
        return []
    kept = [entry for entry in sorted(folder.iterdir()) if not _is_clutter(entry.name)]
    return sorted(kept, key=_natural_order)


def _is_clutter(name: str) -> bool:
    return name.startswith((".", "~$")) or name.lower() in _CLUTTER


def _natural_order(entry: Path) -> list[str]:
    parts = re.split(r"(\d+)", entry.name.casefold())
    return [part.zfill(20) if part.isdecimal() else part for part in parts]


def nearby(folder: Path, names: tuple[str, ...]) -> list[Path]:
    """The folder itself, and then its sub-folders that have these lower-case names, in this order."""
    sub_folders = {entry.name.casefold(): entry for entry in entries(folder) if entry.is_dir()}
    found = [folder]
    for name in names:
        if name in sub_folders:
            sub_folder = sub_folders[name]
            found.append(sub_folder)
            nested = sub_folder / sub_folder.name  # as unpacking an archive often leaves it
            if nested.is_dir():
                found.append(nested)
    return found
