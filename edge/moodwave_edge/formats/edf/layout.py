"""Where the signals, data records and annotations lie in an EDF or BDF file.

edfio trusts the header, decodes every signal of a BDF, joins the records of a discontinuous file, and rejects
annotations that are not UTF-8. So the file is parsed here, and the host hands edfio one repaired signal at a time.
"""

import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np

from moodwave_edge.formats.edf import header
from moodwave_edge.formats.edf.annotations import Annotation
from moodwave_edge.formats.edf.header import HEADER_BYTES, SignalHeader
from moodwave_edge.formats.limits import check_signal_count

# EDF+'s time-stamped annotation list: an onset, perhaps 0x15 and a duration, and then texts that each end in 0x14.
_ANNOTATION_LIST = re.compile(rb"([+-]\d{1,12}(?:\.\d*)?)(?:\x15(\d{1,12}(?:\.\d*)?)?)?\x14([^\x00]*)")
_ANNOTATION_LABELS = [label.encode() for label in header.ANNOTATION_LABELS]
_DATE_AND_TIME = re.compile(rb"(\d\d)\.(\d\d)\.(\d\d)(\d\d.\d\d.\d\d)")
_MAX_FIELD_VALUE = 1e8  # more than eight digits can hold
_BYTES_AT_ONCE = 2**23


class RecordAnnotations(NamedTuple):
    """What the annotation signals of some data records hold."""

    record_starts_s: list[float]
    annotations: list[Annotation]


class EdfLayout:
    """A file's parsed header, and access to its data records. Only whole records count, whatever the header claims.

    For a damaged file it raises ValueError, with a clause that can follow "the file is damaged:".
    """

    def __init__(self, path: Path) -> None:
        with path.open("rb") as file:
            main = _read_header_part(file, HEADER_BYTES)
            signal_count = int(_positive_number(main[header.SIGNAL_COUNT], "number of signals"))
            check_signal_count(signal_count, path)
            signal_headers = _read_header_part(file, HEADER_BYTES * signal_count)
        self._path = path
        self._header_bytes = HEADER_BYTES * (signal_count + 1)
        self.is_bdf = main[0] == header.BDF_VERSION[0]
        self.record_s = _positive_number(main[header.RECORD_DURATION], "record duration")
        self.is_own = _is_own(main)
        """Whether moodwave wrote the file."""
        self.started = _start_time(main)
        claimed = main[header.RECORD_COUNT]
        self.claimed_records = int(claimed) if claimed.strip().isdigit() else -1

        self.signals: list[SignalHeader] = []
        """The ordinary signals, without those that hold annotations."""
        self._annotation_spans: list[slice] = []
        self._record_bytes = 0
        sample_bytes = header.BDF_SAMPLE_BYTES if self.is_bdf else header.EDF_SAMPLE_BYTES
        for index in range(signal_count):
            fields = _signal_fields(signal_headers, index, signal_count)
            samples = int(_positive_number(fields["samples_per_record"], "number of samples in a record"))
            span = slice(self._record_bytes, self._record_bytes + samples * sample_bytes)
            self._record_bytes = span.stop
            if fields["label"].strip() in _ANNOTATION_LABELS:
                self._annotation_spans.append(span)
            else:
                self.signals.append(SignalHeader(fields, samples, span))

        self.records = (path.stat().st_size - self._header_bytes) // max(1, self._record_bytes)
        if not self.records or not self.signals or not all(signal.samples_per_record for signal in self.signals):
            raise ValueError("it holds no whole record of samples")

    def single_signal_file(self, signal: SignalHeader) -> bytes:
        """The bytes of a valid file that holds this signal alone. If it has no scale, its values are its counts."""
        fields = signal.fields | {"samples_per_record": b"%-8d" % signal.samples_per_record}
        if not signal.has_scale:
            fields["physical_min"] = fields["digital_min"] = b"-1      "
            fields["physical_max"] = fields["digital_max"] = b"1       "
        main = header.encode_main_header(
            version=header.BDF_VERSION if self.is_bdf else header.EDF_VERSION,
            patient_id="X",
            recording_id="X",
            start_date_and_time="01.01.8500.00.00",
            reserved="",
            record_count=self.records,
            record_s=1,
            signal_count=1,
        )
        samples = (records[:, signal.span].tobytes() for records in self._all_records())
        return b"".join([main, *fields.values(), *samples])

    def annotations(self) -> RecordAnnotations:
        """The whole file's annotations, timed from its first record.

        The records' starts are left empty unless every record gives its own.
        """
        starts_s: list[float] = []
        annotations: list[Annotation] = []
        if self._annotation_spans:
            for records in self._all_records():
                found = self.annotations_in(records)
                starts_s += found.record_starts_s
                annotations += found.annotations
        first_s = starts_s[0] if starts_s else 0
        if len(starts_s) != self.records:
            starts_s = []
        return RecordAnnotations(
            [start_s - first_s for start_s in starts_s],
            [annotation._replace(t=round(annotation.t - first_s, 9)) for annotation in annotations],
        )

    def annotations_in(self, records: np.ndarray) -> RecordAnnotations:
        """The annotations in some records from `read_records`, with their times as the file has them."""
        starts_s: list[float] = []
        annotations: list[Annotation] = []
        for row in records:
            record = row.data
            content = b"\0".join([bytes(record[span]).rstrip(b"\0") for span in self._annotation_spans])
            for index, (onset, duration, texts) in enumerate(_ANNOTATION_LIST.findall(content)):
                if index == 0:  # a record's first list gives its start, and most often has no text
                    starts_s.append(float(onset))
                if texts != b"\x14":
                    annotations += [Annotation(float(onset), float(duration or 0), text) for text in _texts(texts)]
        return RecordAnnotations(starts_s, annotations)

    def read_records(self, first: int, max_count: int) -> np.ndarray:
        """The bytes of the data records from index `first` on, shape (records, bytes)."""
        count = min(max_count, self.records - first)
        offset = self._header_bytes + first * self._record_bytes
        return np.fromfile(self._path, np.uint8, count * self._record_bytes, offset=offset).reshape(count, -1)

    def _all_records(self) -> Iterator[np.ndarray]:
        """The data records, a few megabytes at a time, so that signals that are not wanted take no memory."""
        step = _BYTES_AT_ONCE // self._record_bytes + 1
        return (self.read_records(first, step) for first in range(0, self.records, step))


def _read_header_part(file: BinaryIO, size: int) -> bytes:
    content = file.read(size)
    if len(content) < size:
        raise ValueError("it ends inside its header")
    return content.replace(b"\0", b" ")  # some programs pad with NULs


def _is_own(main: bytes) -> bool:
    # EDF+ has the word Startdate, the date, an administration code, a technician, and then the equipment.
    equipment = main[header.RECORDING_ID].split()[4:]
    return equipment == [header.EQUIPMENT.encode()] and main[header.CONTINUITY] != b"D"


def _start_time(main: bytes) -> str:
    """The start as `yyyy-mm-dd hh.mm.ss`, or empty if the header gives none."""
    match = _DATE_AND_TIME.fullmatch(main[header.START_DATE_AND_TIME])
    if not match:
        return ""
    day, month, year, time_of_day = (part.decode("latin-1") for part in match.groups())
    century = 19 if year >= "85" else 20  # the specification's years run from 1985 to 2084
    return f"{century}{year}-{month}-{day} {time_of_day}"


def _signal_fields(signal_headers: bytes, index: int, signal_count: int) -> dict[str, bytes]:
    """One signal's fields, with decimal commas made points and the reserved field blanked."""
    fields = {}
    field_start = 0
    for name, width in header.SIGNAL_FIELD_BYTES.items():
        start = field_start + index * width
        fields[name] = signal_headers[start : start + width]
        field_start += signal_count * width
    fields["reserved"] = b" " * header.SIGNAL_FIELD_BYTES["reserved"]
    for name in header.RANGE_FIELDS:
        fields[name] = fields[name].replace(b",", b".")
    return fields


def _texts(content: bytes) -> list[str]:
    """The texts of one annotation list that are not blank."""
    texts = [header.decode(part) for part in content.split(b"\x14") if part]
    return [text for text in texts if text]


def _positive_number(field: bytes, field_name: str) -> float:
    try:
        value = float(field.replace(b",", b"."))
    except ValueError:
        value = math.nan
    if not 0 < value < _MAX_FIELD_VALUE:
        raise ValueError(f"its {field_name} is not a number above 0")
    return value
