"""XDF, as Lab Streaming Layer's recorder writes it, through pyxdf.

A file holds several streams. It is a series of what XDF calls chunks: each is a length, a tag, and then, for the tags
that matter here, a stream's id and the content.
"""

import io
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple
from xml.etree import ElementTree

import numpy as np
import pyxdf

from moodwave.formats.builder import Floats, RecordingBuilder
from moodwave.formats.damage import damaged, translating_errors
from moodwave_edge.errors import MoodwaveError, warn
from moodwave_edge.formats.limits import check_signal_count, check_size
from moodwave_edge.formats.options import ReadOptions
from moodwave_edge.formats.text.cells import marker_code
from moodwave_edge.formats.text.timebase import GapFinder, nominal_rate
from moodwave_edge.signals.channels import eeg_indices, name_key
from moodwave_edge.signals.recording import Marker, Recording, Signal
from moodwave_edge.strings import listing, tidy

_FORMAT = "XDF"
_MAGIC = b"XDF:"
_TAG_BYTES = 2
_STREAM_ID_BYTES = 4
_STREAM_HEADER_TAG = 2
_SAMPLES_TAG = 3
_CLOCK_OFFSET_TAG = 4
_STREAM_FOOTER_TAG = 6
_TAGS_OF_A_STREAM = (_STREAM_HEADER_TAG, _SAMPLES_TAG, _CLOCK_OFFSET_TAG, _STREAM_FOOTER_TAG)
_MAX_HEADER_BYTES = 2**22

_STAMPS_TO_JUDGE = 2**16
_STAMPS_AT_ONCE = 8192
_RATE_TOLERANCE = 0.01


@dataclass
class _Stream:
    header: ElementTree.Element
    channel_count: int
    rate_hz: float
    """The nominal rate, which is 0 for an irregular stream."""
    samples: int = 0
    byte_ranges: list[tuple[int, int]] = field(default_factory=list)
    """Where each of its chunks starts and ends in the file."""

    @property
    def name(self) -> str:
        return _text_of(self.header, "name")

    @property
    def content_type(self) -> str:
        return _text_of(self.header, "type")

    @property
    def is_markers(self) -> bool:
        is_text = _text_of(self.header, "channel_format") == "string"
        is_one_irregular_channel = not self.rate_hz and self.channel_count == 1
        return "marker" in self.content_type.lower() or is_text or is_one_irregular_channel

    @property
    def signals(self) -> list[Signal]:
        channels = self.header.findall("desc/channels/channel")[: self.channel_count]
        channels += [ElementTree.Element("")] * (self.channel_count - len(channels))  # those that it does not describe
        signals = []
        for number, channel in enumerate(channels, 1):
            name = _text_of(channel, "label") or f"ch{number}"
            may_be_eeg = _text_of(channel, "type").upper() in ("", "EEG")
            is_eeg = None if may_be_eeg else False
            signals.append(Signal(name, _text_of(channel, "unit"), self.rate_hz, self.samples, is_eeg))
        return signals


class _Rank(NamedTuple):
    """How well a stream suits as the EEG. Ranks compare field by field."""

    requested_channels: int
    is_of_type_eeg: bool
    eeg_values: int

    def ties_with(self, other: "_Rank") -> bool:
        """Whether only their sizes tell them apart."""
        return self.requested_channels == other.requested_channels and self.is_of_type_eeg == other.is_of_type_eeg


def read(path: Path, options: ReadOptions) -> Recording:
    with path.open("rb") as file:
        with translating_errors(path, _FORMAT, "pyxdf"):
            streams, is_whole = _scan_streams(path, file)
        if not is_whole:
            warn(f"{path} is cut short or damaged. What comes before that is read.")
        eeg = _choose_eeg_stream(path, streams, options)
        builder = RecordingBuilder(path, eeg.signals, options)
        check_size(eeg.samples * eeg.channel_count, path)
        loaded_eeg = _load(path, file, eeg)
        loaded_markers = [_load(path, file, stream) for stream in streams if stream.is_markers and stream.samples]

    stamps_s = loaded_eeg["time_stamps"]
    if len(stamps_s) != eeg.samples or not np.isfinite(stamps_s).all():
        raise damaged(path, _FORMAT, "some of its samples or their times cannot be read")
    # A headset's clock is seldom its nominal rate, and against that every sample would seem late.
    stamped_hz = nominal_rate(np.diff(stamps_s[:_STAMPS_TO_JUDGE])) or eeg.rate_hz
    lost_before = _lost_before(stamps_s, stamped_hz)
    samples_uv = builder.microvolts(lambda index: loaded_eeg["time_series"][:, index])
    samples_uv = builder.with_gaps(samples_uv, lost_before)

    sample_times_s = (np.arange(len(lost_before)) + np.cumsum(lost_before)) / builder.rate_hz
    markers = []
    for loaded in loaded_markers:
        markers += _markers(loaded, stamps_s, sample_times_s)
    notes = []
    if abs(stamped_hz / eeg.rate_hz - 1) > _RATE_TOLERANCE:
        notes.append(f"The stream claims {eeg.rate_hz:g} Hz, which is used, but its times give {stamped_hz:.4g} Hz.")
    return builder.recording("xdf", samples_uv, markers, notes)


def _scan_streams(path: Path, file: BinaryIO) -> tuple[list[_Stream], bool]:
    """The streams up to the first chunk that does not hold what it claims, and whether there was no such chunk.

    pyxdf would allocate first and find out later.
    """
    streams: dict[bytes, _Stream] = {}
    file_bytes = path.stat().st_size
    start = file.seek(len(_MAGIC))
    while start < file_bytes:
        chunk_bytes = _read_length(file)
        end = file.tell() + chunk_bytes
        if chunk_bytes < _TAG_BYTES or end > file_bytes:
            break
        tag = int.from_bytes(file.read(_TAG_BYTES), "little")
        stream_id = file.read(_STREAM_ID_BYTES)
        if tag == _STREAM_HEADER_TAG:
            xml_bytes = chunk_bytes - _TAG_BYTES - _STREAM_ID_BYTES
            if xml_bytes <= 0 or chunk_bytes >= _MAX_HEADER_BYTES:
                break
            streams[stream_id] = _parse_stream_header(file.read(xml_bytes))
            check_signal_count(streams[stream_id].channel_count, path)
        elif tag == _SAMPLES_TAG:
            if stream_id not in streams:
                break
            count = _read_length(file)
            # A sample takes at least a byte for each channel, and one that says whether it has a stamp.
            min_sample_bytes = max(0, streams[stream_id].channel_count) + 1
            if not 0 <= count * min_sample_bytes <= chunk_bytes:
                break
            streams[stream_id].samples += count
        if tag in _TAGS_OF_A_STREAM and stream_id in streams:
            streams[stream_id].byte_ranges.append((start, end))
        start = file.seek(end)
    return list(streams.values()), start == file_bytes


def _read_length(file: BinaryIO) -> int:
    """XDF's integer of variable length: a byte that gives its size, and then the number. -1 if it is malformed."""
    size = int.from_bytes(file.read(1))
    return int.from_bytes(file.read(size), "little") if size in (1, 4, 8) else -1


def _parse_stream_header(xml: bytes) -> _Stream:
    header = ElementTree.fromstring(xml.decode(errors="replace"))
    channel_count = int(header.findtext("channel_count", ""))
    rate_hz = float(header.findtext("nominal_srate", ""))
    return _Stream(header, channel_count, rate_hz)


def _text_of(element: ElementTree.Element, child: str) -> str:
    return tidy(element.findtext(child) or "")


def _choose_eeg_stream(path: Path, streams: list[_Stream], options: ReadOptions) -> _Stream:
    """The stream with the channels that were asked for, or else the largest of type EEG."""
    requested_keys: set[str] = set()
    for request in (*options.channels, *options.preferred):
        requested_keys.update(map(name_key, request.split("=")))

    def rank(stream: _Stream) -> _Rank:
        names = [signal.name for signal in stream.signals]
        return _Rank(
            requested_channels=len(requested_keys & set(map(name_key, names))),
            is_of_type_eeg=stream.content_type.upper() in ("EEG", "EXG"),
            eeg_values=stream.samples * len(eeg_indices(names)),
        )

    candidates = [stream for stream in streams if stream.samples and stream.rate_hz > 0 and not stream.is_markers]
    if not options.channels:  # which may pick by number, from a stream of any type
        candidates = [stream for stream in candidates if rank(stream).requested_channels or rank(stream).is_of_type_eeg]
    if not candidates:
        found = [f"{stream.name[:20]} ({stream.content_type if stream.samples else 'empty'})" for stream in streams]
        raise MoodwaveError(
            f"{path} has no stream of type EEG with samples at a steady rate. It has {listing(found) or 'none'}. "
            "To read another, name its channels with --channels."
        )
    best = max(candidates, key=rank)
    if any(rank(stream).ties_with(rank(best)) for stream in candidates if stream is not best):
        warn(f"{path} has several EEG streams, and {best.name} is read. --channels can name another's.")
    return best


def _load(path: Path, file: BinaryIO, stream: _Stream) -> Any:
    """pyxdf's dict for one stream. pyxdf is given only that stream's chunks, which have been checked."""
    content = io.BytesIO()
    content.write(_MAGIC)
    for start, end in stream.byte_ranges:
        file.seek(start)
        content.write(file.read(end - start))
    content.seek(0)
    with translating_errors(path, _FORMAT, "pyxdf"):
        # pyxdf's own smoothing of the stamps would hide any loss of under 500 samples.
        (loaded,), _ = pyxdf.load_xdf(content, dejitter_timestamps=False)
    return loaded


def _lost_before(stamps_s: Floats, rate_hz: float) -> Floats:
    """How many samples are missing before each one."""
    finder = GapFinder(rate_hz)
    starts = range(0, len(stamps_s), _STAMPS_AT_ONCE)
    return np.concatenate([finder.lost_before(stamps_s[start : start + _STAMPS_AT_ONCE]) for start in starts])


def _markers(loaded: Any, eeg_stamps_s: Floats, sample_times_s: Floats) -> list[Marker]:
    """A marker stream's markers, each placed among the EEG's samples by its stamp.

    `sample_times_s` is each sample's time in the recording. A marker from before or after them keeps its distance.
    """
    eeg_stamps_s = np.maximum.accumulate(eeg_stamps_s)  # interpolation needs them in order
    stamps_s = loaded["time_stamps"]
    nearest_inside_s = np.clip(stamps_s, eeg_stamps_s[0], eeg_stamps_s[-1])
    times_s = np.interp(stamps_s, eeg_stamps_s, sample_times_s) + stamps_s - nearest_inside_s
    markers = []
    for t, values in zip(times_s.tolist(), loaded["time_series"], strict=True):
        code = marker_code(tidy(" ".join(map(str, values))))
        if code and np.isfinite(t):
            markers.append(Marker(round(t, 6), code))
    return markers
