"""DEAP as it is distributed: the Python or MATLAB folder, or the original BDF files with their ratings."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from moodwave.formats import reader_of
from moodwave.studies.paths import entries, nearby
from moodwave.studies.ratings import TARGETS, label_of_ratings
from moodwave.studies.study import Segment, Study, Trial, spelling_key
from moodwave_edge.errors import MoodwaveError
from moodwave_edge.formats.text.cells import parse_number
from moodwave_edge.formats.text.file import TextFile, split

_ORIGINAL_FOLDER = "data_original"
_FOLDERS = ("data_preprocessed_python", "data_preprocessed_matlab", _ORIGINAL_FOLDER)
_RATINGS = "participant_ratings.csv"
_RATINGS_COLUMNS = ("participant_id", "trial", "valence", "arousal")
_VIDEO_START_CODE = "4"
_VIDEO_S = 60


class _Rating(NamedTuple):
    valence: float
    arousal: float


class _Video(NamedTuple):
    """When one video was shown, in seconds of the recording, and how the participant rated it."""

    start_s: float
    end_s: float
    rating: _Rating


def find(path: Path, target: str | None) -> Study | None:
    """The DEAP study in a folder or in one participant's file, or None if it is not DEAP's."""
    folders = nearby(path, _FOLDERS) if path.is_dir() else [path.parent]
    for folder in folders:
        listed = entries(folder) if path.is_dir() else [path]
        for suffix in ("dat", "mat", "bdf"):
            files = [file for file in listed if re.fullmatch(rf"s\d\d\.{suffix}", file.name.lower())]
            if files and _is_deap(files[0], target):
                return Study(str(path), tuple(_trials(files, target or TARGETS[0])), "deap")
    return None


def _is_deap(file: Path, target: str | None) -> bool:
    reader = reader_of(file)
    if reader == "mat":
        from moodwave.formats.mat_file import MatFile

        return len(MatFile(file).shapes.get("data", ())) == 3
    if reader == "edf":
        # Anyone's recording may be named s01.bdf, so there must be another sign.
        return bool(target or file.parent.name.lower() == _ORIGINAL_FOLDER or _find_ratings_file(file))
    return reader == "deap"


def _trials(files: list[Path], target: str) -> Iterator[Trial]:
    for file in files:
        videos = _original_videos(file) if reader_of(file) == "edf" else _preprocessed_videos(file)
        for number, video in enumerate(videos, 1):
            origin = f"{file}, trial {number}"
            label = label_of_ratings(target, video.rating.valence, video.rating.arousal, origin)
            segment = Segment(file, video.start_s, video.end_s, origin)
            yield Trial(label, subject=file.stem.lower(), session="1", segments=(segment,))


def _preprocessed_videos(file: Path) -> list[_Video]:
    from moodwave.formats import damage, deap, mat_file, trials

    if reader_of(file) == "mat":
        mat = mat_file.MatFile(file)
        shape = mat.shapes.get("data", ())
        ratings = mat.numbers("labels") if "labels" in mat.shapes else None
    else:
        arrays = deap.read_pickle(file)
        shape = arrays["data"].shape
        ratings = arrays["labels"]
    deap.check_shape(file, shape)
    trial_count, _, length = shape
    if ratings is None or ratings.shape != (trial_count, 4):
        raise damage.damaged(file, "DEAP", "it does not have four ratings for each trial")

    starts = trials.trial_starts([length] * trial_count, deap.RATE_HZ)
    videos = []
    for start, (valence, arousal, _dominance, _liking) in zip(starts, ratings.tolist(), strict=True):
        start_s = (start + deap.BASELINE_SAMPLES) / deap.RATE_HZ
        end_s = (start + length) / deap.RATE_HZ
        videos.append(_Video(start_s, end_s, _Rating(valence, arousal)))
    return videos


def _original_videos(file: Path) -> list[_Video]:
    """The videos in the order in which they were shown, which is not the order of the preprocessed files."""
    from moodwave.formats.edf import read_triggers

    ratings = _read_ratings(file)
    markers = read_triggers(file)
    starts_s = [marker.t for marker in markers if marker.code == _VIDEO_START_CODE]
    if not starts_s or sorted(ratings) != list(range(1, len(starts_s) + 1)):
        raise MoodwaveError(
            f"{file} has {len(starts_s)} video triggers, but {_RATINGS} rates {len(ratings)} trials of that "
            "participant, so they cannot be matched. Download both again, or move this file out of the folder."
        )
    videos = []
    for number, start_s in enumerate(starts_s, 1):
        full_end_s = start_s + _VIDEO_S
        # A video that the next trigger cuts short by more than a second ends there.
        early_ends_s = [marker.t for marker in markers if start_s < marker.t < full_end_s - 1]
        videos.append(_Video(start_s, min(early_ends_s, default=full_end_s), ratings[number]))
    return videos


def _find_ratings_file(file: Path) -> Path | None:
    """The ratings beside a recording or up to two folders above it, loose or in their own folder."""
    for parent in file.absolute().parents[:3]:
        for folder in nearby(parent, ("metadata_csv", "metadata"))[:3]:
            if (folder / _RATINGS).is_file():
                return folder / _RATINGS
    return None


def _read_ratings(file: Path) -> dict[int, _Rating]:
    """The ratings by this recording's participant, under each trial's number in the order of showing."""
    ratings_file = _find_ratings_file(file)
    if ratings_file is None:
        raise MoodwaveError(f"{file} needs DEAP's {_RATINGS} for its labels. Copy it there from metadata_csv.")
    text = TextFile(ratings_file)
    header = text.find_header(lambda names, _: set(_RATINGS_COLUMNS) <= set(map(spelling_key, names)))
    if header is None:
        raise MoodwaveError(
            f"{ratings_file} has no columns Participant_id, Trial, Valence and Arousal. Download it again."
        )
    keys = [spelling_key(name) for name in header.names]
    own_participant = int(file.stem.lower().removeprefix("s"))
    ratings = {}
    for number, line in text.lines_below(header):
        row = dict(zip(keys, split(line, header.delimiter), strict=False))
        try:
            participant, trial, valence, arousal = (parse_number(row[column]) for column in _RATINGS_COLUMNS)
            if participant == own_participant:
                ratings[int(trial)] = _Rating(valence, arousal)
        except (KeyError, ValueError, OverflowError):
            raise MoodwaveError(f"{ratings_file}, line {number}, lacks a number. Download the file again.") from None
    return ratings
