"""A whole recording split into the five EEG bands by the engine's bior5.5."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.signal import welch

from moodwave.features.families.wavelets import band_edges_hz, design_bands
from moodwave.features.pipeline import design_filter, working_rate
from moodwave.recipes.recipe import Recipe
from moodwave_edge.engine.kernels import BANDS, filter_signal, resample, split_bands
from moodwave_edge.errors import MoodwaveError, warn
from moodwave_edge.signals.recording import Recording

_SHORTEST_S = 1.0
_SPECTRUM_S = 4.0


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


def split_recording(recording: Recording, recipe: Recipe) -> Iterator[ChannelBands]:
    """A channel at a time, behind the recipe's filters. Each stretch between gaps is split on its own."""
    rate_hz = working_rate(recipe, recording.rate_hz, recording.name)
    cascade, bands = design_filter(recipe, rate_hz), design_bands(rate_hz)
    if not recording.samples_uv[:1].any():
        # OpenBCI's GUI may start with a row of zeros. The step from there to the offset would outweigh all the EEG.
        recording = replace(recording, samples_uv=np.vstack([recording.samples_uv[1:2], recording.samples_uv[1:]]))
    segments = [_whole_stretches(column, recording.rate_hz) for column in recording.samples_uv.T]
    if not any(segments):
        raise MoodwaveError(f"{recording.name} has no {_SHORTEST_S:g} s of signal without a gap. Use a longer stretch.")

    for name, column, spans in zip(recording.channels, recording.samples_uv.T, segments, strict=True):
        if not spans:
            warn(f"{name} has no {_SHORTEST_S:g} s of signal without a gap, and is left out.")
            continue
        signals_uv = np.full((len(BANDS), round(recording.duration_s * rate_hz) + 1), np.nan, np.float32)
        for start, end in spans:
            filtered = filter_signal(resample(column[start:end, np.newaxis], recording.rate_hz, rate_hz), cascade)
            place = signals_uv[:, int(start * rate_hz / recording.rate_hz) :][:, : len(filtered)]
            place[:] = split_bands(filtered[:, 0], bands)[:, : place.shape[1]]
        yield _describe(name, rate_hz, signals_uv)


def _whole_stretches(column: NDArray[np.float64], rate_hz: float) -> list[tuple[int, int]]:
    edges = np.flatnonzero(np.diff(~np.isnan(column), prepend=False, append=False)).reshape(-1, 2)
    return [(start, end) for start, end in edges.tolist() if end - start >= _SHORTEST_S * rate_hz]


def _describe(channel: str, rate_hz: int, signals_uv: NDArray[np.float32]) -> ChannelBands:
    present = signals_uv[:, ~np.isnan(signals_uv[0])].astype(np.float64)
    frequencies_hz, spectra = welch(present, rate_hz, nperseg=min(present.shape[1], round(_SPECTRUM_S * rate_hz)))
    summary = {}
    for (band, (low_hz, high_hz)), signal_uv, spectrum in zip(
        band_edges_hz(rate_hz).items(), present, spectra, strict=True
    ):
        inside = (frequencies_hz > 0) & (frequencies_hz >= low_hz) & (frequencies_hz <= high_hz)
        summary[band] = {
            "low_hz": low_hz,
            "high_hz": high_hz,
            "rms_uv": float(f"{np.sqrt(np.mean(signal_uv**2)):.6g}"),
            "peak_hz": round(float(frequencies_hz[inside][spectrum[inside].argmax()]), 4),
        }
    return ChannelBands(channel, rate_hz, signals_uv, frequencies_hz, spectra, summary)
