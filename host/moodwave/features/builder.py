"""An extractor in the making, to which each feature family adds its features and tables."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from moodwave.recipes.recipe import Recipe
from moodwave_edge.engine.native import Design


class Feature(NamedTuple):
    """The first four fields are an `mw_feature`."""

    kind: int
    channel: int
    band: int
    other: int
    measure: str
    channels: tuple[int, ...]
    """The one or two that it is named after."""
    family: str = ""


class ExtractorBuilder:
    def __init__(self, recipe: Recipe, channels: Sequence[str], rate_hz: int) -> None:
        self.recipe, self.channels, self.rate_hz = recipe, channels, rate_hz
        self.window, self.lead = round(recipe.window_s * rate_hz), round(recipe.before_s * rate_hz)
        self.segment = min(self.window, round(recipe.segment_s * rate_hz))
        self._tables: dict[str, Any] = {}
        self._spans: dict[tuple[int, int], int] = {}
        self._bins = 0

    def need(self, **tables: object) -> None:
        self._tables |= tables

    def on_each_channel(self, kind: int, measures: dict[str, int], other: int = 0) -> list[Feature]:
        """`measures` maps each name to its `band`."""
        return [
            Feature(kind, channel, band, other, name, (channel,))
            for channel in range(len(self.channels))
            for name, band in measures.items()
        ]

    def span(self, first: int, end: int) -> int:
        return self._spans.setdefault((first, end), len(self._spans))

    def bins(self, bands_hz: dict[str, tuple[float, float]]) -> dict[str, tuple[int, int]]:
        """Of the spectrum. A band takes in both its edges, and is left out if it lies above half the rate."""
        found, per_hz = {}, self.segment / self.rate_hz
        for name, (low_hz, high_hz) in bands_hz.items():
            first = max(1, math.ceil((low_hz - 0.5) * per_hz))
            end = min(math.ceil((high_hz + 0.5) * per_hz), (self.segment + 1) // 2)
            if first < end:
                found[name], self._bins = (first, end), max(self._bins, end)
        return found

    def bands(self, bands_hz: dict[str, tuple[float, float]], form: str) -> dict[str, int]:
        return {form.format(name): self.span(*bins) for name, bins in self.bins(bands_hz).items()}

    def tables(self) -> dict[str, Any]:
        tables = {"bin_hz": self.rate_hz / self.window, **self._tables}
        if self._spans:
            tables["spans"] = np.array(list(self._spans), "<u4").tobytes()
        if self._bins:
            taper = np.sin(np.pi * np.arange(self.segment) / self.segment) ** 2
            taper = np.round(taper * math.sqrt(2 / self.segment / math.fsum(taper**2)), 12)
            tables["spectrum"] = {
                "fft": design_fft(self.segment),
                "taper": taper.astype("<f4").tobytes(),
                "bins": self._bins,
            }
        return tables


def design_fft(length: int) -> Design:
    """An `mw_fft`. The rounding makes zeros exact."""
    twiddles = np.exp(-2j * np.pi * np.arange(length) / length)
    return {"twiddles": (np.round(twiddles, 12) + 0j).astype("<c8").tobytes()}
