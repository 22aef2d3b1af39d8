"""Scores several variants of a recipe on one study, on the same folds."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from moodwave.features.extraction import StudyFeatures, extract_study
from moodwave.features.pipeline import Pipeline, wanted_columns
from moodwave.progress import tracked
from moodwave.recipes.recipe import Recipe
from moodwave.scoring import statistics
from moodwave.scoring.evaluation import evaluate
from moodwave.scoring.folds import CrossValidation
from moodwave.scoring.groups import check_study, groups_of
from moodwave.scoring.published import score_as_published
from moodwave.scoring.verdicts import SIGNIFICANCE
from moodwave.studies.blocks import with_blocks
from moodwave.studies.inventory import Inventory, take_inventory
from moodwave.studies.study import Study
from moodwave.training.variants import Variant, list_variants
from moodwave.workers import Workers
from moodwave_edge.errors import MoodwaveError
from moodwave_edge.formats.options import ReadOptions
from moodwave_edge.strings import listing

_OTHER_SPELLINGS = {"feature": "features", "channels": "channel"}
_FEATURES_AT_ONCE = 1024  # of all the variants that are in memory together

Row = dict[str, Any]
"""A variant's `name` and score, as `compare --json` prints them."""


@dataclass(frozen=True)
class Comparison:
    by: str
    cv: CrossValidation
    rows: list[Row]
    left_out: dict[str, str]
    """Why each of the other variants could not be scored."""
    best: str
    verdict: str

    @property
    def published_splits(self) -> list[str]:
        """The description of each published split that some row was also scored by."""
        return list(dict.fromkeys(row["published"]["split"] for row in self.rows if "published" in row))

    def standing(self, row: Row) -> str:
        """Empty for a row that is lower than the best by more than noise."""
        if not row["scored"]:
            return "no score"
        if row["name"] == self.best:
            return "highest"
        return "within noise" if row["within_noise"] else ""


def compare(
    study: Study,
    recipe: Recipe,
    options: ReadOptions,
    cv: CrossValidation,
    workers: Workers,
    *,
    by: str,
    values: Sequence[str],
    published: bool,
) -> Comparison:
    """`by` is what varies, and `values` may name its values. With `published`, each paper's split is scored too."""
    by = _OTHER_SPELLINGS.get(by, by)
    check_study(study.trials, cv.hold_out)
    inventory = with_blocks(take_inventory(study, options, workers, band_powers=recipe.takes_band_powers))
    variants, left_out = list_variants(inventory, recipe, by, values)

    rows = []
    counts = {}
    extracted = _extract_variants(inventory, variants, workers)
    for variant, features in tracked(extracted, len(variants), "Scoring", workers.progress):
        try:
            row, counts[variant.name] = _score_variant(variant, features, cv, workers, published=published)
            rows.append(row)
        except MoodwaveError as error:
            left_out[variant.name] = str(error)
    if not rows:
        raise MoodwaveError(next(iter(left_out.values())))

    best = max(rows, key=lambda row: (row["scored"], row["balanced_accuracy"]))
    classes = np.array(inventory.study.classes)
    groups = groups_of(inventory.study.trials, cv.hold_out)
    for row in rows:
        noise = statistics.margin_of_difference(
            counts[best["name"]], counts[row["name"]], classes, groups, rivals=len(rows) - 1
        )
        row["within_noise"] = best["balanced_accuracy"] - row["balanced_accuracy"] <= noise
    if by == "channel":
        rows.sort(key=lambda row: -row["balanced_accuracy"])
    return Comparison(by, cv, rows, left_out, best["name"], _verdict(rows, best))


def _extract_variants(
    inventory: Inventory, variants: list[Variant], workers: Workers
) -> Iterator[tuple[Variant, StudyFeatures]]:
    for batch, pipelines in _in_batches(variants):
        features = extract_study(inventory, pipelines, workers)
        for variant in batch:
            yield variant, features[pipelines.index(variant.pipeline)]


def _in_batches(variants: list[Variant]) -> Iterator[tuple[list[Variant], list[Pipeline]]]:
    """Runs of variants with their distinct pipelines, so that recordings are read few times and memory is bounded."""
    batch: list[Variant] = []
    pipelines: list[Pipeline] = []
    for variant in variants:
        if variant.pipeline not in pipelines:
            if sum(len(pipeline.features) for pipeline in pipelines) >= _FEATURES_AT_ONCE:
                yield batch, pipelines
                batch, pipelines = [], []
            pipelines.append(variant.pipeline)
        batch.append(variant)
    if batch:
        yield batch, pipelines


def _score_variant(
    variant: Variant, features: StudyFeatures, cv: CrossValidation, workers: Workers, *, published: bool
) -> tuple[Row, statistics.Counts]:
    features = features.keeping(wanted_columns(features.pipeline.features, variant.recipe))
    evaluation = evaluate(features, variant.recipe, cv, workers, stage="")
    row = {"name": variant.name, **evaluation.score, "by_subject": evaluation.by_subject}
    if published and variant.recipe.scoring.protocol != "none":
        row["published"] = score_as_published(evaluation, workers, stage="")
    return row, evaluation.counts


def _verdict(rows: list[Row], best: Row) -> str:
    if not any(row["scored"] for row in rows):
        return str(best["verdict"])
    if not any(row["better_than_chance"] for row in rows):
        return "None is better than chance, so their order means little."
    if len(rows) == 1:
        return f"Only {best['name']} could be scored."
    min_p = min(row["p_value"] for row in rows if row["better_than_chance"])
    if min_p * len(rows) >= SIGNIFICANCE:  # Bonferroni's correction
        return f"{_ranking(rows, best)} In {len(rows)} tries, luck could give a p this low: confirm it on new data."
    return _ranking(rows, best)


def _ranking(rows: list[Row], best: Row) -> str:
    tied = [row["name"] for row in rows if row["within_noise"] and row is not best]
    if not tied:
        return f"{best['name']} is best, by more than noise."
    all_are_tied = len(tied) == len(rows) - 1
    others = "all the rest" if all_are_tied and len(tied) > 1 else listing(tied, 6)
    return (
        f"{best['name']} scores highest, but is within noise of {others}. The best of several is an optimistic score."
    )
