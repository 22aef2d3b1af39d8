"""One ADS1299, after TI's datasheet SBAS499C: its reset, its registers and its frames."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from moodwave_edge.errors import MoodwaveError

RATES_HZ = (16000, 8000, 4000, 2000, 1000, 500, 250)
GAINS = (1, 2, 4, 6, 8, 12, 24)
FRAME_BYTES = 27
"""Of a chip with eight channels. A shorter frame is padded to it."""

_RESET, _START, _STOP, _RDATAC, _SDATAC, _RREG, _WREG = 0x06, 0x08, 0x0A, 0x10, 0x11, 0x20, 0x40
_ID, _CONFIG1, _CONFIG2, _CONFIG3, _LOFF, _CH1SET = range(6)
_BIAS_SENSP, _BIAS_SENSN, _LOFF_SENSP, _LOFF_SENSN, _MISC1, _CONFIG4 = 0x0D, 0x0E, 0x0F, 0x10, 0x15, 0x17
_CHANNELS_BY_ID = {0x1C: 4, 0x1D: 6, 0x1E: 8}
_POWERED_DOWN, _TEST_INPUT, _SRB2, _BIAS_STATUS = 0x81, 0x05, 0x08, 0x01
_POWER_UP_S, _RESET_S, _REFERENCE_S = 0.15, 0.001, 0.16


class Bus(Protocol):
    """The wires to one chip."""

    def transfer(self, sent: bytes) -> bytes:
        """In SPI mode 1, with the chip selected throughout."""

    def edges(self, timeout_s: float) -> int:
        """How many times DRDY has fallen since the last call. It waits if it has not."""

    def sleep(self, seconds: float) -> None: ...


class Settings(NamedTuple):
    rate_hz: int
    gain: int
    reference: str
    """`srb1` has the electrodes on the positive inputs, and `srb2` on the negative."""
    test_signal: bool


class Chip:
    def __init__(self, bus: Bus, name: str) -> None:
        """Resets it, and finds how many channels it has."""
        self.bus, self._name = bus, name
        bus.sleep(_POWER_UP_S)
        bus.transfer(bytes([_RESET]))
        bus.sleep(_RESET_S)
        bus.transfer(bytes([_SDATAC]))  # it wakes up sending data, and then ignores its registers
        identity = self._read(_ID)
        if identity & 0x1F not in _CHANNELS_BY_ID:
            cause = (
                "Nothing answers"
                if identity in (0, 0xFF)
                else f"A chip with the ID {identity:02X}, no ADS1299, answers"
            )
            raise MoodwaveError(f"{cause} on {name}. Check the board's power and its SPI wires.")
        self.channels = _CHANNELS_BY_ID[identity & 0x1F]
        self._request = bytes(3 + 3 * self.channels)

    def set_up(self, settings: Settings, used: Sequence[int]) -> None:
        """Only the `used` channels are powered, drive the bias, and are watched for a loose lead."""
        mask, on_srb2 = sum(1 << channel for channel in used), settings.reference == "srb2"
        lead_off = (mask, mask & -mask) if not settings.test_signal else (0, 0)  # each electrode, and the reference
        channel = GAINS.index(settings.gain) << 4 | (_TEST_INPUT if settings.test_signal else _SRB2 * on_srb2)
        registers = {
            _CONFIG3: 0xEC,  # the reference and the bias drive on
            _CONFIG1: 0x90 | RATES_HZ.index(settings.rate_hz),
            _CONFIG2: 0xD0 if settings.test_signal else 0xC0,
            _LOFF: 0x00,  # 6 nA of direct current, since the alternating ones lie in the EEG's bands
            **{_CH1SET + index: channel if index in used else _POWERED_DOWN for index in range(self.channels)},
            _BIAS_SENSP: mask,
            _BIAS_SENSN: mask,
            _LOFF_SENSP: lead_off[on_srb2],
            _LOFF_SENSN: lead_off[not on_srb2],
            _MISC1: 0x00 if on_srb2 or settings.test_signal else 0x20,
            _CONFIG4: 0x02,  # the lead-off comparators on
        }
        for address, value in registers.items():
            self.bus.transfer(bytes([_WREG | address, 0, value]))
        for address, value in registers.items():
            if (found := self._read(address) & ~(_BIAS_STATUS * (address == _CONFIG3))) != value:
                raise MoodwaveError(
                    f"Register {address:02X} of {self._name} reads {found:02X} after {value:02X} was written. "
                    "Check the SPI wires, and keep them short."
                )
        self.bus.sleep(_REFERENCE_S)

    def start(self) -> None:
        self.bus.edges(0)
        self.bus.transfer(bytes([_START]))
        self.bus.transfer(bytes([_RDATAC]))

    def stop(self) -> None:
        self.bus.transfer(bytes([_STOP]))

    def frames(self, timeout_s: float) -> list[bytes | None]:
        """One for each conversion since the last call. The chip keeps only its newest, so the others are None."""
        found: list[bytes | None] = []
        edges = self.bus.edges(timeout_s)
        while edges and len(found) < 64:
            frame = self.bus.transfer(self._request)
            found += [None] * (edges - 1)
            # A conversion that ended meanwhile may have replaced the frame, or torn it.
            edges = self.bus.edges(0)
            found.append(frame.ljust(FRAME_BYTES, b"\0") if frame[0] >> 4 == 0xC and not edges else None)
        return found + [None] * edges

    def _read(self, address: int) -> int:
        return self.bus.transfer(bytes([_RREG | address, 0, 0]))[2]
