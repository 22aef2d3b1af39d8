"""`moodwave predict`"""

import argparse
from dataclasses import replace
from pathlib import Path

from moodwave.formats import read_file
from moodwave.training.prediction import predict
from moodwave_edge.commands.flags import add_map_flag, add_read_flags, read_options
from moodwave_edge.model.file import load_model
from moodwave_edge.signals.channels import names_at_source


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", type=Path, metavar="M.mwm")
    parser.add_argument("file", type=Path, metavar="FILE")
    add_map_flag(parser)
    add_read_flags(parser)


def run(arguments: argparse.Namespace) -> None:
    model = load_model(arguments.model)
    channel_map = dict(arguments.map)
    options = read_options(arguments, preferred=names_at_source(model.channels, channel_map))
    recording = read_file(arguments.file, replace(options, band_powers=model.takes_band_powers))
    for reading in predict(model, recording, channel_map=channel_map):
        print(reading.to_json())
