"""Guiding the wearer in the terminal: screens go to standard error, and answers come from standard input."""

import os
import select
import sys

from moodwave.calibration.screens import SHOWN, Screen
from moodwave_edge.console import say
from moodwave_edge.errors import MoodwaveError

_BELL = "\a"


class TerminalGuide:
    """Enter gives the default choice. So does the end of standard input, so that a session can run unattended."""

    def __init__(self) -> None:
        self._screen = Screen("")
        self._typed = b""
        self._input_has_ended = False

    def show(self, screen: Screen) -> None:
        self._screen = screen
        if screen.chimes and sys.stderr.isatty():
            print(_BELL, end="", file=sys.stderr)
        heading = f"{screen.step}: {screen.title}" if screen.step else screen.title
        lines = ["", heading, *screen.lines]
        if screen.choices:
            lines.append(_prompt(screen))
        say("\n".join(lines))

    def answer(self) -> str | None:
        screen = self._screen
        if screen.is_timed:
            return SHOWN
        if not screen.choices:
            return None

        self._read_input()
        if b"\n" in self._typed:
            line, _, self._typed = self._typed.partition(b"\n")
            choice = _match_choice(line.decode(errors="replace"), screen)
            if choice is None:
                self.show(screen)
            return choice

        if not self._input_has_ended:
            return None
        if screen.is_a_scale:
            raise MoodwaveError("Standard input has ended, so no rating can be given. Leave out --ratings.")
        return screen.choices[0]

    def _read_input(self) -> None:
        """Collect whatever has been typed, without waiting. Input that cannot be read counts as ended."""
        if self._input_has_ended:
            return
        try:
            ready, _, _ = select.select([sys.stdin], [], [], 0)
            if not ready:
                return
            typed = os.read(sys.stdin.fileno(), 4096)
        except (OSError, ValueError):
            typed = b""
        self._typed += typed
        self._input_has_ended = not typed


def _prompt(screen: Screen) -> str:
    if screen.is_a_scale:
        return "Type 1 to 9, and Enter."
    default, *others = screen.choices
    other_keys = [f"{choice[0].lower()} and Enter: {choice}" for choice in others]
    return "; ".join([f"Enter: {default}", *other_keys])


def _match_choice(line: str, screen: Screen) -> str | None:
    """The first choice that starts with what was typed. An empty line matches the default, which a scale lacks."""
    start = line.strip().lower()
    if screen.is_a_scale and not start:
        return None
    return next((choice for choice in screen.choices if choice.lower().startswith(start)), None)
