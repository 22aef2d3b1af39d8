"""Writing a file so that it is either whole or as it was, even if the power fails."""

import os
from collections.abc import Iterable
from pathlib import Path

from moodwave_edge.errors import MoodwaveError

DRAFT_PATTERN = ".moodwave-*.tmp"
"""Matches the temporary files of `write_atomically`, which a power cut may leave behind."""


def check_writable(path: Path) -> None:
    """Fail now rather than after the long work whose result goes to `path`."""
    folder = path.resolve().parent
    if path.exists() and not path.is_file():
        raise MoodwaveError(f"{path} is a folder or a device. Name a file to write.")
    if not folder.is_dir():
        raise MoodwaveError(f"Cannot write {path}: the folder {path.parent} does not exist. Create it first.")
    if not os.access(folder, os.W_OK):
        raise MoodwaveError(f"Cannot write {path}: its folder is read-only for you. Choose another.")


def write_atomically(path: Path, content: bytes | Iterable[bytes]) -> None:
    """Write a draft beside `path`, and rename it over `path` once it is on the disk."""
    check_writable(path)
    parts = [content] if isinstance(content, bytes) else content
    target = path.resolve()
    draft = target.with_name(DRAFT_PATTERN.replace("*", os.urandom(6).hex()))
    try:
        with draft.open("xb") as file:
            file.writelines(parts)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    except OSError as error:
        raise MoodwaveError(f"Cannot write {path}: {error.strerror}. Nothing was changed.") from error
    finally:
        draft.unlink(missing_ok=True)
    sync(target.parent)


def sync(path: Path) -> None:
    """Wait until a file's content, or a folder's list of names, is on the disk."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
