"""What a headset measures. Its live source and the readers of its log files both need these facts."""

MINDWAVE_RATE_HZ = 512
MINDWAVE_UV_PER_COUNT = 1.8e6 / 4096 / 2000  # nominal: a 1.8 V, 12-bit converter behind a gain of 2,000
MINDWAVE_MAX_POOR_SIGNAL = 50  # the worst report of contact that is still usable, where 0 is clean
MINDWAVE_BANDS_HZ = {
    "delta": (0.5, 2.75),
    "theta": (3.5, 6.75),
    "low_alpha": (7.5, 9.25),
    "high_alpha": (10, 11.75),
    "low_beta": (13, 16.75),
    "high_beta": (18, 29.75),
    "low_gamma": (31, 39.75),
    "mid_gamma": (41, 49.75),
}

CYTON_SITES = ("Fp1", "Fp2", "C3", "C4", "P7", "P8", "O1", "O2", "F7", "F8", "F3", "F4", "T7", "T8", "P3", "P4")
"""OpenBCI's default wiring. The second eight are a Daisy's."""

_ADS1299_REFERENCE_UV = 4.5e6
_ADS1299_FULL_SCALE = 2**23 - 1


def ads1299_uv_per_count(gain: int) -> float:
    """The microvolts in one count of an ADS1299, the converter of a Cyton or a PiEEG."""
    return _ADS1299_REFERENCE_UV / gain / _ADS1299_FULL_SCALE
