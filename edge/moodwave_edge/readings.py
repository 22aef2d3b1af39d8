"""From a source to readings. `predict` and `run` both go through here, so they cannot disagree."""

import json
import math
import sys
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from moodwave_edge.channels import match_channels
from moodwave_edge.engine.classifier import Classifier
from moodwave_edge.engine.stream import FeatureStream, Window
from moodwave_edge.errors import MoodwaveError, warn
from moodwave_edge.model.model import Model
from moodwave_edge.sources.source import Source


@dataclass(frozen=True)
class Reading:
    t: float
    """The window's end, in seconds from the first sample."""
    label: str | None
    p: Mapping[str, float] | None
    quality: str
    """`good`, or why there is no label: `gap`, `no-contact`, `clipped`, `flat` or `artefact`."""
    extras: Mapping[str, int | str | None] = field(default_factory=dict)
    """What the headset itself reports, such as attention; and for an event-related model, the `marker`."""

    def to_json(self) -> str:
        return json.dumps({"t": self.t, "label": self.label, "p": self.p, "quality": self.quality, **self.extras})


def classify_source(
    model: Model,
    source: Source,
    *,
    renames: Mapping[str, str] | None = None,
    seconds: float | None = None,
    classifier: Classifier | None = None,
) -> Iterator[Reading]:
    """A reading for each window, until the source ends or has given `seconds` of signal."""
    columns = match_channels(model.channels, source.channels, renames or {}, source.name)
    classifier, silent = classifier or Classifier(model.classifier), True
    for window, extras in _windows(model, source, columns, seconds):
        label = p = None
        if window.features is not None:
            chosen, probabilities = classifier.classify(window.features)
            label = model.labels[chosen]
            p = {name: round(value, 4) for name, value in zip(model.labels, probabilities, strict=True)}
        silent = False
        yield Reading(round(window.t, 6), label, p, window.quality, extras)
    if silent and model.follows_markers:
        warn("There is no reading: this model gives one after each marker, and none came.")
    elif silent:
        warn(f"There is no reading: one needs {model.pipeline['window'] / model.rate_hz:g} s of signal.")


def _windows(
    model: Model, source: Source, columns: list[int], seconds: float | None
) -> Iterator[tuple[Window, Mapping[str, int | str | None]]]:
    stream = FeatureStream(model.pipeline, model.rate_hz, source.rate_hz)
    wanted = sys.maxsize if seconds is None else math.ceil(round(seconds * source.rate_hz, 6))
    extras: Mapping[str, int | None] = {}
    taken, failure = 0, None
    codes: dict[float, str] = {}

    def described(windows: list[Window]) -> Iterator[tuple[Window, Mapping[str, int | str | None]]]:
        for window in windows:
            yield window, {**extras, "marker": codes.pop(window.t)} if window.t in codes else extras

    try:
        for block in source.blocks():
            # With its lookahead, the last window is the one that a longer run would give.
            samples_uv, extras = block.samples_uv[: wanted + stream.lookahead - taken, columns], block.extras
            no_contact = None if block.no_contact is None else block.no_contact[: len(samples_uv), columns]
            for marker in block.markers if model.follows_markers else ():
                if marker.is_a_stimulus:
                    codes.setdefault(stream.mark(marker.t), marker.code)
            yield from described(stream.push(samples_uv, no_contact))
            taken += len(samples_uv)
            if taken == wanted + stream.lookahead:
                return
    except MoodwaveError as error:
        failure = error
    yield from described([window for window in stream.finish() if seconds is None or window.t <= seconds])
    if failure and taken < wanted:
        raise failure
