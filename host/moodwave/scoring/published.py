"""Scores by the split of the paper behind a recipe, to compare with its figures. It is never a model's own score."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.model_selection import StratifiedKFold

from moodwave.classifiers.training_set import RowFold, TrainingSet, balanced_weights
from moodwave.recipes.recipe import Recipe
from moodwave.scoring.evaluation import Evaluation, cross_validate
from moodwave.workers import Workers
from moodwave_edge.errors import MoodwaveError

_SPLITS = {
    "shuffled-windows": "the last 30 windows of each trial, shuffled into 10 folds, so that every trial is trained on",
    "shuffled-trials": "the last window of each trial, shuffled into 10 folds, so that every person is trained on",
    "70-30": "each person's windows split at random, 70% to train on and 30% to test",
}
_WINDOWS_OF_EACH_TRIAL = {"shuffled-windows": 30, "shuffled-trials": 1}
_FOLDS = 10
_TEST_SHARE = 0.3


def check_protocol(recipe: Recipe) -> None:
    if recipe.scoring.protocol == "none":
        raise MoodwaveError(f"The recipe {recipe.name} has no published protocol. Leave --protocol out.")


def score_as_published(evaluation: Evaluation, workers: Workers, stage: str = "Published split") -> dict[str, Any]:
    training_set = evaluation.training_set
    protocol = training_set.recipe.scoring.protocol
    if protocol == "70-30":
        folds = _split_each_person(training_set, evaluation.subject_of_row)
    else:
        training_set = _last_windows(training_set, _WINDOWS_OF_EACH_TRIAL[protocol])
        folds = _shuffled_folds(training_set)

    # The papers shuffle single rows, so the choices made during training do too.
    ungrouped = replace(training_set, groups=np.arange(len(training_set.rows)))
    predicted, _ = cross_validate(ungrouped, folds, workers, stage)
    is_tested = predicted >= 0
    classes = training_set.classes[is_tested]
    is_correct = predicted[is_tested] == classes
    return {
        "protocol": protocol,
        "split": _SPLITS[protocol],
        "accuracy": round(float(is_correct.mean()), 6),
        "balanced_accuracy": round(float(balanced_weights(classes) @ is_correct), 6),
    }


def _last_windows(training_set: TrainingSet, count: int) -> TrainingSet:
    trials = training_set.trials
    rows = [np.flatnonzero(trials == trial)[-count:] for trial in np.unique(trials)]
    return training_set.of_rows(np.concatenate(rows))


def _shuffled_folds(training_set: TrainingSet) -> list[RowFold]:
    rarest_count = np.bincount(training_set.classes).min()
    splitter = StratifiedKFold(min(_FOLDS, rarest_count), shuffle=True, random_state=training_set.seed)
    folds = []
    for _, test_rows in splitter.split(training_set.rows, training_set.classes):
        held_out = np.isin(np.arange(len(training_set.rows)), test_rows)
        folds.append(RowFold(~held_out, held_out))
    return folds


def _split_each_person(training_set: TrainingSet, subject_of_row: NDArray[np.str_]) -> list[RowFold]:
    """A fold for each person who has at least two windows of every label."""
    generator = np.random.default_rng(training_set.seed)
    classes = training_set.classes
    folds = []
    for subject in np.unique(subject_of_row):
        is_theirs = subject_of_row == subject
        if np.bincount(classes[is_theirs], minlength=training_set.class_count).min() < 2:
            continue
        held_out = np.zeros(len(classes), np.bool_)
        for class_index in range(training_set.class_count):
            rows = generator.permutation(np.flatnonzero(is_theirs & (classes == class_index)))
            test_count = max(1, round(_TEST_SHARE * len(rows)))
            held_out[rows[:test_count]] = True
        folds.append(RowFold(is_theirs & ~held_out, held_out))
    if not folds:
        raise MoodwaveError("The published split is within each person, and no one has every label. Leave it out.")
    return folds
