"""The serial link to a Cyton through its USB dongle: resets the board, sets it up and reads its samples."""

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import numpy as np
import serial
from numpy.typing import NDArray

from moodwave_edge.errors import LinkLost, MoodwaveError
from moodwave_edge.sources.cyton import protocol
from moodwave_edge.sources.serial_port import PORT_ERRORS, open_port, read_port

_STOP_S = 0.1
_RESET_LIMIT_S = 4.0
_REPLY_LIMIT_S = 0.5
_CHARACTER_GAP_S = 0.012  # old firmware needs it within a command
_MAX_REPLY_BYTES = 4096
_SILENCE_LIMIT_S = 1.0  # the counter goes full circle in 1.024 s
_MAX_SILENCE_PER_READ_S = 0.1  # so that a pause of this process is not taken for the board's


class Link:
    def __init__(self, port: serial.Serial, path: str) -> None:
        self._port = port
        self._path = path

    def set_up(self, gain: int, *, test_signal: bool) -> int:
        """Reset the board and set its channels up. Return how many it has: 8, or 16 with a Daisy."""
        banner = self._reset()
        channel_count = 16 if self._has_daisy(banner) else 8

        commands = [protocol.DEFAULT_CHANNEL_SETTINGS]
        if gain != protocol.DEFAULT_GAIN:
            commands += [protocol.gain_command(channel, gain) for channel in range(channel_count)]
        if test_signal:
            commands.append(protocol.CONNECT_TEST_SIGNAL)
        for command in commands:
            if b"Failure" in self._ask(command, _REPLY_LIMIT_S):
                raise LinkLost(
                    f"The Cyton on {self._path} refused the command {command.decode()}. Switch it off and on."
                )
        return channel_count

    def read_counts(self, *, has_daisy: bool) -> Iterator[NDArray[np.float64]]:
        """Start the stream, and yield the samples of each read, shape (samples, channels), until it fails."""
        self._port.write(protocol.START_STREAMING)
        parser = protocol.Parser(has_daisy=has_daisy)
        reads = read_port(self._port)
        silent_s = -_RESET_LIMIT_S  # the first sample is given longer
        while silent_s < _SILENCE_LIMIT_S:
            started = time.monotonic()
            try:
                counts = parser.feed(next(reads))
            except PORT_ERRORS:
                yield parser.feed(b"")  # the last packet, which was waiting for the next one's header
                raise
            if len(counts):
                silent_s = 0
            else:
                silent_s += min(time.monotonic() - started, _MAX_SILENCE_PER_READ_S)
            yield counts
        raise LinkLost(f"The Cyton on {self._path} sends no samples. Check its battery, and bring it nearer.")

    def _reset(self) -> bytes:
        """Return the banner that the board prints as it restarts."""
        # Opening the port does not reset the board, so it may be streaming.
        self._port.write(protocol.STOP_STREAMING)
        time.sleep(_STOP_S)
        self._port.reset_input_buffer()
        banner = self._ask(protocol.SOFT_RESET, _RESET_LIMIT_S)
        if b"Failure" in banner or not banner:
            raise LinkLost(
                f"No Cyton answers on {self._path}. Set the board's switch to PC, and the dongle's to GPIO6."
            )
        if protocol.END_OF_REPLY not in banner:
            raise MoodwaveError(f"The device on {self._path} is not a Cyton. Check the port.")
        return banner

    def _has_daisy(self, banner: bytes) -> bool:
        if b"on daisy" in banner.lower():
            return True
        return self._ask(protocol.USE_16_CHANNELS, _REPLY_LIMIT_S).endswith(b"16" + protocol.END_OF_REPLY)

    def _ask(self, command: bytes, limit_s: float) -> bytes:
        """Send a command, and return as much of the reply as comes within `limit_s`."""
        for character in command:
            self._port.write(bytes([character]))
            if len(command) > 1:
                time.sleep(_CHARACTER_GAP_S)
        reply = b""
        deadline = time.monotonic() + limit_s
        while not reply.endswith(protocol.END_OF_REPLY) and time.monotonic() < deadline:
            reply = reply[-_MAX_REPLY_BYTES:] + self._port.read(self._port.in_waiting or 1)
        return reply


@contextmanager
def open_link(path: str) -> Iterator[Link]:
    """Open the dongle's port. An error of the port becomes LinkLost, and at the end the board is told to stop."""
    with open_port(path, protocol.BAUD) as port:
        try:
            yield Link(port, path)
        except PORT_ERRORS as error:
            raise LinkLost(f"The port {path} closed. Check the dongle.") from error
        finally:
            with suppress(*PORT_ERRORS):
                port.write(protocol.STOP_STREAMING)
