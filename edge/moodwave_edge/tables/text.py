"""A text table however it was saved: its encoding, its delimiter, and where its header is."""

import codecs
import csv
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from moodwave_edge.errors import MoodwaveError

LONGEST_LINE = 2**17
_LINES_TO_SEARCH = 200
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_BINARY_STARTS = (b"0       ", b"\xffBIOSEMI")  # EDF and BDF, whose long headers are text

Line = tuple[int, str]
"""A line's number, from 1, and its text."""


def _as_windows_text(error: UnicodeError) -> tuple[str, int]:
    """Bytes that are not UTF-8 most often come from a Western Windows machine."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("moodwave-windows", _as_windows_text)


def _encoding_of(path: Path) -> str | None:
    """None for a file that is not text."""
    if path.exists() and not path.is_file() and not path.is_dir():
        raise MoodwaveError(f"{path} is a device or a pipe. Save the data to a file first.")
    with path.open("rb") as file:
        head = file.read(1024)
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if head.startswith(mark):
            return encoding
    for encoding, high_bytes, low_bytes in (("utf-16-le", head[1::2], head[::2]), ("utf-16-be", head[::2], head[1::2])):
        if high_bytes.count(0) > 0.8 * len(high_bytes) > 0 and 0 not in low_bytes:
            return encoding
    is_binary = head.startswith(_BINARY_STARTS) or re.search(rb"[\x00-\x08]", head.rstrip(b"\0"))
    return None if is_binary else "utf-8-sig"


def is_text(path: Path) -> bool:
    return _encoding_of(path) is not None


def read_lines(path: Path) -> Iterator[Line]:
    """The lines that hold anything but delimiters, each with its line end if it has one."""
    encoding = _encoding_of(path)
    if encoding is None:
        raise MoodwaveError(f"{path} is not a text file. If it is a spreadsheet, save it as CSV.")
    with path.open(encoding=encoding, errors="moodwave-windows") as file:
        for number, line in enumerate(iter(lambda: file.readline(LONGEST_LINE), ""), 1):
            if line.strip(' \t\n,;"\0\x1a\xa0'):
                if len(line) == LONGEST_LINE:
                    raise MoodwaveError(
                        f"{path}, line {number}, is over {LONGEST_LINE:,} characters long. Put one sample on each row."
                    )
                yield number, line


def split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        line = " ".join(line.split())
    return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]


@dataclass(frozen=True)
class Header:
    line_number: int
    delimiter: str
    names: list[str]


def find_header(path: Path, fits: Callable[[list[str], list[list[str]]], bool]) -> Header | None:
    """The first line that `fits`, given its cells and those of the next few lines. Titles above it are passed over."""
    lines = [line for line in islice(read_lines(path), _LINES_TO_SEARCH) if not re.match(r'"?sep=', line[1])]
    for index, (number, line) in enumerate(lines):
        # A comma comes last, because beside another delimiter it is a decimal sign.
        present = [delimiter for delimiter in "\t;|," if delimiter in line]
        for delimiter in present or [";", " "]:
            names = split(line, delimiter)
            rows = [split(below, delimiter) for _, below in lines[index + 1 : index + 6]]
            # Any title has spaces in it, so they count as delimiters only over rows of just that many cells.
            if fits(names, rows) and (delimiter != " " or all(len(row) == len(names) for row in rows)):
                return Header(number, delimiter, names)
    return None


def parse_number(cell: str) -> float:
    """Also takes a decimal comma and a typeset minus. Raises ValueError."""
    if "_" in cell:
        raise ValueError(cell)
    return float(cell.replace(",", ".").replace("\N{MINUS SIGN}", "-"))
