"""From raw samples to windows of features."""

import bisect
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from moodwave_edge.engine import native
from moodwave_edge.engine.native import Design
from moodwave_edge.engine.resampler import design_resampler
from moodwave_edge.engine.samples import convert

QUALITIES = ("good", "gap", "no-contact", "clipped", "flat", "artefact")  # in the order of mw_quality
_PIECE_VALUES = 16384  # bounds the temporary arrays, however long the input is


class Window(NamedTuple):
    t: float
    """The window's end, in seconds from the first sample."""
    quality: str
    features: NDArray[np.float32] | None
    """None unless the quality is good."""


class FeatureStream:
    """Runs an `mw_pipeline` designed for `rate_hz` on a source at `source_rate_hz`."""

    def __init__(self, pipeline: Design, rate_hz: int, source_rate_hz: float) -> None:
        lib, self._memory = native.lib, native.Memory()
        design = self._memory.struct("mw_pipeline", pipeline, lib.mw_pipeline_check)
        resampler = self._memory.struct(
            "mw_resampler", design_resampler(source_rate_hz, rate_hz), lib.mw_resample_check
        )
        self._state = self._memory.state("mw_stream", lib.mw_stream_reserve, design, resampler)
        self._rate_hz = rate_hz
        self.channel_count: int = design.channels
        self.feature_count: int = design.extractor.features_count
        self.lookahead: int = math.ceil(resampler.delay * resampler.down / resampler.up)
        """How many of the source's samples a window waits for, after its end."""
        self._tail = np.empty((0, self.channel_count))
        self._after_marker: int = design.window - design.lead
        self._marks: list[int] = []
        self._features = np.frombuffer(native.ffi.buffer(self._state.features, 4 * self.feature_count), np.float32)
        self._piece_q12, self._input = native.ffi.new("int32_t[]", _PIECE_VALUES), native.ffi.new("mw_input *")

    def mark(self, t: float) -> float:
        """Ask an event-related pipeline for the window of a marker, before it ends. Returns its `t`."""
        sample = max(0, round(t * self._rate_hz))
        bisect.insort(self._marks, sample)
        return (sample + self._after_marker) / self._rate_hz

    def push(self, samples_uv: NDArray[np.float64], no_contact: NDArray[np.bool_] | None = None) -> list[Window]:
        """The windows that these samples complete.

        `samples_uv` has shape (samples, channels), with NaN in gaps. `no_contact` has the same shape.
        """
        if samples_uv.ndim != 2 or samples_uv.shape[1] != self.channel_count:
            raise ValueError(f"Expected samples of shape (samples, {self.channel_count}), not {samples_uv.shape}.")
        windows: list[Window] = []
        for start in range(0, len(samples_uv), step := _PIECE_VALUES // self.channel_count):
            piece = slice(start, start + step)
            windows += self._consume(samples_uv[piece], None if no_contact is None else no_contact[piece])
        if self.lookahead:
            self._tail = np.concatenate([self._tail, samples_uv[-self.lookahead - 1 :]])[-self.lookahead - 1 :]
        return windows

    def finish(self) -> list[Window]:
        """At the end of the signal: a last window that was still waiting, with the signal mirrored as its lookahead."""
        return self.push(self._tail[-2::-1])

    def run(self, samples_uv: NDArray[np.float64], no_contact: NDArray[np.bool_] | None = None) -> list[Window]:
        """Every window of a whole signal."""
        return self.push(samples_uv, no_contact) + self.finish()

    def _consume(self, samples_uv: NDArray[np.float64], no_contact: NDArray[np.bool_] | None) -> list[Window]:
        state, remaining, windows, marks = self._state, self._input, list[Window](), native.ffi.NULL
        if convert(samples_uv, self._piece_q12) or (no_contact is not None and no_contact.any()):
            reported = np.ascontiguousarray(np.isnan(samples_uv), np.uint8)  # MW_GAP is 1
            if no_contact is not None:
                reported[(reported == 0) & no_contact] = native.lib.MW_NO_CONTACT
            marks = native.pointer_to(reported, "uint8_t")
        remaining[0] = (self._piece_q12, marks, len(samples_uv))
        while True:
            while self._marks and native.lib.mw_stream_mark(state, self._marks[0]):
                del self._marks[0]
            if not native.lib.mw_stream_next(state, remaining):
                return windows
            quality, features = QUALITIES[state.quality], None
            if quality == "good":
                features = self._features.copy()
            windows.append(Window(state.end / self._rate_hz, quality, features))
