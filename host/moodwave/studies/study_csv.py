"""study.csv"""

import math
import re
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

from moodwave.studies.code_pages import likely_encodings
from moodwave.studies.paths import locate
from moodwave.studies.ratings import label_of_ratings
from moodwave.studies.study import Segment, Spellings, Study, Trial, spelling_key
from moodwave_edge.errors import MoodwaveError, warn
from moodwave_edge.formats.text.cells import is_missing, is_value, parse_time, thousands_separator, unescape_formula
from moodwave_edge.formats.text.file import Header, TextFile, encoding_of, is_text, split
from moodwave_edge.strings import tidy

_NAMES = ("label", "subject", "session", "trial")
_COLUMNS = ("file", *_NAMES, "start", "end", "event", "valence", "arousal")
_OTHER_HEADINGS = {"filename": "file", "start(s)": "start", "start_s": "start", "end(s)": "end", "end_s": "end"}
_STAND_INS = {"subject": r"(subject|subj|participant|person)[_-]?(id)?", "session": r"session[_-]?id"}
_MAX_ROWS = 100_000


class _Row(NamedTuple):
    origin: str
    cells: dict[str, str]
    is_short: bool


def is_study_csv(path: Path) -> bool:
    return is_text(path) and _header(TextFile(path)) is not None


def find(path: Path, encoding: str | None, target: str | None, *, labelled: bool) -> Study | None:
    """No recording is opened."""
    if path.is_dir():
        table = next((entry for entry in sorted(path.iterdir())[::-1] if entry.name.casefold() == "study.csv"), None)
    else:
        table = path if is_study_csv(path) else None
    if table is None:
        return None
    rows = _rows_in_some_code_page(table, encoding, labelled)
    rows = _rated(rows, target, table) if target else rows
    if not rows:
        raise MoodwaveError(f"{table} lists no recordings. Add a row for each trial, such as `s01_calm.csv,calm`.")

    grouping = thousands_separator(row.cells[column] for row in rows for column in ("start", "end"))
    grouped: dict[object, list[tuple[_Row, Segment]]] = defaultdict(list)
    for row in rows:
        for column in ("file", "label") if labelled else ("file",):
            if not row.cells[column]:
                remedy = "Fill it in, or remove the row" + ("; or label by markers with --events" * (column == "label"))
                raise MoodwaveError(f"{row.origin}, has no {column}. {remedy}.")
        key = tuple(row.cells[name] for name in _NAMES[1:]) if row.cells["trial"] else row.origin
        grouped[key].append((row, _segment(table.parent, row, grouping)))
    # An unnamed subject could be any of the others, and would leak into their training.
    if 0 < len(unnamed := [row for row in rows if not row.cells["subject"]]) < len(rows):
        raise MoodwaveError(
            f"{unnamed[0].origin}: some rows name a subject and some do not. Fill in the subject of each."
        )
    are_events = all(row.cells["event"].lower() in ("yes", "true", "1") for row in rows)
    study = Study(str(path), tuple(map(_trial, grouped.values())), is_event_related=are_events)
    _refuse_overlaps(study)
    return study


def _rated(rows: list[_Row], target: str, table: Path) -> list[_Row]:
    """Labelled by their ratings."""
    rated = [row for row in rows if row.cells["valence"] or row.cells["arousal"]]
    if not rated:
        raise MoodwaveError(f"{table} has labels of its own, and no `valence` or `arousal`. Leave out --target.")
    if len(rated) < len(rows):
        warn(f"{len(rows) - len(rated)} rows have no rating, and are left out.")

    def labelled(row: _Row) -> _Row:
        valence, arousal = (
            parse_time(c) if is_value(c := row.cells[name]) else math.nan for name in ("valence", "arousal")
        )
        return row._replace(cells=row.cells | {"label": label_of_ratings(target, valence, arousal, row.origin)})

    return list(map(labelled, rated))


def _heading(name: str) -> str:
    key = spelling_key(name).lstrip("#").replace("[s]", "(s)")
    return _OTHER_HEADINGS.get(key, key)


def _headings(names: list[str]) -> list[str]:
    """To ignore a column such as `participant` would put each person on both sides of the split."""
    headings = list(map(_heading, names))
    for column, pattern in _STAND_INS.items():
        if column not in headings and (found := [at for at, one in enumerate(headings) if re.fullmatch(pattern, one)]):
            headings[found[0]] = column
    return headings


def _header(text: TextFile) -> Header | None:
    def fits(names: list[str], _: object) -> bool:
        headings = set(_headings(names))
        return "file" in headings and bool(headings & {"label", "subject", "session", "valence", "arousal"})

    return text.find_header(fits)


def _rows_in_some_code_page(table: Path, encoding: str | None, labelled: bool) -> list[_Row]:
    """A file does not say which code page it is in. The one that finds the most recordings is taken."""
    if encoding or encoding_of(table) != "legacy":
        return _rows(TextFile(table, encoding), labelled)
    readings = {name: _rows(TextFile(table, name), labelled) for name in likely_encodings(table)}
    best = max(readings, key=lambda name: sum(bool(locate(table.parent, row.cells["file"])) for row in readings[name]))
    if guessed := [row for row in readings[best] if not row.cells["label"].isascii()]:
        origin, label = guessed[0].origin, guessed[0].cells["label"]
        warn(f"{origin}, is not Unicode, and is read as {best}: {label!r}. If that is wrong, pass --encoding.")
    return readings[best]


def _rows(text: TextFile, labelled: bool) -> list[_Row]:
    header = _header(text)
    headings = [] if header is None else _headings(header.names)
    if header is None or (labelled and "label" not in headings):
        raise MoodwaveError(
            f"{text.path} is not a study: it has no header with the columns `file` and `label`. Add one."
        )
    if twice := [name for name in _COLUMNS[:7] if headings.count(name) > 1]:
        raise MoodwaveError(f"{text.path} has two columns named `{twice[0]}`. Remove one.")

    rows: list[_Row] = []
    spellings, is_unended = {name: Spellings() for name in _NAMES}, False
    for batch in text.batches(header.line_number):
        is_unended = batch.is_unended
        for number, line in batch.lines():
            origin, cells = f"{text.path}, line {number}", split(line, header.delimiter)
            row = dict.fromkeys(_COLUMNS, "") | dict(zip(headings, cells, strict=False))
            is_note = line.lstrip().startswith("#") and not locate(text.path.parent, row["file"])
            is_units = not rows and {row["start"].strip("()[]"), row["end"].strip("()[]")} & {"s", "sec", "seconds"}
            if is_note or is_units or not any(cells) or _headings(cells) == headings:
                continue
            if any(cells[len(headings) :]):
                raise MoodwaveError(f"{origin}, has more cells than headings. Put quotes around a value with a comma.")
            rows.append(
                _Row(
                    origin,
                    row | {name: spellings[name](unescape_formula(row[name])) for name in _NAMES},
                    len(cells) < len(headings),
                )
            )
            if len(rows) > _MAX_ROWS:
                raise MoodwaveError(f"{text.path} has over {_MAX_ROWS:,} rows. Split the study.")
    if is_unended and _ends_cut(rows):
        warn(f"{rows.pop().origin}, is cut off and was left out.")
    return rows


def _ends_cut(rows: list[_Row]) -> bool:
    """Whether a last row with no line end lacks cells that all others have, or ends in the start of another's label."""
    if len(rows) < 3:
        return False
    *others, last = rows
    if last.is_short and not any(row.is_short for row in others):
        return any(all(row.cells[name] for row in others) and not last.cells[name] for name in _COLUMNS)
    labels, label = {row.cells["label"] for row in others}, last.cells["label"]
    return len(labels) > 1 and label not in labels and any(other.startswith(label) for other in labels)


def _trial(members: list[tuple[_Row, Segment]]) -> Trial:
    first = members[0][0].cells
    for (origin, cells, _), _ in members:
        if cells["label"] != first["label"]:
            raise MoodwaveError(
                f"{origin}: trial {cells['trial']} is both {first['label']!r} and {cells['label']!r}. "
                "Give each trial of a session its own value."
            )
    return Trial(first["label"], first["subject"], first["session"], tuple(segment for _, segment in members))


def _segment(folder: Path, row: _Row, grouping: str) -> Segment:
    def seconds(column: str, default: float) -> float:
        cell = row.cells[column]
        try:
            value = default if is_missing(cell) else parse_time(cell.removesuffix("s").strip(), grouping)
        except ValueError:
            value = math.nan
        if not value >= 0:
            raise MoodwaveError(f"{row.origin}: the {column} {cell!r} is not a number of seconds. Write it as 12.5.")
        return value

    start_s, end_s = seconds("start", 0), seconds("end", math.inf)
    if end_s <= start_s:
        raise MoodwaveError(f"{row.origin}: the end is not after the start. Both are seconds from the first sample.")
    path = locate(folder, row.cells["file"])
    if path is None:
        missing = folder / tidy(row.cells["file"])
        raise MoodwaveError(f"{row.origin}: {missing} does not exist. Paths start from the folder of study.csv.")
    return Segment(path, start_s, end_s, row.origin)


def _refuse_overlaps(study: Study) -> None:
    """Samples shared by two trials would be in the training data when one of them is held out."""
    by_file = defaultdict(list)
    for index, trial in enumerate(study.trials):
        for segment in trial.segments:
            by_file[segment.path.resolve()].append((index, segment))
    for segments in by_file.values():
        segments.sort(key=lambda entry: entry[1].start_s)
        reach = segments[0]
        for index, segment in segments[1:]:
            if segment.start_s < reach[1].end_s - 1e-6 and index != reach[0]:
                raise MoodwaveError(
                    f"{segment.origin}, overlaps {reach[1].origin.rpartition(', ')[2]} in {segment.path.name}, so "
                    "neither can be held out. Give them a start and end that do not overlap, or the same `trial`."
                )
            reach = max(reach, (index, segment), key=lambda entry: entry[1].end_s)
