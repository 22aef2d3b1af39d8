"""A MindWave's eight band powers as a signal: eight channels at 1 Hz, which the engine takes like any other."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from moodwave_edge.errors import MoodwaveError
from moodwave_edge.signals.gaps import forward_fill
from moodwave_edge.signals.headsets import MINDWAVE_BANDS_HZ
from moodwave_edge.signals.recording import Recording

CHANNELS = tuple(MINDWAVE_BANDS_HZ)
_PER_SAMPLE = 32  # so that 24 bits fit the engine's range


def as_samples(powers: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.clip(powers, 0, 2**24 - 1) / _PER_SAMPLE


def as_band_recording(recording: Recording) -> Recording:
    """Of a log with faster rows, the last of each second is taken."""
    log, step = recording.band_log, round(recording.rate_hz)
    if recording.channels == CHANNELS and recording.rate_hz == 1:
        return replace(recording, not_a_waveform=None, doubt=None)
    if log is None or tuple(log.edges_hz) != CHANNELS:
        raise MoodwaveError(f"{recording.name} has no log of a MindWave's eight band powers. Use another recipe.")
    if not step or abs(recording.rate_hz / step - 1) > 0.2:
        raise MoodwaveError(f"{recording.name} has {recording.rate_hz:g} rows a second. Log every second's powers.")
    powers = log.powers[:, 0]
    if step > 1:
        seconds = powers[: len(powers) // step * step].reshape(-1, step, len(CHANNELS))
        powers = np.array([forward_fill(second)[-1] for second in seconds]).reshape(-1, len(CHANNELS))
    no_contact = recording.no_contact
    if no_contact is not None:
        no_contact = no_contact[step - 1 :: step, :1].repeat(len(CHANNELS), axis=1)
    return Recording(
        CHANNELS, 1, as_samples(powers), recording.markers, recording.format, recording.name, no_contact=no_contact
    )
