"""What is held out together, and in which fold."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from moodwave.study import Trial
from moodwave_edge.errors import MoodwaveError

HOLD_OUTS = ("trial", "session", "subject")
_MOST_FOLDS = {"trial": 10, "session": 40, "subject": 40}
_TO_RECORD = {
    "trial": "Record at least 2 separate trials of each label, in mixed order; 6 or more give a useful score.",
    "session": "Record each label in at least 2 sessions, named in the `session` column, or use --hold-out trial.",
    "subject": "Record each label from at least 2 people, named in the `subject` column, or use --hold-out trial.",
}

Unit = list[int]
"""The indices of the trials of one trial, session or subject."""


def default_hold_out(trials: Sequence[Trial]) -> str:
    return "subject" if len({trial.subject for trial in trials}) > 1 else "trial"


def units_of(trials: Sequence[Trial], hold_out: str) -> list[Unit]:
    """Refuses a study in which holding out one unit would leave training without some label."""
    if hold_out not in HOLD_OUTS:
        raise MoodwaveError(f"Cannot hold out {hold_out!r}. Choose from {', '.join(HOLD_OUTS)}.")
    grouped: dict[object, Unit] = defaultdict(list)
    for index, trial in enumerate(trials):
        key = {"trial": index, "session": (trial.subject, trial.session), "subject": trial.subject}[hold_out]
        grouped[key].append(index)
    units = list(grouped.values())

    labels = sorted({trial.label for trial in trials})
    if len(labels) < 2:
        raise MoodwaveError(f"Every trial is labelled {labels[0]!r}. Record trials of a second state to tell it from.")
    for label in labels:
        if sum(any(trials[index].label == label for index in unit) for unit in units) < 2:
            scarce = "trial" if sum(trial.label == label for trial in trials) < 2 else hold_out
            raise MoodwaveError(
                f"This study cannot be scored honestly: {label!r} has only one usable {scarce}, which cannot be both "
                f"trained on and held out. {_TO_RECORD[scarce]}"
            )
    return units


def deal_folds(trials: Sequence[Trial], units: list[Unit], hold_out: str, seed: int) -> list[Unit]:
    """Each unit alone, or if there are very many, dealt round so that every fold has its share of each label."""
    count = _MOST_FOLDS[hold_out]
    if len(units) <= count:
        return units
    shuffled = [units[index] for index in np.random.default_rng(seed).permutation(len(units))]
    shuffled.sort(key=lambda unit: sorted({trials[index].label for index in unit}))
    folds = [[index for unit in shuffled[first::count] for index in unit] for first in range(count)]

    labels = {trial.label for trial in trials}
    left_to_train_on = ({trials[index].label for index in set(range(len(trials))) - set(fold)} for fold in folds)
    return folds if all(left == labels for left in left_to_train_on) else units
