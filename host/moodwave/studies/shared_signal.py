"""Whether two aligned recordings hold the same signal, and from when to when.

Separate recordings can have a rhythm, mains or an evoked response in common. Only copies also share their innovation,
which is the part of each sample that the samples before it do not predict.
"""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.ndimage import map_coordinates, uniform_filter1d
from scipy.signal import find_peaks

from moodwave.studies.alignments import Alignment
from moodwave.studies.fingerprints import MIN_RATE_HZ, Span, band_passed, bridged, rows_within
from moodwave_edge.signals.recording import Recording

_RATE_HZ = 128  # of the comparison
_PREDICTOR_ORDER = 16
_PREDICTOR_STEP = 2  # at 128 Hz the band is oversampled, and every sample would be predictable from its neighbours
_PREDICTOR_ROWS = 4096
_WINDOW = _RATE_HZ // 2
_SPIKE_IN_MEDIANS = 4
_SILENT_UV = 0.02  # less innovation than any amplifier's own noise

# Correlations of the innovation
_SAME = 0.98  # rounding to 1 µV leaves more, and neighbouring electrodes have less
_ALIKE = 0.8

_MIN_SAME_S = 1.0
_MAX_LAPSE_S = 1.0
_CHANNEL_CHECK_S = 8.0
_PROBE_S = 1.0
_PERIODIC_WITHIN_S = 10.0
_PERIODIC_REPEATS = 3

_Trace = NDArray[np.float64]


def shared_spans(first: Recording, second: Recording, alignment: Alignment) -> list[Span]:
    """The parts of the alignment's span, in the first recording, of which the second holds a copy."""
    second_start_s, second_end_s = alignment.in_first((0, second.duration_s))
    start_s = max(alignment.span[0], 0, second_start_s)
    end_s = min(alignment.span[1], first.duration_s, second_end_s)
    if end_s - start_s < _MIN_SAME_S:
        return []

    # Where a pair of channels is silent its correlation is NaN, which says nothing either way.
    by_pair = [
        _running_correlation(*_innovations(_aligned(first, second, alignment, (start_s, end_s), ([one], [other]))))
        for one, other in alignment.channels
    ]
    correlation = np.fmax.reduce(by_pair)

    spans = []
    for run in _runs_without_lapse(correlation < _ALIKE):
        same = run.start + np.flatnonzero(correlation[run] >= _SAME)
        heard = np.isfinite(correlation[run]).sum()
        if len(same) < max(_MIN_SAME_S * _RATE_HZ, heard / 2):
            continue
        span = (start_s + run.start / _RATE_HZ, min(end_s, start_s + run.stop / _RATE_HZ))
        middle_s = start_s + same[len(same) // 2] / _RATE_HZ
        is_recorded = any(_is_unrepeated(first, channel, middle_s) for channel, _ in alignment.channels)
        if is_recorded and _most_channels_agree(first, second, alignment, _around(middle_s, _CHANNEL_CHECK_S, span)):
            spans.append(span)
    return spans


def could_be_a_copy(recording: Recording, span: Span) -> bool:
    """Flat lines and test signals have equal samples in separate recordings."""
    samples_uv = recording.samples_uv[rows_within(recording, span)]
    is_changing = np.abs(np.diff(samples_uv, axis=0)) > 0
    channels = np.flatnonzero(is_changing.any(axis=0)).tolist()
    if recording.rate_hz < MIN_RATE_HZ or recording.duration_s < _PROBE_S:
        return bool(channels)

    def is_unrepeated(channel: int) -> bool:
        rows = np.flatnonzero(is_changing[:, channel])
        t = span[0] + int(rows[len(rows) // 2]) / recording.rate_hz
        # A recording that was filtered to a narrow band has no innovation, so its waveform is tried too.
        return _is_unrepeated(recording, channel, t) or _is_unrepeated(recording, channel, t, by_waveform=True)

    return any(map(is_unrepeated, channels))


def _most_channels_agree(first: Recording, second: Recording, alignment: Alignment, span: Span) -> bool:
    """One column in common may be a stimulus that was played to everyone."""
    traces = _aligned(first, second, alignment, span, (range(len(first.channels)), range(len(second.channels))))
    innovations = np.array(_innovations(traces))
    sizes_uv = np.sqrt(np.mean(innovations**2, axis=1))
    is_heard = sizes_uv > _SILENT_UV
    is_first = np.arange(len(traces)) < len(first.channels)
    ones, others = (innovations[side] / sizes_uv[side, None] for side in (is_heard & is_first, is_heard & ~is_first))
    is_alike = np.abs(ones @ others.T) / len(traces[0]) >= _ALIKE
    return bool(is_alike.any() and max(is_alike.any(axis=0).mean(), is_alike.any(axis=1).mean()) >= 1 / 2)


def _is_unrepeated(recording: Recording, channel: int, t: float, *, by_waveform: bool = False) -> bool:
    """Whether the second around `t` has an innovation that does not keep coming back, as a test signal's does."""
    span = _around(t, _PERIODIC_WITHIN_S, (0, recording.duration_s))
    waveform = _resampled(recording, channel, span, _sample_count(span))
    context, likeness = (waveform, _SAME) if by_waveform else (_innovations([waveform])[0], _ALIKE)
    probe_start_s, _ = _around(t, _PROBE_S, span)
    probe = context[int((probe_start_s - span[0]) * _RATE_HZ) :][: int(_PROBE_S * _RATE_HZ)]
    if np.median(np.abs(probe)) < _SILENT_UV:
        return False
    windows = sliding_window_view(context, len(probe))
    norms = np.maximum(np.linalg.norm(windows, axis=1), _SILENT_UV) * np.linalg.norm(probe)
    repeats, _ = find_peaks(np.pad(np.abs(windows @ probe) / norms, 1), height=likeness, distance=_WINDOW // 4)
    return len(repeats) < _PERIODIC_REPEATS


def _around(t: float, length_s: float, within: Span) -> Span:
    start_s = max(within[0], min(t - length_s / 2, within[1] - length_s))
    return start_s, min(start_s + length_s, within[1])


def _sample_count(span: Span) -> int:
    return round((span[1] - span[0]) * _RATE_HZ)


def _aligned(
    first: Recording, second: Recording, alignment: Alignment, span: Span, channels: tuple[Sequence[int], Sequence[int]]
) -> list[_Trace]:
    """The first's channels, then the second's. A gap in either is taken out of both, so that it makes no difference."""
    sides = [(first, channels[0], span), (second, channels[1], alignment.in_second(span))]
    gaps = [
        np.asarray(np.isnan(recording.samples_uv[rows_within(recording, within), columns]).all(axis=1))
        for recording, columns, within in sides
    ]
    return [
        _resampled(recording, channel, within, _sample_count(span), gaps)
        for recording, columns, within in sides
        for channel in columns
    ]


def _resampled(
    recording: Recording, channel: int, span: Span, count: int, gaps: Sequence[NDArray[np.bool_]] = ()
) -> _Trace:
    """The span, band-passed, as `count` samples. Each of `gaps` marks more to leave out, at its own rate."""
    rows = rows_within(recording, span)
    trace_uv = recording.samples_uv[rows, channel]
    is_missing = ~np.isfinite(trace_uv)
    for gap in gaps:
        is_missing |= gap[np.arange(len(trace_uv)) * len(gap) // len(trace_uv)]
    filtered = band_passed(bridged(trace_uv, is_missing), recording.rate_hz)
    places = np.linspace(*span, count, endpoint=False) * recording.rate_hz - rows.start
    return np.asarray(map_coordinates(filtered, [places], np.float64, mode="nearest"))


def _innovations(traces: Sequence[_Trace]) -> list[_Trace]:
    """The errors of one linear predictor, fitted to all the traces by least squares."""
    memory = _PREDICTOR_ORDER * _PREDICTOR_STEP
    stride = 1 + len(traces) * len(traces[0]) // _PREDICTOR_ROWS
    histories = np.concatenate([sliding_window_view(trace, memory + 1)[::stride] for trace in traces])
    newest_first = histories[:, ::-_PREDICTOR_STEP]
    weights = np.linalg.lstsq(newest_first[:, 1:], newest_first[:, 0])[0]
    taps = np.zeros(memory + 1)
    taps[::_PREDICTOR_STEP] = [1, *-weights]

    # The first samples have no past to be predicted from. The predictor also lifts what lies outside the band.
    errors = [np.pad(np.convolve(trace, taps, "valid"), (memory, 0)) for trace in traces]
    return [_without_spikes(band_passed(error, _RATE_HZ).astype(np.float64)) for error in errors]


def _without_spikes(trace: _Trace) -> _Trace:
    """A step or the edge of a gap rings alike in any recording, and would outweigh the signal around it."""
    sizes_uv = np.abs(trace)
    heard_uv = sizes_uv[sizes_uv > _SILENT_UV]
    limit_uv = _SPIKE_IN_MEDIANS * np.median(heard_uv) if len(heard_uv) else _SILENT_UV
    return np.asarray(np.clip(trace, -limit_uv, limit_uv))


def _running_correlation(one: _Trace, other: _Trace) -> _Trace:
    """Its absolute value, in a window around each sample. NaN where both are silent."""
    power_one, power_other, product = uniform_filter1d([one * one, other * other, one * other], _WINDOW)
    floor = _SILENT_UV**2
    correlation = np.abs(product) / np.sqrt(np.maximum(power_one, floor / 100) * np.maximum(power_other, floor / 100))
    return np.where(np.maximum(power_one, power_other) < floor, np.nan, correlation)


def _runs_without_lapse(differs: NDArray[np.bool_]) -> list[slice]:
    """The runs of samples that do not differ, joined across brief lapses such as a clipped peak."""
    rows = np.flatnonzero(~differs)
    runs = np.split(rows, np.flatnonzero(np.diff(rows) > _MAX_LAPSE_S * _RATE_HZ) + 1)
    return [slice(int(run[0]), int(run[-1]) + 1) for run in runs if len(run)]
