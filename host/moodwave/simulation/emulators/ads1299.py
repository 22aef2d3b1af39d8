"""An ADS1299 at the level of its registers, from the datasheet. It behaves as the chip does when a step is skipped."""

import math
import time

_CLOCK_S = 1 / 2.048e6
_RESET_VALUES = [0, 0x96, 0xC0, 0x60, 0, *[0x61] * 8, 0, 0, 0, 0, 0, 0, 0, 0x0F, 0, 0, 0]
_GAINS = (1, 2, 4, 6, 8, 12, 24, 24)


def simulated_uv(channel: int, t: float) -> float:
    """What each electrode carries: a rhythm of its own on an offset of millivolts."""
    return 5000 * (channel + 1) + 20 * math.sin(2 * math.pi * (8 + channel) * t)


class Chip:
    """A `Bus` with a board at its far end. Time stands still until the driver sleeps or waits."""

    def __init__(self, channels: int = 8, reference: str = "srb1", off: int = 0, clock_error: float = 0) -> None:
        """`off` has a bit for each electrode that is off the skin, and bit 8 for the reference."""
        self._channels, self._wired_to, self.off, self._speed = channels, reference, off, 1 + clock_error
        self._virtual_s = 0.0
        self._edges_seen: int
        self._started: float
        self._is_sending_data: bool
        self._reset(self.now() + 2**18 * _CLOCK_S)

    def now(self) -> float:
        return self._virtual_s

    def sleep(self, seconds: float) -> None:
        self._virtual_s += seconds

    def edges(self, timeout_s: float) -> int:
        if timeout_s and self._conversions() == self._edges_seen:
            due = self._started + (self._edges_seen + 4.01) / self._rate_hz / self._speed
            self.sleep(max(0, min(timeout_s, due - self.now() + 1e-7)))
        before, self._edges_seen = self._edges_seen, self._conversions()
        return self._edges_seen - before

    def transfer(self, sent: bytes) -> bytes:
        if self.now() < self._deaf_until:
            return bytes(len(sent))
        frame = self._frame() if self._is_sending_data else b""
        command = sent[0]
        if command == 0x06:
            self._reset(self.now() + 18 * _CLOCK_S)
        elif command in (0x08, 0x0A):
            self._started, self._edges_seen = self.now() if command == 0x08 else math.inf, 0
        elif command in (0x10, 0x11):
            self._is_sending_data = command == 0x10
        elif command >> 5 == 1 and not self._is_sending_data:
            frame = bytes([0, 0, *self.registers[command & 0x1F :][: sent[1] + 1]])
        elif command >> 5 == 2 and not self._is_sending_data:
            for address, value in enumerate(sent[2 : 3 + sent[1]], command & 0x1F):
                self._write(address, value)
        return frame.ljust(len(sent), b"\0")[: len(sent)]

    def _reset(self, deaf_until: float) -> None:
        self.registers = [0 if 5 + self._channels <= at <= 12 else value for at, value in enumerate(_RESET_VALUES)]
        self.registers[0] = 0x3C + (self._channels - 4) // 2
        self._deaf_until, self._is_sending_data = deaf_until, True
        self._started = self._reference_ready = math.inf
        self._edges_seen = 0

    def _write(self, address: int, value: int) -> None:
        if address in (0, 0x12, 0x13) or 5 + self._channels <= address <= 12 or address >= len(self.registers):
            return
        if address == 3:
            self._reference_ready = min(self._reference_ready, self.now() + 0.15) if value & 0x80 else math.inf
            value |= 1  # the bias status is read-only, and here says that the bias electrode is off
        self.registers[address] = value & (2**self._channels - 1 if 0x0D <= address <= 0x11 else 0xFF)

    @property
    def _rate_hz(self) -> int:
        return 16000 >> (self.registers[1] & 7)

    def _conversions(self) -> int:
        """The first takes four periods."""
        return int(max(0, (self.now() - self._started) * self._rate_hz * self._speed - 3.01))

    def _frame(self) -> bytes:
        electrodes, reference = self.off & 0xFF, 0xFF * (self.off >> 8)
        positive, negative = (electrodes, reference) if self._wired_to == "srb1" else (reference, electrodes)
        leads = (positive & self.registers[0x0F]) << 8 | negative & self.registers[0x10]
        t = (self._conversions() - 1) / self._rate_hz
        words = [0xC00000 | leads << 4 if self.registers[0x17] & 2 else 0xC00000]
        words += [self._count(channel, t) % 2**24 for channel in range(self._channels)]
        return b"".join(word.to_bytes(3) for word in words)

    def _count(self, channel: int, t: float) -> int:
        setting, value_uv = self.registers[5 + channel], 0.0
        if setting & 0x80 or self.now() < self._reference_ready:
            return 0
        if setting & 7 == 5 and self.registers[2] & 0x10:
            value_uv = 1875 if t / _CLOCK_S % 2**21 < 2**20 else -1875
        elif setting & 7 == 0:
            closed = {"srb1": self.registers[0x15] & 0x20, "srb2": setting & 0x08}
            is_floating = [name for name, bit in closed.items() if bit] != [self._wired_to] or self.off & (
                256 | 1 << channel
            )
            value_uv = 5e6 if is_floating else simulated_uv(channel, t) * (1 if self._wired_to == "srb1" else -1)
        return max(-(2**23), min(2**23 - 1, round(value_uv * _GAINS[setting >> 4 & 7] * 2**23 / 4.5e6)))


class ChipInRealTime(Chip):
    """In the place of `LinuxBus`. A device named such as `channels=4,off=2` sets the board up."""

    def __init__(self, spidev: str, drdy: str, select_line: str | None) -> None:
        settings = dict(pair.split("=") for pair in spidev.split(",") if "=" in pair)
        super().__init__(
            int(settings.get("channels", 8)), settings.get("reference", "srb1"), int(settings.get("off", 0))
        )

    def now(self) -> float:
        return time.monotonic()

    def sleep(self, seconds: float) -> None:
        time.sleep(seconds)


class ChipOnAPromptMachine(ChipInRealTime):
    """The same, but its clock stops while the machine keeps this process from running, and later catches up.

    A virtual machine wakes a process milliseconds late, which would lose frames whatever the driver did.
    """

    _slept_s = 0.0
    _origin_s = time.monotonic() - time.process_time()

    def now(self) -> float:
        return time.process_time() + ChipOnAPromptMachine._slept_s

    def sleep(self, seconds: float) -> None:
        due, used_s = self.now() + seconds, time.process_time()
        time.sleep(max(0, self._origin_s + due - time.monotonic()))
        ChipOnAPromptMachine._slept_s += seconds - (time.process_time() - used_s)
