"""Chooses how many features to keep, and which, from the training rows alone."""

from dataclasses import replace

import numpy as np

from moodwave.classifiers import FittedClassifier, fit_classifier, standardise
from moodwave.classifiers.mrmr import mrmr
from moodwave.classifiers.training_set import TrainingSet, balanced_weights
from moodwave_edge.engine.classifier import Classifier

_FOLDS = 3
_MAX_TREES_WHILE_CHOOSING = 50
_MAX_ROWS_TO_RANK = 8192


def select_and_fit(training_set: TrainingSet) -> FittedClassifier:
    """Selects features, if the recipe does, and fits its classifier to them."""
    if training_set.recipe.selection.method == "none":
        return fit_classifier(training_set)
    selected = sorted(_best_features(training_set, _best_count(training_set)))
    fitted = fit_classifier(training_set.of_columns(selected))
    return replace(fitted, columns=[selected[index] for index in fitted.columns])


def _best_count(training_set: TrainingSet) -> int:
    """The recipe's count that scores best on inner folds, or the smallest of those that tie."""
    recipe = training_set.recipe
    counts = sorted({min(count, training_set.feature_count) for count in recipe.selection.counts})
    folds = training_set.inner_folds(_FOLDS)
    if len(counts) == 1 or not folds:
        return counts[len(counts) // 2]

    quick_recipe = recipe.with_values(trees=min(recipe.classifier.trees, _MAX_TREES_WHILE_CHOOSING), grid=False)
    weights = balanced_weights(training_set.classes)
    scores = np.zeros(len(counts))
    for held_out in folds:
        training = replace(training_set.of_rows(~held_out), recipe=quick_recipe)
        test = training_set.of_rows(held_out)
        ranking = _best_features(training, counts[-1])  # afresh, so that it never sees the held-out rows
        for index, count in enumerate(counts):
            fitted = fit_classifier(training.of_columns(ranking[:count]))
            columns = [ranking[rank] for rank in fitted.columns]
            predicted, _ = Classifier(fitted.design).classify_rows(test.rows[:, columns])
            scores[index] += weights[held_out] @ (predicted == test.classes)
    return counts[int(np.round(scores, 9).argmax())]


def _best_features(training_set: TrainingSet, count: int) -> list[int]:
    """Their columns, the best first."""
    training_set = training_set.subsampled(_MAX_ROWS_TO_RANK)
    if training_set.may_lack_features:
        training_set = standardise(training_set).training_set
    return mrmr(training_set.rows, training_set.classes, count)
