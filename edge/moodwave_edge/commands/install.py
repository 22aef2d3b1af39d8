"""`moodwave-edge install`"""

import argparse
import json
import sys
from pathlib import Path

from moodwave_edge.commands import status
from moodwave_edge.console import say
from moodwave_edge.errors import RuntimeTooOld
from moodwave_edge.model import store
from moodwave_edge.model.file import MAX_UNPACKED_BYTES, read_packed


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", metavar="M.mwm", help="or - for standard input")
    parser.add_argument("--no-compile", action="store_true", help="use the tables, and run none of the file's code")
    status.add_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    if arguments.model == "-":
        packed = sys.stdin.buffer.read(MAX_UNPACKED_BYTES)
        name = "The model that arrived"
    else:
        packed = read_packed(Path(arguments.model))
        name = arguments.model
    if sys.stderr.isatty():
        say("Compiling and checking the model...")
    try:
        store.install(packed, name, store.home(), compile_code=not arguments.no_compile)
    except RuntimeTooOld:
        if arguments.json:  # for `moodwave deploy`, which tells this apart from a damaged model
            print(json.dumps({"error": "too-old"}))
        raise
    status.run(arguments)
