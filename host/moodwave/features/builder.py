"""Builds the design of a feature extractor. Each feature family adds its features, and the tables that they need."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from moodwave.recipes.recipe import Recipe
from moodwave_edge.engine.native import Design

BandsHz = dict[str, tuple[float, float]]
"""The lowest and highest frequency of each band, by its name."""


class Feature(NamedTuple):
    """One column of features. The first four fields are an `mw_feature`, which csrc/feature_list.h explains."""

    kind: int
    channel: int
    band: int
    other: int
    measure: str
    """Its name without the channels, such as `alpha_power`."""
    channels: tuple[int, ...]
    """The one or two that it is named after."""
    family: str = ""


class ExtractorBuilder:
    def __init__(self, recipe: Recipe, channels: Sequence[str], rate_hz: int) -> None:
        self.recipe = recipe
        self.settings = recipe.family_settings
        self.channels = channels
        self.rate_hz = rate_hz
        self.window_samples = round(recipe.windows.window_s * rate_hz)
        self.samples_before_marker = round(recipe.windows.before_s * rate_hz)
        self.welch_samples = min(self.window_samples, round(self.settings.welch_segment_s * rate_hz))
        """The length of each segment of Welch's method."""
        self._fields: dict[str, Any] = {}
        self._span_indices: dict[tuple[int, int], int] = {}
        self._spectrum_bins = 0

    def require(self, **fields: object) -> None:
        """Sets fields of the `mw_extractor`."""
        self._fields |= fields

    def on_each_channel(self, kind: int, bands: dict[str, int], other: int = 0) -> list[Feature]:
        """A feature for each channel and measure. `bands` maps each measure's name to its `band`."""
        return [
            Feature(kind, channel, band, other, measure, (channel,))
            for channel in range(len(self.channels))
            for measure, band in bands.items()
        ]

    def add_span(self, first: int, end: int) -> int:
        """Lists a range of samples or of spectrum bins for the engine, and returns its index."""
        return self._span_indices.setdefault((first, end), len(self._span_indices))

    def add_spectrum_bins(self, bands_hz: BandsHz) -> dict[str, tuple[int, int]]:
        """The first bin and the end of each band.

        A band takes in both its edges, and is left out if it lies above half the rate.
        """
        bins_per_hz = self.welch_samples / self.rate_hz
        nyquist_bin = (self.welch_samples + 1) // 2
        bins = {}
        for name, (low_hz, high_hz) in bands_hz.items():
            first = max(1, math.ceil((low_hz - 0.5) * bins_per_hz))
            end = min(math.ceil((high_hz + 0.5) * bins_per_hz), nyquist_bin)
            if first < end:
                bins[name] = (first, end)
                self._spectrum_bins = max(self._spectrum_bins, end)
        return bins

    def add_bands(self, bands_hz: BandsHz, name_format: str = "{}") -> dict[str, int]:
        """The index of each band's span of bins, by the name of its measure."""
        bins = self.add_spectrum_bins(bands_hz)
        return {name_format.format(name): self.add_span(first, end) for name, (first, end) in bins.items()}

    def build(self) -> dict[str, Any]:
        """An `mw_extractor`, without its list of features."""
        design = {"bin_hz": self.rate_hz / self.window_samples, **self._fields}
        if self._span_indices:
            design["spans"] = np.array(list(self._span_indices), "<u4").tobytes()
        if self._spectrum_bins:
            design["spectrum"] = _design_spectrum(self.welch_samples, self._spectrum_bins)
        return design


def _design_spectrum(segment_samples: int, bins: int) -> Design:
    """An `mw_spectrum`. Its Hann taper is scaled so that the bins add up to the signal's power."""
    hann = np.sin(np.pi * np.arange(segment_samples) / segment_samples) ** 2
    gain = math.sqrt(2 / segment_samples / math.fsum(hann**2))
    taper = np.round(hann * gain, 12)
    return {"fft": design_fft(segment_samples), "taper": taper.astype("<f4").tobytes(), "bins": bins}


def design_fft(length: int) -> Design:
    """An `mw_fft`."""
    twiddles = np.exp(-2j * np.pi * np.arange(length) / length)
    # Rounding makes the zeros exact, and adding zero makes them positive.
    return {"twiddles": (np.round(twiddles, 12) + 0j).astype("<c8").tobytes()}
