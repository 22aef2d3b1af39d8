"""What BIOPAC's .acq files and their MAT exports share."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from moodwave_edge.formats.triggers import line_code, onsets
from moodwave_edge.signals.channels import is_eeg_name
from moodwave_edge.signals.recording import Marker, Signal
from moodwave_edge.strings import tidy


def describe(name: str, unit: str, rate_hz: float, samples: int) -> Signal:
    """An amplifier can be wired to anything, so only a name that says EEG counts."""
    return Signal(tidy(name), tidy(unit), rate_hz, samples, is_eeg=is_eeg_name(name))


def line_markers(
    signals: Sequence[Signal], bits: dict[int, int], load: Callable[[int], NDArray[np.float64]]
) -> list[Marker]:
    """A marker for each code on the digital lines. A slower line holds its level between its samples."""
    if not bits:
        return []
    fastest = max((signals[place] for place in bits), key=lambda signal: signal.rate_hz or 0)
    rate_hz, codes = fastest.rate_hz or 1, np.zeros(fastest.samples or 0, np.int64)
    for place, bit in bits.items():
        levels = line_code(load(place), bit).repeat(round(rate_hz / (signals[place].rate_hz or 1)))[: len(codes)]
        codes[: len(levels)] |= levels
    return [Marker(place / rate_hz, code) for place, code in onsets(codes, rate_hz)]
