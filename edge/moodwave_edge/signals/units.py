"""Units of voltage, and whether some samples can be in microvolts at all."""

import math
import re

import numpy as np
from numpy.typing import NDArray

from moodwave_edge.errors import MoodwaveError, warn

SAMPLES_TO_JUDGE = 2**14
_MICROVOLTS = {"nv": 1e-3, "uv": 1.0, "mv": 1e3, "v": 1e6}
_STRETCH = 128
# Standard deviations over a short stretch. EEG has 5 to 50 µV, and a few hundred with mains hum.
_MIN_UV, _MIN_STATED_UV, _MAX_WHOLE_UV, _MAX_UV = 0.5, 0.01, 150, 5000
_LARGEST_OFFSET_UV = 600_000


def microvolts_per(unit: str) -> float | None:
    """None if the text is no unit of voltage."""
    spelling = unit.strip().lower().removesuffix("s")
    for word, letter in (("nano", "n"), ("micro", "u"), ("milli", "m"), ("volt", "v")):
        spelling = spelling.replace(word, letter)
    # In whatever code page it was written, the only prefix outside ASCII is the micro sign.
    return _MICROVOLTS.get(re.sub(r"^(?:[^\x00-\x7f]{1,4}|\?)", "u", spelling))


def parse_unit(text: str) -> float:
    """Microvolts per value, from what a user gave: `mV`, or the size of a count such as `0.02235uV`."""
    match = re.fullmatch(r"\s*([\d.]+(?:e[+-]?\d+)?)?(.*)", text, re.IGNORECASE | re.DOTALL)
    try:
        scale = float(match[1] or 1) * (microvolts_per(match[2]) or 0) if match else 0
    except ValueError:
        scale = 0
    if not 0 < scale < math.inf:
        raise MoodwaveError(f"{text!r} is not a unit. Pass nV, uV, mV or V, or the size of a count such as 0.2197uV.")
    return scale


def warn_of_volts(samples_uv: NDArray[np.float64]) -> None:
    """For an array that a program passes."""
    changes = np.abs(np.diff(samples_uv[:SAMPLES_TO_JUDGE], axis=0))
    if 0 < changes.max(initial=0, where=np.isfinite(changes)) < _MIN_STATED_UV:
        warn("The samples look like volts, as MNE gives them, and not microvolts. Multiply them by 1e6.")


def suspect_unit_message(samples_uv: NDArray[np.float64], name: object, *, stated: bool) -> str | None:
    """A message if the first samples look like volts or counts. A unit that the file states is given more credit."""
    head = samples_uv[: min(len(samples_uv), SAMPLES_TO_JUDGE) // _STRETCH * _STRETCH]
    with np.errstate(all="ignore"):
        stretches = head.reshape(-1, _STRETCH, head.shape[1]) if head.size else np.zeros((1, 1, 1))
        spreads = (stretches - stretches[:, :1]).std(axis=1)
    spreads, values = spreads[spreads > 0], head[np.isfinite(head)]
    if not len(spreads):
        return None
    quiet, loud = np.sort(spreads)[[len(spreads) // 4, len(spreads) * 9 // 10]]
    if loud < (_MIN_STATED_UV if stated else _MIN_UV):
        word, unit = ("volts", "V") if loud < 1e-3 else ("millivolts", "mV")
        return (
            f"{name}: the values vary by about {loud:.1g}, which looks like {word} and not microvolts. "
            f"Pass --unit {unit}; or --unit uV if the signal really is that flat."
        )
    if stated:
        return None
    whole = bool((values == np.rint(values)).all())
    if quiet > (_MAX_WHOLE_UV if whole else _MAX_UV) or (np.abs(values) > _LARGEST_OFFSET_UV).mean() > 0.25:
        return (
            f"{name}: the values look like a converter's raw counts and not microvolts. Pass the size of a count, "
            "such as --unit 0.02235uV for an ADS1299 at gain 24; or --unit uV if they are microvolts."
        )
    if whole:
        warn(
            "Whole numbers with no unit are read as microvolts. If they are raw counts, pass the size of one, such "
            "as --unit 0.2197uV for a MindWave. --unit uV silences this."
        )
    return None
