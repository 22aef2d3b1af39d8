"""From a command line to a subcommand, and from its errors to an exit status."""

import argparse
import importlib
import io
import os
import signal
import sys
import warnings
from collections.abc import Mapping, Sequence

from moodwave_edge import __version__
from moodwave_edge.console import say
from moodwave_edge.errors import MoodwaveError, explain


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
