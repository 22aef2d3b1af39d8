"""Which trials each fold trains on, and which it holds out."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

import numpy as np

from moodwave.scoring.groups import Group, check_hold_out, groups_of, labels_in
from moodwave.studies.study import Segment, Study, Trial
from moodwave_edge.errors import MoodwaveError

_MAX_FOLDS = {"trial": 10, "session": 40, "subject": 40}
_TOUCHING_S = 1e-6  # segments that overlap by less only touch


@dataclass(frozen=True)
class CrossValidation:
    """How a study is split."""

    hold_out: str
    seed: int = 0
    per_subject: bool = False
    """Whether each person gets a model of their own."""


class Fold(NamedTuple):
    """The indices of its trials."""

    training: list[int]
    held_out: list[int]


def study_folds(study: Study, usable: set[int], cv: CrossValidation, window_s: float) -> list[Fold]:
    """`usable` are the trials that have a good window.

    The folds are made from all the trials if that will do, so that recipes which reject different ones share them.
    """
    label_count = len(study.labels)
    epoch_s = window_s if study.is_event_related else None

    def folds_among(members: list[int]) -> list[Fold]:
        trials = [study.trials[index] for index in members]
        if len(labels_in(study.trials, members)) < label_count:
            raise MoodwaveError(f"{trials[0].subject} lacks some label, so cannot have a model of their own.")
        return [
            Fold([members[index] for index in fold.training], [members[index] for index in fold.held_out])
            for fold in folds_of(trials, cv.hold_out, cv.seed, epoch_s)
        ]

    def trains_on_every_label(fold: Fold) -> bool:
        return len(labels_in(study.trials, usable.intersection(fold.training))) == label_count

    all_folds = []
    for members in _trials_of_each_model(study, cv):
        folds = folds_among(members)
        if not all(map(trains_on_every_label, folds)):
            usable_members = [index for index in members if index in usable]
            folds = folds_among(usable_members or members[:1])  # with none, it is refused by the subject's name
        all_folds += folds
    return all_folds


def _trials_of_each_model(study: Study, cv: CrossValidation) -> list[list[int]]:
    indices = range(len(study.trials))
    if not cv.per_subject:
        return [list(indices)]
    return [[index for index in indices if study.trials[index].subject == subject] for subject in study.subjects]


def folds_of(trials: Sequence[Trial], hold_out: str, seed: int, epoch_s: float | None = None) -> list[Fold]:
    """Holds out each group alone, or if there are very many, several to a fold.

    For trials that start at markers, `epoch_s` is the least signal that each uses. They are held out in runs, and a
    trial that shares samples with a run is not trained on.
    """
    check_hold_out(trials, hold_out)
    groups = groups_of(trials, hold_out)
    max_folds = _MAX_FOLDS[hold_out]
    partitions = []  # the best first
    if len(groups) > max_folds:
        if epoch_s is not None and hold_out == "trial":
            runs = np.array_split(np.arange(len(groups)), max_folds)
            partitions.append([[index for number in run for index in groups[number]] for run in runs])
        partitions.append(_stratified(trials, groups, max_folds, seed))
    partitions.append(groups)

    labels = {trial.label for trial in trials}
    for partition in partitions:
        folds = [Fold(_training_trials(trials, held_out, epoch_s), held_out) for held_out in partition]
        if all(labels_in(trials, fold.training) == labels for fold in folds):
            return folds
    raise MoodwaveError(
        "This study cannot be scored honestly: its trials overlap so much that some label is left with none to train "
        "on. Shorten them with --trial-seconds, or record more."
    )


def _stratified(trials: Sequence[Trial], groups: list[Group], fold_count: int, seed: int) -> list[list[int]]:
    """Shuffles the groups, sorts them by label and deals them round, so that every fold has its share of each label."""
    order = np.random.default_rng(seed).permutation(len(groups))
    shuffled = [groups[index] for index in order]
    shuffled.sort(key=lambda group: sorted(labels_in(trials, group)))
    return [list(chain.from_iterable(shuffled[fold::fold_count])) for fold in range(fold_count)]


def _training_trials(trials: Sequence[Trial], held_out: list[int], epoch_s: float | None) -> list[int]:
    """The other trials, without those that share samples with a held-out one."""
    others = sorted(set(range(len(trials))) - set(held_out))
    if epoch_s is None:
        return others

    def times_s(segment: Segment) -> tuple[float, float]:
        return segment.start_s, max(segment.end_s, segment.start_s + epoch_s)

    by_file = defaultdict(list)
    for index in held_out:
        for segment in trials[index].segments:
            by_file[segment.path].append(times_s(segment))
    held_out_times_s = {path: np.array(pairs).T for path, pairs in by_file.items()}

    def overlaps(segment: Segment) -> bool:
        if segment.path not in held_out_times_s:
            return False
        starts_s, ends_s = held_out_times_s[segment.path]
        start_s, end_s = times_s(segment)
        return bool(((starts_s < end_s - _TOUCHING_S) & (start_s < ends_s - _TOUCHING_S)).any())

    return [index for index in others if not any(map(overlaps, trials[index].segments))]
