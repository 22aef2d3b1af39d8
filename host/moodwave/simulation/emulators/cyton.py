"""An emulated Cyton behind its dongle. It answers commands, and streams a recording once it is told to."""

import time
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from moodwave.simulation.emulators.port import ClientLeft, EmulatedPort
from moodwave_edge.engine.kernels import resample
from moodwave_edge.signals.headsets import ads1299_uv_per_count
from moodwave_edge.sources.cyton import protocol as cyton

INPUTS_PER_BOARD = 8  # a packet holds one board's samples
INPUTS_WITH_DAISY = 16
_DEFAULT_GAIN = 24
_MIN_COUNT = -(2**23)
_MAX_COUNT = 2**23 - 1
_BYTES_PER_COUNT = 3
_PACKETS_PER_WRITE = 10
_IDLE_POLL_S = 1
_TEST_SIGNAL_UV = 1875
_TEST_SIGNAL_HZ = 2.048e6 / 2**21

# The commands of OpenBCI's Cyton SDK.
_SOFT_RESET = "v"
_DEFAULT_SETTINGS = "d"
_START_STREAM = "b"
_STOP_STREAM = "s"
_USE_16_CHANNELS = "C"
_FIRMWARE_VERSION = "V"
_TEST_SIGNAL = "-"
_CHANNEL_SETTINGS = "x"  # followed by the channel, power, gain, input, bias, SRB2, SRB1 and X
_CHANNEL_SETTINGS_LENGTH = 9


def to_inputs(samples_uv: NDArray[np.float64], rate_hz: float, input_count: int) -> NDArray[np.float64]:
    """The signal at the board's rate, shape (samples, input_count). Spare inputs are 0, and a gap is NaN in all."""
    board_rate_hz = cyton.PACKETS_PER_S * INPUTS_PER_BOARD // input_count
    is_missing = np.asarray(np.isnan(samples_uv).any(axis=1))
    if rate_hz != board_rate_hz:
        rows = np.arange(len(samples_uv))
        filled_uv = [np.interp(rows, rows[~is_missing], channel_uv[~is_missing]) for channel_uv in samples_uv.T]
        samples_uv = resample(np.column_stack(filled_uv), rate_hz, board_rate_hz)
        original_rows = (np.arange(len(samples_uv)) * rate_hz / board_rate_hz).astype(np.int64)
        is_missing = is_missing[np.minimum(original_rows, rows[-1])]
    inputs_uv = np.zeros((len(samples_uv), input_count))
    inputs_uv[:, : samples_uv.shape[1]] = samples_uv
    inputs_uv[is_missing] = np.nan
    return inputs_uv


def packets(samples_uv: NDArray[np.float64], gains: NDArray[np.int64], first_counter: int) -> bytes:
    """Encode samples of shape (samples, 8 or 16). A packet that would hold NaN is left out, as if the radio lost it."""
    counts = np.clip(np.rint(samples_uv * gains / ads1299_uv_per_count(1)), _MIN_COUNT, _MAX_COUNT)
    # With a Daisy a sample takes two packets, and the Daisy's channels go in the first.
    counts = np.roll(counts, INPUTS_PER_BOARD, axis=1).reshape(-1, INPUTS_PER_BOARD)
    payloads = _to_24_bits(np.nan_to_num(counts))

    encoded = np.zeros((len(counts), cyton.PACKET_BYTES), np.uint8)
    encoded[:, 0] = cyton.HEADER
    encoded[:, 1] = (first_counter + np.arange(len(encoded))) % 256
    encoded[:, 2 : 2 + payloads.shape[1]] = payloads
    encoded[:, -1] = cyton.FOOTER
    is_lost = np.isnan(counts).any(axis=1)
    return bytes(encoded[~is_lost].tobytes())


def _to_24_bits(counts: NDArray[np.float64]) -> NDArray[np.uint8]:
    """From shape (packets, 8) to big-endian bytes, shape (packets, 24)."""
    four_bytes = counts.astype(">i4")[..., np.newaxis].view(np.uint8)
    return four_bytes[..., -_BYTES_PER_COUNT:].reshape(-1, INPUTS_PER_BOARD * _BYTES_PER_COUNT)


class Board:
    def __init__(self, samples_uv: NDArray[np.float64], *, speed: float = 1, loop: bool = False) -> None:
        """`samples_uv` is as `to_inputs` gives it. A speed of 0 is as fast as the client reads."""
        self._samples_uv = samples_uv
        self._speed = speed or np.inf
        self._loop = loop
        self._input_count = samples_uv.shape[1]
        self._gains = np.full(self._input_count, _DEFAULT_GAIN)
        self._is_streaming = False
        self._is_testing = False
        self._partial_command = ""
        self._samples_played = 0
        self._packets_sent = 0
        self._stream_started_s = 0.0

    def play(self, port: EmulatedPort) -> None:
        """Play until the recording ends or the client leaves.

        A client that leaves during the test signal is waited for again, since it has yet to get the recording.
        """
        self._serve_client(port)
        while self._is_testing:
            self._is_streaming = False
            self._is_testing = False
            self._serve_client(port)

    def _serve_client(self, port: EmulatedPort) -> None:
        port.wait_for_client()
        with suppress(ClientLeft):
            while self._loop or self._samples_played < len(self._samples_uv):
                received = port.read(self._seconds_to_next_write() if self._is_streaming else _IDLE_POLL_S)
                for character in received.decode("latin-1"):
                    reply = self._receive(character)
                    if reply and not self._is_streaming:
                        port.write(reply.encode() + cyton.END_OF_REPLY)
                if self._is_streaming and not received:
                    port.write(self._next_packets())
            port.drain()

    def _seconds_to_next_write(self) -> float:
        signal_s = (self._packets_sent + _PACKETS_PER_WRITE) / cyton.PACKETS_PER_S
        due_s = self._stream_started_s + signal_s / self._speed
        return max(0, due_s - time.monotonic())

    def _next_packets(self) -> bytes:
        packets_per_sample = self._input_count // INPUTS_PER_BOARD
        start = self._samples_played % len(self._samples_uv)
        samples_uv = self._samples_uv[start : start + _PACKETS_PER_WRITE // packets_per_sample]
        if self._is_testing:
            packet_numbers = self._packets_sent + packets_per_sample * np.arange(len(samples_uv))
            samples_uv = self._test_signal_uv(packet_numbers / cyton.PACKETS_PER_S)
        else:
            self._samples_played += len(samples_uv)
        first_counter = self._packets_sent
        self._packets_sent += packets_per_sample * len(samples_uv)
        return packets(samples_uv, self._gains, first_counter)

    def _test_signal_uv(self, times_s: NDArray[np.float64]) -> NDArray[np.float64]:
        """The same square wave on every input."""
        is_high = times_s * _TEST_SIGNAL_HZ % 1 < 0.5
        square_uv = np.where(is_high, _TEST_SIGNAL_UV, -_TEST_SIGNAL_UV)
        return np.outer(square_uv, np.ones(self._input_count))

    def _receive(self, character: str) -> str:
        """Act on one character of a command, and return the reply, which may be empty."""
        if self._partial_command or character == _CHANNEL_SETTINGS:
            self._partial_command += character
            if len(self._partial_command) < _CHANNEL_SETTINGS_LENGTH:
                return ""
            command = self._partial_command
            self._partial_command = ""
            return self._set_channel(command)

        if character in (_SOFT_RESET, _DEFAULT_SETTINGS):
            self._gains[:] = _DEFAULT_GAIN
            self._is_testing = False
        if character in (_SOFT_RESET, _START_STREAM, _STOP_STREAM):
            self._is_streaming = character == _START_STREAM
            self._packets_sent = 0
            self._stream_started_s = time.monotonic()
        if character == _TEST_SIGNAL:
            self._is_testing = True
        return self._reply_to(character)

    def _reply_to(self, command: str) -> str:
        has_daisy = self._input_count == INPUTS_WITH_DAISY
        chip_ids = "On Board ADS1299 Device ID: 0x3E\n"
        if has_daisy:
            chip_ids += "On Daisy ADS1299 Device ID: 0x3E\n"
        replies = {
            _SOFT_RESET: f"OpenBCI V3 8-16 channel\n{chip_ids}LIS3DH Device ID: 0x33\nFirmware: v3.1.2\n",
            _DEFAULT_SETTINGS: "updating channel settings to default",
            _USE_16_CHANNELS: "16" if has_daisy else "no daisy to attach!8",
            _FIRMWARE_VERSION: "v3.1.2",
            _TEST_SIGNAL: "Success: Configured internal test signal.",
        }
        return replies.get(command, "")

    def _set_channel(self, command: str) -> str:
        """Of a channel's settings, only the gain is emulated."""
        _, letter, _, gain_code, *_, end = list(command)
        channel = cyton.CHANNEL_LETTERS[: self._input_count].find(letter)
        if channel < 0 or gain_code not in "0123456" or end != "X":
            return "Failure: too few chars"
        self._gains[channel] = cyton.GAINS[int(gain_code)]
        return f"Success: Channel set for {channel + 1}"
