"""Finds blocks: trials of one label that were recorded one after another.

EEG drifts, so neighbours in time resemble each other whatever their labels are. A classifier that has seen part of a
block recognises the rest. A block is therefore one piece of evidence, and is held out whole.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby, pairwise

from moodwave.studies.inventory import Inventory
from moodwave.studies.study import Study, Trial


def with_blocks(inventory: Inventory) -> Inventory:
    """The same, with the trials of each block given one `block` number."""
    study = inventory.study
    block_of = list(range(len(study.trials)))
    for neighbours in [*_runs_within_files(study), *_runs_across_files(inventory)]:
        joined = {block_of[index] for index in neighbours}
        if len(joined) > 1:
            block_of = [min(joined) if block in joined else block for block in block_of]
    trials = tuple(replace(trial, block=block) for trial, block in zip(study.trials, block_of, strict=True))
    return replace(inventory, study=replace(study, trials=trials))


def comes_in_blocks(labels: Sequence[str]) -> bool:
    """Whether the label changes at most half as often as it would in a random order."""
    changes = sum(earlier != later for earlier, later in pairwise(labels))
    repeats_by_chance = sum(count**2 for count in Counter(labels).values()) / max(1, len(labels))
    return changes <= (len(labels) - repeats_by_chance) / 2


def _runs_within_files(study: Study) -> Iterator[list[int]]:
    """Rows of study.csv that follow each other in a file. Brief events in a mixed order do not count as runs."""
    if study.format != "study.csv":
        return
    by_file = defaultdict(list)
    for index, trial in enumerate(study.trials):
        for segment in trial.segments:
            by_file[segment.path].append((segment.start_s, index))
    for starts in by_file.values():
        in_order = [index for _, index in sorted(starts)]
        if not study.is_event_related or comes_in_blocks([study.trials[index].label for index in in_order]):
            yield from _runs(study.trials, in_order)


def _runs_across_files(inventory: Inventory) -> Iterator[list[int]]:
    """A session's files, if their clocks show that the labels were recorded in blocks.

    The order in which files are listed says nothing, because people sort them by label.
    """
    trials = inventory.study.trials
    by_session = defaultdict(list)
    for index, trial in enumerate(trials):
        by_session[trial.subject, trial.session].append(index)

    def start_of(index: int) -> tuple[str, float]:
        segment = trials[index].segments[0]
        return inventory.files[segment.path].started, segment.start_s

    for members in by_session.values():
        paths = {trials[index].segments[0].path for index in members}
        clocks = {inventory.files[path].started for path in paths}
        if "" in clocks or not 1 < len(clocks) == len(paths):
            continue
        in_order = sorted(members, key=start_of)
        if comes_in_blocks([trials[index].label for index in in_order]):
            yield from _runs(trials, in_order)


def _runs(trials: Sequence[Trial], in_order: list[int]) -> Iterator[list[int]]:
    def identity(index: int) -> tuple[str, str, str]:
        return trials[index].label, trials[index].subject, trials[index].session

    return (list(run) for _, run in groupby(in_order, identity))
