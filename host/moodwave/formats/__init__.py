"""File readers. A new binary format is one module, with `read`, and one line in READERS.

Text formats are layouts in moodwave_edge.formats.text, so that they read the same on a bare device.
"""

import importlib
import os
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from moodwave_edge.errors import MoodwaveError, explain, warn
from moodwave_edge.formats.options import ReadOptions
from moodwave_edge.formats.text.file import EDF_START, is_text
from moodwave_edge.signals.band_powers import as_band_recording
from moodwave_edge.signals.recording import Recording

READERS = {  # each module is imported when a file starts like this
    "edf": EDF_START.pattern,
    "xdf": rb"XDF:",
    "mat": rb"MATLAB \d|.{124}(\x00\x01IM|\x01\x00MI)",
    "deap": rb"\x80[\x02-\x05]|\(dp\d|}q",
    "acq": rb"..([\x1e-\xff]\x00\x00\x00|\x00\x00\x00[\x1e-\xff])",
}


def read_recording(
    path: str | os.PathLike[str],
    *,
    channels: Sequence[str] | None = None,
    rate_hz: float | None = None,
    unit: str | None = None,
    encoding: str | None = None,
) -> Recording:
    """Read a file's EEG. The format is found from the content, and the arguments are the commands' flags."""
    recording = read_file(Path(path), ReadOptions(() if channels is None else channels, (), rate_hz, unit, encoding))
    if recording.doubt:
        warn(recording.doubt)
    return recording


def read_waveform(path: Path, options: ReadOptions) -> Recording:
    """Refuses a file that features would make no sense of."""
    recording = read_file(path, options)
    if problem := recording.not_a_waveform or recording.doubt:
        raise MoodwaveError(problem)
    return recording


def read_file(path: Path, options: ReadOptions) -> Recording:
    if options.band_powers:
        options = replace(options, channels=(), preferred=())
    try:
        reader = reader_of(path)
        if reader is None:
            raise MoodwaveError(
                f"{path} is not a recording that moodwave reads. Unpack it if it is an archive, and save a spreadsheet "
                "as CSV. The formats are CSV, EDF, BDF, XDF, BIOPAC, DEAP, SEED and the headsets' own logs."
            )
        module = "moodwave_edge.formats.text.whole_file" if reader == "text" else f"moodwave.formats.{reader}"
        recording: Recording = importlib.import_module(module).read(path, options)
    except OSError as error:
        raise MoodwaveError(explain(error)) from error
    except MemoryError as error:
        raise MoodwaveError(f"{path} does not fit in memory. Choose fewer --channels, or split the file.") from error
    return as_band_recording(recording) if options.band_powers else recording


def reader_of(path: Path) -> str | None:
    if is_text(path):
        return "text"
    with path.open("rb") as file:
        head = file.read(256)
    return next((name for name, start in READERS.items() if re.match(start, head, re.DOTALL)), None)
