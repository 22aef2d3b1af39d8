"""Studies with no study.csv: a folder of recordings for each label, or recordings that their markers will label."""

import math
import re
from pathlib import Path

from moodwave.formats import reader_of
from moodwave.studies.paths import entries
from moodwave.studies.study import Segment, Spellings, Study, Trial
from moodwave_edge.errors import MoodwaveError, warn
from moodwave_edge.formats.text.cells import is_value
from moodwave_edge.formats.text.file import TextFile
from moodwave_edge.strings import listing

_RECORDING_SUFFIXES = (".csv", ".tsv", ".edf", ".bdf", ".acq", ".mat", ".xdf")
_OTHER_BINARY_SUFFIXES = ("", ".dat", ".rec")
_MAX_DEPTH = 3
# A text file with any other suffix is a recording if most of the last lines of its head start with a number.
_LINES_TO_JUDGE = 20
_MIN_LINES_OF_SAMPLES = 16
_SUBJECT = re.compile(r"(?<![a-z])(?:sub-([a-z\d]+)|(?:subject|subj|participant)[ _-]?(\d+))")
_SESSION = re.compile(r"(?<![a-z])(?:ses-([a-z\d]+)|session[ _-]?(\d+))")


def by_label(path: Path) -> Study | None:
    """A study with a trial for each recording, labelled by the sub-folder that it is in. None if there are none."""
    spell = Spellings()
    label_of = {}
    for folder in entries(path):
        if folder.is_dir():
            for file in _files_under(folder):
                label_of[file] = spell(folder.name)
    recordings = _recordings(list(label_of))
    return _study(path, {file: label_of[file] for file in recordings}, "folders")


def unlabelled(path: Path) -> Study | None:
    """A study of one recording, or of all those in a folder, with no labels yet. None if there are none."""
    recordings = _recordings(_files_under(path)) if path.is_dir() else [path]
    return _study(path, dict.fromkeys(recordings, ""), "recordings")


def _files_under(folder: Path, depth: int = _MAX_DEPTH) -> list[Path]:
    if not depth:
        return []
    files = []
    for entry in entries(folder):
        if entry.is_file():
            files.append(entry)
        else:
            files += _files_under(entry, depth - 1)
    return files


def _recordings(files: list[Path]) -> list[Path]:
    """The files that are recordings. One that is named as such counts even if damaged, so that it gets its message."""
    recordings = []
    other_names = []
    for file in files:
        if file.suffix.lower() in _RECORDING_SUFFIXES or _holds_samples(file):
            recordings.append(file)
        else:
            other_names.append(file.name)
    if recordings and other_names:
        warn(f"Left out, as not recordings: {listing(other_names, 5)}.")
    return recordings


def _holds_samples(file: Path) -> bool:
    reader = reader_of(file)
    if reader != "text":
        return reader is not None and file.suffix.lower() in _OTHER_BINARY_SUFFIXES
    try:
        lines = TextFile(file).head[-_LINES_TO_JUDGE:]
    except MoodwaveError:
        return False
    return sum(_starts_with_a_value(line) for _, line in lines) >= _MIN_LINES_OF_SAMPLES


def _starts_with_a_value(line: str) -> bool:
    first_cells = re.split(r"[,;\t ]+", line)[:2]
    return any(map(is_value, first_cells))


def _study(path: Path, label_of: dict[Path, str], format_name: str) -> Study | None:
    files = list(label_of)
    if not files:
        return None
    subjects = _names_in_paths(path, files, _SUBJECT)
    sessions = _names_in_paths(path, files, _SESSION)
    trials = []
    for file, subject, session in zip(files, subjects, sessions, strict=True):
        whole_file = Segment(file, 0, math.inf, str(file))
        trials.append(Trial(label_of[file], subject, session, (whole_file,)))
    return Study(str(path), tuple(trials), format_name)


def _names_in_paths(root: Path, files: list[Path], pattern: re.Pattern[str]) -> list[str]:
    """The subject or session that each file's path names, without leading zeros. All are empty if any path has none."""
    names = []
    for file in files:
        match = pattern.search(str(file.relative_to(root)).casefold())
        if not match:
            return [""] * len(files)
        name = match[1] or match[2]
        names.append(name.lstrip("0") or "0")
    return names
