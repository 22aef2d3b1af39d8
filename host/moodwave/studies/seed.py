"""SEED and SEED-IV as they are distributed."""

import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from moodwave.studies.paths import entries, nearby
from moodwave.studies.study import Segment, Study, Trial
from moodwave_edge.errors import MoodwaveError

_FOLDERS = ("preprocessed_eeg", "eeg_raw_data", "seed_eeg")
_FILE = re.compile(r"(\d+)_(\d{8})\.mat", re.IGNORECASE)
_SEED_NAMES = {1: "positive", 0: "neutral", -1: "negative"}
_SEED_IV_NAMES = ("neutral", "sad", "fear", "happy")
_SEED_IV_LABELS = {  # the files hold none
    "1": "123020010121112322330303",
    "2": "213002023323201121030131",
    "3": "122133311210233023002010",
}


def find(path: Path) -> Study | None:
    for folder in (inner for outer in nearby(path, _FOLDERS) for inner in nearby(outer, _FOLDERS[:1])):
        sessions = [folder] if folder.resolve().name in _SEED_IV_LABELS else map(folder.joinpath, _SEED_IV_LABELS)
        files = {file: session.resolve().name for session in sessions for file in _files(session)}
        if files and not (folder / "label.mat").exists():
            labels = {file: [_SEED_IV_NAMES[int(digit)] for digit in _SEED_IV_LABELS[files[file]]] for file in files}
            return Study(
                str(path), tuple(t for file in files for t in _trials(file, files[file], labels[file])), "seed-iv"
            )
        if _files(folder):
            return Study(str(path), tuple(_seed_trials(folder)), "seed")
    return None


def _files(folder: Path) -> list[Path]:
    """By subject, then by date."""
    return [file for file in entries(folder) if _FILE.fullmatch(file.name)]


def _subject(file: Path) -> str:
    return str(int(file.name.partition("_")[0]))


def _seed_trials(folder: Path) -> Iterator[Trial]:
    from moodwave.formats.mat_file import MatFile

    if not (folder / "label.mat").is_file():
        raise MoodwaveError(
            f"{folder} has files named as SEED's, but no label.mat. Copy it there; or for SEED-IV, keep each session "
            "in its folder 1, 2 or 3."
        )
    table = MatFile(folder / "label.mat")
    codes = table.numbers("label").ravel().tolist() if "label" in table.shapes else []
    if not codes or not set(codes) <= set(_SEED_NAMES):
        raise MoodwaveError(f"{table.path} has no `label` of 1, 0 and -1. Download it again.")
    sessions: Counter[str] = Counter()
    for file in _files(folder):
        sessions[_subject(file)] += 1
        yield from _trials(file, str(sessions[_subject(file)]), [_SEED_NAMES[code] for code in codes])


def _trials(file: Path, session: str, labels: list[str]) -> Iterator[Trial]:
    from moodwave.formats import mat_file, seed, trials

    mat = mat_file.MatFile(file)
    lengths = [mat.shapes[name][1] for name in seed.trial_variables(mat)]
    if len(lengths) != len(labels):
        raise MoodwaveError(
            f"{file} has {len(lengths)} trials of EEG, but there are {len(labels)} labels. "
            "Name SEED's Preprocessed_EEG or SEED-IV's eeg_raw_data, and not a folder of extracted features."
        )
    starts = trials.trial_starts(lengths, seed.RATE_HZ)
    for number, (start, length, label) in enumerate(zip(starts, lengths, labels, strict=True), 1):
        segment = Segment(file, start / seed.RATE_HZ, (start + length) / seed.RATE_HZ, f"{file}, trial {number}")
        yield Trial(label, _subject(file), session, (segment,))
