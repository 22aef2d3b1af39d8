"""The wearer, as a sitting meets them: screens go out, and answers and signal come back. Time is the signal's."""

import time
from collections import deque
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from moodwave.calibration.screens import Guide, Screen
from moodwave_edge.errors import MoodwaveError
from moodwave_edge.runtime.predictor import Predictor
from moodwave_edge.signals.recording import Recording
from moodwave_edge.signals.source import Chunk, Source
from moodwave_edge.web.monitor import Monitor

_LONGEST_TAKE_S = 900


class Session:
    def __init__(self, source: Source, chunks: Iterator[Chunk], guide: Guide, monitor: Monitor) -> None:
        self.source, self.guide, self.monitor, self._chunks = source, guide, monitor, chunks
        self.predictor: Predictor | None = None
        self._position = self._take_start = 0
        self._take: list[Chunk] | None = None
        self._origins: deque[tuple[int, float]] = deque(maxlen=10**5)

    @property
    def now_s(self) -> float:
        return self._position / self.source.rate_hz

    def wait_until(self, is_done: Callable[[], Any]) -> Any:
        """Whatever else goes on, the headset is read."""
        while not (result := is_done()):
            if (chunk := next(self._chunks, None)) is None:
                raise MoodwaveError("The source ended before the sitting did. What was recorded is kept.")
            self._position += len(chunk.samples_uv)
            if self.predictor:
                self.monitor.take(chunk, self.predictor.push(chunk), self.predictor.model)
            else:
                self.monitor.take(chunk)
            if self._take is not None and len(chunk.samples_uv) and self._taken_s < _LONGEST_TAKE_S:
                self._take.append(chunk)
                self._origins.append((self._position, time.monotonic() - self.now_s))
        return result

    def wait(self, seconds: float) -> None:
        end_s = self.now_s + seconds
        self.wait_until(lambda: self.now_s >= end_s)

    def ask(self, screen: Screen) -> Any:
        self.guide.show(screen)
        return self.wait_until(self.guide.answer)

    def hold(self, screen: Screen, seconds: float, settling_s: float = 0) -> Recording:
        """Shows a screen for a time, and gives the signal from after it had sunk in."""
        screen.is_timed = True
        self.ask(screen)
        start_s = self.now_s

        def has_passed(wanted_s: float) -> bool:
            screen.progress = round((self.now_s - start_s) / (settling_s + seconds), 3)
            return self.now_s - start_s >= wanted_s

        self.wait_until(lambda: has_passed(settling_s))
        self.start_take()
        self.wait_until(lambda: has_passed(settling_s) and self._taken_s >= seconds)
        return self.end_take(seconds)

    def start_take(self) -> None:
        self._take, self._take_start = [], self._position
        self._origins.clear()

    def end_take(self, seconds: float = _LONGEST_TAKE_S) -> Recording:
        chunks, self._take = self._take or [], None
        parts = [b.samples_uv if b.no_contact is None else np.where(b.no_contact, np.nan, b.samples_uv) for b in chunks]
        samples_uv = np.vstack([np.empty((0, len(self.source.channels))), *parts])[
            : round(seconds * self.source.rate_hz)
        ]
        return Recording(self.source.channels, self.source.rate_hz, samples_uv)

    def time_in_take(self, moment: float) -> float:
        """From `time.monotonic`. Samples only ever come late, so the promptest of those around then are believed."""
        positions, origins = np.array(self._origins or [(0, np.nan)]).T
        is_near = np.abs(origins + positions / self.source.rate_hz - moment) < 2
        return float(moment - origins[is_near].min(initial=np.inf) - self._take_start / self.source.rate_hz)

    @property
    def _taken_s(self) -> float:
        return (self._position - self._take_start) / self.source.rate_hz
