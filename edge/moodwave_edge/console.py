"""The terminal: messages on standard error, text that is safe to print, and Ctrl-C."""

import signal
import sys
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress


@contextmanager
def ended_by_signals() -> Iterator[threading.Event]:
    """For work that has no end of its own, Ctrl-C and SIGTERM are the ordinary end. Gives whether one has come."""
    ending = threading.Event()

    def end(*_: object) -> None:
        if not ending.is_set():  # a second one would cut the tidying short
            ending.set()
            raise KeyboardInterrupt

    numbers = [n for n in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP) if signal.getsignal(n) != signal.SIG_IGN]
    previous = {number: signal.signal(number, end) for number in numbers}
    try:
        with suppress(KeyboardInterrupt):
            yield ending
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)


def say(message: str) -> None:
    """Tell the user, on standard error."""
    with suppress(OSError):  # a full or closed log must not stop the work
        print(printable(message), file=sys.stderr, flush=True)


def printable(text: str) -> str:
    """Text from a file must not steer the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)


def aligned(lines: Mapping[str, str]) -> str:
    """Names and values in two columns."""
    width = max(map(len, lines)) + 2
    return printable("\n".join(f"{name:<{width}}{value}" for name, value in lines.items()))
