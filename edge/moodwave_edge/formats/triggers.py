"""Markers from trigger lines: a code that is held on one signal, or spread over digital lines, a bit each."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

_DIGITAL_LINE = re.compile(r"digital\D*(\d*)", re.IGNORECASE)
_HIGH_VOLTS = 0.9  # a line is 0 or 5 V, and some exports write 0 or 1
_MAX_LINES = 48
_MAX_DIGITS = 9
_MAX_SKEW_S = 0.001


class Onset(NamedTuple):
    """The sample at which a trigger code begins."""

    sample: int
    code: str


def digital_bits(names: Sequence[str]) -> dict[int, int]:
    """Maps the index of each signal that is named like `Digital (STP Input 3)` to its bit in the trigger code.

    Bits count from the start of the lowest byte in use, so lines 8 to 15 alone make the codes 1 to 255. Lines whose
    numbers are missing, repeated or too high take their bits in the file's order.
    """
    indices = []
    line_numbers = []
    for index, name in enumerate(names):
        if match := _DIGITAL_LINE.match(name.strip()):
            digits = match[1][:_MAX_DIGITS]
            indices.append(index)
            line_numbers.append(int(digits) if digits else -1)
    has_repeats = len(set(line_numbers)) < len(line_numbers)
    if has_repeats or not all(0 <= number < _MAX_LINES for number in line_numbers):
        line_numbers = list(range(min(len(indices), _MAX_LINES)))
    first_line = min(line_numbers, default=0) // 8 * 8
    return {index: number - first_line for index, number in zip(indices, line_numbers, strict=False)}


def line_code(volts: NDArray[np.float64], bit: int) -> NDArray[np.int64]:
    """One digital line's share of the trigger code at each sample: its bit where it is high, and else 0."""
    return (volts > _HIGH_VOLTS).astype(np.int64) << bit


class OnsetFinder:
    """Finds where each trigger code begins, in a signal that is fed in parts. 0 is no code.

    Digital lines do not all switch at once, so a false code can show between two real ones. If `lines_rate_hz` is
    given, a code is dropped that lasts at most a millisecond, or one sample, and has only bits of a neighbour.
    """

    def __init__(self, lines_rate_hz: float | None = None) -> None:
        self._max_skew_samples = 0 if lines_rate_hz is None else max(1, round(_MAX_SKEW_S * lines_rate_hz))
        self._previous_code = 0
        self._code = 0
        self._code_start = 0

    def feed(self, codes: NDArray[np.int64], sample_indices: NDArray[np.int64]) -> list[Onset]:
        """The onsets of the codes that end within these samples."""
        changes = np.flatnonzero(np.diff(codes, prepend=self._code))
        onsets = []
        for sample, code in zip(sample_indices[changes].tolist(), codes[changes].tolist(), strict=True):
            onsets += self._change_to(code, sample)
        return onsets

    def finish(self) -> list[Onset]:
        """The onset of the code that is still held at the end, if there is one."""
        return self._change_to(0, self._code_start + self._max_skew_samples + 1)

    def _change_to(self, next_code: int, sample: int) -> list[Onset]:
        """End the current code at `sample`, and return its onset if it was a real one."""
        code = self._code
        start = self._code_start
        is_brief = sample - start <= self._max_skew_samples
        is_part_of_neighbour = code & next_code == code or code & self._previous_code == code
        self._previous_code = code
        self._code = next_code
        self._code_start = sample
        if not code or (is_brief and is_part_of_neighbour):
            return []
        return [Onset(start, str(code))]


def find_onsets(codes: NDArray[np.int64], lines_rate_hz: float | None = None) -> list[Onset]:
    """The onsets of all the codes in a whole trigger signal, of shape (samples,)."""
    finder = OnsetFinder(lines_rate_hz)
    return finder.feed(codes, np.arange(len(codes))) + finder.finish()
