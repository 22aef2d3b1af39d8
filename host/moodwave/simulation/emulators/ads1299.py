"""An emulated ADS1299, at the level of its registers. It misbehaves as the chip does when a driver skips a step.

The names and numbers are from TI's datasheet SBAS499C. None is shared with the driver, so that a mistake there shows.
"""

import math
import time

# Commands. RREG and WREG carry the first register's address in their low five bits.
_RESET = 0x06
_START = 0x08
_STOP = 0x0A
_RDATAC = 0x10  # read data continuously
_SDATAC = 0x11  # stop that
_RREG = 0x20
_WREG = 0x40
_ADDRESS_BITS = 0x1F

# Registers.
_ID = 0x00
_CONFIG1 = 0x01
_CONFIG2 = 0x02
_CONFIG3 = 0x03
_CH1SET = 0x05
_CH8SET = 0x0C
_BIAS_SENSP = 0x0D
_BIAS_SENSN = 0x0E
_LOFF_SENSP = 0x0F
_LOFF_SENSN = 0x10
_LOFF_FLIP = 0x11
_LOFF_STATP = 0x12
_LOFF_STATN = 0x13
_GPIO = 0x14
_MISC1 = 0x15
_CONFIG4 = 0x17
_REGISTER_COUNT = 0x18
_READ_ONLY = (_ID, _LOFF_STATP, _LOFF_STATN)
_WITH_A_BIT_PER_CHANNEL = (_BIAS_SENSP, _BIAS_SENSN, _LOFF_SENSP, _LOFF_SENSN, _LOFF_FLIP)
_RESET_VALUES = {_CONFIG1: 0x96, _CONFIG2: 0xC0, _CONFIG3: 0x60, _GPIO: 0x0F}
_CHNSET_RESET_VALUE = 0x61
_ID_OF_4_CHANNELS = 0x3C  # the next two IDs have 6 and 8

# Fields, each after the name of its register.
_CONFIG1_DR = 0x07
_CONFIG2_INT_CAL = 0x10  # the test signal is made internally
_CONFIG3_PD_REFBUF = 0x80  # set, it powers the reference up
_CONFIG3_BIAS_STAT = 0x01
_CHNSET_PD = 0x80
_CHNSET_GAIN = 0x70
_CHNSET_SRB2 = 0x08
_CHNSET_MUX = 0x07
_MISC1_SRB1 = 0x20
_CONFIG4_PD_LOFF_COMP = 0x02  # set, it powers the lead-off comparators up
_MUX_ELECTRODE = 0
_MUX_TEST_SIGNAL = 5
_GAINS = (1, 2, 4, 6, 8, 12, 24, 24)

# Timing.
_CLOCK_S = 1 / 2.048e6
_POWER_ON_RESET_S = 2**18 * _CLOCK_S
_RESET_S = 18 * _CLOCK_S
_REFERENCE_START_UP_S = 0.15
_MAX_RATE_HZ = 16000
_FIRST_CONVERSION_PERIODS = 4.01  # the digital filter has to settle
_LATER_THAN_ROUNDING_S = 1e-7

# Data.
_STATUS_HEADER = 0xC00000
_VREF_UV = 4.5e6
_FULL_SCALE = 2**23
_TEST_SIGNAL_UV = 1875
_TEST_SIGNAL_CLOCKS = 2**21  # its period
_FLOATING_UV = 5e6  # an open input drifts beyond full scale

_REFERENCE_OFF = 1 << 8  # in `Chip.off`


def simulated_uv(channel: int, t: float) -> float:
    """What each electrode carries: a rhythm of its own on an offset of millivolts."""
    offset_uv = 5000 * (channel + 1)
    rhythm_hz = 8 + channel
    return offset_uv + 20 * math.sin(2 * math.pi * rhythm_hz * t)


class Chip:
    """The driver's `Bus`, with an emulated board on it. Time stands still until the driver sleeps or waits."""

    _is_sending_data: bool
    """Whether it is in RDATAC mode."""
    _started_s: float
    """When START came. It is infinite while conversions are stopped."""
    _edges_seen: int

    def __init__(self, channels: int = 8, reference: str = "srb1", off: int = 0, clock_error: float = 0) -> None:
        """`reference` is the pin that the board wires its reference electrode to, `srb1` or `srb2`.

        `off` has a bit for each electrode that is off the skin, and bit 8 for the reference electrode.
        `clock_error` is how fast the chip's clock runs, such as 0.005 for half a per cent.
        """
        self._channels = channels
        self._reference_pin = reference
        self.off = off
        self._clock_speed = 1 + clock_error
        self._virtual_s = 0.0
        self._reset(_POWER_ON_RESET_S)

    def now(self) -> float:
        return self._virtual_s

    def sleep(self, seconds: float) -> None:
        self._virtual_s += seconds

    def edges(self, timeout_s: float) -> int:
        """How many times DRDY has fallen since the last call. It waits if it has not."""
        if timeout_s and self._conversions() == self._edges_seen:
            periods = self._edges_seen + _FIRST_CONVERSION_PERIODS
            due_s = self._started_s + periods / self._rate_hz / self._clock_speed
            wait_s = min(timeout_s, due_s - self.now() + _LATER_THAN_ROUNDING_S)
            self.sleep(max(0, wait_s))
        seen_before = self._edges_seen
        self._edges_seen = self._conversions()
        return self._edges_seen - seen_before

    def transfer(self, sent: bytes) -> bytes:
        """One SPI transfer, which returns as many bytes as were sent."""
        if self.now() < self._ready_s:
            return bytes(len(sent))
        reply = self._frame() if self._is_sending_data else b""
        command = sent[0]
        if command == _RESET:
            self._reset(_RESET_S)
        elif command in (_START, _STOP):
            self._started_s = self.now() if command == _START else math.inf
            self._edges_seen = 0
        elif command in (_RDATAC, _SDATAC):
            self._is_sending_data = command == _RDATAC
        elif not self._is_sending_data:  # until SDATAC, the registers cannot be reached
            reply = self._access_registers(sent)
        return reply.ljust(len(sent), b"\0")[: len(sent)]

    def _reset(self, duration_s: float) -> None:
        """The chip ignores the bus for that long, and wakes up in RDATAC mode with conversions stopped."""
        self._ready_s = self.now() + duration_s
        self.registers = [_RESET_VALUES.get(address, 0) for address in range(_REGISTER_COUNT)]
        self.registers[_ID] = _ID_OF_4_CHANNELS + (self._channels - 4) // 2
        for channel in range(self._channels):
            self.registers[_CH1SET + channel] = _CHNSET_RESET_VALUE
        self._is_sending_data = True
        self._started_s = math.inf
        self._reference_ready_s = math.inf
        self._edges_seen = 0

    def _access_registers(self, sent: bytes) -> bytes:
        """RREG and WREG have a second byte, which is the number of registers less one. The values follow it."""
        opcode = sent[0] & ~_ADDRESS_BITS
        if opcode not in (_RREG, _WREG):
            return b""
        first = sent[0] & _ADDRESS_BITS
        count = sent[1] + 1
        if opcode == _RREG:
            return bytes([0, 0, *self.registers[first : first + count]])
        for address, value in enumerate(sent[2 : 2 + count], first):
            self._write_register(address, value)
        return b""

    def _write_register(self, address: int, value: int) -> None:
        is_absent_channel = _CH1SET + self._channels <= address <= _CH8SET
        if address in _READ_ONLY or is_absent_channel or address >= _REGISTER_COUNT:
            return
        if address == _CONFIG3:
            if value & _CONFIG3_PD_REFBUF:
                self._reference_ready_s = min(self._reference_ready_s, self.now() + _REFERENCE_START_UP_S)
            else:
                self._reference_ready_s = math.inf
            value |= _CONFIG3_BIAS_STAT  # it is read-only, and here says that the bias electrode is off
        if address in _WITH_A_BIT_PER_CHANNEL:
            value &= 2**self._channels - 1
        self.registers[address] = value

    @property
    def _rate_hz(self) -> int:
        return _MAX_RATE_HZ >> (self.registers[_CONFIG1] & _CONFIG1_DR)

    def _conversions(self) -> int:
        """How many have finished since START."""
        periods = (self.now() - self._started_s) * self._rate_hz * self._clock_speed
        return int(max(0, periods - (_FIRST_CONVERSION_PERIODS - 1)))

    def _frame(self) -> bytes:
        """The newest conversion: a status word and a word for each channel, each of 24 bits."""
        t = (self._conversions() - 1) / self._rate_hz
        counts = [self._convert(channel, t) for channel in range(self._channels)]
        return self._status_word().to_bytes(3) + b"".join(count.to_bytes(3, signed=True) for count in counts)

    def _status_word(self) -> int:
        """Its bits are 1100, LOFF_STATP, LOFF_STATN, and four of GPIO."""
        if not self.registers[_CONFIG4] & _CONFIG4_PD_LOFF_COMP:
            return _STATUS_HEADER
        electrodes_off = self.off & 0xFF
        reference_off = 0xFF if self.off & _REFERENCE_OFF else 0  # every channel shares it
        if self._reference_pin == "srb1":
            positive_off, negative_off = electrodes_off, reference_off
        else:
            positive_off, negative_off = reference_off, electrodes_off
        loff_statp = positive_off & self.registers[_LOFF_SENSP]
        loff_statn = negative_off & self.registers[_LOFF_SENSN]
        return _STATUS_HEADER | loff_statp << 12 | loff_statn << 4

    def _convert(self, channel: int, t: float) -> int:
        setting = self.registers[_CH1SET + channel]
        if setting & _CHNSET_PD or self.now() < self._reference_ready_s:
            return 0
        gain = _GAINS[(setting & _CHNSET_GAIN) >> 4]
        count = round(self._input_uv(channel, setting, t) * gain * _FULL_SCALE / _VREF_UV)
        return max(-_FULL_SCALE, min(_FULL_SCALE - 1, count))

    def _input_uv(self, channel: int, setting: int, t: float) -> float:
        """What the channel's multiplexer selects. `setting` is its CHnSET register."""
        mux = setting & _CHNSET_MUX
        if mux == _MUX_TEST_SIGNAL and self.registers[_CONFIG2] & _CONFIG2_INT_CAL:
            is_high = t / _CLOCK_S % _TEST_SIGNAL_CLOCKS < _TEST_SIGNAL_CLOCKS / 2
            return _TEST_SIGNAL_UV if is_high else -_TEST_SIGNAL_UV
        if mux != _MUX_ELECTRODE:
            return 0
        is_off_the_skin = self.off & (_REFERENCE_OFF | 1 << channel)
        if is_off_the_skin or self._connected_pins(setting) != [self._reference_pin]:
            return _FLOATING_UV
        polarity = 1 if self._reference_pin == "srb1" else -1  # SRB2 puts the electrodes on the negative inputs
        return polarity * simulated_uv(channel, t)

    def _connected_pins(self, setting: int) -> list[str]:
        """The reference pins that the driver has switched to this channel."""
        pins = []
        if self.registers[_MISC1] & _MISC1_SRB1:
            pins.append("srb1")
        if setting & _CHNSET_SRB2:
            pins.append("srb2")
        return pins


class ChipInRealTime(Chip):
    """A replacement for `LinuxBus`. The SPI device's name describes the board, as `channels=4,off=2` does."""

    def __init__(self, spidev: str, drdy: str, select_line: str | None) -> None:
        settings = dict(pair.split("=") for pair in spidev.split(",") if "=" in pair)
        super().__init__(
            channels=int(settings.get("channels", 8)),
            reference=settings.get("reference", "srb1"),
            off=int(settings.get("off", 0)),
        )

    def now(self) -> float:
        return time.monotonic()

    def sleep(self, seconds: float) -> None:
        time.sleep(seconds)


class ChipWithoutSchedulingDelay(ChipInRealTime):
    """The same, but its clock stops while the machine keeps this process from running, and later catches up.

    A virtual machine wakes a process milliseconds late, which would lose frames whatever the driver did. So this
    clock counts only the processor time used and the sleep asked for. Every chip in the process shares it.
    """

    _slept_s = 0.0
    _origin_s = time.monotonic() - time.process_time()

    def now(self) -> float:
        return time.process_time() + ChipWithoutSchedulingDelay._slept_s

    def sleep(self, seconds: float) -> None:
        due_s = self._origin_s + self.now() + seconds
        processor_before_s = time.process_time()
        time.sleep(max(0, due_s - time.monotonic()))
        processor_used_s = time.process_time() - processor_before_s
        ChipWithoutSchedulingDelay._slept_s += seconds - processor_used_s
