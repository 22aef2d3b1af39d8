"""What BIOPAC's .acq files and their MAT exports share."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from moodwave_edge.formats.triggers import find_onsets, line_code
from moodwave_edge.signals.channels import is_eeg_name
from moodwave_edge.signals.recording import Marker, Signal
from moodwave_edge.strings import tidy


def describe(name: str, unit: str, rate_hz: float, samples: int) -> Signal:
    """A channel as a `Signal`. An amplifier can be wired to anything, so it is EEG only if its name says so."""
    return Signal(tidy(name), tidy(unit), rate_hz, samples, is_eeg=is_eeg_name(name))


def line_markers(
    signals: Sequence[Signal], bits: dict[int, int], load: Callable[[int], NDArray[np.float64]]
) -> list[Marker]:
    """A marker for each code on the digital lines. `bits` is from `digital_bits`, and `load` gives a line's volts."""
    if not bits:
        return []
    fastest = max((signals[index] for index in bits), key=lambda signal: signal.rate_hz or 0)
    rate_hz = fastest.rate_hz or 1
    codes = np.zeros(fastest.samples or 0, np.int64)
    for index, bit in bits.items():
        # A slower line holds its level between its samples.
        repeats = round(rate_hz / (signals[index].rate_hz or 1))
        levels = line_code(load(index), bit).repeat(repeats)[: len(codes)]
        codes[: len(levels)] |= levels
    return [Marker(sample / rate_hz, code) for sample, code in find_onsets(codes, rate_hz)]
