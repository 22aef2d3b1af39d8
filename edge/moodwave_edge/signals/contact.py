"""Judges an electrode's contact from a few seconds of its signal, and advises the wearer."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

MAX_OFF_SHARE = 0.25
"""An electrode is off if the headset reports no contact for more than this share of the samples."""
_FLAT_UV = 2.0  # peak to peak
_NOISY_UV = 500.0  # peak to peak, in the EEG band
_STRONG_HUM_UV = 30.0  # RMS
_CLIPPED_LEVEL = 0.97  # of the amplifier's limit
_MAX_CLIPPED_FRACTION = 0.02
_EEG_LOW_HZ = 1
_EEG_HIGH_HZ = 45
_MAINS_HZ = (50, 60)
_HUM_HALF_WIDTH_HZ = 1.5


class Contact(NamedTuple):
    state: str
    """`good`, `hum`, or the quality that a reading would have."""
    advice: str
    rms_uv: float = 0
    """The signal's RMS from 1 to 45 Hz."""
    hum_uv: float = 0
    """The RMS at `hum_hz`, which is the stronger of the two mains frequencies."""
    hum_hz: int = 0


def assess_contact(
    name: str, samples_uv: NDArray[np.float64], rate_hz: float, *, is_off: bool, limit_uv: float
) -> Contact:
    """Judge one channel, of shape (samples,). `is_off` is the headset's own report that the electrode is off."""
    present_uv = samples_uv[~np.isnan(samples_uv)]
    if len(present_uv) < max(rate_hz / 2, len(samples_uv) / 2):
        return Contact("gap", f"{name} is losing samples. Check the battery, and bring the headset nearer.")
    if is_off:
        return Contact("no-contact", f"{name} has no contact. Move hair aside, and check the reference on the ear.")
    is_clipped = np.abs(present_uv) > _CLIPPED_LEVEL * limit_uv
    if is_clipped.mean() > _MAX_CLIPPED_FRACTION:
        return Contact("clipped", f"{name} is at the amplifier's limit. Refit it, and check its lead.")
    if np.ptp(present_uv) < _FLAT_UV:
        return Contact("flat", f"{name} is flat. Check that it is plugged in and switched on.")
    return _assess_spectrum(name, _detrended(present_uv), rate_hz)


def _assess_spectrum(name: str, samples_uv: NDArray[np.float64], rate_hz: float) -> Contact:
    frequencies_hz = np.fft.rfftfreq(len(samples_uv), 1 / rate_hz)
    powers = _power_spectrum(samples_uv)

    def rms_uv_in(bins: NDArray[np.bool_]) -> float:
        return float(np.sqrt(powers[bins].sum()))

    hums_uv = {mains_hz: rms_uv_in(np.abs(frequencies_hz - mains_hz) <= _HUM_HALF_WIDTH_HZ) for mains_hz in _MAINS_HZ}
    hum_hz = max(hums_uv, key=lambda mains_hz: hums_uv[mains_hz])
    in_band = (frequencies_hz >= _EEG_LOW_HZ) & (frequencies_hz <= _EEG_HIGH_HZ)
    band_passed_uv = np.fft.irfft(np.fft.rfft(samples_uv) * in_band)

    if np.ptp(band_passed_uv) > _NOISY_UV:
        state = "artefact"
        advice = f"{name} is noisy. Keep still, relax the jaw, and press it down."
    elif hums_uv[hum_hz] > _STRONG_HUM_UV:
        state = "hum"
        advice = f"{name} has strong {hum_hz} Hz hum. Improve the contact, and move away from cables."
    else:
        state = "good"
        advice = ""
    return Contact(state, advice, rms_uv_in(in_band), hums_uv[hum_hz], hum_hz)


def _detrended(samples_uv: NDArray[np.float64]) -> NDArray[np.float64]:
    times = np.linspace(-1, 1, len(samples_uv))
    line = np.polyfit(times, samples_uv, 1)
    return samples_uv - np.polyval(line, times)


def _power_spectrum(samples_uv: NDArray[np.float64]) -> NDArray[np.float64]:
    """The one-sided spectrum under a Hann taper, in µV² a bin, so that a band's sum is its mean square."""
    taper = np.hanning(len(samples_uv))
    magnitudes = np.abs(np.fft.rfft(samples_uv * taper))
    return np.asarray(magnitudes**2 * 2 / len(samples_uv) / (taper @ taper))
