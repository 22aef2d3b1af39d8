"""Readings as lines: on standard output, or added to a file of JSON lines or CSV."""

import csv
import io
import os
import sys
from collections.abc import Iterable
from contextlib import suppress
from itertools import count
from pathlib import Path

from moodwave_edge.atomic import check_writable
from moodwave_edge.console import say
from moodwave_edge.errors import MoodwaveError
from moodwave_edge.formats.text.cells import escape_formula
from moodwave_edge.model.reading import Reading
from moodwave_edge.outputs.sink import Sink

_EXTRAS = ("marker", "attention", "meditation", "poor_signal")


def standard_output() -> Sink:
    """Past Python's buffer, whose lock a stalled write would hold against the exit."""
    stream = sys.stdout

    def send_all(readings: list[Reading]) -> None:
        lines = "".join(f"{reading.to_json()}\n" for reading in readings)
        try:
            _write_all(stream.fileno(), lines.encode())
        except io.UnsupportedOperation:
            stream.write(lines)

    return Sink("Standard output", lambda reading: send_all([reading]), is_local=True, send_all=send_all)


def connect(kind: str, where: str, labels: tuple[str, ...]) -> Sink:
    path = Path(where).expanduser()
    if not path.exists():
        check_writable(path)
    is_local = not path.is_fifo()
    if kind == "csv":
        table = _Table(path, labels)
        return Sink(str(path), table.send, table.close, is_local=is_local)
    _check_start(path, b'{"t":')
    lines = _Lines(path, b"")
    return Sink(str(path), lambda reading: lines.add(f"{reading.to_json()}\n".encode()), lines.close, is_local=is_local)


class _Lines:
    """A file that whole lines are added to. An empty one gets the header first."""

    def __init__(self, path: Path, header: bytes) -> None:
        # Opened for reading too, a named pipe does not wait for its reader.
        self._descriptor = os.open(path, os.O_RDWR | os.O_APPEND | os.O_CREAT, 0o666)
        size = os.fstat(self._descriptor).st_size
        self._opening = b"\n" * (os.pread(self._descriptor, 1, size - 1) != b"\n") if size else header

    def add(self, line: bytes) -> None:
        size = os.fstat(self._descriptor).st_size
        try:
            _write_all(self._descriptor, self._opening + line)
        except OSError:
            with suppress(OSError):
                os.ftruncate(self._descriptor, size)  # no half line
            raise
        self._opening = b""

    def close(self) -> None:
        os.close(self._descriptor)


class _Table:
    """The labels are columns, so a model with other labels gets a numbered file beside the named one."""

    def __init__(self, path: Path, labels: tuple[str, ...]) -> None:
        _check_start(path, b"t,label,quality,")
        self._path, self._labels = path, labels
        self._lines = self._open(labels)

    def send(self, reading: Reading) -> None:
        if reading.p and (labels := tuple(reading.p)) != self._labels:
            earlier, self._lines, self._labels = self._lines, self._open(labels), labels
            earlier.close()
        shares = ((reading.p or {}).get(label) for label in self._labels)
        self._lines.add(_row([reading.t, reading.label, reading.quality, *shares, *map(reading.extras.get, _EXTRAS)]))

    def close(self) -> None:
        self._lines.close()

    def _open(self, labels: tuple[str, ...]) -> _Lines:
        header = _row(["t", "label", "quality", *(f"p_{label}" for label in labels), *_EXTRAS])
        path, numbers = self._path, count(2)
        while not _can_continue(path, header):
            path = self._path.with_stem(f"{self._path.stem}-{next(numbers)}")
        if path != self._path:
            say(f"{self._path} has the columns of other labels, so these readings go to {path}.")
        return _Lines(path, header)


def _can_continue(path: Path, start: bytes) -> bool:
    if not path.is_file():
        return True
    with path.open("rb") as file:
        return file.read(len(start)) in (b"", start)


def _check_start(path: Path, start: bytes) -> None:
    if not _can_continue(path, start):
        raise MoodwaveError(f"{path} holds something other than readings in this format. Name another file.")


def _row(cells: Iterable[object]) -> bytes:
    csv.writer(line := io.StringIO(), lineterminator="\n").writerow(
        escape_formula(c) if isinstance(c, str) else c for c in cells
    )
    return line.getvalue().encode()


def _write_all(descriptor: int, content: bytes) -> None:
    while content:
        content = content[os.write(descriptor, content) :]
