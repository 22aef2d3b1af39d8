"""`moodwave features`"""

import argparse
import csv
import sys
from collections import Counter
from pathlib import Path

from moodwave.commands import flags
from moodwave.design.pipeline import design_pipeline, working_rate
from moodwave.extraction import why_rejected
from moodwave.readers import read_waveform
from moodwave.recipes import choose_recipe
from moodwave_edge.command import add_reading_flags, read_options, say
from moodwave_edge.errors import MoodwaveError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE")
    flags.add_recipe_flags(parser)
    add_reading_flags(parser)


def run(arguments: argparse.Namespace) -> None:
    recipe = choose_recipe(arguments.recipe, mains_hz=arguments.mains, gate=arguments.gate == "on")
    recording = read_waveform(arguments.file, read_options(arguments))
    pipeline = design_pipeline(recipe, recording.channels, working_rate(recipe, recording.rate_hz, recording.name))
    windows = pipeline.stream(recording.rate_hz).run(recording.samples_uv, recording.no_contact)
    rejected = Counter(window.quality for window in windows if window.features is None)
    if rejected.total() == len(windows):
        raise MoodwaveError(f"{recording.name} has no usable window. {why_rejected(rejected, recipe.window_s)}")

    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(["t", *pipeline.feature_names])
    # Nine digits give back every bit of a float32.
    writer.writerows(
        [round(t, 6), *(f"{value:.9g}" for value in features.tolist())]
        for t, _, features in windows
        if features is not None
    )
    if rejected:
        say(f"{rejected.total()} of {len(windows)} windows have no row. {why_rejected(rejected, recipe.window_s)}")
