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
_MAX_RATIO = 256
_MIN_WHOLE_RATIO = 64  # a ratio this high is rounded to a whole number, which takes only one phase
_TAPS_A_BLOCK = 8  # as in csrc/resample.c
_ONE_Q30 = 2**30


@lru_cache(maxsize=8)
def design_resampler(from_hz: float, to_hz: float) -> Design:
    """An `mw_resampler`: a Kaiser-windowed sinc, split into a phase for each place between two input samples."""
    if not 1 / _MAX_RATIO <= from_hz / to_hz <= _MAX_RATIO:
        raise MoodwaveError(f"Cannot resample {from_hz:g} Hz to {to_hz:g} Hz. Check the rate, or pass it with --rate.")
    max_phases = _MAX_PHASES if from_hz < _MIN_WHOLE_RATIO * to_hz else 1
    down, up = Fraction(from_hz / to_hz).limit_denominator(max_phases).as_integer_ratio()
    if up == down:
        return {"up": 1, "down": 1}

    # A step is one sample at the common rate, from_hz * up.
    steps_a_slow_sample = max(up, down)
    half_steps = _HALF_LENGTH * steps_a_slow_sample
    # An output is computed down - 1 steps after its period starts; this makes the delay whole samples.
    delay = math.ceil(half_steps / down)
    centre = delay * down + down - 1
    taps_a_phase = _TAPS_A_BLOCK * math.ceil((centre + half_steps + 1) / up / _TAPS_A_BLOCK)

    offsets = np.arange(taps_a_phase * up, dtype=np.float64) - centre
    position = offsets / half_steps
    inside = np.maximum(1 - position * position, 0)
    kaiser_window = _bessel_i0_of_root(_KAISER_BETA**2 * inside)
    prototype = np.where(inside > 0, _sinc(offsets / steps_a_slow_sample) * kaiser_window, 0)

    phases = prototype.reshape(taps_a_phase, up).T[:, ::-1]  # the engine takes the oldest sample's tap first
    return {"up": up, "down": down, "delay": delay, "taps_q30": _to_unit_gain_q30(phases).astype("<i4").tobytes()}


def _to_unit_gain_q30(phases: NDArray[np.float64]) -> NDArray[np.int64]:
    """Each phase must pass a constant exactly, or an offset of millivolts would come out as a tone."""
    gains = np.array([[math.fsum(phase)] for phase in phases])
    taps_q30: NDArray[np.int64] = np.rint(phases / gains * _ONE_Q30).astype(np.int64)
    rounding_errors = _ONE_Q30 - taps_q30.sum(axis=1)
    taps_q30[np.arange(len(phases)), taps_q30.argmax(axis=1)] += rounding_errors
    return taps_q30


def _sinc(x: NDArray[np.float64]) -> NDArray[np.float64]:
    """sin(pi x) / (pi x), by Taylor's series about the nearest whole number."""
    whole = np.rint(x)
    angle = (x - whole) * math.pi
    term, sine = angle.copy(), angle.copy()
    for n in range(2, 26, 2):
        term *= -angle * angle / (n * (n + 1))
        sine += term
    sine = np.where(whole % 2, -sine, sine)
    return np.divide(sine, x * math.pi, out=np.ones_like(x), where=x != 0)


def _bessel_i0_of_root(square: NDArray[np.float64]) -> NDArray[np.float64]:
    """The modified Bessel function I0 of sqrt(square), by its power series."""
    term, total = np.ones_like(square), np.ones_like(square)
    for k in range(1, 30):
        term *= square / (4 * k * k)
        total += term
    return total
