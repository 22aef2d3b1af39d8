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
from moodwave_edge.formats.text.encoding import EDF_START
from moodwave_edge.formats.text.file import is_text
from moodwave_edge.signals.band_powers import as_band_recording
from moodwave_edge.signals.recording import Recording

READERS = {
    "edf": EDF_START.pattern,
    "xdf": rb"XDF:",
    "mat": rb"MATLAB \d|.{124}(\x00\x01IM|\x01\x00MI)",
    "deap": rb"\x80[\x02-\x05]|\(dp\d|}q",  # a pickle
    "acq": rb"..([\x1e-\xff]\x00\x00\x00|\x00\x00\x00[\x1e-\xff])",  # a version number, in either byte order
}
"""Maps each reader's module to a pattern for how its files start. A module is imported only when it is needed."""
_HEAD_BYTES = 256


def read_recording(
    path: str | os.PathLike[str],
    *,
    channels: Sequence[str] | None = None,
    rate_hz: float | None = None,
    unit: str | None = None,
    encoding: str | None = None,
) -> Recording:
    """Read a file's EEG. The format is found from the content, and the arguments are the commands' flags."""
    path = Path(path)
    options = ReadOptions(() if channels is None else channels, rate_hz=rate_hz, unit=unit, encoding=encoding)
    recording = read_file(path, options)
    if recording.doubt:
        warn(recording.doubt)
    return recording


def read_waveform(path: Path, options: ReadOptions) -> Recording:
    """Read a file to compute features from. One with no waveform, or with a suspect unit, is refused."""
    recording = read_file(path, options)
    if problem := recording.not_a_waveform or recording.doubt:
        raise MoodwaveError(problem)
    return recording


def read_file(path: Path, options: ReadOptions) -> Recording:
    """Read a file in any format. The caller decides what to do about its `not_a_waveform` and `doubt`."""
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
    """The file's kind, from its content: `text`, a key of READERS, or None if it is unknown."""
    if is_text(path):
        return "text"
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    for name, start in READERS.items():
        if re.match(start, head, re.DOTALL):
            return name
    return None
