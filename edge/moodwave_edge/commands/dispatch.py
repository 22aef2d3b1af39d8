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

_STATUS_USER_ERROR = 2
_STATUS_SIGNAL_BASE = 128  # as in a shell, the signal's number is added


def dispatch(program: str, description: str, commands: Mapping[str, str], argv: Sequence[str] | None) -> int:
    """Run the command that `argv` names, and return its exit status. A user's mistake gives one message and status 2.

    `commands` has each command's line of help, by name. A command is the module of that name in the program's
    `commands` package, with the functions `add_arguments` and `run`.
    """
    if argv is None:
        argv = sys.argv[1:]
    parser = _build_parser(program, description, commands, argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a label may be outside the locale's character set
    return _run_command(program, parser.parse_args(argv))


def _build_parser(
    program: str, description: str, commands: Mapping[str, str], argv: Sequence[str]
) -> argparse.ArgumentParser:
    """A parser that lists every command, but knows the flags of only the one in `argv`."""
    parser = argparse.ArgumentParser(prog=program, description=description)
    parser.add_argument("--version", action="version", version=f"moodwave {__version__}")
    subparsers = parser.add_subparsers(required=True, metavar="COMMAND")
    package = program.replace("-", "_")
    for name, purpose in commands.items():
        sentence = f"{purpose[0].upper()}{purpose[1:]}."
        subparser = subparsers.add_parser(name, help=purpose, description=sentence)
        if argv and argv[0] == name:  # importing them all would slow each
            module = importlib.import_module(f"{package}.commands.{name}")
            module.add_arguments(subparser)
            subparser.set_defaults(run=module.run, argv=list(argv))
    return parser


def _run_command(program: str, arguments: argparse.Namespace) -> int:
    # As an exception, SIGTERM closes ports and removes half-written files on its way out.
    previous_handler = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(_STATUS_SIGNAL_BASE + number))
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: say(f"{program}: warning: {message}")
            status: int = arguments.run(arguments) or 0
        sys.stdout.flush()
        return status
    except BrokenPipeError:
        # The next program in the pipe has seen enough. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except MoodwaveError as error:
        say(f"{program}: {error}")
        return _STATUS_USER_ERROR
    except OSError as error:
        say(f"{program}: {explain(error)}")
        return _STATUS_USER_ERROR
    except KeyboardInterrupt:
        return _STATUS_SIGNAL_BASE + signal.SIGINT
    finally:
        signal.signal(signal.SIGTERM, previous_handler)
