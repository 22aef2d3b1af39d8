"""A recipe, made concrete for some channels at some rate."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from moodwave.design.families import FAMILIES
from moodwave.design.filters import design_cascade, filter_sections
from moodwave.recipes import Recipe
from moodwave_edge.engine.native import Design, DesignError
from moodwave_edge.engine.samples import LIMIT_UV, to_q12
from moodwave_edge.engine.stream import FeatureStream
from moodwave_edge.errors import MoodwaveError
from moodwave_edge.limits import LOWEST_WAVEFORM_HZ, too_slow

_STUCK_S, _PLATEAU_S = 0.25, 0.012
_PLATEAU_UV, _FLAT_UV = 100.0, 2.0
_RAILS_UV = {
    "MindWave": (-450.0, 449.780),
    "Muse": (-1000.0, 999.512),
    "ADS1299 at gain 24": (-187500.0, 187500.0),
    "the engine": (-LIMIT_UV, LIMIT_UV),
}


@dataclass(frozen=True)
class Pipeline:
    channels: tuple[str, ...]
    rate_hz: int
    feature_names: tuple[str, ...]
    design: Design
    """An `mw_pipeline`."""

    def stream(self, source_rate_hz: float) -> FeatureStream:
        try:
            return FeatureStream(self.design, self.rate_hz, source_rate_hz)
        except DesignError as error:
            raise MoodwaveError(f"The engine cannot run this recipe: {error}. Try fewer --channels.") from error


def working_rate(recipe: Recipe, source_rate_hz: float, name: str) -> int:
    """The model's rate: the recording's own, as a whole number, unless that is needlessly high."""
    if source_rate_hz < LOWEST_WAVEFORM_HZ:
        raise MoodwaveError(too_slow(name, source_rate_hz))
    return round(source_rate_hz / math.ceil(source_rate_hz / recipe.highest_rate_hz))


def design_pipeline(recipe: Recipe, channels: Sequence[str], rate_hz: int) -> Pipeline:
    window = round(recipe.window_s * rate_hz)
    families = [FAMILIES[name](recipe, rate_hz, window) for name in recipe.features]
    listed = [(index, feature) for index in range(len(channels)) for family in families for feature in family.features]
    extractor: dict[str, Any] = {
        "features": np.array([(feature.kind, index, feature.band) for index, feature in listed], "<u2").tobytes(),
        "bin_hz": rate_hz / window,
        "fft": design_fft(window),
    }
    for family in families:
        extractor.update(family.tables)
    design = {
        "channels": len(channels),
        "window": window,
        "hop": round(recipe.hop_s * rate_hz),
        "smoothing": recipe.smoothing,
        "filter": design_filter(recipe, rate_hz),
        "gate": _design_gate(recipe, rate_hz),
        "extractor": extractor,
    }
    # The user's text goes last, so that a spreadsheet never takes a name for a formula.
    names = tuple(f"{feature.name}_{channels[index]}" for index, feature in listed)
    return Pipeline(tuple(channels), rate_hz, names, design)


def design_filter(recipe: Recipe, rate_hz: int) -> Design:
    return design_cascade(filter_sections(rate_hz, recipe.high_pass_hz, recipe.low_pass_hz, recipe.mains_hz))


def design_fft(length: int) -> Design:
    """An `mw_fft`. The rounding makes zeros exact."""
    twiddles = np.exp(-2j * np.pi * np.arange(length) / length)
    return {"twiddles": (np.round(twiddles, 12) + 0j).astype("<c8").tobytes()}


def _design_gate(recipe: Recipe, rate_hz: int) -> Design:
    plateau_q12, min_swing_q12, max_swing_q12 = to_q12([_PLATEAU_UV, _FLAT_UV, recipe.artefact_uv]).tolist()
    return {
        "enabled": int(recipe.gate),
        "stuck_samples": round(_STUCK_S * rate_hz),
        "plateau_samples": round(_PLATEAU_S * rate_hz),
        "plateau_q12": plateau_q12,
        "min_swing_q12": min_swing_q12,
        "max_swing_q12": max_swing_q12,
        "rails_q12": to_q12(list(_RAILS_UV.values())).astype("<i4").tobytes(),
    }
