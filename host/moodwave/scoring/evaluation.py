"""Cross-validation: from a study's features to held-out predictions, and their score."""

from collections import Counter
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from moodwave.classifiers import choose_classifier, max_rows
from moodwave.classifiers.feature_selection import select_and_fit
from moodwave.classifiers.training_set import RowFold, TrainingSet
from moodwave.features.extraction import StudyFeatures
from moodwave.features.pipeline import FEATURE_BYTES, table_bytes
from moodwave.features.rejection import why_rejected
from moodwave.recipes.recipe import Recipe
from moodwave.scoring import permutation, statistics
from moodwave.scoring.folds import CrossValidation, Fold, study_folds
from moodwave.scoring.groups import Group, check_study, groups_of, scarce_label
from moodwave.scoring.score import HeldOut, summarise
from moodwave.scoring.shuffles import min_p_value, shuffled_labellings
from moodwave.studies.study import Study, label_counts
from moodwave.workers import Workers
from moodwave_edge.engine.classifier import Classifier
from moodwave_edge.errors import MoodwaveError, warn


@dataclass(frozen=True, eq=False)
class Evaluation:
    features: StudyFeatures
    training_set: TrainingSet
    folds: list[RowFold]
    logits: NDArray[np.float64]
    """For each row, from the fold that held it out."""
    counts: statistics.Counts
    """For each trial of the study, usable or not."""
    score: dict[str, Any]
    by_subject: dict[str, float]
    """The balanced accuracy of each subject, over the labels that they recorded, if each had a usable window."""

    @property
    def subject_of_row(self) -> NDArray[np.str_]:
        return _subject_of_row(self.features)


def evaluate(
    features: StudyFeatures, recipe: Recipe, cv: CrossValidation, workers: Workers, stage: str = "Scoring folds"
) -> Evaluation:
    """Scores a recipe's classifier on held-out groups. `stage` names the work in the progress display."""
    study = features.study
    windows = _window_counts(features, recipe)
    usable = np.unique(features.trial_of_row).tolist()
    usable_trials = [study.trials[index] for index in usable]
    check_study(usable_trials, cv.hold_out)
    training_set = _training_set(features, recipe, usable, groups_of(usable_trials, cv.hold_out), cv.seed)
    _warn_of_subsampling(training_set)

    folds = []
    if not scarce_label(usable_trials, cv.hold_out):
        folds = _row_folds(training_set, study_folds(study, set(usable), cv, recipe.windows.window_s))
    predicted, logits = cross_validate(training_set, folds, workers, stage if folds else "")

    counts = np.zeros((len(study.trials), len(study.labels)), np.int64)
    held_out = None
    if folds:
        np.add.at(counts, (training_set.trials, predicted), 1)
        held_out = _test_against_shuffles(study, usable, counts, training_set, folds, workers)
    readings = dict(zip(study.labels, np.bincount(training_set.classes).tolist(), strict=True))
    score = summarise(usable_trials, cv, readings, windows, held_out) | {"ignored": features.ignored_shares}
    by_subject = _score_each_subject(features, training_set.classes, predicted) if folds else {}
    return Evaluation(features, training_set, folds, logits, counts, score, by_subject)


def _test_against_shuffles(
    study: Study,
    usable: list[int],
    counts: statistics.Counts,
    training_set: TrainingSet,
    folds: list[RowFold],
    workers: Workers,
) -> HeldOut:
    classes = np.array(study.classes)[usable]
    trials = [study.trials[index] for index in usable]
    labellings = shuffled_labellings(trials, classes, permutation.SHUFFLES, training_set.seed)
    if permutation.can_refit(training_set):
        among_usable = replace(training_set, trials=np.searchsorted(usable, training_set.trials))
        null = permutation.refitted_null(among_usable, folds, labellings, workers)
    else:
        null = permutation.fixed_null(counts[usable], labellings)
    return HeldOut(counts[usable], null, min_p_value(labellings, classes))


def cross_validate(
    training_set: TrainingSet, folds: list[RowFold], workers: Workers, stage: str = ""
) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    """Each row's predicted class and logits, as the engine gives them from a model that never saw its fold.

    A row that no fold holds out has the class -1.
    """
    predicted = np.full_like(training_set.classes, -1)
    logits = np.zeros((len(training_set.rows), training_set.class_count))
    results = workers.in_threads(stage, _run_fold, training_set, folds)
    for fold, (fold_predicted, fold_logits) in zip(folds, results, strict=True):
        predicted[fold.held_out] = fold_predicted
        logits[fold.held_out] = fold_logits
    return predicted, logits


def _run_fold(training_set: TrainingSet, fold: RowFold) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    fitted = select_and_fit(training_set.of_rows(fold.training))
    held_out_rows = training_set.rows[fold.held_out]
    return Classifier(fitted.design).classify_rows(held_out_rows[:, fitted.columns])


def _window_counts(features: StudyFeatures, recipe: Recipe) -> dict[str, int]:
    """How many windows each label has, rejected or not. Refuses a label that has no good one."""
    by_label: dict[str, Counter[str]] = {label: Counter() for label in features.study.labels}
    for trial, qualities in zip(features.study.trials, features.qualities, strict=True):
        by_label[trial.label] += qualities
    for label, qualities in by_label.items():
        if not qualities["good"]:
            raise MoodwaveError(f"No window of {label!r} is usable. {why_rejected(qualities, recipe.windows.window_s)}")
    return {label: qualities.total() for label, qualities in by_label.items()}


def _training_set(
    features: StudyFeatures, recipe: Recipe, usable: list[int], groups: list[Group], seed: int
) -> TrainingSet:
    """`groups` count among the `usable` trials."""
    choose_classifier(recipe.classifier.name)  # refuses an unknown one
    group_of_trial = np.zeros(len(features.study.trials), np.int64)
    for number, group in enumerate(groups):
        group_of_trial[[usable[index] for index in group]] = number

    # Selection shortens the list of features, so that list is counted with the classifier.
    pipeline = features.pipeline
    fixed_bytes = table_bytes(pipeline.design) - FEATURE_BYTES * len(pipeline.features)
    trials = features.trial_of_row
    return TrainingSet(
        rows=features.rows,
        classes=np.array(features.study.classes)[trials],
        trials=trials,
        groups=group_of_trial[trials],
        features=pipeline.features,
        recipe=recipe,
        seed=seed,
        budget_bytes=1000 * (recipe.classifier.max_kb or np.inf) - fixed_bytes,
        may_lack_features=pipeline.may_ignore_channels,
    )


def _row_folds(training_set: TrainingSet, folds: list[Fold]) -> list[RowFold]:
    """A fold whose held-out trials have no good window is dropped."""
    trials = training_set.trials
    row_folds = [RowFold(np.isin(trials, fold.training), np.isin(trials, fold.held_out)) for fold in folds]
    return [fold for fold in row_folds if fold.held_out.any()]


def _warn_of_subsampling(training_set: TrainingSet) -> None:
    settings = training_set.recipe.classifier
    if len(training_set.rows) > max_rows(settings):
        warn(
            f"{settings.name} is fitted to {max_rows(settings):,} evenly spaced windows of the "
            f"{len(training_set.rows):,}, to bound its time and size. All are scored. --set most_rows=N changes that."
        )


def _subject_of_row(features: StudyFeatures) -> NDArray[np.str_]:
    subjects = np.array([trial.subject for trial in features.study.trials])
    return subjects[features.trial_of_row]


def _score_each_subject(
    features: StudyFeatures, classes: NDArray[np.int64], predicted: NDArray[np.int64]
) -> dict[str, float]:
    subject_of_row = _subject_of_row(features)
    labels_recorded = label_counts(features.study.trials)
    is_correct = predicted == classes
    scores = {}
    for subject in features.study.subjects:
        is_theirs = subject_of_row == subject
        recalls = [is_correct[is_theirs & (classes == index)].mean() for index in np.unique(classes[is_theirs])]
        if len(recalls) == labels_recorded[subject]:
            scores[subject] = round(float(np.mean(recalls)), 6)
    return scores
