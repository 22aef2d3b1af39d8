"""EDF, EDF+, BDF and BDF+, through edfio."""

import math
from collections import Counter
from pathlib import Path

import edfio
import numpy as np
from numpy.typing import NDArray

from moodwave.readers.edf_layout import decode, mend_header, read_annotations
from moodwave_edge.channels import Selection, listing, standard_name
from moodwave_edge.errors import MoodwaveError, warn
from moodwave_edge.recording import MICROVOLTS_PER_UNIT, Marker, Recording, standard_unit
from moodwave_edge.tables.signal_table import MOST_LOST_S

_TRIGGER_SIGNALS = ("status", "markervalueint")  # BioSemi's and Emotiv's

Signal = edfio.EdfSignal | edfio.BdfSignal


def recognises(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(8).startswith((b"0", b"\xffBIOSEMI"))


def read(path: Path, selection: Selection, rate_hz: float | None, unit: str | None) -> Recording:
    content = bytearray(path.read_bytes())
    kind = "bdf" if content[0] == 0xFF else "edf"
    try:
        layout = mend_header(content)
        file = (edfio.read_bdf if kind == "bdf" else edfio.read_edf)(content, header_encoding="latin-1")
        signals: tuple[Signal, ...] = file.signals
        names = [decode(signal.label.encode("latin-1")) for signal in signals]
        picked = _of_one_rate(signals, selection.pick(names, str(path)), names, selection, path)
        file_rate_hz = signals[picked[0]].sampling_frequency
        samples_uv = np.column_stack([_microvolts(signals[i], names[i], unit, path) for i in picked])
    except (ValueError, ZeroDivisionError, OverflowError) as error:
        raise MoodwaveError(f"{path} is a damaged {kind.upper()} file: {error}. Copy or export it again.") from error
    if layout.claimed_records > layout.records:
        warn(f"{path} is cut short: it holds {layout.records} of the {layout.claimed_records} records that it claims.")

    record_starts_s, markers = read_annotations(content, layout)
    places = _record_places(record_starts_s, layout.records, len(samples_uv), file_rate_hz, path)
    for name, signal in zip(names, signals, strict=True):
        if name.casefold() in _TRIGGER_SIGNALS:
            markers += _triggers(signal, places / file_rate_hz)
    return Recording(
        channels=tuple(standard_name(names[i]) for i in picked),
        rate_hz=float(f"{file_rate_hz:.9g}"),
        samples_uv=_with_gaps(samples_uv, places),
        markers=tuple(sorted(markers, key=lambda marker: marker.t)),
        format=kind,
        name=str(path),
        left_out=tuple(name for i, name in enumerate(names) if i not in picked),
    )


def _of_one_rate(
    signals: tuple[Signal, ...], picked: list[int], names: list[str], selection: Selection, path: Path
) -> list[int]:
    rate_hz = Counter(signals[i].sampling_frequency for i in picked).most_common(1)[0][0]
    if others := [names[i] for i in picked if signals[i].sampling_frequency != rate_hz]:
        problem = f"{path}: {listing(others)} is not at the {rate_hz:g} Hz of the other channels"
        if selection.required:
            raise MoodwaveError(f"{problem}. Choose channels of one rate with --channels.")
        warn(f"{problem}, and is left out.")
    return [i for i in picked if signals[i].sampling_frequency == rate_hz]


def _microvolts(signal: Signal, name: str, unit: str | None, path: Path) -> NDArray[np.float64]:
    spans = (signal.physical_max - signal.physical_min, signal.digital_max - signal.digital_min)
    if not all(span and math.isfinite(span) for span in spans):
        raise ValueError(f"the range of {name} is empty, so its values have no scale")
    stated = decode(signal.physical_dimension.encode("latin-1"))
    unit = unit or standard_unit(stated or "uV")
    if unit is None:
        raise MoodwaveError(f"{path}: {name} is in {stated!r}, which is not a voltage. Pass --unit, such as --unit uV.")
    return signal.data * MICROVOLTS_PER_UNIT[unit]


def _record_places(starts_s: list[float], records: int, samples: int, rate_hz: float, path: Path) -> NDArray[np.int64]:
    """The index of each record's first sample, once gaps are counted."""
    length = samples // records
    lost = np.zeros(records)
    if starts_s:
        lost[1:] = np.maximum(0, np.rint(np.diff(starts_s) * rate_hz) - length)
    if not lost.sum() <= MOST_LOST_S * rate_hz:
        raise MoodwaveError(f"{path} has over {MOST_LOST_S // 3600} hours of gaps. Export each part as its own file.")
    return np.arange(records) * length + np.cumsum(lost).astype(np.int64)


def _with_gaps(samples_uv: NDArray[np.float64], places: NDArray[np.int64]) -> NDArray[np.float64]:
    length = len(samples_uv) // len(places)
    if places[-1] + length == len(samples_uv):
        return samples_uv
    spread = np.full((places[-1] + length, samples_uv.shape[1]), np.nan)
    spread[(places[:, np.newaxis] + np.arange(length)).ravel()] = samples_uv
    return spread


def _triggers(signal: Signal, record_starts_s: NDArray[np.float64]) -> list[Marker]:
    """A marker wherever the code changes to anything but 0. BioSemi keeps other news in the high bits."""
    codes = signal.digital.astype(np.int64) & 0xFFFF
    onsets = np.flatnonzero((np.diff(codes, prepend=0) != 0) & (codes != 0))
    records, within = np.divmod(onsets, signal.samples_per_data_record)
    times = record_starts_s[records] + within / signal.sampling_frequency
    return [Marker(round(float(t), 9), str(code)) for t, code in zip(times, codes[onsets], strict=True)]
