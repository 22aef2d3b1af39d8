"""A serial port: opening it, with a remedy for each way that it fails, and reading it."""

import errno
import os
import termios
import time
from collections.abc import Iterator
from contextlib import suppress

import serial

from moodwave_edge.errors import MoodwaveError

PORT_ERRORS = (OSError, termios.error)
_READ_S, _GATHER_S = 0.05, 0.1
_BACKLOG_BYTES = 1024
_BUSY = "is busy. Stop the program that has it open; ModemManager holds a new port for some seconds."
_REMEDIES = {
    errno.ENOENT: "does not exist. Plug the device in, or for Bluetooth bind it with `rfcomm bind`.",
    errno.EACCES: "is not yours to open. Join the dialout group (`sudo usermod -aG dialout $USER`) and log in again.",
    errno.EBUSY: _BUSY,
    errno.EAGAIN: _BUSY,
    errno.EHOSTDOWN: "does not answer. Switch the headset on and bring it nearer.",
}


def open_port(path: str, baud: int) -> serial.Serial:
    """8N1, raw and locked: two readers would each get half of the bytes."""
    try:
        return serial.Serial(path, baud, timeout=_READ_S, write_timeout=1, exclusive=True)
    except (OSError, ValueError, termios.error) as error:
        number = getattr(error, "errno", None) or 0
        cause = f"cannot be opened ({os.strerror(number)})" if number else "is not a serial port"
        remedy = _REMEDIES.get(number, f"{cause}. Name one such as /dev/rfcomm0 or /dev/ttyUSB0.")
        raise MoodwaveError(f"The port {path} {remedy}") from error


def read_port(port: serial.Serial) -> Iterator[bytes]:
    """What has come, and nothing if the port is quiet. Not waiting to fill a buffer loses nothing when it closes."""
    while True:
        received = port.read(port.in_waiting or 1)
        with suppress(*PORT_ERRORS):
            received += port.read(port.in_waiting)
        read_at = time.monotonic()
        yield received
        if 0 < len(received) < _BACKLOG_BYTES and not (len(received) >= 256 and port.in_waiting):
            time.sleep(max(0, read_at + _GATHER_S - time.monotonic()))  # rather than wake for each packet
