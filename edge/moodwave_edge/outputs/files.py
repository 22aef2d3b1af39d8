"""Readings as lines: on standard output, or added to a file of JSON lines or CSV."""

import csv
import io
import os
import sys
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from moodwave_edge.errors import MoodwaveError
from moodwave_edge.outputs.delivery import Sink
from moodwave_edge.readings import Reading
from moodwave_edge.tables.cells import as_inert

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
    header = _row(["t", "label", "quality", *(f"p_{label}" for label in labels), *_EXTRAS]) if kind == "csv" else b""
    opening = _opening(path, header)
    # Opened for reading too, a named pipe does not wait for its reader.
    descriptor = os.open(path, os.O_RDWR | os.O_APPEND | os.O_CREAT, 0o666)

    def send(reading: Reading) -> None:
        nonlocal opening
        shares = ((reading.p or {}).get(label) for label in labels)
        cells = [reading.t, reading.label, reading.quality, *shares, *map(reading.extras.get, _EXTRAS)]
        size = os.fstat(descriptor).st_size
        try:
            _write_all(descriptor, opening + (_row(cells) if header else f"{reading.to_json()}\n".encode()))
        except OSError:
            with suppress(OSError):
                os.ftruncate(descriptor, size)  # no half line
            raise
        opening = b""

    return Sink(str(path), send, lambda: os.close(descriptor), is_local=not path.is_fifo())


def _opening(path: Path, header: bytes) -> bytes:
    """What must come before the first reading. Only a file of the same kind of readings is added to."""
    if not path.is_file() or not path.stat().st_size:
        return header
    with path.open("rb") as file:
        if file.read(len(header) or 5) != (header or b'{"t":'):
            raise MoodwaveError(f"{path} holds something other than this model's readings. Name another file.")
        file.seek(-1, os.SEEK_END)
        return b"\n" * (file.read() != b"\n")


def _row(cells: Iterable[object]) -> bytes:
    csv.writer(line := io.StringIO(), lineterminator="\n").writerow(
        as_inert(c) if isinstance(c, str) else c for c in cells
    )
    return line.getvalue().encode()


def _write_all(descriptor: int, content: bytes) -> None:
    while content:
        content = content[os.write(descriptor, content) :]
