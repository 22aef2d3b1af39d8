"""Plays a BDF that moodwave wrote, a few records at a time, with no other library."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from moodwave_edge.errors import MoodwaveError
from moodwave_edge.formats.edf.annotations import Annotation, apply_annotations, is_a_marker
from moodwave_edge.formats.edf.header import BDF_SAMPLE_BYTES, SignalHeader
from moodwave_edge.formats.edf.layout import EdfLayout
from moodwave_edge.formats.limits import MIN_WAVEFORM_HZ, check_rate, low_rate_message
from moodwave_edge.formats.options import ReadOptions
from moodwave_edge.signals.recording import Marker, Signal
from moodwave_edge.signals.source import Chunk, Source

_VALUES_AT_ONCE = 2**16


def open_own_bdf(path: Path, options: ReadOptions) -> Source | None:
    """A source that plays the file, or None if it is not a BDF as moodwave writes them."""
    try:
        layout = EdfLayout(path)
    except ValueError:
        return None
    if not _is_own_bdf(layout):
        return None
    signals = [Signal(header.label, header.unit, is_eeg=True) for header in layout.signals]
    picked = options.pick(signals, path)
    rate_hz = layout.signals[0].samples_per_record / layout.record_s
    rate_hz = float(f"{rate_hz:.9g}")
    check_rate(rate_hz, path)
    if rate_hz < MIN_WAVEFORM_HZ and not options.band_powers:
        raise MoodwaveError(low_rate_message(path, rate_hz))
    uv_per_value = {index: options.microvolts_per_value(signals[index], path) for index, _ in picked}
    channels = tuple(name for _, name in picked)
    return Source(str(path), channels, rate_hz, lambda: _chunks(layout, uv_per_value, rate_hz))


def _is_own_bdf(layout: EdfLayout) -> bool:
    has_one_rate = len({header.samples_per_record for header in layout.signals}) == 1
    return layout.is_own and layout.is_bdf and has_one_rate and all(header.has_scale for header in layout.signals)


def _chunks(layout: EdfLayout, uv_per_value: dict[int, float], rate_hz: float) -> Iterator[Chunk]:
    """`uv_per_value` maps the index of each signal to read to its scale."""
    headers = [layout.signals[index] for index in uv_per_value]
    samples_per_record = headers[0].samples_per_record
    labels = [header.label for header in headers]
    gains, offsets = np.array([header.gain_and_offset for header in headers]).T
    # Both get the shape (signals, 1), to go with the counts.
    uv_per_count = (gains * list(uv_per_value.values()))[:, np.newaxis]
    offsets = offsets[:, np.newaxis]
    records_at_once = max(1, _VALUES_AT_ONCE // samples_per_record // len(layout.signals))

    bad_spans: list[Annotation] = []
    for first_record in range(0, layout.records, records_at_once):
        first_sample = first_record * samples_per_record
        records = layout.read_records(first_record, records_at_once)
        samples_uv = ((_counts(records, headers) + offsets) * uv_per_count).T

        annotations = layout.annotations_in(records).annotations
        markers = [Marker(annotation.t, annotation.text) for annotation in annotations if is_a_marker(annotation)]
        # A span from an earlier record may reach into these.
        bad_spans += [annotation for annotation in annotations if not is_a_marker(annotation)]
        bad_spans = [span for span in bad_spans if (span.t + span.duration_s) * rate_hz >= first_sample]
        samples_uv, no_contact = apply_annotations(bad_spans, samples_uv, labels, rate_hz, first_sample)
        yield Chunk(samples_uv, no_contact, markers=markers)


def _counts(records: np.ndarray, headers: list[SignalHeader]) -> NDArray[np.int32]:
    """These signals' 24-bit values in records of shape (records, bytes), as integers of shape (signals, samples)."""
    # Each value is read as the top three bytes of a 32-bit word, which starts one byte early. Shifting that byte out
    # extends the sign.
    content = b"\0" + records.tobytes()
    shape = (len(records), headers[0].samples_per_record)
    strides = (records.shape[1], BDF_SAMPLE_BYTES)
    words = [np.ndarray(shape, "<i4", content, header.span.start, strides) for header in headers]
    counts: NDArray[np.int32] = np.array(words) >> 8
    return counts.reshape(len(headers), -1)
