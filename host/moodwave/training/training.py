"""From a study to a scored model."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

from moodwave.classifiers import choose_classifier, size_of
from moodwave.classifiers.mrmr import select_and_fit
from moodwave.features.extraction import StudyFeatures, extract_study, study_pipeline
from moodwave.features.pipeline import Pipeline
from moodwave.progress import announce
from moodwave.recipes.recipe import Recipe
from moodwave.recipes.resolve import resolve_for_study
from moodwave.recipes.settings import as_stored, choose_recipe, why_unused, with_settings
from moodwave.scoring.confounds import Check, check_confounds, probe_of
from moodwave.scoring.evaluation import CrossValidation, Evaluation, evaluate
from moodwave.scoring.folds import default_hold_out, groups_of
from moodwave.scoring.probabilities import calibrate
from moodwave.studies import read_study
from moodwave.studies.inventory import take_inventory
from moodwave.studies.study import Study
from moodwave.training.vectors import with_test_vectors
from moodwave.workers import Workers
from moodwave_edge.errors import MoodwaveError, warn
from moodwave_edge.formats.options import ReadOptions
from moodwave_edge.model.model import Model

LIBRARIES = ("moodwave", "numpy", "scipy", "scikit-learn", "m2cgen")


@dataclass(frozen=True, eq=False)
class Training:
    study: Study
    model: Model
    evaluation: Evaluation
    checks: list[Check]
    columns: list[int]
    """The features that the model kept."""
    features: StudyFeatures
    probe: StudyFeatures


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
    options = ReadOptions(() if channels is None else channels, (), rate_hz, unit, encoding)
    chosen = choose_recipe(recipe, classifier=classifier, mains_hz=mains_hz, gate=gate, max_kb=max_kb)
    found = read_study(Path(study), options, events=events, trial_s=trial_s, target=target)
    with Workers(jobs, cluster, progress=progress) as workers:
        scheme = CrossValidation(hold_out or default_hold_out(found.trials), seed)
        return train_study(found, with_settings(chosen, settings or {}), options, scheme, workers).model


def train_study(
    study: Study, recipe: Recipe, options: ReadOptions, scheme: CrossValidation, workers: Workers
) -> Training:
    # A hopeless study is refused before its files are read.
    choose_classifier(recipe.classifier)
    groups_of(study.trials, scheme.hold_out)

    inventory = take_inventory(study, options, workers, band_powers=recipe.takes_band_powers)
    recipe = resolve_for_study(recipe, inventory)
    for problem in filter(None, (why_unused(recipe, name) for name in sorted(recipe.fixed))):
        warn(problem)
    features, probe = extract_study(
        inventory, [study_pipeline(recipe, inventory), probe_of(inventory, recipe)], workers
    )
    evaluation = evaluate(study, features, recipe, scheme, workers)
    checks = check_confounds(inventory, evaluation, probe, workers)

    announce("Fitting the model to every trial, and exporting it", workers.progress)
    findings = [check.finding for check in checks if check.is_a_warning]
    model, columns = _final_model(study, features.pipeline, evaluation, findings)
    for message in [*_weaknesses(study, features, scheme), *findings]:
        warn(message)
    return Training(study, model, evaluation, checks, columns, features, probe)


def _final_model(
    study: Study, pipeline: Pipeline, evaluation: Evaluation, findings: list[str]
) -> tuple[Model, list[int]]:
    training_set, recipe = evaluation.training_set, evaluation.training_set.recipe
    fitted = select_and_fit(training_set)
    pipeline = pipeline.keeping(fitted.columns)
    size_kb = (size_of(pipeline.design) + size_of(fitted.design)) / 1000
    if size_kb > (recipe.max_kb or size_kb):
        raise MoodwaveError(
            f"This model cannot be made smaller than about {size_kb:.1f} kB. Raise --max-kb, choose fewer --channels, "
            "or keep fewer features with --set select=mrmr."
        )
    code = choose_classifier(recipe.classifier).code(fitted.estimator)
    if code is None and recipe.classifier != "knn":
        warn("The model is too large to compile, so it will run from its tables. The readings are the same.")
    model = Model(
        channels=pipeline.channels,
        rate_hz=pipeline.rate_hz,
        labels=study.labels,
        recipe=as_stored(recipe) | {"seed": training_set.seed, "chosen": getattr(fitted.estimator, "about", {})},
        score=evaluation.score | {"warnings": findings, "size_kb": size_kb},
        feature_names=pipeline.feature_names,
        libraries={name: version(name) for name in LIBRARIES},
        pipeline=pipeline.design,
        classifier={**fitted.design, **calibrate(evaluation.logits, training_set.classes, evaluation.score)},
        code=code,
        vectors={},
    )
    return with_test_vectors(model), fitted.columns


def _weaknesses(study: Study, features: StudyFeatures, scheme: CrossValidation) -> list[str]:
    found = []
    if lost := [trial for trial, counted in zip(study.trials, features.qualities, strict=True) if not counted["good"]]:
        origin = lost[0].segments[0].origin
        found.append(f"{len(lost)} of {len(study.trials)} trials have no usable window. The first is at {origin}.")
    if scheme.hold_out != "subject" and 1 < len(study.subjects) == len({(t.subject, t.label) for t in study.trials}):
        found.append(
            "Each person has only one label, so this score may only show who is wearing it. Use --hold-out subject."
        )
    return found
