"""One session with a wearer: it shows screens, waits for answers, and records the signal."""

import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from moodwave.calibration.screens import Guide, Screen
from moodwave_edge.errors import MoodwaveError
from moodwave_edge.runtime.predictor import Predictor
from moodwave_edge.signals.recording import Recording
from moodwave_edge.signals.source import Chunk, Source
from moodwave_edge.web.monitor import Monitor

Result = TypeVar("Result")
_MAX_RECORDING_S = 900
_MAX_ARRIVALS = 100_000
_NEARBY_S = 2  # the headset's clock drifts too little to matter in this time


class _Arrival(NamedTuple):
    """When a chunk arrived, by both clocks."""

    signal_s: float
    monotonic_s: float


class Session:
    """Time is counted in samples, and every wait goes on reading the headset, so that its buffer never overflows."""

    def __init__(self, source: Source, chunks: Iterator[Chunk], guide: Guide, monitor: Monitor) -> None:
        self.source = source
        self.guide = guide
        self.monitor = monitor
        self.predictor: Predictor | None = None
        """Once it is set, the page shows live readings."""
        self._chunks = chunks
        self._samples_read = 0
        self._is_recording = False
        self._recording_start = 0
        self._recorded_chunks: list[Chunk] = []
        self._arrivals: deque[_Arrival] = deque(maxlen=_MAX_ARRIVALS)

    @property
    def now_s(self) -> float:
        """Seconds of signal since the session began."""
        return self._samples_read / self.source.rate_hz

    def wait_until(self, poll: Callable[[], Any]) -> Any:
        """Call `poll` between chunks until it gives something true, and return that."""
        while not (result := poll()):
            self._read_chunk()
        return result

    def wait(self, seconds: float) -> None:
        end_s = self.now_s + seconds
        self.wait_until(lambda: self.now_s >= end_s)

    def wait_for(self, work: Callable[[], Result]) -> Result:
        """Do slow work in another thread, and return its result."""
        future: Future[Result] = Future()

        def run() -> None:
            try:
                future.set_result(work())
            except Exception as error:
                future.set_exception(error)

        # An executor's thread would keep the program from ending at Ctrl-C.
        threading.Thread(target=run, daemon=True).start()
        self.wait_until(future.done)
        return future.result()

    def ask(self, screen: Screen) -> Any:
        """Show a screen, and return its answer."""
        self.guide.show(screen)
        return self.wait_until(self.guide.answer)

    def show_timed(self, screen: Screen, seconds: float, settling_s: float = 0) -> Recording:
        """Show a screen with a progress bar, and return the `seconds` of signal that follow the first `settling_s`."""
        screen.is_timed = True
        self.ask(screen)
        start_s = self.now_s

        def advance() -> None:
            self._read_chunk()
            screen.progress = round((self.now_s - start_s) / (settling_s + seconds), 3)

        while self.now_s - start_s < settling_s:
            advance()
        self.start_recording()
        while self._recorded_s < seconds:
            advance()
        return self.stop_recording(seconds)

    def start_recording(self) -> None:
        self._is_recording = True
        self._recording_start = self._samples_read
        self._recorded_chunks = []
        self._arrivals.clear()

    def stop_recording(self, max_s: float = _MAX_RECORDING_S) -> Recording:
        """The signal since `start_recording`, with NaN wherever an electrode had no contact."""
        self._is_recording = False
        no_samples = np.empty((0, len(self.source.channels)))
        samples_uv = np.vstack([no_samples, *map(_samples_with_contact, self._recorded_chunks)])
        max_samples = round(max_s * self.source.rate_hz)
        return Recording(self.source.channels, self.source.rate_hz, samples_uv[:max_samples])

    def time_in_recording(self, monotonic_s: float) -> float:
        """Convert a `time.monotonic` time to seconds into the latest recording. Gives -inf if it was far outside it.

        A chunk can arrive late but never early, so the least delayed chunk near that time best relates the two clocks.
        """
        clock_offsets_s = [
            arrival.monotonic_s - arrival.signal_s
            for arrival in self._arrivals
            if abs(arrival.monotonic_s - monotonic_s) < _NEARBY_S
        ]
        signal_s = monotonic_s - min(clock_offsets_s, default=np.inf)
        return signal_s - self._recording_start / self.source.rate_hz

    @property
    def _recorded_s(self) -> float:
        return (self._samples_read - self._recording_start) / self.source.rate_hz

    def _read_chunk(self) -> None:
        chunk = next(self._chunks, None)
        if chunk is None:
            raise MoodwaveError("The source ended before the session did. What was recorded is kept.")
        self._samples_read += len(chunk.samples_uv)
        if self.predictor:
            self.monitor.push(chunk, self.predictor.push(chunk), self.predictor.model)
        else:
            self.monitor.push(chunk)
        if self._is_recording and len(chunk.samples_uv) and self._recorded_s < _MAX_RECORDING_S:
            self._recorded_chunks.append(chunk)
            self._arrivals.append(_Arrival(self.now_s, time.monotonic()))


def _samples_with_contact(chunk: Chunk) -> NDArray[np.float64]:
    if chunk.no_contact is None:
        return chunk.samples_uv
    return np.where(chunk.no_contact, np.nan, chunk.samples_uv)
