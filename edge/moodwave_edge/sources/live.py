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
_FIRST_RETRY_S = 0.1
_MAX_RETRY_S = 5.0
_STOP_LIMIT_S = 2
_MAX_WAITING_CHUNKS = 600
_MAX_GAP_CHUNK_SAMPLES = 4096


def live_source(name: str, connect: Callable[[], Connection], options: SourceOptions) -> Source:
    """Make a source of a headset. `connect` is called now, and again whenever the link fails.

    Before the first sample a failure is probably a mistake in the set-up, so any but LinkLost is raised, unless
    `options` says to wait for the headset.
    """
    connection, info = _first_connection(connect, options.while_waiting)
    acquisition = _Acquisition(name, connect, connection, info)
    retried_before_first_sample = MoodwaveError if options.while_waiting else LinkLost
    return Source(
        name,
        info.channels,
        info.rate_hz,
        lambda: _chunks(acquisition, retried_before_first_sample),
        is_live=True,
        storage_range=info.storage_range,
    )


def _first_connection(
    connect: Callable[[], Connection], while_waiting: Callable[[], None] | None
) -> tuple[Connection, StreamInfo]:
    """Connect, and read the stream's description. With `while_waiting`, keep trying until that works."""
    retry_s = _FIRST_RETRY_S
    for attempt in itertools.count():
        try:
            connection = connect()
            info = next(connection)
            break
        except MoodwaveError as error:
            if not while_waiting:
                raise
            if attempt == 0:
                say(f"{error} Waiting for it.")
            _pause(retry_s, while_waiting)
            retry_s = min(2 * retry_s, _MAX_RETRY_S)
    assert isinstance(info, StreamInfo)
    return connection, info


def _pause(seconds: float, each_tick: Callable[[], None]) -> None:
    for _ in range(math.ceil(seconds / _TICK_S)):
        time.sleep(_TICK_S)
        each_tick()


class _Acquisition(threading.Thread):
    """The thread that reads the headset and reconnects to it. It puts each chunk and each failure in `events`."""

    def __init__(self, name: str, connect: Callable[[], Connection], first: Connection, info: StreamInfo) -> None:
        super().__init__(name=name, daemon=True)
        self.info = info
        self.events: queue.Queue[Chunk | Exception] = queue.Queue(_MAX_WAITING_CHUNKS)
        self.stopping = threading.Event()
        self._connect = connect
        self._first_connection = first
        self._retry_s = _FIRST_RETRY_S

    def run(self) -> None:
        connection = self._first_connection
        while not self.stopping.is_set():
            try:
                with closing(connection):
                    self._forward(connection)
            except Exception as error:
                self._put(error)
            self.stopping.wait(self._retry_s)
            self._retry_s = min(2 * self._retry_s, _MAX_RETRY_S)
            connection = self._connect()  # a generator, which opens nothing until it is read

    def _forward(self, connection: Connection) -> None:
        for item in connection:
            if self.stopping.is_set():
                return
            if isinstance(item, StreamInfo):
                if item != self.info:
                    raise MoodwaveError(f"{self.name} came back with other channels or another rate.")
            elif len(item.samples_uv) or item.markers:
                self._put(item)
                self._retry_s = _FIRST_RETRY_S

    def _put(self, event: Chunk | Exception) -> None:
        """Wait for room in the queue, but not beyond a request to stop."""
        while not self.stopping.is_set():
            with suppress(queue.Full):
                self.events.put(event, timeout=_TICK_S)
                return


class _Timeline:
    """Keeps the count of samples in step with the clock across outages, by filling each with NaN."""

    def __init__(self, name: str, info: StreamInfo) -> None:
        self.position = 0
        """How many samples have been given, gaps included."""
        self._name = name
        self._info = info
        self._link_start = 0  # the sample from which the present link times its markers
        self._extras: dict[str, int | None] = {}  # the headset's latest
        self._filled_until = time.monotonic()  # the moment that `position` stands for
        self._is_in_outage = False
        self._unfilled_samples = 0.0  # of the outage, a fraction included

    def on_chunk(self, chunk: Chunk) -> Iterator[Chunk]:
        """Yield the rest of any outage, and then the chunk with its markers timed from the source's first sample."""
        if self._is_in_outage:
            say(f"{self._name} is back.")
            yield from self._fill_outage()
            self._is_in_outage = False
        self._filled_until = time.monotonic()
        self._extras = dict(chunk.extras)
        self.position += len(chunk.samples_uv)
        if chunk.markers:
            link_start_s = self._link_start / self._info.rate_hz
            chunk = replace(chunk, markers=[Marker(t + link_start_s, code) for t, code in chunk.markers])
        yield chunk

    def on_failure(self, error: Exception) -> Iterator[Chunk]:
        """Yield the outage so far. The next link starts after it."""
        self._begin_outage(str(error))
        yield from self._fill_outage()
        self._link_start = self.position

    def on_silence(self, ticks: int) -> Iterator[Chunk]:
        """Yield the outage so far, or else an empty chunk, so that the live loop keeps turning."""
        if self.position and ticks >= _TICKS_OF_SILENCE:
            self._begin_outage(f"{self._name} has gone silent.")
        if self._is_in_outage:
            yield from self._fill_outage()
        else:
            yield Chunk(np.empty((0, len(self._info.channels))), extras=self._extras)

    def _begin_outage(self, cause: str) -> None:
        if not self._is_in_outage:
            say(f"{cause} Waiting for it.")
            self._is_in_outage = True
            self._unfilled_samples = 1.0  # at least one, so that the filters start afresh

    def _fill_outage(self) -> Iterator[Chunk]:
        """Yield NaN for the time up to now, in at least one chunk, which may be empty."""
        now = time.monotonic()
        due = self._unfilled_samples + (now - self._filled_until) * self._info.rate_hz
        count = int(due)
        self._unfilled_samples = due - count
        self._filled_until = now
        for start in range(0, max(count, 1), _MAX_GAP_CHUNK_SAMPLES):
            length = min(count - start, _MAX_GAP_CHUNK_SAMPLES)
            self.position += length
            self._link_start += length  # the link's own count of samples does not include these
            samples_uv = np.full((length, len(self._info.channels)), np.nan)
            yield Chunk(samples_uv, extras=dict.fromkeys(self._extras), is_outage=True)


def _chunks(acquisition: _Acquisition, retried_before_first_sample: type[Exception]) -> Iterator[Chunk]:
    """Start the acquisition, and yield a chunk at least once a tick, whatever the headset does."""
    timeline = _Timeline(acquisition.name, acquisition.info)
    silent_ticks = 0
    acquisition.start()
    try:
        while True:
            try:
                event = acquisition.events.get(timeout=_TICK_S)
            except queue.Empty:
                event = None

            if event is None:
                silent_ticks += 1
                yield from timeline.on_silence(silent_ticks)
            elif isinstance(event, Chunk):
                silent_ticks = 0
                yield from timeline.on_chunk(event)
            else:
                retried = MoodwaveError if timeline.position else retried_before_first_sample
                if not isinstance(event, retried):
                    raise event
                yield from timeline.on_failure(event)
    finally:
        acquisition.stopping.set()
        acquisition.join(_STOP_LIMIT_S)
