"""From raw samples to windows of features."""

import bisect
import math
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from moodwave_edge.engine import native
from moodwave_edge.engine.native import Design
from moodwave_edge.engine.resampler import design_resampler
from moodwave_edge.engine.samples import write_q12

QUALITIES = ("good", "gap", "no-contact", "clipped", "flat", "artefact", "not-eeg")  # in the order of mw_quality
_MAX_CHUNK_VALUES = 16384  # bounds the temporary arrays, however long the input is


class Window(NamedTuple):
    t: float
    """The window's end, in seconds from the first sample."""
    quality: str
    features: NDArray[np.float32] | None
    """None unless the quality is good. Those of an ignored channel are NaN."""
    ignored: tuple[int, ...] = ()
    """The bad channels that a good window went without."""


class FeatureStream:
    """Runs an `mw_pipeline` designed for `rate_hz` on a source at `source_rate_hz`.

    `any_signal` leaves out the gate's check that the signal is EEG, for test vectors.
    """

    def __init__(self, pipeline: Design, rate_hz: int, source_rate_hz: float, *, any_signal: bool = False) -> None:
        lib = native.lib
        self._memory = native.Memory()
        design = self._memory.struct("mw_pipeline", pipeline, lib.mw_pipeline_check)
        resampler = self._memory.struct(
            "mw_resampler", design_resampler(source_rate_hz, rate_hz), lib.mw_resample_check
        )
        judged_rate_hz = lib.MW_ANY_SIGNAL if any_signal else rate_hz
        self._state = self._memory.state("mw_stream", lib.mw_stream_reserve, design, resampler, judged_rate_hz)
        self._rate_hz = rate_hz
        self.channel_count: int = design.channels
        self.feature_count: int = design.extractor.features_count
        self.lookahead: int = math.ceil(resampler.delay * resampler.down / resampler.up)
        """How many of the source's samples a window waits for, after its end."""
        self._tail_uv = np.empty((0, self.channel_count))
        """The newest samples, which `finish` mirrors."""
        self._samples_after_marker: int = design.window - design.lead
        self._pending_markers: list[int] = []
        """In order, at the model's rate. They wait here while the engine's short queue is full."""

        feature_bytes = self.feature_count * native.ffi.sizeof("float")
        self._features = np.frombuffer(native.ffi.buffer(self._state.features, feature_bytes), np.float32)
        """A view of the engine's own buffer, which each window overwrites."""
        self._chunk_q12 = native.ffi.new("int32_t[]", _MAX_CHUNK_VALUES)
        self._input = native.ffi.new("mw_input *")

    def mark(self, t: float) -> float:
        """Ask an event-related pipeline for the window of a marker, before it ends. Returns the window's `t`."""
        sample = max(0, round(t * self._rate_hz))
        bisect.insort(self._pending_markers, sample)
        return (sample + self._samples_after_marker) / self._rate_hz

    def push(self, samples_uv: NDArray[np.float64], no_contact: NDArray[np.bool_] | None = None) -> list[Window]:
        """The windows that these samples complete.

        `samples_uv` has shape (samples, channels), with NaN in gaps. `no_contact` has the same shape.
        """
        if samples_uv.ndim != 2 or samples_uv.shape[1] != self.channel_count:
            raise ValueError(f"Expected samples of shape (samples, {self.channel_count}), not {samples_uv.shape}.")
        windows: list[Window] = []
        max_chunk_samples = _MAX_CHUNK_VALUES // self.channel_count
        for start in range(0, len(samples_uv), max_chunk_samples):
            chunk = slice(start, start + max_chunk_samples)
            windows += self._consume(samples_uv[chunk], None if no_contact is None else no_contact[chunk])
        if self.lookahead:
            tail_samples = self.lookahead + 1  # the mirror image does not repeat the last sample
            self._tail_uv = np.concatenate([self._tail_uv, samples_uv[-tail_samples:]])[-tail_samples:]
        return windows

    def finish(self) -> list[Window]:
        """At the end of the signal: a last window that was still waiting, with the signal mirrored as its lookahead."""
        return self.push(self._tail_uv[-2::-1])

    def run(self, samples_uv: NDArray[np.float64], no_contact: NDArray[np.bool_] | None = None) -> list[Window]:
        """Every window of a whole signal."""
        return self.push(samples_uv, no_contact) + self.finish()

    def _consume(self, samples_uv: NDArray[np.float64], no_contact: NDArray[np.bool_] | None) -> list[Window]:
        has_gap = write_q12(samples_uv, self._chunk_q12)
        has_fault = has_gap or (no_contact is not None and no_contact.any())
        # The struct does not keep this array alive, so it needs a name until the loop ends.
        reported = _reported_qualities(samples_uv, no_contact) if has_fault else native.ffi.NULL
        self._input[0] = (self._chunk_q12, reported, len(samples_uv))

        state = self._state
        windows: list[Window] = []
        while True:
            while self._pending_markers and native.lib.mw_stream_mark(state, self._pending_markers[0]):
                del self._pending_markers[0]
            if not native.lib.mw_stream_next(state, self._input):
                return windows
            windows.append(self._finished_window())

    def _finished_window(self) -> Window:
        t = self._state.end / self._rate_hz
        quality = QUALITIES[self._state.quality]
        if quality != "good":
            return Window(t, quality, None)
        is_ignored = native.ffi.unpack(self._state.is_ignored, self.channel_count)
        return Window(t, quality, self._features.copy(), tuple(compress(range(self.channel_count), is_ignored)))


def _reported_qualities(samples_uv: NDArray[np.float64], no_contact: NDArray[np.bool_] | None) -> Any:
    """A C array with an `mw_quality` for each sample. A gap takes precedence over no contact."""
    is_gap = np.isnan(samples_uv)
    reported = np.full(samples_uv.shape, native.lib.MW_GOOD, np.uint8)
    reported[is_gap] = native.lib.MW_GAP
    if no_contact is not None:
        reported[~is_gap & no_contact] = native.lib.MW_NO_CONTACT
    return native.pointer_to(reported, "uint8_t")
