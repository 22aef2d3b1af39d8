"""A headset as a source that never ends. While it is away its time becomes gaps, and it is retried."""

import itertools
import math
import queue
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from dataclasses import replace

import numpy as np

from moodwave_edge.console import say
from moodwave_edge.errors import LinkLost, MoodwaveError
from moodwave_edge.signals.recording import Marker
from moodwave_edge.signals.source import Chunk, Source
from moodwave_edge.sources.connection import Connection, StreamInfo
from moodwave_edge.sources.options import SourceOptions

_TICK_S = 0.25
_TICKS_OF_SILENCE = 10  # in ticks and not by the clock, so that a pause of this process is not taken for the headset's
_FIRST_RETRY_S, _LONGEST_RETRY_S = 0.1, 5.0
_MAX_WAITING_CHUNKS = 600
_MAX_SAMPLES_AT_ONCE = 4096


def live_source(name: str, connect: Callable[[], Connection], options: SourceOptions) -> Source:
    """Unless it is to wait, what goes wrong before the first sample is raised, mere silence aside."""
    for attempt in itertools.count():
        try:
            about = next(first := connect())
            break
        except MoodwaveError as error:
            if not options.while_waiting:
                raise
            if not attempt:
                say(f"{error} Waiting for it.")
            _pause(min(_LONGEST_RETRY_S, _FIRST_RETRY_S * 2 ** min(attempt, 9)), options.while_waiting)
    assert isinstance(about, StreamInfo)
    acquisition, at_first = (
        _Acquisition(name, connect, first, about),
        MoodwaveError if options.while_waiting else LinkLost,
    )
    return Source(
        name, about.channels, about.rate_hz, lambda: _chunks(acquisition, about, at_first), True, about.storage_range
    )


def _pause(seconds: float, meanwhile: Callable[[], None]) -> None:
    for _ in range(math.ceil(seconds / _TICK_S)):
        time.sleep(_TICK_S)
        meanwhile()


class _Acquisition(threading.Thread):
    """Reads the headset apart from everything else. Its queue gets blocks, and each failure."""

    def __init__(self, name: str, connect: Callable[[], Connection], first: Connection, about: StreamInfo) -> None:
        super().__init__(name=name, daemon=True)
        self.events: queue.Queue[Chunk | Exception] = queue.Queue(_MAX_WAITING_CHUNKS)
        self.stopping = threading.Event()
        self._connect, self._first, self._about = connect, first, about

    def run(self) -> None:
        wait_s, connection = _FIRST_RETRY_S, self._first
        while not self.stopping.is_set():
            try:
                with closing(connection):
                    for item in connection:
                        if self.stopping.is_set():
                            return
                        if isinstance(item, StreamInfo):
                            if item != self._about:
                                raise MoodwaveError(f"{self.name} came back with other channels or another rate.")
                        elif len(item.samples_uv) or item.markers:
                            self._put(item)
                            wait_s = _FIRST_RETRY_S
            except Exception as error:
                self._put(error)
            self.stopping.wait(wait_s)
            wait_s, connection = min(2 * wait_s, _LONGEST_RETRY_S), self._connect()

    def _put(self, event: Chunk | Exception) -> None:
        while not self.stopping.is_set():
            with suppress(queue.Full):
                return self.events.put(event, timeout=_TICK_S)
        return None


def _chunks(acquisition: _Acquisition, about: StreamInfo, bearable_at_first: type[Exception]) -> Iterator[Chunk]:
    position = link_start = silent_ticks = 0
    heard, extras = time.monotonic(), dict[str, int | None]()
    owed: float | None = None  # samples of an outage that are yet to be given

    def outage() -> Iterator[Chunk]:
        nonlocal position, heard, owed
        now = time.monotonic()
        heard, (count, owed) = now, divmod((owed or 0) + (now - heard) * about.rate_hz, 1)
        for start in range(0, int(count) or 1, _MAX_SAMPLES_AT_ONCE):
            samples_uv = np.full((min(int(count) - start, _MAX_SAMPLES_AT_ONCE), len(about.channels)), np.nan)
            position += len(samples_uv)
            yield Chunk(samples_uv, extras=dict.fromkeys(extras), is_outage=True)

    acquisition.start()
    try:
        while True:
            try:
                event: Chunk | Exception | None = acquisition.events.get(timeout=_TICK_S)
            except queue.Empty:
                event, silent_ticks = None, silent_ticks + 1
            if isinstance(event, Chunk):
                if owed is not None:
                    say(f"{acquisition.name} is back.")
                    before = position
                    yield from outage()
                    link_start, owed = link_start + position - before, None
                heard, silent_ticks, extras = time.monotonic(), 0, dict(event.extras)
                position += len(event.samples_uv)
                markers = [Marker(t + link_start / about.rate_hz, code) for t, code in event.markers]
                yield replace(event, markers=markers) if markers else event
                continue

            if event and not isinstance(event, MoodwaveError if position else bearable_at_first):
                raise event
            if owed is None and (event or (position and silent_ticks >= _TICKS_OF_SILENCE)):
                say(f"{event or f'{acquisition.name} has gone silent.'} Waiting for it.")
                owed = 1.0  # at least one, so that the filters start afresh
            before = position
            yield from outage() if owed is not None else [Chunk(np.empty((0, len(about.channels))), extras=extras)]
            link_start = position if event else link_start + position - before
    finally:
        acquisition.stopping.set()
        acquisition.join(2)
