"""Turns lines of text into numbers: by the engine where the lines are regular, and else a cell at a time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from moodwave_edge.engine import native
from moodwave_edge.errors import MoodwaveError, warn
from moodwave_edge.formats.text import cells
from moodwave_edge.formats.text.file import EMPTY_CELL, Line, LineBatch, TextFile, is_comment, split
from moodwave_edge.formats.text.layout import Layout
from moodwave_edge.strings import tidy

# How much of the start is looked at to learn how the file writes its numbers and times.
_CELLS_TO_JUDGE = 4000
_MIN_ROWS_TO_JUDGE = 5
_LINES_TO_COMPARE = 20  # with a last line that may be cut off
_FIELDS_OF_MW_CELL = 4  # row, column, start and end


class MarkerCell(NamedTuple):
    row: int
    column: int
    code: str


@dataclass(frozen=True, eq=False)
class Rows:
    """The parsed rows of one batch of lines."""

    line_numbers: Sequence[int]
    values: NDArray[np.float64]
    """Shape (rows, columns asked for), with NaN for an empty cell."""
    marker_cells: list[MarkerCell]


class RowParser:
    """Parses the layout's marker columns, and the numbers in `columns`, which are in rising order."""

    def __init__(self, text: TextFile, layout: Layout, columns: Sequence[int]) -> None:
        self._text = text
        self._layout = layout
        self._columns = list(columns)
        self._delimiter = layout.header.delimiter
        self._names = layout.header.names

        first_rows = text.first_rows(layout.header, max(_MIN_ROWS_TO_JUDGE, _CELLS_TO_JUDGE // len(self._names)))
        self._grouping = cells.thousands_separator(chain.from_iterable(first_rows))
        self.clock_period_s = _clock_period_s(first_rows, layout.time_column)

        self._kinds = self._column_kinds()  # kept here, since the engine's struct only points to it
        self._engine_parser = native.ffi.new("mw_delimited *")
        self._engine_parser.delimiter = self._delimiter.encode()
        self._engine_parser.decimal_point = self._grouping != "."
        self._engine_parser.decimal_comma = self._grouping != ","
        self._engine_parser.kinds = self._kinds
        self._engine_parser.columns = len(self._names)

    def _column_kinds(self) -> Any:
        """A C array of each column's `mw_column_kind`. Those left at 0 are skipped."""
        kinds = native.ffi.new("uint8_t[]", len(self._names))
        for column in self._layout.marker_columns:
            kinds[column] = native.lib.MW_WORD
        for column in self._columns:
            is_clock = column == self._layout.time_column and self.clock_period_s
            kinds[column] = native.lib.MW_CLOCK if is_clock else native.lib.MW_NUMBER
        return kinds

    def parse(self, *, report_cut: bool) -> Iterator[Rows]:
        """All the rows below the header. A last line that is cut off is left out, with a warning if `report_cut`."""
        for batch in self._text.batches(self._layout.header.line_number):
            if batch.is_unended and self._is_last_line_cut(batch.texts):
                if report_cut:
                    last_number = batch.first_number + batch.count - 1
                    warn(f"{self._text.path}: the last line, {last_number}, is cut off and was left out.")
                last_line_start = batch.text.rfind("\n", 0, -1) + 1
                batch = replace(batch, text=batch.text[:last_line_start], count=batch.count - 1)
            if rows := self._parse_batch(batch):
                yield rows

    def _parse_batch(self, batch: LineBatch) -> Rows | None:
        """Parse by the fastest way that works. None if the batch holds no rows."""
        if not self._layout.rewrite:
            line_numbers = range(batch.first_number, batch.first_number + batch.count)
            if rows := self._parse_quickly(line_numbers, batch.text):
                return rows
        lines = self._data_lines(batch)
        if not lines:
            return None
        numbers, texts = zip(*lines, strict=True)
        return self._parse_quickly(numbers, "\n".join([*texts, ""])) or self._parse_each_cell(numbers, texts)

    def _data_lines(self, batch: LineBatch) -> list[Line]:
        """The batch's lines without blanks and comments, and rewritten if the layout asks for it."""
        lines = [(number, text) for number, text in batch.lines() if not is_comment(text)]
        if len(self._names) > 1:
            lines = [(number, text) for number, text in lines if text != EMPTY_CELL]
        if rewrite := self._layout.rewrite:
            return [(number, row) for number, text in lines for row in rewrite(text)]
        return lines

    def _is_last_line_cut(self, texts: list[str]) -> bool:
        """Whether a last line that has no line end is short of what the lines above it hold."""
        last_row = split(texts[-1], self._delimiter)
        rows_above = [split(text, self._delimiter) for text in texts[-1 - _LINES_TO_COMPARE : -1] if text.strip()]
        last_column = len(last_row) - 1
        lacks_needed_column = last_column < max(self._columns, default=0)
        if lacks_needed_column or len(last_row) < min(map(len, rows_above), default=0):
            return True
        if last_column not in self._columns or self._layout.rewrite:
            return False
        if not cells.is_value(last_row[-1]):
            return True
        # A number that is cut is still a number. It shows only where all those above have the same, longer fraction.
        decimals_above = {_count_decimals(row[last_column]) for row in rows_above if len(row) > last_column}
        is_fixed_point = len(rows_above) == _LINES_TO_COMPARE and len(decimals_above) == 1
        return is_fixed_point and _count_decimals(last_row[-1]) < min(decimals_above)

    def _parse_quickly(self, line_numbers: Sequence[int], text: str) -> Rows | None:
        """Parse with the engine. None if there is anything unusual in the text."""
        if not self._columns or set(self._columns) & set(self._layout.marker_columns):
            return None
        content = text.encode()
        values = np.empty((len(line_numbers), len(self._columns)))
        words = np.empty((len(line_numbers) * len(self._layout.marker_columns), _FIELDS_OF_MW_CELL), np.uint32)
        values_pointer = native.pointer_to(values, "double")
        words_pointer = native.pointer_to(words, "mw_cell")
        parser = self._engine_parser
        parser.values = values_pointer
        parser.words = words_pointer
        if not native.lib.mw_delimited_parse(parser, content, len(content)):
            return None

        def cell_at(start: int, end: int) -> str:
            return split(content[start:end].decode(), self._delimiter)[0]

        first_clock = parser.first_clock
        if first_clock.end:
            # The engine reads only the time of day. What the date adds is the same for all the rows.
            stamps = values[:, self._columns.index(first_clock.column)]
            try:
                first_stamp = cells.parse_time(cell_at(first_clock.start, first_clock.end))
                stamps += round(first_stamp - stamps[0])
            except ValueError:
                return None

        marker_cells = []
        for row, column, start, end in words[: parser.word_count].tolist():
            if code := cells.marker_code(tidy(cell_at(start, end))):
                marker_cells.append(MarkerCell(row, column, code))
        return Rows(line_numbers, values, marker_cells)

    def _parse_each_cell(self, line_numbers: Sequence[int], texts: Sequence[str]) -> Rows:
        """Parse in Python, which takes more forms than the engine, and can say what is wrong with a line."""
        width = len(self._names)
        kept_numbers: list[int] = []
        values = []
        marker_cells = []
        for number, text in zip(line_numbers, texts, strict=True):
            row = split(text, self._delimiter)
            if [tidy(row[0]), *row[1:]] == self._names:
                continue  # a logger that appends writes its header again
            if any(row[width:]):
                raise MoodwaveError(
                    f"{self._text.path}, line {number}, has {len(row)} cells under {width} headings. "
                    "Correct that line; or if its numbers have decimal commas, save it with semicolons between cells."
                )
            row += [""] * (width - len(row))
            for column in self._layout.marker_columns:
                if row[column] and (code := cells.marker_code(tidy(row[column]))):
                    marker_cells.append(MarkerCell(len(kept_numbers), column, code))
            values.append([self._parse_cell(row[column], column, number) for column in self._columns])
            kept_numbers.append(number)
        shape = (len(kept_numbers), len(self._columns))
        return Rows(kept_numbers, np.array(values, np.float64).reshape(shape), marker_cells)

    def _parse_cell(self, cell: str, column: int, line_number: int) -> float:
        is_time = column == self._layout.time_column
        parse = cells.parse_time if is_time else cells.parse_sample
        try:
            value = parse(cell, self._grouping)
        except ValueError:
            value = np.inf  # refused below, like a cell that says `inf`
        if abs(value) == np.inf:
            expected = "a time" if is_time else "a number"
            purpose = "" if is_time else " to mark a gap"
            raise MoodwaveError(
                f"{self._text.path}, line {line_number}: {cell[:40]!r} in the column {self._names[column]} is not "
                f"{expected}. Correct it, remove the line, or leave the cell empty{purpose}."
            )
        return value


def _clock_period_s(rows: list[list[str]], time_column: int | None) -> float:
    if time_column is None:
        return 0
    stamps = [row[time_column] for row in rows if len(row) > time_column]
    return max(map(cells.clock_period_s, stamps), default=0)


def _count_decimals(cell: str) -> int:
    return len(cell.replace(",", ".").partition(".")[2])
