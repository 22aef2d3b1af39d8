"""Is it the brain? Three ways in which a score can come from something else."""

from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from moodwave.classifiers.training_set import balanced_weights
from moodwave.features.extraction import StudyFeatures, study_pipeline
from moodwave.features.pipeline import Pipeline
from moodwave.recipes.recipe import Recipe
from moodwave.scoring.evaluation import Evaluation, cross_validate
from moodwave.studies.inventory import Inventory
from moodwave.studies.study import Trial
from moodwave.workers import Workers

_UNEVEN_COVERAGE = 0.1
_LEAD_TO_EXPLAIN, _MOST_OF_THE_LEAD = 0.1, 0.75
_NEARLY_ALWAYS = 0.85
_ARTEFACTS = {"swing": "Swings over 150 µV, as of blinks and movement,", "muscle": "Power above 30 Hz, often muscle,"}


class Check(NamedTuple):
    name: str
    is_a_warning: bool
    finding: str


def probe_of(inventory: Inventory, recipe: Recipe) -> Pipeline:
    """It has the recipe's windows, and measures their artefacts and what a report draws."""
    if recipe.takes_band_powers:
        return study_pipeline(recipe, inventory)
    return study_pipeline(
        replace(recipe, features=(*_ARTEFACTS, "trace" if recipe.timing == "markers" else "spectrum"), only=()),
        inventory,
    )


def check_confounds(
    inventory: Inventory, evaluation: Evaluation, probe: StudyFeatures, workers: Workers
) -> list[Check]:
    return [_coverage(evaluation), _artefacts(evaluation, probe, workers), _order(inventory)]


def _coverage(evaluation: Evaluation) -> Check:
    shares = evaluation.score["coverage_by_label"]
    least, most = min(shares, key=shares.get), max(shares, key=shares.get)
    if shares[most] - shares[least] < _UNEVEN_COVERAGE:
        return Check(
            "coverage",
            False,
            f"Each label kept about the same share of its windows, {evaluation.score['coverage']:.0%}.",
        )
    return Check(
        "coverage",
        True,
        f"Coverage differs by label: {shares[most]:.0%} of {most!r} windows were usable, but {shares[least]:.0%} of "
        f"{least!r}. Their artefacts differ, and the model may be reading those.",
    )


def _artefacts(evaluation: Evaluation, probe: StudyFeatures, workers: Workers) -> Check:
    """The same folds, with nothing to go by but one kind of artefact."""
    listed = tuple(feature for feature in probe.pipeline.features if feature.family in _ARTEFACTS)
    if not listed:
        return Check("artefacts", False, "Without a waveform, artefacts could not be checked.")
    recipe = replace(evaluation.training_set.recipe, classifier="lda", select="none", most_rows=0)
    training_set, scores = replace(evaluation.training_set, rows=probe.rows, features=listed, recipe=recipe), {}
    for family in dict.fromkeys(feature.family for feature in listed):
        columns = [index for index, feature in enumerate(listed) if feature.family == family]
        predicted, _ = cross_validate(training_set.of_columns(columns), evaluation.folds, workers)
        scores[family] = float(balanced_weights(training_set.classes) @ (predicted == training_set.classes))

    score, worst = evaluation.score, max(scores, key=scores.__getitem__)
    lead = score["balanced_accuracy"] - score["chance"]
    alone = f"Artefacts alone score {scores[worst]:.0%}, where chance is {score['chance']:.0%}."
    if not score["better_than_chance"] and lead <= _LEAD_TO_EXPLAIN:
        return Check("artefacts", False, f"The model has no clear lead over chance for artefacts to explain. {alone}")
    if scores[worst] - score["chance"] >= _MOST_OF_THE_LEAD * lead:
        return Check(
            "artefacts",
            True,
            f"Artefacts alone may reach this score. {_ARTEFACTS[worst]} gave {scores[worst]:.0%} with nothing else, "
            f"against the model's {score['balanced_accuracy']:.0%}.",
        )
    return Check("artefacts", False, alone)


def _order(inventory: Inventory) -> Check:
    """Within each sitting, or failing that each person. The files' own clocks are used if they tell them apart."""
    trials = inventory.study.trials
    sittings = _with_several_labels(trials, lambda trial: (trial.subject, trial.session))
    sittings = sittings or _with_several_labels(trials, lambda trial: (trial.subject, ""))
    firsts, known, by_listing = Counter[str](), 0, False
    for sitting in sittings:
        paths = list(dict.fromkeys(trial.segments[0].path for trial in sitting))
        clocks = [inventory.files[path].started for path in paths]
        is_timed = len(paths) == 1 or (all(clocks) and len(set(clocks)) == len(paths))
        if not is_timed and inventory.study.format == "folders":
            continue
        rank = dict(zip(paths, np.argsort(np.argsort(clocks)) if is_timed else range(len(paths)), strict=True))
        labels = [t.label for t in sorted(sitting, key=lambda t: (rank[t.segments[0].path], t.segments[0].start_s))]
        known, by_listing = known + 1, by_listing or not is_timed
        firsts[labels[0]] += labels[0] not in labels[labels.count(labels[0]) :]
    if not known:
        return Check("order", False, "The order of recording is not known, so it was not checked.")
    label, count = firsts.most_common(1)[0]
    if count < _NEARLY_ALWAYS * known:
        return Check("order", False, "No label always came first.")
    how = "listed first. If it was also recorded first," if by_listing else "recorded first, so"
    return Check(
        "order",
        True,
        f"{label!r} was {'always' if count == known else 'nearly always'} {how} the model may be reading the time "
        "since the headset went on. Record the labels in mixed order.",
    )


def _with_several_labels(trials: tuple[Trial, ...], key: Callable[[Trial], tuple[str, str]]) -> list[list[Trial]]:
    groups = defaultdict(list)
    for trial in trials:
        groups[key(trial)].append(trial)
    return [group for group in groups.values() if len({trial.label for trial in group}) > 1]
