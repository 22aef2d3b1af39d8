"""BIOPAC's AcqKnowledge files, through bioread."""

import math
import zlib
from pathlib import Path
from typing import Any, BinaryIO

from bioread.reader import Reader

from moodwave.formats import biopac
from moodwave.formats.builder import RecordingBuilder
from moodwave.formats.damage import damaged, translating_errors
from moodwave_edge.errors import warn
from moodwave_edge.formats.limits import MAX_SIGNALS, check_size
from moodwave_edge.formats.options import ReadOptions
from moodwave_edge.formats.triggers import digital_bits
from moodwave_edge.signals.recording import Marker, Recording
from moodwave_edge.strings import tidy

_FORMAT = "BIOPAC"
_CHANNEL_COUNT_FIELD = slice(10, 12)
_MAX_PATTERN_SAMPLES = 2**22  # in one repeat of the interleaved channels, which bioread lays out in memory


def read(path: Path, options: ReadOptions) -> Recording:
    with path.open("rb") as file:
        with translating_errors(path, _FORMAT, "bioread"):
            _check_channel_count(path, file)
            reader = _read_headers(file)
            channels = reader.datafile.channels
            signals = [
                biopac.describe(channel.name, channel.units, channel.samples_per_second, channel.point_count)
                for channel in channels
            ]
        builder = RecordingBuilder(path, signals, options)
        bits = digital_bits([signal.name for signal in signals])
        wanted = sorted({*builder.indices, *bits})
        with translating_errors(path, _FORMAT, "bioread"):
            _check_lengths(path, file, reader, wanted)
            reader._read_data(wanted)  # the public call would parse the headers again
            values = {index: channels[index].data for index in wanted}

    load = values.__getitem__
    markers = _event_markers(path, reader) + biopac.line_markers(signals, bits, load)
    return builder.recording("biopac", builder.microvolts(load), markers)


def _read_headers(file: BinaryIO) -> Any:
    """bioread's reader, with the file's headers parsed."""
    reader = Reader(file)
    try:
        reader._read_headers()
    except Exception:
        # In an uncompressed file the markers and the journal follow the samples, so their damage is no obstacle.
        if reader.datafile is None or reader.is_compressed:
            raise
    return reader


def _check_channel_count(path: Path, file: BinaryIO) -> None:
    """Refuse an absurd count early, since bioread searches for the headers of as many channels as are claimed."""
    opening = file.read(_CHANNEL_COUNT_FIELD.stop)
    is_little_endian = opening[2] != 0  # the version, a small 32-bit number, starts here
    count = int.from_bytes(opening[_CHANNEL_COUNT_FIELD], "little" if is_little_endian else "big")
    if not 0 < count <= MAX_SIGNALS:
        raise damaged(path, _FORMAT, "its number of channels is out of range")


def _check_lengths(path: Path, file: BinaryIO, reader: Any, wanted: list[int]) -> None:
    """Check that the file holds what its headers claim, before bioread allocates that much."""
    channels = reader.datafile.channels
    file_bytes = path.stat().st_size
    if any(channel.point_count < 0 or channel.frequency_divider < 1 for channel in channels):
        raise damaged(path, _FORMAT, "a channel has a negative length or rate")
    check_size(sum(channels[index].point_count for index in wanted), path)
    if reader.is_compressed:
        for index in wanted:
            header = reader.channel_compression_headers[index]
            if not _unpacks_to(channels[index].data_length, header, file, file_bytes):
                raise damaged(path, _FORMAT, "a channel does not unpack to the length that it claims")
        return
    if reader.data_start_offset + reader.data_length > file_bytes:
        raise damaged(path, _FORMAT, "it is cut short, and holds fewer samples than it claims")
    pattern_length = math.lcm(*(channel.frequency_divider for channel in channels))
    if pattern_length * len(channels) > _MAX_PATTERN_SAMPLES:
        raise damaged(path, _FORMAT, "its channels' rates do not fit together")


def _unpacks_to(expected_bytes: int, compression_header: Any, file: BinaryIO, file_bytes: int) -> bool:
    packed_bytes = compression_header.compressed_data_len
    file.seek(compression_header.compressed_data_offset)
    packed = file.read(max(0, min(packed_bytes, file_bytes)))
    if len(packed) != packed_bytes:
        return False
    unpacked = zlib.decompressobj().decompress(packed, expected_bytes + 1)
    return len(unpacked) == expected_bytes


def _event_markers(path: Path, reader: Any) -> list[Marker]:
    if reader.event_markers is None:
        warn(f"{path}: its markers are damaged or cut off, and are left out.")
    events = reader.event_markers or []
    length = max(channel.point_count * channel.frequency_divider for channel in reader.datafile.channels)
    samples = [event.sample_index for event in events]
    if any(not 0 <= sample <= length for sample in samples):
        # Some saves shift every marker, modulo 2**32. The first one opens the first segment, so it belongs at 0.
        shifted = [(sample - samples[0]) % 2**32 for sample in samples]
        if max(shifted) <= length:
            samples = shifted

    markers = []
    for sample, event in zip(samples, events, strict=True):
        if 0 <= sample <= length:
            code = tidy(event.text or "") or tidy(event.type_code or "") or "marker"
            markers.append(Marker(sample / reader.samples_per_second, code))
    if len(markers) < len(events):
        warn(f"{path}: {len(events) - len(markers)} of its markers lie outside the recording, and are left out.")
    return markers
