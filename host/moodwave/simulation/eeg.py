"""Simulated EEG for the demo. It is not a model of emotion: its two states differ far more than real ones do."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from moodwave_edge.atomic import write_atomically
from moodwave_edge.signals.headsets import MINDWAVE_RATE_HZ

RATE_HZ = MINDWAVE_RATE_HZ
_BACKGROUND_UV = 12.0
_RHYTHMS_UV = {  # RMS, by centre frequency in hertz
    "calm": {10.0: 13.0, 21.0: 2.5},
    "tense": {10.0: 5.0, 21.0: 6.0},
}
_RHYTHM_WIDTH = 0.15  # as a share of the centre frequency
_GAIN_RANGE = (0.85, 1.15)  # so that no two recordings are equally strong
_HUM_HZ = 50
_HUM_UV = 5


def simulate(state: str, seconds: float, generator: np.random.Generator) -> NDArray[np.float64]:
    """One channel in microvolts: pink noise, the state's alpha and beta rhythms, and mains hum."""
    count = round(seconds * RATE_HZ)
    frequencies_hz = np.fft.rfftfreq(count, 1 / RATE_HZ)

    pink_spectrum = np.maximum(frequencies_hz, 1) ** -0.5
    pink_spectrum[0] = 0  # no offset
    samples_uv = _shaped_noise(pink_spectrum, _BACKGROUND_UV, count, generator)
    for centre_hz, rms_uv in _RHYTHMS_UV[state].items():
        distances = (frequencies_hz - centre_hz) / (_RHYTHM_WIDTH * centre_hz)
        peak_spectrum = np.exp(-(distances**2))
        samples_uv += _shaped_noise(peak_spectrum, rms_uv, count, generator)
    samples_uv += _HUM_UV * np.sin(2 * np.pi * _HUM_HZ * np.arange(count) / RATE_HZ)
    return samples_uv


def _shaped_noise(
    amplitude_spectrum: NDArray[np.floating], rms_uv: float, count: int, generator: np.random.Generator
) -> NDArray[np.float64]:
    white = generator.standard_normal(count)
    shaped = np.fft.irfft(np.fft.rfft(white) * amplitude_spectrum, count)
    gain = generator.uniform(*_GAIN_RANGE)
    return np.asarray(shaped * rms_uv * gain / shaped.std())


def write_simulated_study(folder: Path, states: Sequence[str], seconds: float, generator: np.random.Generator) -> None:
    """Write a recording for each entry of `states`, and the study.csv that lists them."""
    folder.mkdir(parents=True, exist_ok=True)
    trial_rows = []
    for number, state in enumerate(states, 1):
        name = f"simulated-{number:02}-{state}.csv"
        samples_uv = simulate(state, seconds, generator)
        sample_rows = [f"{index / RATE_HZ:.6f},{value_uv:.3f}" for index, value_uv in enumerate(samples_uv)]
        _write_lines(folder / name, ["# Simulated EEG", "time,Fp1", *sample_rows])
        trial_rows.append(f"{name},{state},simulated")
    _write_lines(folder / "study.csv", ["file,label,subject", *trial_rows])


def _write_lines(path: Path, lines: Sequence[str]) -> None:
    write_atomically(path, "".join(f"{line}\n" for line in lines).encode())
