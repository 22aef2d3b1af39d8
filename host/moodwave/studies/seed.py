"""SEED and SEED-IV as they are distributed."""

import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from moodwave.studies.paths import entries, nearby
from moodwave.studies.study import Segment, Study, Trial
from moodwave_edge.errors import MoodwaveError

_SEED_FOLDER = "preprocessed_eeg"
_FOLDERS = (_SEED_FOLDER, "eeg_raw_data", "seed_eeg")
_FILE = re.compile(r"(\d+)_(\d{8})\.mat", re.IGNORECASE)  # the subject and the date
_SEED_NAMES = {1: "positive", 0: "neutral", -1: "negative"}
_SEED_IV_NAMES = ("neutral", "sad", "fear", "happy")
_SEED_IV_LABELS = {  # for each session, a digit a trial; the files hold no labels
    "1": "123020010121112322330303",
    "2": "213002023323201121030131",
    "3": "122133311210233023002010",
}


def find(path: Path) -> Study | None:
    """The SEED or SEED-IV study in a folder or one of its usual sub-folders, or None if there is neither."""
    for outer in nearby(path, _FOLDERS):
        for folder in nearby(outer, (_SEED_FOLDER,)):
            session_of = _seed_iv_sessions(folder)
            if session_of and not (folder / "label.mat").exists():
                return Study(str(path), tuple(_seed_iv_trials(session_of)), "seed-iv")
            if _files(folder):
                return Study(str(path), tuple(_seed_trials(folder)), "seed")
    return None


def _files(folder: Path) -> list[Path]:
    """The folder's recordings, by subject and then by date."""
    return [file for file in entries(folder) if _FILE.fullmatch(file.name)]


def _subject(file: Path) -> str:
    return str(int(file.name.partition("_")[0]))


def _seed_iv_sessions(folder: Path) -> dict[Path, str]:
    """Each recording's session, which is the name of its folder: 1, 2 or 3. `folder` may be one of those."""
    is_one_session = folder.resolve().name in _SEED_IV_LABELS
    session_folders = [folder] if is_one_session else [folder / session for session in _SEED_IV_LABELS]
    session_of = {}
    for session_folder in session_folders:
        for file in _files(session_folder):
            session_of[file] = session_folder.resolve().name
    return session_of


def _seed_iv_trials(session_of: dict[Path, str]) -> Iterator[Trial]:
    for file, session in session_of.items():
        labels = [_SEED_IV_NAMES[int(digit)] for digit in _SEED_IV_LABELS[session]]
        yield from _trials(file, session, labels)


def _seed_trials(folder: Path) -> Iterator[Trial]:
    from moodwave.formats.mat_file import MatFile

    if not (folder / "label.mat").is_file():
        raise MoodwaveError(
            f"{folder} has files named as SEED's, but no label.mat. Copy it there; or for SEED-IV, keep each session "
            "in its folder 1, 2 or 3."
        )
    label_file = MatFile(folder / "label.mat")
    codes = label_file.numbers("label").ravel().tolist() if "label" in label_file.shapes else []
    if not codes or not set(codes) <= set(_SEED_NAMES):
        raise MoodwaveError(f"{label_file.path} has no `label` of 1, 0 and -1. Download it again.")
    labels = [_SEED_NAMES[code] for code in codes]
    session_counts: Counter[str] = Counter()
    for file in _files(folder):
        subject = _subject(file)
        session_counts[subject] += 1
        yield from _trials(file, str(session_counts[subject]), labels)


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
