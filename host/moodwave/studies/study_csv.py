"""A study from a study.csv, in which each row gives a segment of a recording and its label. See docs/studies.md."""

import math
from collections import defaultdict
from pathlib import Path

from moodwave.studies.paths import locate
from moodwave.studies.ratings import label_of_ratings
from moodwave.studies.study import Segment, Study, Trial
from moodwave.studies.study_csv_rows import Row, find_header, read_rows
from moodwave_edge.errors import MoodwaveError, warn
from moodwave_edge.formats.text.cells import is_missing, is_value, parse_time, thousands_separator
from moodwave_edge.formats.text.file import TextFile, is_text
from moodwave_edge.strings import tidy

_YES = ("yes", "true", "1")
_MAX_OVERLAP_S = 1e-6  # rounding


def is_study_csv(path: Path) -> bool:
    """Whether a file has a study's header, whatever its name."""
    return is_text(path) and find_header(TextFile(path)) is not None


def find(path: Path, encoding: str | None, target: str | None, *, labelled: bool) -> Study | None:
    """The study that this file or this folder's study.csv lists, or None if there is none. No recording is opened.

    If `labelled`, every row needs a label. `target` names a rating that gives the labels instead.
    """
    study_csv = _find_study_csv(path)
    if study_csv is None:
        return None
    rows = read_rows(study_csv, encoding, labelled=labelled)
    if target:
        rows = _labelled_by_ratings(rows, target, study_csv)
    if not rows:
        raise MoodwaveError(f"{study_csv} lists no recordings. Add a row for each trial, such as `s01_calm.csv,calm`.")

    grouping = thousands_separator(row.cells[column] for row in rows for column in ("start", "end"))
    rows_by_trial: dict[object, list[tuple[Row, Segment]]] = defaultdict(list)
    for row in rows:
        _refuse_empty_cells(row, labelled=labelled)
        segment = _segment(study_csv.parent, row, grouping)
        rows_by_trial[_trial_key(row)].append((row, segment))
    _refuse_unnamed_subjects(rows)

    trials = tuple(_trial(members) for members in rows_by_trial.values())
    is_event_related = all(row.cells["event"].lower() in _YES for row in rows)
    study = Study(str(path), trials, is_event_related=is_event_related)
    _refuse_overlaps(study)
    return study


def _find_study_csv(path: Path) -> Path | None:
    if not path.is_dir():
        return path if is_study_csv(path) else None
    matches = [entry for entry in path.iterdir() if entry.name.casefold() == "study.csv"]
    return max(matches, default=None)  # of several spellings, the one in lower case


def _labelled_by_ratings(rows: list[Row], target: str, study_csv: Path) -> list[Row]:
    """The rows that have a rating, each with the label that it gives."""
    rated = [row for row in rows if row.cells["valence"] or row.cells["arousal"]]
    if not rated:
        raise MoodwaveError(f"{study_csv} has labels of its own, and no `valence` or `arousal`. Leave out --target.")
    if len(rated) < len(rows):
        warn(f"{len(rows) - len(rated)} rows have no rating, and are left out.")
    labelled = []
    for row in rated:
        valence = _rating(row.cells["valence"])
        arousal = _rating(row.cells["arousal"])
        label = label_of_ratings(target, valence, arousal, row.origin)
        labelled.append(row._replace(cells=row.cells | {"label": label}))
    return labelled


def _rating(cell: str) -> float:
    return parse_time(cell) if is_value(cell) else math.nan


def _trial_key(row: Row) -> object:
    """A key that is equal for the rows of one trial. A row that names no trial is one by itself."""
    if not row.cells["trial"]:
        return row.origin
    return row.cells["subject"], row.cells["session"], row.cells["trial"]


def _trial(members: list[tuple[Row, Segment]]) -> Trial:
    rows, segments = zip(*members, strict=True)
    first = rows[0].cells
    for row in rows:
        if row.cells["label"] != first["label"]:
            raise MoodwaveError(
                f"{row.origin}: trial {row.cells['trial']} is both {first['label']!r} and {row.cells['label']!r}. "
                "Give each trial of a session its own value."
            )
    return Trial(first["label"], first["subject"], first["session"], segments)


def _segment(folder: Path, row: Row, grouping: str) -> Segment:
    start_s = _seconds(row, "start", grouping, default=0)
    end_s = _seconds(row, "end", grouping, default=math.inf)
    if end_s <= start_s:
        raise MoodwaveError(f"{row.origin}: the end is not after the start. Both are seconds from the first sample.")
    path = locate(folder, row.cells["file"])
    if path is None:
        missing = folder / tidy(row.cells["file"])
        raise MoodwaveError(f"{row.origin}: {missing} does not exist. Paths start from the folder of study.csv.")
    return Segment(path, start_s, end_s, row.origin)


def _seconds(row: Row, column: str, grouping: str, default: float) -> float:
    cell = row.cells[column]
    if is_missing(cell):
        return default
    try:
        seconds = parse_time(cell.removesuffix("s").strip(), grouping)
    except ValueError:
        seconds = math.nan
    if math.isnan(seconds) or seconds < 0:
        raise MoodwaveError(f"{row.origin}: the {column} {cell!r} is not a number of seconds. Write it as 12.5.")
    return seconds


def _refuse_empty_cells(row: Row, *, labelled: bool) -> None:
    if not row.cells["file"]:
        raise MoodwaveError(f"{row.origin}, has no file. Fill it in, or remove the row.")
    if labelled and not row.cells["label"]:
        raise MoodwaveError(
            f"{row.origin}, has no label. Fill it in, or remove the row; or label by markers with --events."
        )


def _refuse_unnamed_subjects(rows: list[Row]) -> None:
    """Among named subjects, an unnamed one could be any of them, and would leak into their training."""
    unnamed = [row for row in rows if not row.cells["subject"]]
    if 0 < len(unnamed) < len(rows):
        raise MoodwaveError(
            f"{unnamed[0].origin}: some rows name a subject and some do not. Fill in the subject of each."
        )


def _refuse_overlaps(study: Study) -> None:
    """Samples shared by two trials would be in the training data when one of them is held out."""
    segments_by_file = defaultdict(list)
    for trial_index, trial in enumerate(study.trials):
        for segment in trial.segments:
            segments_by_file[segment.path.resolve()].append((segment, trial_index))
    for segments in segments_by_file.values():
        segments.sort(key=lambda entry: entry[0].start_s)
        latest, latest_trial_index = segments[0]  # of the segments so far, the one that ends last
        for segment, trial_index in segments[1:]:
            if trial_index != latest_trial_index and segment.start_s < latest.end_s - _MAX_OVERLAP_S:
                other_line = latest.origin.rpartition(", ")[2]
                raise MoodwaveError(
                    f"{segment.origin}, overlaps {other_line} in {segment.path.name}, so "
                    "neither can be held out. Give them a start and end that do not overlap, or the same `trial`."
                )
            if segment.end_s > latest.end_s:
                latest = segment
                latest_trial_index = trial_index
