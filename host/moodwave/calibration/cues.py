"""The order of the blocks, and the user's own pictures, sounds and videos for each label."""

import itertools
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from moodwave.studies.paths import entries
from moodwave.studies.study import spelling_key
from moodwave_edge.errors import MoodwaveError

MEDIA_ELEMENTS = {
    **dict.fromkeys((".jpg", ".jpeg", ".png", ".gif", ".webp", ".avif", ".bmp"), "img"),
    **dict.fromkeys((".mp3", ".wav", ".ogg", ".m4a", ".flac", ".opus"), "audio"),
    **dict.fromkeys((".mp4", ".webm", ".mov"), "video"),
}
"""The HTML element that presents a file, by the file's suffix."""


def balanced_order(labels: Sequence[str], rounds: int, generator: np.random.Generator) -> list[str]:
    """A random order in which each round has every label once.

    Every second round is the one before it reversed (ABBA), so that a steady drift favours no label.
    """
    order: list[str] = []
    this_round: list[str] = []
    for number in range(rounds):
        if number % 2 == 0:
            this_round = [labels[index] for index in generator.permutation(len(labels))]
        else:
            this_round.reverse()
        order += this_round
    return order


def find_cues(folder: Path, labels: Sequence[str], *, only_pictures: bool) -> dict[str, list[Path]]:
    """The media files in each label's sub-folder. If no labels are given, every sub-folder is a label."""
    sub_folders = {spelling_key(path.name): path for path in entries(folder) if path.is_dir()}
    labels = labels or [path.name for path in sub_folders.values()]
    elements = {"img"} if only_pictures else set(MEDIA_ELEMENTS.values())
    cues = {}
    for label in labels:
        sub_folder = sub_folders.get(spelling_key(label))
        files = entries(sub_folder) if sub_folder else []
        cues[label] = [file for file in files if MEDIA_ELEMENTS.get(file.suffix.lower()) in elements]
        if not cues[label]:
            wanted = "pictures" if only_pictures else "pictures, sounds or videos"
            raise MoodwaveError(f"{folder / label} has no {wanted}. Put some there, in a folder for each label.")
    return cues


def shuffled_cycle(files: Sequence[Path], generator: np.random.Generator) -> Iterator[Path | None]:
    """Yield the files without end, each once before any comes again. With no files, yield None: a cue of text only."""
    if not files:
        yield from itertools.repeat(None)
    while True:
        for index in generator.permutation(len(files)):
            yield files[index]
