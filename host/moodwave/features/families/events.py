"""Features of the response to a marker."""

import math

from moodwave.features.builder import ExtractorBuilder, Feature
from moodwave.recipes.epochs import EVOKED_S, peak_windows_ms
from moodwave_edge.engine.native import lib
from moodwave_edge.errors import MoodwaveError

_BIN_S = 1 / 32
_MAX_CHANNELS_WITH_FINE_BINS = 16
_TRACE_POINTS = 128


def peaks(builder: ExtractorBuilder) -> list[Feature]:
    """`p100` and `n100` are the highest and lowest value around 100 ms, and `pt100` and `nt100` their times."""
    marker = builder.samples_before_marker
    builder.require(sample_ms=1000 / builder.rate_hz, first_ms=-1000 * marker / builder.rate_hz)
    kinds = {"p": lib.MW_HIGHEST, "n": lib.MW_LOWEST, "pt": lib.MW_TIME_OF_HIGHEST, "nt": lib.MW_TIME_OF_LOWEST}
    features = []
    for start_ms, end_ms in peak_windows_ms(builder.recipe):
        first = marker + math.ceil(start_ms * builder.rate_hz / 1000)
        last = max(first, marker + end_ms * builder.rate_hz // 1000)
        if last >= builder.window_samples:
            raise MoodwaveError(f"The window ends before {end_ms} ms. Set a longer window_s, or earlier peaks_ms.")
        span = builder.add_span(first, last + 1)
        middle_ms = (start_ms + end_ms) / 2
        for prefix, kind in kinds.items():
            features += builder.on_each_channel(kind, {f"{prefix}{middle_ms:g}": span}, other=marker)
    return features


def bins(builder: ExtractorBuilder) -> list[Feature]:
    """The mean of each short bin of the epoch.

    No baseline is subtracted. A classifier makes a better one from the bins before the marker than their mean is.
    """
    bin_s = _BIN_S if len(builder.channels) <= _MAX_CHANNELS_WITH_FINE_BINS else 2 * _BIN_S
    end = min(builder.window_samples, builder.samples_before_marker + round(EVOKED_S * builder.rate_hz))
    return _bin_means(builder, "mean", round(bin_s * builder.rate_hz), end, baseline_samples=0)


def trace(builder: ExtractorBuilder) -> list[Feature]:
    """The whole epoch less its baseline, for a report to draw."""
    bin_samples = math.ceil(builder.window_samples / _TRACE_POINTS)
    return _bin_means(builder, "trace", bin_samples, builder.window_samples, builder.samples_before_marker)


def _bin_means(
    builder: ExtractorBuilder, prefix: str, bin_samples: int, end: int, baseline_samples: int
) -> list[Feature]:
    """One of the bins starts at the marker. Each is named after its middle."""
    marker = builder.samples_before_marker
    spans = {}
    for start in range(marker % bin_samples, end - bin_samples + 1, bin_samples):
        middle_ms = (start + (bin_samples - 1) / 2 - marker) * 1000 / builder.rate_hz
        spans[f"{prefix}_{middle_ms:.0f}ms"] = builder.add_span(start, start + bin_samples)
    return builder.on_each_channel(lib.MW_AVERAGE, spans, other=baseline_samples)
