"""From a study to a scored model."""

import os
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from importlib.metadata import version
from pathlib import Path

import numpy as np

from moodwave.classifiers import MOST_CLASSES, choose_classifier, fit_classifier, svm
from moodwave.extraction import StudyFeatures, extract_study, why_rejected
from moodwave.progress import announce
from moodwave.recipes import Recipe, choose_recipe
from moodwave.scoring.folds import default_hold_out, make_folds, units_of
from moodwave.scoring.score import cross_validate, summarise
from moodwave.self_test import with_test_vectors
from moodwave.studies import read_study
from moodwave.studies.study import Study, Trial
from moodwave_edge.errors import MoodwaveError, warn
from moodwave_edge.model.model import Model
from moodwave_edge.selection import ReadOptions

_LIBRARIES = ("moodwave", "numpy", "scipy", "scikit-learn", "m2cgen")


def train(
    study: str | os.PathLike[str],
    *,
    recipe: str | None = None,
    classifier: str | None = None,
    channels: Sequence[str] | None = None,
    hold_out: str | None = None,
    gate: bool = True,
    mains_hz: int | None = None,
    events: Mapping[str, str] | None = None,
    trial_s: float | None = None,
    target: str | None = None,
    rate_hz: float | None = None,
    unit: str | None = None,
    encoding: str | None = None,
    seed: int = 0,
    jobs: int | None = None,
    progress: bool = False,
) -> Model:
    """Score a recipe on held-out data, then fit it to the whole study. The arguments are `moodwave train`'s flags."""
    options = ReadOptions(channels or (), (), rate_hz, unit, encoding)
    return train_study(
        read_study(Path(study), options, events=events, trial_s=trial_s, target=target),
        choose_recipe(recipe, classifier=classifier, mains_hz=mains_hz, gate=gate),
        options,
        hold_out=hold_out,
        seed=seed,
        jobs=jobs,
        progress=progress,
    )


def train_study(
    study: Study,
    recipe: Recipe,
    options: ReadOptions,
    *,
    hold_out: str | None = None,
    seed: int = 0,
    jobs: int | None = None,
    progress: bool = False,
) -> Model:
    kind, labels = choose_classifier(recipe.classifier), study.labels
    if len(labels) > MOST_CLASSES:
        raise MoodwaveError(f"{study.name} has {len(labels)} labels, and a model holds {MOST_CLASSES}. Group them.")
    hold_out = hold_out or default_hold_out(study.trials)
    units_of(study.trials, hold_out)  # refuses a hopeless study before its files are read

    features = extract_study(study, recipe, options, progress=progress)
    qualities = _qualities_by_label(study, features, recipe)
    usable, trial_of_row = np.unique(features.trial_of_row, return_inverse=True)
    trials = [study.trials[index] for index in usable]
    _warn_of_weaknesses(study, trials, hold_out)
    classes = np.array([labels.index(trial.label) for trial in trials])[trial_of_row]

    units = units_of(trials, hold_out)
    reach_s = recipe.window_s if study.is_event_related else None
    folds = [
        (np.isin(trial_of_row, fold.training), np.isin(trial_of_row, fold.held_out))
        for fold in make_folds(trials, units, hold_out, seed, reach_s)
    ]
    called, probabilities = cross_validate(
        kind, features.rows, classes, folds, seed=seed, jobs=jobs or -1, progress=progress
    )
    counts = np.zeros((len(trials), len(labels)), np.int64)
    np.add.at(counts, (trial_of_row, called), 1)
    windows = {label: counted.total() for label, counted in qualities.items()}
    score = summarise(trials, labels, counts, units, hold_out=hold_out, windows=windows, seed=seed)

    announce("Fitting the model to every trial, and exporting it", progress)
    fitted = fit_classifier(kind, features.rows, classes, seed)
    code = kind.code(fitted.estimator)
    if code is None:
        warn("The model is too large to compile, so it will run from its tables. The readings are the same.")
    model = Model(
        channels=features.pipeline.channels,
        rate_hz=features.pipeline.rate_hz,
        labels=labels,
        recipe={key: list(v) if isinstance(v, tuple) else v for key, v in asdict(recipe).items()} | {"seed": seed},
        score=score,
        feature_names=features.pipeline.feature_names,
        libraries={name: version(name) for name in _LIBRARIES},
        pipeline=features.pipeline.design,
        classifier=fitted.design,
        code=code,
        vectors={},
    )
    if "svm" in fitted.design:
        model = replace(model, classifier=svm.with_sharpness(fitted.design, probabilities, classes))
    return with_test_vectors(model)


def _qualities_by_label(study: Study, features: StudyFeatures, recipe: Recipe) -> dict[str, Counter[str]]:
    by_label: dict[str, Counter[str]] = {label: Counter() for label in study.labels}
    for trial, qualities in zip(study.trials, features.qualities, strict=True):
        by_label[trial.label] += qualities
    for label, qualities in by_label.items():
        if not qualities["good"]:
            raise MoodwaveError(f"No window of {label!r} is usable. {why_rejected(qualities, recipe.window_s)}")
    return by_label


def _warn_of_weaknesses(study: Study, usable: Sequence[Trial], hold_out: str) -> None:
    kept = set(usable)
    if lost := [trial for trial in study.trials if trial not in kept]:
        origin = lost[0].stretches[0].origin
        warn(f"{len(lost)} of {len(study.trials)} trials have no usable window. The first is at {origin}.")
    subjects = {trial.subject for trial in usable}
    if hold_out != "subject" and 1 < len(subjects) == len({(trial.subject, trial.label) for trial in usable}):
        warn("Each person has only one label, so this score may only show who is wearing it. Use --hold-out subject.")
