"""The features of one file's segments. This is the unit of work that is cached, and sent to another process."""

import math
import warnings
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from moodwave import cache
from moodwave.features.pipeline import Pipeline
from moodwave.formats import read_waveform
from moodwave.studies.study import Segment
from moodwave_edge.engine.stream import QUALITIES, Window
from moodwave_edge.formats.options import ReadOptions
from moodwave_edge.signals.recording import Recording

DRAWN_FAMILIES = ("spectrum", "trace")
"""Reports draw their means. They are too large to keep for each window, so only their sums are kept."""


class FileTask(NamedTuple):
    path: Path
    options: ReadOptions
    segments: list[Segment]
    pipelines: list[Pipeline]
    is_event_related: bool
    """If so, a segment that is shorter than a window is lengthened to one."""


def extract_file(task: FileTask) -> list[cache.Arrays]:
    """For each pipeline: the `rows` of the good windows, and the other arrays with a row for each segment."""
    with warnings.catch_warnings(action="ignore"):  # taking the inventory has given them
        recording = read_waveform(task.path, task.options)
    return [_extract_segments(recording, pipeline, task) for pipeline in task.pipelines]


def rows_of(recording: Recording, segment: Segment, min_s: float = 0) -> slice:
    """The segment's samples, and more after them if it is shorter than `min_s`."""
    first = round(segment.start_s * recording.rate_hz)
    end = round(min(segment.end_s, recording.duration_s) * recording.rate_hz)
    return slice(first, max(end, first + math.ceil(min_s * recording.rate_hz)))


def _extract_segments(recording: Recording, pipeline: Pipeline, task: FileTask) -> cache.Arrays:
    recording = _with_channels(recording, pipeline.channels)
    if pipeline.follows_markers:
        windows_by_segment = _epochs(recording, pipeline, task.segments)
    else:
        min_s = pipeline.window_s if task.is_event_related else 0
        windows_by_segment = [_sliding_windows(recording, pipeline, segment, min_s) for segment in task.segments]

    is_drawn = np.array([feature.family in DRAWN_FAMILIES for feature in pipeline.features])
    rows = []
    sums = []
    quality_counts = []
    ignored_counts = []
    for windows in windows_by_segment:
        good = [window.features for window in windows if window.features is not None]
        values = np.array(good, np.float32).reshape(-1, len(pipeline.features))
        rows.append(values[:, ~is_drawn])
        sums.append(np.nansum(values[:, is_drawn], axis=0, dtype=np.float64))
        ignored = [channel for window in windows for channel in window.ignored]
        ignored_counts.append([ignored.count(channel) for channel in range(len(pipeline.channels))])
        qualities = [window.quality for window in windows]
        quality_counts.append([qualities.count(quality) for quality in QUALITIES])
    return {
        "rows": np.concatenate(rows),
        "quality_counts": np.array(quality_counts),
        "ignored_counts": np.array(ignored_counts),
        "sums": np.array(sums),
    }


def _with_channels(recording: Recording, channels: tuple[str, ...]) -> Recording:
    if channels == recording.channels:
        return recording
    columns = [recording.channels.index(name) for name in channels]
    no_contact = None if recording.no_contact is None else recording.no_contact[:, columns]
    return replace(recording, channels=channels, samples_uv=recording.samples_uv[:, columns], no_contact=no_contact)


def _epochs(recording: Recording, pipeline: Pipeline, segments: list[Segment]) -> list[list[Window]]:
    """Each segment's one window, or none if it does not fit in the file."""
    stream = pipeline.stream(recording.rate_hz)
    ends_s = [stream.mark(segment.start_s) for segment in segments]
    by_end = {window.t: window for window in stream.run(recording.samples_uv, recording.no_contact)}
    return [[by_end[end_s]] if end_s in by_end else [] for end_s in ends_s]


def _sliding_windows(recording: Recording, pipeline: Pipeline, segment: Segment, min_s: float) -> list[Window]:
    """Each segment gets a stream of its own, so that no average runs on into the next trial."""
    rows = rows_of(recording, segment, min_s)
    no_contact = None if recording.no_contact is None else recording.no_contact[rows]
    return pipeline.stream(recording.rate_hz).run(recording.samples_uv[rows], no_contact)
