"""What both commands share: how they end, and the flags that mean the same in each."""

import argparse
import importlib
import io
import math
import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress

from moodwave_edge import __version__
from moodwave_edge.errors import MoodwaveError, explain
from moodwave_edge.limits import HIGHEST_RATE_HZ
from moodwave_edge.selection import ReadOptions


def dispatch(program: str, about: str, commands: Mapping[str, str], argv: Sequence[str] | None) -> int:
    """Each command is a module of the program's `commands`, with `add_arguments` and `run`.

    A user's mistake gives one message and status 2.
    """
    argv = sys.argv[1:] if argv is None else argv
    parser = argparse.ArgumentParser(prog=program, description=about)
    parser.add_argument("--version", action="version", version=f"moodwave {__version__}")
    subparsers = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, purpose in commands.items():
        subparser = subparsers.add_parser(name, help=purpose, description=f"{purpose[0].upper()}{purpose[1:]}.")
        if name in argv[:1]:  # importing them all would slow each
            module = importlib.import_module(f"{program.replace('-', '_')}.commands.{name}")
            module.add_arguments(subparser)
            subparser.set_defaults(run=module.run, words=list(argv))
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a label may be outside the locale's character set
    arguments = parser.parse_args(argv)
    # As an exception, SIGTERM closes ports and removes half-written files on its way out.
    previous = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: say(f"{parser.prog}: warning: {message}")
            status: int = arguments.run(arguments) or 0
        sys.stdout.flush()
        return status
    except BrokenPipeError:
        # The reader has seen enough. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (MoodwaveError, OSError) as error:
        say(f"{parser.prog}: {explain(error) if isinstance(error, OSError) else error}")
        return 2
    except KeyboardInterrupt:
        return 128 + signal.SIGINT
    finally:
        signal.signal(signal.SIGTERM, previous)
    return 0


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


def number(low: float, high: float = math.inf) -> Callable[[str], float]:
    """An argument type: a finite number from `low` to `high`."""

    def parse(text: str) -> float:
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not (low <= value <= high and math.isfinite(value)):
            bounds = f"from {low:g} to {high:g}" if high < math.inf else f"of at least {low:g}"
            raise argparse.ArgumentTypeError(f"{text!r} is not a number {bounds}")
        return value

    return parse


def add_reading_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--channels",
        type=_names,
        default=(),
        metavar="A,B",
        help="by name or number; NEW=OLD renames",
    )
    parser.add_argument(
        "--rate", type=number(1, HIGHEST_RATE_HZ), metavar="HZ", help="for a file that gives none, or an ADS1299"
    )
    parser.add_argument("--unit", help="nV, uV, mV or V, or a count's size such as 0.2197uV (default: the file's)")
    parser.add_argument("--encoding", metavar="NAME", help="the code page of text that is not Unicode, such as cp1251")


def read_options(arguments: argparse.Namespace, preferred: Sequence[str] = ()) -> ReadOptions:
    return ReadOptions(arguments.channels, preferred, arguments.rate, arguments.unit, arguments.encoding)


def _names(text: str) -> list[str]:
    names = [name.strip() for name in text.split(",") if name.strip()]
    if not names:
        raise argparse.ArgumentTypeError("name at least one channel, such as AF3,AF4")
    return names


def add_map_flag(parser: argparse.ArgumentParser) -> None:
    def pairs(text: str) -> list[tuple[str, str]]:
        split = [pair.partition("=") for pair in text.split(",")]
        if not all(model.strip() and source.strip() for model, _, source in split):
            raise argparse.ArgumentTypeError(f"{text!r} is not MODEL=SOURCE, such as AF3=Fp1")
        return [(model.strip(), source.strip()) for model, _, source in split]

    parser.add_argument(
        "--map",
        type=pairs,
        action="extend",
        default=[],
        metavar="MODEL=SOURCE",
        help="feed a channel of the model from a differently named one; repeat it, or use commas",
    )
