"""Finds the nominal rate, and where samples are missing, from time stamps and packet counters.

A step is the difference between one stamp and the next. Jitter is how far the stamps stray from an even clock, as when
a computer stamps a burst of samples on their arrival.
"""

import numpy as np
from numpy.typing import NDArray

from moodwave_edge.formats.text.cells import HOUR_S, MINUTE_S

_USUAL_RATES_HZ = np.array([100, 125, 128, 160, 200, 220, 250, 256, 300, 400, 500, 512, 1000, 1024, 2000, 2048, 4000])
_USUAL_RATE_TOLERANCE = 0.005
_MAX_RATE_UNCERTAINTY = 0.05
_SLOW_RATE_HZ = 10
_WHOLE_RATE_TOLERANCE = 0.0005
_WHOLE_SLOW_RATE_TOLERANCE = 0.05

_MAX_JITTER_S = 1.0
_MAX_PAUSE_S = 1.5 * _MAX_JITTER_S  # between two bursts
_JITTER_WINDOW_S = 1.1
_REGULAR_STEP_TOLERANCE = 0.4
_STEPS_PER_CORRECTION = 250  # an even clock is set back no more often than this
_MAX_SLOPE_STEPS = 2048
_MAX_OUTLIER_ROWS = 32

_COUNTER_MODULUS = 256
_MIN_COUNTER_AGREEMENT = 0.8
_MAX_TURNS_IN_A_PAUSE = 8

Floats = NDArray[np.float64]


def steps_of(stamps_s: Floats, clock_period_s: float = 0) -> Floats:
    """The step from each stamp to the next, also across the hour or the midnight at which a clock starts again."""
    steps = np.diff(stamps_s)
    min_wrap_s = MINUTE_S if clock_period_s <= HOUR_S else clock_period_s / 2
    return np.where(steps < -min_wrap_s, steps + clock_period_s, steps)


def nominal_rate(steps_s: Floats) -> float | None:
    """The rate that the device meant, such as 256 where the stamps give 255.9. None if they do not advance."""
    steps = steps_s[np.isfinite(steps_s)]
    if not len(steps):
        return None
    typical = upper_median(steps)
    if typical == 0 and (steps > 0).any() and steps[steps > 0].min() > _MAX_PAUSE_S:
        return None  # the stamps have lost their seconds
    is_regular = np.abs(steps - typical) < _REGULAR_STEP_TOLERANCE * typical
    period_s = steps[is_regular].mean() if _is_even(steps, is_regular, typical) else _period_under_jitter(steps)
    if not 0 < period_s < np.inf:
        return None
    # A short file's stamps cannot tell nearby rates apart.
    uncertainty = min(_MAX_RATE_UNCERTAINTY, _jitter(steps, period_s) / (len(steps) * period_s))
    return _rounded_rate(float(1 / period_s), uncertainty)


def upper_median(values: Floats) -> float:
    """The middle value, or the higher of two. `np.median` would import masked arrays, at the cost of a megabyte."""
    return float(np.sort(values)[len(values) // 2])


def _rounded_rate(rate_hz: float, uncertainty: float) -> float:
    """A usual rate if one is near, or else a whole number if one is near, or else the rate to six digits."""
    usual_hz = float(_USUAL_RATES_HZ[np.abs(_USUAL_RATES_HZ / rate_hz - 1).argmin()])
    if abs(usual_hz / rate_hz - 1) < _USUAL_RATE_TOLERANCE + uncertainty:
        return usual_hz
    tolerance = _WHOLE_SLOW_RATE_TOLERANCE if rate_hz < _SLOW_RATE_HZ else _WHOLE_RATE_TOLERANCE
    if abs(round(rate_hz) / rate_hz - 1) < tolerance:
        return float(round(rate_hz))
    return float(f"{rate_hz:.6g}")


def _is_even(steps: Floats, is_regular: NDArray[np.bool_], typical: float) -> bool:
    """Whether the stamps follow an even clock, apart from losses and the odd correction, and do not come in bursts."""
    if is_regular.mean() <= 0.5:
        return False
    pauses = steps[~is_regular & (steps > typical) & (steps < _MAX_PAUSE_S)]
    if len(pauses) > 2 and pauses.sum() > steps[is_regular].sum() / 2:
        return False
    corrections = (steps[~is_regular] < typical).sum()
    return bool(corrections <= len(steps) / _STEPS_PER_CORRECTION)


def _period_under_jitter(steps: Floats) -> float:
    """The sample period as the least-squares slope of the stamps, once their jumps are taken out. 0 if none fits."""
    elapsed = np.append(0, np.cumsum(steps))
    span = min(_MAX_SLOPE_STEPS, max(1, len(steps) // 4))
    rough_period = upper_median(elapsed[span:] - elapsed[:-span]) / span
    if not rough_period:
        rough_period = float(elapsed[-1]) / len(steps)
    if not 0 < rough_period < np.inf:
        return 0
    jumps_back = steps < -_MAX_JITTER_S
    jumps_ahead = steps - rough_period > _max_lateness(_jitter(steps, rough_period), rough_period)
    without_jumps = np.append(0, np.cumsum(np.where(jumps_back | jumps_ahead, rough_period, steps)))
    centred_rows = np.arange(len(without_jumps)) - len(steps) / 2
    return float((centred_rows * without_jumps).sum() / (centred_rows * centred_rows).sum())


def _jitter(steps: Floats, period_s: float) -> float:
    """The jitter in seconds: how far the stamps fall back against an even clock within about a second.

    Lost samples only ever make the stamps later. Stamps that are late through jitter catch up again, so the catching
    up measures jitter alone.
    """
    delays = np.where(steps < -_MAX_JITTER_S, 0, steps - period_s)
    lateness = np.cumsum(np.append(0, delays))
    window_rows = int(min(len(lateness), max(2, _JITTER_WINDOW_S / period_s)))
    padding = -len(lateness) % window_rows
    windows = np.pad(lateness, (0, padding), "edge").reshape(-1, window_rows)
    caught_up = np.maximum.accumulate(windows, axis=1) - windows
    return min(_MAX_JITTER_S, float(caught_up.max()))


def _max_lateness(jitter_s: float, period_s: float) -> float:
    """By how many seconds a stamp may be late before samples count as lost."""
    # Below a period, jitter is mere rounding and its size is known. Above, the worst may be yet to come.
    allowance_s = jitter_s if jitter_s < period_s else 2 * jitter_s
    return allowance_s + period_s / 2


class GapFinder:
    """Finds lost samples from time stamps, which are fed in order, some at a time."""

    def __init__(self, rate_hz: float, clock_period_s: float = 0) -> None:
        self._period_s = 1 / rate_hz
        self._clock_period_s = clock_period_s
        self._last_stamp_s = np.nan
        self._jitter_s = 0.0

    def lost_before(self, stamps_s: Floats) -> Floats:
        """How many samples are missing before each row. A row with no stamp follows on."""
        steps = steps_of(np.append(self._last_stamp_s, stamps_s), self._clock_period_s)
        steps = self._without_outliers(np.nan_to_num(steps, nan=self._period_s))
        self._last_stamp_s = stamps_s[-1]
        self._jitter_s = max(self._jitter_s, _jitter(steps, self._period_s))
        lateness_s = steps - self._period_s
        follows_gap = lateness_s > _max_lateness(self._jitter_s, self._period_s)
        return np.where(follows_gap, np.rint(lateness_s / self._period_s), 0)

    def _without_outliers(self, steps: Floats) -> Floats:
        """Even out each jump back that a nearby jump ahead cancels. A few stamps were wrong, and nothing was lost."""
        for back in np.flatnonzero(steps < -_MAX_JITTER_S).tolist():
            first = max(0, back - _MAX_OUTLIER_ROWS)
            nearby = steps[first : back + _MAX_OUTLIER_ROWS + 1]
            ahead = first + int(nearby.argmax())
            if abs(steps[ahead] + steps[back] - 2 * self._period_s) < _MAX_JITTER_S / 2:
                steps[[ahead, back]] = self._period_s
        return steps


def counter_step(counts: Floats) -> int | None:
    """By how much an 8-bit packet counter goes up each sample: 1, 2, or None if it does neither steadily."""
    steps = np.diff(counts) % _COUNTER_MODULUS
    for step in (1, 2):
        if (steps == step).sum() > _MIN_COUNTER_AGREEMENT * len(steps):
            return step
    return None


def lost_by_counter(counts: Floats, step: int, lost_by_clock: Floats) -> Floats:
    """How many samples are missing before each row. `counts` starts with the count before the first of these rows.

    A counter is exact, but only the clock can show that it went round by full turns.
    """
    samples_per_turn = _COUNTER_MODULUS // step
    advances = np.nan_to_num(np.diff(counts), nan=step) % _COUNTER_MODULUS // step
    lost = np.maximum(advances - 1, 0)
    turns = np.maximum(np.rint((lost_by_clock - lost) / samples_per_turn), 0)
    # With the counter in step, a pause of a few seconds is only a busy computer.
    are_turns_real = (lost > 0) | (turns > _MAX_TURNS_IN_A_PAUSE)
    return np.asarray(lost + samples_per_turn * np.where(are_turns_real, turns, 0))
