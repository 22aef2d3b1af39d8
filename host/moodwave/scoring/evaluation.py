"""Cross-validation of one recipe's features."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from moodwave.classifiers import choose_classifier, most_rows, size_of
from moodwave.classifiers.lesson import Lesson, Mask
from moodwave.classifiers.selection import learn
from moodwave.extraction import StudyFeatures, why_rejected
from moodwave.recipes import Recipe
from moodwave.scoring import statistics
from moodwave.scoring.folds import Fold, Unit, folds_of, units_of
from moodwave.scoring.score import summarise
from moodwave.studies.study import Study, Trial
from moodwave.workers import Workers
from moodwave_edge.engine.classifier import Classifier
from moodwave_edge.errors import MoodwaveError, warn

RowFold = tuple[Mask, Mask]
"""The rows to train on, and those that are held out."""


@dataclass(frozen=True)
class Scheme:
    """How a study is split."""

    hold_out: str
    seed: int = 0
    per_subject: bool = False
    """Whether each person gets a model of their own."""


@dataclass(frozen=True, eq=False)
class Evaluation:
    score: dict[str, Any]
    lesson: Lesson
    folds: list[RowFold]
    evidence: NDArray[np.float64]
    """For each row, from the fold that held it out."""
    counts: statistics.Counts
    """For each trial of the study, usable or not."""
    by_subject: dict[str, float]
    """Each one's balanced accuracy, over the labels that they recorded, if each of those had a usable window."""


def evaluate(
    study: Study,
    features: StudyFeatures,
    recipe: Recipe,
    scheme: Scheme,
    workers: Workers,
    stage: str = "Scoring folds",
) -> Evaluation:
    labels, windows = study.labels, _windows_by_label(study, features, recipe)
    usable = np.unique(features.trial_of_row).tolist()
    trials = [study.trials[index] for index in usable]
    units = units_of(trials, scheme.hold_out)
    lesson = _lesson(study, features, recipe, [[usable[index] for index in unit] for unit in units], scheme.seed)

    reach_s = recipe.window_s if study.is_event_related else None
    folds = [
        (np.isin(lesson.trials, training), held)
        for training, held_out in _folds(study, set(usable), scheme, reach_s)
        if (held := np.isin(lesson.trials, held_out)).any()
    ]
    _warn_of_thinning(lesson)
    called, evidence = cross_validate(lesson, folds, workers, stage)
    counts = np.zeros((len(study.trials), len(labels)), np.int64)
    np.add.at(counts, (lesson.trials, called), 1)
    score = summarise(
        trials, labels, counts[usable], units, hold_out=scheme.hold_out, windows=windows, seed=scheme.seed
    )

    subjects, right = np.array([trial.subject for trial in study.trials])[lesson.trials], called == lesson.classes
    recorded = Counter(subject for subject, _ in {(trial.subject, trial.label) for trial in study.trials})
    by_subject = {
        name: round(float(np.mean([right[own & (lesson.classes == c)].mean() for c in set(lesson.classes[own])])), 6)
        for name in study.subjects
        if len(set(lesson.classes[own := subjects == name])) == recorded[name]
    }
    return Evaluation(score, lesson, folds, evidence, counts, by_subject)


def cross_validate(
    lesson: Lesson, folds: list[RowFold], workers: Workers, stage: str = ""
) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    """Each row's class and evidence, as the engine gives them from a model that never saw its fold. Else -1."""
    called, evidence = np.full_like(lesson.classes, -1), np.zeros((len(lesson.rows), lesson.class_count))
    for (_, held_out), result in zip(folds, workers.in_threads(stage, _run_fold, lesson, folds), strict=True):
        called[held_out], evidence[held_out] = result
    return called, evidence


def _run_fold(lesson: Lesson, fold: RowFold) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    fitted = learn(lesson.of_rows(fold[0]))
    return Classifier(fitted.design).classify_rows(lesson.rows[fold[1]][:, fitted.columns])


def _lesson(study: Study, features: StudyFeatures, recipe: Recipe, units: list[Unit], seed: int) -> Lesson:
    choose_classifier(recipe.classifier)
    labels, unit_of_trial = study.labels, np.zeros(len(study.trials), np.int64)
    for number, unit in enumerate(units):
        unit_of_trial[unit] = number
    classes, trials = np.array([labels.index(trial.label) for trial in study.trials]), features.trial_of_row
    listed = features.pipeline.features
    # Selection shortens the list of features, so that is counted with the classifier.
    room = 1000 * (recipe.max_kb or np.inf) - (size_of(features.pipeline.design) - 8 * len(listed))
    return Lesson(features.rows, classes[trials], trials, unit_of_trial[trials], listed, recipe, seed, room)


def _folds(study: Study, usable: set[int], scheme: Scheme, reach_s: float | None) -> list[Fold]:
    """Made from all the trials if that will do, so that recipes which reject different ones share their folds."""

    def among(members: list[int]) -> list[Fold]:
        trials: list[Trial] = [study.trials[index] for index in members]
        if len({trial.label for trial in trials}) < len(study.labels):
            raise MoodwaveError(f"{trials[0].subject} lacks some label, so cannot have a model of their own.")
        found = folds_of(trials, scheme.hold_out, scheme.seed, reach_s)
        return [Fold(*([members[index] for index in part] for part in fold)) for fold in found]

    folds = []
    for subject in study.subjects if scheme.per_subject else [None]:
        members = [index for index, trial in enumerate(study.trials) if subject in (None, trial.subject)]
        found = among(members)
        if any(
            len({study.trials[i].label for i in usable.intersection(f.training)}) < len(study.labels) for f in found
        ):
            found = among([index for index in members if index in usable] or members[:1])
        folds += found
    return folds


def _windows_by_label(study: Study, features: StudyFeatures, recipe: Recipe) -> dict[str, int]:
    by_label: dict[str, Counter[str]] = {label: Counter() for label in study.labels}
    for trial, qualities in zip(study.trials, features.qualities, strict=True):
        by_label[trial.label] += qualities
    for label, qualities in by_label.items():
        if not qualities["good"]:
            raise MoodwaveError(f"No window of {label!r} is usable. {why_rejected(qualities, recipe.window_s)}")
    return {label: qualities.total() for label, qualities in by_label.items()}


def _warn_of_thinning(lesson: Lesson) -> None:
    if len(lesson.rows) > most_rows(lesson):
        warn(
            f"{lesson.recipe.classifier} is fitted to {most_rows(lesson):,} evenly spaced windows of the "
            f"{len(lesson.rows):,}, to bound its time and size. All are scored. --set most_rows=N changes that."
        )
