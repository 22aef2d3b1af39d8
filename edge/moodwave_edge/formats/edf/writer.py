"""BDF+ a second at a time. Each record describes its own gaps, so a file that is cut anywhere is still right."""

import time
from collections import deque
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from moodwave_edge.formats.edf.annotations import GAP, NO_CONTACT, PADDING, mask_spans
from moodwave_edge.formats.edf.layout import EQUIPMENT, ascii_labels
from moodwave_edge.signals.source import Chunk, StorageRange

COUNT_FIELD = slice(236, 244)
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_BYTES_FOR_A_SPAN, _BYTES_FOR_MARKERS, _LONGEST_MARKER = 66, 300, 100
_SPARE_SPANS = 6


class BdfEncoder:
    def __init__(self, channels: Sequence[str], rate_hz: float, storage_range: StorageRange) -> None:
        self._labels, self._storage_range, self._per_record = (
            ascii_labels(channels),
            storage_range,
            max(1, round(rate_hz)),
        )
        self._record_s = float(f"{self._per_record / rate_hz:.6f}")
        self._step_uv = 2 * storage_range.limit_uv / (2 * storage_range.steps)
        self._annotation_bytes = _BYTES_FOR_MARKERS + _BYTES_FOR_A_SPAN * 2 * (len(channels) + _SPARE_SPANS + 1)
        self._samples_uv = np.empty((self._per_record, len(channels)))
        self._no_contact = np.empty(self._samples_uv.shape, np.bool_)
        self._last = np.zeros((1, len(channels)))
        self._filled = self._records = 0
        self._markers: deque[bytes] = deque(maxlen=10**5)

    def header(self) -> bytes:
        now, count, (limit_uv, steps, _) = time.localtime(), len(self._labels), self._storage_range
        about = f"Startdate {now.tm_mday:02}-{_MONTHS[now.tm_mon - 1]}-{now.tm_year} X X {EQUIPMENT}"
        text = f"BIOSEMI{'X X X X':80}{about:80}{time.strftime('%d.%m.%y%H.%M.%S', now)}{256 * (count + 2):<8}"
        text += f"{'BDF+C':44}{-1:<8}{self._record_s:<8.7g}{count + 1:<4}"
        text += "".join(f"{label:16}" for label in [*self._labels, "BDF Annotations"])
        for width, of_signals, of_annotations in (
            (80, "", ""), (8, "uV", ""), (8, -limit_uv, -1), (8, limit_uv, 1), (8, -steps, -(2**23)),
            (8, steps, 2**23 - 1), (80, "", ""), (8, self._per_record, self._annotation_bytes // 3), (32, "", ""),
        ):  # fmt: skip
            text += f"{of_signals:<{width}}" * count + f"{of_annotations:<{width}}"
        return b"\xff" + text.encode()

    def as_stored(self, samples_uv: NDArray[np.float64]) -> NDArray[np.float64]:
        """What a reader of the file will get."""
        return np.asarray(
            np.clip(np.rint(samples_uv / self._step_uv), -self._storage_range.steps, self._storage_range.steps)
            * self._step_uv
        )

    def add(self, chunk: Chunk) -> Iterator[bytes]:
        """The records that it completes."""
        for t, code in chunk.markers:
            text = code.encode()[:_LONGEST_MARKER].decode(errors="ignore")
            self._markers.append(f"{t:+.6f}\x14{text}\x14\0".encode())
        taken = 0
        while count := min(len(chunk.samples_uv) - taken, self._per_record - self._filled):
            into, rows = slice(self._filled, self._filled + count), slice(taken, taken + count)
            self._samples_uv[into] = chunk.samples_uv[rows]
            self._no_contact[into] = False if chunk.no_contact is None else chunk.no_contact[rows]
            taken, self._filled = taken + count, self._filled + count
            if self._filled == self._per_record:
                yield self._record()

    def finish(self) -> Iterator[bytes]:
        """The last record, and more of mere padding if markers are left over."""
        end_s = (self._records + self._filled / self._per_record) * self._record_s
        self._markers = deque(text for text in self._markers if float(text.partition(b"\x14")[0]) <= end_s)
        while self._filled or (self._markers and self._records):
            yield self._record()

    def _record(self) -> bytes:
        samples_uv, no_contact = self._samples_uv[: self._filled], self._no_contact[: self._filled]
        missing, spans = (
            np.isnan(samples_uv),
            [(self._filled, self._per_record, PADDING)] * (self._filled < self._per_record),
        )
        for mask, kind in ((missing, GAP), (no_contact, NO_CONTACT)):
            spans += self._few_spans(mask, kind) if mask.any() else []

        # A gap holds the value before it, so that a tool that ignores its annotation sees no step.
        values = np.vstack(
            [self._last, samples_uv, np.full((self._per_record - self._filled, len(self._labels)), np.nan)]
        )
        if spans:
            known = np.where(np.isnan(values), 0, np.arange(len(values))[:, np.newaxis])
            values = np.take_along_axis(values, np.maximum.accumulate(known), axis=0)
        self._last = values[-1:]
        counts = np.rint(values[1:].T / self._step_uv).astype("<i4", order="C")
        record = counts[..., np.newaxis].view(np.uint8)[..., :3].tobytes() + self._annotations(spans)
        self._records, self._filled = self._records + 1, 0
        return bytes(record)

    def _few_spans(self, mask: NDArray[np.bool_], kind: str) -> list[tuple[int, int, str]]:
        """If there is no room for them all, the nearest are joined. No window of a second fits between those."""
        spans, reach = list(mask_spans(mask, kind, self._labels)), 1
        while len(spans) > len(self._labels) + _SPARE_SPANS:
            joined, reach = spans[:1], 2 * reach
            for first, end, text in spans[1:]:
                is_near = text == joined[-1][2] and first - joined[-1][1] < reach
                joined.append((joined.pop()[0] if is_near else first, end, text))
            spans = joined
        return spans

    def _annotations(self, spans: list[tuple[int, int, str]]) -> bytes:
        start_s, sample_s = self._records * self._record_s, self._record_s / self._per_record
        text = f"{start_s:+.6f}\x14\x14\0"
        for first, end, name in spans:
            text += f"{start_s + first * sample_s:+.6f}\x15{(end - first) * sample_s:.6f}\x14{name}\x14\0"
        content = text.encode()
        while self._markers and len(content) + len(self._markers[0]) <= self._annotation_bytes:
            content += self._markers.popleft()
        return content.ljust(self._annotation_bytes, b"\0")
