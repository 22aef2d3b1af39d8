"""From a table's lines to numbers: by the engine where the lines are regular, and else a cell at a time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from moodwave_edge.engine import native
from moodwave_edge.errors import MoodwaveError, warn
from moodwave_edge.formats.text import cells
from moodwave_edge.formats.text.file import LineBatch, TextFile, is_comment, split
from moodwave_edge.formats.text.layout import Layout
from moodwave_edge.strings import tidy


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
        """`columns` are in rising order."""
        self._text, self._layout, self._columns = text, layout, list(columns)
        self._delimiter, self._names = layout.header.delimiter, layout.header.names
        first_rows = text.rows_below(layout.header, max(5, 4000 // len(self._names)))
        self._grouping = cells.thousands_separator(chain.from_iterable(first_rows))
        stamps = [row[layout.time] for row in first_rows if layout.time is not None and len(row) > layout.time]
        self.clock_period_s = max(map(cells.clock_period_s, stamps), default=0)

        lib, self._kinds = native.lib, native.ffi.new("uint8_t[]", len(self._names))
        for column in layout.markers:
            self._kinds[column] = lib.MW_WORD
        for column in columns:
            self._kinds[column] = lib.MW_CLOCK if column == layout.time and self.clock_period_s else lib.MW_NUMBER
        signs = self._grouping != ".", self._grouping != ","
        self._table = native.ffi.new(
            "mw_delimited *", (self._delimiter.encode(), *signs, self._kinds, len(self._names))
        )

    def parse(self, *, report_cut: bool) -> Iterator[Rows]:
        for batch in self._text.batches(self._layout.header.line_number):
            numbers = range(batch.first_number, batch.first_number + batch.count)
            if batch.is_unended and self._is_cut(batch.texts):
                if report_cut:
                    warn(f"{self._text.path}: the last line, {numbers[-1]}, is cut off and was left out.")
                batch = replace(batch, text=batch.text[: batch.text.rfind("\n", 0, -1) + 1], count=batch.count - 1)
            if not self._layout.rewrite and (rows := self._parse_quickly(numbers[: batch.count], batch.text)):
                yield rows
            elif lines := self._data_lines(batch):
                kept, texts = zip(*lines, strict=True)
                yield self._parse_quickly(kept, "\n".join([*texts, ""])) or self._parse_each_cell(kept, texts)

    def _data_lines(self, batch: LineBatch) -> list[tuple[int, str]]:
        lines = [
            line for line in batch.lines() if not is_comment(line[1]) and (line[1] != '""' or self._names[1:] == [])
        ]
        if rewrite := self._layout.rewrite:
            return [(number, row) for number, text in lines for row in rewrite(text)]
        return lines

    def _is_cut(self, texts: list[str]) -> bool:
        """Whether a last line that has no line end is short of what the lines above it hold."""
        last = split(texts[-1], self._delimiter)
        above = [split(text, self._delimiter) for text in texts[-21:-1] if text.strip()]
        needed = max(self._columns, default=0)
        if len(last) <= needed or len(last) < min(map(len, above), default=0):
            return True
        if len(last) - 1 not in self._columns or self._layout.rewrite:
            return False
        decimals = {_decimals(row[len(last) - 1]) for row in above if len(row) >= len(last)}
        return not cells.is_value(last[-1]) or (
            len(above) == 20 and len(decimals) == 1 and _decimals(last[-1]) < min(decimals)
        )

    def _parse_quickly(self, numbers: Sequence[int], text: str) -> Rows | None:
        if not self._columns or set(self._columns) & set(self._layout.markers):
            return None
        content, values = text.encode(), np.empty((len(numbers), len(self._columns)))
        words = np.empty((len(numbers) * len(self._layout.markers), 4), np.uint32)
        buffers = native.pointer_to(values, "double"), native.pointer_to(words, "mw_cell")
        table = self._table
        table.values, table.words = buffers
        if not native.lib.mw_delimited_parse(table, content, len(content)):
            return None

        def cell(start: int, end: int) -> str:
            return split(content[start:end].decode(), self._delimiter)[0]

        if table.first_clock.end:
            stamps = values[:, self._columns.index(table.first_clock.column)]
            try:
                stamps += round(cells.parse_time(cell(table.first_clock.start, table.first_clock.end)) - stamps[0])
            except ValueError:
                return None
        marked = ((row, column, tidy(cell(*span))) for row, column, *span in words[: table.word_count].tolist())
        return Rows(
            numbers, values, [(row, col, code) for row, col, word in marked if (code := cells.marker_code(word))]
        )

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
