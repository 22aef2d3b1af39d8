"""What a study's recordings hold. Their channels, rates and lengths are needed before any feature is designed."""

import json
import warnings
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from moodwave import cache
from moodwave.formats import read_waveform
from moodwave.studies.copies import span_used, without_copies
from moodwave.studies.fingerprints import Fingerprint, Span, fingerprint_of
from moodwave.studies.overlaps import FingerprintedFile, find_overlaps
from moodwave.studies.study import Segment, Study
from moodwave.workers import Workers
from moodwave_edge.errors import MoodwaveError, MoodwaveWarning, explain, warn
from moodwave_edge.formats.options import ReadOptions
from moodwave_edge.signals.recording import Recording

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
    """Without its copies."""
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


class _ReadFile(NamedTuple):
    facts: FileFacts
    fingerprint: Fingerprint
    refusal: str
    """Why it cannot be read with the study's channels, if so. It is then read with its own, as it may be a copy."""


class _Candidate(NamedTuple):
    """The inventory that one choice of channels would give."""

    inventory: Inventory
    refusals: list[str]
    """Those of the files that are still needed when the copies are out."""
    warning: str | None
    copies_of_first: list[Path]


def take_inventory(study: Study, options: ReadOptions, workers: Workers, *, band_powers: bool = False) -> Inventory:
    """Reads every recording that is not in the cache, checks that each trial lies in its file, and takes out copies."""
    options = replace(options, band_powers=band_powers)
    candidates = [_take_candidate(study, study.files[0], options, workers)]
    if not options.channels:
        # The first file names the channels. If it has copies, it should not matter which of them is listed first.
        spans = _spans_by_file(study)
        copies = _read_files({path: spans[path] for path in candidates[0].copies_of_first}, options, workers)
        by_channels = {frozenset(file.facts.channels): path for path, file in copies.items()}
        by_channels.pop(frozenset(candidates[0].inventory.options.channels), None)
        candidates += [_take_candidate(study, path, options, workers) for path in by_channels.values()]

    usable = [candidate for candidate in candidates if not candidate.refusals]
    if not usable:
        raise MoodwaveError(candidates[0].refusals[0])
    inventory, _, warning, _ = max(usable, key=lambda candidate: len(candidate.inventory.options.channels))

    messages = [message for facts in inventory.files.values() for message in facts.warnings]
    for message in dict.fromkeys(messages):
        warn(message)
    for segment in inventory.study.segments:
        _check_inside_file(segment, inventory.files[segment.path].duration_s)
    if warning:
        warn(warning)
    return inventory


def _take_candidate(study: Study, first: Path, options: ReadOptions, workers: Workers) -> _Candidate:
    """With the channels of `first`, unless the options name some."""
    spans = _spans_by_file(study)
    files = _read_files({first: spans[first]}, options, Workers(1))
    options = replace(options, channels=tuple(options.channels or files[first].facts.channels))
    files |= _read_files({path: spans[path] for path in spans if path != first}, options, workers)

    overlaps = find_overlaps([_fingerprinted(path, files[path], spans[path], options) for path in spans])
    durations_s = {path: file.facts.duration_s for path, file in files.items()}
    unwanted = {path for path, file in files.items() if file.refusal}
    study, warning = without_copies(study, overlaps, durations_s, unwanted)
    return _Candidate(
        Inventory(study, options, {path: files[path].facts for path in study.files}),
        [files[path].refusal for path in study.files if path in unwanted],
        warning,
        [path for overlap in overlaps if first in overlap.paths for path in overlap.paths if path != first],
    )


def _spans_by_file(study: Study) -> dict[Path, list[Span]]:
    spans = defaultdict(list)
    for segment in study.segments:
        spans[segment.path].append(span_used(segment, study.is_event_related))
    return spans


def _fingerprinted(path: Path, file: _ReadFile, spans: list[Span], options: ReadOptions) -> FingerprintedFile:
    facts = file.facts
    as_read = replace(options, channels=()) if file.refusal else options
    inside = [(start_s, min(end_s, facts.duration_s)) for start_s, end_s in spans]
    return FingerprintedFile(path, facts.digest, as_read, facts.rate_hz, inside, file.fingerprint)


def _read_files(spans: dict[Path, list[Span]], options: ReadOptions, workers: Workers) -> dict[Path, _ReadFile]:
    try:
        digests = {path: cache.digest_of(path) for path in spans}
    except OSError as error:
        raise MoodwaveError(explain(error)) from error
    keys = {path: cache.key_of("facts", str(path), digests[path], options, spans[path]) for path in spans}
    arrays = {path: cached for path in spans if (cached := cache.load(keys[path]))}

    unread = [path for path in spans if path not in arrays]
    tasks = [(workers.path_for_workers(path), options, spans[path]) for path in unread]
    results = workers.in_processes("Reading the other recordings", _read_facts, tasks)
    for path, result in zip(unread, results, strict=True):
        arrays[path] = result
        cache.save(keys[path], result)
    return {
        path: _ReadFile(
            FileFacts(digests[path], *json.loads(arrays[path]["facts"].item())),
            Fingerprint(arrays[path]["landmarks"], arrays[path]["digests"].tolist()),
            arrays[path]["refusal"].item(),
        )
        for path in spans
    }


def _read_facts(task: tuple[Path, ReadOptions, Sequence[Span]]) -> cache.Arrays:
    """A `_ReadFile` as arrays. Its `facts` are the fields of `FileFacts` after the digest, as JSON."""
    path, options, spans = task
    with warnings.catch_warnings(record=True, action="always") as caught:
        recording, refusal = _read_with_any_channels(path, options)
    messages = [str(warning.message) for warning in caught if warning.category is MoodwaveWarning]
    facts = json.dumps([recording.channels, recording.rate_hz, recording.duration_s, recording.started, messages])
    landmarks, digests = fingerprint_of(recording, spans)
    return {
        "facts": np.array(facts),
        "landmarks": landmarks,
        "digests": np.array(digests),
        "refusal": np.array(refusal),
    }


def _read_with_any_channels(path: Path, options: ReadOptions) -> tuple[Recording, str]:
    """With the options' channels, or else with its own and the reason."""
    try:
        return read_waveform(path, options), ""
    except MoodwaveError as refusal:
        if options.channels:
            with suppress(MoodwaveError):
                return read_waveform(path, replace(options, channels=())), str(refusal)
        raise


def _check_inside_file(segment: Segment, duration_s: float) -> None:
    length = f"{segment.path.name} is {duration_s:g} s long"
    if segment.start_s >= duration_s:
        raise MoodwaveError(f"{segment.origin}, starts at {segment.start_s:g} s, but {length}. Correct the start.")
    if duration_s + _OVERRUN_S < segment.end_s < np.inf:
        warn(f"{segment.origin}, ends at {segment.end_s:g} s, but {length}.")
