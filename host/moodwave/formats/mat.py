"""MATLAB files: BIOPAC's export, DEAP and SEED, told apart by their variables."""

from functools import cache
from pathlib import Path

from moodwave.formats import biopac, deap, seed
from moodwave.formats.builder import Floats, RecordingBuilder, damaged
from moodwave.formats.mat_file import MatFile
from moodwave_edge.errors import MoodwaveError
from moodwave_edge.formats.limits import check_signal_count
from moodwave_edge.formats.options import ReadOptions
from moodwave_edge.formats.triggers import digital_bits
from moodwave_edge.signals.recording import Recording
from moodwave_edge.strings import listing

_SECONDS = {"ms": 1e-3, "msec": 1e-3, "s": 1.0, "sec": 1.0, "us": 1e-6, "usec": 1e-6}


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
    interval, (unit, *_) = file.numbers("isi").ravel(), file.texts("isi_units") or ["ms"]
    if len(interval) != 1 or not interval[0] > 0 or unit.lower() not in _SECONDS:
        raise damaged(file.path, "BIOPAC", "its sample interval, `isi`, is not a time")
    rate_hz = float(f"{1 / (float(interval[0]) * _SECONDS[unit.lower()]):.9g}")
    names, units = ([*file.texts(variable), *[""] * count][:count] for variable in ("labels", "units"))
    signals = [biopac.describe(name, unit, rate_hz, samples) for name, unit in zip(names, units, strict=True)]

    builder, data = RecordingBuilder(file.path, signals, options), cache(file.numbers)

    def load(place: int) -> Floats:
        return data("data")[:, place]

    markers = biopac.line_markers(signals, digital_bits(names), load)
    return builder.recording("biopac-mat", builder.microvolts(load), markers)
