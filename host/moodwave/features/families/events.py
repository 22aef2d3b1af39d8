"""Features of the response to a marker."""

import math

from moodwave.features.builder import ExtractorBuilder, Feature
from moodwave.recipes.epochs import EVOKED_S, peak_windows_ms
from moodwave_edge.engine.native import lib
from moodwave_edge.errors import MoodwaveError

_BIN_S, _MAX_FINE_CHANNELS = 1 / 32, 16
_TRACE_POINTS = 128


def peaks(builder: ExtractorBuilder) -> list[Feature]:
    """`p100` and `n100` are the highest and lowest value around 100 ms, and `pt100` and `nt100` their times."""
    builder.need(sample_ms=1000 / builder.rate_hz, first_ms=-1000 * builder.lead / builder.rate_hz)
    kinds = {"p": lib.MW_HIGHEST, "n": lib.MW_LOWEST, "pt": lib.MW_TIME_OF_HIGHEST, "nt": lib.MW_TIME_OF_LOWEST}
    features = []
    for start_ms, end_ms in peak_windows_ms(builder.recipe):
        first = builder.lead + math.ceil(start_ms * builder.rate_hz / 1000)
        end = max(first, builder.lead + end_ms * builder.rate_hz // 1000) + 1
        if end > builder.window:
            raise MoodwaveError(f"The window ends before {end_ms} ms. Set a longer window_s, or earlier peaks_ms.")
        for name, kind in kinds.items():
            features += builder.on_each_channel(
                kind, {f"{name}{(start_ms + end_ms) / 2:g}": builder.span(first, end)}, builder.lead
            )
    return features


def bins(builder: ExtractorBuilder) -> list[Feature]:
    """Those before the marker are kept as they are. A classifier makes a better baseline of them than their mean."""
    step = round(_BIN_S * builder.rate_hz * (1 + (len(builder.channels) > _MAX_FINE_CHANNELS)))
    return _averages(builder, "mean", step, min(builder.window, builder.lead + round(EVOKED_S * builder.rate_hz)), 0)


def trace(builder: ExtractorBuilder) -> list[Feature]:
    return _averages(builder, "trace", math.ceil(builder.window / _TRACE_POINTS), builder.window, builder.lead)


def _averages(builder: ExtractorBuilder, name: str, step: int, end: int, baseline: int) -> list[Feature]:
    starts = range(builder.lead % step, end - step + 1, step)
    times_ms = [(start + (step - 1) / 2 - builder.lead) * 1000 / builder.rate_hz for start in starts]
    spans = {
        f"{name}_{ms:.0f}ms": builder.span(start, start + step) for start, ms in zip(starts, times_ms, strict=True)
    }
    return builder.on_each_channel(lib.MW_AVERAGE, spans, baseline)
