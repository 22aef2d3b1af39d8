"""A text recording's rate, from its header, its time column and the user."""

import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from moodwave_edge.errors import MoodwaveError, warn
from moodwave_edge.formats.limits import LOWEST_WAVEFORM_HZ
from moodwave_edge.formats.text.layout import Layout
from moodwave_edge.formats.text.timebase import nominal_rate, steps_of

_UNITS_S = {r"ms\b|msec|milli": 1e-3, r"[uµμ]s\b|[uµμ]sec|micro": 1e-6, r"ns\b|nano": 1e-9, r"\bmin": 60.0}
_DAY_S = 86400.0
_NEAR_THE_LIKELY = 0.12
_ASK = "Pass --rate, such as --rate 256."


class Timing(NamedTuple):
    rate_hz: float
    seconds_per_stamp: float | None
    """None if the stamps cannot show where samples were lost."""


def find_timing(
    layout: Layout, stamps: NDArray[np.float64], clock_period_s: float, given_hz: float | None, name: object
) -> Timing:
    """`stamps` are the first of the time column, as they stand."""
    heading = "" if layout.time is None else layout.header.names[layout.time]
    steps = steps_of(stamps, clock_period_s)
    scale = 1.0 if clock_period_s else _seconds_per_stamp(layout, heading, stamps, steps)
    found_hz = nominal_rate(steps * scale)
    likely_hz = layout.likely_rate_hz
    if found_hz and likely_hz and abs(found_hz / likely_hz - 1) < _NEAR_THE_LIKELY:
        found_hz = likely_hz

    if layout.band_edges_hz and found_hz and found_hz < LOWEST_WAVEFORM_HZ:
        return Timing(found_hz, scale)  # no flag makes a waveform of a row a second
    rate_hz = layout.stated_rate_hz or given_hz or found_hz or likely_hz
    if rate_hz is None:
        if layout.time is None:
            raise MoodwaveError(f"{name} has no time column and no rate in its header. {_ASK}")
        raise MoodwaveError(f"{name}: the column {heading!r} does not advance each second, so it gives no rate. {_ASK}")
    if found_hz is None:
        return Timing(rate_hz, None)

    for unit_s in (scale, 1.0, *_UNITS_S.values()):
        if abs(found_hz * scale / unit_s / rate_hz - 1) < (0.03 if unit_s == scale else 0.01):
            return Timing(rate_hz, unit_s)
    if layout.counter is not None and 0.5 < found_hz / rate_hz < 2:
        return Timing(rate_hz, scale)  # rough as they are, they still show when the counter went full circle
    # The stamps count something else, such as rows.
    if found_hz > 1 and not layout.stated_rate_hz:
        warn(f"{name}: the time column gives {found_hz:g} Hz, but --rate {rate_hz:g} is used.")
    return Timing(rate_hz, None)


def _seconds_per_stamp(layout: Layout, heading: str, stamps: NDArray[np.float64], steps: NDArray[np.float64]) -> float:
    for pattern, unit_s in _UNITS_S.items():
        if re.search(pattern, heading.replace("_", " ").replace("tamps", "tamp"), re.IGNORECASE):
            return unit_s
    size = float(np.sort(np.abs(np.nan_to_num(stamps)))[len(stamps) // 2]) if len(stamps) else 0
    if size > 1e11:  # Unix time in seconds has ten digits
        return 1e-9 if size > 1e17 else 1e-6 if size > 1e14 else 1e-3
    if layout.band_edges_hz and size > 1e9:
        return 1.0
    # Scaled so that the steps are too small to be taken for jumps.
    shrink = max(1.0, float(np.sort(np.abs(np.nan_to_num(steps)))[len(steps) * 99 // 100]) * 10) if len(steps) else 1
    per_stamp = (nominal_rate(steps / shrink) or np.nan) / shrink
    if per_stamp > 1e5 and 25_000 < size < 80_000:
        return _DAY_S  # a spreadsheet's date
    # Steps of 1.1 to 20 make sense only as milliseconds, and steps of 100 to 20,000 as microseconds.
    if layout.band_edges_hz and per_stamp < 0.01:
        return 1e-3
    if 0.05 <= per_stamp < 0.9 and not (layout.band_edges_hz and layout.likely_rate_hz is None):
        return 1e-3
    return 1e-6 if 5e-5 <= per_stamp < 1e-2 else 1.0
