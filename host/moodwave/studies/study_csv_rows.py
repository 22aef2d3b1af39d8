"""Reads the rows of a study.csv as text, however it was saved and whatever its columns are called."""

import re
from pathlib import Path
from typing import NamedTuple

from moodwave.studies.code_pages import likely_encodings
from moodwave.studies.paths import locate
from moodwave.studies.study import Spellings, spelling_key
from moodwave_edge.errors import MoodwaveError, warn
from moodwave_edge.formats.text.cells import unescape_formula
from moodwave_edge.formats.text.encoding import LEGACY, encoding_of
from moodwave_edge.formats.text.file import Header, TextFile, split

_NAME_COLUMNS = ("label", "subject", "session", "trial")
_UNIQUE_COLUMNS = ("file", *_NAME_COLUMNS, "start", "end")
_COLUMNS = (*_UNIQUE_COLUMNS, "event", "valence", "arousal")
_IDENTIFYING_COLUMNS = {"label", "subject", "session", "valence", "arousal"}
"""A header is a study's if it has `file` and one of these."""
_OTHER_HEADINGS = {"filename": "file", "start(s)": "start", "start_s": "start", "end(s)": "end", "end_s": "end"}
_FALLBACK_HEADINGS = {"subject": r"(subject|subj|participant|person)[_-]?(id)?", "session": r"session[_-]?id"}
"""These are used if the column itself is missing. To ignore `participant` would test on people who were trained on."""
_UNITS_OF_TIME = ("s", "sec", "seconds")
_MAX_ROWS = 100_000


class Row(NamedTuple):
    origin: str
    """The file and the line, for messages."""
    cells: dict[str, str]
    """The cells by their columns' standard names. Every known column is there, empty if the file lacks it."""
    is_short: bool
    """Whether the line has fewer cells than the header."""


def find_header(text: TextFile) -> Header | None:
    def is_header(names: list[str], _rows: object) -> bool:
        headings = set(_standard_headings(names))
        return "file" in headings and bool(headings & _IDENTIFYING_COLUMNS)

    return text.find_header(is_header)


def read_rows(study_csv: Path, encoding: str | None, *, labelled: bool) -> list[Row]:
    """The rows that list recordings. If `labelled`, there must be a column `label`."""
    if encoding or encoding_of(study_csv) != LEGACY:
        return _rows(TextFile(study_csv, encoding), labelled)

    # A file does not say which code page it is in. The one that finds the most recordings is taken.
    rows_by_encoding = {name: _rows(TextFile(study_csv, name), labelled) for name in likely_encodings(study_csv)}

    def count_files_found(name: str) -> int:
        return sum(locate(study_csv.parent, row.cells["file"]) is not None for row in rows_by_encoding[name])

    best = max(rows_by_encoding, key=count_files_found)
    rows = rows_by_encoding[best]
    for row in rows:
        label = row.cells["label"]
        if not label.isascii():
            warn(f"{row.origin}, is not Unicode, and is read as {best}: {label!r}. If that is wrong, pass --encoding.")
            break
    return rows


def _standard_heading(name: str) -> str:
    key = spelling_key(name).lstrip("#").replace("[s]", "(s)")
    return _OTHER_HEADINGS.get(key, key)


def _standard_headings(names: list[str]) -> list[str]:
    headings = [_standard_heading(name) for name in names]
    for column, pattern in _FALLBACK_HEADINGS.items():
        if column in headings:
            continue
        for index, heading in enumerate(headings):
            if re.fullmatch(pattern, heading):
                headings[index] = column
                break
    return headings


def _rows(text: TextFile, labelled: bool) -> list[Row]:
    header = find_header(text)
    headings = [] if header is None else _standard_headings(header.names)
    if header is None or (labelled and "label" not in headings):
        raise MoodwaveError(
            f"{text.path} is not a study: it has no header with the columns `file` and `label`. Add one."
        )
    for column in _UNIQUE_COLUMNS:
        if headings.count(column) > 1:
            raise MoodwaveError(f"{text.path} has two columns named `{column}`. Remove one.")

    rows: list[Row] = []
    spellings = {column: Spellings() for column in _NAME_COLUMNS}
    is_unended = False
    for batch in text.batches(header.line_number):
        is_unended = batch.is_unended
        for number, line in batch.lines():
            values = split(line, header.delimiter)
            cells = dict.fromkeys(_COLUMNS, "")
            cells.update(zip(headings, values, strict=False))
            # A file's name may start with # too.
            is_comment = line.lstrip().startswith("#") and not locate(text.path.parent, cells["file"])
            is_units_row = not rows and _holds_units(cells)
            is_header_again = _standard_headings(values) == headings
            if is_comment or is_units_row or is_header_again or not any(values):
                continue

            origin = f"{text.path}, line {number}"
            if any(values[len(headings) :]):
                raise MoodwaveError(f"{origin}, has more cells than headings. Put quotes around a value with a comma.")
            for column, spell in spellings.items():
                cells[column] = spell(unescape_formula(cells[column]))
            rows.append(Row(origin, cells, is_short=len(values) < len(headings)))
            if len(rows) > _MAX_ROWS:
                raise MoodwaveError(f"{text.path} has over {_MAX_ROWS:,} rows. Split the study.")
    if is_unended and _is_last_row_cut(rows):
        cut_row = rows.pop()
        warn(f"{cut_row.origin}, is cut off and was left out.")
    return rows


def _holds_units(cells: dict[str, str]) -> bool:
    return any(cells[column].strip("()[]") in _UNITS_OF_TIME for column in ("start", "end"))


def _is_last_row_cut(rows: list[Row]) -> bool:
    """Whether a last row with no line end lacks a cell that all others have, or has only the start of a label."""
    if len(rows) < 3:
        return False
    *others, last = rows
    if last.is_short and not any(row.is_short for row in others):
        always_filled = [column for column in _COLUMNS if all(row.cells[column] for row in others)]
        return not all(last.cells[column] for column in always_filled)
    label = last.cells["label"]
    other_labels = {row.cells["label"] for row in others}
    if len(other_labels) < 2 or label in other_labels:
        return False
    return any(other.startswith(label) for other in other_labels)
