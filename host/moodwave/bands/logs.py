"""Summaries of the band powers that a headset logged in place of a waveform."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from moodwave_edge.engine.kernels import BANDS
from moodwave_edge.errors import warn
from moodwave_edge.signals.recording import BandLog, Recording
from moodwave_edge.strings import listing

Summary = dict[str, dict[str, Any]]
"""One channel's figures, by band."""

_MAX_NO_CONTACT_SHARE = 0.05


def summarise_log(log: BandLog, channels: Sequence[str]) -> dict[str, Summary]:
    """The five bands of each channel, with the same keys as a waveform's, and also `power` and `quartiles`.

    A band that the headset logs in two halves, such as low_alpha and high_alpha, has those under `parts`.
    """
    return {name: _summarise_channel(log, index) for index, name in enumerate(channels)}


def as_logged(summary: Summary) -> Summary:
    """The same summary, with each band that has `parts` replaced by them."""
    logged: Summary = {}
    for band, figures in summary.items():
        logged |= figures.get("parts", {band: figures})
    return logged


def channel_powers(log: BandLog, channel: int) -> dict[str, NDArray[np.float64]]:
    """One channel's power in every row, by the name of the logged band."""
    return dict(zip(log.edges_hz, log.powers[:, channel].T, strict=True))


def warn_of_no_contact(recording: Recording) -> None:
    if recording.no_contact is None:
        return
    shares = zip(recording.channels, recording.no_contact.mean(axis=0), strict=False)
    affected = [f"{name} in {share:.0%}" for name, share in shares if share > _MAX_NO_CONTACT_SHARE]
    if affected:
        warn(f"The headset reported no contact for {listing(affected)} of the rows, so those powers mean little.")


def _summarise_channel(log: BandLog, channel: int) -> Summary:
    powers = channel_powers(log, channel)
    summary = {}
    for band in BANDS:
        parts = [name for name in log.edges_hz if name.endswith(band)]
        low_hz, _ = log.edges_hz[parts[0]]
        _, high_hz = log.edges_hz[parts[-1]]
        total_powers = np.sum([powers[name] for name in parts], axis=0)
        summary[band] = _summarise_band(low_hz, high_hz, total_powers)
        if len(parts) > 1:
            summary[band]["parts"] = {name: _summarise_band(*log.edges_hz[name], powers[name]) for name in parts}
    return summary


def _summarise_band(low_hz: float, high_hz: float, powers: NDArray[np.float64]) -> dict[str, Any]:
    """`power` is the median, since a row with a blink or a logger's overflow is many times larger than any other."""
    present = powers[np.isfinite(powers)]
    lower = median = upper = None
    if len(present):
        lower, median, upper = (float(f"{value:.6g}") for value in np.percentile(present, (25, 50, 75)))
    return {
        "low_hz": low_hz,
        "high_hz": high_hz,
        "rms_uv": None,
        "peak_hz": None,
        "power": median,
        "quartiles": [lower, upper],
    }
