"""Where everything lies in an EDF or BDF file, and its annotations.

edfio trusts the header, decodes every signal of a BDF, joins the records of a discontinuous file, and rejects
annotations that are not UTF-8. So the host hands it one mended signal at a time.
"""

import math
import re
import unicodedata
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from moodwave_edge.errors import warn
from moodwave_edge.formats.limits import check_signal_count
from moodwave_edge.strings import tidy

_FIELD_BYTES = {"label": 16, "transducer": 80, "unit": 8, "lowest": 8, "highest": 8, "lowest_count": 8}
_FIELD_BYTES |= {"highest_count": 8, "filters": 80, "samples": 8, "reserved": 32}
_RANGES = ("lowest", "highest", "lowest_count", "highest_count")
_ANNOTATION_LIST = re.compile(rb"([+-]\d{1,12}(?:\.\d*)?)(?:\x15(\d{1,12}(?:\.\d*)?)?)?\x14([^\x00]*)")
_BYTES_AT_ONCE = 2**23
EQUIPMENT = "moodwave"


class Annotation(NamedTuple):
    t: float
    duration_s: float
    text: str


class SignalHeader(NamedTuple):
    fields: dict[str, bytes]
    samples_per_record: int
    span: slice
    """Of each record's bytes."""

    @property
    def label(self) -> str:
        return decode(self.fields["label"])

    @property
    def has_scale(self) -> bool:
        try:
            low, high, low_count, high_count = (float(self.fields[name]) for name in _RANGES)
        except ValueError:
            return False
        return (
            all(span and math.isfinite(span) for span in (high - low, high_count - low_count))
            and 1e-30 < abs((high - low) / (high_count - low_count)) < 1e30
        )

    @property
    def gain_and_offset(self) -> tuple[float, float]:
        """A value is (count + offset) * gain, as edfio has it."""
        low, high, low_count, high_count = (float(self.fields[name]) for name in _RANGES)
        gain = (high - low) / (high_count - low_count)
        return gain, high / gain - high_count


class EdfLayout:
    def __init__(self, path: Path) -> None:
        """Raises ValueError with a clause. Only whole records count, whatever the header claims."""
        with path.open("rb") as file:
            main = file.read(256).replace(b"\0", b" ")
            if len(main) < 256:
                raise ValueError("it ends inside its header")
            count = int(_number(main[252:256], "number of signals"))
            check_signal_count(count, path)
            table = file.read(256 * count).replace(b"\0", b" ")
        if len(table) < 256 * count:
            raise ValueError("it ends inside its header")
        self._path, self._header_bytes = path, 256 * (count + 1)
        self.is_bdf = main[0] == 0xFF
        self.record_s = _number(main[244:252], "record duration")
        self.is_own = main[88:168].split()[4:] == [EQUIPMENT.encode()] and main[196:197] != b"D"
        self.started = ""
        if when := re.fullmatch(rb"(\d\d)\.(\d\d)\.(\d\d)(\d\d.\d\d.\d\d)", main[168:184]):
            day, month, year, clock = (part.decode("latin-1") for part in when.groups())
            self.started = f"{19 if year >= '85' else 20}{year}-{month}-{day} {clock}"
        self.claimed_records = int(main[236:244]) if main[236:244].strip().isdigit() else -1

        self.signals: list[SignalHeader] = []
        self._annotation_spans: list[slice] = []
        self._record_bytes = 0
        for index in range(count):
            fields, start = {}, 0
            for name, width in _FIELD_BYTES.items():
                fields[name] = table[start + index * width :][:width] if name != "reserved" else b" " * width
                start += count * width
            fields |= {name: fields[name].replace(b",", b".") for name in _RANGES}
            samples = int(_number(fields["samples"], "number of samples in a record"))
            span = slice(self._record_bytes, self._record_bytes + samples * (3 if self.is_bdf else 2))
            self._record_bytes = span.stop
            if fields["label"].strip() in (b"EDF Annotations", b"BDF Annotations"):
                self._annotation_spans.append(span)
            else:
                self.signals.append(SignalHeader(fields, samples, span))
        self.records = (path.stat().st_size - self._header_bytes) // max(1, self._record_bytes)
        if not self.records or not self.signals or not all(signal.samples_per_record for signal in self.signals):
            raise ValueError("it holds no whole record of samples")

    def file_of(self, signal: SignalHeader) -> bytes:
        """A sound file that holds this signal alone. Without a scale, its values are its counts."""
        fields = signal.fields | {"samples": b"%-8d" % signal.samples_per_record}
        if not signal.has_scale:
            fields |= dict(zip(_RANGES, (b"-1      ", b"1       ") * 2, strict=True))
        version = b"\xffBIOSEMI" if self.is_bdf else b"0"
        main = b"%-8s%-80s%-80s01.01.8500.00.00%-52d%-8d%-8d%-4d" % (version, b"X", b"X", 512, self.records, 1, 1)
        return b"".join([main, *fields.values(), *(part[:, signal.span].tobytes() for part in self._all_records())])

    def annotations(self) -> tuple[list[float], list[Annotation]]:
        """When each record starts, if the file says, and the annotations. Both count from the first record."""
        starts: list[float] = []
        found: list[Annotation] = []
        for records in self._all_records() if self._annotation_spans else ():
            more = self.annotations_in(records)
            starts += more[0]
            found += more[1]
        first = starts[0] if starts else 0
        return (
            [start - first for start in starts] if len(starts) == self.records else [],
            [annotation._replace(t=round(annotation.t - first, 9)) for annotation in found],
        )

    def annotations_in(self, records: np.ndarray) -> tuple[list[float], list[Annotation]]:
        starts: list[float] = []
        found: list[Annotation] = []
        for record in (row.data for row in records):
            content = b"\0".join([bytes(record[span]).rstrip(b"\0") for span in self._annotation_spans])
            lists = _ANNOTATION_LIST.findall(content)
            starts += [float(onset) for onset, _, _ in lists[:1]]
            for onset, duration, texts in lists:
                if texts != b"\x14":  # as in the list that only says when a record starts
                    codes = filter(None, map(decode, filter(None, texts.split(b"\x14"))))
                    found += [Annotation(float(onset), float(duration or 0), code) for code in codes]
        return starts, found

    def read_records(self, first: int, most: int) -> np.ndarray:
        """Shape (records, bytes)."""
        count, offset = min(most, self.records - first), self._header_bytes + first * self._record_bytes
        return np.fromfile(self._path, np.uint8, count * self._record_bytes, offset=offset).reshape(count, -1)

    def _all_records(self) -> Iterator[np.ndarray]:
        """A part at a time, so that the signals that are not wanted take no memory."""
        step = _BYTES_AT_ONCE // self._record_bytes + 1
        return (self.read_records(first, step) for first in range(0, self.records, step))


def decode(text: bytes) -> str:
    try:
        return tidy(text.decode())
    except UnicodeDecodeError:
        return tidy(text.decode("latin-1"))


def _number(field: bytes, what: str) -> float:
    try:
        value = float(field.replace(b",", b"."))
    except ValueError:
        value = math.nan
    if not 0 < value < 1e8:
        raise ValueError(f"its {what} is not a number above 0")
    return value


def ascii_labels(channels: Sequence[str]) -> list[str]:
    """At most 16 ASCII characters, and all different."""
    labels: list[str] = []
    for number, name in enumerate(channels, 1):
        label = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()[:16].strip()
        if not label or label in (*labels, "EDF Annotations", "BDF Annotations"):
            label = f"{label[:11]} {number}" if label else f"ch{number}"
        if label != name:
            warn(f"The format has room for 16 plain characters, so {name!r} is named {label!r}.")
        labels.append(label)
    return labels
