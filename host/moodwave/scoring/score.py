"""The score, from the predictions for each held-out trial."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from moodwave.scoring import statistics, verdicts
from moodwave.scoring.folds import CrossValidation
from moodwave.scoring.groups import groups_of, leaking_unit
from moodwave.scoring.permutation import NullDistribution, p_value
from moodwave.studies.study import Trial

_NO_SCORE = "no score, because the study is too small"


class HeldOut(NamedTuple):
    """What cross-validation found."""

    counts: statistics.Counts
    null: NullDistribution
    min_p_value: float
    """The smallest that these trials could give."""


def summarise(
    trials: Sequence[Trial],
    cv: CrossValidation,
    readings: dict[str, int],
    windows: dict[str, int],
    held_out: HeldOut | None,
) -> dict[str, Any]:
    """The score as the model file and `train --json` hold it.

    For each label, `readings` counts the good windows and `windows` all of them. `held_out` is None if some label has
    only one group. Nothing is then known, so the accuracies stand at chance.
    """
    labels = list(readings)
    chance = 1 / len(labels)
    score = {
        "hold_out": cv.hold_out,
        "held_out": len(groups_of(trials, cv.hold_out)),
        "trials": len(trials),
        "readings": sum(readings.values()),
        "accuracy": chance,
        "balanced_accuracy": chance,
        "interval": [0.0, 1.0],
        "chance": chance,
        "p_value": 1.0,
        "coverage": round(sum(readings.values()) / sum(windows.values()), 6),
        "coverage_by_label": {label: round(readings[label] / windows[label], 6) for label in labels},
        "confusion": [[0] * len(labels) for _ in labels],
        "better_than_chance": False,
        "scored": False,
        "summary": _NO_SCORE,
        "verdict": verdicts.too_small(trials, cv),
    }
    if held_out is None:
        return score
    return score | _measured(trials, labels, cv, held_out)


def _measured(trials: Sequence[Trial], labels: list[str], cv: CrossValidation, held_out: HeldOut) -> dict[str, Any]:
    counts, null, min_p_value = held_out
    chance = 1 / len(labels)
    classes = np.array([labels.index(trial.label) for trial in trials])
    confusion = np.array([counts[classes == index].sum(axis=0) for index in range(len(labels))])
    balanced = statistics.balanced_accuracy(counts, classes)
    p = max(p_value(balanced, null), min_p_value)
    measured = {
        "accuracy": round(float(confusion.trace() / confusion.sum()), 6),
        "balanced_accuracy": round(balanced, 6),
        "confusion": confusion.tolist(),
        "p_value": p,
    }
    leak = leaking_unit(trials, cv.hold_out, per_subject=cv.per_subject)
    if not leak and min_p_value > statistics.UPPER_TAIL:
        return measured  # even a perfect score could be luck

    groups = groups_of(trials, cv.hold_out)
    intervals = [
        statistics.jackknife_interval(counts, classes, groups, widened=not null.is_refitted),
        statistics.permutation_interval(balanced, chance, null.scores),
        statistics.unseen_interval(balanced, chance, len(groups_of(trials, "trial"))),
    ]
    low = max(0.0, min(low for low, _ in intervals))
    high = min(1.0, max(high for _, high in intervals))
    if leak:
        # Recognising the session or the person would give the same score, so it is no evidence for the label.
        p = 1.0
        low = min(low, chance)
    is_better = p < verdicts.SIGNIFICANCE and low > chance + 1e-9
    return measured | {
        "interval": [round(low, 6), round(high, 6)],
        "p_value": p,
        "better_than_chance": is_better,
        "scored": True,
        "summary": f"{balanced:.1%} balanced accuracy (95% interval {low:.1%} to {high:.1%}); chance is {chance:.1%}",
        "verdict": verdicts.leaking(leak, cv) if leak else verdicts.of_score(balanced, chance, p, is_better, cv),
    }
