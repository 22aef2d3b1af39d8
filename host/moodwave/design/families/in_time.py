"""Features of a window's samples as they stand."""

import numpy as np
from scipy import signal

from moodwave.design.draft import Draft, Feature
from moodwave_edge.engine.native import lib

_CROSSING_BAND_HZ = (8, 30)
_LARGEST_CLEAN_SWING_UV = 150  # a laboratory's threshold


def statistics(draft: Draft) -> list[Feature]:
    differences = [f"{kind}difference_{lag}" for kind in ("", "relative_") for lag in (1, 2)]
    return _statistics(draft, "mean_square", "mean", "deviation", *differences)


def hjorth(draft: Draft) -> list[Feature]:
    return _statistics(draft, "mobility", "complexity")


def stationarity(draft: Draft) -> list[Feature]:
    return _statistics(draft, "non_stationarity")


def _statistics(draft: Draft, *names: str) -> list[Feature]:
    draft.need(segments=draft.recipe.stationarity_segments)
    return draft.on_each_channel(lib.MW_STATISTIC, {name: getattr(lib, f"MW_{name.upper()}") for name in names})


def fractal(draft: Draft) -> list[Feature]:
    return draft.on_each_channel(lib.MW_FRACTAL_DIMENSION, {"fractal_dimension": draft.recipe.fractal_steps})


def crossings(draft: Draft) -> list[Feature]:
    if draft.rate_hz <= 2 * _CROSSING_BAND_HZ[1]:
        return []
    sections = signal.butter(lib.MW_CROSSING_SECTIONS, _CROSSING_BAND_HZ, "bandpass", fs=draft.rate_hz, output="sos")
    draft.need(band_pass=(np.round(sections[:, [0, 1, 2, 4, 5]], 14) + 0.0).astype("<f4").tobytes())
    return draft.on_each_channel(lib.MW_CROSSINGS, {f"crossings_{n + 1}": n for n in range(lib.MW_CROSSING_ORDERS)})


def swing(draft: Draft) -> list[Feature]:
    return draft.on_each_channel(lib.MW_EXCESS_SWING, {"swing": draft.span(0, draft.window)}, _LARGEST_CLEAN_SWING_UV)
