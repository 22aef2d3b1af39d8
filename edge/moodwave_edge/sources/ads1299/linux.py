"""A chip's wires on Linux: spidev, and the GPIO character device, through python-periphery."""

import errno
import fcntl
import os
import select
import struct
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from moodwave_edge.errors import MoodwaveError
from moodwave_edge.extras import import_extra

DEVICES = Path("/dev")
_SPEED_HZ = 2_000_000  # up to 4 MHz, the chip needs no pause between bytes
_HEADER_CHIPS = ("pinctrl-rp1", "pinctrl-bcm2711", "pinctrl-bcm2835")  # Pi 5, Pi 4, and older
_CHIP_INFO = 0x8044B401
_EVENT = struct.Struct("=20xI24x")  # of a gpio_v2_line_event, only the count of the line's edges
_SPI_REMEDIES = {
    errno.ENOENT: "does not exist. Turn SPI on with `sudo raspi-config nonint do_spi 0`, and restart",
    errno.EACCES: "is not yours to open. Run `sudo usermod -aG spi,gpio $USER`, and log in again",
}


class LinuxBus:
    """Edges are counted by the kernel's own numbering, which no step of the clock or full buffer upsets."""

    sleep = staticmethod(time.sleep)

    def __init__(self, spidev: str, drdy: str, select_line: str | None) -> None:
        periphery = import_extra("periphery", "ads1299")
        try:
            self._spi = periphery.SPI(spidev, 1, _SPEED_HZ)
        except OSError as error:
            remedy = _SPI_REMEDIES.get(error.errno or 0, "is not an SPI device. Name one such as /dev/spidev0.0")
            raise MoodwaveError(f"{spidev} {remedy}.") from error
        self._ready = _line(periphery, drdy, "in", edge="falling")
        self._select = select_line and _line(periphery, select_line, "high")
        self._seen = 0

    def transfer(self, sent: bytes) -> bytes:
        if self._select:
            self._select.write(False)
        received = bytes(self._spi.transfer(sent))
        if self._select:
            self._select.write(True)
        return received

    def edges(self, timeout_s: float) -> int:
        if not select.select([self._ready.fd], [], [], timeout_s)[0]:
            return 0
        (newest,) = _EVENT.unpack(os.read(self._ready.fd, 64 * _EVENT.size)[-_EVENT.size :])
        count, self._seen = (newest - self._seen) % 2**32, newest
        return int(count)


def _line(periphery: Any, where: str, direction: str, **options: str) -> Any:
    """`where` is a BCM number on a Pi's header, or CHIP:LINE."""
    chip, _, number = where.rpartition(":")
    try:
        return periphery.GPIO(str(DEVICES / chip) if chip else header_chip(), int(number), direction, **options)
    except (OSError, ValueError) as error:
        busy = getattr(error, "errno", None) == errno.EBUSY
        remedy = "Stop the program that has it." if busy else "Join the gpio group, and check --drdy."
        raise MoodwaveError(f"GPIO {where} cannot be used. {remedy}") from error


def header_chip() -> str:
    """By its label, since its number differs between Pi models and kernels."""
    for path in sorted(DEVICES.glob("gpiochip*")):
        with suppress(OSError), path.open("rb") as chip:
            if fcntl.ioctl(chip, _CHIP_INFO, bytes(68))[32:64].split(b"\0")[0].decode() in _HEADER_CHIPS:
                return str(path)
    raise MoodwaveError("No Raspberry Pi header was found. Join the gpio group, or pass --drdy gpiochip0:LINE.")
