"""Balanced accuracy, its interval and its p-value, by resampling trials or subjects and never windows.

`counts[t, c]` is how many readings of trial t were called class c, and `classes[t]` is the trial's true class.
"""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import stats

from moodwave.scoring.folds import Group

Counts = NDArray[np.int64]

_SHUFFLES = 9999
# Two trials each help to train the model that labels the other, so their luck is shared. That can double the
# variance of a cross-validated score, and resampling fixed predictions does not see it.
_SHARED_LUCK = math.sqrt(2)


def balanced_accuracy(counts: Counts, classes: NDArray[np.int64]) -> float:
    return float(_balanced_accuracies(counts, classes[np.newaxis])[0])


def _balanced_accuracies(counts: Counts, labellings: NDArray[np.int64]) -> NDArray[np.float64]:
    """One for each row of `labellings`, which has shape (labellings, trials)."""
    readings = counts.sum(axis=1)
    recalls = [(labellings == c) @ counts[:, c] / ((labellings == c) @ readings) for c in range(counts.shape[1])]
    return np.asarray(np.mean(recalls, axis=0))


def interval(counts: Counts, classes: NDArray[np.int64], units: Sequence[Group]) -> tuple[float, float]:
    """95%, by the jackknife over the held-out units, with Student's t."""
    score, chance = balanced_accuracy(counts, classes), 1 / counts.shape[1]
    reach = _reach(_without_each(counts, classes, units), 0.975)
    # Trials that all agree show no spread, yet this share of new ones could be of a kind that was never drawn.
    unseen = 1 - 0.025 ** (1 / len(counts))
    low = score - max(reach, unseen * (score - chance))
    high = score + max(reach, unseen * (chance - score))
    return max(0.0, low), min(1.0, high)


def reach_of_difference(
    one: Counts, other: Counts, classes: NDArray[np.int64], units: Sequence[Group], rivals: int
) -> float:
    """How far two scores on the same units can differ by noise, when one was picked as the best against `rivals`."""
    return _reach(_without_each(one, classes, units) - _without_each(other, classes, units), 1 - 0.025 / max(1, rivals))


def _without_each(counts: Counts, classes: NDArray[np.int64], units: Sequence[Group]) -> NDArray[np.float64]:
    """The balanced accuracy with each unit left out."""
    is_own = np.arange(counts.shape[1]) == classes[:, np.newaxis]
    right, readings = counts * is_own, counts.sum(axis=1, keepdims=True) * is_own
    right, readings = (
        part.sum(axis=0) - np.array([part[unit].sum(axis=0) for unit in units]) for part in (right, readings)
    )
    return np.asarray((right / np.maximum(readings, 1)).mean(axis=1))


def _reach(without_each: NDArray[np.float64], quantile: float) -> float:
    freedom = len(without_each) - 1
    return _SHARED_LUCK * float(stats.t.ppf(quantile, freedom) * np.sqrt(freedom * without_each.var()))


def p_value(
    counts: Counts, classes: NDArray[np.int64], units: Sequence[Group], strata: Sequence[str], seed: int
) -> tuple[float, float]:
    """How often shuffled labels score as well, and the least that these trials could have given.

    Labels move among the trials of a unit. A unit of one label moves whole, among the like units of its stratum.
    """
    pools: dict[object, list[Group]] = defaultdict(list)
    for number, unit in enumerate(units):
        if len(set(classes[unit])) > 1:
            pools[number] = [[index] for index in unit]
        else:
            pools[strata[unit[0]]].append(unit)

    generator = np.random.default_rng(seed)
    labellings = np.empty((_SHUFFLES, len(classes)), np.int8)
    for pool in pools.values():
        drawn = generator.permuted(np.tile([classes[member[0]] for member in pool], (_SHUFFLES, 1)), axis=1)
        for column, member in enumerate(pool):
            labellings[:, member] = drawn[:, column, np.newaxis]

    by_luck = _balanced_accuracies(counts, labellings.astype(np.int64))
    discounted = by_luck.mean() + (balanced_accuracy(counts, classes) - by_luck.mean()) / _SHARED_LUCK
    as_good = min(discounted, balanced_accuracy(counts, classes)) - 1e-12
    unchanged = (labellings == classes).all(axis=1)
    return float(1 + (by_luck >= as_good).sum()) / (1 + _SHUFFLES), float(1 + unchanged.sum()) / (1 + _SHUFFLES)
