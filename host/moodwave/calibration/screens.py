"""What the wearer is shown at each step, and what a guide must do to show it."""

import itertools
import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Protocol

PICTURE_S = 1.0
CROSS_S = 1.5  # the fixation cross between pictures
SHOWN = "shown"
"""The answer to a timed screen."""

# Counting from the clock makes a page that was left open from another session draw these screens as new.
_screen_numbers = itertools.count(time.time_ns() // 10**6)


@dataclass
class Screen:
    """guide.js receives these fields by name."""

    title: str
    lines: Sequence[str] = ()
    choices: Sequence[str] = ()
    """The first is the default, unless they are a rating scale."""
    step: str = ""
    """Where the session has got to, such as "Block 3 of 16"."""
    is_a_scale: bool = False
    is_a_cue: bool = False
    """A cue hides the charts, so that they neither distract nor give feedback."""
    is_timed: bool = False
    """A timed screen has a progress bar, and the guide answers SHOWN as soon as it is visible."""
    chimes: bool = False
    has_a_report: bool = False
    media: Path | None = None
    pictures: Sequence[Path] = ()
    """They are shown in turn. The answer lists when each appeared, by `time.monotonic`, with None for any not seen."""
    progress: float = 0
    """How full the progress bar is, from 0 to 1."""
    number: int = field(default_factory=lambda: next(_screen_numbers))
    """An answer carries it, so that a late one is not taken for the next screen's."""


class Guide(Protocol):
    """Where the screens appear: the browser or the terminal."""

    def show(self, screen: Screen) -> None: ...

    def answer(self) -> Any:
        """The answer to the current screen, or None if there is none yet. It does not wait."""
