"""A compact live view: one line, redrawn for each reading."""

import os
import sys
from collections import deque

from moodwave_edge.console import printable
from moodwave_edge.model.reading import Reading
from moodwave_edge.outputs.sink import Sink

_HISTORY_READINGS = 30
_DEFAULT_COLUMNS = 80
_ERASE_TO_END_OF_LINE = "\x1b[K"


def live_view() -> Sink:
    """A sink that shows the time, the newest reading, and the first letter of each recent label (a dot for none).

    If standard output is not a terminal, each reading gets a line of its own.
    """
    stream = sys.stdout
    is_terminal = stream.isatty()
    history: deque[str] = deque(maxlen=_HISTORY_READINGS)

    def send(reading: Reading) -> None:
        history.append(reading.label[0] if reading.label else ".")
        minutes, seconds = divmod(reading.t, 60)
        line = printable(f"{minutes:3.0f}:{seconds:04.1f}  {_describe(reading)}  {''.join(history)}")
        if reading.ignored:
            line += printable(f"  without {', '.join(reading.ignored)}")
        if is_terminal:
            columns = os.get_terminal_size(stream.fileno()).columns or _DEFAULT_COLUMNS
            stream.write(f"\r{line[: columns - 1]}{_ERASE_TO_END_OF_LINE}")
        else:
            stream.write(f"{line}\n")
        stream.flush()

    def close() -> None:
        if is_terminal:
            stream.write("\n")

    return Sink("The terminal", send, close, is_local=True)


def _describe(reading: Reading) -> str:
    """The label with its probability and a bar, or else why there is none, in 32 characters."""
    if not (reading.label and reading.p):
        return f"NO SIGNAL ({reading.quality})".ljust(32)
    probability = reading.p[reading.label]
    bar = "#" * round(10 * probability)
    return f"{reading.label[:16]:<16} {probability:4.0%} {bar:<10}"
