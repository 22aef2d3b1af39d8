"""Readings from whichever model is installed, even as that changes."""

import math
import time
from collections.abc import Mapping
from contextlib import nullcontext, suppress

from moodwave_edge.console import say
from moodwave_edge.errors import MoodwaveError
from moodwave_edge.model import store
from moodwave_edge.model.model import Model
from moodwave_edge.model.probation import Probation
from moodwave_edge.model.reading import Reading
from moodwave_edge.runtime.predictor import Predictor
from moodwave_edge.signals.source import Chunk, Source

_LOOK_S = 1.0


class SwappingPredictor:
    """A new model starts on a whole second, and the old one goes on until the new one has a reading."""

    def __init__(
        self, probation: Probation, installed: store.Installed, source: Source, renames: Mapping[str, str]
    ) -> None:
        with nullcontext() if probation.has_passed else probation.step():
            self._predictor = Predictor(installed.model, source, renames, installed.classifier)
        self._probation, self._source, self._renames, self._seen = probation, source, renames, probation.entry
        self._next: tuple[Predictor, Probation, int] | None = None
        self._position, self._last_t, self._looked = 0, 0.0, time.monotonic()

    @property
    def model(self) -> Model:
        return self._predictor.model

    @property
    def lookahead(self) -> int:
        return self._predictor.lookahead

    def push(self, chunk: Chunk) -> list[Reading]:
        if time.monotonic() - self._looked > _LOOK_S:
            self._look()
        readings = self._predictor.push(chunk)
        if self._next:
            predictor, probation, start = self._next
            skipped = max(0, start - self._position)
            new = predictor.push(chunk.part(skipped, len(chunk.samples_uv)))
            if new or ((predictor.model.follows_markers or self.model.follows_markers) and not skipped):
                readings = [one for one in readings if not new or one.t < new[0].t] + [
                    one for one in new if one.t > self._last_t
                ]
                self._predictor, self._probation, self._next = predictor, probation, None
                say(f"The model {probation.entry.model[:12]} has taken over.")
        self._position += len(chunk.samples_uv)
        if readings:
            self._last_t = readings[-1].t
            if any(reading.label for reading in readings):
                self._probation.note_pass()
        return readings

    def finish(self, seconds: float | None = None) -> list[Reading]:
        return self._predictor.finish(seconds)

    def _look(self) -> None:
        self._looked, entry = time.monotonic(), self._seen
        with suppress(MoodwaveError, OSError):
            entry = (store.entries(self._probation.home) or [entry])[-1]
        if entry == self._seen:
            return
        self._seen, self._next, probation = entry, None, Probation(self._probation.home, entry)
        start = math.ceil(math.ceil(self._position / self._source.rate_hz) * self._source.rate_hz)
        try:
            with probation.step():
                new = store.load(probation.home, entry)
                predictor = Predictor(
                    new.model, self._source, self._renames, new.classifier, start / self._source.rate_hz
                )
            self._next = predictor, probation, start
        except (MoodwaveError, OSError) as error:
            say(f"The new model cannot take over, so the old one goes on. {error}")
