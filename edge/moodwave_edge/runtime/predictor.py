"""From blocks of samples to readings. `predict` and `run` both go through here, so they cannot disagree."""

from collections.abc import Mapping

from moodwave_edge.engine.classifier import Classifier
from moodwave_edge.engine.stream import FeatureStream, Window
from moodwave_edge.errors import warn
from moodwave_edge.model.model import Model
from moodwave_edge.model.reading import Reading
from moodwave_edge.signals.channels import match_channels
from moodwave_edge.signals.source import Chunk, Source


class Predictor:
    """One model on one source, from `start_s` into it."""

    def __init__(
        self,
        model: Model,
        source: Source,
        renames: Mapping[str, str],
        classifier: Classifier | None = None,
        start_s: float = 0,
    ) -> None:
        self.model, self._start_s = model, start_s
        self._columns = match_channels(model.channels, source.channels, renames, source.name.replace("The ", "the ", 1))
        self._classifier = classifier or Classifier(model.classifier)
        self._stream = FeatureStream(model.pipeline, model.rate_hz, source.rate_hz)
        self.lookahead = self._stream.lookahead
        self._extras: Mapping[str, int | None] = {}
        self._codes: dict[float, str] = {}
        self._has_read = False

    def push(self, chunk: Chunk) -> list[Reading]:
        for marker in chunk.markers if self.model.follows_markers else ():
            if marker.is_a_stimulus and marker.t >= self._start_s:
                self._codes.setdefault(self._stream.mark(marker.t - self._start_s), marker.code)
        if not len(chunk.samples_uv):
            return []
        chunk, self._extras = chunk.of_channels(self._columns), chunk.extras
        return self._readings(self._stream.push(chunk.samples_uv, chunk.no_contact))

    def finish(self, seconds: float | None = None) -> list[Reading]:
        """At the end of the signal. A window that ends after `seconds` is left out."""
        readings = [one for one in self._readings(self._stream.finish()) if seconds is None or one.t <= seconds]
        if not self._has_read and self.model.follows_markers:
            warn("There is no reading: this model gives one after each marker, and none came.")
        elif not self._has_read:
            warn(f"There is no reading: one needs {self.model.pipeline['window'] / self.model.rate_hz:g} s of signal.")
        return readings

    def _readings(self, windows: list[Window]) -> list[Reading]:
        readings, labels = [], self.model.labels
        for t, quality, features in windows:
            label = p = None
            if features is not None:
                chosen, probabilities = self._classifier.classify(features)
                label, p = labels[chosen], {name: round(x, 4) for name, x in zip(labels, probabilities, strict=True)}
            extras = {**self._extras, "marker": self._codes.pop(t)} if t in self._codes else self._extras
            readings.append(Reading(round(self._start_s + t, 6), label, p, quality, extras))
        if windows:
            # A marker that came too late has no window.
            self._has_read, self._codes = True, {t: code for t, code in self._codes.items() if t > windows[-1].t}
        return readings
