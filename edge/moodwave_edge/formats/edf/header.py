"""The fields of an EDF or BDF header, named as in the specification (Kemp et al. 1992, edfplus.info/specs).

A header is 256 bytes about the file, and then 256 bytes for each signal. Every field is ASCII, padded with spaces.
"""

import math
import unicodedata
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from moodwave_edge.errors import warn
from moodwave_edge.strings import tidy

HEADER_BYTES = 256
"""The size of the main header, and of each signal's."""

# Where the fields that moodwave reads lie in the main header.
RECORDING_ID = slice(88, 168)
START_DATE_AND_TIME = slice(168, 184)
CONTINUITY = slice(196, 197)  # the last letter of `EDF+C`, which is D if there may be gaps between records
RECORD_COUNT = slice(236, 244)
RECORD_DURATION = slice(244, 252)
SIGNAL_COUNT = slice(252, 256)

SIGNAL_FIELD_BYTES = {
    "label": 16,
    "transducer": 80,
    "physical_dimension": 8,
    "physical_min": 8,
    "physical_max": 8,
    "digital_min": 8,
    "digital_max": 8,
    "prefiltering": 80,
    "samples_per_record": 8,
    "reserved": 32,
}
"""The file holds each field for all the signals, and then the next field."""
RANGE_FIELDS = ("physical_min", "physical_max", "digital_min", "digital_max")

EDF_VERSION = b"0       "
BDF_VERSION = b"\xffBIOSEMI"
EDF_SAMPLE_BYTES = 2
BDF_SAMPLE_BYTES = 3
ANNOTATION_LABELS = ("EDF Annotations", "BDF Annotations")
EQUIPMENT = "moodwave"
"""The equipment code in the recording identification, by which moodwave knows its own files."""

_MIN_GAIN = 1e-30
_MAX_GAIN = 1e30


class SignalHeader(NamedTuple):
    fields: dict[str, bytes]
    samples_per_record: int
    span: slice
    """Where the signal's bytes lie in each data record."""

    @property
    def label(self) -> str:
        return decode(self.fields["label"])

    @property
    def unit(self) -> str:
        return decode(self.fields["physical_dimension"])

    @property
    def has_scale(self) -> bool:
        """Whether the physical and digital ranges give a usable gain."""
        try:
            physical_min, physical_max, digital_min, digital_max = self._ranges()
        except ValueError:
            return False
        physical_range = physical_max - physical_min
        digital_range = digital_max - digital_min
        if not all(size and math.isfinite(size) for size in (physical_range, digital_range)):
            return False
        return _MIN_GAIN < abs(physical_range / digital_range) < _MAX_GAIN

    @property
    def gain_and_offset(self) -> tuple[float, float]:
        """A physical value is (count + offset) * gain, as edfio computes it."""
        physical_min, physical_max, digital_min, digital_max = self._ranges()
        gain = (physical_max - physical_min) / (digital_max - digital_min)
        return gain, physical_max / gain - digital_max

    def _ranges(self) -> list[float]:
        return [float(self.fields[name]) for name in RANGE_FIELDS]


def decode(text: bytes) -> str:
    """The text of a field or annotation. Where it is not UTF-8, it is taken as Latin-1."""
    try:
        return tidy(text.decode())
    except UnicodeDecodeError:
        return tidy(text.decode("latin-1"))


def encode_main_header(
    *,
    version: bytes,
    patient_id: str,
    recording_id: str,
    start_date_and_time: str,
    reserved: str,
    record_count: int,
    record_s: float,
    signal_count: int,
) -> bytes:
    """The first 256 bytes of a file. A `record_count` of -1 means that it is not known yet."""
    header_bytes = HEADER_BYTES * (signal_count + 1)
    fields = (
        f"{patient_id:80}",
        f"{recording_id:80}",
        f"{start_date_and_time:16}",
        f"{header_bytes:<8}",
        f"{reserved:44}",
        f"{record_count:<8}",
        f"{record_s:<8.7g}",
        f"{signal_count:<4}",
    )
    return version + "".join(fields).encode()


def encode_signal_headers(signals: Sequence[Mapping[str, object]]) -> bytes:
    """The rest of a header, from each signal's values by field name. A field with no value is left blank."""
    text = ""
    for name, width in SIGNAL_FIELD_BYTES.items():
        for signal in signals:
            text += str(signal.get(name, "")).ljust(width)
    return text.encode()


def ascii_labels(channels: Sequence[str]) -> list[str]:
    """A label for each channel that fits the header: at most 16 ASCII characters, and all different."""
    labels: list[str] = []
    for number, name in enumerate(channels, 1):
        in_ascii = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
        label = in_ascii[: SIGNAL_FIELD_BYTES["label"]].strip()
        if not label:
            label = f"ch{number}"
        elif label in labels or label in ANNOTATION_LABELS:
            label = f"{label[:11]} {number}"  # leaves room for a space and four digits
        if label != name:
            warn(f"The format has room for 16 plain characters, so {name!r} is named {label!r}.")
        labels.append(label)
    return labels
