"""Each study's own split, for comparison with its figures. It is never the score of a model."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.model_selection import StratifiedKFold

from moodwave.classifiers.training_set import TrainingSet, balanced_weights
from moodwave.recipes.recipe import Recipe
from moodwave.scoring.evaluation import RowFold, cross_validate
from moodwave.studies.study import Study
from moodwave.workers import Workers
from moodwave_edge.errors import MoodwaveError

_SPLITS = {
    "shuffled-windows": "the last 30 windows of each trial, shuffled into 10 folds, so that every trial is trained on",
    "shuffled-trials": "the last window of each trial, shuffled into 10 folds, so that every person is trained on",
    "70-30": "each person's windows split at random, 70% to train on and 30% to test",
}


def check_protocol(recipe: Recipe) -> None:
    if recipe.protocol == "none":
        raise MoodwaveError(f"The recipe {recipe.name} has no published protocol. Leave --protocol out.")


def score_as_published(
    study: Study, training_set: TrainingSet, workers: Workers, stage: str = "Published split"
) -> dict[str, Any]:
    protocol = training_set.recipe.protocol
    if protocol == "70-30":
        folds = _split_each_person(
            training_set, np.array([trial.subject for trial in study.trials])[training_set.trials]
        )
    else:
        last = 30 if protocol == "shuffled-windows" else 1
        training_set = training_set.of_rows(
            np.concatenate([np.flatnonzero(training_set.trials == t)[-last:] for t in np.unique(training_set.trials)])
        )
        splitter = StratifiedKFold(
            min(10, np.bincount(training_set.classes).min()), shuffle=True, random_state=training_set.seed
        )
        held = [
            np.isin(np.arange(len(training_set.rows)), test)
            for _, test in splitter.split(training_set.rows, training_set.classes)
        ]
        folds = [(~mask, mask) for mask in held]

    predicted, _ = cross_validate(replace(training_set, units=np.arange(len(training_set.rows))), folds, workers, stage)
    classes, right = training_set.classes[predicted >= 0], (predicted == training_set.classes)[predicted >= 0]
    return {
        "protocol": protocol,
        "split": _SPLITS[protocol],
        "accuracy": round(float(right.mean()), 6),
        "balanced_accuracy": round(float(balanced_weights(classes) @ right), 6),
    }


def _split_each_person(training_set: TrainingSet, subjects: NDArray[np.str_]) -> list[RowFold]:
    generator, folds = np.random.default_rng(training_set.seed), []
    for subject in np.unique(subjects):
        own, tested = subjects == subject, np.zeros(len(subjects), np.bool_)
        if np.bincount(training_set.classes[own], minlength=training_set.class_count).min() < 2:
            continue
        for of_class in range(training_set.class_count):
            members = generator.permutation(np.flatnonzero(own & (training_set.classes == of_class)))
            tested[members[: max(1, round(0.3 * len(members)))]] = True
        folds.append((own & ~tested, tested))
    if not folds:
        raise MoodwaveError("The published split is within each person, and no one has every label. Leave it out.")
    return folds
