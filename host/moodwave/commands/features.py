"""`moodwave features`"""

import argparse
import csv
import sys
from dataclasses import replace
from pathlib import Path

from moodwave.commands import flags
from moodwave.features.recording import extract_recording
from moodwave.features.rejection import why_rejected
from moodwave.formats import read_waveform
from moodwave_edge.commands.flags import add_read_flags, read_options
from moodwave_edge.console import say


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE")
    flags.add_recipe_flags(parser)
    add_read_flags(parser)


def run(arguments: argparse.Namespace) -> None:
    recipe = flags.recipe_of(arguments)
    recording = read_waveform(arguments.file, replace(read_options(arguments), band_powers=recipe.takes_band_powers))
    features = extract_recording(recording, recipe)

    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(["t", *features.pipeline.feature_names])
    for t, values in features.rows:
        # Nine digits give back every bit of a float32.
        writer.writerow([round(t, 6), *(f"{value:.9g}" for value in values.tolist())])
    if rejected := features.rejected.total():
        reasons = why_rejected(features.rejected, features.recipe.windows.window_s)
        say(f"{rejected} of {rejected + len(features.rows)} windows have no row. {reasons}")
