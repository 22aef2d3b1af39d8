"""Plays a BDF that moodwave wrote, a few records at a time, with no other library."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from moodwave_edge.errors import MoodwaveError
from moodwave_edge.formats.edf.annotations import apply_annotations, is_a_marker
from moodwave_edge.formats.edf.layout import Annotation, EdfLayout, decode
from moodwave_edge.formats.limits import LOWEST_WAVEFORM_HZ, check_rate, low_rate_message
from moodwave_edge.formats.options import ReadOptions
from moodwave_edge.signals.recording import Marker, Signal
from moodwave_edge.signals.source import Chunk, Source

_VALUES_AT_ONCE = 2**16


def open_own_bdf(path: Path, options: ReadOptions) -> Source | None:
    """None for any other file."""
    try:
        layout = EdfLayout(path)
    except ValueError:
        return None
    lengths = {signal.samples_per_record for signal in layout.signals}
    if not (
        layout.is_own and layout.is_bdf and len(lengths) == 1 and all(signal.has_scale for signal in layout.signals)
    ):
        return None
    signals = [Signal(signal.label, decode(signal.fields["unit"]), is_eeg=True) for signal in layout.signals]
    picked, rate_hz = options.pick(signals, path), float(f"{lengths.pop() / layout.record_s:.9g}")
    check_rate(rate_hz, path)
    if rate_hz < LOWEST_WAVEFORM_HZ and not options.band_powers:
        raise MoodwaveError(low_rate_message(path, rate_hz))
    scales = {place: options.microvolts_per_value(signals[place], path) for place, _ in picked}
    return Source(str(path), tuple(name for _, name in picked), rate_hz, lambda: _chunks(layout, scales, rate_hz))


def _chunks(layout: EdfLayout, scales: dict[int, float], rate_hz: float) -> Iterator[Chunk]:
    headers = [layout.signals[place] for place in scales]
    per_record, labels = headers[0].samples_per_record, [header.label for header in headers]
    gains, offsets = np.array([header.gain_and_offset for header in headers]).T[:, :, np.newaxis]
    gains *= np.array(list(scales.values()))[:, np.newaxis]
    step, lasting = max(1, _VALUES_AT_ONCE // per_record // len(layout.signals)), list[Annotation]()
    for first in range(0, layout.records, step):
        records = layout.read_records(first, step)
        # Each value is read as the top three bytes of a word, whose lowest belongs to the value before.
        content = b"\0" + records.tobytes()
        words = [
            np.ndarray((len(records), per_record), "<i4", content, h.span.start, (records.shape[1], 3)) for h in headers
        ]
        samples_uv = (((np.array(words) >> 8).reshape(len(headers), -1) + offsets) * gains).T

        found = layout.annotations_in(records)[1]
        markers = [Marker(one.t, one.text) for one in found if is_a_marker(one)]
        lasting = [
            one
            for one in lasting + found
            if not is_a_marker(one) and (one.t + one.duration_s) * rate_hz >= first * per_record
        ]
        yield Chunk(*apply_annotations(lasting, samples_uv, labels, rate_hz, first * per_record), markers=markers)
