"""Readings from whichever model is installed, even as that changes."""

import math
import time
from collections.abc import Mapping
from contextlib import nullcontext, suppress
from typing import NamedTuple

from moodwave_edge.console import say
from moodwave_edge.errors import MoodwaveError
from moodwave_edge.model import store
from moodwave_edge.model.file import short_checksum
from moodwave_edge.model.model import Model
from moodwave_edge.model.probation import Probation
from moodwave_edge.model.reading import Reading
from moodwave_edge.runtime.predictor import Predictor
from moodwave_edge.signals.source import Chunk, Source

_CHECK_INTERVAL_S = 1.0


class _Successor(NamedTuple):
    """A newly installed model, which runs beside the old one until it takes over."""

    predictor: Predictor
    probation: Probation
    start: int
    """The first sample of the source that it is given."""


class SwappingPredictor:
    """A predictor that watches the store, and changes to a newly installed model with no break in the readings.

    The new model starts on a whole second, and the old one goes on until the new one has a reading.
    """

    def __init__(
        self, probation: Probation, installed: store.Installed, source: Source, channel_map: Mapping[str, str]
    ) -> None:
        # Once a model has passed, a source that does not suit it is not the model's failure.
        with nullcontext() if probation.has_passed else probation.counting_failure():
            self._predictor = Predictor(installed.model, source, channel_map, installed.classifier)
        self._probation = probation
        self._source = source
        self._channel_map = channel_map
        self._newest_entry = probation.entry
        self._successor: _Successor | None = None
        self._position = 0  # samples so far
        self._last_reading_t = 0.0
        self._checked_at = time.monotonic()

    @property
    def model(self) -> Model:
        return self._predictor.model

    @property
    def lookahead(self) -> int:
        return self._predictor.lookahead

    def push(self, chunk: Chunk) -> list[Reading]:
        if time.monotonic() - self._checked_at > _CHECK_INTERVAL_S:
            self._check_store()
        readings = self._predictor.push(chunk)
        if self._successor:
            readings = self._push_to_successor(self._successor, chunk, readings)
        self._position += len(chunk.samples_uv)
        if readings:
            self._last_reading_t = readings[-1].t
            if any(reading.label for reading in readings):
                self._probation.mark_passed()
        return readings

    def finish(self, seconds: float | None = None) -> list[Reading]:
        return self._predictor.finish(seconds)

    def _push_to_successor(self, successor: _Successor, chunk: Chunk, old_readings: list[Reading]) -> list[Reading]:
        """Give the new model the chunk, let it take over if it is ready, and return the readings to send on."""
        skipped = max(0, successor.start - self._position)
        new_readings = successor.predictor.push(chunk.part(skipped, len(chunk.samples_uv)))
        # Markers may be far apart, so with a model that follows them the swap does not wait for a reading.
        follows_markers = successor.predictor.model.follows_markers or self.model.follows_markers
        is_ready = bool(new_readings) or (follows_markers and skipped == 0)
        if not is_ready:
            return old_readings

        # The times must keep rising across the swap.
        if new_readings:
            old_readings = [reading for reading in old_readings if reading.t < new_readings[0].t]
        new_readings = [reading for reading in new_readings if reading.t > self._last_reading_t]

        self._predictor = successor.predictor
        self._probation = successor.probation
        self._successor = None
        say(f"The model {short_checksum(successor.probation.entry.model)} has taken over.")
        return old_readings + new_readings

    def _check_store(self) -> None:
        """If another model has become current, load it as the successor."""
        self._checked_at = time.monotonic()
        entries = []
        with suppress(MoodwaveError, OSError):  # the model that is running needs no store
            entries = store.entries(self._probation.home)
        if not entries or entries[-1] == self._newest_entry:
            return
        self._newest_entry = entries[-1]
        self._successor = None
        probation = Probation(self._probation.home, self._newest_entry)
        try:
            self._successor = self._load_successor(probation)
        except (MoodwaveError, OSError) as error:
            say(f"The new model cannot take over, so the old one goes on. {error}")

    def _load_successor(self, probation: Probation) -> _Successor:
        rate_hz = self._source.rate_hz
        next_whole_second = math.ceil(self._position / rate_hz)
        start = math.ceil(next_whole_second * rate_hz)
        with probation.counting_failure():
            new = store.load(probation.home, probation.entry)
            predictor = Predictor(new.model, self._source, self._channel_map, new.classifier, start / rate_hz)
        return _Successor(predictor, probation, start)
