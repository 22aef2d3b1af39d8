"""What time stamps and packet counters say: the nominal rate, and where samples are missing."""

import numpy as np
from numpy.typing import NDArray

_USUAL_RATES_HZ = np.array([100, 125, 128, 160, 200, 220, 250, 256, 300, 400, 500, 512, 1000, 1024, 2000, 2048, 4000])
_MAX_JITTER_S = 1.0
_COUNTER_TURN = 256

Floats = NDArray[np.float64]


def steps_of(stamps_s: Floats, clock_period_s: float = 0) -> Floats:
    """From each stamp to the next, across the hour or the midnight at which a clock starts again."""
    steps = np.diff(stamps_s)
    wrapped = steps < -(60 if clock_period_s <= 3600 else clock_period_s / 2)
    return np.where(wrapped, steps + clock_period_s, steps)


def nominal_rate(steps_s: Floats) -> float | None:
    """The rate that the device meant: 256 where the stamps give 255.9. None if they do not advance."""
    steps = steps_s[np.isfinite(steps_s)]
    if not len(steps):
        return None
    typical = _median(steps)
    if typical == 0 and (steps > 0).any() and steps[steps > 0].min() > 1.5 * _MAX_JITTER_S:
        return None  # the seconds were cut off
    regular = np.abs(steps - typical) < 0.4 * typical
    period_s = steps[regular].mean() if _is_even(steps, regular, typical) else _period_under_jitter(steps)
    if not 0 < period_s < np.inf:
        return None

    rate_hz = float(1 / period_s)
    nearest = float(_USUAL_RATES_HZ[np.abs(_USUAL_RATES_HZ / rate_hz - 1).argmin()])
    # A short file's stamps cannot tell nearby rates apart.
    doubt = min(0.05, _jitter(steps, period_s) / (len(steps) * period_s))
    if abs(nearest / rate_hz - 1) < 0.005 + doubt:
        return nearest
    leeway = 0.05 if rate_hz < 10 else 0.0005
    return float(round(rate_hz)) if abs(round(rate_hz) / rate_hz - 1) < leeway else float(f"{rate_hz:.6g}")


def _median(values: Floats) -> float:
    """NumPy's own imports its masked arrays, which costs the device a megabyte."""
    return float(np.sort(values)[len(values) // 2])


def _is_even(steps: Floats, regular: NDArray[np.bool_], typical: float) -> bool:
    """An even clock, perhaps with losses or the odd correction. The alternative is stamps made as bursts arrived."""
    pauses = steps[~regular & (steps > typical) & (steps < 1.5 * _MAX_JITTER_S)]
    if regular.mean() <= 0.5 or (len(pauses) > 2 and pauses.sum() > steps[regular].sum() / 2):
        return False
    return bool((steps[~regular] < typical).sum() <= len(steps) / 250)


def _period_under_jitter(steps: Floats) -> float:
    """The slope of the stamps, once their jumps are taken out."""
    elapsed = np.append(0, np.cumsum(steps))
    span = min(2048, max(1, len(steps) // 4))
    rough = _median(elapsed[span:] - elapsed[:-span]) / span or float(elapsed[-1]) / len(steps)
    if not 0 < rough < np.inf:
        return 0
    jumps = (steps < -_MAX_JITTER_S) | (steps - rough > _tolerance(_jitter(steps, rough), rough))
    mended = np.append(0, np.cumsum(np.where(jumps, rough, steps)))
    centred = np.arange(len(mended)) - len(steps) / 2
    return float((centred * mended).sum() / (centred * centred).sum())


def _jitter(steps: Floats, period_s: float) -> float:
    """How far the stamps fall back against an even clock within about a second.

    A loss only ever pushes them forward. Jitter has to be paid back, so the paying back measures it.
    """
    lateness = np.cumsum(np.append(0, np.where(steps < -_MAX_JITTER_S, 0, steps - period_s)))
    stretch = int(min(len(lateness), max(2, 1.1 / period_s)))
    rows = np.pad(lateness, (0, -len(lateness) % stretch), "edge").reshape(-1, stretch)
    return min(_MAX_JITTER_S, float((np.maximum.accumulate(rows, axis=1) - rows).max()))


def _tolerance(jitter_s: float, period_s: float) -> float:
    """Below a period, jitter is mere rounding and its size is known. Above, the worst may be yet to come."""
    return (jitter_s if jitter_s < period_s else 2 * jitter_s) + period_s / 2


class GapFinder:
    """Follows a file's time stamps, a piece at a time."""

    def __init__(self, rate_hz: float, clock_period_s: float = 0) -> None:
        self._period_s, self._clock_period_s = 1 / rate_hz, clock_period_s
        self._last_s = np.nan
        self._jitter_s = 0.0

    def lost_before(self, stamps_s: Floats) -> Floats:
        """How many samples are missing before each row. A row with no stamp follows on."""
        steps = steps_of(np.append(self._last_s, stamps_s), self._clock_period_s)
        steps = self._without_strays(np.nan_to_num(steps, nan=self._period_s))
        self._last_s = stamps_s[-1]
        self._jitter_s = max(self._jitter_s, _jitter(steps, self._period_s))
        excess = steps - self._period_s
        return np.where(excess > _tolerance(self._jitter_s, self._period_s), np.rint(excess / self._period_s), 0)

    def _without_strays(self, steps: Floats) -> Floats:
        """A few stamps that are far out of line step one way and then back, and nothing was lost."""
        for back in np.flatnonzero(steps < -_MAX_JITTER_S).tolist():
            first = max(0, back - 32)
            ahead = first + int(steps[first : back + 33].argmax())
            if abs(steps[ahead] + steps[back] - 2 * self._period_s) < _MAX_JITTER_S / 2:
                steps[[ahead, back]] = self._period_s
        return steps


def counter_step(counts: Floats) -> int | None:
    """By how much an 8-bit packet counter goes up each sample, if it does so plainly."""
    steps = np.diff(counts) % _COUNTER_TURN
    return next((step for step in (1, 2) if (steps == step).sum() > 0.8 * len(steps)), None)


def lost_by_counter(counts: Floats, step: int, lost_by_clock: Floats) -> Floats:
    """`counts` starts with the one before these rows. A counter is exact, but only the clock sees it go full turns."""
    turn = _COUNTER_TURN // step
    lost = np.maximum(np.nan_to_num(np.diff(counts), nan=step) % _COUNTER_TURN // step - 1, 0)
    turns = np.maximum(np.rint((lost_by_clock - lost) / turn), 0)
    # With the counter in step, a pause of a few seconds is a busy computer.
    return np.asarray(lost + turn * np.where((lost > 0) | (turns > 8), turns, 0))
