"""DEAP as it is distributed: the Python or MATLAB folder, or the original BDF files with their ratings."""

import re
from collections.abc import Iterator
from pathlib import Path

from moodwave.formats import reader_of
from moodwave.studies.paths import entries, nearby
from moodwave.studies.ratings import TARGETS, label_of_ratings
from moodwave.studies.study import Segment, Study, Trial, spelling_key
from moodwave_edge.errors import MoodwaveError
from moodwave_edge.formats.text.cells import parse_number
from moodwave_edge.formats.text.file import TextFile, split

_FOLDERS = ("data_preprocessed_python", "data_preprocessed_matlab", "data_original")
_RATINGS = "participant_ratings.csv"
_VIDEO_CODE, _VIDEO_S = "4", 60

_Rated = tuple[float, float, float, float]
"""A video's start and end in seconds, and its valence and arousal."""


def find(path: Path, target: str | None) -> Study | None:
    for folder in nearby(path, _FOLDERS) if path.is_dir() else [path.parent]:
        for suffix in ("dat", "mat", "bdf"):
            listed = entries(folder) if path.is_dir() else [path]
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
        return bool(target or file.parent.name.lower() == _FOLDERS[-1] or _ratings_table(file))
    return reader == "deap"


def _trials(files: list[Path], target: str) -> Iterator[Trial]:
    for file in files:
        videos = _original(file) if reader_of(file) == "edf" else _preprocessed(file)
        for number, (start_s, end_s, valence, arousal) in enumerate(videos, 1):
            origin = f"{file}, trial {number}"
            yield Trial(
                label_of_ratings(target, valence, arousal, origin),
                file.stem.lower(),
                "1",
                (Segment(file, start_s, end_s, origin),),
            )


def _preprocessed(file: Path) -> list[_Rated]:
    from moodwave.formats import builder, deap, mat_file, trials

    if reader_of(file) == "mat":
        mat = mat_file.MatFile(file)
        shape, ratings = mat.shapes.get("data", ()), mat.numbers("labels") if "labels" in mat.shapes else None
    else:
        arrays = deap.read_pickle(file)
        shape, ratings = arrays["data"].shape, arrays["labels"]
    deap.check_shape(file, shape)
    if ratings is None or ratings.shape != (shape[0], 4):
        raise builder.damaged(file, "DEAP", "it does not have four ratings for each trial")
    return [
        ((start + deap.BASELINE_SAMPLES) / deap.RATE_HZ, (start + shape[2]) / deap.RATE_HZ, valence, arousal)
        for start, (valence, arousal, _, _) in zip(
            trials.trial_starts([shape[2]] * shape[0], deap.RATE_HZ), ratings.tolist(), strict=True
        )
    ]


def _original(file: Path) -> list[_Rated]:
    """The videos lie in the order in which they were shown, which is not the order of the preprocessed files."""
    from moodwave.formats.edf import read_triggers

    ratings, markers = _ratings_of(file), read_triggers(file)
    starts = [marker.t for marker in markers if marker.code == _VIDEO_CODE]
    if sorted(ratings) != list(range(1, len(starts) + 1)) or not starts:
        raise MoodwaveError(
            f"{file} has {len(starts)} video triggers, but {_RATINGS} rates {len(ratings)} trials of that participant, "
            "so they cannot be matched. Download both again, or move this file out of the folder."
        )
    # A video that the next trigger cuts short by more than a moment ends there.
    ends = [
        min((m.t for m in markers if start < m.t < start + _VIDEO_S - 1), default=start + _VIDEO_S) for start in starts
    ]
    return [(start, end, *ratings[trial]) for trial, (start, end) in enumerate(zip(starts, ends, strict=True), 1)]


def _ratings_table(file: Path) -> Path | None:
    roots = file.absolute().parents[:3]
    folders = [folder for root in roots for folder in nearby(root, ("metadata_csv", "metadata"))[:3]]
    return next((folder / _RATINGS for folder in folders if (folder / _RATINGS).is_file()), None)


def _ratings_of(file: Path) -> dict[int, tuple[float, float]]:
    """Valence and arousal, by the trial's place in the showing."""
    table, columns = _ratings_table(file), ("participant_id", "trial", "valence", "arousal")
    if table is None:
        raise MoodwaveError(f"{file} needs DEAP's {_RATINGS} for its labels. Copy it there from metadata_csv.")
    text = TextFile(table)
    header = text.find_header(lambda names, _: set(columns) <= set(map(spelling_key, names)))
    if header is None:
        raise MoodwaveError(f"{table} has no columns Participant_id, Trial, Valence and Arousal. Download it again.")
    ratings, keys = {}, list(map(spelling_key, header.names))
    for number, line in (line for batch in text.batches(header.line_number) for line in batch.lines()):
        row = dict(zip(keys, split(line, header.delimiter), strict=False))
        try:
            participant, trial, valence, arousal = (parse_number(row[column]) for column in columns)
            if participant == int(file.stem[1:]):
                ratings[int(trial)] = valence, arousal
        except (KeyError, ValueError, OverflowError):
            raise MoodwaveError(f"{table}, line {number}, lacks a number. Download the file again.") from None
    return ratings
