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
from typing import NamedTuple

from moodwave_edge.signals.recording import Marker
from moodwave_edge.signals.source import Chunk, Source
from moodwave_edge.sources.connection import MAX_MARKER_S
from moodwave_edge.strings import tidy

_MAX_WAITING_LINES = 10_000
_MAX_LINE_BYTES = 200
_MAX_LAG_S = 0.25
_POLL_S = 0.5
_READ_BYTES = 2**16


class _TypedLine(NamedTuple):
    arrived_at: float
    """By `time.monotonic`."""
    text: str


def with_typed_markers(source: Source) -> Source:
    return replace(source, chunks=lambda: _chunks(source))


def _chunks(source: Source) -> Iterator[Chunk]:
    lines: deque[_TypedLine] = deque(maxlen=_MAX_WAITING_LINES)
    stopping = threading.Event()
    thread = threading.Thread(target=_read_lines, args=(lines, stopping), daemon=True)
    signal.signal(signal.SIGTTIN, signal.SIG_IGN)  # a background job's read then fails, rather than stopping it
    thread.start()
    if not source.is_live:
        thread.join()  # a file plays too fast to type along with
    position = 0
    try:
        with closing(source.chunks()) as chunks:  # type: ignore[type-var]
            for chunk in chunks:
                position += len(chunk.samples_uv)
                typed = _pop_markers(lines, position / source.rate_hz)
                yield replace(chunk, markers=[*chunk.markers, *typed]) if typed else chunk
    finally:
        stopping.set()


def _pop_markers(lines: deque[_TypedLine], signal_s: float) -> list[Marker]:
    """Turn the waiting lines into markers. Each is dated back from `signal_s`, the signal's end, by its wait."""
    now = time.monotonic()
    markers = []
    while lines:
        line = lines.popleft()
        lag_s = min(now - line.arrived_at, _MAX_LAG_S)
        markers.append(_marker(line.text, max(0, signal_s - lag_s)))
    return markers


def _marker(line: str, typed_at_s: float) -> Marker:
    code, _, seconds = line.rpartition("@")
    with suppress(ValueError):
        if code and 0 <= float(seconds) < MAX_MARKER_S:
            return Marker(float(seconds), code.strip())
    return Marker(round(typed_at_s, 6), line)


def _read_lines(lines: deque[_TypedLine], stopping: threading.Event) -> None:
    """Add each line of standard input to `lines`, until the input ends or `stopping` is set."""
    unfinished = b""
    has_ended = False
    with suppress(OSError, ValueError, AttributeError):  # there may be no standard input
        while not has_ended and not stopping.is_set():
            readable, _, _ = select.select([sys.stdin], [], [], _POLL_S)
            if not readable:
                continue
            received = os.read(sys.stdin.fileno(), _READ_BYTES)
            has_ended = not received
            if has_ended:
                received = b"\n"  # the last line may have no end of its own
            *finished, unfinished = (unfinished[:_MAX_LINE_BYTES] + received).split(b"\n")
            for line in finished:
                if text := tidy(line[:_MAX_LINE_BYTES].decode(errors="replace")):
                    lines.append(_TypedLine(time.monotonic(), text))
