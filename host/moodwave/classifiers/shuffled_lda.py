"""Refits `lda` to a thousand shuffles of the labels at about the cost of one fit.

It blends the same candidates, in a form whose costly part does not depend on the labels. The covariance is taken
about the mean of all rows, which gives Fisher's direction too, and the candidates count equally. What is left to
refit for each shuffle is the classes' means.
"""

import numpy as np
from numpy.typing import NDArray

from moodwave.classifiers import standardise
from moodwave.classifiers.discriminants import candidates_for
from moodwave.classifiers.lda import row_weights
from moodwave.classifiers.training_set import RowFold, TrainingSet

Floats = NDArray[np.float64]
_VALUES_AT_ONCE = 2**21  # bounds the temporary arrays


class ShuffledLda:
    def __init__(self, training_set: TrainingSet, labellings: NDArray[np.int8]) -> None:
        """`labellings` has shape (shuffles, trials)."""
        standardised = standardise(training_set).training_set
        self._rows = standardised.rows
        self._trials = standardised.trials
        self._weights = row_weights(standardised)
        self._candidates = [candidate for candidate in candidates_for(standardised) if candidate.is_linear]
        self._labellings = labellings
        self._class_count = training_set.class_count

        trial_count = labellings.shape[1]
        self._trial_weights = np.bincount(self._trials, self._weights, trial_count).astype(np.float64)
        self._trial_sums = np.column_stack(
            [np.bincount(self._trials, self._weights * column, trial_count) for column in self._rows.T]
        )
        self._products = self._products_of(np.arange(len(self._rows)))

    def count_correct(self, fold: RowFold) -> NDArray[np.int64]:
        """Shape (shuffles, classes): the held-out rows of each class that a fit to the training rows gets right."""
        training, held_out = fold
        trials = np.unique(self._trials[training])
        weights = self._trial_weights[trials]
        centre = self._trial_sums[trials].sum(axis=0) / weights.sum()
        products = self._products - self._products_of(np.flatnonzero(~training))
        metric = self._metric(products / weights.sum() - np.outer(centre, centre))
        centred_sums = self._trial_sums[trials] - np.outer(weights, centre)
        rows = self._rows[held_out] - centre

        step = max(1, _VALUES_AT_ONCE // (self._class_count * max(*rows.shape, len(trials))))
        correct = []
        for start in range(0, len(self._labellings), step):
            labellings = self._labellings[start : start + step]
            predicted = self._predict(labellings[:, trials], weights, centred_sums, metric, rows)
            truth = labellings[:, self._trials[held_out]]
            is_correct = predicted == truth
            correct.append([(is_correct & (truth == index)).sum(axis=1) for index in range(self._class_count)])
        return np.concatenate(correct, axis=1).T

    def _products_of(self, rows: NDArray[np.int64]) -> Floats:
        feature_count = self._rows.shape[1]
        products = np.zeros((feature_count, feature_count))
        step = max(1, _VALUES_AT_ONCE // feature_count)
        for start in range(0, len(rows), step):
            part = rows[start : start + step]
            weighted = self._rows[part] * np.sqrt(self._weights[part, np.newaxis])
            products += weighted.T @ weighted
        return products

    def _metric(self, covariance: Floats) -> Floats:
        """The matrix that turns a class's mean into its weights: the candidates' own, each scaled alike on noise."""
        identity = np.eye(len(covariance))
        metric = np.zeros_like(covariance)
        for candidate in self._candidates:
            for precision in candidate.solve(identity, covariance, 0.0):
                used = np.ix_(*[np.flatnonzero(precision.any(axis=0))] * 2)
                whitened = precision[used] @ covariance[used]
                deviation_on_noise = np.sqrt(max(0.0, (whitened * whitened.T).sum()))
                metric += precision / (deviation_on_noise + 1e-9)
        return metric

    def _predict(
        self, labellings: NDArray[np.int8], weights: Floats, sums: Floats, metric: Floats, rows: Floats
    ) -> NDArray[np.int64]:
        """Shape (shuffles, rows): the class with the nearest mean. `weights` and `sums` are each training trial's."""
        shape = (len(labellings), self._class_count)
        is_member = labellings[:, np.newaxis] == np.arange(self._class_count)[:, np.newaxis]
        members = is_member.reshape(-1, len(weights)).astype(np.float64)
        class_weights = members @ weights
        means = members @ sums / np.maximum(class_weights, 1e-30)[:, np.newaxis]
        coefficients = means @ metric
        intercepts = np.where(class_weights > 0, -(coefficients * means).sum(axis=1) / 2, -np.inf)
        scores = coefficients @ rows.T + intercepts[:, np.newaxis]
        return np.asarray(scores.reshape(*shape, len(rows)).argmax(axis=1))
