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


def simulate(state: str, seconds: float, generator: np.random.Generator) -> NDArray[np.float64]:
    """One channel in microvolts: pink noise, the state's alpha and beta rhythms, and mains hum."""
    count = round(seconds * RATE_HZ)
    frequencies_hz = np.fft.rfftfreq(count, 1 / RATE_HZ)

    def noise(shape: NDArray[np.float64], rms_uv: float) -> NDArray[np.float64]:
        signal = np.fft.irfft(np.fft.rfft(generator.standard_normal(count)) * shape, count)
        return np.asarray(signal * rms_uv * generator.uniform(0.85, 1.15) / signal.std())

    samples_uv = noise(np.where(frequencies_hz > 0, np.maximum(frequencies_hz, 1) ** -0.5, 0), _BACKGROUND_UV)
    for centre_hz, rms_uv in _RHYTHMS_UV[state].items():
        samples_uv += noise(np.exp(-(((frequencies_hz - centre_hz) / (0.15 * centre_hz)) ** 2)), rms_uv)
    samples_uv += 5 * np.sin(2 * np.pi * 50 * np.arange(count) / RATE_HZ)
    return samples_uv


def write_simulated_study(folder: Path, states: Sequence[str], seconds: float, generator: np.random.Generator) -> None:
    """A recording for each entry of `states`, and the study.csv that lists them."""
    folder.mkdir(parents=True, exist_ok=True)
    rows = ["file,label,subject"]
    for number, state in enumerate(states, 1):
        name = f"simulated-{number:02}-{state}.csv"
        lines = (
            f"{index / RATE_HZ:.6f},{value:.3f}" for index, value in enumerate(simulate(state, seconds, generator))
        )
        write_atomically(folder / name, "\n".join(["# Simulated EEG", "time,Fp1", *lines, ""]).encode())
        rows.append(f"{name},{state},simulated")
    write_atomically(folder / "study.csv", "\n".join([*rows, ""]).encode())
