"""What must be known about an EDF or BDF file before edfio sees it, and its annotations.

edfio trusts the header, joins the records of a discontinuous file, and rejects annotations that are not UTF-8.
"""

import math
import re
from dataclasses import dataclass
from typing import NamedTuple

from moodwave_edge.channels import tidy
from moodwave_edge.recording import Marker

_FIELD_BYTES = {"label": 16, "transducer": 80, "unit": 8, "ranges": 32, "filters": 80, "samples": 8}
_MOST_SIGNALS = 2048
_ANNOTATION_LIST = re.compile(rb"([+-]\d+\.?\d*)(?:\x15[\d.]*)?\x14([^\x00]*)")


class Annotations(NamedTuple):
    record_starts_s: list[float]
    """From the first record. Empty if the file does not time its records."""
    markers: list[Marker]


@dataclass(frozen=True)
class Layout:
    header_bytes: int
    records: int
    claimed_records: int
    record_bytes: int
    annotation_spans: list[tuple[int, int]]
    """Where in a record each annotation signal lies."""


def mend_header(content: bytearray) -> Layout:
    """Correct the usual faults in place, and drop a cut-off last record. Raises ValueError with a clause."""
    content[:256] = content[:256].replace(b"\0", b" ")
    signals = _whole_number(content[252:256], "number of signals")
    header_bytes = 256 * (signals + 1)
    if not 1 <= signals <= _MOST_SIGNALS:
        raise ValueError(f"it claims {signals} signals, and 1 to {_MOST_SIGNALS} are read")
    if len(content) < header_bytes:
        raise ValueError("it ends inside its header")
    content[:header_bytes] = content[:header_bytes].replace(b"\0", b" ")

    fields, start = {}, 256
    for name, width in _FIELD_BYTES.items():
        fields[name] = [slice(at, at + width) for at in range(start, start + signals * width, width)]
        start += signals * width
    for field in (slice(244, 252), *fields["ranges"]):
        content[field] = content[field].replace(b",", b".")

    if not 0 < float(content[244:252]) < math.inf:
        raise ValueError("its records have no duration")

    sample_bytes = 3 if content[0] == 0xFF else 2
    spans, record_bytes = [], 0
    for label, samples in zip(fields["label"], fields["samples"], strict=True):
        length = sample_bytes * _whole_number(content[samples], "number of samples in a record")
        if length <= 0:
            raise ValueError("one of its signals has no samples")
        if bytes(content[label]).strip() in (b"EDF Annotations", b"BDF Annotations"):
            spans.append((record_bytes, record_bytes + length))
        record_bytes += length

    records = (len(content) - header_bytes) // record_bytes
    if not records:
        raise ValueError("it holds no whole record of samples")
    claimed = int(content[236:244]) if content[236:244].strip().isdigit() else -1
    content[184:192], content[236:244] = f"{header_bytes:<8}".encode(), f"{records:<8}".encode()
    del content[header_bytes + records * record_bytes :]
    return Layout(header_bytes, records, claimed, record_bytes, spans)


def read_annotations(content: bytearray, layout: Layout) -> Annotations:
    starts: list[float] = []
    markers: list[Marker] = []
    for record in range(layout.records if layout.annotation_spans else 0):
        base = layout.header_bytes + record * layout.record_bytes
        lists = _ANNOTATION_LIST.findall(b"\0".join(content[base + a : base + b] for a, b in layout.annotation_spans))
        starts += [float(onset) for onset, _ in lists[:1]]
        for onset, texts in lists:
            markers += [Marker(float(onset), code) for text in texts.split(b"\x14") if (code := decode(text))]
    first = starts[0] if starts else 0
    return Annotations(
        [start - first for start in starts] if len(starts) == layout.records else [],
        [Marker(round(marker.t - first, 9), marker.code) for marker in markers],
    )


def decode(text: bytes) -> str:
    try:
        return tidy(text.decode())
    except UnicodeDecodeError:
        return tidy(text.decode("latin-1"))


def _whole_number(field: bytearray, what: str) -> int:
    try:
        return int(field)
    except ValueError:
        raise ValueError(f"its {what} is not a number") from None
