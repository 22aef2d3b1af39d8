"""A MindWave's eight band powers as a signal: eight channels at 1 Hz, which the engine takes like any other."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from moodwave_edge.errors import MoodwaveError
from moodwave_edge.signals.gaps import forward_fill
from moodwave_edge.signals.headsets import MINDWAVE_BANDS_HZ
from moodwave_edge.signals.recording import Recording

CHANNELS = tuple(MINDWAVE_BANDS_HZ)
_MAX_POWER = 2**24 - 1  # the headset sends each in three bytes
_POWER_PER_SAMPLE_UNIT = 32  # so that 24 bits fit the engine's range
_RATE_TOLERANCE = 0.2


def as_samples(powers: NDArray[np.float64]) -> NDArray[np.float64]:
    """The headset's powers, scaled into the range that the engine takes as microvolts."""
    return np.clip(powers, 0, _MAX_POWER) / _POWER_PER_SAMPLE_UNIT


def as_band_recording(recording: Recording) -> Recording:
    """A recording whose channels are the logged band powers. From a faster log, each second's last row is taken."""
    if recording.channels == CHANNELS and recording.rate_hz == 1:
        return replace(recording, not_a_waveform=None, doubt=None)
    log = recording.band_log
    if log is None or tuple(log.edges_hz) != CHANNELS:
        raise MoodwaveError(f"{recording.name} has no log of a MindWave's eight band powers. Use another recipe.")
    rows_per_second = round(recording.rate_hz)
    if not rows_per_second or abs(recording.rate_hz / rows_per_second - 1) > _RATE_TOLERANCE:
        raise MoodwaveError(f"{recording.name} has {recording.rate_hz:g} rows a second. Log every second's powers.")

    powers = log.powers[:, 0]
    if rows_per_second > 1:
        powers = _last_of_each_second(powers, rows_per_second)
    no_contact = recording.no_contact
    if no_contact is not None:
        at_end_of_second = no_contact[rows_per_second - 1 :: rows_per_second, :1]
        no_contact = at_end_of_second.repeat(len(CHANNELS), axis=1)
    return Recording(
        CHANNELS, 1, as_samples(powers), recording.markers, recording.format, recording.name, no_contact=no_contact
    )


def _last_of_each_second(powers: NDArray[np.float64], rows_per_second: int) -> NDArray[np.float64]:
    """The last power that is not NaN in each whole second, shape (seconds, bands)."""
    whole_rows = len(powers) // rows_per_second * rows_per_second
    seconds = powers[:whole_rows].reshape(-1, rows_per_second, len(CHANNELS))
    return np.array([forward_fill(second)[-1] for second in seconds]).reshape(-1, len(CHANNELS))
