"""Driving one ADS1299: resetting it, setting its registers and reading its frames."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from moodwave_edge.errors import MoodwaveError
from moodwave_edge.sources.ads1299 import protocol

_POWER_UP_S = 0.15
_RESET_S = 0.001
_REFERENCE_SETTLING_S = 0.16
_MAX_FRAMES_AT_ONCE = 64


class Bus(Protocol):
    """The wires to one chip."""

    def transfer(self, sent: bytes) -> bytes:
        """Send bytes and return as many, in SPI mode 1, with the chip selected throughout."""

    def edges(self, timeout_s: float) -> int:
        """Return how many times DRDY has fallen since the last call, waiting up to `timeout_s` if it has not."""

    def sleep(self, seconds: float) -> None: ...


class Settings(NamedTuple):
    rate_hz: int
    gain: int
    reference: str
    """`srb1` has the electrodes on the positive inputs, and `srb2` on the negative."""
    test_signal: bool

    @property
    def uses_srb2(self) -> bool:
        return self.reference == "srb2"


class Chip:
    def __init__(self, bus: Bus, name: str) -> None:
        """Reset the chip, and find how many channels it has. Messages call it `name`."""
        self.bus = bus
        self._name = name
        bus.sleep(_POWER_UP_S)
        self._command(protocol.RESET)
        bus.sleep(_RESET_S)
        self._command(protocol.SDATAC)  # it wakes up sending data, and then ignores its registers
        self.channel_count = self._read_channel_count()
        self._frame_request = bytes(protocol.WORD_BYTES * (1 + self.channel_count))

    def set_up(self, settings: Settings, used: Sequence[int]) -> None:
        """Write the registers and read them back. `used` lists the channels to turn on, numbered from 0."""
        registers = _register_values(settings, used, self.channel_count)
        for address, value in registers.items():
            self._write_register(address, value)
        for address, value in registers.items():
            found = self._read_register(address)
            if address == protocol.CONFIG3:
                found &= ~protocol.CONFIG3_BIAS_STAT
            if found != value:
                raise MoodwaveError(
                    f"Register {address:02X} of {self._name} reads {found:02X} after {value:02X} was written. "
                    "Check the SPI wires, and keep them short."
                )
        self.bus.sleep(_REFERENCE_SETTLING_S)

    def start(self) -> None:
        self.bus.edges(0)  # any from before the start are not lost frames
        self._command(protocol.START)
        self._command(protocol.RDATAC)

    def stop(self) -> None:
        self._command(protocol.STOP)

    def frames(self, timeout_s: float) -> list[bytes | None]:
        """A frame for each conversion since the last call. The chip keeps only its newest, so a missed one is None."""
        frames: list[bytes | None] = []
        edges = self.bus.edges(timeout_s)
        while edges and len(frames) < _MAX_FRAMES_AT_ONCE:
            frame = self.bus.transfer(self._frame_request)
            frames += [None] * (edges - 1)
            # A conversion that ended meanwhile may have replaced the frame, or torn it.
            edges = self.bus.edges(0)
            is_intact = frame[0] >> 4 == protocol.STATUS_PREFIX and not edges
            frames.append(frame.ljust(protocol.FRAME_BYTES, b"\0") if is_intact else None)
        return frames + [None] * edges

    def _read_channel_count(self) -> int:
        identity = self._read_register(protocol.ID)
        if count := protocol.CHANNELS_BY_ID.get(identity & protocol.ID_DEVICE_MASK):
            return count
        is_line_idle = identity in (0x00, 0xFF)
        cause = "Nothing answers" if is_line_idle else f"A chip with the ID {identity:02X}, no ADS1299, answers"
        raise MoodwaveError(f"{cause} on {self._name}. Check the board's power and its SPI wires.")

    def _command(self, opcode: int) -> None:
        self.bus.transfer(bytes([opcode]))

    # In both of these, the second byte is the number of registers less one.

    def _read_register(self, address: int) -> int:
        return self.bus.transfer(bytes([protocol.RREG | address, 0, 0]))[2]

    def _write_register(self, address: int, value: int) -> None:
        self.bus.transfer(bytes([protocol.WREG | address, 0, value]))


def _register_values(settings: Settings, used: Sequence[int], channel_count: int) -> dict[int, int]:
    """The value for each register, by address, in the order of writing.

    Only the `used` channels are powered, drive the bias, and are watched for a loose lead.
    """
    used_mask = sum(1 << channel for channel in used)
    # The reference is one wire, so the first channel's input watches it for them all.
    first_used_mask = 1 << min(used) if used else 0

    config2 = protocol.CONFIG2_RESERVED
    channel_on = protocol.GAINS.index(settings.gain) << protocol.CHNSET_GAIN_SHIFT
    channel_off = protocol.CHNSET_PD | protocol.CHNSET_MUX_SHORTED
    misc1 = 0
    if settings.test_signal:
        config2 |= protocol.CONFIG2_INT_CAL
        channel_on |= protocol.CHNSET_MUX_TEST
        watched_positive, watched_negative = 0, 0
    elif settings.uses_srb2:
        channel_on |= protocol.CHNSET_SRB2
        watched_positive, watched_negative = first_used_mask, used_mask
    else:
        misc1 = protocol.MISC1_SRB1
        watched_positive, watched_negative = used_mask, first_used_mask

    bias_on = protocol.CONFIG3_PD_BIAS | protocol.CONFIG3_BIASREF_INT
    channel_registers = {
        protocol.CH1SET + channel: channel_on if channel in used else channel_off for channel in range(channel_count)
    }
    return {
        protocol.CONFIG3: protocol.CONFIG3_RESERVED | protocol.CONFIG3_PD_REFBUF | bias_on,
        protocol.CONFIG1: protocol.CONFIG1_RESERVED | protocol.RATES_HZ.index(settings.rate_hz),
        protocol.CONFIG2: config2,
        protocol.LOFF: protocol.LOFF_DC_6_NA,  # direct current, since the alternating ones lie in the EEG's bands
        **channel_registers,
        protocol.BIAS_SENSP: used_mask,
        protocol.BIAS_SENSN: used_mask,
        protocol.LOFF_SENSP: watched_positive,
        protocol.LOFF_SENSN: watched_negative,
        protocol.MISC1: misc1,
        protocol.CONFIG4: protocol.CONFIG4_PD_LOFF_COMP,
    }
