"""What a study's recordings hold, found before any feature is designed."""

import json
import warnings
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from moodwave import cache
from moodwave.formats import read_waveform
from moodwave.studies.study import Segment, Study
from moodwave.workers import Workers
from moodwave_edge.errors import MoodwaveError, MoodwaveWarning, explain, warn
from moodwave_edge.formats.options import ReadOptions


class FileFacts(NamedTuple):
    digest: str
    channels: list[str]
    rate_hz: float
    duration_s: float
    started: str
    warnings: list[str]


@dataclass(frozen=True)
class Inventory:
    study: Study
    options: ReadOptions
    """They name the channels, which by default are the first recording's."""
    files: dict[Path, FileFacts]

    @property
    def channels(self) -> tuple[str, ...]:
        return tuple(self.files[self.study.files[0]].channels)

    def length_s(self, segment: Segment) -> float:
        return min(segment.end_s, self.files[segment.path].duration_s) - segment.start_s

    @property
    def lengths_s(self) -> list[float]:
        """Of every trial's segments."""
        return [self.length_s(segment) for trial in self.study.trials for segment in trial.segments]


def take_inventory(study: Study, options: ReadOptions, workers: Workers, *, band_powers: bool = False) -> Inventory:
    options = replace(options, band_powers=band_powers)
    first, *others = study.files
    files = _surveyed([first], options, Workers(1))
    options = replace(options, channels=tuple(options.channels or files[first].channels))
    files |= _surveyed(others, options, workers)
    for message in dict.fromkeys(message for facts in files.values() for message in facts.warnings):
        warn(message)
    for segment in (segment for trial in study.trials for segment in trial.segments):
        _check_fit(segment, files[segment.path].duration_s)
    return Inventory(study, options, files)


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


def _check_fit(segment: Segment, duration_s: float) -> None:
    length = f"{segment.path.name} is {duration_s:g} s long"
    if segment.start_s >= duration_s:
        raise MoodwaveError(f"{segment.origin}, starts at {segment.start_s:g} s, but {length}. Correct the start.")
    if duration_s + 1 < segment.end_s < np.inf:
        warn(f"{segment.origin}, ends at {segment.end_s:g} s, but {length}.")
