"""A text file however it was saved: its lines, its delimiter, and where its header is."""

import csv
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from typing import TextIO

import numpy as np

from moodwave_edge.errors import MoodwaveError
from moodwave_edge.formats.text.encoding import AS_WINDOWS_TEXT, LEGACY, encoding_of

LINES_TO_SEARCH = 600
"""A header must be among this many lines at the start."""
_MAX_LINE_CHARACTERS = 2**17
_BATCH_CHARACTERS = 2**18
_MAX_HEAD_LINES = 2500
_MAX_HEAD_BATCHES = 8
_MAX_LINES_IN_A_CELL = 20
# A line is judged as a header by the first few rows below it, which comments may push further down.
_ROWS_BELOW_HEADER = 5
_LINES_BELOW_HEADER = 11

_BLANK_CHARACTERS = ' \t,;"\0\x1a\xa0'
EMPTY_CELL = '""'
"""The line that a file of one column has for a missing value."""
_EXCEL_DELIMITER_LINE = re.compile(r'"?sep=')
_SPREADSHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]{3,6}[!?])")
_DASHES = re.compile(r"[-=,;|\t \"]{2,}")
_OPEN_QUOTE = re.compile(r'(?:^|[,;\t|]) *"(?:[^"]|"")*$')

Line = tuple[int, str]
"""A line's number, from 1, and its text. It is a plain tuple, for speed."""


@dataclass(frozen=True)
class LineBatch:
    """A run of consecutive lines."""

    first_number: int
    text: str
    """All the lines, each with a line feed."""
    count: int
    is_unended: bool
    """Whether its last line is the file's last, and had no line end."""

    @property
    def texts(self) -> list[str]:
        return self.text.split("\n")[:-1]

    def lines(self) -> list[Line]:
        """The lines that hold anything but delimiters and spaces."""
        numbered = enumerate(self.texts, self.first_number)
        return [(number, text) for number, text in numbered if text.strip(_BLANK_CHARACTERS) or text == EMPTY_CELL]


@dataclass(frozen=True)
class Header:
    """The names of a file's columns. Its rows begin below `line_number`."""

    line_number: int
    delimiter: str
    names: list[str]


def is_text(path: Path) -> bool:
    return encoding_of(path) is not None


class TextFile:
    """The lines of a text file. `legacy_encoding` is used only if the file is not Unicode."""

    def __init__(self, path: Path, legacy_encoding: str | None = None) -> None:
        encoding = encoding_of(path)
        if encoding is None:
            raise MoodwaveError(f"{path} is not a text file. If it is a spreadsheet, save it as CSV.")
        self.path = path
        self.is_encoding_guessed = encoding == LEGACY and not legacy_encoding
        """Whether letters outside ASCII are only assumed to be Western European."""
        if encoding == LEGACY:
            encoding = legacy_encoding or "utf-8"
        self._encoding = encoding

    def batches(self, after: int = 0) -> Iterator[LineBatch]:
        """The lines after line number `after`, some thousands at a time."""
        with self.path.open(encoding=self._encoding, errors=AS_WINDOWS_TEXT) as file:
            number = 1
            while text := file.read(_BATCH_CHARACTERS):
                text += file.readline(_MAX_LINE_CHARACTERS + 1)
                has_quotes = '"' in text
                if has_quotes:
                    text = _read_to_closing_quote(file, text)
                text = text.rstrip("\0\x1a")  # a power cut leaves NULs where the last bytes should be
                self._check_line_lengths(text, number)

                is_unended = bool(text) and not text.endswith("\n")
                if has_quotes:
                    text = _with_cells_joined(text)
                if is_unended:
                    text += "\n"
                count = _count_lines(text)
                skipped = max(0, after + 1 - number)
                if skipped < count:
                    yield LineBatch(number + skipped, text.split("\n", skipped)[-1], count - skipped, is_unended)
                number += count

    def lines_below(self, header: Header) -> Iterator[Line]:
        """All the lines below a header that hold anything."""
        for batch in self.batches(header.line_number):
            yield from batch.lines()

    def _check_line_lengths(self, text: str, first_number: int) -> None:
        start = 0
        while len(text) - start > _MAX_LINE_CHARACTERS:
            last_line_end = text.rfind("\n", start, start + _MAX_LINE_CHARACTERS + 1)
            if last_line_end < 0:
                number = first_number + text.count("\n", 0, start)
                raise MoodwaveError(
                    f"{self.path}, line {number}, is over {_MAX_LINE_CHARACTERS:,} characters long. "
                    "Put one sample on each row."
                )
            start = last_line_end + 1

    @cached_property
    def head(self) -> list[Line]:
        """The first lines that hold anything. The file's layout is recognised from these."""
        lines: list[Line] = []
        for count, batch in enumerate(self.batches(), 1):
            first_lines = batch.lines()[:_MAX_HEAD_LINES]
            lines += [(number, text) for number, text in first_lines if not _EXCEL_DELIMITER_LINE.match(text)]
            if len(lines) >= _MAX_HEAD_LINES or count == _MAX_HEAD_BATCHES:
                break
        return lines[:_MAX_HEAD_LINES]

    def first_rows(self, header: Header, count: int = _MAX_HEAD_LINES) -> list[list[str]]:
        """The cells of the first rows below a header, without comments."""
        below = [text for number, text in self.head if number > header.line_number and not is_comment(text)]
        return [split(text, header.delimiter) for text in below[:count]]

    def find_header(self, is_header: Callable[[list[str], list[list[str]]], bool]) -> Header | None:
        """The first line that `is_header` accepts, given its cells and those of the next few rows."""
        split_lines: dict[tuple[str, str], list[str]] = {}

        def cells(text: str, delimiter: str) -> list[str]:
            if (text, delimiter) not in split_lines:
                split_lines[text, delimiter] = split(text, delimiter)
            return split_lines[text, delimiter]

        for index, (number, line) in enumerate(self.head[:LINES_TO_SEARCH]):
            following = self.head[index + 1 : index + 1 + _LINES_BELOW_HEADER]
            below = [(below_number, text) for below_number, text in following if not is_comment(text)]
            if below and _DASHES.fullmatch(below[0][1]):
                # A rule under the names, or a row of units that gives none, counts as part of the header.
                number, _ = below.pop(0)
            for delimiter in delimiters_in(line) or [";", " "]:
                names = cells(line, delimiter)
                rows = [cells(text, delimiter) for _, text in below[:_ROWS_BELOW_HEADER]]
                # Any title has spaces in it, so they count as delimiters only over rows of just that many cells.
                if is_header(names, rows) and (delimiter != " " or all(len(row) == len(names) for row in rows)):
                    return Header(number, delimiter, names)
        return None


def delimiters_in(line: str) -> list[str]:
    """The delimiters that a line may have, likeliest first. Beside any other, a comma is a decimal sign."""
    return [delimiter for delimiter in "\t;|," if delimiter in line]


def likeliest_delimiter(line: str, default: str) -> str:
    delimiters = delimiters_in(line)
    return delimiters[0] if delimiters else default


def is_comment(line: str) -> bool:
    return line.startswith(("#", "%")) and not _SPREADSHEET_ERROR.match(line)


def split(line: str, delimiter: str) -> list[str]:
    """A line's cells, without their quotes and outer spaces. A space as the delimiter stands for any run of them."""
    if delimiter == " ":
        line = " ".join(line.split())
    if '"' not in line:
        return [cell.strip() for cell in line.split(delimiter)]
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return [cell.strip() for cell in cells]


def _count_lines(text: str) -> int:
    characters = np.frombuffer(text.encode(), np.uint8)
    return int(np.count_nonzero(characters == ord("\n")))  # str.count is slow


def _read_to_closing_quote(file: TextIO, text: str) -> str:
    """The text with a few more lines, if it would otherwise end inside a quoted cell."""
    for _ in range(_MAX_LINES_IN_A_CELL):
        if text.count('"') % 2 == 0:
            break
        text += file.readline(_MAX_LINE_CHARACTERS + 1)
    return text


def _with_cells_joined(text: str) -> str:
    """The text with each line break inside quotes made a space. Blank lines follow, so that the numbering holds."""
    lines = text.split("\n")
    with_odd_quotes = [index for index, line in enumerate(lines) if line.count('"') % 2]
    for first, last in pairwise(with_odd_quotes):
        if last - first <= _MAX_LINES_IN_A_CELL and _OPEN_QUOTE.search(lines[first]):
            lines[first] = " ".join(lines[first : last + 1])
            lines[first + 1 : last + 1] = [""] * (last - first)
    return "\n".join(lines)
