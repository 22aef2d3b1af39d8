"""A study's features, read a recording at a time."""

import hashlib
import math
from collections import Counter, defaultdict
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from moodwave.design.pipeline import Pipeline, design_pipeline, working_rate
from moodwave.progress import tracked
from moodwave.readers import read_waveform
from moodwave.recipes import Recipe
from moodwave.studies.study import Stretch, Study
from moodwave_edge.errors import MoodwaveError, warn
from moodwave_edge.recording import Recording
from moodwave_edge.selection import ReadOptions

_ADVICE = {
    "flat": "Check the electrodes; or if the values are not microvolts, pass --unit.",
    "artefact": "Leave noisy electrodes out with --channels, check --unit, or keep such windows with --gate off.",
    "clipped": "Leave the clipping electrodes out with --channels, or keep such windows with --gate off.",
    "no-contact": "The headset reported poor contact. Refit it, or leave that electrode out with --channels.",
    "gap": "Check the time column and the empty cells.",
}


@dataclass(frozen=True, eq=False)
class StudyFeatures:
    pipeline: Pipeline
    rows: NDArray[np.float32]
    """Shape (good windows, features)."""
    trial_of_row: NDArray[np.int64]
    qualities: list[Counter[str]]
    """For each trial, how many of its windows had each quality."""


def extract_study(
    study: Study,
    recipe: Recipe,
    options: ReadOptions | None = None,
    *,
    progress: bool = False,
) -> StudyFeatures:
    """Each stretch goes through a stream of its own, so nothing carries over from one trial to the next.

    The channels default to the first recording's. The rate is the slowest recording's: bands that only some files
    have would tell the classifier which file it is looking at.
    """
    by_file = defaultdict(list)
    for index, trial in enumerate(study.trials):
        for stretch in trial.stretches:
            by_file[stretch.path].append((index, stretch))

    options, pipeline = options or ReadOptions(), None
    while True:
        rows: list[NDArray[np.float32]] = []
        trial_of_row: list[int] = []
        qualities: list[Counter[str]] = [Counter() for _ in study.trials]
        seen: dict[bytes, Stretch] = {}
        for path in tracked(by_file, len(by_file), "Reading recordings", progress):
            recording = read_waveform(path, options)
            options = replace(options, channels=options.channels or recording.channels)
            channels, model_rate_hz = recording.channels, working_rate(recipe, recording.rate_hz, recording.name)
            if pipeline is None or model_rate_hz < pipeline.rate_hz:
                start_again, pipeline = pipeline is not None, design_pipeline(recipe, channels, model_rate_hz)
                if start_again:
                    break
            for index, stretch in by_file[path]:
                span = rows_of(recording, stretch, recipe.window_s if study.is_event_related else 0)
                samples_uv, no_contact = recording.samples_uv[span], recording.no_contact
                windows = pipeline.stream(recording.rate_hz).run(
                    samples_uv, None if no_contact is None else no_contact[span]
                )
                if good := [window.features for window in windows if window.features is not None]:
                    _refuse_copy(samples_uv, stretch, seen)
                rows += good
                trial_of_row += [index] * len(good)
                qualities[index].update(window.quality for window in windows)
        else:
            assert pipeline is not None
            table = np.array(rows, np.float32).reshape(-1, len(pipeline.feature_names))
            return StudyFeatures(pipeline, table, np.array(trial_of_row, np.int64), qualities)


def rows_of(recording: Recording, stretch: Stretch, shortest_s: float = 0) -> slice:
    length = f"{stretch.path.name} is {recording.duration_s:g} s long"
    if stretch.start_s >= recording.duration_s:
        raise MoodwaveError(f"{stretch.origin}, starts at {stretch.start_s:g} s, but {length}. Correct the start.")
    if recording.duration_s + 1 < stretch.end_s < np.inf:
        warn(f"{stretch.origin}, ends at {stretch.end_s:g} s, but {length}.")
    first, end = (round(t * recording.rate_hz) for t in (stretch.start_s, min(stretch.end_s, recording.duration_s)))
    return slice(first, max(end, first + math.ceil(shortest_s * recording.rate_hz)))


def why_rejected(qualities: Counter[str], window_s: float) -> str:
    """What became of some windows, none of them good, and what to do about it."""
    if not qualities:
        return f"A window needs {window_s:g} s of signal. Record for longer."
    counts = ", ".join(f"{count} {quality}" for quality, count in qualities.most_common())
    return f"Rejected: {counts}. {_ADVICE[qualities.most_common(1)[0][0]]}"


def _refuse_copy(samples_uv: NDArray[np.float64], stretch: Stretch, seen: dict[bytes, Stretch]) -> None:
    earlier = seen.setdefault(hashlib.sha256(samples_uv.tobytes()).digest(), stretch)
    if earlier is not stretch:
        raise MoodwaveError(
            f"{stretch.origin}: {stretch.path.name} holds the same samples as {earlier.path.name}, so one would be in "
            "training while the other is held out. Remove the copy from the study."
        )
