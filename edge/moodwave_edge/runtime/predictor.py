"""From chunks of samples to readings. `predict` and `run` both go through here, so they cannot disagree."""

from collections.abc import Mapping, Sequence

from moodwave_edge.engine.classifier import Classifier
from moodwave_edge.engine.stream import FeatureStream, Window
from moodwave_edge.errors import warn
from moodwave_edge.model.model import Model
from moodwave_edge.model.reading import Reading
from moodwave_edge.signals.channels import match_channels
from moodwave_edge.signals.recording import Marker
from moodwave_edge.signals.source import Chunk, Source


class Predictor:
    """Runs one model on one source's chunks, the first of which begins `start_s` seconds into the source.

    `channel_map` has the source's name for each channel of the model that it names differently. Without a
    `classifier`, the model's is evaluated from its tables.
    """

    def __init__(
        self,
        model: Model,
        source: Source,
        channel_map: Mapping[str, str],
        classifier: Classifier | None = None,
        start_s: float = 0,
    ) -> None:
        self.model = model
        self._start_s = start_s
        name_in_a_sentence = source.name.replace("The ", "the ", 1)
        self._columns = match_channels(model.channels, source.channels, channel_map, name_in_a_sentence)
        self._classifier = classifier or Classifier(model.classifier)
        self._stream = FeatureStream(model.pipeline, model.rate_hz, source.rate_hz)
        self.lookahead = self._stream.lookahead
        """How many samples past a window's end the resampler needs to finish that window."""
        self._extras: Mapping[str, int | None] = {}
        self._marker_codes: dict[float, str] = {}  # by the end of the marker's window, in the stream's seconds
        self._has_given_reading = False

    def push(self, chunk: Chunk) -> list[Reading]:
        """Return a reading for each window that this chunk completes."""
        if self.model.follows_markers:
            self._request_windows(chunk.markers)
        if not len(chunk.samples_uv):
            return []
        self._extras = chunk.extras
        chunk = chunk.of_channels(self._columns)
        return self._readings(self._stream.push(chunk.samples_uv, chunk.no_contact))

    def finish(self, seconds: float | None = None) -> list[Reading]:
        """Return the readings still to come at the end of the signal, except any that ends after `seconds`."""
        readings = self._readings(self._stream.finish())
        if seconds is not None:
            readings = [reading for reading in readings if reading.t <= seconds]
        if not self._has_given_reading:
            if self.model.follows_markers:
                warn("There is no reading: this model gives one after each marker, and none came.")
            else:
                window_s = self.model.pipeline["window"] / self.model.rate_hz
                warn(f"There is no reading: one needs {window_s:g} s of signal.")
        return readings

    def _request_windows(self, markers: Sequence[Marker]) -> None:
        for marker in markers:
            if marker.is_a_stimulus and marker.t >= self._start_s:
                window_end_s = self._stream.mark(marker.t - self._start_s)
                self._marker_codes.setdefault(window_end_s, marker.code)

    def _readings(self, windows: list[Window]) -> list[Reading]:
        if not windows:
            return []
        readings = [self._reading(window) for window in windows]
        self._has_given_reading = True
        # A marker that came too late has no window, and its code would stay for ever.
        self._marker_codes = {t: code for t, code in self._marker_codes.items() if t > windows[-1].t}
        return readings

    def _reading(self, window: Window) -> Reading:
        label = None
        p = None
        if window.features is not None:
            labels = self.model.labels
            chosen, probabilities = self._classifier.classify(window.features)
            label = labels[chosen]
            p = {name: round(probability, 4) for name, probability in zip(labels, probabilities, strict=True)}
        extras: Mapping[str, int | str | None] = self._extras
        if window.t in self._marker_codes:
            extras = {**extras, "marker": self._marker_codes.pop(window.t)}
        ignored = tuple(self.model.channels[index] for index in window.ignored)
        return Reading(round(self._start_s + window.t, 6), label, p, window.quality, extras, ignored)
