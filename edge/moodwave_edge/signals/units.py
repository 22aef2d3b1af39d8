"""Units of voltage, and whether some samples can be in microvolts at all."""

import math
import re
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from moodwave_edge.errors import MoodwaveError, warn

SAMPLES_TO_JUDGE = 2**14
"""The unit is judged from this many samples at the start."""
_UV_PER_UNIT = {"nv": 1e-3, "uv": 1.0, "mv": 1e3, "v": 1e6}
_ABBREVIATIONS = {"nano": "n", "micro": "u", "milli": "m", "volt": "v"}
# In whatever code page it was written, the only prefix outside ASCII is the micro sign.
_MICRO_SIGN = re.compile(r"^(?:[^\x00-\x7f]{1,4}|\?)")
_FACTOR_AND_UNIT = re.compile(r"\s*(?P<factor>[\d.]+(?:e[+-]?\d+)?)?(?P<unit>.*)", re.IGNORECASE | re.DOTALL)

# Limits on the standard deviation of a short window. EEG has 5 to 50 µV, and a few hundred with mains hum.
_WINDOW_SAMPLES = 128
_MIN_UV = 0.5
_MIN_UV_IF_STATED = 0.01
_MAX_UV = 5000
_MAX_UV_IF_WHOLE_NUMBERS = 150
_MAX_DEVIATION_OF_VOLTS = 1e-3

_MAX_OFFSET_UV = 600_000
_MAX_FRACTION_OVER_OFFSET = 0.25


def microvolts_per(unit: str) -> float | None:
    """The microvolts in one of a unit such as `mV` or `microvolts`. None if the text is no unit of voltage."""
    spelling = unit.strip().lower().removesuffix("s")
    for word, letter in _ABBREVIATIONS.items():
        spelling = spelling.replace(word, letter)
    return _UV_PER_UNIT.get(_MICRO_SIGN.sub("u", spelling))


def parse_unit(text: str) -> float:
    """Microvolts per value, from what a user gave: `mV`, or the size of a count such as `0.02235uV`."""
    scale = 0.0
    if match := _FACTOR_AND_UNIT.fullmatch(text):
        with suppress(ValueError):
            factor = float(match["factor"] or 1)
            scale = factor * (microvolts_per(match["unit"]) or 0)
    if not 0 < scale < math.inf:
        raise MoodwaveError(f"{text!r} is not a unit. Pass nV, uV, mV or V, or the size of a count such as 0.2197uV.")
    return scale


def warn_of_volts(samples_uv: NDArray[np.float64]) -> None:
    """Warn if an array that a program passes, of shape (samples, channels), changes too little to be microvolts."""
    changes = np.abs(np.diff(samples_uv[:SAMPLES_TO_JUDGE], axis=0))
    max_change = changes.max(initial=0, where=np.isfinite(changes))
    if 0 < max_change < _MIN_UV_IF_STATED:
        warn("The samples look like volts, as MNE gives them, and not microvolts. Multiply them by 1e6.")


def suspect_unit_message(samples_uv: NDArray[np.float64], name: object, *, stated: bool) -> str | None:
    """A message if the first samples look like volts or raw counts, and else None.

    `stated` is whether the file names its unit. If so, only a far smaller signal is suspected.
    """
    window_count = min(len(samples_uv), SAMPLES_TO_JUDGE) // _WINDOW_SAMPLES
    head = samples_uv[: window_count * _WINDOW_SAMPLES]
    deviations = _window_deviations(head)
    if not len(deviations):
        return None
    quiet = deviations[len(deviations) // 4]  # the lower quartile
    loud = deviations[len(deviations) * 9 // 10]  # the 90th percentile

    if loud < (_MIN_UV_IF_STATED if stated else _MIN_UV):
        word, unit = ("volts", "V") if loud < _MAX_DEVIATION_OF_VOLTS else ("millivolts", "mV")
        return (
            f"{name}: the values vary by about {loud:.1g}, which looks like {word} and not microvolts. "
            f"Pass --unit {unit}; or --unit uV if the signal really is that flat."
        )
    if stated:
        return None

    values = head[np.isfinite(head)]
    are_whole = bool((values == np.rint(values)).all())
    varies_too_much = quiet > (_MAX_UV_IF_WHOLE_NUMBERS if are_whole else _MAX_UV)
    has_large_offset = (np.abs(values) > _MAX_OFFSET_UV).mean() > _MAX_FRACTION_OVER_OFFSET
    if varies_too_much or has_large_offset:
        return (
            f"{name}: the values look like a converter's raw counts and not microvolts. Pass the size of a count, "
            "such as --unit 0.02235uV for an ADS1299 at gain 24; or --unit uV if they are microvolts."
        )
    if are_whole:
        warn(
            "Whole numbers with no unit are read as microvolts. If they are raw counts, pass the size of one, such "
            "as --unit 0.2197uV for a MindWave. --unit uV silences this."
        )
    return None


def _window_deviations(samples: NDArray[np.float64]) -> NDArray[np.float64]:
    """The standard deviation of each channel in each window, sorted. Flat windows and those with gaps are left out."""
    if not samples.size:
        return np.empty(0)
    windows = samples.reshape(-1, _WINDOW_SAMPLES, samples.shape[1])
    with np.errstate(all="ignore"):
        # Subtracting the first sample makes a flat window's deviation exactly 0.
        deviations = (windows - windows[:, :1]).std(axis=1)
    return np.sort(deviations[deviations > 0])
