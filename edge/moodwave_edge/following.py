"""Readings from whichever model is installed, even as that changes."""

import math
import time
from collections.abc import Mapping
from contextlib import nullcontext, suppress

from moodwave_edge.command import say
from moodwave_edge.errors import MoodwaveError
from moodwave_edge.model import store
from moodwave_edge.model.model import Model
from moodwave_edge.model.trial import Trial
from moodwave_edge.readings import Reader, Reading
from moodwave_edge.sources.source import Block, Source

_LOOK_S = 1.0


class Follower:
    """As a `Reader`. A new model starts on a whole second, and the old one goes on until the new one has a reading."""

    def __init__(self, trial: Trial, installed: store.Installed, source: Source, renames: Mapping[str, str]) -> None:
        with nullcontext() if trial.has_passed else trial.step():
            self._reader = Reader(installed.model, source, renames, installed.classifier)
        self._trial, self._source, self._renames, self._seen = trial, source, renames, trial.entry
        self._next: tuple[Reader, Trial, int] | None = None
        self._position, self._last_t, self._looked = 0, 0.0, time.monotonic()

    @property
    def model(self) -> Model:
        return self._reader.model

    @property
    def lookahead(self) -> int:
        return self._reader.lookahead

    def push(self, block: Block) -> list[Reading]:
        if time.monotonic() - self._looked > _LOOK_S:
            self._look()
        readings = self._reader.push(block)
        if self._next:
            reader, trial, start = self._next
            skipped = max(0, start - self._position)
            new = reader.push(block.part(skipped, len(block.samples_uv)))
            if new or ((reader.model.follows_markers or self.model.follows_markers) and not skipped):
                readings = [one for one in readings if not new or one.t < new[0].t] + [
                    one for one in new if one.t > self._last_t
                ]
                self._reader, self._trial, self._next = reader, trial, None
                say(f"The model {trial.entry.model[:12]} has taken over.")
        self._position += len(block.samples_uv)
        if readings:
            self._last_t = readings[-1].t
            if any(reading.label for reading in readings):
                self._trial.note_pass()
        return readings

    def finish(self, seconds: float | None = None) -> list[Reading]:
        return self._reader.finish(seconds)

    def _look(self) -> None:
        self._looked, entry = time.monotonic(), self._seen
        with suppress(MoodwaveError, OSError):
            entry = (store.entries(self._trial.home) or [entry])[-1]
        if entry == self._seen:
            return
        self._seen, self._next, trial = entry, None, Trial(self._trial.home, entry)
        start = math.ceil(math.ceil(self._position / self._source.rate_hz) * self._source.rate_hz)
        try:
            with trial.step():
                new = store.load(trial.home, entry)
                reader = Reader(new.model, self._source, self._renames, new.classifier, start / self._source.rate_hz)
            self._next = reader, trial, start
        except (MoodwaveError, OSError) as error:
            say(f"The new model cannot take over, so the old one goes on. {error}")
