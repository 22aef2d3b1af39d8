"""What a few seconds of one electrode say about its contact, and what to do about it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

_FLAT_UV, _NOISY_UV, _STRONG_HUM_UV = 2.0, 500.0, 30.0
_NEAR_THE_RAIL = 0.97


class Contact(NamedTuple):
    state: str
    """`good`, `hum`, or the quality that a reading would have."""
    advice: str
    rms_uv: float = 0
    """From 1 to 45 Hz."""
    hum_uv: float = 0
    hum_hz: int = 0


def assess_contact(
    name: str, samples_uv: NDArray[np.float64], rate_hz: float, *, is_off: bool, limit_uv: float
) -> Contact:
    present = samples_uv[~np.isnan(samples_uv)]
    if len(present) < max(rate_hz / 2, len(samples_uv) / 2):
        return Contact("gap", f"{name} is losing samples. Check the battery, and bring the headset nearer.")
    if is_off:
        return Contact("no-contact", f"{name} has no contact. Move hair aside, and check the reference on the ear.")
    if (np.abs(present) > _NEAR_THE_RAIL * limit_uv).mean() > 0.02:
        return Contact("clipped", f"{name} is at the amplifier's limit. Refit it, and check its lead.")
    if np.ptp(present) < _FLAT_UV:
        return Contact("flat", f"{name} is flat. Check that it is plugged in and switched on.")

    level = present - np.polyval(np.polyfit(t := np.linspace(-1, 1, len(present)), present, 1), t)
    taper, hz = np.hanning(len(level)), np.fft.rfftfreq(len(level), 1 / rate_hz)
    powers = np.abs(np.fft.rfft(level * taper)) ** 2 * 2 / len(level) / (taper @ taper)
    hums = {mains: float(np.sqrt(powers[np.abs(hz - mains) <= 1.5].sum())) for mains in (50, 60)}
    hum_hz, in_band = max(hums, key=hums.__getitem__), (hz >= 1) & (hz <= 45)
    figures = float(np.sqrt(powers[in_band].sum())), hums[hum_hz], hum_hz
    if np.ptp(np.fft.irfft(np.fft.rfft(level) * in_band)) > _NOISY_UV:
        return Contact("artefact", f"{name} is noisy. Keep still, relax the jaw, and press it down.", *figures)
    if hums[hum_hz] > _STRONG_HUM_UV:
        return Contact(
            "hum", f"{name} has strong {hum_hz} Hz hum. Improve the contact, and move away from cables.", *figures
        )
    return Contact("good", "", *figures)
