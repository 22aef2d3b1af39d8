"""NeuroSky's ThinkGear protocol: packets of `AA AA length payload checksum`, whose payloads hold coded rows."""

import re
from collections.abc import Iterator

import numpy as np

# The codes of a headset's rows.
POOR_SIGNAL = 0x02
ATTENTION = 0x04
MEDITATION = 0x05
RAW = 0x80
FLOAT_BAND_POWERS = 0x81
BAND_POWERS = 0x83
DAMAGE = -1
"""Not a code of the protocol: the parser skipped bytes here."""

NO_SKIN_CONTACT = 200  # as a value of POOR_SIGNAL, where 0 is clean
SAMPLE_BYTES = 2  # a value of RAW is a signed, big-endian count
MIN_COUNT = -2048
MAX_COUNT = 2047

# The RF dongle's commands, which are sent as bare bytes.
CONNECT = 0xC0
DISCONNECT = 0xC1
CONNECT_ANY = 0xC2

# The codes of the rows in which the dongle answers.
CONNECTED = 0xD0
NOT_FOUND = 0xD1
DISCONNECTED = 0xD2
REFUSED = 0xD3
DONGLE_STATE = 0xD4
DONGLE_CODES = range(CONNECTED, DONGLE_STATE + 1)

# The values of DONGLE_STATE.
STANDBY = b"\x00"
SCANNING = b"\x01"

_SYNC = b"\xaa\xaa"
_HEADER_BYTES = 3  # the sync and the payload's length
_MAX_PAYLOAD_BYTES = 169
_EXTENDED_CODE = 0x55
_FIRST_MULTIBYTE_CODE = 0x80  # from here on, the value's length follows the code

# A packet of one raw sample is AA AA 04 80 02 high low checksum.
_RAW_PACKET_BYTES = 8
_RAW_PACKETS = re.compile(rb"(?:\xaa\xaa\x04\x80\x02...){4,512}", re.DOTALL)
_RAW_PACKET_SUM = bytes([0xFF - RAW - SAMPLE_BYTES])  # of its last three bytes, modulo 256, if the checksum is right

Row = tuple[int, bytes]
"""A code and its value."""
_DAMAGE_ROW = (DAMAGE, b"")


class Parser:
    """Turns bytes into rows, wherever the reads cut the bytes. A RAW row may hold many samples."""

    def __init__(self) -> None:
        self._unread = b""

    def feed(self, received: bytes) -> list[Row]:
        """Return the rows of every packet that `received` completes."""
        data = self._unread + received
        rows: list[Row] = []
        parsed = 0  # bytes of `data` that are dealt with
        while True:
            start = data.find(_SYNC, parsed)
            if start < 0:
                start = max(parsed, len(data) - 1)  # the last byte may be half of a sync
            if start > parsed:
                rows.append(_DAMAGE_ROW)
            packet_rows, parsed = _parse_at(data, start)
            if parsed == start:
                self._unread = data[start:]
                return rows
            rows += packet_rows


def packet(*rows: Row) -> bytes:
    """The packet that carries these rows."""
    payload = b""
    for code, value in rows:
        prefix = [code, len(value)] if code >= _FIRST_MULTIBYTE_CODE else [code]
        payload += bytes(prefix) + value
    return _SYNC + bytes([len(payload)]) + payload + bytes([_checksum(payload)])


def _parse_at(data: bytes, start: int) -> tuple[list[Row], int]:
    """The rows of the packet at `start`, and where to go on. That is `start` itself if more bytes must come first."""
    payload_start = start + _HEADER_BYTES
    if payload_start > len(data):
        return [], start
    if samples := _run_of_raw_samples(data, start):
        return [(RAW, samples)], start + len(samples) // SAMPLE_BYTES * _RAW_PACKET_BYTES

    length = data[payload_start - 1]
    if length <= _MAX_PAYLOAD_BYTES:
        checksum_index = payload_start + length
        if checksum_index >= len(data):
            return [], start
        payload = data[payload_start:checksum_index]
        if data[checksum_index] == _checksum(payload):
            return list(_rows(payload)), checksum_index + 1
    # Garbage can look like a header. Skipping its whole length would lose the real packets inside.
    return [_DAMAGE_ROW], start + 1


def _run_of_raw_samples(data: bytes, start: int) -> bytes:
    """The samples of the one-sample packets that follow each other from `start`, up to the first bad checksum.

    Nearly all packets are of this kind, and checking many at once is far cheaper than parsing each.
    """
    run = _RAW_PACKETS.match(data, start)
    if not run:
        return b""
    packets = np.frombuffer(run[0], np.uint8).reshape(-1, _RAW_PACKET_BYTES)
    sums = (packets[:, -3] + packets[:, -2] + packets[:, -1]).tobytes()
    good_count = len(sums) - len(sums.lstrip(_RAW_PACKET_SUM))
    return packets[:good_count, -3:-1].tobytes()


def _checksum(payload: bytes) -> int:
    return ~sum(payload) & 0xFF


def _rows(payload: bytes) -> Iterator[Row]:
    """The payload's rows, without those of an extended code and those of the wrong length.

    Real headsets do send rows that run past the payload's end.
    """
    index = 0
    is_extended = False
    while index + 1 < len(payload):
        code = payload[index]
        index += 1
        if code == _EXTENDED_CODE:
            is_extended = True
            continue
        length = 1
        if code >= _FIRST_MULTIBYTE_CODE:
            length = payload[index]
            index += 1
        end = index + length
        is_well_formed = end <= len(payload) and (code != RAW or length == SAMPLE_BYTES)
        if is_well_formed and not is_extended:
            yield code, payload[index:end]
        index = end
        is_extended = False
