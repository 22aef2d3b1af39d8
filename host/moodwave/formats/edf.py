"""EDF, EDF+, BDF and BDF+, through edfio."""

from dataclasses import replace
from itertools import filterfalse
from pathlib import Path

import edfio
import numpy as np
from numpy.typing import NDArray

from moodwave.formats.builder import Floats, RecordingBuilder, damaged, translating_errors
from moodwave_edge.errors import warn
from moodwave_edge.formats.edf.annotations import apply_annotations, is_a_marker
from moodwave_edge.formats.edf.layout import EdfLayout, SignalHeader, decode
from moodwave_edge.formats.options import ReadOptions
from moodwave_edge.formats.triggers import digital_bits, line_code, onsets
from moodwave_edge.signals.recording import Marker, Recording, Signal

_CODES_AS_COUNTS = ("status", "markervalueint")  # BioSemi's and Emotiv's, whose scales mean nothing
_CODES_AS_VALUES = ("trigger", "marker", "sti 014")


def read(path: Path, options: ReadOptions) -> Recording:
    layout = _layout(path)
    signals = [
        Signal(
            header.label,
            decode(header.fields["unit"]) if header.has_scale else "counts with no scale",
            header.samples_per_record / layout.record_s,
            header.samples_per_record * layout.records,
            is_eeg=layout.is_own or None,
        )
        for header in layout.signals
    ]
    builder = RecordingBuilder(path, signals, options)
    if layout.claimed_records > layout.records:
        warn(f"{path} is cut short: it holds {layout.records} of the {layout.claimed_records} records that it claims.")
    samples_uv = builder.microvolts(lambda place: _decoded(path, layout, layout.signals[place]).data)

    starts_s, annotations = layout.annotations()
    step, lost = builder.length // layout.records, np.zeros(layout.records)
    if starts_s:
        lost[1:] = np.maximum(0, np.rint(np.diff(starts_s) * builder.rate_hz) - step)
    samples_uv = builder.with_gaps(samples_uv, lost, step)
    labels, faults = [signals[place].name for place in builder.places], list(filterfalse(is_a_marker, annotations))
    samples_uv, no_contact = apply_annotations(faults, samples_uv, labels, builder.rate_hz)

    markers = [Marker(t, text) for t, _, text in filter(is_a_marker, annotations)]
    markers += _triggers(path, layout, (np.arange(layout.records) * step + np.cumsum(lost)) / builder.rate_hz)
    recording = builder.recording("bdf" if layout.is_bdf else "edf", samples_uv, markers)
    return replace(recording, started=layout.started, no_contact=no_contact)


def read_triggers(path: Path) -> list[Marker]:
    """Of a continuous file, without its samples."""
    layout = _layout(path)
    return _triggers(path, layout, np.arange(layout.records, dtype=np.float64) * layout.record_s)


def _layout(path: Path) -> EdfLayout:
    try:
        return EdfLayout(path)
    except ValueError as error:
        raise damaged(path, "EDF or BDF", error) from error


def _decoded(path: Path, layout: EdfLayout, header: SignalHeader) -> edfio.EdfSignal | edfio.BdfSignal:
    with translating_errors(path, "EDF or BDF", "edfio"):
        (signal,) = (edfio.read_bdf if layout.is_bdf else edfio.read_edf)(
            layout.file_of(header), header_encoding="latin-1"
        ).signals
        _ = signal.physical_range, signal.digital_range  # edfio would fall back to counts without a word
        return signal


def _triggers(path: Path, layout: EdfLayout, record_starts_s: Floats) -> list[Marker]:
    def timed(codes: NDArray[np.int64], per_record: int, *, are_lines: bool = False) -> list[Marker]:
        rate_hz = per_record / layout.record_s
        return [
            Marker(round(float(record_starts_s[place // per_record]) + place % per_record / rate_hz, 9), code)
            for place, code in onsets(codes, rate_hz if are_lines else None)
        ]

    markers = []
    for header in layout.signals:
        name = header.label.casefold()
        # BioSemi keeps other news in the high bits. DEAP's later files have no label there, and set bits 8 to 15 too.
        if name in _CODES_AS_COUNTS or (layout.is_bdf and not name and header is layout.signals[-1]):
            counts = _decoded(path, layout, header).digital.astype(np.int64)
            markers += timed(counts & (0xFFFF if name else 0xFF), header.samples_per_record)
        elif name in _CODES_AS_VALUES:
            values = np.clip(np.nan_to_num(_decoded(path, layout, header).data), -(2**31), 2**31)
            markers += timed(np.rint(values).astype(np.int64), header.samples_per_record)

    lines = [(layout.signals[place], bit) for place, bit in digital_bits([h.label for h in layout.signals]).items()]
    if len({header.samples_per_record for header, _ in lines}) == 1:
        codes = np.sum([line_code(_decoded(path, layout, header).data, bit) for header, bit in lines], axis=0)
        markers += timed(codes, lines[0][0].samples_per_record, are_lines=True)
    return markers
