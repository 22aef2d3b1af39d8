"""NeuroSky's ThinkGear protocol: packets of `AA AA length payload checksum`, whose payloads hold coded rows."""

import re
from collections.abc import Iterator

import numpy as np

LOWEST_COUNT, HIGHEST_COUNT = -2048, 2047

POOR_SIGNAL, ATTENTION, MEDITATION, RAW, FLOAT_BAND_POWERS, BAND_POWERS = 0x02, 0x04, 0x05, 0x80, 0x81, 0x83
DAMAGE = -1
"""Not a code of the protocol: the parser skipped bytes here."""
NO_SKIN_CONTACT = 200  # as a value of POOR_SIGNAL, where 0 is clean

# The RF dongle takes bare bytes and answers in packets.
CONNECT, DISCONNECT, CONNECT_ANY = 0xC0, 0xC1, 0xC2
CONNECTED, NOT_FOUND, DISCONNECTED, REFUSED, DONGLE_STATE = 0xD0, 0xD1, 0xD2, 0xD3, 0xD4
STANDBY, SCANNING = b"\x00", b"\x01"  # as values of DONGLE_STATE

_SYNC = b"\xaa\xaa"
_RAW_PACKETS = re.compile(rb"(?:\xaa\xaa\x04\x80\x02...){4,512}", re.DOTALL)
_LONGEST_PAYLOAD = 169
_EXTENDED_CODE = 0x55
_FIRST_LONG_CODE = 0x80

Row = tuple[int, bytes]


class Parser:
    """Turns bytes into rows, however the bytes are cut into chunks. A RAW row may hold many samples."""

    def __init__(self) -> None:
        self._unread = b""

    def feed(self, received: bytes) -> list[Row]:
        data, at = self._unread + received, 0
        rows: list[Row] = []
        while (start := data.find(_SYNC, at)) >= 0 and start + 2 < len(data):
            if start > at:
                rows.append((DAMAGE, b""))
            if samples := _raw_run(data, start):
                rows.append((RAW, samples))
                at = start + 4 * len(samples)
                continue
            length, at = data[start + 2], start
            end = start + 3 + length
            if length <= _LONGEST_PAYLOAD and end >= len(data):
                break
            if length <= _LONGEST_PAYLOAD and data[end] == _checksum(payload := data[start + 3 : end]):
                rows += (row for row in _rows(payload) if row[0] != RAW or len(row[1]) == 2)
                at = end + 1
            else:
                # Garbage can look like a header. Skipping its whole length would lose the real packets inside.
                rows.append((DAMAGE, b""))
                at = start + 1
        kept = start if start >= 0 else max(at, len(data) - 1)
        rows += [(DAMAGE, b"")] * (kept > at)
        self._unread = data[kept:]
        return rows


def packet(*rows: Row) -> bytes:
    payload = b"".join(
        bytes([code, len(value)] if code >= _FIRST_LONG_CODE else [code]) + value for code, value in rows
    )
    return _SYNC + bytes([len(payload)]) + payload + bytes([_checksum(payload)])


def _raw_run(data: bytes, start: int) -> bytes:
    """Nearly all packets hold one raw sample. This takes those in a row at once, up to the first bad checksum."""
    if not (run := _RAW_PACKETS.match(data, start)):
        return b""
    packets = np.frombuffer(run[0], np.uint8).reshape(-1, 8)
    sums = (packets[:, 5] + packets[:, 6] + packets[:, 7]).tobytes()
    return packets[: len(sums) - len(sums.lstrip(bytes([0xFF - RAW - 2]))), 5:7].tobytes()


def _checksum(payload: bytes) -> int:
    return ~sum(payload) & 0xFF


def _rows(payload: bytes) -> Iterator[Row]:
    """The rows of level 0. Real headsets send rows that run past the payload, and those are dropped."""
    at, extended = 0, False
    while at + 1 < len(payload):
        code = payload[at]
        if code == _EXTENDED_CODE:
            at, extended = at + 1, True
            continue
        start, length = (at + 2, payload[at + 1]) if code >= _FIRST_LONG_CODE else (at + 1, 1)
        at = start + length
        if at <= len(payload) and not extended:
            yield code, payload[start:at]
        extended = False
