"""A recording's fingerprint: short hashes that a copy has too, whatever its format, start, gain, sign or rate.

As in audio search (Wang 2003), each hash describes the signal around a landmark that the signal itself chooses.
"""

import hashlib
import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d

from moodwave_edge.signals.recording import Recording

MIN_RATE_HZ = 64
"""A slower recording, such as a log of band powers, lacks the band and has no landmarks."""
LANDMARK = np.dtype([("hash", np.uint32), ("channel", np.uint16), ("t", np.float64)])

_BAND_HZ = (6, 28)  # above drift and below mains, where the usual filters change little
_FILTER_S = 0.25
_KAISER_BETA = 6
_BLOCK = 32  # filtered samples
_PEAKS_RATE_HZ = 200  # enough to place a peak of the band, so a faster recording is thinned
_FLAT_UV = 1e-3  # a smaller peak is the rounding error of a flat line
_HASH_BITS = 32
_DIGESTED_ROWS = 512
_MIN_REACH = 2  # a landmark is the highest of at least this many peaks on each side
_MAX_REPEATS = 8  # a hash that one channel has more often is that of a periodic signal

Span = tuple[float, float]
"""A start and an end, in seconds from a file's first sample."""


class Fingerprint(NamedTuple):
    landmarks: NDArray[np.void]
    """Of type `LANDMARK`: 10 to 20 a second, however many channels there are."""
    digests: list[str]
    """Of rows spread over each span that a trial uses. They find exact copies that are too short for landmarks."""


def fingerprint_of(recording: Recording, spans: Sequence[Span]) -> Fingerprint:
    digests = [_digest(recording, span) for span in spans]
    if recording.rate_hz < MIN_RATE_HZ or recording.duration_s < _FILTER_S:
        return Fingerprint(np.empty(0, LANDMARK), digests)

    # More channels need fewer landmarks each. Those of a long reach are among those of a short one.
    reach = max(_MIN_REACH, len(recording.channels))
    by_channel = [_landmarks(recording, channel, reach) for channel in range(len(recording.channels))]
    return Fingerprint(np.concatenate(by_channel), digests)


def band_passed(trace_uv: NDArray[np.float64], rate_hz: float, step: int = 1) -> NDArray[np.float32]:
    """Every `step`th sample of the filtered trace, with no delay. A matrix product is quicker here than FFTs."""
    matrix = _filter_matrix(rate_hz, step)
    block = _BLOCK * step
    half = (len(matrix) - block) // 2
    padded = np.empty(len(trace_uv) + len(matrix), np.float32)
    end = half + len(trace_uv)
    padded[half:end] = trace_uv - trace_uv.mean()  # an offset would use up the precision
    padded[:half], padded[end:] = padded[half], padded[end - 1]
    blocks = np.ascontiguousarray(sliding_window_view(padded, len(matrix))[::block])
    return np.asarray(blocks @ matrix).ravel()[: math.ceil(len(trace_uv) / step)]


def bridged(trace_uv: NDArray[np.float64], is_missing: NDArray[np.bool_]) -> NDArray[np.float64]:
    """Shape (samples,), with a straight line across each gap."""
    if not is_missing.any():
        return trace_uv
    if is_missing.all():
        return np.zeros(len(trace_uv))
    rows = np.arange(len(trace_uv))
    return np.asarray(np.interp(rows, rows[~is_missing], trace_uv[~is_missing]))


def rows_within(recording: Recording, span: Span) -> slice:
    start_s, end_s = (min(max(t, 0), recording.duration_s) for t in span)
    return slice(round(start_s * recording.rate_hz), round(end_s * recording.rate_hz))


@lru_cache(8)
def _filter_matrix(rate_hz: float, step: int) -> NDArray[np.float32]:
    """Shape (a block's inputs, its outputs). The filter is defined in seconds, so it does the same at every rate."""
    half = int(_FILTER_S / 2 * rate_hz)
    t = np.arange(-half, half + 1) / rate_hz
    window = np.i0(_KAISER_BETA * np.sqrt(np.maximum(0, 1 - (2 * t / _FILTER_S) ** 2)))
    below, above = (window * np.sinc(2 * edge_hz * t) for edge_hz in _BAND_HZ)
    taps = above / above.sum() - below / below.sum()  # their sum is zero, so no offset passes

    matrix = np.zeros((_BLOCK * step + 2 * half, _BLOCK), np.float32)
    for output in range(_BLOCK):
        matrix[output * step :][: len(taps), output] = taps
    return matrix


def _digest(recording: Recording, span: Span) -> str:
    samples_uv = recording.samples_uv[rows_within(recording, span)]
    return hashlib.sha256(samples_uv[:: 1 + len(samples_uv) // _DIGESTED_ROWS].tobytes()).hexdigest()


def _landmarks(recording: Recording, channel: int, reach: int) -> NDArray[np.void]:
    """Each bit of a hash says whether a peak is higher than the last one on its side of zero.

    The signs of samples would not do: under a strong rhythm they are alike in every recording.
    """
    trace_uv = np.ascontiguousarray(recording.samples_uv[:, channel])
    step = max(1, int(recording.rate_hz / _PEAKS_RATE_HZ))
    rows, heights = _peaks(band_passed(bridged(trace_uv, ~np.isfinite(trace_uv)), recording.rate_hz, step))
    grows = heights[2:] > heights[:-2]

    half = _HASH_BITS // 2
    chosen = np.flatnonzero((heights == maximum_filter1d(heights, 2 * reach + 1)) & (heights > _FLAT_UV))
    chosen = chosen[(chosen >= half) & (chosen + half <= len(grows))]
    bits = grows[chosen[:, np.newaxis] + np.arange(-half, half)]

    landmarks = np.empty(len(chosen), LANDMARK)
    landmarks["hash"] = np.packbits(bits, axis=1).view("<u4").ravel()
    landmarks["channel"] = channel
    landmarks["t"] = rows[chosen] * step / recording.rate_hz
    _, kinds, counts = np.unique(landmarks["hash"], return_inverse=True, return_counts=True)
    return landmarks[counts[kinds] <= _MAX_REPEATS]


def _peaks(trace: NDArray[np.float32]) -> tuple[NDArray[np.float64], NDArray[np.float32]]:
    """The fractional row and the absolute value of each peak and trough, from a parabola through three samples."""
    steps = np.diff(trace)
    rises = steps > 0
    before = np.flatnonzero(rises[:-1] != rises[1:])
    step_in, step_out = steps[before], steps[before + 1]
    slope = (step_in + step_out) / 2
    shift = slope / (step_in - step_out)
    return before + 1.0 + shift, np.abs(trace[before + 1] + slope * shift / 2)
