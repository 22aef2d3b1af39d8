"""What a log of band powers holds, summed up."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from moodwave_edge.engine.kernels import BANDS
from moodwave_edge.signals.recording import BandLog


def summarise_log(log: BandLog, channel: int) -> dict[str, dict[str, Any]]:
    """Each of the five bands, with the keys that a waveform's have. A band that was logged in two has `parts`."""
    powers, summary = dict(zip(log.edges_hz, log.powers[:, channel].T, strict=True)), {}
    for band in BANDS:
        parts = [name for name in log.edges_hz if name.endswith(band)]
        edges_hz = log.edges_hz[parts[0]][0], log.edges_hz[parts[-1]][1]
        summary[band] = _band(edges_hz, np.sum([powers[name] for name in parts], axis=0))
        if len(parts) > 1:
            summary[band]["parts"] = {name: _band(log.edges_hz[name], powers[name]) for name in parts}
    return summary


def _band(edges_hz: tuple[float, float], powers: NDArray[np.float64]) -> dict[str, Any]:
    """By the median, since a blink or a logger's overflow is many times any other row."""
    present = powers[np.isfinite(powers)]
    low, middle, high = (
        [float(f"{x:.6g}") for x in np.percentile(present, (25, 50, 75))] if len(present) else [None] * 3
    )
    return {
        "low_hz": edges_hz[0],
        "high_hz": edges_hz[1],
        "rms_uv": None,
        "peak_hz": None,
        "power": middle,
        "quartiles": [low, high],
    }
