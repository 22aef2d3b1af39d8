"""A study: labelled trials, each made of stretches of recordings."""

import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path

from moodwave_edge.strings import tidy


@dataclass(frozen=True)
class Segment:
    path: Path
    start_s: float
    end_s: float
    """Infinite for the end of the file."""
    origin: str
    """Where it was listed, as a message names it."""


@dataclass(frozen=True)
class Trial:
    label: str
    subject: str
    session: str
    segments: tuple[Segment, ...]


@dataclass(frozen=True)
class Study:
    name: str
    trials: tuple[Trial, ...]
    format: str = "study.csv"
    is_event_related: bool = False
    """Each stretch starts at a marker, and may overlap the next."""

    @property
    def labels(self) -> tuple[str, ...]:
        return tuple(sorted({trial.label for trial in self.trials}))

    @property
    def subjects(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(trial.subject for trial in self.trials))

    @property
    def files(self) -> tuple[Path, ...]:
        return tuple(dict.fromkeys(segment.path for trial in self.trials for segment in trial.segments))


class Spellings:
    """Names that differ only in case or spacing all get the first one's spelling."""

    def __init__(self) -> None:
        self._first: dict[str, str] = {}

    def __call__(self, name: str) -> str:
        name = re.sub(r"^(\d+)[.,]0$", r"\1", name)  # as a table of floats writes a whole number
        return self._first.setdefault(spelling_key(name), tidy(name))


def spelling_key(name: str) -> str:
    return unicodedata.normalize("NFKC", tidy(name)).casefold().replace(" ", "")
