"""OpenBCI's Cyton: packets of 33 bytes with a counter and no checksum, and a Daisy's samples in two of them."""

import numpy as np
from numpy.typing import NDArray

from moodwave_edge.sources.ads1299.samples import decode_counts

BAUD, PACKETS_PER_S, PACKET_BYTES = 115200, 250, 33
HEADER, FOOTER, END_OF_REPLY = 0xA0, 0xC0, b"$$$"
GAINS = (1, 2, 4, 6, 8, 12, 24)
CHANNEL_LETTERS = "12345678QWERTYUI"


class Parser:
    """Turns bytes into samples, however they are cut into chunks. A lost packet becomes NaN.

    The header and the footer also occur in data. So a packet counts if its counter follows on and another header
    comes next, or else if the whole packet after it follows on from it.
    """

    def __init__(self, *, has_daisy: bool) -> None:
        self._has_daisy, self._unread = has_daisy, b""
        self._expected: int | None = None
        self._half = np.empty((0, 8))

    def feed(self, received: bytes) -> NDArray[np.float64]:
        """Counts, with shape (samples, channels). An empty chunk says that the port is quiet."""
        data, at, size = self._unread + received, 0, PACKET_BYTES
        packets: list[bytes] = []
        while (at := data.find(HEADER, at)) >= 0 and at + size <= len(data):
            counter, after = data[at + 1], data[at + size : at + 2 * size]
            follows_on, is_framed = counter == self._expected, data[at + size - 1] >> 4 == FOOTER >> 4
            if is_framed and len(after) < (1 if follows_on else size) and (received or after or not follows_on):
                break
            if follows_on:
                is_real = is_framed and after[:1] in (b"", bytes([HEADER]))
            else:
                is_real = (
                    is_framed and after[:2] == bytes([HEADER, (counter + 1) % 256]) and after[-1] >> 4 == FOOTER >> 4
                )
            if is_real:
                # A Daisy's sample starts with an even packet.
                lost = counter % 2 * self._has_daisy if self._expected is None else (counter - self._expected) % 256
                packets += [bytes(size)] * lost + [data[at : at + size]]
                self._expected = (counter + 1) % 256
            at += size if is_real else 1
        self._unread = data[at:] if at >= 0 else b""
        return self._samples(np.frombuffer(b"".join(packets), np.uint8).reshape(-1, size))

    def _samples(self, packets: NDArray[np.uint8]) -> NDArray[np.float64]:
        counts = np.where(packets[:, :1] == HEADER, decode_counts(packets[:, 2:26]), np.nan)
        if not self._has_daisy:
            return counts
        counts = np.vstack([self._half, counts])
        pairs, self._half = np.split(counts, [len(counts) // 2 * 2])
        return np.hstack([pairs[1::2], pairs[::2]])
