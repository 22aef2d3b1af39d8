"""File readers. A new format is one module, with `recognises` and `read`, and one line in READERS."""

import os
from collections.abc import Sequence
from pathlib import Path

from moodwave.readers import csv, edf
from moodwave_edge.channels import Selection
from moodwave_edge.errors import MoodwaveError, explain
from moodwave_edge.recording import MICROVOLTS_PER_UNIT, Recording

READERS = (
    (csv.recognises, csv.read),
    (edf.recognises, edf.read),
)


def read_recording(
    path: str | os.PathLike[str],
    *,
    channels: Sequence[str] | None = None,
    rate_hz: float | None = None,
    unit: str | None = None,
) -> Recording:
    """Read a file's EEG, or the named `channels`. The format is found from the content.

    `rate_hz` is for a file that states no rate. `unit` (`nV`, `uV`, `mV` or `V`) overrides the file's.
    """
    return read_selection(Path(path), Selection(required=channels or ()), rate_hz, unit)


def read_selection(path: Path, selection: Selection, rate_hz: float | None, unit: str | None) -> Recording:
    if unit is not None and unit not in MICROVOLTS_PER_UNIT:
        raise MoodwaveError(f"{unit!r} is not a unit. Choose from {', '.join(MICROVOLTS_PER_UNIT)}.")
    try:
        for recognises, read in READERS:
            if recognises(path):
                return read(path, selection, rate_hz, unit)
    except OSError as error:
        raise MoodwaveError(explain(error)) from error
    raise MoodwaveError(f"{path} is not a recording that moodwave reads. Save it as CSV, EDF or BDF.")
