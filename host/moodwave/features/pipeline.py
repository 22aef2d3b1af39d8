"""A pipeline: what the engine needs to run a recipe on given channels at a given rate."""

import math
from collections.abc import Iterable, Mapping, Sequence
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
from moodwave_edge.formats.limits import MIN_WAVEFORM_HZ, low_rate_message
from moodwave_edge.strings import listing

FEATURE_BYTES = 8
"""The size of an `mw_feature`."""
_MAX_OWN_RATE_HZ = 512
_STUCK_S = 0.25  # one value for this long is a stuck signal
_PLATEAU_S, _PLATEAU_UV = 0.012, 100.0  # one value for this long, this far from the mean, is clipping
_MIN_SWING_UV = 2.0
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
    def follows_markers(self) -> bool:
        return not self.design["hop"]

    @property
    def may_ignore_channels(self) -> bool:
        return "max_ignored" in self.design["gate"]

    @property
    def window_s(self) -> float:
        return float(self.design["window"] / self.rate_hz)

    @property
    def feature_names(self) -> tuple[str, ...]:
        return tuple(map(self._name_of, self.features))

    def _name_of(self, feature: Feature) -> str:
        """The user's text goes last, so that a spreadsheet never takes a name for a formula."""
        channels = [self.channels[index] for index in feature.channels]
        return "_".join([feature.measure, *channels])

    def keeping(self, columns: Iterable[int]) -> "Pipeline":
        """A pipeline that computes only these features, to the same bits."""
        features = tuple(self.features[column] for column in columns)
        structs = [(feature.kind, feature.channel, feature.band, feature.other) for feature in features]
        extractor = {**self.design["extractor"], "features": np.array(structs, "<u2").tobytes()}
        return replace(self, features=features, design={**self.design, "extractor": extractor})

    def stream(self, source_rate_hz: float) -> FeatureStream:
        try:
            return FeatureStream(self.design, self.rate_hz, source_rate_hz)
        except DesignError as error:
            raise MoodwaveError(
                f"The engine cannot run this recipe: {error}. Change its window_s, or choose fewer --channels."
            ) from error


def table_bytes(design: object) -> int:
    """The size of the tables in a design, or in one of its fields."""
    if isinstance(design, Mapping):
        return sum(map(table_bytes, design.values()))
    return len(design) if isinstance(design, bytes) else 0


def working_rate(recipe: Recipe, source_rate_hz: float, name: str) -> int:
    """The model's rate: the recipe's, or else the recording's own, as a whole number and not needlessly high."""
    if recipe.takes_band_powers:
        return 1
    if source_rate_hz < MIN_WAVEFORM_HZ:
        raise MoodwaveError(low_rate_message(name, source_rate_hz))
    max_rate_hz = recipe.filters.rate_hz
    if 0 < max_rate_hz < MIN_WAVEFORM_HZ:
        raise MoodwaveError(f"rate_hz is too low. Set it to at least {MIN_WAVEFORM_HZ}, or to 0 for the file's own.")
    if max_rate_hz:
        return min(max_rate_hz, round(source_rate_hz))
    divisor = math.ceil(source_rate_hz / _MAX_OWN_RATE_HZ)
    return round(source_rate_hz / divisor)


def design_pipeline(recipe: Recipe, channels: Sequence[str], rate_hz: int) -> Pipeline:
    _check_recipe(recipe)
    builder = ExtractorBuilder(recipe, channels, rate_hz)
    features = []
    for family in recipe.features.families:
        features += [feature._replace(family=family) for feature in FAMILIES[family](builder)]
    # The engine shares its work between neighbours of one channel.
    features.sort(key=lambda feature: (len(feature.channels), feature.channel))

    design = {
        "channels": len(channels),
        "window": builder.window_samples,
        "hop": 0 if recipe.follows_markers else round(recipe.windows.hop_s * rate_hz),
        "lead": builder.samples_before_marker,
        "smoothing": recipe.windows.smoothing,
        "filter": {} if recipe.takes_band_powers else design_filter(recipe, rate_hz),
        "gate": _design_gate(recipe, rate_hz, len(channels)),
        "extractor": builder.build(),
    }
    pipeline = Pipeline(tuple(channels), rate_hz, tuple(features), design)
    pipeline = pipeline.keeping(wanted_columns(features, recipe))
    pipeline.stream(rate_hz)  # refuses now what the engine would refuse later
    return pipeline


def _check_recipe(recipe: Recipe) -> None:
    families, windows, filters = recipe.features.families, recipe.windows, recipe.filters
    for family in families:
        if family not in FAMILIES:
            raise MoodwaveError(f"There is no family of features {family!r}. Choose from {', '.join(FAMILIES)}.")
    if filters.high_pass_hz >= filters.low_pass_hz or windows.before_s >= windows.window_s:
        raise MoodwaveError("The recipe leaves no signal. Set high_pass_hz below low_pass_hz, before_s below window_s.")
    if recipe.takes_band_powers and (len(families) > 1 or windows.window_s < 1 or windows.hop_s < 1):
        raise MoodwaveError("Band powers come once a second and alone. Leave the features and the window as they are.")


def wanted_columns(features: Sequence[Feature], recipe: Recipe) -> list[int]:
    """The indices of the features that are of the recipe's families, and that its `only` matches."""
    families, only = recipe.features.families, recipe.features.only

    def is_wanted(feature: Feature) -> bool:
        is_named = not only or any(fnmatchcase(feature.measure, pattern) for pattern in only)
        return is_named and feature.family in families

    columns = [column for column, feature in enumerate(features) if is_wanted(feature)]
    if not columns:
        measures = list(dict.fromkeys(feature.measure for feature in features))
        remedy = "Add channels, or choose others."
        if only and measures:
            remedy = f"Set `only` to some of {listing(measures, 12)}."
        raise MoodwaveError(f"No feature of {', '.join(families)} is left for these channels. {remedy}")
    return columns


def design_filter(recipe: Recipe, rate_hz: int) -> Design:
    """An `mw_cascade`."""
    filters = recipe.filters
    return design_cascade(filter_sections(rate_hz, filters.high_pass_hz, filters.low_pass_hz, filters.mains_hz))


def _design_gate(recipe: Recipe, rate_hz: int, channel_count: int) -> Design:
    """An `mw_gate`."""
    plateau_q12, min_swing_q12, max_swing_q12 = to_q12([_PLATEAU_UV, _MIN_SWING_UV, recipe.gate.artefact_uv]).tolist()
    is_enabled = recipe.gate.enabled and not recipe.takes_band_powers
    gate = {
        "enabled": int(is_enabled),
        "stuck_samples": round(_STUCK_S * rate_hz),
        "plateau_samples": round(_PLATEAU_S * rate_hz),
        "plateau_q12": plateau_q12,
        "min_swing_q12": min_swing_q12,
        "max_swing_q12": max_swing_q12,
        "rails_q12": to_q12(list(_RAILS_UV.values())).astype("<i4").tobytes(),
    }
    if is_enabled and recipe.gate.ignore_channels and channel_count > 1:
        gate["max_ignored"] = channel_count // 2
    return gate
