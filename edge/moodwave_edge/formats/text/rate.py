"""A text recording's rate, from its header, its time column and the user."""

import re
from typing import NamedTuple

import numpy as np

from moodwave_edge.errors import MoodwaveError, warn
from moodwave_edge.formats.limits import MIN_WAVEFORM_HZ
from moodwave_edge.formats.text.cells import DAY_S
from moodwave_edge.formats.text.layout import Layout
from moodwave_edge.formats.text.timebase import Floats, nominal_rate, steps_of, upper_median

_MILLISECOND_S = 1e-3
_MICROSECOND_S = 1e-6
_NANOSECOND_S = 1e-9
_UNITS_IN_HEADINGS_S = {
    r"ms\b|msec|milli": _MILLISECOND_S,
    r"[uµμ]s\b|[uµμ]sec|micro": _MICROSECOND_S,
    r"ns\b|nano": _NANOSECOND_S,
    r"\bmin": 60.0,
}
# Unix time has ten digits in seconds, and three more in each finer unit.
_MIN_UNIX_SECONDS = 1e9
_UNIX_UNITS_S = ((1e17, _NANOSECOND_S), (1e14, _MICROSECOND_S), (1e11, _MILLISECOND_S))
# A spreadsheet counts days from 1900. These are about 1968 and 2119.
_MIN_SPREADSHEET_DAY = 25_000
_MAX_SPREADSHEET_DAY = 80_000
_MIN_ROWS_A_DAY = 1e5

# How near the time stamps' rate must be to another to agree with it.
_LIKELY_RATE_TOLERANCE = 0.12
_SAME_UNIT_TOLERANCE = 0.03
_OTHER_UNIT_TOLERANCE = 0.01
_REMEDY = "Pass --rate, such as --rate 256."


class Timing(NamedTuple):
    rate_hz: float
    stamp_unit_s: float | None
    """The time column's unit in seconds. None if the stamps cannot show where samples were lost."""


def find_timing(layout: Layout, stamps: Floats, clock_period_s: float, given_hz: float | None, name: object) -> Timing:
    """Settle the rate. `stamps` are the time column's first values, in its own unit, and `given_hz` is --rate."""
    heading = "" if layout.time_column is None else layout.header.names[layout.time_column]
    steps = steps_of(stamps, clock_period_s)
    unit_s = 1.0 if clock_period_s else _guess_unit_s(layout, heading, stamps, steps)
    stamped_hz = nominal_rate(steps * unit_s)
    likely_hz = layout.likely_rate_hz
    if stamped_hz and likely_hz and abs(stamped_hz / likely_hz - 1) < _LIKELY_RATE_TOLERANCE:
        stamped_hz = likely_hz

    if layout.band_edges_hz and stamped_hz and stamped_hz < MIN_WAVEFORM_HZ:
        return Timing(stamped_hz, unit_s)  # --rate cannot make a waveform of a slow log of band powers
    rate_hz = layout.stated_rate_hz or given_hz or stamped_hz or likely_hz
    if rate_hz is None:
        if layout.time_column is None:
            raise MoodwaveError(f"{name} has no time column and no rate in its header. {_REMEDY}")
        raise MoodwaveError(
            f"{name}: the column {heading!r} does not advance each second, so it gives no rate. {_REMEDY}"
        )
    if stamped_hz is None:
        return Timing(rate_hz, None)

    # The unit was a guess, so another may make the stamps agree with the rate.
    for candidate_s in (unit_s, 1.0, *_UNITS_IN_HEADINGS_S.values()):
        candidate_hz = stamped_hz * unit_s / candidate_s
        tolerance = _SAME_UNIT_TOLERANCE if candidate_s == unit_s else _OTHER_UNIT_TOLERANCE
        if abs(candidate_hz / rate_hz - 1) < tolerance:
            return Timing(rate_hz, candidate_s)
    if layout.counter_column is not None and 0.5 < stamped_hz / rate_hz < 2:
        return Timing(rate_hz, unit_s)  # even rough stamps show when the counter went round by a full turn
    # The stamps count something else, such as rows.
    if stamped_hz > 1 and not layout.stated_rate_hz:
        warn(f"{name}: the time column gives {stamped_hz:g} Hz, but --rate {rate_hz:g} is used.")
    return Timing(rate_hz, None)


def _guess_unit_s(layout: Layout, heading: str, stamps: Floats, steps: Floats) -> float:
    """The unit of a time column of plain numbers, in seconds: from its heading, its size, or else its steps."""
    words = heading.replace("_", " ").replace("tamps", "tamp")
    for pattern, unit_s in _UNITS_IN_HEADINGS_S.items():
        if re.search(pattern, words, re.IGNORECASE):
            return unit_s

    is_band_log = bool(layout.band_edges_hz)
    typical_stamp = upper_median(np.abs(np.nan_to_num(stamps))) if len(stamps) else 0
    for min_stamp, unit_s in _UNIX_UNITS_S:
        if typical_stamp > min_stamp:
            return unit_s
    if is_band_log and typical_stamp > _MIN_UNIX_SECONDS:
        return 1.0

    rows_per_unit = _rows_per_unit(steps)
    if rows_per_unit > _MIN_ROWS_A_DAY and _MIN_SPREADSHEET_DAY < typical_stamp < _MAX_SPREADSHEET_DAY:
        return float(DAY_S)
    if is_band_log and rows_per_unit < 0.01:  # steps of over 100
        return _MILLISECOND_S
    # For a waveform, steps of 1.1 to 20 make sense only as milliseconds, and steps of 100 to 20,000 as microseconds.
    may_be_waveform = not is_band_log or layout.likely_rate_hz is not None
    if may_be_waveform and 0.05 <= rows_per_unit < 0.9:
        return _MILLISECOND_S
    if 5e-5 <= rows_per_unit < 1e-2:
        return _MICROSECOND_S
    return 1.0


def _rows_per_unit(steps: Floats) -> float:
    """How many rows it takes the stamps to advance by 1. NaN if they do not advance."""
    # `nominal_rate` expects seconds, so the steps are scaled until it cannot take them for jumps.
    divisor = 1.0
    if len(steps):
        sizes = np.sort(np.abs(np.nan_to_num(steps)))
        large_step = float(sizes[len(steps) * 99 // 100])
        divisor = max(1.0, large_step * 10)
    return (nominal_rate(steps / divisor) or np.nan) / divisor
