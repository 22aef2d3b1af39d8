"""The terminal: messages on standard error, text that is safe to print, and Ctrl-C."""

import signal
import sys
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress

_ENDING_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


@contextmanager
def ended_by_signals() -> Iterator[threading.Event]:
    """Let Ctrl-C, SIGTERM or SIGHUP leave the `with` statement quietly, for work that has no end of its own.

    The event that it yields is set once such a signal has come.
    """
    ending = threading.Event()

    def end(*_: object) -> None:
        if not ending.is_set():  # a second signal would cut the tidying short
            ending.set()
            raise KeyboardInterrupt

    previous_handlers = {}
    for number in _ENDING_SIGNALS:
        if signal.getsignal(number) != signal.SIG_IGN:  # such as SIGHUP under nohup
            previous_handlers[number] = signal.signal(number, end)
    try:
        with suppress(KeyboardInterrupt):
            yield ending
    finally:
        for number, handler in previous_handlers.items():
            signal.signal(number, handler)


def say(message: str) -> None:
    """Tell the user, on standard error."""
    with suppress(OSError):  # a full or closed log must not stop the work
        print(printable(message), file=sys.stderr, flush=True)


def printable(text: str) -> str:
    """The text with its control characters escaped, so that text from a file cannot steer the terminal."""
    return "".join(map(_printable_character, text))


def _printable_character(character: str) -> str:
    if character.isprintable() or character == "\n":
        return character
    return ascii(character).strip("'")


def aligned(lines: Mapping[str, str]) -> str:
    """Names and values in two columns."""
    width = max(map(len, lines)) + 2
    return printable("\n".join(f"{name:<{width}}{value}" for name, value in lines.items()))
