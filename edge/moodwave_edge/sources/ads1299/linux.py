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
_SPI_MODE = 1
_SPEED_HZ = 2_000_000  # up to 4 MHz, the chip needs no pause between bytes
_HEADER_CHIPS = ("pinctrl-rp1", "pinctrl-bcm2711", "pinctrl-bcm2835")  # Pi 5, Pi 4, and older

# From linux/gpio.h.
_GPIO_GET_CHIPINFO_IOCTL = 0x8044B401
_CHIP_INFO_BYTES = 68
_CHIP_INFO_LABEL = slice(32, 64)
_EVENT = struct.Struct("=20xI24x")  # of a gpio_v2_line_event, only the count of the line's edges
_MAX_EVENTS_PER_READ = 64

_SPI_REMEDIES = {
    errno.ENOENT: "does not exist. Turn SPI on with `sudo raspi-config nonint do_spi 0`, and restart",
    errno.EACCES: "is not yours to open. Run `sudo usermod -aG spi,gpio $USER`, and log in again",
}


class LinuxBus:
    """The driver's Bus on real wires.

    Edges are counted by the kernel's own numbering, which no step of the clock or full buffer upsets.
    """

    sleep = staticmethod(time.sleep)

    def __init__(self, spidev: str, drdy: str, select_line: str | None) -> None:
        periphery = import_extra("periphery", "ads1299")
        try:
            self._spi = periphery.SPI(spidev, _SPI_MODE, _SPEED_HZ)
        except OSError as error:
            remedy = _SPI_REMEDIES.get(error.errno or 0, "is not an SPI device. Name one such as /dev/spidev0.0")
            raise MoodwaveError(f"{spidev} {remedy}.") from error
        self._drdy = _open_line(periphery, drdy, "in", edge="falling")
        self._select = _open_line(periphery, select_line, "high") if select_line else None
        self._last_edge_number = 0

    def transfer(self, sent: bytes) -> bytes:
        if self._select:
            self._select.write(False)
        received = bytes(self._spi.transfer(sent))
        if self._select:
            self._select.write(True)
        return received

    def edges(self, timeout_s: float) -> int:
        readable, _, _ = select.select([self._drdy.fd], [], [], timeout_s)
        if not readable:
            return 0
        events = os.read(self._drdy.fd, _MAX_EVENTS_PER_READ * _EVENT.size)
        (edge_number,) = _EVENT.unpack(events[-_EVENT.size :])
        count = (edge_number - self._last_edge_number) % 2**32  # the number wraps round
        self._last_edge_number = edge_number
        return int(count)


def _open_line(periphery: Any, where: str, direction: str, **options: str) -> Any:
    """Open the GPIO line at `where`, which is a BCM number on a Pi's header, or CHIP:LINE."""
    chip, _, number = where.rpartition(":")
    try:
        chip_path = str(DEVICES / chip) if chip else header_chip()
        return periphery.GPIO(chip_path, int(number), direction, **options)
    except (OSError, ValueError) as error:
        is_busy = getattr(error, "errno", None) == errno.EBUSY
        remedy = "Stop the program that has it." if is_busy else "Join the gpio group, and check --drdy."
        raise MoodwaveError(f"GPIO {where} cannot be used. {remedy}") from error


def header_chip() -> str:
    """The path of the GPIO chip of a Pi's header. It is found by its label, since its number differs between Pis."""
    for path in sorted(DEVICES.glob("gpiochip*")):
        with suppress(OSError), path.open("rb") as chip:
            info = fcntl.ioctl(chip, _GPIO_GET_CHIPINFO_IOCTL, bytes(_CHIP_INFO_BYTES))
            label = info[_CHIP_INFO_LABEL].split(b"\0")[0].decode()
            if label in _HEADER_CHIPS:
                return str(path)
    raise MoodwaveError("No Raspberry Pi header was found. Join the gpio group, or pass --drdy gpiochip0:LINE.")
