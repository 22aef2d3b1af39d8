"""How the user wants a calibration to be run."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class CalibrationOptions:
    folder: Path
    """The study, which is either new or added to."""
    subject: str
    labels: Sequence[str]
    """If there are none, they are the sub-folders of `cue_folder`, or else calm and tense."""
    cue_folder: Path | None
    uses_pictures: bool
    """Whether the protocol is pictures in quick succession, and not blocks."""
    rounds: int | None
    """How many blocks or pictures each label gets. None gives the protocol's default."""
    block_s: float
    asks_ratings: bool
    target: str | None
    """The rating to train on in place of the labels."""
    tests_eyes: bool
    in_terminal: bool
    web_address: str
    """Where the page is served, as [ADDRESS:]PORT, unless the wearer is guided in the terminal."""
    seed: int | None
