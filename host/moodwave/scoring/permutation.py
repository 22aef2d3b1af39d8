"""The permutation test: what the same study scores when its labels mean nothing."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from moodwave.classifiers.shuffled_lda import ShuffledLda
from moodwave.classifiers.training_set import RowFold, TrainingSet
from moodwave.scoring import statistics
from moodwave.scoring.shuffles import Labellings
from moodwave.workers import Workers

SHUFFLES = 9999
_REFITTED_SHUFFLES = 999
_MAX_FEATURES_TO_REFIT = 1000  # the cost grows with their cube


class NullDistribution(NamedTuple):
    scores: NDArray[np.float64]
    """The balanced accuracy under each shuffle."""
    is_refitted: bool


def can_refit(training_set: TrainingSet) -> bool:
    recipe = training_set.recipe
    is_plain_lda = recipe.classifier.name == "lda" and recipe.selection.method == "none"
    return is_plain_lda and training_set.feature_count <= _MAX_FEATURES_TO_REFIT


def refitted_null(
    training_set: TrainingSet, folds: list[RowFold], labellings: Labellings, workers: Workers
) -> NullDistribution:
    """Fits every fold again to each shuffle."""
    labellings = labellings[:_REFITTED_SHUFFLES]
    correct = np.sum(workers.in_threads("", _count_correct, ShuffledLda(training_set, labellings), folds), axis=0)
    rows_of_trial = np.bincount(training_set.trials, minlength=labellings.shape[1])
    rows_of_class = [(labellings == index) @ rows_of_trial for index in range(training_set.class_count)]
    return NullDistribution((correct / np.transpose(rows_of_class)).mean(axis=1), is_refitted=True)


def _count_correct(classifier: ShuffledLda, fold: RowFold) -> NDArray[np.int64]:
    return classifier.count_correct(fold)


def fixed_null(counts: statistics.Counts, labellings: Labellings) -> NullDistribution:
    """Scores the same predictions against each shuffle, and widens the result by what refitting would add."""
    scores = statistics.balanced_accuracies(counts, labellings.astype(np.int64))
    widened = scores.mean() + statistics.FOLD_CORRELATION_FACTOR * (scores - scores.mean())
    return NullDistribution(widened, is_refitted=False)


def p_value(score: float, null: NullDistribution) -> float:
    """How often shuffled labels score as well."""
    return float(1 + (null.scores >= score - 1e-12).sum()) / (1 + len(null.scores))
