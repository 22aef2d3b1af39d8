"""The serial link to a MindWave: finds the baud rate, and gets an RF dongle to connect.

A Bluetooth headset or a bare module streams unasked, and a stray byte can change its mode. So nothing is written
to a port until it has answered as a dongle, or has stayed silent, which only a dongle does.
"""

import time
from collections.abc import Generator

import serial

from moodwave_edge.console import say
from moodwave_edge.errors import LinkLost, MoodwaveError
from moodwave_edge.sources.mindwave import protocol
from moodwave_edge.sources.serial_port import PORT_ERRORS, open_port, read_port

_HEADSET_BAUD = 57600
_DONGLE_BAUD = 115200
_SLOW_BAUD = 9600
_LISTEN_S = 1.2  # at one baud rate before trying the next; every device sends at least once a second
_COMMAND_GAP_S = 1.0
_CONNECT_LIMIT_S = 25.0  # a dongle's search takes 10 s
_SILENCE_LIMIT_S = 10.0


def read_rows(
    path: str, baud: int | None, headset_id: int | None, *, wants_bands: bool
) -> Generator[list[protocol.Row], None, None]:
    """Yield the rows that have arrived, about ten times a second, and an empty list when the port is quiet."""
    with open_port(path, baud or _HEADSET_BAUD) as port:
        link = _Link(port, path, baud, headset_id, wants_bands)
        try:
            for received in read_port(port):
                rows = link.feed(received)
                if rows or not received:
                    yield rows
        except PORT_ERRORS as error:
            raise LinkLost(f"The port {path} closed. Check the headset's link.") from error


class _Link:
    """What is known so far about the device on a port, and what to send it next."""

    def __init__(
        self, port: serial.Serial, path: str, baud: int | None, headset_id: int | None, wants_bands: bool
    ) -> None:
        self._port = port
        self._path = path
        self._parser = protocol.Parser()
        self._wanted_codes = (protocol.BAND_POWERS, protocol.FLOAT_BAND_POWERS) if wants_bands else (protocol.RAW,)
        self._connect_command = _connect_command(headset_id)

        is_bluetooth = "rfcomm" in path
        self._may_be_silent_dongle = not is_bluetooth
        self._may_change_baud = baud is None and not is_bluetooth

        self._has_received_bytes = False
        self._has_received_rows = False
        self._has_found_dongle = False
        self._is_streaming = False

        now = time.monotonic()
        self._last_sample_at = now
        self._listening_since = now
        self._last_command_at = now - _COMMAND_GAP_S
        self._next_command: bytes | None = None

    def feed(self, received: bytes) -> list[protocol.Row]:
        """Return the rows in what was read, and act on them. Raises when samples have been missing for too long."""
        rows = self._parser.feed(received)
        now = time.monotonic()
        self._has_received_bytes |= bool(received)
        self._has_received_rows |= any(code != protocol.DAMAGE for code, _ in rows)
        for code, value in rows:
            if code in self._wanted_codes:
                self._is_streaming = True
                self._last_sample_at = now
                self._next_command = None
            elif code in protocol.DONGLE_CODES:
                self._answer_dongle(code, value)

        if not self._has_received_rows and now - self._listening_since > _LISTEN_S:
            self._listening_since = now
            self._probe()
        if self._next_command and now - self._last_command_at >= _COMMAND_GAP_S:
            self._port.write(self._next_command)
            self._last_command_at = now
            self._next_command = None
        limit_s = _CONNECT_LIMIT_S if self._has_found_dongle else _SILENCE_LIMIT_S
        if now - self._last_sample_at > limit_s:
            raise self._no_samples_error()
        return rows

    def _probe(self) -> None:
        """No packet came at this baud rate, so ask a silent dongle to connect, once, or else try the next rate."""
        if self._may_be_silent_dongle and not self._has_received_bytes and self._port.baudrate == _DONGLE_BAUD:
            self._next_command = self._connect_command
            self._may_be_silent_dongle = False
        elif self._may_change_baud:
            self._port.baudrate = self._next_baud()

    def _next_baud(self) -> int:
        if self._port.baudrate == _HEADSET_BAUD:
            return _DONGLE_BAUD
        if self._port.baudrate == _DONGLE_BAUD and self._has_received_bytes:
            return _SLOW_BAUD  # something is sending, and at neither of the usual rates
        return _HEADSET_BAUD

    def _answer_dongle(self, code: int, value: bytes) -> None:
        if self._is_streaming:
            if code == protocol.DISCONNECTED:
                raise LinkLost(f"The dongle on {self._path} lost the headset. Check its battery.")
            return
        if not self._has_found_dongle:
            say("Found an RF dongle. Looking for the headset...")
        self._has_found_dongle = True

        is_scanning = code == protocol.DONGLE_STATE and value == protocol.SCANNING
        if code == protocol.REFUSED:
            self._next_command = bytes([protocol.DISCONNECT])  # it holds an earlier connection
        elif code == protocol.CONNECTED or is_scanning:
            self._next_command = None
        else:
            self._next_command = self._connect_command

    def _no_samples_error(self) -> MoodwaveError:
        """The error that best explains why no samples come."""
        if self._has_found_dongle and not self._is_streaming:
            return LinkLost(f"The dongle on {self._path} found no headset. Switch it on, and check --headset-id.")
        if self._is_streaming or not self._has_received_bytes:
            return LinkLost(f"The port {self._path} is silent. Check that the headset is on, paired and in range.")
        if self._has_received_rows and protocol.RAW in self._wanted_codes:
            return MoodwaveError(
                f"The device on {self._path} sends no raw samples. Set the module to its 57600-baud mode, or use a "
                "model of the recipe headset-bands."
            )
        fault = "sends no band powers" if self._has_received_rows else "does not speak ThinkGear"
        return MoodwaveError(f"The device on {self._path} {fault}. Check the port, or pass its speed with --baud.")


def _connect_command(headset_id: int | None) -> bytes:
    if headset_id is None:
        return bytes([protocol.CONNECT_ANY])
    return bytes([protocol.CONNECT]) + headset_id.to_bytes(2, "big")
