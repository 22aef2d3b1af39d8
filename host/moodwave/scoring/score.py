"""The score and the verdict, from what each held-out trial was called."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from moodwave.scoring import statistics
from moodwave.scoring.folds import Group
from moodwave.studies.study import Trial

_SIGNIFICANCE = 0.05
_WEAK_BELOW = 0.4  # of the way from chance to perfect: 70% with two labels
_NEW = {"trial": "new trials", "session": "new sessions", "subject": "new people"}


def summarise(
    trials: Sequence[Trial],
    labels: Sequence[str],
    counts: statistics.Counts,
    units: Sequence[Group],
    *,
    hold_out: str,
    windows: dict[str, int],
    seed: int,
) -> dict[str, Any]:
    """The score as the model file and `train --json` hold it. `windows` counts every window of each label."""
    classes = np.array([labels.index(trial.label) for trial in trials])
    label_counts = Counter(subject for subject, _ in {(trial.subject, trial.label) for trial in trials})
    varied = {subject for subject, count in label_counts.items() if count > 1}
    strata = [f"of {trial.subject}" if trial.subject in varied else "between people" for trial in trials]
    confusion = np.array([counts[classes == c].sum(axis=0) for c in range(len(labels))])

    balanced, chance = statistics.balanced_accuracy(counts, classes), 1 / len(labels)
    low, high = statistics.interval(counts, classes, units)
    p_value, least_p_value = statistics.p_value(counts, classes, units, strata, seed)
    better = p_value < _SIGNIFICANCE and low > chance
    strength = (balanced - chance) / (1 - chance)
    if better:
        verdict = f"Better than chance on {_NEW[hold_out]}" + (", but weak." if strength < _WEAK_BELOW else ".")
    elif least_p_value >= 0.8 * _SIGNIFICANCE or strength >= _WEAK_BELOW or low > chance or p_value < _SIGNIFICANCE:
        verdict = (
            f"So far no better than chance: luck could do this with so few. Record more {hold_out}s of each label."
        )
    else:
        verdict = f"This model is no better than chance on {_NEW[hold_out]}. Do not rely on its labels."
    return {
        "hold_out": hold_out,
        "held_out": len(units),
        "trials": len(trials),
        "readings": int(counts.sum()),
        "accuracy": round(float(confusion.trace() / confusion.sum()), 6),
        "balanced_accuracy": round(balanced, 6),
        "interval": [round(low, 6), round(high, 6)],
        "chance": chance,
        "p_value": p_value,
        "coverage": round(int(counts.sum()) / sum(windows.values()), 6),
        "coverage_by_label": {
            name: round(int(n) / windows[name], 6) for name, n in zip(labels, confusion.sum(axis=1), strict=True)
        },
        "confusion": confusion.tolist(),
        "better_than_chance": better,
        "summary": f"{balanced:.1%} balanced accuracy (95% interval {low:.1%} to {high:.1%}); chance is {chance:.1%}",
        "verdict": verdict,
    }
