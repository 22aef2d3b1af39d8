"""A study: labelled trials, each made of segments of recordings."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from moodwave_edge.strings import tidy


@dataclass(frozen=True)
class Segment:
    """A part of one recording."""

    path: Path
    start_s: float
    end_s: float
    """Infinite for the end of the file."""
    origin: str
    """Where it was listed, as a message names it."""


@dataclass(frozen=True)
class Trial:
    """One presentation of a state or stimulus. It is the unit of evidence, and is never split between folds."""

    label: str
    subject: str
    session: str
    segments: tuple[Segment, ...]
    block: int | None = None
    """Trials with the same number are one piece of evidence. See blocks.py."""


@dataclass(frozen=True)
class Study:
    name: str
    trials: tuple[Trial, ...]
    format: str = "study.csv"
    is_event_related: bool = False
    """Each segment starts at a marker, and may overlap the next."""

    @property
    def labels(self) -> tuple[str, ...]:
        return tuple(sorted({trial.label for trial in self.trials}))

    @property
    def subjects(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(trial.subject for trial in self.trials))

    @property
    def segments(self) -> list[Segment]:
        return [segment for trial in self.trials for segment in trial.segments]

    @property
    def files(self) -> tuple[Path, ...]:
        return tuple(dict.fromkeys(segment.path for segment in self.segments))

    @property
    def classes(self) -> list[int]:
        """For each trial, the index of its label."""
        labels = self.labels
        return [labels.index(trial.label) for trial in self.trials]


def label_counts(trials: Iterable[Trial]) -> Counter[str]:
    """How many different labels each subject has."""
    pairs = {(trial.subject, trial.label) for trial in trials}
    return Counter(subject for subject, _ in pairs)


class Spellings:
    """Names that differ only in case or spacing all get the first one's spelling."""

    def __init__(self) -> None:
        self._first: dict[str, str] = {}

    def __call__(self, name: str) -> str:
        name = re.sub(r"^(\d+)[.,]0$", r"\1", name)  # as a table of floats writes a whole number
        return self._first.setdefault(spelling_key(name), tidy(name))


def spelling_key(name: str) -> str:
    """It is the same for names that differ only in case or spacing."""
    return unicodedata.normalize("NFKC", tidy(name)).casefold().replace(" ", "")
