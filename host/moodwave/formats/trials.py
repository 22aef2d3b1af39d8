"""A file of separate trials as one recording: end to end, with a gap of a second between them."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from moodwave.formats.builder import RecordingBuilder
from moodwave_edge.formats.options import ReadOptions
from moodwave_edge.signals.recording import Marker, Recording, Signal


def trial_starts(lengths: Sequence[int], rate_hz: int) -> list[int]:
    """The sample at which each trial starts in the joined recording, given their lengths in samples."""
    gap_samples = rate_hz
    starts = [0]
    for length in lengths[:-1]:
        starts.append(starts[-1] + length + gap_samples)
    return starts


def join_trials(
    path: Path,
    format_name: str,
    signals: Sequence[Signal],
    lengths: Sequence[int],
    load: Callable[[int], NDArray[Any]],
    options: ReadOptions,
    onset_sample: int = 0,
) -> Recording:
    """One recording with a marker `onset_sample` into each trial. `load` gives a trial, of shape (signals, samples)."""
    rate_hz = int(signals[0].rate_hz or 0)
    starts = trial_starts(lengths, rate_hz)
    total_length = starts[-1] + lengths[-1]
    builder = RecordingBuilder(path, [signal._replace(samples=total_length) for signal in signals], options)
    samples_uv = np.full((builder.length, len(builder.indices)), np.nan)
    for index, (start, length) in enumerate(zip(starts, lengths, strict=True)):
        with np.errstate(all="ignore"):
            samples_uv[start : start + length] = load(index)[builder.indices].T * builder.uv_per_value
    markers = [Marker((start + onset_sample) / rate_hz, f"trial {number}") for number, start in enumerate(starts, 1)]
    note = "The file's trials are laid end to end, with a gap of 1 s between them."
    recording = builder.recording(format_name, samples_uv, markers, [note])
    return replace(recording, inserted=len(samples_uv) - sum(lengths))
