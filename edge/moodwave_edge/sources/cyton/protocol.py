"""The Cyton's commands, and its packets of 33 bytes, which have a counter and no checksum.

A packet is the header, the counter, eight 24-bit samples, six auxiliary bytes and the footer. With a Daisy, which
adds eight channels, each sample takes two packets: the Daisy's with an even counter, and then the board's.
"""

import numpy as np
from numpy.typing import NDArray

from moodwave_edge.sources.ads1299.samples import decode_counts

BAUD = 115200
PACKETS_PER_S = 250
PACKET_BYTES = 33
CHANNELS_PER_PACKET = 8
HEADER = 0xA0
FOOTER = 0xC0  # its low four bits vary, and say what the auxiliary bytes hold

START_STREAMING = b"b"
STOP_STREAMING = b"s"
SOFT_RESET = b"v"
USE_16_CHANNELS = b"C"
DEFAULT_CHANNEL_SETTINGS = b"d"
CONNECT_TEST_SIGNAL = b"-"
END_OF_REPLY = b"$$$"

GAINS = (1, 2, 4, 6, 8, 12, 24)
DEFAULT_GAIN = 24
CHANNEL_LETTERS = "12345678QWERTYUI"

_COUNTER = 1  # its index in a packet
_COUNTER_VALUES = 256
_SAMPLES = slice(2, 26)
_LOST_PACKET = bytes(PACKET_BYTES)  # told from a real one by its lack of a header


def gain_command(channel: int, gain: int) -> bytes:
    """The command that sets the gain of a channel, numbered from 0, and leaves its other settings at their defaults."""
    # The digits are: not powered down, the gain, normal input, in the bias, SRB2 connected, SRB1 not.
    return f"x{CHANNEL_LETTERS[channel]}0{GAINS.index(gain)}0110X".encode()


class Parser:
    """Turns bytes into samples, wherever the reads cut the bytes. A lost packet becomes NaN.

    The header and the footer also occur in data. So a packet counts if its counter follows on and another header
    comes next, or else if the whole packet after it follows on from it.
    """

    def __init__(self, *, has_daisy: bool) -> None:
        self._has_daisy = has_daisy
        self._unread = b""
        self._expected_counter: int | None = None
        self._unpaired = np.empty((0, CHANNELS_PER_PACKET))  # a Daisy's half of a sample, until the board's comes

    def feed(self, received: bytes) -> NDArray[np.float64]:
        """Return the new samples in counts, shape (samples, channels). Feed no bytes to say that the port is quiet."""
        data = self._unread + received
        packets: list[bytes] = []
        start = data.find(HEADER)
        while 0 <= start <= len(data) - PACKET_BYTES:
            end = start + PACKET_BYTES
            packet = data[start:end]
            is_real = self._is_real(packet, data[end : end + PACKET_BYTES], is_port_quiet=not received)
            if is_real is None:
                break
            if is_real:
                counter = packet[_COUNTER]
                if counter != self._expected_counter:
                    packets += [_LOST_PACKET] * self._lost_before(counter)
                packets.append(packet)
                self._expected_counter = (counter + 1) % _COUNTER_VALUES
            start = data.find(HEADER, end if is_real else start + 1)
        self._unread = data[start:] if start >= 0 else b""
        return self._decode(packets)

    def _is_real(self, packet: bytes, following: bytes, *, is_port_quiet: bool) -> bool | None:
        """Whether 33 bytes that start like a packet are one, or None if more of what follows must come first."""
        if not _has_footer(packet):
            return False
        if packet[_COUNTER] == self._expected_counter:
            if following:
                return following[0] == HEADER
            return True if is_port_quiet else None
        if len(following) < PACKET_BYTES:
            return None
        next_counter = (packet[_COUNTER] + 1) % _COUNTER_VALUES
        return following[0] == HEADER and following[_COUNTER] == next_counter and _has_footer(following)

    def _lost_before(self, counter: int) -> int:
        if self._expected_counter is not None:
            return (counter - self._expected_counter) % _COUNTER_VALUES
        # With a Daisy, a first packet that is odd has lost the other half of its sample.
        return counter % 2 if self._has_daisy else 0

    def _decode(self, packets: list[bytes]) -> NDArray[np.float64]:
        rows = np.frombuffer(b"".join(packets), np.uint8).reshape(-1, PACKET_BYTES)
        has_arrived = rows[:, :1] == HEADER
        counts = np.where(has_arrived, decode_counts(rows[:, _SAMPLES]), np.nan)
        if not self._has_daisy:
            return counts
        counts = np.vstack([self._unpaired, counts])
        paired = len(counts) // 2 * 2
        self._unpaired = counts[paired:]
        daisy_counts = counts[0:paired:2]
        board_counts = counts[1:paired:2]
        return np.hstack([board_counts, daisy_counts])


def _has_footer(packet: bytes) -> bool:
    return packet[-1] & 0xF0 == FOOTER
