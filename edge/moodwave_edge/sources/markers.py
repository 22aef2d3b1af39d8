"""Markers from standard input, a line each: `CODE` for now, or `CODE@SECONDS` for that time in the signal."""

import os
import select
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import replace

from moodwave_edge.signals.recording import Marker
from moodwave_edge.signals.source import Chunk, Source
from moodwave_edge.strings import tidy

_MAX_WAITING, _LONGEST_LINE = 10_000, 200
_LONGEST_LAG_S = 0.25


def with_typed_markers(source: Source) -> Source:
    return replace(source, chunks=lambda: _chunks(source))


def _chunks(source: Source) -> Iterator[Chunk]:
    lines: deque[tuple[float, str]] = deque(maxlen=_MAX_WAITING)
    stopping = threading.Event()
    reader = threading.Thread(target=_read_lines, args=(lines, stopping), daemon=True)
    signal.signal(signal.SIGTTIN, signal.SIG_IGN)  # a background job's read then fails, rather than stopping it
    reader.start()
    if not source.is_live:
        reader.join()  # a file plays too fast to type along with
    position = 0
    try:
        with closing(source.chunks()) as chunks:  # type: ignore[type-var]
            for chunk in chunks:
                position, now, typed = position + len(chunk.samples_uv), time.monotonic(), []
                while lines:
                    arrived, line = lines.popleft()
                    typed.append(_marker(line, max(0, position / source.rate_hz - min(now - arrived, _LONGEST_LAG_S))))
                yield replace(chunk, markers=[*chunk.markers, *typed]) if typed else chunk
    finally:
        stopping.set()


def _marker(line: str, now_s: float) -> Marker:
    code, _, seconds = line.rpartition("@")
    with suppress(ValueError):
        if code and 0 <= float(seconds) < 1e9:
            return Marker(float(seconds), code.strip())
    return Marker(round(now_s, 6), line)


def _read_lines(lines: deque[tuple[float, str]], stopping: threading.Event) -> None:
    rest, received = b"", b" "
    with suppress(OSError, ValueError, AttributeError):  # there may be no standard input
        while received and not stopping.is_set():
            if select.select([sys.stdin], [], [], 0.5)[0]:
                received = os.read(sys.stdin.fileno(), 2**16)
                *whole, rest = (rest[:_LONGEST_LINE] + (received or b"\n")).split(b"\n")
                texts = (tidy(line[:_LONGEST_LINE].decode(errors="replace")) for line in whole)
                lines.extend((time.monotonic(), text) for text in texts if text)
