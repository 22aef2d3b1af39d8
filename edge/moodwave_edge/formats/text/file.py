"""A text file however it was saved: its encoding, its lines, its delimiter, and where its header is."""

import codecs
import csv
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from pathlib import Path

import numpy as np

from moodwave_edge.errors import MoodwaveError

LONGEST_LINE = 2**17
LINES_TO_SEARCH = 600
_BATCH_CHARACTERS = 2**18
_HEAD_LINES, _HEAD_BATCHES = 2500, 8
_LINES_IN_A_CELL = 20
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
EDF_START = re.compile(rb"\xffBIOSEMI|0       [^\n\r]{120}|[^\n\r,;\t]{168}[\d.: \0]{16}\d{3,6}[ \0]{2}[^\n\r]{64}")
_BINARY_STARTS = re.compile(EDF_START.pattern + rb"|XDF:|MATLAB \d|\(dp\d")  # formats whose headers look like text
_SPREADSHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]{3,6}[!?])")
_DASHES = re.compile(r"[-=,;|\t \"]{2,}")
_OPEN_QUOTE = re.compile(r'(?:^|[,;\t|]) *"(?:[^"]|"")*$')

Line = tuple[int, str]
"""A line's number, from 1, and its text."""


@dataclass(frozen=True)
class LineBatch:
    """Some lines, each with its line feed."""

    first_number: int
    text: str
    count: int
    is_unended: bool
    """Its last line is the file's, and had no line end."""

    @property
    def texts(self) -> list[str]:
        return self.text.split("\n")[:-1]

    def lines(self) -> list[Line]:
        """Those that hold anything but delimiters."""
        numbered = enumerate(self.texts, self.first_number)
        return [line for line in numbered if line[1].strip(' \t,;"\0\x1a\xa0') or line[1] == '""']


@dataclass(frozen=True)
class Header:
    line_number: int
    delimiter: str
    names: list[str]


def _as_windows_text(error: UnicodeError) -> tuple[str, int]:
    """Bytes that are not UTF-8 most often come from a Western Windows machine."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("moodwave-windows", _as_windows_text)


def encoding_of(path: Path) -> str | None:
    """None for a file that is not text, and `legacy` for one whose start is in no Unicode encoding."""
    if path.exists() and not path.is_file() and not path.is_dir():
        raise MoodwaveError(f"{path} is a device or a pipe. Save the data to a file first.")
    with path.open("rb") as file:
        content = file.read(2**20)
    head = content[:1024]
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if head.startswith(mark):
            return encoding
    for encoding, high_bytes, low_bytes in (("utf-16-le", head[1::2], head[::2]), ("utf-16-be", head[::2], head[1::2])):
        if high_bytes.count(0) > 0.6 * len(high_bytes) > 0 and low_bytes.count(0) < 0.02 * len(low_bytes):
            return encoding
    if _BINARY_STARTS.match(head) or len(re.findall(rb"[\x00-\x08]", head.rstrip(b"\0"))) > 2:
        return None
    try:
        codecs.getincrementaldecoder("utf-8")().decode(content)
    except UnicodeDecodeError:
        return "legacy"
    return "utf-8"


def is_text(path: Path) -> bool:
    return encoding_of(path) is not None


class TextFile:
    def __init__(self, path: Path, legacy_encoding: str | None = None) -> None:
        found = encoding_of(path)
        if found is None:
            raise MoodwaveError(f"{path} is not a text file. If it is a spreadsheet, save it as CSV.")
        self.path = path
        self.is_guessed = found == "legacy" and not legacy_encoding
        """Whether letters outside ASCII are only taken to be Western European."""
        self._encoding = (legacy_encoding or "utf-8") if found == "legacy" else found

    def batches(self, after: int = 0) -> Iterator[LineBatch]:
        """The lines after line number `after`, some thousands at a time."""
        with self.path.open(encoding=self._encoding, errors="moodwave-windows") as file:
            number = 1
            while text := file.read(_BATCH_CHARACTERS):
                text += file.readline(LONGEST_LINE + 1)
                has_quotes = '"' in text
                for _ in range(_LINES_IN_A_CELL if has_quotes else 0):
                    if text.count('"') % 2:
                        text += file.readline(LONGEST_LINE + 1)
                # A power cut leaves NULs where the last bytes should be.
                text = text.rstrip("\0\x1a")
                self._check_lengths(text, number)
                is_unended = not text.endswith("\n") and bool(text)
                text = (_with_cells_joined(text) if has_quotes else text) + "\n" * is_unended
                count = int(np.count_nonzero(np.frombuffer(text.encode(), np.uint8) == ord("\n")))  # str.count is slow
                skipped = max(0, after + 1 - number)
                if skipped < count:
                    yield LineBatch(number + skipped, text.split("\n", skipped)[-1], count - skipped, is_unended)
                number += count

    def _check_lengths(self, text: str, first_number: int) -> None:
        start = 0
        while len(text) - start > LONGEST_LINE:
            if (end := text.rfind("\n", start, start + LONGEST_LINE + 1)) < 0:
                number = first_number + text.count("\n", 0, start)
                raise MoodwaveError(
                    f"{self.path}, line {number}, is over {LONGEST_LINE:,} characters long. Put one sample on each row."
                )
            start = end + 1

    @cached_property
    def head(self) -> list[Line]:
        """The first lines that hold anything."""
        lines: list[Line] = []
        for count, batch in enumerate(self.batches(), 1):
            lines += [line for line in batch.lines()[:_HEAD_LINES] if not re.match(r'"?sep=', line[1])]
            if len(lines) >= _HEAD_LINES or count == _HEAD_BATCHES:
                break
        return lines[:_HEAD_LINES]

    def rows_below(self, header: Header, count: int = _HEAD_LINES) -> list[list[str]]:
        """The cells of the first rows."""
        below = [text for number, text in self.head if number > header.line_number and not is_comment(text)]
        return [split(text, header.delimiter) for text in below[:count]]

    def find_header(self, fits: Callable[[list[str], list[list[str]]], bool]) -> Header | None:
        """The first line that `fits`, given its cells and those of the next few. Titles above it are passed over."""
        known: dict[Line, list[str]] = {}

        def cells(index: int, delimiter: str) -> list[str]:
            if (index, delimiter) not in known:
                known[index, delimiter] = split(self.head[index][1], delimiter)
            return known[index, delimiter]

        for index, (number, line) in enumerate(self.head[:LINES_TO_SEARCH]):
            below = [i for i in range(index + 1, min(index + 12, len(self.head))) if not is_comment(self.head[i][1])]
            if below and _DASHES.fullmatch(self.head[below[0]][1]):
                number = self.head[below.pop(0)][0]  # a rule under the names, or a row of units that gives none
            for delimiter in delimiters_in(line) or [";", " "]:
                names, rows = cells(index, delimiter), [cells(i, delimiter) for i in below[:5]]
                # Any title has spaces in it, so they count as delimiters only over rows of just that many cells.
                if fits(names, rows) and (delimiter != " " or all(len(row) == len(names) for row in rows)):
                    return Header(number, delimiter, names)
        return None


def delimiters_in(line: str) -> list[str]:
    """A comma comes last, because beside another delimiter it is a decimal sign."""
    return [delimiter for delimiter in "\t;|," if delimiter in line]


def is_comment(line: str) -> bool:
    return line.startswith(("#", "%")) and not _SPREADSHEET_ERROR.match(line)


def split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        line = " ".join(line.split())
    cells = (
        next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)) if '"' in line else line.split(delimiter)
    )
    return [cell.strip() for cell in cells]


def _with_cells_joined(whole: str) -> str:
    """A line break inside quotes becomes a space. The lines that it frees are left blank, so the numbering holds."""
    texts = whole.split("\n")
    odd = [index for index, text in enumerate(texts) if text.count('"') % 2]
    for first, last in pairwise(odd):
        if last - first <= _LINES_IN_A_CELL and _OPEN_QUOTE.search(texts[first]):
            texts[first : last + 1] = [" ".join(texts[first : last + 1]), *[""] * (last - first)]
    return "\n".join(texts)
