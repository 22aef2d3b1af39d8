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
_READ_TIMEOUT_S = 0.05
_READ_INTERVAL_S = 0.1
_BACKLOG_BYTES = 1024
_LARGE_READ_BYTES = 256
_BUSY = "is busy. Stop the program that has it open; ModemManager holds a new port for some seconds."
_REMEDIES = {
    errno.ENOENT: "does not exist. Plug the device in, or for Bluetooth bind it with `rfcomm bind`.",
    errno.EACCES: "is not yours to open. Join the dialout group (`sudo usermod -aG dialout $USER`) and log in again.",
    errno.EBUSY: _BUSY,
    errno.EAGAIN: _BUSY,
    errno.EHOSTDOWN: "does not answer. Switch the headset on and bring it nearer.",
}


def open_port(path: str, baud: int) -> serial.Serial:
    """Open the port as raw 8N1, and lock it, since two programs would each get half of the bytes."""
    try:
        return serial.Serial(path, baud, timeout=_READ_TIMEOUT_S, write_timeout=1, exclusive=True)
    except (OSError, ValueError, termios.error) as error:
        number = getattr(error, "errno", None) or 0
        cause = f"cannot be opened ({os.strerror(number)})" if number else "is not a serial port"
        remedy = _REMEDIES.get(number, f"{cause}. Name one such as /dev/rfcomm0 or /dev/ttyUSB0.")
        raise MoodwaveError(f"The port {path} {remedy}") from error


def read_port(port: serial.Serial) -> Iterator[bytes]:
    """Yield what has arrived, about ten times a second, and no bytes if the port is quiet.

    It never waits to fill a buffer, so nothing is lost when the port closes.
    """
    while True:
        received = port.read(port.in_waiting or 1)
        with suppress(*PORT_ERRORS):  # the next read raises it, after these bytes are passed on
            received += port.read(port.in_waiting)
        read_at = time.monotonic()
        yield received
        if received and not _is_behind(port, len(received)):
            time.sleep(max(0, read_at + _READ_INTERVAL_S - time.monotonic()))  # rather than wake for each packet


def _is_behind(port: serial.Serial, bytes_read: int) -> bool:
    """Whether bytes are piling up, so that the next read should not wait."""
    if bytes_read >= _BACKLOG_BYTES:
        return True
    return bytes_read >= _LARGE_READ_BYTES and port.in_waiting > 0
