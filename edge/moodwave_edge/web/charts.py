"""The numbers that the page draws: filtered traces, a spectrum and the size of each band."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

_TRACE_RATE_HZ = 125
_LOW_PASS_HZ = 40
_LOW_PASS_TAPER_S = 0.1

_SPECTRUM_SECONDS = 4
_MAX_SPECTRUM_HZ = 65
_POWER_FLOOR = 1e-6  # keeps the logarithm of a flat signal finite
_BANDS_HZ = {"delta": (1, 4), "theta": (4, 8), "alpha": (8, 13), "beta": (13, 30), "gamma": (30, 46)}


def traces(samples_uv: NDArray[np.float64], position: int, rate_hz: float) -> dict[str, Any]:
    """A row of microvolts for each channel, from about 1 to 40 Hz and at about 125 Hz, with None in the gaps.

    `samples_uv` has shape (samples, channels), and ends `position` samples into the source. The filter is one FIR,
    so that what has been drawn never changes. It lags by half a second.
    """
    kernel = _band_pass_kernel(rate_hz)
    step = max(1, round(rate_hz / _TRACE_RATE_HZ))
    # Samples are kept by their position in the source, so that every frame keeps the same ones.
    skipped_at_end = position % step
    rows = []
    for channel_uv in samples_uv.T:
        newest_first = np.convolve(channel_uv, kernel, "valid")[::-1]
        kept = newest_first[skipped_at_end::step][::-1]
        rows.append([None if math.isnan(value) else value for value in np.round(kept, 1).tolist()])
    return {"rate_hz": rate_hz / step, "end": (position - skipped_at_end) / rate_hz, "rows": rows}


def _band_pass_kernel(rate_hz: float) -> NDArray[np.float64]:
    """One second of taps: a low-pass filter, less a moving average that holds the offset and the drift."""
    half = round(rate_hz / 2)
    t = np.arange(-half, half + 1) / rate_hz
    low_pass = np.sinc(2 * _LOW_PASS_HZ * t) * np.exp(-((t / _LOW_PASS_TAPER_S) ** 2))
    average = np.hanning(len(t))
    return np.asarray(low_pass / low_pass.sum() - average / average.sum())


def spectrum(samples_uv: NDArray[np.float64], samples_per_s: int) -> dict[str, Any]:
    """The power at each hertz from 1 to 65 in dB of 1 µV²/Hz, and each band's RMS; or nothing if no second is whole.

    `samples_uv` has shape (samples, channels). Power is the median over the channels and the last few seconds, which
    a blink does not move.
    """
    # Segments of one second make each bin of the FFT one hertz wide.
    segments = samples_uv[-_SPECTRUM_SECONDS * samples_per_s :].T.reshape(-1, samples_per_s)
    segments = segments[~np.isnan(segments).any(axis=1)]
    if not len(segments):
        return {}
    taper = np.hanning(samples_per_s)
    centred = segments - segments.mean(axis=1, keepdims=True)
    periodograms = np.abs(np.fft.rfft(centred * taper)[:, : _MAX_SPECTRUM_HZ + 1]) ** 2
    median = np.sort(periodograms, axis=0)[len(periodograms) // 2]
    one_sided_density = median * 2 / samples_per_s / (taper @ taper)
    powers = one_sided_density / np.log(2) + _POWER_FLOOR  # the median of such powers is ln 2 of their mean

    bands_uv = {}
    for name, (low_hz, high_hz) in _BANDS_HZ.items():
        rms_uv = math.sqrt(powers[low_hz:high_hz].sum())
        bands_uv[name] = round(rms_uv, 1)
    spectrum_db = 10 * np.log10(powers[1:])
    return {"spectrum_db": np.round(spectrum_db, 1).tolist(), "bands_uv": bands_uv}
