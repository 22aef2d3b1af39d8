"""A study: labelled trials, each made of stretches of recordings, as study.csv lists them."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from moodwave_edge.channels import tidy
from moodwave_edge.errors import MoodwaveError, explain
from moodwave_edge.tables.text import Header, find_header, is_text, parse_number, read_lines, split

_COLUMNS = ("file", "label", "subject", "session", "trial", "start", "end")


@dataclass(frozen=True)
class Stretch:
    """One row of study.csv."""

    path: Path
    start_s: float
    end_s: float
    """Infinite for the end of the file."""
    origin: str
    """The row, as a message names it."""


@dataclass(frozen=True)
class Trial:
    label: str
    subject: str
    session: str
    stretches: tuple[Stretch, ...]


@dataclass(frozen=True)
class Study:
    name: str
    trials: tuple[Trial, ...]

    @property
    def labels(self) -> tuple[str, ...]:
        return tuple(sorted({trial.label for trial in self.trials}))

    @property
    def subjects(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(trial.subject for trial in self.trials))

    @property
    def files(self) -> tuple[Path, ...]:
        return tuple(dict.fromkeys(stretch.path for trial in self.trials for stretch in trial.stretches))


def is_study(path: Path) -> bool:
    return path.is_dir() or (is_text(path) and _study_header(path) is not None)


def read_study(path: Path) -> Study:
    """`path` is study.csv or its folder. No recording is opened."""
    try:
        table = _find_table(path)
        rows = list(_rows(table))
    except OSError as error:
        raise MoodwaveError(explain(error)) from error
    if not rows:
        raise MoodwaveError(f"{table} lists no recordings. Add a row for each trial, such as `s01_calm.csv,calm`.")

    grouped: dict[object, list[tuple[str, dict[str, str]]]] = defaultdict(list)
    for origin, row in rows:
        grouped[(row["subject"], row["session"], row["trial"]) if row["trial"] else origin].append((origin, row))
    study = Study(str(path), tuple(_trial(table.parent, members) for members in grouped.values()))
    _refuse_overlaps(study)
    return study


def _find_table(path: Path) -> Path:
    if not path.is_dir():
        return path
    for entry in sorted(path.iterdir(), reverse=True):
        if entry.name.casefold() == "study.csv":
            return entry
    raise MoodwaveError(f"{path} has no study.csv. Write one with the columns `file` and `label`, and a row a trial.")


def _study_header(table: Path) -> Header | None:
    return find_header(table, lambda names, _: {"file", "label"} <= {tidy(name).casefold() for name in names})


def _rows(table: Path) -> Iterator[tuple[str, dict[str, str]]]:
    """Each row's origin and cells. Names that differ only in case or spacing get their first spelling."""
    header = _study_header(table)
    if header is None:
        raise MoodwaveError(f"{table} is not a study: it has no header with the columns `file` and `label`. Add one.")
    names = [tidy(name).casefold() for name in header.names]
    if twice := [name for name in _COLUMNS if names.count(name) > 1]:
        raise MoodwaveError(f"{table} has two columns named `{twice[0]}`. Remove one.")
    spellings: dict[tuple[str, str], str] = {}
    for number, line in read_lines(table):
        if number <= header.line_number or line.startswith("#"):
            continue
        origin, cells = f"{table}, line {number}", split(line, header.delimiter)
        if any(cells[len(names) :]):
            raise MoodwaveError(
                f"{origin}, has more cells than headings. Put quotes around a value with a comma in it."
            )
        row = dict.fromkeys(_COLUMNS, "") | dict(zip(names, cells, strict=False))
        for column in ("label", "subject", "session", "trial"):
            row[column] = spellings.setdefault((column, tidy(row[column]).casefold()), tidy(row[column]))
        yield origin, row
        # An unnamed subject could be any of the others, and would leak into their training.
        if ("subject", "") in spellings and any(column == "subject" and name for column, name in spellings):
            raise MoodwaveError(f"{origin}: some rows name a subject and some do not. Fill in the subject of each.")


def _trial(folder: Path, members: list[tuple[str, dict[str, str]]]) -> Trial:
    first = members[0][1]
    for origin, row in members:
        for column in ("file", "label"):
            if not row[column]:
                raise MoodwaveError(f"{origin}, has no {column}. Fill it in, or remove the row.")
        if row["label"] != first["label"]:
            raise MoodwaveError(
                f"{origin}: trial {row['trial']} is both {first['label']!r} and {row['label']!r}. "
                "Give each trial of a session its own value."
            )
    stretches = tuple(_stretch(folder, origin, row) for origin, row in members)
    return Trial(first["label"], first["subject"], first["session"], stretches)


def _stretch(folder: Path, origin: str, row: dict[str, str]) -> Stretch:
    def seconds(column: str, default: float) -> float:
        try:
            value = parse_number(row[column]) if row[column] else default
        except ValueError:
            value = math.nan
        if not value >= 0:
            raise MoodwaveError(f"{origin}: the {column} {row[column]!r} is not a number of seconds. Write it as 12.5.")
        return value

    start_s, end_s = seconds("start", 0), seconds("end", math.inf)
    if end_s <= start_s:
        raise MoodwaveError(f"{origin}: the end is not after the start. Both are seconds from the file's first sample.")
    for spelling in (row["file"], tidy(row["file"]).replace("\\", "/")):
        if "\0" not in spelling and (folder / spelling).is_file():
            return Stretch(folder / spelling, start_s, end_s, origin)
    raise MoodwaveError(f"{origin}: {folder / row['file']} does not exist. Paths start from the folder of study.csv.")


def _refuse_overlaps(study: Study) -> None:
    """Samples shared by two trials would be in the training data when one of them is held out."""
    by_file = defaultdict(list)
    for index, trial in enumerate(study.trials):
        for stretch in trial.stretches:
            by_file[stretch.path.resolve()].append((index, stretch))
    for stretches in by_file.values():
        stretches.sort(key=lambda entry: entry[1].start_s)
        reach = stretches[0]
        for index, stretch in stretches[1:]:
            if stretch.start_s < reach[1].end_s - 1e-6 and index != reach[0]:
                raise MoodwaveError(
                    f"{stretch.origin}, overlaps {reach[1].origin.rpartition(', ')[2]} in {stretch.path.name}, so "
                    "neither can be held out. Give them a start and end that do not overlap, or the same `trial`."
                )
            reach = max(reach, (index, stretch), key=lambda entry: entry[1].end_s)
