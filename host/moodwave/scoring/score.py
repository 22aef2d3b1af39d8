"""The score and the verdict, from the predictions for each held-out trial."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from moodwave.scoring import statistics
from moodwave.scoring.folds import Group
from moodwave.studies.study import Trial, label_counts

_SIGNIFICANCE = 0.05
_WEAK_BELOW = 0.4  # of the way from chance to perfect: 70% with two labels
_WHAT_IS_NEW = {"trial": "new trials", "session": "new sessions", "subject": "new people"}


def summarise(
    trials: Sequence[Trial],
    labels: Sequence[str],
    counts: statistics.Counts,
    groups: Sequence[Group],
    *,
    hold_out: str,
    windows: dict[str, int],
    seed: int,
) -> dict[str, Any]:
    """The score as the model file and `train --json` hold it. `windows` counts each label's, rejected or not."""
    classes = np.array([labels.index(trial.label) for trial in trials])
    confusion = np.array([counts[classes == index].sum(axis=0) for index in range(len(labels))])
    readings = dict(zip(labels, confusion.sum(axis=1).tolist(), strict=True))

    chance = 1 / len(labels)
    balanced = statistics.balanced_accuracy(counts, classes)
    low, high = statistics.interval(counts, classes, groups)
    test = statistics.permutation_test(counts, classes, groups, _strata(trials), seed)
    is_significant = test.p_value < _SIGNIFICANCE
    is_strong = (balanced - chance) / (1 - chance) >= _WEAK_BELOW
    has_too_few_trials = test.min_p_value >= 0.8 * _SIGNIFICANCE
    is_better = is_significant and low > chance

    if is_better:
        verdict = f"Better than chance on {_WHAT_IS_NEW[hold_out]}" + ("." if is_strong else ", but weak.")
    elif has_too_few_trials or is_strong or is_significant or low > chance:
        verdict = (
            f"So far no better than chance: luck could do this with so few. Record more {hold_out}s of each label."
        )
    else:
        verdict = f"This model is no better than chance on {_WHAT_IS_NEW[hold_out]}. Do not rely on its labels."
    return {
        "hold_out": hold_out,
        "held_out": len(groups),
        "trials": len(trials),
        "readings": sum(readings.values()),
        "accuracy": round(float(confusion.trace() / confusion.sum()), 6),
        "balanced_accuracy": round(balanced, 6),
        "interval": [round(low, 6), round(high, 6)],
        "chance": chance,
        "p_value": test.p_value,
        "coverage": round(sum(readings.values()) / sum(windows.values()), 6),
        "coverage_by_label": {label: round(readings[label] / windows[label], 6) for label in labels},
        "confusion": confusion.tolist(),
        "better_than_chance": is_better,
        "summary": f"{balanced:.1%} balanced accuracy (95% interval {low:.1%} to {high:.1%}); chance is {chance:.1%}",
        "verdict": verdict,
    }


def _strata(trials: Sequence[Trial]) -> list[str]:
    """Where each trial's label may be shuffled: within a person who has several, or else among those who have one."""
    labels_of = label_counts(trials)
    return [f"of {trial.subject}" if labels_of[trial.subject] > 1 else "between people" for trial in trials]
