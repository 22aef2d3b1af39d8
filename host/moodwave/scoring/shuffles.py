"""Shuffled labels for the permutation test. They keep the study's structure, and lose any link with the EEG."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from moodwave.scoring.groups import Group, groups_of, labels_in
from moodwave.studies.study import Trial

Labellings = NDArray[np.int8]
"""Shape (shuffles, trials): a class for each trial."""


def shuffled_labellings(trials: Sequence[Trial], classes: NDArray[np.int64], count: int, seed: int) -> Labellings:
    generator = np.random.default_rng(seed)
    labellings = np.empty((count, len(trials)), np.int8)
    for members in _exchangeable(trials):
        true_classes = [classes[member[0]] for member in members]
        shuffled = generator.permuted(np.tile(true_classes, (count, 1)), axis=1)
        for column, member in enumerate(members):
            labellings[:, member] = shuffled[:, column, np.newaxis]
    return labellings


def _exchangeable(trials: Sequence[Trial]) -> list[list[Group]]:
    """Pools of groups that may swap their labels.

    A label moves with the coarsest unit that has only that label: a subject among such subjects, a session among that
    subject's such sessions, and otherwise a block within its session.
    """
    pools: dict[object, list[Group]] = defaultdict(list)
    placed: set[int] = set()
    for unit in ("subject", "session", "trial"):
        for group in groups_of(trials, unit):
            if group[0] in placed or len(labels_in(trials, group)) > 1:
                continue
            first = trials[group[0]]
            pool = {"subject": (), "session": (first.subject,), "trial": (first.subject, first.session)}[unit]
            pools[pool].append(group)
            placed.update(group)
    return list(pools.values())


def min_p_value(labellings: Labellings, classes: NDArray[np.int64]) -> float:
    """The share of shuffles that only rename the labels. They score as the true ones do, so p cannot be smaller."""
    _, first_of_class, class_index = np.unique(classes, return_index=True, return_inverse=True)
    is_a_renaming = (labellings == labellings[:, first_of_class[class_index]]).all(axis=1)
    return float(1 + is_a_renaming.sum()) / (1 + len(labellings))
