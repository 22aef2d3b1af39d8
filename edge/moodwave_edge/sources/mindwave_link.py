"""The serial link to a MindWave: finds the baud rate, and gets an RF dongle to connect.

A Bluetooth headset or a bare module streams unasked, and a stray byte can change its mode. So nothing is written
to a port until it has spoken as a dongle, or has stayed silent, which only a dongle does.
"""

import time
from collections.abc import Iterator

import serial

from moodwave_edge.command import say
from moodwave_edge.errors import MoodwaveError
from moodwave_edge.protocols import thinkgear
from moodwave_edge.sources.serial_port import open_port

_HEADSET_BAUD, _DONGLE_BAUD = 57600, 115200
_READ_S = 0.05
_LISTEN_S = 1.2  # at one baud rate before trying the other; every device sends at least once a second
_COMMAND_GAP_S = 1.0
_CONNECT_LIMIT_S = 25.0  # a dongle's search takes 10 s
_SILENCE_LIMIT_S = 10.0


def read_rows(path: str, baud: int | None, headset_id: int | None) -> Iterator[list[thinkgear.Row]]:
    """The rows that have arrived, about twenty times a second, and an empty list when the port is quiet."""
    with open_port(path, baud or _HEADSET_BAUD, _READ_S) as port:
        link = _Link(port, path, baud, headset_id)
        while True:
            try:
                if (rows := link.poll()) is not None:
                    yield rows
            except OSError as error:
                raise MoodwaveError(f"The port {path} closed. Check the headset's link, and start again.") from error


class _Link:
    def __init__(self, port: serial.Serial, path: str, baud: int | None, headset_id: int | None) -> None:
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

    def poll(self) -> list[thinkgear.Row] | None:
        """None if only a part of a packet has come."""
        # Taking what is there, rather than waiting to fill a buffer, loses nothing when the port closes.
        chunk = self._port.read(self._port.in_waiting or 1)
        rows = self._parser.feed(chunk)
        now = time.monotonic()
        self._heard_bytes |= bool(chunk)
        self._heard_rows |= bool(rows)
        for code, value in rows:
            if code == thinkgear.RAW:
                self._streaming, self._last_sample, self._due = True, now, None
            elif thinkgear.CONNECTED <= code <= thinkgear.DONGLE_STATE:
                self._answer_dongle(code, value)
        if not self._heard_rows and now - self._listening_since > _LISTEN_S:
            self._probe(now)
        if self._due and now - self._commanded >= _COMMAND_GAP_S:
            self._port.write(self._due)
            self._commanded, self._due = now, None
        if now - self._last_sample > (_CONNECT_LIMIT_S if self._heard_dongle else _SILENCE_LIMIT_S):
            raise MoodwaveError(self._why_silent())
        if 0 < len(chunk) < 256:
            time.sleep(_READ_S)  # let packets gather, rather than wake 512 times a second
        return rows if rows or not chunk else None

    def _probe(self, now: float) -> None:
        self._listening_since = now
        silent = self._may_be_dongle and not self._heard_bytes
        if silent and self._port.baudrate == _DONGLE_BAUD:
            self._due, self._may_be_dongle = self._connect, False
        elif self._probing:
            self._port.baudrate = _DONGLE_BAUD if self._port.baudrate == _HEADSET_BAUD else _HEADSET_BAUD

    def _answer_dongle(self, code: int, value: bytes) -> None:
        if self._streaming and code == thinkgear.DISCONNECTED:
            raise MoodwaveError(f"The dongle on {self._path} lost the headset. Check its battery, and start again.")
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

    def _why_silent(self) -> str:
        if self._heard_dongle and not self._streaming:
            return f"The dongle on {self._path} found no headset. Switch it on, bring it near, and check --headset-id."
        if self._streaming or not self._heard_bytes:
            return f"The port {self._path} is silent. Check that the headset is on, paired and in range."
        if self._heard_rows:
            return f"The device on {self._path} sends no raw samples. Set the module to its 57600-baud mode."
        return f"The device on {self._path} does not speak ThinkGear. Check the port, or pass its speed with --baud."
