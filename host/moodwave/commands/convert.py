"""`moodwave convert`"""

import argparse
from pathlib import Path

from moodwave.commands import flags
from moodwave.formats.writing import check_destination, write_recording
from moodwave_edge.commands.flags import add_read_flags
from moodwave_edge.console import say
from moodwave_edge.errors import MoodwaveError
from moodwave_edge.strings import listing

_MAX_LEFT_OUT = 8


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="IN")
    parser.add_argument("output", type=Path, metavar="OUT", help="ending in .csv, .edf or .bdf")
    add_read_flags(parser)


def run(arguments: argparse.Namespace) -> None:
    check_destination(arguments.output)
    if arguments.output.exists() and arguments.output.samefile(arguments.file):
        raise MoodwaveError(
            f"{arguments.output} is the file being read, and would lose what is left out. Name another."
        )
    recording = flags.open_recording(arguments)
    write_recording(recording, arguments.output)
    if recording.left_out:
        say(f"Left out: {listing(recording.left_out, _MAX_LEFT_OUT)}. To keep any, name them with --channels.")
