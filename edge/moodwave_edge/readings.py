"""From a source to readings. `predict` and `run` both go through here, so they cannot disagree."""

import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from moodwave_edge.channels import match_channels
from moodwave_edge.engine.classifier import Classifier
from moodwave_edge.engine.stream import FeatureStream
from moodwave_edge.errors import warn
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
    extras: Mapping[str, int | None] = field(default_factory=dict)
    """What the headset itself reports, such as attention."""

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
    stream = FeatureStream(model.pipeline, model.rate_hz, source.rate_hz)
    classifier = classifier or Classifier(model.classifier)
    wanted = None if seconds is None else math.ceil(round(seconds * source.rate_hz, 6))
    taken, silent = 0, True

    for block in source.blocks():
        samples_uv = block.samples_uv if wanted is None else block.samples_uv[: wanted - taken]
        no_contact = None if block.no_contact is None else block.no_contact[columns]
        for window in stream.push(samples_uv[:, columns], no_contact):
            label = p = None
            if window.features is not None:
                chosen, probabilities = classifier.classify(window.features)
                label = model.labels[chosen]
                p = {name: round(value, 4) for name, value in zip(model.labels, probabilities, strict=True)}
            silent = False
            yield Reading(round(window.t, 6), label, p, window.quality, block.extras)
        taken += len(samples_uv)
        if taken == wanted:
            break
    if silent:
        window_s = model.pipeline["window"] / model.rate_hz
        warn(f"There is no reading: one needs {window_s:g} s, and {source.name} gave {taken / source.rate_hz:.3g} s.")
