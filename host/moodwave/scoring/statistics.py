"""Balanced accuracy and its confidence interval. Trials or subjects are resampled, and never windows.

`counts[t, c]` is how many readings of trial t were predicted as class c, and `classes[t]` is the trial's true class.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import stats

from moodwave.scoring.groups import Group

Counts = NDArray[np.int64]
Classes = NDArray[np.int64]
Interval = tuple[float, float]

_TAIL = 0.025  # on each side of a 95% interval
UPPER_TAIL, _LOWER_TAIL = 0.045, 0.005
"""The shares of shuffled labels' scores that lie outside their 95% range.

Holding a trial out makes its label rarer in training, which pulls scores down, so a low score says little.
"""
# Any two trials each help to train the model that labels the other, so their errors are correlated. That can double
# the variance of a cross-validated score, and resampling fixed predictions does not see it.
FOLD_CORRELATION_FACTOR = math.sqrt(2)


def balanced_accuracy(counts: Counts, classes: Classes) -> float:
    return float(balanced_accuracies(counts, classes[np.newaxis])[0])


def balanced_accuracies(counts: Counts, labellings: Classes) -> NDArray[np.float64]:
    """One for each row of `labellings`, which has shape (labellings, trials)."""
    readings = counts.sum(axis=1)
    recalls = []
    for class_index in range(counts.shape[1]):
        is_member = labellings == class_index
        recalls.append(is_member @ counts[:, class_index] / (is_member @ readings))
    return np.asarray(np.mean(recalls, axis=0))


def jackknife_interval(counts: Counts, classes: Classes, groups: Sequence[Group], *, widened: bool) -> Interval:
    """From the spread between the held-out groups, with Student's t. `widened` allows for correlated folds."""
    score = balanced_accuracy(counts, classes)
    margin = _margin_of_error(_jackknife_scores(counts, classes, groups), 1 - _TAIL)
    if widened:
        margin *= FOLD_CORRELATION_FACTOR
    return score - margin, score + margin


def permutation_interval(score: float, chance: float, null_scores: NDArray[np.float64]) -> Interval:
    """Wilson's interval, as wide as the scores of shuffled labels are. It holds chance if luck could give the score."""
    lowest = float(np.quantile(null_scores, _LOWER_TAIL, method="lower"))
    highest = float(np.quantile(null_scores, 1 - UPPER_TAIL, method="higher"))
    low, _ = _wilson_interval(score, chance, max(0.0, highest - chance))
    _, high = _wilson_interval(score, chance, max(0.0, chance - lowest))
    return low, high


def _wilson_interval(score: float, chance: float, margin_at_chance: float) -> Interval:
    """The accuracies that lie within their own margin of the score. A margin goes as the binomial's deviation."""
    z_squared_over_n = margin_at_chance**2 / (chance * (1 - chance))
    centre = score + z_squared_over_n / 2
    half_width = math.sqrt(z_squared_over_n * (score * (1 - score) + z_squared_over_n / 4))
    return (centre - half_width) / (1 + z_squared_over_n), (centre + half_width) / (1 + z_squared_over_n)


def unseen_interval(score: float, chance: float, trial_count: int) -> Interval:
    """Trials that all agree show no spread, yet some new ones could be of a kind that was never drawn.

    Those could score chance. Near chance, as for a model that always gives one label, they could score anything.
    """
    unseen_share = 1 - _TAIL ** (1 / trial_count)
    margin = unseen_share * max(abs(score - chance), min(score, 1 - score))
    return score - margin, score + margin


def margin_of_difference(
    first: Counts, second: Counts, classes: Classes, groups: Sequence[Group], rivals: int
) -> float:
    """How far two scores on the same groups can differ by noise, when one was picked as the best against `rivals`."""
    differences = _jackknife_scores(first, classes, groups) - _jackknife_scores(second, classes, groups)
    quantile = 1 - _TAIL / max(1, rivals)  # Bonferroni's correction
    return FOLD_CORRELATION_FACTOR * _margin_of_error(differences, quantile)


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
    return float(stats.t.ppf(quantile, degrees_of_freedom) * standard_error)
