"""File writers, chosen by the name's ending."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from moodwave.formats import csv, edf_writer
from moodwave_edge.atomic import check_writable, write_atomically
from moodwave_edge.errors import MoodwaveError, warn
from moodwave_edge.signals.recording import Recording

WRITERS: dict[str, Callable[[Recording], Iterable[bytes]]] = {
    ".csv": csv.encode,
    ".edf": partial(edf_writer.encode, is_bdf=False),
    ".bdf": partial(edf_writer.encode, is_bdf=True),
}


def check_destination(path: Path) -> None:
    """Refuse a path that cannot be written, before any work is done."""
    if path.suffix.lower() not in WRITERS:
        raise MoodwaveError(f"Cannot tell what to write to {path}. End its name with {', '.join(WRITERS)}.")
    check_writable(path)


def write_recording(recording: Recording, path: Path) -> None:
    check_destination(path)
    no_contact = recording.no_contact
    if no_contact is not None and no_contact.any() and not recording.band_log:
        warn(f"The headset had no contact for {no_contact.mean():.1%} of the samples. Those become gaps.")
        recording = replace(recording, samples_uv=np.where(no_contact, np.nan, recording.samples_uv))
    encode = WRITERS[path.suffix.lower()]
    write_atomically(path, encode(recording))
