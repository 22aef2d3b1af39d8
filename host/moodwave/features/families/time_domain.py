"""Features of a window's samples, with no transform."""

import numpy as np
from scipy import signal

from moodwave.features.builder import ExtractorBuilder, Feature
from moodwave_edge.engine.native import lib

_CROSSING_BAND_HZ = (8, 30)
_MAX_CLEAN_SWING_UV = 150  # a laboratory's threshold


def statistics(builder: ExtractorBuilder) -> list[Feature]:
    differences = ("difference_1", "difference_2", "relative_difference_1", "relative_difference_2")
    return _statistics(builder, "mean_square", "mean", "deviation", *differences)


def hjorth(builder: ExtractorBuilder) -> list[Feature]:
    return _statistics(builder, "mobility", "complexity")


def stationarity(builder: ExtractorBuilder) -> list[Feature]:
    return _statistics(builder, "non_stationarity")


def _statistics(builder: ExtractorBuilder, *names: str) -> list[Feature]:
    """Each name is that of an `mw_statistic`."""
    builder.require(segments=builder.settings.stationarity_segments)
    return builder.on_each_channel(lib.MW_STATISTIC, {name: getattr(lib, f"MW_{name.upper()}") for name in names})


def fractal(builder: ExtractorBuilder) -> list[Feature]:
    """Higuchi's fractal dimension."""
    return builder.on_each_channel(lib.MW_FRACTAL_DIMENSION, {"fractal_dimension": builder.settings.fractal_steps})


def crossings(builder: ExtractorBuilder) -> list[Feature]:
    """Higher-order crossings: the sign changes of the band-passed signal, and of its differences."""
    if builder.rate_hz <= 2 * _CROSSING_BAND_HZ[1]:
        return []
    sections = signal.butter(lib.MW_CROSSING_SECTIONS, _CROSSING_BAND_HZ, "bandpass", fs=builder.rate_hz, output="sos")
    without_a0 = sections[:, [0, 1, 2, 4, 5]]
    rounded = np.round(without_a0, 14) + 0.0  # adding zero turns -0 into 0
    builder.require(band_pass=rounded.astype("<f4").tobytes())
    orders = {f"crossings_{order + 1}": order for order in range(lib.MW_CROSSING_ORDERS)}
    return builder.on_each_channel(lib.MW_CROSSINGS, orders)


def swing(builder: ExtractorBuilder) -> list[Feature]:
    """How far the window's peak-to-peak amplitude exceeds that of clean EEG. It measures blinks and movement."""
    whole_window = builder.add_span(0, builder.window_samples)
    return builder.on_each_channel(lib.MW_EXCESS_SWING, {"swing": whole_window}, other=_MAX_CLEAN_SWING_UV)
