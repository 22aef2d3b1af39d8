"""From a table's lines to numbers: by NumPy's parser where the lines are regular, and else a cell at a time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, repeat
from typing import Any

import numpy as np
from numpy.typing import NDArray

from moodwave_edge.channels import tidy
from moodwave_edge.errors import MoodwaveError, warn
from moodwave_edge.tables import cells
from moodwave_edge.tables.layout import Layout
from moodwave_edge.tables.text import Block, TextFile, is_comment, split

_NO_MARKER = frozenset(("", "0", "0.0", " 0", " 0.0", "0.000000"))
_DECIMAL_COMMAS = str.maketrans(",.", ".x")  # a point may group thousands, which the slow parser must see


@dataclass(frozen=True, eq=False)
class Rows:
    numbers: Sequence[int]
    """Of their lines."""
    values: NDArray[np.float64]
    """Shape (rows, columns asked for), with NaN for an empty cell."""
    codes: list[tuple[int, int, str]]
    """Each marker's row, column and code."""


class RowParser:
    def __init__(self, text: TextFile, layout: Layout, columns: Sequence[int]) -> None:
        self._text, self._layout, self._columns = text, layout, list(columns)
        self._delimiter, self._names = layout.header.delimiter, layout.header.names
        first_rows = text.rows_below(layout.header, max(5, 4000 // len(self._names)))
        self._grouping = cells.grouping_sign(chain.from_iterable(first_rows))
        stamps = [row[layout.time] for row in first_rows if layout.time is not None and len(row) > layout.time]
        self.clock_period_s = max(map(cells.clock_period_s, stamps), default=0)

    def parse(self, *, report_cut: bool) -> Iterator[Rows]:
        for block in self._text.blocks(self._layout.header.line_number):
            if block.is_unended and self._is_cut(block):
                block.texts.pop()
                if report_cut:
                    number = block.first_number + len(block.texts)
                    warn(f"{self._text.path}: the last line, {number}, is cut off and was left out.")
            numbers = range(block.first_number, block.first_number + len(block.texts))
            if not self._layout.rewrite and (rows := self._parse_quickly(numbers, block.texts)):
                yield rows
            elif lines := self._data_lines(block):
                kept, texts = zip(*lines, strict=True)
                yield self._parse_quickly(kept, texts) or self._parse_each_cell(kept, texts)

    def _data_lines(self, block: Block) -> list[tuple[int, str]]:
        lines = [
            line for line in block.lines() if not is_comment(line[1]) and (line[1] != '""' or self._names[1:] == [])
        ]
        if rewrite := self._layout.rewrite:
            return [(number, row) for number, text in lines for row in rewrite(text)]
        return lines

    def _is_cut(self, block: Block) -> bool:
        """Whether a last line that has no line end is short of what the lines above it hold."""
        last = split(block.texts[-1], self._delimiter)
        above = [split(text, self._delimiter) for text in block.texts[-21:-1] if text.strip()]
        needed = max(self._columns, default=0)
        if len(last) <= needed or len(last) < min(map(len, above), default=0):
            return True
        if len(last) - 1 not in self._columns or self._layout.rewrite:
            return False
        decimals = {_decimals(row[len(last) - 1]) for row in above if len(row) >= len(last)}
        return not cells.is_value(last[-1]) or (
            len(above) == 20 and _decimals(last[-1]) < min(decimals) == max(decimals)
        )

    def _parse_quickly(self, numbers: Sequence[int], texts: Sequence[str]) -> Rows | None:
        time, markers = self._layout.time, list(self._layout.markers)
        timed = [time] if self.clock_period_s and time in self._columns else []
        numeric = [column for column in self._columns if column not in timed]
        if not texts or not numeric or not texts[0].strip():
            return None
        figures = texts
        if self._delimiter != "," and self._grouping != "," and any("," in text for text in texts):
            figures = "\n".join(texts).translate(_DECIMAL_COMMAS).split("\n")
        elif self._grouping == ".":
            return None
        try:
            if numeric == list(range(len(self._names))):
                values = self._load(figures, None, np.float64)
            elif self._fit_the_header(texts):
                values = self._load(figures, numeric, np.float64)
            else:
                return None
            if values.shape != (len(texts), len(numeric)) or np.isinf(values).any():
                return None
            words = self._load(texts, timed + markers, object).T.tolist() if timed or markers else []
            if timed:
                stamps = [cells.parse_time(cell.strip()) for cell in words.pop(0)]
                values = np.insert(values, self._columns.index(timed[0]), stamps, axis=1)
        except ValueError:
            return None
        marked = (
            (row, column, cell)
            for column, column_cells in zip(markers, words, strict=True)
            for row, cell in enumerate(column_cells)
            if cell not in _NO_MARKER
        )
        codes = [(row, column, code) for row, column, cell in marked if (code := cells.marker_code(tidy(cell)))]
        return Rows(numbers, values, sorted(codes))

    def _load(self, texts: Sequence[str], columns: Sequence[int | None] | None, kind: type) -> NDArray[Any]:
        delimiter = self._delimiter.strip(" ") or None
        return np.loadtxt(texts, kind, None, delimiter, usecols=columns, ndmin=2, quotechar='"')  # type: ignore

    def _fit_the_header(self, texts: Sequence[str]) -> bool:
        """NumPy counts a row's cells only when it reads them all. Nor does it know a comment."""
        if any(map(is_comment, (text for text in texts if text[:1] in "#%"))):
            return False
        if self._delimiter == " ":
            return max(len(text.split()) for text in texts) <= len(self._names)
        trimmed = map(str.rstrip, texts, repeat(f"{self._delimiter} "))
        return max(map(str.count, trimmed, repeat(self._delimiter))) < len(self._names)

    def _parse_each_cell(self, numbers: Sequence[int], texts: Sequence[str]) -> Rows:
        kept: list[int] = []
        values, codes = [], []
        for number, text in zip(numbers, texts, strict=True):
            row = split(text, self._delimiter)
            if [tidy(row[0]), *row[1:]] == self._names:
                continue  # a logger that appends writes its header again
            if any(row[len(self._names) :]):
                raise MoodwaveError(
                    f"{self._text.path}, line {number}, has {len(row)} cells under {len(self._names)} headings. "
                    "Correct that line; or if its numbers have decimal commas, save it with semicolons between cells."
                )
            row += [""] * (len(self._names) - len(row))
            marked = ((column, cells.marker_code(tidy(row[column]))) for column in self._layout.markers if row[column])
            codes += [(len(kept), column, code) for column, code in marked if code]
            values.append([self._value(row[column], column, number) for column in self._columns])
            kept.append(number)
        return Rows(kept, np.array(values, np.float64).reshape(len(kept), len(self._columns)), codes)

    def _value(self, cell: str, column: int, number: int) -> float:
        is_time = column == self._layout.time
        try:
            value = (cells.parse_time if is_time else cells.parse_sample)(cell, self._grouping)
        except ValueError:
            value = np.inf
        if abs(value) == np.inf:
            raise MoodwaveError(
                f"{self._text.path}, line {number}: {cell[:40]!r} in the column {self._names[column]} is not "
                f"{'a time' if is_time else 'a number'}. Correct it, remove the line, or leave the cell empty"
                f"{'' if is_time else ' to mark a gap'}."
            )
        return value


def _decimals(cell: str) -> int:
    return len(cell.replace(",", ".").partition(".")[2])
