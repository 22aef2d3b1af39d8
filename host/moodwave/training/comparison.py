"""Several variants of a recipe on one study, on the same folds."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from moodwave.classifiers import CLASSIFIERS
from moodwave.features.extraction import StudyFeatures, extract_study, study_pipeline
from moodwave.features.pipeline import Pipeline, columns_of
from moodwave.progress import tracked
from moodwave.recipes.catalogue import RECIPES, TIME_FAMILIES, WAVELET_FAMILIES
from moodwave.recipes.recipe import Recipe
from moodwave.recipes.resolve import resolve_for_study
from moodwave.recipes.settings import choose_recipe, parameter_name, why_unused, with_settings
from moodwave.scoring import statistics
from moodwave.scoring.evaluation import CrossValidation, Evaluation, evaluate
from moodwave.scoring.folds import groups_of
from moodwave.scoring.published import score_as_published
from moodwave.studies.inventory import Inventory
from moodwave.studies.study import Study
from moodwave.workers import Workers
from moodwave_edge.errors import MoodwaveError
from moodwave_edge.strings import listing

_USUAL_VALUES = {"levels": range(5, 13), "quality": range(3, 7)}  # the FAWT study's sweeps
_VALUES_AT_ONCE = 1024  # features of all the variants that are in memory together


class Variant(NamedTuple):
    name: str
    recipe: Recipe
    pipeline: Pipeline
    """It may compute more features than the recipe uses."""


@dataclass(frozen=True)
class Comparison:
    by: str
    scheme: CrossValidation
    rows: list[dict[str, Any]]
    """Each variant's `name` and score."""
    left_out: dict[str, str]
    """Why each of the others could not be scored."""
    best: str
    verdict: str


def compare(
    inventory: Inventory,
    recipe: Recipe,
    by: str,
    values: Sequence[str],
    scheme: CrossValidation,
    workers: Workers,
    *,
    published: bool,
) -> Comparison:
    study, left_out = inventory.study, dict[str, str]()
    by = {"feature": "features", "channels": "channel"}.get(by, by)
    variants = _variants(inventory, recipe, by, values, left_out)
    rows, counts = [], {}
    for variant, features in tracked(
        _extracted(inventory, variants, workers), len(variants), "Scoring", workers.progress
    ):
        try:
            features = features.keeping(columns_of(features.pipeline.features, variant.recipe))
            evaluation = evaluate(study, features, variant.recipe, scheme, workers, stage="")
            rows.append(_row(study, variant, evaluation, workers, published=published))
            counts[variant.name] = evaluation.counts
        except MoodwaveError as error:
            left_out[variant.name] = str(error)
    if not rows:
        raise MoodwaveError(next(iter(left_out.values())))

    best = max(rows, key=lambda row: row["balanced_accuracy"])
    classes = np.array([study.labels.index(trial.label) for trial in study.trials])
    units = groups_of(study.trials, scheme.hold_out)
    for row in rows:
        reach = statistics.reach_of_difference(counts[best["name"]], counts[row["name"]], classes, units, len(rows) - 1)
        row["within_noise"] = best["balanced_accuracy"] - row["balanced_accuracy"] <= reach
    if by == "channel":
        rows.sort(key=lambda row: -row["balanced_accuracy"])
    return Comparison(by, scheme, rows, left_out, best["name"], _verdict(rows, best))


def _extracted(
    inventory: Inventory, variants: list[Variant], workers: Workers
) -> Iterator[tuple[Variant, StudyFeatures]]:
    """In batches, so that the recordings are read few times and yet memory is bounded."""
    while variants:
        pipelines: list[Pipeline] = []
        batch: list[Variant] = []
        while variants and (
            variants[0].pipeline in pipelines or sum(len(p.features) for p in pipelines) < _VALUES_AT_ONCE
        ):
            batch, variants = [*batch, variants[0]], variants[1:]
            pipelines += [batch[-1].pipeline] * (batch[-1].pipeline not in pipelines)
        found = extract_study(inventory, pipelines, workers)
        yield from ((variant, found[pipelines.index(variant.pipeline)]) for variant in batch)


def _row(
    study: Study, variant: Variant, evaluation: Evaluation, workers: Workers, *, published: bool
) -> dict[str, Any]:
    row = {"name": variant.name, **evaluation.score, "by_subject": evaluation.by_subject}
    if published and variant.recipe.protocol != "none":
        row["published"] = score_as_published(study, evaluation.training_set, workers, stage="")
    return row


def _verdict(rows: list[dict[str, Any]], best: dict[str, Any]) -> str:
    level = [row["name"] for row in rows if row["within_noise"] and row is not best]
    if not any(row["better_than_chance"] for row in rows):
        return "None is better than chance, so their order means little."
    if len(rows) == 1:
        return f"Only {best['name']} could be scored."
    if not level:
        return f"{best['name']} is best, by more than noise."
    others = "all the rest" if len(level) == len(rows) - 1 > 1 else listing(level, 6)
    return (
        f"{best['name']} scores highest, but is within noise of {others}. The best of several is an optimistic score."
    )


def _variants(
    inventory: Inventory, recipe: Recipe, by: str, values: Sequence[str], left_out: dict[str, str]
) -> list[Variant]:
    if by in ("channel", "features"):
        recipe = resolve_for_study(recipe, inventory)
        if by == "channel":
            return [Variant(name, recipe, study_pipeline(recipe, inventory, (name,))) for name in inventory.channels]
        whole = study_pipeline(recipe, inventory)
        return [Variant(name, each, whole) for name, each in _feature_sets(recipe, whole).items()]

    if by == "recipe":
        own = {name: getattr(recipe, name) for name in recipe.fixed}
        names = values or [name for name, each in RECIPES.items() if _suits(each, inventory)]
        recipes = {name: with_settings(choose_recipe(name), own) for name in names}
    else:
        parameter = parameter_name(by)
        chosen = values or (CLASSIFIERS if parameter == "classifier" else _USUAL_VALUES.get(parameter))
        if not chosen:
            raise MoodwaveError(f"Name the values of {parameter} to compare, such as --values 1,2,4.")
        if problem := why_unused(recipe, parameter):
            raise MoodwaveError(problem)
        form = "{}" if parameter == "classifier" else f"{parameter}={{}}"
        recipes = {form.format(value): with_settings(recipe, {parameter: value}) for value in chosen}
    variants = []
    for name, each in recipes.items():
        try:
            variants.append(
                Variant(name, adapted := resolve_for_study(each, inventory), study_pipeline(adapted, inventory))
            )
        except MoodwaveError as error:
            left_out[name] = str(error)
    return variants


def _suits(recipe: Recipe, inventory: Inventory) -> bool:
    has_its_input = recipe.takes_band_powers == inventory.options.band_powers
    return has_its_input and (inventory.study.is_event_related or recipe.timing != "markers")


def _feature_sets(recipe: Recipe, pipeline: Pipeline) -> dict[str, Recipe]:
    """Each study's own sets. Otherwise each family alone, or with only one, each measure left out."""
    families = tuple(dict.fromkeys(feature.family for feature in pipeline.features))
    measures = list(dict.fromkeys(feature.measure for feature in pipeline.features))
    if families == ("peaks",):
        kinds = measures if len(measures) == 4 else ["p[0-9]*", "n[0-9]*", "pt*", "nt*"]
        subsets = (subset for size in (4, 3, 2) for subset in combinations(kinds, size))
        return {" + ".join(subset).replace("[0-9]", ""): replace(recipe, only=subset) for subset in subsets}
    if len(families) == 1:
        without = {name: tuple(other for other in measures if other != name) for name in measures}
        return {"all": recipe} | {
            f"without {name}": replace(recipe, only=rest) for name, rest in without.items() if rest
        }
    groups: dict[str, tuple[str, ...]] = {name: (name,) for name in families}
    for name, members in (("time domain", TIME_FAMILIES), ("wavelet domain", WAVELET_FAMILIES), ("all", families)):
        if set(members) <= set(families):
            groups[name] = members
    selections = {"": "none", ", mRMR": "mrmr"} if recipe.select == "mrmr" else {"": "none"}
    return {
        name + ending: replace(recipe, features=members, select=select)
        for name, members in groups.items()
        for ending, select in selections.items()
    }
