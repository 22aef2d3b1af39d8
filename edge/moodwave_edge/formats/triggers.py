"""Markers from trigger lines: a code that is held on one signal, or spread over digital lines, a bit each."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

_DIGITAL_LINE = re.compile(r"digital\D*(\d*)", re.IGNORECASE)
_HIGH = 0.9  # a line is 0 or 5 V, and some exports write 0 or 1
_SKEW_S = 0.001


def digital_bits(names: Sequence[str]) -> dict[int, int]:
    """The bit of each signal that is named like `Digital (STP Input 3)`. Lines 8 to 15 alone make one byte."""
    found = {place: match[1] for place, name in enumerate(names) if (match := _DIGITAL_LINE.match(name.strip()))}
    numbers = [int(text[:9] or -1) for text in found.values()]
    if len(set(numbers)) < len(numbers) or not all(0 <= number < 48 for number in numbers):
        numbers = list(range(len(found)))[:48]
    first = min(numbers, default=0) // 8 * 8
    return {place: number - first for place, number in zip(found, numbers, strict=False)}


def line_code(volts: NDArray[np.float64], bit: int) -> NDArray[np.int64]:
    return (volts > _HIGH).astype(np.int64) << bit


class Onsets:
    """Finds where a code begins, a piece of the signal at a time. 0 is no code.

    Digital lines do not all switch at once. Given their rate, a code of under a millisecond, or of one sample, that
    has just some bits of its neighbour is taken as that neighbour's edge.
    """

    def __init__(self, lines_rate_hz: float | None = None) -> None:
        self._skew = 0 if lines_rate_hz is None else max(1, round(_SKEW_S * lines_rate_hz))
        self._before = self._code = self._since = 0

    def feed(self, codes: NDArray[np.int64], places: NDArray[np.int64]) -> list[tuple[int, str]]:
        """The place and code of each run that these samples end."""
        changes = np.flatnonzero(np.diff(codes, prepend=self._code))
        pairs = zip(places[changes].tolist(), codes[changes].tolist(), strict=True)
        return [onset for place, code in pairs for onset in self._change(place, code)]

    def finish(self) -> list[tuple[int, str]]:
        return self._change(self._since + self._skew + 1, 0)

    def _change(self, place: int, code: int) -> list[tuple[int, str]]:
        ended, since = self._code, self._since
        is_edge = place - since <= self._skew and ended in (ended & code, ended & self._before)
        self._before, self._code, self._since = ended, code, place
        return [(since, str(ended))] if ended and not is_edge else []


def onsets(codes: NDArray[np.int64], lines_rate_hz: float | None = None) -> list[tuple[int, str]]:
    """Of a whole signal."""
    finder = Onsets(lines_rate_hz)
    return finder.feed(codes, np.arange(len(codes))) + finder.finish()
