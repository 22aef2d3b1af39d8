"""`moodwave-edge install`"""

import argparse
import sys
from pathlib import Path

from moodwave_edge.command import say
from moodwave_edge.commands import status
from moodwave_edge.model import store


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", type=Path, metavar="M.mwm")
    parser.add_argument("--no-compile", action="store_true", help="use the tables, and run none of the file's code")
    status.add_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    if sys.stderr.isatty():
        say("Compiling and checking the model...")
    store.install(arguments.model, store.home(), compile_code=not arguments.no_compile)
    status.run(arguments)
