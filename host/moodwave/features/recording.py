"""The features of one whole recording, for `moodwave features`."""

from collections import Counter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from moodwave.features.pipeline import Pipeline, design_pipeline, working_rate
from moodwave.features.rejection import why_rejected
from moodwave.recipes.recipe import Recipe
from moodwave.recipes.resolve import resolve_recipe
from moodwave_edge.errors import MoodwaveError
from moodwave_edge.signals.recording import Recording


class RecordingFeatures(NamedTuple):
    recipe: Recipe
    """As resolved for the recording."""
    pipeline: Pipeline
    rows: list[tuple[float, NDArray[np.float32]]]
    """The end time and the features of each good window."""
    rejected: Counter[str]
    """How many of the other windows had each quality."""


def extract_recording(recording: Recording, recipe: Recipe) -> RecordingFeatures:
    """Refuses a recording that has no good window."""
    onsets_s = []
    if recipe.follows_markers:
        onsets_s = [marker.t for marker in recording.markers if marker.is_a_stimulus]
        if not onsets_s:
            raise MoodwaveError(f"{recipe.name} measures what follows each marker, and {recording.name} has none.")
    starts_s = onsets_s or [0]
    lengths_s = np.diff([*starts_s, recording.duration_s]).tolist()
    recipe = resolve_recipe(recipe, lengths_s, has_markers=bool(onsets_s))
    recipe = recipe.with_defaults(ignore_channels=False)  # so that every row is whole

    pipeline = design_pipeline(recipe, recording.channels, working_rate(recipe, recording.rate_hz, recording.name))
    stream = pipeline.stream(recording.rate_hz)
    for t in onsets_s:
        stream.mark(t)
    windows = stream.run(recording.samples_uv, recording.no_contact)

    rows = [(window.t, window.features) for window in windows if window.features is not None]
    rejected = Counter(window.quality for window in windows if window.features is None)
    if not rows:
        raise MoodwaveError(f"{recording.name} has no usable window. {why_rejected(rejected, recipe.windows.window_s)}")
    return RecordingFeatures(recipe, pipeline, rows, rejected)
