"""What is held out together, and in which fold."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from moodwave.studies.study import Segment, Trial
from moodwave_edge.errors import MoodwaveError

HOLD_OUTS = ("trial", "session", "subject")
_MAX_LABELS = 32  # as in csrc/svm.h
_MAX_FOLDS = {"trial": 10, "session": 40, "subject": 40}
_TO_RECORD = {
    "trial": "Record at least 2 separate trials of each label, in mixed order; 6 or more give a useful score.",
    "session": "Record each label in at least 2 sessions, named in the `session` column, or use --hold-out trial.",
    "subject": "Record each label from at least 2 people, named in the `subject` column, or use --hold-out trial.",
}

Group = list[int]
"""The indices of the trials of one trial, session or subject."""


class Fold(NamedTuple):
    training: list[int]
    held_out: list[int]


def default_hold_out(trials: Sequence[Trial]) -> str:
    return "subject" if len({trial.subject for trial in trials}) > 1 else "trial"


def groups_of(trials: Sequence[Trial], hold_out: str) -> list[Group]:
    """Refuses a study in which holding out one unit would leave training without some label."""
    if hold_out not in HOLD_OUTS:
        raise MoodwaveError(f"Cannot hold out {hold_out!r}. Choose from {', '.join(HOLD_OUTS)}.")
    grouped: dict[object, Group] = defaultdict(list)
    for index, trial in enumerate(trials):
        key = {"trial": index, "session": (trial.subject, trial.session), "subject": trial.subject}[hold_out]
        grouped[key].append(index)
    units = list(grouped.values())

    labels = sorted({trial.label for trial in trials})
    if len(labels) < 2:
        raise MoodwaveError(f"Every trial is labelled {labels[0]!r}. Record trials of a second state to tell it from.")
    if len(labels) > _MAX_LABELS:
        raise MoodwaveError(f"The study has {len(labels)} labels, and a model holds {_MAX_LABELS}. Group them.")
    for label in labels:
        if sum(any(trials[index].label == label for index in unit) for unit in units) < 2:
            scarce = "trial" if sum(trial.label == label for trial in trials) < 2 else hold_out
            raise MoodwaveError(
                f"This study cannot be scored honestly: {label!r} has only one usable {scarce}, which cannot be both "
                f"trained on and held out. {_TO_RECORD[scarce]}"
            )
    return units


def folds_of(trials: Sequence[Trial], hold_out: str, seed: int, reach_s: float | None = None) -> list[Fold]:
    """Each unit alone, or if there are very many, several to a fold.

    For trials that start at markers, `reach_s` is the least signal that each uses. They are held out in runs, and a
    trial that shares samples with a run is not trained on.
    """
    units, count, labels = groups_of(trials, hold_out), _MAX_FOLDS[hold_out], {trial.label for trial in trials}
    groupings = [units]
    if len(units) > count:
        groupings.insert(0, _dealt(trials, units, count, seed))
        if reach_s is not None and hold_out == "trial":
            runs = np.array_split(np.arange(len(units)), count)
            groupings.insert(0, [[index for number in run for index in units[number]] for run in runs])
    for groups in groupings:
        folds = [Fold(_apart_from(trials, group, reach_s), group) for group in groups]
        if all({trials[index].label for index in fold.training} == labels for fold in folds):
            return folds
    raise MoodwaveError(
        "This study cannot be scored honestly: its trials overlap so much that some label is left with none to train "
        "on. Shorten them with --trial-seconds, or record more."
    )


def _dealt(trials: Sequence[Trial], units: list[Group], count: int, seed: int) -> list[Group]:
    """Dealt round, so that every fold has its share of each label."""
    shuffled = [units[index] for index in np.random.default_rng(seed).permutation(len(units))]
    shuffled.sort(key=lambda unit: sorted({trials[index].label for index in unit}))
    return [[index for unit in shuffled[first::count] for index in unit] for first in range(count)]


def _apart_from(trials: Sequence[Trial], held_out: Group, reach_s: float | None) -> list[int]:
    others = sorted(set(range(len(trials))) - set(held_out))
    if reach_s is None:
        return others
    listed = defaultdict(list)
    for segment in (segment for index in held_out for segment in trials[index].segments):
        listed[segment.path].append((segment.start_s, max(segment.end_s, segment.start_s + reach_s)))
    spans = {path: np.array(pairs).T for path, pairs in listed.items()}

    def overlaps(segment: Segment) -> bool:
        if segment.path not in spans:
            return False
        (starts_s, ends_s), end_s = spans[segment.path], max(segment.end_s, segment.start_s + reach_s)
        return bool(((starts_s < end_s - 1e-6) & (segment.start_s < ends_s - 1e-6)).any())

    return [index for index in others if not any(map(overlaps, trials[index].segments))]
