"""What a column of time stamps says: the nominal rate, and where samples are missing."""

import numpy as np
from numpy.typing import NDArray

_USUAL_RATES_HZ = np.array([100, 125, 128, 160, 200, 220, 250, 256, 300, 400, 500, 512, 1000, 1024, 2000, 2048, 4000])
_MOST_JITTER_S = 1.0


def nominal_rate(times_s: NDArray[np.float64]) -> float | None:
    """The rate that the device meant: 256 where the stamps give 255.9. None if they do not advance."""
    steps = np.diff(times_s)
    steps = steps[~np.isnan(steps)]
    if not len(steps):
        return None
    typical = np.median(steps)
    regular = np.abs(steps - typical) < 0.4 * typical
    if regular.mean() > 0.5 and (steps[~regular] > typical).all():
        period_s = steps[regular].mean()  # an even clock, perhaps with losses
    else:
        period_s = _period_under_jitter(steps)
    if not 0 < period_s < np.inf:
        return None

    rate_hz = float(1 / period_s)
    nearest = float(_USUAL_RATES_HZ[np.abs(_USUAL_RATES_HZ / rate_hz - 1).argmin()])
    if abs(nearest / rate_hz - 1) < 0.005:
        return nearest
    return float(round(rate_hz)) if abs(round(rate_hz) / rate_hz - 1) < 0.0005 else float(f"{rate_hz:.6g}")


def _period_under_jitter(steps: NDArray[np.float64]) -> float:
    """The slope of the stamps, once their jumps are taken out."""
    elapsed = np.append(0, np.cumsum(steps))
    span = min(2048, max(1, len(steps) // 4))
    rough = float(np.median(elapsed[span:] - elapsed[:-span])) / span
    if not 0 < rough < np.inf:
        return 0
    jumps = (steps < -_MOST_JITTER_S) | (steps - rough > _tolerance(_jitter(steps, rough), rough))
    mended = np.append(0, np.cumsum(np.where(jumps, rough, steps)))
    return float(np.polyfit(np.arange(len(mended)), mended, 1)[0])


def _jitter(steps: NDArray[np.float64], period_s: float) -> float:
    """How far the stamps fall back against an even clock within about a second.

    A loss only ever pushes them forward. Jitter has to be paid back, so the paying back measures it.
    """
    lateness = np.cumsum(np.append(0, np.where(steps < -_MOST_JITTER_S, 0, steps - period_s)))
    stretch = min(len(lateness), max(2, round(1.1 / period_s)))
    rows = np.pad(lateness, (0, -len(lateness) % stretch), "edge").reshape(-1, stretch)
    return min(_MOST_JITTER_S, float((np.maximum.accumulate(rows, axis=1) - rows).max()))


def _tolerance(jitter_s: float, period_s: float) -> float:
    """Below a period, jitter is mere rounding and its size is known. Above, the worst may be yet to come."""
    return (jitter_s if jitter_s < period_s else 2 * jitter_s) + period_s / 2


class LossFinder:
    """Follows a file's time stamps, a piece at a time."""

    def __init__(self, rate_hz: float) -> None:
        self._period_s = 1 / rate_hz
        self._last_s = np.nan
        self._jitter_s = 0.0

    def lost_before(self, times_s: NDArray[np.float64]) -> NDArray[np.float64]:
        """How many samples are missing before each row. A row with no stamp follows on."""
        steps = np.nan_to_num(np.diff(times_s, prepend=self._last_s), nan=self._period_s)
        self._last_s = times_s[-1]
        self._jitter_s = max(self._jitter_s, _jitter(steps, self._period_s))
        excess = steps - self._period_s
        return np.where(excess > _tolerance(self._jitter_s, self._period_s), np.rint(excess / self._period_s), 0)
