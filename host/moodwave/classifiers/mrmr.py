"""Minimum redundancy and maximum relevance (Peng, Long and Ding 2005), with the count chosen in training."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from moodwave.classifiers import FittedClassifier, fit_classifier
from moodwave.classifiers.training_set import TrainingSet, balanced_weights
from moodwave_edge.engine.classifier import Classifier

_LEVELS = 4
_FOLDS, _TREES_TO_CHOOSE_WITH = 3, 50
_MAX_ROWS = 8192


def select_and_fit(training_set: TrainingSet) -> FittedClassifier:
    """Select, if the recipe does, and fit."""
    if training_set.recipe.select == "none":
        return fit_classifier(training_set)
    counts = sorted({min(count, len(training_set.features)) for count in training_set.recipe.counts})
    columns = sorted(_ranked(training_set, _best_count(training_set, counts)))
    fitted = fit_classifier(training_set.of_columns(columns))
    return replace(fitted, columns=[columns[index] for index in fitted.columns])


def _best_count(training_set: TrainingSet, counts: list[int]) -> int:
    """The fewest among the best. Each fold ranks the features afresh, so that it never sees its held-out rows."""
    folds = training_set.folds(_FOLDS)
    if len(counts) == 1 or not folds:
        return counts[len(counts) // 2]
    quick = replace(training_set.recipe, trees=min(training_set.recipe.trees, _TREES_TO_CHOOSE_WITH), grid=False)
    shares, scores = balanced_weights(training_set.classes), np.zeros(len(counts))
    for held_out in folds:
        training, rows = replace(training_set.of_rows(~held_out), recipe=quick), training_set.rows[held_out]
        order = _ranked(training, counts[-1])
        for index, count in enumerate(counts):
            fitted = fit_classifier(training.of_columns(order[:count]))
            predicted, _ = Classifier(fitted.design).classify_rows(rows[:, np.array(order)[fitted.columns]])
            scores[index] += shares[held_out] @ (predicted == training_set.classes[held_out])
    return counts[int(np.round(scores, 9).argmax())]


def _ranked(training_set: TrainingSet, count: int) -> list[int]:
    training_set = training_set.thinned(_MAX_ROWS)
    return mrmr(training_set.rows, training_set.classes, count)


def mrmr(rows: NDArray[np.float32], classes: NDArray[np.int64], count: int) -> list[int]:
    """Each next column has the most mutual information with the class, less its mean with those before it.

    Features are cut at their quartiles. Each level is a row of bits, so a joint count is an AND and a bit count.
    """
    columns = np.ascontiguousarray(rows.T)
    cuts = np.sort(columns, axis=1)[:, np.arange(1, _LEVELS) * len(rows) // _LEVELS]
    above = _as_bits(columns[np.newaxis] >= cuts.T[:, :, np.newaxis])  # (cuts, words, features)
    totals = np.bitwise_count(above).sum(axis=1, dtype=np.int64)
    n_log_n = np.arange(len(rows) + 1) * np.log(np.maximum(1, np.arange(len(rows) + 1)))
    own = n_log_n[_by_level(totals, len(rows))].sum(axis=0)

    def information(members: NDArray[np.uint64], sizes: NDArray[np.int64]) -> NDArray[np.float64]:
        """`members` has a row of bits for each level of the other variable but its last."""
        shared = np.bitwise_count(above[:, np.newaxis] & members[:, :, np.newaxis]).sum(axis=2, dtype=np.uint32)
        joint = np.concatenate([shared, totals[:, np.newaxis] - shared.sum(axis=1, keepdims=True, dtype=np.int64)], 1)
        together = n_log_n[_by_level(joint, sizes[:, np.newaxis])].sum(axis=(0, 1))
        return np.asarray((together - own - n_log_n[sizes].sum() + n_log_n[-1]) / len(rows))

    of_class = _as_bits((classes == np.arange(classes.max())[:, np.newaxis])[:, np.newaxis])[:, :, 0]
    relevance = information(of_class, np.bincount(classes))
    # A constant feature is redundant with nothing, and would beat every weak one.
    relevance[(totals == len(rows)).all(axis=0) & (columns.min(axis=1) == columns.max(axis=1))] = -1e9
    redundancy, chosen = np.zeros(len(columns)), []
    for step in range(min(count, len(columns))):
        best = int(np.round(relevance - redundancy / max(1, step), 12).argmax())
        chosen.append(best)
        relevance[best], bits = -np.inf, above[:, :, best]
        sizes = _by_level(totals[:, best], len(rows))
        redundancy += information(np.vstack([bits[:-1] & ~bits[1:], bits[-1:]]), np.roll(sizes, -1))
    return chosen


def _as_bits(flags: NDArray[np.bool_]) -> NDArray[np.uint64]:
    """From shape (levels, features, rows) to (levels, words, features)."""
    packed = np.packbits(flags, axis=2)
    padded = np.ascontiguousarray(np.pad(packed, ((0, 0), (0, 0), (0, -packed.shape[2] % 8))))
    return np.ascontiguousarray(padded.view(np.uint64).transpose(0, 2, 1))


def _by_level(at_or_above: NDArray[np.int64], everything: NDArray[np.int64] | int) -> NDArray[np.int64]:
    return np.concatenate([everything - at_or_above[:1], at_or_above[:-1] - at_or_above[1:], at_or_above[-1:]])
