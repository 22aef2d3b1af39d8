"""Writes BDF+ a second at a time. Each record annotates its own gaps, so a file cut off anywhere is still right."""

import time
from collections import deque
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from moodwave_edge.formats.edf import header as edf_header
from moodwave_edge.formats.edf.annotations import GAP, NO_CONTACT, PADDING, Span, mask_spans
from moodwave_edge.signals.gaps import forward_fill
from moodwave_edge.signals.source import Chunk, StorageRange

"""Where the header holds the number of records, for the recorder to fill in."""
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")

# Every record has the same room for annotations.
_BYTES_FOR_MARKERS = 300
_BYTES_PER_SPAN = 66
_SPARE_SPANS = 6  # of each kind, beyond one for each channel
_MAX_MARKER_BYTES = 100
_MAX_WAITING_MARKERS = 10**5


class BdfEncoder:
    """Turns chunks into the bytes of a BDF+ file: the header, and then a data record for about each second."""

    def __init__(self, channels: Sequence[str], rate_hz: float, storage_range: StorageRange) -> None:
        self._labels = edf_header.ascii_labels(channels)
        self._storage_range = storage_range
        self._step_uv = storage_range.limit_uv / storage_range.steps
        self._samples_per_record = max(1, round(rate_hz))
        self._record_s = float(f"{self._samples_per_record / rate_hz:.6f}")
        self._max_spans = len(channels) + _SPARE_SPANS
        # Gaps and lost contact each have their spans. The two more are for the record's start and its padding.
        self._annotation_bytes = _BYTES_FOR_MARKERS + _BYTES_PER_SPAN * (2 * self._max_spans + 2)

        # The record that is being filled.
        self._samples_uv = np.empty((self._samples_per_record, len(channels)))
        self._no_contact = np.empty(self._samples_uv.shape, np.bool_)
        self._filled = 0

        self._records = 0
        self._last_sample_uv = np.zeros((1, len(channels)))
        self._waiting_markers: deque[bytes] = deque(maxlen=_MAX_WAITING_MARKERS)

    def header(self) -> bytes:
        """The header of a file that starts now, with its number of records still unknown."""
        now = time.localtime()
        date = f"{now.tm_mday:02}-{_MONTHS[now.tm_mon - 1]}-{now.tm_year}"
        main = edf_header.encode_main_header(
            version=edf_header.BDF_VERSION,
            patient_id="X X X X",
            recording_id=f"Startdate {date} X X {edf_header.EQUIPMENT}",
            start_date_and_time=time.strftime("%d.%m.%y%H.%M.%S", now),
            reserved="BDF+C",
            record_count=-1,
            record_s=self._record_s,
            signal_count=len(self._labels) + 1,
        )
        channel_fields = {
            "physical_dimension": "uV",
            "physical_min": -self._storage_range.limit_uv,
            "physical_max": self._storage_range.limit_uv,
            "digital_min": -self._storage_range.steps,
            "digital_max": self._storage_range.steps,
            "samples_per_record": self._samples_per_record,
        }
        annotation_signal = {
            "label": "BDF Annotations",
            "physical_min": -1,
            "physical_max": 1,
            "digital_min": -(2**23),
            "digital_max": 2**23 - 1,
            "samples_per_record": self._annotation_bytes // edf_header.BDF_SAMPLE_BYTES,
        }
        channels = [{"label": label, **channel_fields} for label in self._labels]
        return main + edf_header.encode_signal_headers([*channels, annotation_signal])

    def as_stored(self, samples_uv: NDArray[np.float64]) -> NDArray[np.float64]:
        """The samples as a reader of the file will get them: rounded to its steps, and clipped to its range."""
        max_count = self._storage_range.steps
        counts = np.clip(np.rint(samples_uv / self._step_uv), -max_count, max_count)
        return np.asarray(counts * self._step_uv)

    def add(self, chunk: Chunk) -> Iterator[bytes]:
        """Take in a chunk, and yield the records that it completes."""
        for t, code in chunk.markers:
            text = code.encode()[:_MAX_MARKER_BYTES].decode(errors="ignore")
            self._waiting_markers.append(f"{t:+.6f}\x14{text}\x14\0".encode())
        taken = 0
        while count := min(len(chunk.samples_uv) - taken, self._samples_per_record - self._filled):
            in_chunk = slice(taken, taken + count)
            in_record = slice(self._filled, self._filled + count)
            self._samples_uv[in_record] = chunk.samples_uv[in_chunk]
            self._no_contact[in_record] = False if chunk.no_contact is None else chunk.no_contact[in_chunk]
            taken += count
            self._filled += count
            if self._filled == self._samples_per_record:
                yield self._take_record()

    def finish(self) -> Iterator[bytes]:
        """Yield the unfinished record, and then records of padding for as long as markers are waiting for room."""
        end_s = (self._records + self._filled / self._samples_per_record) * self._record_s
        self._waiting_markers = deque(marker for marker in self._waiting_markers if _onset_s(marker) <= end_s)
        while self._filled or (self._waiting_markers and self._records):
            yield self._take_record()

    def _take_record(self) -> bytes:
        """Encode the record that is being filled, and start the next."""
        spans = self._bad_spans()
        padding = np.full((self._samples_per_record - self._filled, len(self._labels)), np.nan)
        values_uv = np.vstack([self._last_sample_uv, self._samples_uv[: self._filled], padding])
        if spans:
            # A gap holds the value before it, so that a tool that ignores its annotation sees no step.
            values_uv = forward_fill(values_uv)
        self._last_sample_uv = values_uv[-1:]

        counts = np.rint(values_uv[1:].T / self._step_uv).astype("<i4", order="C")
        low_bytes = counts[..., np.newaxis].view(np.uint8)[..., : edf_header.BDF_SAMPLE_BYTES]
        record: bytes = low_bytes.tobytes() + self._annotation_signal(spans)
        self._records += 1
        self._filled = 0
        return record

    def _bad_spans(self) -> list[Span]:
        """The padding, gaps and lost contact of the record that is being filled."""
        spans = []
        if self._filled < self._samples_per_record:
            spans.append(Span(self._filled, self._samples_per_record, PADDING))
        is_missing = np.isnan(self._samples_uv[: self._filled])
        no_contact = self._no_contact[: self._filled]
        for mask, kind in ((is_missing, GAP), (no_contact, NO_CONTACT)):
            if mask.any():
                spans += self._spans_that_fit(mask, kind)
        return spans

    def _spans_that_fit(self, mask: NDArray[np.bool_], kind: str) -> list[Span]:
        """The mask's spans, with the nearest joined until there is room. No window of a second fits between those."""
        spans = list(mask_spans(mask, kind, self._labels))
        distance = 1
        while len(spans) > self._max_spans:
            distance *= 2
            spans = _joined(spans, distance)
        return spans

    def _annotation_signal(self, spans: list[Span]) -> bytes:
        """The record's start, its spans, and as many waiting markers as fit, as EDF+ annotation lists."""
        start_s = self._records * self._record_s
        sample_s = self._record_s / self._samples_per_record
        text = f"{start_s:+.6f}\x14\x14\0"
        for span in spans:
            onset_s = start_s + span.start * sample_s
            duration_s = (span.end - span.start) * sample_s
            text += f"{onset_s:+.6f}\x15{duration_s:.6f}\x14{span.text}\x14\0"
        content = text.encode()
        while self._waiting_markers and len(content) + len(self._waiting_markers[0]) <= self._annotation_bytes:
            content += self._waiting_markers.popleft()
        return content.ljust(self._annotation_bytes, b"\0")


def _joined(spans: list[Span], distance: int) -> list[Span]:
    """The spans, with neighbours of one text joined where they are fewer than `distance` samples apart."""
    joined = spans[:1]
    for span in spans[1:]:
        previous = joined[-1]
        if span.text == previous.text and span.start - previous.end < distance:
            joined[-1] = previous._replace(end=span.end)
        else:
            joined.append(span)
    return joined


def _onset_s(annotation_list: bytes) -> float:
    return float(annotation_list.partition(b"\x14")[0])
