"""Opening a serial port, with a remedy for each way that it fails."""

import errno
import os
import termios

import serial

from moodwave_edge.errors import MoodwaveError

_BUSY = "is busy. Stop the program that has it open; ModemManager holds a new port for some seconds."
_REMEDIES = {
    errno.ENOENT: "does not exist. Plug the device in, or for Bluetooth bind it with `rfcomm bind`.",
    errno.EACCES: "is not yours to open. Join the dialout group (`sudo usermod -aG dialout $USER`) and log in again.",
    errno.EBUSY: _BUSY,
    errno.EAGAIN: _BUSY,
    errno.EHOSTDOWN: "does not answer. Switch the headset on and bring it nearer.",
}


def open_port(path: str, baud: int, timeout_s: float) -> serial.Serial:
    """8N1, raw and locked: two readers would each get half of the bytes."""
    try:
        return serial.Serial(path, baud, timeout=timeout_s, write_timeout=1, exclusive=True)
    except (OSError, ValueError, termios.error) as error:
        number = getattr(error, "errno", None) or 0
        cause = f"cannot be opened ({os.strerror(number)})" if number else "is not a serial port"
        remedy = _REMEDIES.get(number, f"{cause}. Name one such as /dev/rfcomm0 or /dev/ttyUSB0.")
        raise MoodwaveError(f"The port {path} {remedy}") from error
