"""Each study's own split, for comparison with its figures. It is never the score of a model."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.model_selection import StratifiedKFold

from moodwave.classifiers.lesson import Lesson, balancing
from moodwave.recipes import Recipe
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
    study: Study, lesson: Lesson, workers: Workers, stage: str = "Published split"
) -> dict[str, Any]:
    protocol = lesson.recipe.protocol
    if protocol == "70-30":
        folds = _split_each_person(lesson, np.array([trial.subject for trial in study.trials])[lesson.trials])
    else:
        last = 30 if protocol == "shuffled-windows" else 1
        lesson = lesson.of_rows(
            np.concatenate([np.flatnonzero(lesson.trials == t)[-last:] for t in np.unique(lesson.trials)])
        )
        splitter = StratifiedKFold(min(10, np.bincount(lesson.classes).min()), shuffle=True, random_state=lesson.seed)
        held = [np.isin(np.arange(len(lesson.rows)), test) for _, test in splitter.split(lesson.rows, lesson.classes)]
        folds = [(~mask, mask) for mask in held]

    called, _ = cross_validate(replace(lesson, units=np.arange(len(lesson.rows))), folds, workers, stage)
    classes, right = lesson.classes[called >= 0], (called == lesson.classes)[called >= 0]
    return {
        "protocol": protocol,
        "split": _SPLITS[protocol],
        "accuracy": round(float(right.mean()), 6),
        "balanced_accuracy": round(float(balancing(classes) @ right), 6),
    }


def _split_each_person(lesson: Lesson, subjects: NDArray[np.str_]) -> list[RowFold]:
    generator, folds = np.random.default_rng(lesson.seed), []
    for subject in np.unique(subjects):
        own, tested = subjects == subject, np.zeros(len(subjects), np.bool_)
        if np.bincount(lesson.classes[own], minlength=lesson.class_count).min() < 2:
            continue
        for of_class in range(lesson.class_count):
            members = generator.permutation(np.flatnonzero(own & (lesson.classes == of_class)))
            tested[members[: max(1, round(0.3 * len(members)))]] = True
        folds.append((own & ~tested, tested))
    if not folds:
        raise MoodwaveError("The published split is within each person, and no one has every label. Leave it out.")
    return folds
