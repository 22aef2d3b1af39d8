"""Cross-validation of one recipe's features."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from moodwave.classifiers import choose_classifier, most_rows, size_of
from moodwave.classifiers.mrmr import select_and_fit
from moodwave.classifiers.training_set import Mask, TrainingSet
from moodwave.features.extraction import StudyFeatures, why_rejected
from moodwave.recipes.recipe import Recipe
from moodwave.scoring import statistics
from moodwave.scoring.folds import Fold, Group, folds_of, groups_of
from moodwave.scoring.score import summarise
from moodwave.studies.study import Study, Trial
from moodwave.workers import Workers
from moodwave_edge.engine.classifier import Classifier
from moodwave_edge.errors import MoodwaveError, warn

RowFold = tuple[Mask, Mask]
"""The rows to train on, and those that are held out."""


@dataclass(frozen=True)
class CrossValidation:
    """How a study is split."""

    hold_out: str
    seed: int = 0
    per_subject: bool = False
    """Whether each person gets a model of their own."""


@dataclass(frozen=True, eq=False)
class Evaluation:
    score: dict[str, Any]
    training_set: TrainingSet
    folds: list[RowFold]
    logits: NDArray[np.float64]
    """For each row, from the fold that held it out."""
    counts: statistics.Counts
    """For each trial of the study, usable or not."""
    by_subject: dict[str, float]
    """Each one's balanced accuracy, over the labels that they recorded, if each of those had a usable window."""


def evaluate(
    study: Study,
    features: StudyFeatures,
    recipe: Recipe,
    scheme: CrossValidation,
    workers: Workers,
    stage: str = "Scoring folds",
) -> Evaluation:
    labels, windows = study.labels, _windows_by_label(study, features, recipe)
    usable = np.unique(features.trial_of_row).tolist()
    trials = [study.trials[index] for index in usable]
    units = groups_of(trials, scheme.hold_out)
    training_set = _lesson(study, features, recipe, [[usable[index] for index in unit] for unit in units], scheme.seed)

    reach_s = recipe.window_s if study.is_event_related else None
    folds = [
        (np.isin(training_set.trials, training), held)
        for training, held_out in _folds(study, set(usable), scheme, reach_s)
        if (held := np.isin(training_set.trials, held_out)).any()
    ]
    _warn_of_thinning(training_set)
    predicted, logits = cross_validate(training_set, folds, workers, stage)
    counts = np.zeros((len(study.trials), len(labels)), np.int64)
    np.add.at(counts, (training_set.trials, predicted), 1)
    score = summarise(
        trials, labels, counts[usable], units, hold_out=scheme.hold_out, windows=windows, seed=scheme.seed
    )

    subjects, right = (
        np.array([trial.subject for trial in study.trials])[training_set.trials],
        predicted == training_set.classes,
    )
    recorded = Counter(subject for subject, _ in {(trial.subject, trial.label) for trial in study.trials})
    by_subject = {
        name: round(
            float(np.mean([right[own & (training_set.classes == c)].mean() for c in set(training_set.classes[own])])), 6
        )
        for name in study.subjects
        if len(set(training_set.classes[own := subjects == name])) == recorded[name]
    }
    return Evaluation(score, training_set, folds, logits, counts, by_subject)


def cross_validate(
    training_set: TrainingSet, folds: list[RowFold], workers: Workers, stage: str = ""
) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    """Each row's class and evidence, as the engine gives them from a model that never saw its fold. Else -1."""
    predicted, logits = (
        np.full_like(training_set.classes, -1),
        np.zeros((len(training_set.rows), training_set.class_count)),
    )
    for (_, held_out), result in zip(folds, workers.in_threads(stage, _run_fold, training_set, folds), strict=True):
        predicted[held_out], logits[held_out] = result
    return predicted, logits


def _run_fold(training_set: TrainingSet, fold: RowFold) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    fitted = select_and_fit(training_set.of_rows(fold[0]))
    return Classifier(fitted.design).classify_rows(training_set.rows[fold[1]][:, fitted.columns])


def _lesson(study: Study, features: StudyFeatures, recipe: Recipe, units: list[Group], seed: int) -> TrainingSet:
    choose_classifier(recipe.classifier)
    labels, unit_of_trial = study.labels, np.zeros(len(study.trials), np.int64)
    for number, unit in enumerate(units):
        unit_of_trial[unit] = number
    classes, trials = np.array([labels.index(trial.label) for trial in study.trials]), features.trial_of_row
    listed = features.pipeline.features
    # Selection shortens the list of features, so that is counted with the classifier.
    room = 1000 * (recipe.max_kb or np.inf) - (size_of(features.pipeline.design) - 8 * len(listed))
    return TrainingSet(features.rows, classes[trials], trials, unit_of_trial[trials], listed, recipe, seed, room)


def _folds(study: Study, usable: set[int], scheme: CrossValidation, reach_s: float | None) -> list[Fold]:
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


def _warn_of_thinning(training_set: TrainingSet) -> None:
    if len(training_set.rows) > most_rows(training_set):
        warn(
            f"{training_set.recipe.classifier} is fitted to {most_rows(training_set):,} evenly spaced windows of the "
            f"{len(training_set.rows):,}, to bound its time and size. All are scored. --set most_rows=N changes that."
        )
