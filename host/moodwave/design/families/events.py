"""Features of the response to a marker."""

import math
import re

from moodwave.design.draft import Draft, Feature
from moodwave.recipes import Recipe
from moodwave_edge.engine.native import lib
from moodwave_edge.errors import MoodwaveError

EVOKED_S = 0.8
_BIN_S, _MOST_FINE_CHANNELS = 1 / 32, 16
_TRACE_POINTS = 128


def peak_windows_ms(recipe: Recipe) -> list[tuple[int, int]]:
    found = [re.fullmatch(r"(\d{1,5})-(\d{1,5})", text) for text in recipe.peaks_ms]
    windows = [(int(match[1]), int(match[2])) for match in found if match and int(match[1]) < int(match[2])]
    if len({start + end for start, end in windows}) < len(found):
        raise MoodwaveError("peaks_ms is not a list of windows with different middles. Write it as 80-120,250-500.")
    return windows


def peaks(draft: Draft) -> list[Feature]:
    """`p100` and `n100` are the highest and lowest value around 100 ms, and `pt100` and `nt100` their times."""
    draft.need(sample_ms=1000 / draft.rate_hz, first_ms=-1000 * draft.lead / draft.rate_hz)
    kinds = {"p": lib.MW_HIGHEST, "n": lib.MW_LOWEST, "pt": lib.MW_TIME_OF_HIGHEST, "nt": lib.MW_TIME_OF_LOWEST}
    features = []
    for start_ms, end_ms in peak_windows_ms(draft.recipe):
        first = draft.lead + math.ceil(start_ms * draft.rate_hz / 1000)
        end = max(first, draft.lead + end_ms * draft.rate_hz // 1000) + 1
        if end > draft.window:
            raise MoodwaveError(f"The window ends before {end_ms} ms. Set a longer window_s, or earlier peaks_ms.")
        for name, kind in kinds.items():
            features += draft.on_each_channel(
                kind, {f"{name}{(start_ms + end_ms) / 2:g}": draft.span(first, end)}, draft.lead
            )
    return features


def bins(draft: Draft) -> list[Feature]:
    """Those before the marker are kept as they are. A classifier makes a better baseline of them than their mean."""
    step = round(_BIN_S * draft.rate_hz * (1 + (len(draft.channels) > _MOST_FINE_CHANNELS)))
    return _averages(draft, "mean", step, min(draft.window, draft.lead + round(EVOKED_S * draft.rate_hz)), 0)


def trace(draft: Draft) -> list[Feature]:
    return _averages(draft, "trace", math.ceil(draft.window / _TRACE_POINTS), draft.window, draft.lead)


def _averages(draft: Draft, name: str, step: int, end: int, baseline: int) -> list[Feature]:
    starts = range(draft.lead % step, end - step + 1, step)
    times_ms = [(start + (step - 1) / 2 - draft.lead) * 1000 / draft.rate_hz for start in starts]
    spans = {f"{name}_{ms:.0f}ms": draft.span(start, start + step) for start, ms in zip(starts, times_ms, strict=True)}
    return draft.on_each_channel(lib.MW_AVERAGE, spans, baseline)
