"""Features of Welch's spectra: of each channel, and of pairs."""

import re
from collections.abc import Iterable
from itertools import combinations, pairwise

import numpy as np

from moodwave.features.builder import ExtractorBuilder, Feature
from moodwave_edge.engine.native import lib
from moodwave_edge.errors import MoodwaveError

_Bands = dict[str, tuple[float, float]]
_PUBLISHED: _Bands = {"theta": (3, 7), "alpha": (8, 13), "beta": (14, 29), "gamma": (30, 47)}


def _between(*edges_hz: int) -> _Bands:
    return {
        f"{low}-{high - 1}hz" if high > low + 1 else f"{low}hz": (low, high - 1) for low, high in pairwise(edges_hz)
    }


_NARROW = _between(1, 4, 6, 8, 10, 12, 14, 17, 21, 26, 31, 38, 46)
_WIDE = _between(1, 4, 8, 14, 21, 31, 46)


def band_power(builder: ExtractorBuilder) -> list[Feature]:
    return builder.on_each_channel(lib.MW_POWER, builder.bands(_PUBLISHED, "{}_power"))


def log_power(builder: ExtractorBuilder) -> list[Feature]:
    return builder.on_each_channel(lib.MW_LOG_POWER, builder.bands(_NARROW, "power_{}"))


def logged_power(builder: ExtractorBuilder) -> list[Feature]:
    """Each channel is one of the headset's own band powers."""
    return builder.on_each_channel(lib.MW_LOG_AVERAGE, {"log": builder.span(0, builder.window)})


def muscle(builder: ExtractorBuilder) -> list[Feature]:
    return builder.on_each_channel(lib.MW_LOG_POWER, builder.bands({"muscle": (31, 45)}, "{}"))


def spectrum(builder: ExtractorBuilder) -> list[Feature]:
    return builder.on_each_channel(lib.MW_LOG_POWER, builder.bands(_between(*range(1, 47)), "at_{}"))


def differential_asymmetry(builder: ExtractorBuilder) -> list[Feature]:
    return _on_pairs(lib.MW_POWER_DIFFERENCE, _mirror_pairs(builder), builder.bands(_PUBLISHED, "{}_difference"))


def rational_asymmetry(builder: ExtractorBuilder) -> list[Feature]:
    return _on_pairs(lib.MW_POWER_RATIO, _mirror_pairs(builder), builder.bands(_PUBLISHED, "{}_ratio"))


def coherence(builder: ExtractorBuilder) -> list[Feature]:
    edges_hz = builder.recipe.coherence_hz
    if len(edges_hz) != 2 or edges_hz[0] > edges_hz[1]:
        raise MoodwaveError("coherence_hz is not a band. Give its two edges, such as 3,47.")
    if 2 * builder.window < 3 * builder.segment:
        return []  # the coherence of a single segment is 1
    bands = builder.bands({"coherence": (edges_hz[0], edges_hz[1])}, "{}")
    return _on_pairs(lib.MW_COHERENCE, combinations(range(len(builder.channels)), 2), bands)


def links(builder: ExtractorBuilder) -> list[Feature]:
    if not 1 < len(builder.channels) <= lib.MW_MAX_TANGENT_CHANNELS:
        return []
    bins = builder.bins(_WIDE)
    builder.need(links={"bands": np.array(list(bins.values()), "<u4").tobytes()})
    bands = {f"link_{name}": index for index, name in enumerate(bins)}
    return _on_pairs(lib.MW_TANGENT_SPACE, combinations(range(len(builder.channels)), 2), bands)


def _on_pairs(kind: int, pairs: Iterable[tuple[int, int]], bands: dict[str, int]) -> list[Feature]:
    return [Feature(kind, one, band, other, name, (one, other)) for one, other in pairs for name, band in bands.items()]


def _mirror_pairs(builder: ExtractorBuilder) -> list[tuple[int, int]]:
    """Each site on the left has an odd number, and its mirror the next."""
    sites = [re.fullmatch(r"([ACFOPT][A-Zp]{0,2})([13579])(h?)", name) for name in builder.channels]
    mirrors = [site and f"{site[1]}{int(site[2]) + 1}{site[3]}" for site in sites]
    return [
        (left, builder.channels.index(name)) for left, name in enumerate(mirrors) if name and name in builder.channels
    ]
