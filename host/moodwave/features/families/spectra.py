"""Features of Welch's spectra: of each channel, and of pairs of channels."""

import re
from collections.abc import Iterable, Sequence
from itertools import combinations, pairwise

import numpy as np

from moodwave.features.builder import BandsHz, ExtractorBuilder, Feature
from moodwave_edge.engine.native import lib
from moodwave_edge.errors import MoodwaveError


def _bands_between(*edges_hz: int) -> BandsHz:
    """Adjacent bands of whole hertz. Each ends 1 Hz below the next one's start."""
    bands: BandsHz = {}
    for low_hz, next_hz in pairwise(edges_hz):
        high_hz = next_hz - 1
        name = f"{low_hz}-{high_hz}hz" if high_hz > low_hz else f"{low_hz}hz"
        bands[name] = (low_hz, high_hz)
    return bands


_CLASSIC_BANDS: BandsHz = {"theta": (3, 7), "alpha": (8, 13), "beta": (14, 29), "gamma": (30, 47)}
_NARROW_BANDS = _bands_between(1, 4, 6, 8, 10, 12, 14, 17, 21, 26, 31, 38, 46)
_WIDE_BANDS = _bands_between(1, 4, 8, 14, 21, 31, 46)
_EACH_HERTZ = _bands_between(*range(1, 47))
_LEFT_SITE = re.compile(r"(?P<row>[ACFOPT][A-Zp]{0,2})(?P<number>[13579])(?P<half>h?)")


def band_power(builder: ExtractorBuilder) -> list[Feature]:
    return builder.on_each_channel(lib.MW_POWER, builder.add_bands(_CLASSIC_BANDS, "{}_power"))


def log_power(builder: ExtractorBuilder) -> list[Feature]:
    return builder.on_each_channel(lib.MW_LOG_POWER, builder.add_bands(_NARROW_BANDS, "power_{}"))


def logged_power(builder: ExtractorBuilder) -> list[Feature]:
    """The logarithm of each channel, where a channel is one of the headset's own band powers."""
    return builder.on_each_channel(lib.MW_LOG_AVERAGE, {"log": builder.add_span(0, builder.window_samples)})


def muscle(builder: ExtractorBuilder) -> list[Feature]:
    """Power above 30 Hz, which is often muscle and not brain."""
    return builder.on_each_channel(lib.MW_LOG_POWER, builder.add_bands({"muscle": (31, 45)}))


def spectrum(builder: ExtractorBuilder) -> list[Feature]:
    """The log power at each hertz, for a report to draw."""
    return builder.on_each_channel(lib.MW_LOG_POWER, builder.add_bands(_EACH_HERTZ, "at_{}"))


def differential_asymmetry(builder: ExtractorBuilder) -> list[Feature]:
    bands = builder.add_bands(_CLASSIC_BANDS, "{}_difference")
    return _on_pairs(lib.MW_POWER_DIFFERENCE, _mirror_pairs(builder.channels), bands)


def rational_asymmetry(builder: ExtractorBuilder) -> list[Feature]:
    bands = builder.add_bands(_CLASSIC_BANDS, "{}_ratio")
    return _on_pairs(lib.MW_POWER_RATIO, _mirror_pairs(builder.channels), bands)


def coherence(builder: ExtractorBuilder) -> list[Feature]:
    edges_hz = builder.settings.coherence_hz
    if len(edges_hz) != 2 or edges_hz[0] > edges_hz[1]:
        raise MoodwaveError("coherence_hz is not a band. Give its two edges, such as 3,47.")
    has_two_segments = builder.window_samples >= 1.5 * builder.welch_samples  # they overlap by half
    if not has_two_segments:
        return []  # the coherence of a single segment is always 1
    bands = builder.add_bands({"coherence": (edges_hz[0], edges_hz[1])})
    return _on_pairs(lib.MW_COHERENCE, _all_pairs(builder.channels), bands)


def tangent_space(builder: ExtractorBuilder) -> list[Feature]:
    """Connectivity: the matrix logarithm of the channels' correlations, in each band.

    Recipes and model files know this family as `links`.
    """
    if not 1 < len(builder.channels) <= lib.MW_MAX_TANGENT_CHANNELS:
        return []
    bins = builder.add_spectrum_bins(_WIDE_BANDS)
    builder.require(links={"bands": np.array(list(bins.values()), "<u4").tobytes()})
    bands = {f"link_{name}": index for index, name in enumerate(bins)}
    return _on_pairs(lib.MW_TANGENT_SPACE, _all_pairs(builder.channels), bands)


def _on_pairs(kind: int, pairs: Iterable[tuple[int, int]], bands: dict[str, int]) -> list[Feature]:
    return [
        Feature(kind, first, band, second, measure, (first, second))
        for first, second in pairs
        for measure, band in bands.items()
    ]


def _all_pairs(channels: Sequence[str]) -> Iterable[tuple[int, int]]:
    return combinations(range(len(channels)), 2)


def _mirror_pairs(channels: Sequence[str]) -> list[tuple[int, int]]:
    """Left and right. A site on the left has an odd number, and its mirror image the next, as F3 and F4 have."""
    pairs = []
    for left, name in enumerate(channels):
        if site := _LEFT_SITE.fullmatch(name):
            mirror = f"{site['row']}{int(site['number']) + 1}{site['half']}"
            if mirror in channels:
                pairs.append((left, channels.index(mirror)))
    return pairs
