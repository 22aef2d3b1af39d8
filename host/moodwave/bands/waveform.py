"""A whole recording split into the five EEG bands by the engine's bior5.5 wavelet."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.signal import welch

from moodwave.features.families.wavelets import band_edges_hz, design_bands
from moodwave.features.pipeline import design_filter, working_rate
from moodwave.recipes.settings import choose_recipe
from moodwave_edge.engine.kernels import BANDS, filter_signal, resample, split_bands
from moodwave_edge.errors import MoodwaveError, warn
from moodwave_edge.signals.gaps import true_runs
from moodwave_edge.signals.recording import Recording

_MIN_SEGMENT_S = 1.0
_WELCH_WINDOW_S = 4.0


@dataclass(frozen=True, eq=False)
class ChannelBands:
    channel: str
    rate_hz: int
    signals_uv: NDArray[np.float32]
    """Shape (5, samples), with NaN in gaps."""
    frequencies_hz: NDArray[np.float64]
    spectra: NDArray[np.float64]
    """Shape (5, frequencies), in microvolts squared per hertz."""
    summary: dict[str, dict[str, float]]
    """For each band: `low_hz`, `high_hz`, `rms_uv` and `peak_hz`."""


def split_recording(recording: Recording, mains_hz: int | None) -> Iterator[ChannelBands]:
    """Yield each channel's bands, after the bior recipe's filters. Each segment between gaps is split on its own."""
    if recording.not_a_waveform:
        raise MoodwaveError(recording.not_a_waveform)
    recipe = choose_recipe("bior", mains_hz=mains_hz)
    rate_hz = working_rate(recipe, recording.rate_hz, recording.name)
    cascade = design_filter(recipe, rate_hz)
    wavelet_bands = design_bands(rate_hz)

    recording = _replace_leading_zeros(recording)
    channels_uv = recording.samples_uv.T
    segments_by_channel = [_gapless_segments(channel_uv, recording.rate_hz) for channel_uv in channels_uv]
    if not any(segments_by_channel):
        raise MoodwaveError(
            f"{recording.name} has no {_MIN_SEGMENT_S:g} s of signal without a gap. Use a longer stretch."
        )

    sample_count = round(recording.duration_s * rate_hz) + 1
    for name, channel_uv, segments in zip(recording.channels, channels_uv, segments_by_channel, strict=True):
        if not segments:
            warn(f"{name} has no {_MIN_SEGMENT_S:g} s of signal without a gap, and is left out.")
            continue
        signals_uv = np.full((len(BANDS), sample_count), np.nan, np.float32)
        for rows in segments:
            resampled_uv = resample(channel_uv[rows, np.newaxis], recording.rate_hz, rate_hz)
            filtered_uv = filter_signal(resampled_uv, cascade)[:, 0]
            start = int(rows.start * rate_hz / recording.rate_hz)
            end = min(start + len(filtered_uv), sample_count)
            signals_uv[:, start:end] = split_bands(filtered_uv, wavelet_bands)[:, : end - start]
        yield _measure_bands(name, rate_hz, signals_uv)


def _replace_leading_zeros(recording: Recording) -> Recording:
    """OpenBCI's GUI may start with a row of zeros. The step from there to the offset would outweigh all the EEG."""
    samples_uv = recording.samples_uv
    if samples_uv[:1].any():
        return recording
    second_row = samples_uv[1:2]
    return replace(recording, samples_uv=np.vstack([second_row, samples_uv[1:]]))


def _gapless_segments(channel_uv: NDArray[np.float64], rate_hz: float) -> list[slice]:
    """The rows of each segment between gaps that is long enough to split."""
    is_present = ~np.isnan(channel_uv)
    starts_and_ends = true_runs(is_present).tolist()
    return [slice(start, end) for start, end in starts_and_ends if end - start >= _MIN_SEGMENT_S * rate_hz]


def _measure_bands(channel: str, rate_hz: int, signals_uv: NDArray[np.float32]) -> ChannelBands:
    is_present = ~np.isnan(signals_uv[0])
    present_uv = signals_uv[:, is_present].astype(np.float64)
    window_samples = min(present_uv.shape[1], round(_WELCH_WINDOW_S * rate_hz))
    frequencies_hz, spectra = welch(present_uv, rate_hz, nperseg=window_samples)

    summary = {}
    for row, (band, (low_hz, high_hz)) in enumerate(band_edges_hz(rate_hz).items()):
        rms_uv = np.sqrt(np.mean(present_uv[row] ** 2))
        in_band = (frequencies_hz > 0) & (frequencies_hz >= low_hz) & (frequencies_hz <= high_hz)
        peak_hz = frequencies_hz[in_band][spectra[row, in_band].argmax()]
        summary[band] = {
            "low_hz": low_hz,
            "high_hz": high_hz,
            "rms_uv": float(f"{rms_uv:.6g}"),
            "peak_hz": round(float(peak_hz), 4),
        }
    return ChannelBands(channel, rate_hz, signals_uv, frequencies_hz, spectra, summary)
