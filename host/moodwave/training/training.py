"""Training, in one pass: study, recipe, features, score, classifier, model."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from moodwave.classifiers import choose_classifier
from moodwave.classifiers.feature_selection import select_and_fit
from moodwave.features.extraction import StudyFeatures, extract_study, study_pipeline
from moodwave.progress import announce
from moodwave.recipes.recipe import Recipe
from moodwave.recipes.resolve import resolve_for_study
from moodwave.recipes.settings import choose_recipe, why_unused, with_settings
from moodwave.scoring.confounds import Check, check_confounds, diagnostic_recipe
from moodwave.scoring.evaluation import Evaluation, evaluate
from moodwave.scoring.folds import CrossValidation
from moodwave.scoring.groups import check_study, default_hold_out
from moodwave.studies import read_study
from moodwave.studies.blocks import with_blocks
from moodwave.studies.inventory import take_inventory
from moodwave.studies.study import Study
from moodwave.training.final_model import build_model
from moodwave.workers import Workers
from moodwave_edge.errors import warn
from moodwave_edge.formats.options import ReadOptions
from moodwave_edge.model.model import Model


@dataclass(frozen=True, eq=False)
class Training:
    """A model, and what a report says about it."""

    study: Study
    model: Model
    columns: list[int]
    """The features that the model kept."""
    evaluation: Evaluation
    checks: list[Check]
    diagnostics: StudyFeatures
    """The features of `diagnostic_recipe`."""


def train_study(study: Study, recipe: Recipe, options: ReadOptions, cv: CrossValidation, workers: Workers) -> Training:
    # What cannot work is refused before any recording is read.
    choose_classifier(recipe.classifier.name)
    check_study(study.trials, cv.hold_out)

    # 1. The study: what its recordings hold, and which trials are one piece of evidence.
    inventory = with_blocks(take_inventory(study, options, workers, band_powers=recipe.takes_band_powers))

    # 2. The recipe, with the windows that suit those recordings.
    recipe = resolve_for_study(recipe, inventory)
    _warn_of_unused_settings(recipe)

    # 3. The features of every window, from the engine.
    pipelines = [study_pipeline(recipe, inventory), study_pipeline(diagnostic_recipe(recipe), inventory)]
    features, diagnostics = extract_study(inventory, pipelines, workers)

    # 4. The score, from classifiers that never saw the trials that they label.
    evaluation = evaluate(features, recipe, cv, workers)
    checks = check_confounds(evaluation, diagnostics, inventory, workers)
    confounds = [check.finding for check in checks if check.is_a_warning]

    # 5. The classifier that is kept, and the model around it.
    announce("Fitting the model to every trial, and exporting it", workers.progress)
    fitted = select_and_fit(evaluation.training_set)
    model = build_model(fitted, evaluation, confounds)

    _warn_of_unusable_trials(features)
    for message in confounds:
        warn(message)
    return Training(inventory.study, model, fitted.columns, evaluation, checks, diagnostics)


def train(
    study: str | os.PathLike[str],
    *,
    recipe: str | os.PathLike[str] | None = None,
    classifier: str | None = None,
    settings: Mapping[str, object] | None = None,
    channels: Sequence[str] | None = None,
    hold_out: str | None = None,
    gate: bool | None = None,
    mains_hz: int | None = None,
    max_kb: float | None = None,
    events: Mapping[str, str] | None = None,
    trial_s: float | None = None,
    target: str | None = None,
    rate_hz: float | None = None,
    unit: str | None = None,
    encoding: str | None = None,
    seed: int = 0,
    jobs: int | None = None,
    cluster: str | None = None,
    progress: bool = False,
) -> Model:
    """Score a recipe on held-out data, then fit it to the whole study. The arguments are `moodwave train`'s flags."""
    options = ReadOptions(() if channels is None else channels, rate_hz=rate_hz, unit=unit, encoding=encoding)
    base_recipe = choose_recipe(recipe, classifier=classifier, mains_hz=mains_hz, gate=gate, max_kb=max_kb)
    labelled = read_study(Path(study), options, events=events, trial_s=trial_s, target=target)
    cv = CrossValidation(hold_out or default_hold_out(labelled.trials), seed)
    with Workers(jobs, cluster, progress=progress) as workers:
        return train_study(labelled, with_settings(base_recipe, settings or {}), options, cv, workers).model


def _warn_of_unused_settings(recipe: Recipe) -> None:
    for parameter in sorted(recipe.set_by_user):
        if problem := why_unused(recipe, parameter):
            warn(problem)


def _warn_of_unusable_trials(features: StudyFeatures) -> None:
    trials = features.study.trials
    unusable = [trial for trial, qualities in zip(trials, features.qualities, strict=True) if not qualities["good"]]
    if unusable:
        origin = unusable[0].segments[0].origin
        warn(f"{len(unusable)} of {len(trials)} trials have no usable window. The first is at {origin}.")
