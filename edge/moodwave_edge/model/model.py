"""A trained model in memory."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from moodwave_edge.engine.native import Design


@dataclass(frozen=True)
class Model:
    """Everything that turns samples into readings: the feature pipeline, the classifier and the labels.

    `channels`, `rate_hz`, `labels`, `recipe` and `score` are public. The other fields are internal.
    """

    channels: tuple[str, ...]
    rate_hz: int
    labels: tuple[str, ...]
    recipe: Mapping[str, Any]
    score: Mapping[str, Any]
    feature_names: tuple[str, ...] = field(repr=False)
    libraries: Mapping[str, str] = field(repr=False)
    pipeline: Design = field(repr=False)
    classifier: Design = field(repr=False)
    code: str | None = field(repr=False)
    """m2cgen's C, or None for a model too large to compile."""
    vectors: Mapping[str, bytes] = field(repr=False)
    """Synthetic inputs, and the bits that they must give."""

    @property
    def takes_band_powers(self) -> bool:
        """Whether its input is a MindWave's own band powers, once a second, and not a waveform."""
        return self.rate_hz == 1

    @property
    def follows_markers(self) -> bool:
        """Whether it gives a reading after each marker, and not every second or so."""
        return not self.pipeline.get("hop")
