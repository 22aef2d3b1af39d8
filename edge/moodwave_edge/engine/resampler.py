"""The resampler's taps.

They depend on the source, so they are designed on the device and not stored in the model. The series below use
only operations that IEEE 754 fixes to the bit; a C library's sin could give another table on another machine.
"""

import math
from fractions import Fraction
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from moodwave_edge.engine.native import Design
from moodwave_edge.errors import MoodwaveError

_HALF_LENGTH = 24  # in samples of the lower rate: flat up to 0.44 of that rate, and 80 dB down from 0.56
_KAISER_BETA = 8.0
_MAX_PHASES = 1024
_LARGEST_RATIO = 256


@lru_cache(maxsize=8)
def design_resampler(from_hz: float, to_hz: float) -> Design:
    """An `mw_resampler`."""
    if not 1 / _LARGEST_RATIO <= from_hz / to_hz <= _LARGEST_RATIO:
        raise MoodwaveError(f"Cannot resample {from_hz:g} Hz to {to_hz:g} Hz. Check the rate, or pass it with --rate.")
    down, up = (
        Fraction(from_hz / to_hz).limit_denominator(_MAX_PHASES if from_hz < 64 * to_hz else 1).as_integer_ratio()
    )
    if up == down:
        return {"up": 1, "down": 1}

    slower = max(up, down)
    half = _HALF_LENGTH * slower
    # An output is computed down - 1 steps after its period starts; this makes the delay whole samples.
    delay = math.ceil(half / down)
    centre = delay * down + down - 1
    length = 8 * math.ceil((centre + half + 1) / up / 8)
    offsets = np.arange(length * up, dtype=np.float64) - centre
    inside = np.maximum(1 - (offsets / half) * (offsets / half), 0)
    prototype = np.where(inside > 0, _sinc(offsets / slower) * _bessel_i0_of_root(_KAISER_BETA**2 * inside), 0)

    phases = prototype.reshape(length, up).T[:, ::-1]
    gains = np.array([[math.fsum(phase)] for phase in phases])
    taps = np.rint(phases / gains * 2**30).astype(np.int64)
    # Each phase must pass a constant exactly, or an offset of millivolts would come out as a tone.
    taps[np.arange(up), taps.argmax(axis=1)] += 2**30 - taps.sum(axis=1)
    return {"up": up, "down": down, "delay": delay, "taps_q30": taps.astype("<i4").tobytes()}


def _sinc(x: NDArray[np.float64]) -> NDArray[np.float64]:
    whole = np.rint(x)
    angle = (x - whole) * math.pi
    term, sine = angle.copy(), angle.copy()
    for n in range(2, 26, 2):
        term *= -angle * angle / (n * (n + 1))
        sine += term
    return np.divide(np.where(whole % 2, -sine, sine), x * math.pi, out=np.ones_like(x), where=x != 0)


def _bessel_i0_of_root(square: NDArray[np.float64]) -> NDArray[np.float64]:
    term, total = np.ones_like(square), np.ones_like(square)
    for k in range(1, 30):
        term *= square / (4 * k * k)
        total += term
    return total
