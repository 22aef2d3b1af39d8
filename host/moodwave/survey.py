"""What a study's recordings hold, found before any feature is designed."""

import json
import warnings
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from moodwave import cache
from moodwave.adaptation import adapt
from moodwave.design.pipeline import Pipeline, design_pipeline, working_rate
from moodwave.readers import read_waveform
from moodwave.recipes import Recipe
from moodwave.studies.study import Stretch, Study
from moodwave.workers import Workers
from moodwave_edge.errors import MoodwaveError, MoodwaveWarning, explain, warn
from moodwave_edge.selection import ReadOptions


class FileFacts(NamedTuple):
    digest: str
    channels: list[str]
    rate_hz: float
    duration_s: float
    started: str
    warnings: list[str]


@dataclass(frozen=True)
class Survey:
    study: Study
    options: ReadOptions
    """They name the channels, which by default are the first recording's."""
    files: dict[Path, FileFacts]

    @property
    def channels(self) -> tuple[str, ...]:
        return tuple(self.files[self.study.files[0]].channels)

    def length_s(self, stretch: Stretch) -> float:
        return min(stretch.end_s, self.files[stretch.path].duration_s) - stretch.start_s

    def adapted(self, recipe: Recipe) -> Recipe:
        lengths_s = [self.length_s(stretch) for trial in self.study.trials for stretch in trial.stretches]
        return adapt(recipe, lengths_s, has_markers=self.study.is_event_related)

    def pipeline(self, recipe: Recipe, channels: tuple[str, ...] = ()) -> Pipeline:
        """At the slowest recording's rate: bands that only some files have would give the file away."""
        rate_hz = min(working_rate(recipe, facts.rate_hz, str(path)) for path, facts in self.files.items())
        return design_pipeline(recipe, channels or self.channels, rate_hz)


def survey_study(study: Study, options: ReadOptions, workers: Workers, *, band_powers: bool = False) -> Survey:
    options = replace(options, band_powers=band_powers)
    first, *others = study.files
    files = _surveyed([first], options, Workers(1))
    options = replace(options, channels=tuple(options.channels or files[first].channels))
    files |= _surveyed(others, options, workers)
    for message in dict.fromkeys(message for facts in files.values() for message in facts.warnings):
        warn(message)
    for stretch in (stretch for trial in study.trials for stretch in trial.stretches):
        _check_fit(stretch, files[stretch.path].duration_s)
    return Survey(study, options, files)


def _surveyed(paths: list[Path], options: ReadOptions, workers: Workers) -> dict[Path, FileFacts]:
    try:
        digests = {path: cache.digest_of(path) for path in paths}
    except OSError as error:
        raise MoodwaveError(explain(error)) from error
    keys = {path: cache.key_of("facts", str(path), digests[path], options) for path in paths}
    found = {path: stored["facts"].item() for path in paths if (stored := cache.load(keys[path]))}
    missing = [path for path in paths if path not in found]
    tasks = [(workers.place_of(path), options) for path in missing]
    for path, facts in zip(
        missing, workers.in_processes("Reading the other recordings", _facts_of, tasks), strict=True
    ):
        found[path] = facts
        cache.save(keys[path], {"facts": np.array(facts)})
    return {path: FileFacts(digests[path], *json.loads(found[path])) for path in paths}


def _facts_of(task: tuple[Path, ReadOptions]) -> str:
    with warnings.catch_warnings(record=True, action="always") as caught:
        recording = read_waveform(*task)
    said = [str(warning.message) for warning in caught if warning.category is MoodwaveWarning]
    return json.dumps([recording.channels, recording.rate_hz, recording.duration_s, recording.started, said])


def _check_fit(stretch: Stretch, duration_s: float) -> None:
    length = f"{stretch.path.name} is {duration_s:g} s long"
    if stretch.start_s >= duration_s:
        raise MoodwaveError(f"{stretch.origin}, starts at {stretch.start_s:g} s, but {length}. Correct the start.")
    if duration_s + 1 < stretch.end_s < np.inf:
        warn(f"{stretch.origin}, ends at {stretch.end_s:g} s, but {length}.")
