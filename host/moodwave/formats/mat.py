"""MATLAB files: BIOPAC's export, DEAP and SEED, told apart by their variables."""

from functools import cache
from pathlib import Path

from moodwave.formats import biopac, deap, seed
from moodwave.formats.builder import Floats, RecordingBuilder
from moodwave.formats.damage import damaged
from moodwave.formats.mat_file import MatFile
from moodwave_edge.errors import MoodwaveError
from moodwave_edge.formats.limits import check_signal_count
from moodwave_edge.formats.options import ReadOptions
from moodwave_edge.formats.triggers import digital_bits
from moodwave_edge.signals.recording import Recording
from moodwave_edge.strings import listing

_UNITS_S = {"ms": 1e-3, "msec": 1e-3, "s": 1.0, "sec": 1.0, "us": 1e-6, "usec": 1e-6}


def read(path: Path, options: ReadOptions) -> Recording:
    file = MatFile(path)
    dimensions = len(file.shapes.get("data", ()))
    if dimensions == 2 and "isi" in file.shapes:
        return _biopac_export(file, options)
    if dimensions == 3 and "labels" in file.shapes:
        return deap.from_array(path, file.numbers("data"), options)
    if seed.trial_variables(file):
        return seed.from_mat(file, options)
    raise MoodwaveError(
        f"{path} is not a recording of BIOPAC, DEAP or SEED: its arrays are {listing(list(file.shapes), 8) or 'none'}. "
        "Export the samples as CSV or EDF."
    )


def _biopac_export(file: MatFile, options: ReadOptions) -> Recording:
    samples, count = file.shapes["data"]
    check_signal_count(count, file.path)
    rate_hz = _biopac_rate_hz(file)
    names = _texts(file, "labels", count)
    units = _texts(file, "units", count)
    signals = [biopac.describe(name, unit, rate_hz, samples) for name, unit in zip(names, units, strict=True)]
    builder = RecordingBuilder(file.path, signals, options)

    cached_numbers = cache(file.numbers)  # the samples are loaded once, and only if a signal is wanted

    def load(index: int) -> Floats:
        return cached_numbers("data")[:, index]

    markers = biopac.line_markers(signals, digital_bits(names), load)
    return builder.recording("biopac-mat", builder.microvolts(load), markers)


def _biopac_rate_hz(file: MatFile) -> float:
    """The rate, from the inter-sample interval, `isi`."""
    intervals = file.numbers("isi").ravel()
    units = file.texts("isi_units")
    unit = units[0].lower() if units else "ms"
    if len(intervals) != 1 or not intervals[0] > 0 or unit not in _UNITS_S:
        raise damaged(file.path, "BIOPAC", "its sample interval, `isi`, is not a time")
    interval_s = float(intervals[0]) * _UNITS_S[unit]
    return float(f"{1 / interval_s:.9g}")


def _texts(file: MatFile, variable: str, count: int) -> list[str]:
    """Exactly `count` of a variable's texts. Those that it lacks are empty."""
    texts = file.texts(variable)[:count]
    return texts + [""] * (count - len(texts))
