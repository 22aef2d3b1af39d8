"""A CSV recording: a header of channel names, then a row a sample. It is read a piece at a time, in bounded memory."""

import re
from collections.abc import Iterator
from itertools import dropwhile, islice
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from moodwave_edge.channels import Selection, standard_name, tidy
from moodwave_edge.errors import MoodwaveError, warn
from moodwave_edge.recording import MICROVOLTS_PER_UNIT, Marker, standard_unit
from moodwave_edge.tables.cells import is_value, marker_code, parse_sample, parse_time
from moodwave_edge.tables.text import Line, find_header, read_lines, split
from moodwave_edge.tables.timebase import LossFinder, nominal_rate

MOST_LOST_S = 6 * 3600
_PIECE_ROWS = 4096
_PIECES_FOR_RATE = 8
_TIME = re.compile(r"(t|time|times|time ?stamps?|seconds?|secs?|(date|unix|elapsed)[ _]?time)[ _]?(ms|s|sec)?", re.I)
_MARKER = re.compile(r"(marker|trigger|event|stim)s?[ _]?\d*", re.IGNORECASE)
_UNIT = re.compile(r"(.+?) ?[(\[]([^()\[\]]*)[)\]]|(.+?)[ _]([nuµμm]V)")


class _Rows(NamedTuple):
    lines: list[Line]
    samples: NDArray[np.float64]
    stamps: NDArray[np.float64] | None
    codes: list[tuple[int, str]]
    """Each marker's row and code."""


class SignalTable:
    def __init__(self, path: Path, selection: Selection, rate_hz: float | None, unit: str | None) -> None:
        header = find_header(path, _is_above_samples)
        if header is None:
            raise MoodwaveError(
                f"{path} is not a recording: it has no row of channel names with samples below. "
                "A CSV starts like `time,Fp1,Fp2`, and has a row a sample."
            )
        self._path, self._header = path, header
        self._names, units = zip(*map(_name_and_unit, header.names), strict=True)
        self._time = next((i for i, name in enumerate(self._names) if _TIME.fullmatch(name)), None)
        self._markers = [i for i, name in enumerate(self._names) if _MARKER.fullmatch(name)]
        self._columns = selection.pick(["" if i == self._time else n for i, n in enumerate(self._names)], str(path))
        self._to_uv = np.array([MICROVOLTS_PER_UNIT[unit or standard_unit(units[i]) or "uV"] for i in self._columns])
        self._seconds_per_stamp = 1.0

        self.channels = tuple(standard_name(self._names[i]) for i in self._columns)
        self.left_out = tuple(n for i, n in enumerate(self._names) if n and i not in (*self._columns, self._time))
        self.rate_hz = self._find_rate(rate_hz, "" if self._time is None else header.names[self._time])

    def pieces(self) -> Iterator[tuple[NDArray[np.float64], list[Marker]]]:
        """Microvolts of shape (samples, channels), with NaN for what is missing, and the markers among them."""
        finder, position, total_lost = LossFinder(self.rate_hz), 0, 0.0
        for rows in self._parse(report_cut=True):
            lost = np.zeros(len(rows.samples))
            if rows.stamps is not None:
                lost = finder.lost_before(rows.stamps * self._seconds_per_stamp)
            total_lost += lost.sum()
            if total_lost > MOST_LOST_S * self.rate_hz:
                raise MoodwaveError(
                    f"{self._path}, line {rows.lines[lost.argmax()][0]}: the time jumps ahead, and gaps may add up "
                    f"to {MOST_LOST_S // 3600} hours at most. Correct that time, or split the file there."
                )
            places = position + np.arange(len(lost)) + np.cumsum(lost).astype(np.int64)
            markers = [Marker(float(places[row] / self.rate_hz), code) for row, code in rows.codes]
            # In pieces, so that a long gap takes no more memory than a short one.
            for start in range(position, places[-1] + 1, _PIECE_ROWS):
                piece = np.full((min(_PIECE_ROWS, places[-1] + 1 - start), len(self._columns)), np.nan)
                first, end = np.searchsorted(places, (start, start + len(piece)))
                piece[places[first:end] - start] = rows.samples[first:end] * self._to_uv
                yield piece, markers if start == position else []
            position = places[-1] + 1

    def _find_rate(self, given_hz: float | None, heading: str) -> float:
        ask = "Pass --rate, such as --rate 256."
        if self._time is None:
            if given_hz is None:
                raise MoodwaveError(f"{self._path} has no time column and no rate in its header. {ask}")
            return given_hz

        stamps = np.concatenate([[], *(rows.stamps for rows in islice(self._parse(), _PIECES_FOR_RATE))])
        typical = np.median(np.abs(np.nan_to_num(stamps))) if len(stamps) else 0
        per_stamp = nominal_rate(stamps)
        # Unix time in seconds has ten digits, and steps of 1.1 to 20 make sense only as milliseconds.
        if re.search(r"ms\b|msec|milli", heading, re.I) or typical > 1e11 or (per_stamp and 0.05 < per_stamp < 0.9):
            self._seconds_per_stamp = 1e-3
        found_hz = nominal_rate(stamps * self._seconds_per_stamp)
        if given_hz is None:
            if found_hz is None:
                raise MoodwaveError(
                    f"{self._path}: the column {heading!r} does not advance, so it gives no rate. {ask}"
                )
            return found_hz
        if found_hz is None or abs(found_hz / given_hz - 1) > 0.01:
            # The stamps count something else, such as rows, so they cannot show where samples were lost.
            if found_hz and found_hz > 1:
                warn(f"{self._path}: the time column gives {found_hz:g} Hz, but --rate {given_hz:g} is used.")
            self._time = None
        return given_hz

    def _parse(self, report_cut: bool = False) -> Iterator[_Rows]:
        lines = dropwhile(lambda line: line[0] <= self._header.line_number, read_lines(self._path))
        while batch := list(islice(lines, _PIECE_ROWS)):
            if self._is_cut(batch[-1][1]):
                number, _ = batch.pop()
                if report_cut:
                    warn(f"{self._path}: the last line, {number}, is cut off and was left out.")
            if batch:
                yield self._parse_quickly(batch) or self._parse_each_cell(batch)

    def _is_cut(self, line: str) -> bool:
        if line.endswith("\n"):
            return False
        cells = split(line, self._header.delimiter)
        last_needed = max(*self._columns, self._time or 0)
        return len(cells) <= last_needed or (len(cells) == last_needed + 1 and not is_value(cells[-1]))

    def _parse_quickly(self, lines: list[Line]) -> _Rows | None:
        """NumPy's parser, for rows of nothing but numbers."""
        delimiter, texts = self._header.delimiter, [text for _, text in lines]
        if delimiter != ",":
            texts = [text.replace(",", ".") for text in texts]
        try:
            table = np.loadtxt(texts, delimiter=delimiter.strip(" ") or None, comments=None, ndmin=2)
        except ValueError:
            return None
        if table.shape[1] != len(self._names) or np.isinf(table).any():
            return None
        marked = np.argwhere(np.nan_to_num(table[:, self._markers]))
        codes = [(int(row), f"{table[row, self._markers[column]]:.15g}") for row, column in marked]
        return _Rows(lines, table[:, self._columns], None if self._time is None else table[:, self._time].copy(), codes)

    def _parse_each_cell(self, lines: list[Line]) -> _Rows:
        samples, stamps, codes = np.empty((len(lines), len(self._columns))), np.empty(len(lines)), []
        for row, (number, text) in enumerate(lines):
            cells = split(text, self._header.delimiter)
            if any(cells[len(self._names) :]):
                raise MoodwaveError(
                    f"{self._path}, line {number}, has {len(cells)} cells under {len(self._names)} headings. Correct "
                    "that line; or if its numbers have decimal commas, save the file with semicolons between cells."
                )
            cells += [""] * (len(self._names) - len(cells))
            samples[row] = [self._value(cells, column, number) for column in self._columns]
            if self._time is not None:
                stamps[row] = self._value(cells, self._time, number)
            codes += [(row, code) for column in self._markers if (code := marker_code(tidy(cells[column])))]
        return _Rows(lines, samples, None if self._time is None else stamps, codes)

    def _value(self, cells: list[str], column: int, line_number: int) -> float:
        try:
            value = (parse_time if column == self._time else parse_sample)(cells[column])
        except ValueError:
            value = np.inf
        if abs(value) == np.inf:
            raise MoodwaveError(
                f"{self._path}, line {line_number}: {cells[column][:40]!r} in the column {self._names[column]} is not "
                "a number. Correct it, or leave the cell empty to mark a gap."
            )
        return value


def _is_above_samples(names: list[str], rows: list[list[str]]) -> bool:
    """A header holds words, and the row below it starts the values."""
    if not rows or any(map(is_value, names)):
        return False
    return any(map(is_value, rows[0])) and any(len(row) <= len(names) or not any(row[len(names) :]) for row in rows)


def _name_and_unit(heading: str) -> tuple[str, str]:
    """`Fp1 (mV)` is Fp1, in millivolts."""
    heading = tidy(heading).lstrip("#% ")
    match = _UNIT.fullmatch(heading)
    if match and (standard_unit(match[2] or match[4] or "") or _TIME.fullmatch(match[1] or "")):
        return match[1] or match[3], match[2] or match[4] or ""
    return heading, ""
