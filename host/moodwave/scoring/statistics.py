"""Balanced accuracy, its interval and its p-value. They resample trials or subjects, and never windows.

`counts[t, c]` is how many readings of trial t were predicted as class c, and `classes[t]` is the trial's true class.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import stats

from moodwave.scoring.folds import Group

Counts = NDArray[np.int64]
Classes = NDArray[np.int64]

_PERMUTATIONS = 9999
_TAIL = 0.025  # on each side of a 95% interval
# Any two trials each help to train the model that labels the other, so their errors are correlated. That can double
# the variance of a cross-validated score, and resampling fixed predictions does not see it.
_FOLD_CORRELATION_FACTOR = math.sqrt(2)


class PermutationTest(NamedTuple):
    p_value: float
    """How often shuffled labels score as well."""
    min_p_value: float
    """The smallest that these trials could have given."""


def balanced_accuracy(counts: Counts, classes: Classes) -> float:
    return float(_balanced_accuracies(counts, classes[np.newaxis])[0])


def _balanced_accuracies(counts: Counts, labellings: Classes) -> NDArray[np.float64]:
    """One for each row of `labellings`, which has shape (labellings, trials)."""
    readings = counts.sum(axis=1)
    recalls = []
    for class_index in range(counts.shape[1]):
        is_member = labellings == class_index
        recalls.append(is_member @ counts[:, class_index] / (is_member @ readings))
    return np.asarray(np.mean(recalls, axis=0))


def interval(counts: Counts, classes: Classes, groups: Sequence[Group]) -> tuple[float, float]:
    """The 95% confidence interval, by the jackknife over the held-out groups, with Student's t."""
    score = balanced_accuracy(counts, classes)
    chance = 1 / counts.shape[1]
    margin = _margin_of_error(_jackknife_scores(counts, classes, groups), 1 - _TAIL)
    # Trials that all agree show no spread, yet this share of new ones could be of a kind that was never drawn.
    unseen_share = 1 - _TAIL ** (1 / len(counts))
    low = score - max(margin, unseen_share * (score - chance))
    high = score + max(margin, unseen_share * (chance - score))
    return max(0.0, low), min(1.0, high)


def margin_of_difference(
    first: Counts, second: Counts, classes: Classes, groups: Sequence[Group], rivals: int
) -> float:
    """How far two scores on the same groups can differ by noise, when one was picked as the best against `rivals`."""
    differences = _jackknife_scores(first, classes, groups) - _jackknife_scores(second, classes, groups)
    return _margin_of_error(differences, 1 - _TAIL / max(1, rivals))  # Bonferroni's correction


def _jackknife_scores(counts: Counts, classes: Classes, groups: Sequence[Group]) -> NDArray[np.float64]:
    """The balanced accuracy with each group left out."""
    is_true_class = np.arange(counts.shape[1]) == classes[:, np.newaxis]

    def totals_without_each_group(by_trial: Counts) -> Counts:
        by_group = np.array([by_trial[group].sum(axis=0) for group in groups])
        return np.asarray(by_trial.sum(axis=0) - by_group)

    correct = totals_without_each_group(counts * is_true_class)
    readings = totals_without_each_group(counts.sum(axis=1, keepdims=True) * is_true_class)
    return np.asarray((correct / np.maximum(readings, 1)).mean(axis=1))


def _margin_of_error(jackknife_scores: NDArray[np.float64], quantile: float) -> float:
    degrees_of_freedom = len(jackknife_scores) - 1
    standard_error = np.sqrt(degrees_of_freedom * jackknife_scores.var())
    return _FOLD_CORRELATION_FACTOR * float(stats.t.ppf(quantile, degrees_of_freedom) * standard_error)


def permutation_test(
    counts: Counts, classes: Classes, groups: Sequence[Group], strata: Sequence[str], seed: int
) -> PermutationTest:
    """Scores the same predictions against shuffled labels. `strata` has an entry for each trial."""
    labellings = _shuffled_labellings(classes, groups, strata, seed)
    null_scores = _balanced_accuracies(counts, labellings.astype(np.int64))
    score = balanced_accuracy(counts, classes)
    discounted = null_scores.mean() + (score - null_scores.mean()) / _FOLD_CORRELATION_FACTOR

    as_good = null_scores >= min(discounted, score) - 1e-12
    unchanged = (labellings == classes).all(axis=1)
    return PermutationTest(
        p_value=float(1 + as_good.sum()) / (1 + _PERMUTATIONS),
        min_p_value=float(1 + unchanged.sum()) / (1 + _PERMUTATIONS),
    )


def _shuffled_labellings(
    classes: Classes, groups: Sequence[Group], strata: Sequence[str], seed: int
) -> NDArray[np.int8]:
    """Shape (permutations, trials).

    Labels move among the trials of a group. A group of one label moves whole, among the like groups of its stratum.
    """
    pools: dict[object, list[Group]] = defaultdict(list)
    for index, group in enumerate(groups):
        if len(set(classes[group])) > 1:
            pools[index] = [[trial] for trial in group]
        else:
            pools[strata[group[0]]].append(group)

    generator = np.random.default_rng(seed)
    labellings = np.empty((_PERMUTATIONS, len(classes)), np.int8)
    for members in pools.values():
        true_classes = [classes[member[0]] for member in members]
        shuffled = generator.permuted(np.tile(true_classes, (_PERMUTATIONS, 1)), axis=1)
        for column, member in enumerate(members):
            labellings[:, member] = shuffled[:, column, np.newaxis]
    return labellings
