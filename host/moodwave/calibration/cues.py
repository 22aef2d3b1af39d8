"""The order of the blocks, and the user's own pictures, sounds and videos for each label."""

import itertools
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from moodwave.studies.paths import entries
from moodwave.studies.study import spelling_key
from moodwave_edge.errors import MoodwaveError

MEDIA = dict.fromkeys((".jpg", ".jpeg", ".png", ".gif", ".webp", ".avif", ".bmp"), "img")
MEDIA |= dict.fromkeys((".mp3", ".wav", ".ogg", ".m4a", ".flac", ".opus"), "audio")
MEDIA |= dict.fromkeys((".mp4", ".webm", ".mov"), "video")


def balanced_order(labels: Sequence[str], rounds: int, generator: np.random.Generator) -> list[str]:
    """Each round has every label once, and each second one is the one before backwards. A steady drift then cancels."""
    order: list[str] = []
    for number in range(rounds):
        order += (
            order[: -len(labels) - 1 : -1] if number % 2 else [labels[i] for i in generator.permutation(len(labels))]
        )
    return order


def find_cues(folder: Path, labels: Sequence[str], *, only_pictures: bool) -> dict[str, list[Path]]:
    """With no labels, each sub-folder is one."""
    folders = {spelling_key(one.name): one for one in entries(folder) if one.is_dir()}
    kinds, cues = {"img"} if only_pictures else set(MEDIA.values()), {}
    for label in labels or [one.name for one in folders.values()]:
        own = entries(folders[spelling_key(label)]) if spelling_key(label) in folders else []
        cues[label] = [file for file in own if MEDIA.get(file.suffix.lower()) in kinds]
        if not cues[label]:
            wanted = "pictures" if only_pictures else "pictures, sounds or videos"
            raise MoodwaveError(f"{folder / label} has no {wanted}. Put some there, in a folder for each label.")
    return cues


def in_turn(files: Sequence[Path], generator: np.random.Generator) -> Iterator[Path | None]:
    """Each once, before any comes again. With no files, the cue is only text."""
    if not files:
        return itertools.repeat(None)
    return (files[index] for _ in itertools.count() for index in generator.permutation(len(files)))
