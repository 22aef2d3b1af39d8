"""Features of a window's samples as they stand."""

import numpy as np
from scipy import signal

from moodwave.features.builder import ExtractorBuilder, Feature
from moodwave_edge.engine.native import lib

_CROSSING_BAND_HZ = (8, 30)
_LARGEST_CLEAN_SWING_UV = 150  # a laboratory's threshold


def statistics(builder: ExtractorBuilder) -> list[Feature]:
    differences = [f"{kind}difference_{lag}" for kind in ("", "relative_") for lag in (1, 2)]
    return _statistics(builder, "mean_square", "mean", "deviation", *differences)


def hjorth(builder: ExtractorBuilder) -> list[Feature]:
    return _statistics(builder, "mobility", "complexity")


def stationarity(builder: ExtractorBuilder) -> list[Feature]:
    return _statistics(builder, "non_stationarity")


def _statistics(builder: ExtractorBuilder, *names: str) -> list[Feature]:
    builder.need(segments=builder.recipe.stationarity_segments)
    return builder.on_each_channel(lib.MW_STATISTIC, {name: getattr(lib, f"MW_{name.upper()}") for name in names})


def fractal(builder: ExtractorBuilder) -> list[Feature]:
    return builder.on_each_channel(lib.MW_FRACTAL_DIMENSION, {"fractal_dimension": builder.recipe.fractal_steps})


def crossings(builder: ExtractorBuilder) -> list[Feature]:
    if builder.rate_hz <= 2 * _CROSSING_BAND_HZ[1]:
        return []
    sections = signal.butter(lib.MW_CROSSING_SECTIONS, _CROSSING_BAND_HZ, "bandpass", fs=builder.rate_hz, output="sos")
    builder.need(band_pass=(np.round(sections[:, [0, 1, 2, 4, 5]], 14) + 0.0).astype("<f4").tobytes())
    return builder.on_each_channel(lib.MW_CROSSINGS, {f"crossings_{n + 1}": n for n in range(lib.MW_CROSSING_ORDERS)})


def swing(builder: ExtractorBuilder) -> list[Feature]:
    return builder.on_each_channel(
        lib.MW_EXCESS_SWING, {"swing": builder.span(0, builder.window)}, _LARGEST_CLEAN_SWING_UV
    )
