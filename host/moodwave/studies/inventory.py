"""What a study's recordings hold. Their channels, rates and lengths are needed before any feature is designed."""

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

_OVERRUN_S = 1  # a segment may end this far past its file without a warning


class FileFacts(NamedTuple):
    digest: str
    """The SHA-256 of its bytes."""
    channels: list[str]
    rate_hz: float
    duration_s: float
    started: str
    """When, if the file says, as text that sorts in time."""
    warnings: list[str]
    """Those that reading it gave."""


@dataclass(frozen=True)
class Inventory:
    study: Study
    options: ReadOptions
    """They name the channels, which by default are the first recording's."""
    files: dict[Path, FileFacts]

    @property
    def channels(self) -> tuple[str, ...]:
        return tuple(self.files[self.study.files[0]].channels)

    @property
    def lengths_s(self) -> list[float]:
        """The length of every segment of every trial."""
        return [
            min(segment.end_s, self.files[segment.path].duration_s) - segment.start_s for segment in self.study.segments
        ]


def take_inventory(study: Study, options: ReadOptions, workers: Workers, *, band_powers: bool = False) -> Inventory:
    """Reads every recording that is not in the cache, and checks that each trial lies inside its file."""
    options = replace(options, band_powers=band_powers)
    first, *others = study.files
    files = _facts_by_file([first], options, Workers(1))
    options = replace(options, channels=tuple(options.channels or files[first].channels))
    files |= _facts_by_file(others, options, workers)

    messages = [message for facts in files.values() for message in facts.warnings]
    for message in dict.fromkeys(messages):
        warn(message)
    for segment in study.segments:
        _check_inside_file(segment, files[segment.path].duration_s)
    return Inventory(study, options, files)


def _facts_by_file(paths: list[Path], options: ReadOptions, workers: Workers) -> dict[Path, FileFacts]:
    try:
        digests = {path: cache.digest_of(path) for path in paths}
    except OSError as error:
        raise MoodwaveError(explain(error)) from error
    keys = {path: cache.key_of("facts", str(path), digests[path], options) for path in paths}

    as_json = {}
    for path in paths:
        if cached := cache.load(keys[path]):
            as_json[path] = cached["facts"].item()

    unread = [path for path in paths if path not in as_json]
    tasks = [(workers.path_for_workers(path), options) for path in unread]
    results = workers.in_processes("Reading the other recordings", _read_facts, tasks)
    for path, facts in zip(unread, results, strict=True):
        as_json[path] = facts
        cache.save(keys[path], {"facts": np.array(facts)})
    return {path: FileFacts(digests[path], *json.loads(as_json[path])) for path in paths}


def _read_facts(task: tuple[Path, ReadOptions]) -> str:
    """The fields of `FileFacts` after the digest, as JSON."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        recording = read_waveform(*task)
    messages = [str(warning.message) for warning in caught if warning.category is MoodwaveWarning]
    return json.dumps([recording.channels, recording.rate_hz, recording.duration_s, recording.started, messages])


def _check_inside_file(segment: Segment, duration_s: float) -> None:
    length = f"{segment.path.name} is {duration_s:g} s long"
    if segment.start_s >= duration_s:
        raise MoodwaveError(f"{segment.origin}, starts at {segment.start_s:g} s, but {length}. Correct the start.")
    if duration_s + _OVERRUN_S < segment.end_s < np.inf:
        warn(f"{segment.origin}, ends at {segment.end_s:g} s, but {length}.")
