"""Feature families: what each adds, for one channel, to the engine's feature list and tables."""

import math
from collections.abc import Callable
from typing import NamedTuple

from moodwave.design.fawt import default_levels, design_potential, fawt_masks
from moodwave.recipes import Recipe
from moodwave_edge.engine import native
from moodwave_edge.engine.native import Design
from moodwave_edge.engine.signals import BANDS


class Feature(NamedTuple):
    name: str
    kind: int
    band: int


class Family(NamedTuple):
    features: list[Feature]
    tables: Design
    """Its part of an `mw_extractor`."""


def _fawt_potential(recipe: Recipe, rate_hz: int, window_samples: int) -> Family:
    masks = fawt_masks(window_samples, recipe.levels or default_levels(rate_hz), recipe.quality)
    return Family(
        [Feature(f"ip{band + 1:02}", native.lib.MW_FAWT_POTENTIAL, band) for band in range(len(masks))],
        {"fawt": {"masks": masks.astype("<f4").tobytes()}, "potential": design_potential(recipe.sigma_uv)},
    )


def _band_summary(recipe: Recipe, rate_hz: int, window_samples: int) -> Family:
    measures = {"rms_uv": native.lib.MW_BAND_RMS, "peak_hz": native.lib.MW_BAND_PEAK}
    return Family(
        [Feature(f"{band}_{name}", kind, index) for index, band in enumerate(BANDS) for name, kind in measures.items()],
        {"bands": design_bands(rate_hz)},
    )


FAMILIES: dict[str, Callable[[Recipe, int, int], Family]] = {
    "fawt-potential": _fawt_potential,
    "band-summary": _band_summary,
}


def design_bands(rate_hz: float) -> Design:
    """An `mw_bands`. Gamma is the octave nearest to 32-64 Hz."""
    return {"gamma_level": max(1, round(math.log2(rate_hz / 64)))}


def band_edges_hz(rate_hz: float) -> dict[str, tuple[float, float]]:
    """The octaves that the bands really cover at this rate."""
    top_hz = rate_hz / 2 ** design_bands(rate_hz)["gamma_level"]
    edges = [0.0, *(top_hz / 2**octaves for octaves in reversed(range(len(BANDS))))]
    return {band: (edges[index], edges[index + 1]) for index, band in enumerate(BANDS)}
