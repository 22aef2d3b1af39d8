"""`moodwave predict`"""

import argparse
from pathlib import Path

from moodwave.prediction import predict
from moodwave.readers import read_selection
from moodwave_edge.channels import Selection, renamed
from moodwave_edge.command import add_map_flag, add_reading_flags
from moodwave_edge.model.file import load_model


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", type=Path, metavar="M.mwm")
    parser.add_argument("file", type=Path, metavar="FILE")
    add_map_flag(parser)
    add_reading_flags(parser)


def run(arguments: argparse.Namespace) -> None:
    model, renames = load_model(arguments.model), dict(arguments.map)
    selection = Selection(preferred=renamed(model.channels, renames))
    recording = read_selection(arguments.file, selection, arguments.rate, arguments.unit)
    for reading in predict(model, recording, channel_map=renames):
        print(reading.to_json())
