"""A compact live view: one line, redrawn for each reading."""

import os
import sys
from collections import deque

from moodwave_edge.console import printable
from moodwave_edge.model.reading import Reading
from moodwave_edge.outputs.sink import Sink


def live_view() -> Sink:
    """The trail has the first letter of each recent label, and a dot for each reading with none."""
    stream, trail = sys.stdout, deque[str](maxlen=30)
    is_terminal = stream.isatty()

    def send(reading: Reading) -> None:
        if reading.label and reading.p:
            share = reading.p[reading.label]
            state = f"{reading.label[:16]:<16} {share:4.0%} {'#' * round(10 * share):<10}"
        else:
            state = f"{f'NO SIGNAL ({reading.quality})':<32}"
        trail.append(reading.label[0] if reading.label else ".")
        line = printable(f"{reading.t // 60:3.0f}:{reading.t % 60:04.1f}  {state}  {''.join(trail)}")
        stream.write(
            f"\r{line[: (os.get_terminal_size(stream.fileno()).columns or 80) - 1]}\x1b[K"
            if is_terminal
            else f"{line}\n"
        )
        stream.flush()

    return Sink("The terminal", send, lambda: stream.write("\n" * is_terminal), is_local=True)
