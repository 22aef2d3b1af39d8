"""Studies with no table: a folder of recordings for each label, or recordings that their markers will label."""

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
_DEEPEST = 3
_SUBJECT = re.compile(r"(?<![a-z])(?:sub-([a-z\d]+)|(?:subject|subj|participant)[ _-]?(\d+))")
_SESSION = re.compile(r"(?<![a-z])(?:ses-([a-z\d]+)|session[ _-]?(\d+))")


def by_label(path: Path) -> Study | None:
    spell = Spellings()
    files = {file: spell(folder.name) for folder in entries(path) if folder.is_dir() for file in _files_under(folder)}
    return _study(path, {file: files[file] for file in _recordings(list(files))}, "folders")


def unlabelled(path: Path) -> Study | None:
    return _study(path, dict.fromkeys(_recordings(_files_under(path)) if path.is_dir() else [path], ""), "recordings")


def _files_under(folder: Path, depth: int = _DEEPEST) -> list[Path]:
    inside = entries(folder) if depth else []
    return [file for entry in inside for file in ([entry] if entry.is_file() else _files_under(entry, depth - 1))]


def _recordings(files: list[Path]) -> list[Path]:
    """A file that is named as a recording counts even if it is damaged, so that the damage gets its message."""
    kept = [file for file in files if file.suffix.lower() in _RECORDING_SUFFIXES or _holds_samples(file)]
    if kept and (others := [file.name for file in files if file not in set(kept)]):
        warn(f"Left out, as not recordings: {listing(others, 5)}.")
    return kept


def _holds_samples(file: Path) -> bool:
    reader = reader_of(file)
    if reader != "text":
        return reader is not None and file.suffix.lower() in ("", ".dat", ".rec")
    try:
        lines = [line for _, line in TextFile(file).head[-20:]]
    except MoodwaveError:
        return False
    return sum(any(map(is_value, re.split(r"[,;\t ]+", line)[:2])) for line in lines) > 15


def _study(path: Path, labels: dict[Path, str], format_name: str) -> Study | None:
    subjects, sessions = (_named_in_paths(path, list(labels), pattern) for pattern in (_SUBJECT, _SESSION))
    trials = tuple(
        Trial(label, subject, session, (Segment(file, 0, math.inf, str(file)),))
        for (file, label), subject, session in zip(labels.items(), subjects, sessions, strict=True)
    )
    return Study(str(path), trials, format_name) if trials else None


def _named_in_paths(root: Path, files: list[Path], pattern: re.Pattern[str]) -> list[str]:
    """Only if every path has one."""
    found = [pattern.search(str(file.relative_to(root)).casefold()) for file in files]
    names = [(match[1] or match[2]).lstrip("0") or "0" for match in found if match]
    return names if len(names) == len(files) else [""] * len(files)
