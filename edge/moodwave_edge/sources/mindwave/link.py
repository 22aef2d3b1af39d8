"""The serial link to a MindWave: finds the baud rate, and gets an RF dongle to connect.

A Bluetooth headset or a bare module streams unasked, and a stray byte can change its mode. So nothing is written
to a port until it has spoken as a dongle, or has stayed silent, which only a dongle does.
"""

import time
from collections.abc import Generator

import serial

from moodwave_edge.console import say
from moodwave_edge.errors import LinkLost, MoodwaveError
from moodwave_edge.sources.mindwave import thinkgear
from moodwave_edge.sources.serial_port import PORT_ERRORS, open_port, read_port

_HEADSET_BAUD, _DONGLE_BAUD, _SLOW_BAUD = 57600, 115200, 9600
_LISTEN_S = 1.2  # at one baud rate before trying the next; every device sends at least once a second
_COMMAND_GAP_S = 1.0
_CONNECT_LIMIT_S = 25.0  # a dongle's search takes 10 s
_SILENCE_LIMIT_S = 10.0


def read_rows(
    path: str, baud: int | None, headset_id: int | None, *, wants_bands: bool
) -> Generator[list[thinkgear.Row], None, None]:
    """The rows that have arrived, about ten times a second, and an empty list when the port is quiet."""
    with open_port(path, baud or _HEADSET_BAUD) as port:
        link = _Link(port, path, baud, headset_id, wants_bands)
        try:
            for received in read_port(port):
                if (rows := link.take(received)) or not received:
                    yield rows
        except PORT_ERRORS as error:
            raise LinkLost(f"The port {path} closed. Check the headset's link.") from error


class _Link:
    def __init__(
        self, port: serial.Serial, path: str, baud: int | None, headset_id: int | None, wants_bands: bool
    ) -> None:
        self._wanted = (thinkgear.BAND_POWERS, thinkgear.FLOAT_BAND_POWERS) if wants_bands else (thinkgear.RAW,)
        self._port, self._path = port, path
        self._parser = thinkgear.Parser()
        self._may_be_dongle = "rfcomm" not in path
        self._probing = baud is None and self._may_be_dongle
        self._connect = bytes([thinkgear.CONNECT_ANY])
        if headset_id is not None:
            self._connect = bytes([thinkgear.CONNECT]) + headset_id.to_bytes(2, "big")
        self._heard_bytes = self._heard_rows = self._heard_dongle = self._streaming = False
        self._last_sample = self._listening_since = time.monotonic()
        self._commanded = self._last_sample - _COMMAND_GAP_S
        self._due: bytes | None = None

    def take(self, received: bytes) -> list[thinkgear.Row]:
        rows = self._parser.feed(received)
        now = time.monotonic()
        self._heard_bytes |= bool(received)
        self._heard_rows |= any(code != thinkgear.DAMAGE for code, _ in rows)
        for code, value in rows:
            if code in self._wanted:
                self._streaming, self._last_sample, self._due = True, now, None
            elif thinkgear.CONNECTED <= code <= thinkgear.DONGLE_STATE:
                self._answer_dongle(code, value)
        if not self._heard_rows and now - self._listening_since > _LISTEN_S:
            self._probe(now)
        if self._due and now - self._commanded >= _COMMAND_GAP_S:
            self._port.write(self._due)
            self._commanded, self._due = now, None
        if now - self._last_sample > (_CONNECT_LIMIT_S if self._heard_dongle else _SILENCE_LIMIT_S):
            raise self._why_silent()
        return rows

    def _probe(self, now: float) -> None:
        self._listening_since = now
        silent = self._may_be_dongle and not self._heard_bytes
        if silent and self._port.baudrate == _DONGLE_BAUD:
            self._due, self._may_be_dongle = self._connect, False
        elif self._probing:
            after_the_dongles = _SLOW_BAUD if self._heard_bytes else _HEADSET_BAUD
            self._port.baudrate = {_HEADSET_BAUD: _DONGLE_BAUD, _DONGLE_BAUD: after_the_dongles}.get(
                self._port.baudrate, _HEADSET_BAUD
            )

    def _answer_dongle(self, code: int, value: bytes) -> None:
        if self._streaming and code == thinkgear.DISCONNECTED:
            raise LinkLost(f"The dongle on {self._path} lost the headset. Check its battery.")
        if self._streaming:
            return
        if not self._heard_dongle:
            say("Found an RF dongle. Looking for the headset...")
        self._heard_dongle = True
        if code == thinkgear.REFUSED:
            self._due = bytes([thinkgear.DISCONNECT])  # it holds an earlier connection
        elif code == thinkgear.CONNECTED or (code, value) == (thinkgear.DONGLE_STATE, thinkgear.SCANNING):
            self._due = None
        else:
            self._due = self._connect

    def _why_silent(self) -> MoodwaveError:
        if self._heard_dongle and not self._streaming:
            return LinkLost(f"The dongle on {self._path} found no headset. Switch it on, and check --headset-id.")
        if self._streaming or not self._heard_bytes:
            return LinkLost(f"The port {self._path} is silent. Check that the headset is on, paired and in range.")
        if self._heard_rows and thinkgear.RAW in self._wanted:
            return MoodwaveError(
                f"The device on {self._path} sends no raw samples. Set the module to its 57600-baud mode, or use a "
                "model of the recipe headset-bands."
            )
        missing = "sends no band powers" if self._heard_rows else "does not speak ThinkGear"
        return MoodwaveError(f"The device on {self._path} {missing}. Check the port, or pass its speed with --baud.")
