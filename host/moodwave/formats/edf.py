"""EDF, EDF+, BDF and BDF+, through edfio."""

from dataclasses import replace
from pathlib import Path

import edfio
import numpy as np
from numpy.typing import NDArray

from moodwave.formats.builder import Floats, RecordingBuilder
from moodwave.formats.damage import damaged, translating_errors
from moodwave_edge.errors import warn
from moodwave_edge.formats.edf.annotations import apply_annotations, is_a_marker
from moodwave_edge.formats.edf.header import SignalHeader
from moodwave_edge.formats.edf.layout import EdfLayout
from moodwave_edge.formats.options import ReadOptions
from moodwave_edge.formats.triggers import digital_bits, find_onsets, line_code
from moodwave_edge.signals.recording import Marker, Recording, Signal

_FORMAT = "EDF or BDF"
# The labels of trigger signals. The code is the digital value in BioSemi's and Emotiv's, whose scales mean nothing.
_DIGITAL_TRIGGERS = ("status", "markervalueint")
_PHYSICAL_TRIGGERS = ("trigger", "marker", "sti 014")


def read(path: Path, options: ReadOptions) -> Recording:
    layout = _layout(path)
    signals = [_describe(layout, header) for header in layout.signals]
    builder = RecordingBuilder(path, signals, options)
    if layout.claimed_records > layout.records:
        warn(f"{path} is cut short: it holds {layout.records} of the {layout.claimed_records} records that it claims.")
    samples_uv = builder.microvolts(lambda index: _decoded(path, layout, layout.signals[index]).data)

    # In a discontinuous file, a record may start later than the one before it ends.
    stated_starts_s, annotations = layout.annotations()
    samples_per_record = builder.length // layout.records
    lost_before = np.zeros(layout.records)
    if stated_starts_s:
        samples_between_starts = np.rint(np.diff(stated_starts_s) * builder.rate_hz)
        lost_before[1:] = np.maximum(0, samples_between_starts - samples_per_record)
    samples_uv = builder.with_gaps(samples_uv, lost_before, samples_per_record)

    labels = [signals[index].name for index in builder.indices]
    bad_spans = [annotation for annotation in annotations if not is_a_marker(annotation)]
    samples_uv, no_contact = apply_annotations(bad_spans, samples_uv, labels, builder.rate_hz)

    markers = [Marker(annotation.t, annotation.text) for annotation in annotations if is_a_marker(annotation)]
    first_samples = np.arange(layout.records) * samples_per_record + np.cumsum(lost_before)
    markers += _triggers(path, layout, first_samples / builder.rate_hz)
    recording = builder.recording("bdf" if layout.is_bdf else "edf", samples_uv, markers)
    return replace(recording, started=layout.started, no_contact=no_contact)


def read_triggers(path: Path) -> list[Marker]:
    """The markers on a continuous file's trigger signals, read without its EEG."""
    layout = _layout(path)
    record_starts_s = np.arange(layout.records, dtype=np.float64) * layout.record_s
    return _triggers(path, layout, record_starts_s)


def _layout(path: Path) -> EdfLayout:
    try:
        return EdfLayout(path)
    except ValueError as error:
        raise damaged(path, _FORMAT, error) from error


def _describe(layout: EdfLayout, header: SignalHeader) -> Signal:
    return Signal(
        name=header.label,
        unit=header.unit if header.has_scale else "counts with no scale",
        rate_hz=header.samples_per_record / layout.record_s,
        samples=header.samples_per_record * layout.records,
        is_eeg=True if layout.is_own else None,
    )


def _decoded(path: Path, layout: EdfLayout, header: SignalHeader) -> edfio.EdfSignal | edfio.BdfSignal:
    read_file = edfio.read_bdf if layout.is_bdf else edfio.read_edf
    with translating_errors(path, _FORMAT, "edfio"):
        (signal,) = read_file(layout.single_signal_file(header), header_encoding="latin-1").signals
        # These raise if a range is unreadable, where `data` would silently fall back to counts.
        _ = signal.physical_range, signal.digital_range
        return signal


def _triggers(path: Path, layout: EdfLayout, record_starts_s: Floats) -> list[Marker]:
    """The markers on all the trigger signals, and on the digital lines taken together."""

    def markers_of(codes: NDArray[np.int64], samples_per_record: int, *, are_lines: bool = False) -> list[Marker]:
        rate_hz = samples_per_record / layout.record_s
        markers = []
        for sample, code in find_onsets(codes, rate_hz if are_lines else None):
            record, sample_in_record = divmod(sample, samples_per_record)
            t = float(record_starts_s[record]) + sample_in_record / rate_hz
            markers.append(Marker(round(t, 9), code))
        return markers

    markers = []
    for header in layout.signals:
        codes = _trigger_codes(path, layout, header)
        if codes is not None:
            markers += markers_of(codes, header.samples_per_record)

    bits = digital_bits([header.label for header in layout.signals])
    line_lengths = {layout.signals[index].samples_per_record for index in bits}
    if len(line_lengths) == 1:
        line_codes = [line_code(_decoded(path, layout, layout.signals[index]).data, bit) for index, bit in bits.items()]
        markers += markers_of(np.sum(line_codes, axis=0), line_lengths.pop(), are_lines=True)
    return markers


def _trigger_codes(path: Path, layout: EdfLayout, header: SignalHeader) -> NDArray[np.int64] | None:
    """The code at each sample of a trigger signal. None for any other signal."""
    label = header.label.casefold()
    if label in _DIGITAL_TRIGGERS:
        # BioSemi keeps the amplifier's state in the higher bits.
        return _decoded(path, layout, header).digital.astype(np.int64) & 0xFFFF
    if layout.is_bdf and not label and header is layout.signals[-1]:
        # DEAP's later files have no label on their Status signal, and set bits 8 to 15 too.
        return _decoded(path, layout, header).digital.astype(np.int64) & 0xFF
    if label in _PHYSICAL_TRIGGERS:
        values = np.nan_to_num(_decoded(path, layout, header).data)
        values = np.clip(values, -(2**31), 2**31)
        return np.asarray(np.rint(values), np.int64)
    return None
