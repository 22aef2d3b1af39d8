"""From the user's options to a session's plan: the labels, their order and their cues."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from moodwave.calibration.cues import balanced_order, find_cues, shuffled_cycle
from moodwave.calibration.options import CalibrationOptions
from moodwave.scoring.groups import MAX_LABELS
from moodwave.studies.study import spelling_key
from moodwave_edge.errors import MoodwaveError

_DEFAULT_LABELS = ("calm", "tense")
_DEFAULT_BLOCKS = 8
_DEFAULT_PICTURES = 60


@dataclass(frozen=True)
class Plan:
    order: Sequence[str]
    """The label of each block or picture."""
    cues: Mapping[str, Iterator[Path | None]]
    """For each label, an endless supply of files to present, or of None if its cue is only text."""
    block_s: float
    asks_ratings: bool
    cue_files: Sequence[Path] = ()
    """Every file that `cues` can give."""


def make_plan(options: CalibrationOptions) -> Plan:
    """Options that cannot work are refused here, before the headset is opened."""
    _check_protocol(options)
    if options.cue_folder:
        files_by_label = find_cues(options.cue_folder, options.labels, only_pictures=options.uses_pictures)
        labels = list(options.labels or files_by_label)
    else:
        files_by_label = {}
        labels = list(options.labels or _DEFAULT_LABELS)
    _check_labels(labels)

    default_rounds = _DEFAULT_PICTURES if options.uses_pictures else _DEFAULT_BLOCKS
    generator = np.random.default_rng(options.seed)
    return Plan(
        order=balanced_order(labels, options.rounds or default_rounds, generator),
        cues={label: shuffled_cycle(files_by_label.get(label, []), generator) for label in labels},
        block_s=options.block_s,
        asks_ratings=options.asks_ratings,
        cue_files=[file for files in files_by_label.values() for file in files],
    )


def _check_protocol(options: CalibrationOptions) -> None:
    if options.in_terminal and (options.cue_folder or options.uses_pictures):
        raise MoodwaveError("Pictures, sounds and videos need the browser. Leave out --terminal.")
    if options.uses_pictures and (options.asks_ratings or not options.cue_folder):
        raise MoodwaveError(
            "--protocol pictures takes no ratings, and needs --cues with a folder of pictures for each label."
        )


def _check_labels(labels: list[str]) -> None:
    are_distinct = len({spelling_key(label) for label in labels}) == len(labels)
    if not are_distinct or not 2 <= len(labels) <= MAX_LABELS:
        raise MoodwaveError(f"Name 2 to {MAX_LABELS} different states, such as --labels calm,tense.")
