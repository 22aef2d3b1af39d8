"""Is it the brain? Checks three confounds: uneven coverage, artefacts, and the order of recording."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import numpy as np

from moodwave.classifiers.training_set import balanced_weights
from moodwave.features.extraction import StudyFeatures
from moodwave.recipes.recipe import Recipe
from moodwave.scoring.evaluation import Evaluation, cross_validate
from moodwave.studies.inventory import Inventory
from moodwave.studies.study import Trial
from moodwave.workers import Workers

_UNEVEN_COVERAGE = 0.1
_MIN_LEAD_TO_EXPLAIN = 0.1  # over chance, for a model that is not significantly better than it
_SUSPECT_SHARE_OF_LEAD = 0.75
_NEARLY_ALWAYS = 0.85
_ARTEFACT_FAMILIES = {
    "swing": "Swings over 150 µV, as of blinks and movement,",
    "muscle": "Power above 30 Hz, often muscle,",
}


class Check(NamedTuple):
    name: str
    is_a_warning: bool
    finding: str


def diagnostic_recipe(recipe: Recipe) -> Recipe:
    """A recipe with the same windows, whose features are their artefacts and what a report draws."""
    if recipe.takes_band_powers:
        return recipe
    drawn = "trace" if recipe.follows_markers else "spectrum"
    return recipe.with_values(features=(*_ARTEFACT_FAMILIES, drawn), only=())


def check_confounds(
    evaluation: Evaluation, diagnostics: StudyFeatures, inventory: Inventory, workers: Workers
) -> list[Check]:
    """`diagnostics` are the features of `diagnostic_recipe`."""
    return [_check_coverage(evaluation), _check_artefacts(evaluation, diagnostics, workers), _check_order(inventory)]


def _check_coverage(evaluation: Evaluation) -> Check:
    shares = evaluation.score["coverage_by_label"]
    worst = min(shares, key=shares.get)
    best = max(shares, key=shares.get)
    if shares[best] - shares[worst] < _UNEVEN_COVERAGE:
        finding = f"Each label kept about the same share of its windows, {evaluation.score['coverage']:.0%}."
        return Check("coverage", False, finding)
    finding = (
        f"Coverage differs by label: {shares[best]:.0%} of {best!r} windows were usable, but {shares[worst]:.0%} of "
        f"{worst!r}. Their artefacts differ, and the model may be reading those."
    )
    return Check("coverage", True, finding)


def _check_artefacts(evaluation: Evaluation, diagnostics: StudyFeatures, workers: Workers) -> Check:
    if not evaluation.score["scored"]:
        return Check("artefacts", False, "There is no score for artefacts to explain.")
    scores = _score_artefacts(evaluation, diagnostics, workers)
    if not scores:
        return Check("artefacts", False, "Without a waveform, artefacts could not be checked.")

    family = max(scores, key=scores.__getitem__)
    accuracy, chance = evaluation.score["balanced_accuracy"], evaluation.score["chance"]
    lead = accuracy - chance
    alone = f"Artefacts alone score {scores[family]:.0%}, where chance is {chance:.0%}."
    if not evaluation.score["better_than_chance"] and lead <= _MIN_LEAD_TO_EXPLAIN:
        return Check("artefacts", False, f"The model has no clear lead over chance for artefacts to explain. {alone}")
    if scores[family] - chance < _SUSPECT_SHARE_OF_LEAD * lead:
        return Check("artefacts", False, alone)
    finding = (
        f"Artefacts alone may reach this score. {_ARTEFACT_FAMILIES[family]} gave {scores[family]:.0%} with nothing "
        f"else, against the model's {accuracy:.0%}."
    )
    return Check("artefacts", True, finding)


def _score_artefacts(evaluation: Evaluation, diagnostics: StudyFeatures, workers: Workers) -> dict[str, float]:
    """The balanced accuracy on the same folds, with nothing to go by but each kind of artefact."""
    features = tuple(feature for feature in diagnostics.pipeline.features if feature.family in _ARTEFACT_FAMILIES)
    recipe = evaluation.training_set.recipe.with_values(classifier="lda", select="none", most_rows=0)
    # A channel that had to be ignored counts as the worst of artefacts.
    worst = np.nanmax(diagnostics.rows, axis=0, initial=0)
    rows = np.where(np.isnan(diagnostics.rows), worst, diagnostics.rows)
    artefacts = replace(evaluation.training_set, rows=rows, features=features, recipe=recipe, may_lack_features=False)
    scores = {}
    for family in dict.fromkeys(feature.family for feature in features):
        predicted, _ = cross_validate(artefacts.of_columns(artefacts.columns_of(family)), evaluation.folds, workers)
        scores[family] = float(balanced_weights(artefacts.classes) @ (predicted == artefacts.classes))
    return scores


def _check_order(inventory: Inventory) -> Check:
    """Whether one label came before all others in nearly every session, or failing that, for nearly every person."""
    trials = inventory.study.trials
    sequences = _with_several_labels(trials, lambda trial: (trial.subject, trial.session))
    sequences = sequences or _with_several_labels(trials, lambda trial: trial.subject)

    came_first = Counter[str]()
    ordered_count = 0
    is_only_listed = False
    for sequence in sequences:
        paths, is_timed = _files_in_order(sequence, inventory)
        if not is_timed and inventory.study.format == "folders":
            continue  # such a study is listed by label, which says nothing about the order
        rank = {path: index for index, path in enumerate(paths)}
        sequence.sort(key=lambda trial: (rank[trial.segments[0].path], trial.segments[0].start_s))
        runs = [label for label, _ in groupby(trial.label for trial in sequence)]
        came_first[runs[0]] += int(runs[0] not in runs[1:])
        ordered_count += 1
        is_only_listed |= not is_timed

    if not ordered_count:
        return Check("order", False, "The order of recording is not known, so it was not checked.")
    label, count = came_first.most_common(1)[0]
    if count < _NEARLY_ALWAYS * ordered_count:
        return Check("order", False, "No label always came first.")
    how_often = "always" if count == ordered_count else "nearly always"
    how = "listed first. If it was also recorded first," if is_only_listed else "recorded first, so"
    finding = (
        f"{label!r} was {how_often} {how} the model may be reading the time since the headset went on. "
        "Record the labels in mixed order."
    )
    return Check("order", True, finding)


def _files_in_order(trials: list[Trial], inventory: Inventory) -> tuple[list[Path], bool]:
    """The files by their own clocks, if those tell them apart, or else as listed; and whether the order is certain."""
    paths = list(dict.fromkeys(trial.segments[0].path for trial in trials))
    clocks = {path: inventory.files[path].started for path in paths}
    have_distinct_clocks = all(clocks.values()) and len(set(clocks.values())) == len(paths)
    if len(paths) == 1 or have_distinct_clocks:
        return sorted(paths, key=clocks.__getitem__), True
    return paths, False


def _with_several_labels(trials: Sequence[Trial], key: Callable[[Trial], object]) -> list[list[Trial]]:
    by_key = defaultdict(list)
    for trial in trials:
        by_key[key(trial)].append(trial)
    return [members for members in by_key.values() if len({trial.label for trial in members}) > 1]
