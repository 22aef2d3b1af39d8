"""Readings as lines: on standard output, or added to a file of JSON lines or CSV."""

import csv
import io
import os
import sys
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from moodwave_edge.atomic import check_writable
from moodwave_edge.console import say
from moodwave_edge.errors import MoodwaveError
from moodwave_edge.formats.text.cells import escape_formula
from moodwave_edge.model.reading import Reading
from moodwave_edge.outputs.sink import Sink

_EXTRAS = ("marker", "attention", "meditation", "poor_signal")
_JSON_LINES_START = b'{"t":'
_CSV_START = b"t,label,quality,"


def standard_output() -> Sink:
    """A sink that prints JSON lines.

    It bypasses Python's buffer, since a stalled write would hold that buffer's lock and keep the process from exiting.
    """
    stream = sys.stdout

    def send_all(readings: list[Reading]) -> None:
        lines = "".join(f"{reading.to_json()}\n" for reading in readings)
        try:
            _write_all(stream.fileno(), lines.encode())
        except io.UnsupportedOperation:  # it has been redirected within Python, and has no descriptor
            stream.write(lines)

    return Sink("Standard output", lambda reading: send_all([reading]), is_local=True, send_all=send_all)


def connect(kind: str, where: str, labels: tuple[str, ...]) -> Sink:
    path = Path(where).expanduser()
    if not path.exists():
        check_writable(path)
    is_local = not path.is_fifo()
    file = _CsvFile(path, labels) if kind == "csv" else _JsonLinesFile(path)
    return Sink(str(path), file.send, file.close, is_local=is_local)


class _LineFile:
    """A file that whole lines are added to. An empty one gets the header first."""

    def __init__(self, path: Path, header: bytes = b"") -> None:
        # Opened for reading too, a named pipe does not wait for its other end.
        self._descriptor = os.open(path, os.O_RDWR | os.O_APPEND | os.O_CREAT, 0o666)
        size = os.fstat(self._descriptor).st_size
        if size == 0:
            self._before_next_line = header
        else:
            ends_with_newline = os.pread(self._descriptor, 1, size - 1) == b"\n"
            self._before_next_line = b"" if ends_with_newline else b"\n"

    def add(self, line: bytes) -> None:
        size = os.fstat(self._descriptor).st_size
        try:
            _write_all(self._descriptor, self._before_next_line + line)
        except OSError:
            with suppress(OSError):
                os.ftruncate(self._descriptor, size)  # no half line
            raise
        self._before_next_line = b""

    def close(self) -> None:
        os.close(self._descriptor)


class _JsonLinesFile:
    def __init__(self, path: Path) -> None:
        _check_start(path, _JSON_LINES_START)
        self._file = _LineFile(path)

    def send(self, reading: Reading) -> None:
        self._file.add(f"{reading.to_json()}\n".encode())

    def close(self) -> None:
        self._file.close()


class _CsvFile:
    """Each label has a column, so a model with other labels gets a numbered file beside the named one."""

    def __init__(self, path: Path, labels: tuple[str, ...]) -> None:
        _check_start(path, _CSV_START)
        self._path = path
        self._labels = labels
        self._file = self._open(labels)

    def send(self, reading: Reading) -> None:
        p = reading.p or {}
        if p and tuple(p) != self._labels:
            self._change_labels(tuple(p))
        probabilities = [p.get(label) for label in self._labels]
        extras = [reading.extras.get(name) for name in _EXTRAS]
        self._file.add(_csv_line([reading.t, reading.label, reading.quality, *probabilities, *extras]))

    def close(self) -> None:
        self._file.close()

    def _change_labels(self, labels: tuple[str, ...]) -> None:
        earlier = self._file
        self._file = self._open(labels)
        self._labels = labels
        earlier.close()

    def _open(self, labels: tuple[str, ...]) -> _LineFile:
        """Open the first of NAME.csv, NAME-2.csv and so on that is new or has these labels' columns."""
        header = _csv_line(["t", "label", "quality", *(f"p_{label}" for label in labels), *_EXTRAS])
        path = self._path
        number = 1
        while not _can_append(path, header):
            number += 1
            path = self._path.with_stem(f"{self._path.stem}-{number}")
        if path != self._path:
            say(f"{self._path} has the columns of other labels, so these readings go to {path}.")
        return _LineFile(path, header)


def _can_append(path: Path, start: bytes) -> bool:
    """Whether the path is no regular file yet, is empty, or begins with `start`."""
    if not path.is_file():
        return True
    with path.open("rb") as file:
        return file.read(len(start)) in (b"", start)


def _check_start(path: Path, start: bytes) -> None:
    if not _can_append(path, start):
        raise MoodwaveError(f"{path} holds something other than readings in this format. Name another file.")


def _csv_line(cells: Iterable[object]) -> bytes:
    safe_cells = [escape_formula(cell) if isinstance(cell, str) else cell for cell in cells]
    line = io.StringIO()
    csv.writer(line, lineterminator="\n").writerow(safe_cells)
    return line.getvalue().encode()


def _write_all(descriptor: int, content: bytes) -> None:
    while content:
        written = os.write(descriptor, content)
        content = content[written:]
