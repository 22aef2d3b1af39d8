"""A recipe, made concrete for some channels at some rate."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase

import numpy as np

from moodwave.features.builder import ExtractorBuilder, Feature
from moodwave.features.families import FAMILIES
from moodwave.features.filters import design_cascade, filter_sections
from moodwave.recipes.recipe import Recipe
from moodwave_edge.engine.native import Design, DesignError
from moodwave_edge.engine.samples import LIMIT_UV, to_q12
from moodwave_edge.engine.stream import FeatureStream
from moodwave_edge.errors import MoodwaveError
from moodwave_edge.formats.limits import LOWEST_WAVEFORM_HZ, low_rate_message
from moodwave_edge.strings import listing

_HIGHEST_OWN_RATE_HZ = 512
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
    features: tuple[Feature, ...]
    design: Design
    """An `mw_pipeline`."""

    @property
    def feature_names(self) -> tuple[str, ...]:
        """The user's text goes last, so that a spreadsheet never takes a name for a formula."""
        return tuple("_".join([f.measure, *(self.channels[index] for index in f.channels)]) for f in self.features)

    def keeping(self, columns: Iterable[int]) -> "Pipeline":
        """One that computes only these features, to the same bits."""
        features = tuple(self.features[column] for column in columns)
        listed = np.array([feature[:4] for feature in features], "<u2").tobytes()
        design = {**self.design, "extractor": {**self.design["extractor"], "features": listed}}
        return replace(self, features=features, design=design)

    def stream(self, source_rate_hz: float) -> FeatureStream:
        try:
            return FeatureStream(self.design, self.rate_hz, source_rate_hz)
        except DesignError as error:
            raise MoodwaveError(
                f"The engine cannot run this recipe: {error}. Change its window_s, or choose fewer --channels."
            ) from error


def working_rate(recipe: Recipe, source_rate_hz: float, name: str) -> int:
    """The model's rate: the recipe's, or else the recording's own, as a whole number and not needlessly high."""
    if recipe.takes_band_powers:
        return 1
    if source_rate_hz < LOWEST_WAVEFORM_HZ:
        raise MoodwaveError(low_rate_message(name, source_rate_hz))
    if 0 < recipe.rate_hz < LOWEST_WAVEFORM_HZ:
        raise MoodwaveError(f"rate_hz is too low. Set it to at least {LOWEST_WAVEFORM_HZ}, or to 0 for the file's own.")
    if recipe.rate_hz:
        return min(recipe.rate_hz, round(source_rate_hz))
    return round(source_rate_hz / math.ceil(source_rate_hz / _HIGHEST_OWN_RATE_HZ))


def design_pipeline(recipe: Recipe, channels: Sequence[str], rate_hz: int) -> Pipeline:
    if unknown := [name for name in recipe.features if name not in FAMILIES]:
        raise MoodwaveError(f"There is no family of features {unknown[0]!r}. Choose from {', '.join(FAMILIES)}.")
    if recipe.high_pass_hz >= recipe.low_pass_hz or recipe.before_s >= recipe.window_s:
        raise MoodwaveError("The recipe leaves no signal. Set high_pass_hz below low_pass_hz, before_s below window_s.")
    if recipe.takes_band_powers and (len(recipe.features) > 1 or min(recipe.window_s, recipe.hop_s) < 1):
        raise MoodwaveError("Band powers come once a second and alone. Leave the features and the window as they are.")
    builder = ExtractorBuilder(recipe, channels, rate_hz)
    listed = [feature._replace(family=name) for name in recipe.features for feature in FAMILIES[name](builder)]
    listed.sort(key=lambda feature: (len(feature.channels), feature.channel))  # so that neighbours share their work
    design = {
        "channels": len(channels),
        "window": builder.window,
        "hop": 0 if recipe.timing == "markers" else round(recipe.hop_s * rate_hz),
        "lead": builder.lead,
        "smoothing": recipe.smoothing,
        "filter": {} if recipe.takes_band_powers else design_filter(recipe, rate_hz),
        "gate": _design_gate(recipe, rate_hz),
        "extractor": builder.tables(),
    }
    pipeline = Pipeline(tuple(channels), rate_hz, tuple(listed), design).keeping(columns_of(listed, recipe))
    pipeline.stream(rate_hz)  # refuses now what the engine would refuse later
    return pipeline


def columns_of(features: Sequence[Feature], recipe: Recipe) -> list[int]:
    """Those that are of the recipe's families, and that its `only` names."""
    columns = [
        column
        for column, feature in enumerate(features)
        if feature.family in recipe.features and any(fnmatchcase(feature.measure, p) for p in recipe.only or "*")
    ]
    if not columns:
        there = listing(list(dict.fromkeys(feature.measure for feature in features)), 12)
        remedy = f"Set `only` to some of {there}." if recipe.only and there else "Add channels, or choose others."
        raise MoodwaveError(f"No feature of {', '.join(recipe.features)} is left for these channels. {remedy}")
    return columns


def design_filter(recipe: Recipe, rate_hz: int) -> Design:
    return design_cascade(filter_sections(rate_hz, recipe.high_pass_hz, recipe.low_pass_hz, recipe.mains_hz))


def _design_gate(recipe: Recipe, rate_hz: int) -> Design:
    plateau_q12, min_swing_q12, max_swing_q12 = to_q12([_PLATEAU_UV, _FLAT_UV, recipe.artefact_uv]).tolist()
    return {
        "enabled": int(recipe.gate and not recipe.takes_band_powers),
        "stuck_samples": round(_STUCK_S * rate_hz),
        "plateau_samples": round(_PLATEAU_S * rate_hz),
        "plateau_q12": plateau_q12,
        "min_swing_q12": min_swing_q12,
        "max_swing_q12": max_swing_q12,
        "rails_q12": to_q12(list(_RAILS_UV.values())).astype("<i4").tobytes(),
    }
