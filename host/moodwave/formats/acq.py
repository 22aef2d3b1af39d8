"""BIOPAC's AcqKnowledge files, through bioread."""

import math
import zlib
from pathlib import Path
from typing import Any, BinaryIO

from bioread.reader import Reader

from moodwave.formats import biopac
from moodwave.formats.builder import RecordingBuilder, damaged, translating_errors
from moodwave_edge.errors import warn
from moodwave_edge.formats.limits import MAX_SIGNALS, check_size
from moodwave_edge.formats.options import ReadOptions
from moodwave_edge.formats.triggers import digital_bits
from moodwave_edge.signals.recording import Marker, Recording
from moodwave_edge.strings import tidy

_KIND = "BIOPAC"
_LONGEST_PATTERN = 2**22  # of interleaved samples, which bioread lays out in memory


def read(path: Path, options: ReadOptions) -> Recording:
    with path.open("rb") as file:
        with translating_errors(path, _KIND, "bioread"):
            _check_opening(path, file)
            reader = _read_headers(file)
            channels = reader.datafile.channels
            signals = [biopac.describe(c.name, c.units, c.samples_per_second, c.point_count) for c in channels]
        builder = RecordingBuilder(path, signals, options)
        bits = digital_bits([signal.name for signal in signals])
        wanted = sorted({*builder.places, *bits})
        with translating_errors(path, _KIND, "bioread"):
            _check_claims(path, file, reader, wanted)
            reader._read_data(wanted)  # the public call would parse the headers again
            values = {place: channels[place].data for place in wanted}

    markers = _event_markers(path, reader) + biopac.line_markers(signals, bits, values.__getitem__)
    return builder.recording("biopac", builder.microvolts(values.__getitem__), markers)


def _read_headers(file: BinaryIO) -> Any:
    """A damaged journal comes after the samples of an uncompressed file, and need not cost them."""
    reader = Reader(file)
    try:
        reader._read_headers()
    except Exception:
        if reader.datafile is None or reader.is_compressed:
            raise
    return reader


def _check_opening(path: Path, file: BinaryIO) -> None:
    """bioread searches for the headers of as many channels as are claimed."""
    opening = file.read(12)
    if not 0 < int.from_bytes(opening[10:12], "little" if opening[2] else "big") <= MAX_SIGNALS:
        raise damaged(path, _KIND, "its number of channels is out of range")


def _check_claims(path: Path, file: BinaryIO, reader: Any, wanted: list[int]) -> None:
    channels, size = reader.datafile.channels, path.stat().st_size
    if any(channel.point_count < 0 or channel.frequency_divider < 1 for channel in channels):
        raise damaged(path, _KIND, "a channel has a negative length or rate")
    check_size(sum(channels[place].point_count for place in wanted), path)
    if not reader.is_compressed:
        if reader.data_start_offset + reader.data_length > size:
            raise damaged(path, _KIND, "it is cut short, and holds fewer samples than it claims")
        if math.lcm(*(channel.frequency_divider for channel in channels)) * len(channels) > _LONGEST_PATTERN:
            raise damaged(path, _KIND, "its channels' rates do not fit together")
        return
    for place in wanted:
        header, expected = reader.channel_compression_headers[place], channels[place].data_length
        file.seek(header.compressed_data_offset)
        packed = file.read(max(0, min(header.compressed_data_len, size)))
        if (
            len(packed) != header.compressed_data_len
            or len(zlib.decompressobj().decompress(packed, expected + 1)) != expected
        ):
            raise damaged(path, _KIND, "a channel does not unpack to the length that it claims")


def _event_markers(path: Path, reader: Any) -> list[Marker]:
    events, rate_hz = reader.event_markers or [], reader.samples_per_second
    if reader.event_markers is None:
        warn(f"{path}: its markers are damaged or cut off, and are left out.")
    length = max(channel.point_count * channel.frequency_divider for channel in reader.datafile.channels)
    places = [event.sample_index for event in events]
    if any(not 0 <= place <= length for place in places):
        # Some saves shift every marker, modulo 2**32. The first one opens the first segment, so it belongs at 0.
        shifted = [(place - places[0]) % 2**32 for place in places]
        places = shifted if max(shifted) <= length else places
    if strays := sum(not 0 <= place <= length for place in places):
        warn(f"{path}: {strays} of its markers lie outside the recording, and are left out.")
    return [
        Marker(place / rate_hz, tidy(event.text or "") or tidy(event.type_code or "") or "marker")
        for place, event in zip(places, events, strict=True)
        if 0 <= place <= length
    ]
