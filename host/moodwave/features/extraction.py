"""A study's features, computed a recording at a time and cached."""

import hashlib
import math
import warnings
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from moodwave import cache
from moodwave.features.pipeline import Pipeline, design_pipeline, working_rate
from moodwave.formats import read_waveform
from moodwave.recipes.recipe import Recipe
from moodwave.studies.inventory import Inventory
from moodwave.studies.study import Segment
from moodwave.workers import Workers
from moodwave_edge.engine.stream import QUALITIES, Window
from moodwave_edge.errors import MoodwaveError
from moodwave_edge.formats.options import ReadOptions
from moodwave_edge.signals.recording import Recording

_ADVICE = {
    "flat": "Check the electrodes; or if the values are not microvolts, pass --unit.",
    "artefact": "Leave noisy electrodes out with --channels, check --unit, or keep such windows with --gate off.",
    "clipped": "Leave the clipping electrodes out with --channels, or keep such windows with --gate off.",
    "no-contact": "The headset reported poor contact. Refit it, or leave that electrode out with --channels.",
    "gap": "Check the time column and the empty cells.",
}
_ONLY_TOTALLED = ("spectrum", "trace")  # families that are drawn, and too large to keep for each window


@dataclass(frozen=True, eq=False)
class StudyFeatures:
    pipeline: Pipeline
    rows: NDArray[np.float32]
    """Shape (good windows, features)."""
    trial_of_row: NDArray[np.int64]
    qualities: list[Counter[str]]
    """For each trial, how many of its windows had each quality."""
    totals: NDArray[np.float64]
    """Shape (trials, features): the sums of the good windows, for the features that have no rows."""

    def keeping(self, columns: list[int]) -> "StudyFeatures":
        if len(columns) == self.rows.shape[1]:
            return self
        return replace(self, pipeline=self.pipeline.keeping(columns), rows=self.rows[:, columns])


class _Task(NamedTuple):
    path: Path
    options: ReadOptions
    segments: list[Segment]
    pipelines: list[Pipeline]
    reach: bool
    """Whether a stretch that is shorter than a window is lengthened to one."""


def study_pipeline(recipe: Recipe, inventory: Inventory, channels: tuple[str, ...] = ()) -> Pipeline:
    """At the slowest recording's rate: bands that only some files have would give the file away."""
    rate_hz = min(working_rate(recipe, facts.rate_hz, str(path)) for path, facts in inventory.files.items())
    return design_pipeline(recipe, channels or inventory.channels, rate_hz)


def extract_study(inventory: Inventory, pipelines: Sequence[Pipeline], workers: Workers) -> list[StudyFeatures]:
    """Each recording is read once for all the pipelines, and not at all if they are cached."""
    study, by_file = inventory.study, defaultdict(list)
    for index, trial in enumerate(study.trials):
        for segment in trial.segments:
            by_file[segment.path].append((index, segment))

    parts: dict[str, cache.Arrays | None] = {}
    keys, tasks, wanted = {}, [], []
    for path, listed in by_file.items():
        segments = [segment for _, segment in listed]
        about = (
            inventory.files[path].digest,
            inventory.options,
            study.is_event_related,
            [(s.start_s, s.end_s) for s in segments],
        )
        keys[path] = [cache.key_of(about, p.channels, p.rate_hz, p.design) for p in pipelines]
        new = {key: pipeline for key, pipeline in zip(keys[path], pipelines, strict=True) if key not in parts}
        parts |= {key: cache.load(key) for key in new}
        if missing := [key for key in new if parts[key] is None]:
            wanted.append(missing)
            place = workers.place_of(path)
            tasks.append(
                _Task(place, inventory.options, segments, [new[key] for key in missing], study.is_event_related)
            )
    for missing, results in zip(wanted, workers.in_processes("Computing features", _extract_file, tasks), strict=True):
        for key, arrays in zip(missing, results, strict=True):
            parts[key] = arrays
            cache.save(key, arrays)
    cache.trim()

    entries = [entry for listed in by_file.values() for entry in listed]
    return [
        _joined(pipeline, [parts[keys[path][number]] or {} for path in by_file], entries, len(study.trials))
        for number, pipeline in enumerate(pipelines)
    ]


def _joined(
    pipeline: Pipeline, parts: list[cache.Arrays], entries: list[tuple[int, Segment]], count: int
) -> StudyFeatures:
    rows, counts, digests, sums = (
        np.concatenate([p[name] for p in parts]) for name in ("rows", "counts", "digests", "sums")
    )
    trials, totals = np.array([index for index, _ in entries]), np.zeros((count, sums.shape[1]))
    np.add.at(totals, trials, sums)
    qualities: list[Counter[str]] = [Counter() for _ in range(count)]
    seen: dict[str, Segment] = {}
    for (index, segment), counted, digest in zip(entries, counts.tolist(), digests.tolist(), strict=True):
        qualities[index] += Counter(dict(zip(QUALITIES, counted, strict=True)))
        earlier = seen.setdefault(digest, segment) if counted[0] else segment
        if (earlier.path, earlier.start_s) != (segment.path, segment.start_s):
            raise MoodwaveError(
                f"{segment.origin}: {segment.path.name} holds the same samples as {earlier.path.name}, so one would be "
                "in training while the other is held out. Remove the copy from the study."
            )
    return StudyFeatures(pipeline, rows, trials.repeat(counts[:, 0]), qualities, totals)


def _extract_file(task: _Task) -> list[cache.Arrays]:
    with warnings.catch_warnings(action="ignore"):  # the survey has said them
        whole = read_waveform(task.path, task.options)
    digests = [
        hashlib.sha256(whole.samples_uv[rows_of(whole, s, task.reach)].tobytes()).hexdigest() for s in task.segments
    ]
    results: list[cache.Arrays] = []
    for pipeline in task.pipelines:
        is_kept = np.array([feature.family not in _ONLY_TOTALLED for feature in pipeline.features])
        rows, counts, sums = [], [], []
        for windows in _windows_of(_with_channels(whole, pipeline.channels), pipeline, task):
            good = np.array([w.features for w in windows if w.features is not None], np.float32).reshape(
                -1, len(is_kept)
            )
            rows.append(good[:, is_kept])
            sums.append(good[:, ~is_kept].sum(axis=0, dtype=np.float64))
            counts.append([sum(window.quality == quality for window in windows) for quality in QUALITIES])
        results.append(
            {
                "rows": np.concatenate(rows),
                "counts": np.array(counts),
                "sums": np.array(sums),
                "digests": np.array(digests),
            }
        )
    return results


def _with_channels(recording: Recording, channels: tuple[str, ...]) -> Recording:
    if channels == recording.channels:
        return recording
    columns = [recording.channels.index(name) for name in channels]
    no_contact = None if recording.no_contact is None else recording.no_contact[:, columns]
    return replace(recording, channels=channels, samples_uv=recording.samples_uv[:, columns], no_contact=no_contact)


def _windows_of(recording: Recording, pipeline: Pipeline, task: _Task) -> list[list[Window]]:
    """For each stretch. Sliding windows get a stream of their own, so that no average runs on into the next trial."""
    samples_uv, no_contact = recording.samples_uv, recording.no_contact
    if not pipeline.design["hop"]:
        stream = pipeline.stream(recording.rate_hz)
        ends = [stream.mark(segment.start_s) for segment in task.segments]
        found = {window.t: window for window in stream.run(samples_uv, no_contact)}
        return [[found[t]] if t in found else [] for t in ends]
    spans = (rows_of(recording, s, task.reach * pipeline.design["window"] / pipeline.rate_hz) for s in task.segments)
    return [
        pipeline.stream(recording.rate_hz).run(samples_uv[span], None if no_contact is None else no_contact[span])
        for span in spans
    ]


def rows_of(recording: Recording, segment: Segment, shortest_s: float = 0) -> slice:
    first, end = (round(t * recording.rate_hz) for t in (segment.start_s, min(segment.end_s, recording.duration_s)))
    return slice(first, max(end, first + math.ceil(shortest_s * recording.rate_hz)))


def why_rejected(qualities: Counter[str], window_s: float) -> str:
    """What became of some windows, none of them good, and what to do about it."""
    if not qualities:
        return f"A window needs {window_s:g} s of signal. Record for longer, or pass a shorter --set window_s=."
    counts = ", ".join(f"{count} {quality}" for quality, count in qualities.most_common())
    return f"Rejected: {counts}. {_ADVICE[qualities.most_common(1)[0][0]]}"
