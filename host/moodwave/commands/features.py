"""`moodwave features`"""

import argparse
import csv
import sys
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

from moodwave.commands import flags
from moodwave.features.extraction import why_rejected
from moodwave.features.pipeline import design_pipeline, working_rate
from moodwave.formats import read_waveform
from moodwave.recipes.resolve import resolve_recipe
from moodwave_edge.commands.flags import add_reading_flags, read_options
from moodwave_edge.console import say
from moodwave_edge.errors import MoodwaveError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE")
    flags.add_recipe_flags(parser)
    add_reading_flags(parser)


def run(arguments: argparse.Namespace) -> None:
    recipe = flags.recipe_of(arguments)
    recording = read_waveform(arguments.file, replace(read_options(arguments), band_powers=recipe.takes_band_powers))
    onsets_s = [marker.t for marker in recording.markers if marker.is_a_stimulus and recipe.timing == "markers"]
    if recipe.timing == "markers" and not onsets_s:
        raise MoodwaveError(f"{recipe.name} measures what follows each marker, and {recording.name} has none.")
    recipe = resolve_recipe(
        recipe,
        np.diff([*onsets_s, recording.duration_s] if onsets_s else [0, recording.duration_s]).tolist(),
        has_markers=bool(onsets_s),
    )
    pipeline = design_pipeline(recipe, recording.channels, working_rate(recipe, recording.rate_hz, recording.name))
    stream = pipeline.stream(recording.rate_hz)
    for t in onsets_s:
        stream.mark(t)
    windows = stream.run(recording.samples_uv, recording.no_contact)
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
