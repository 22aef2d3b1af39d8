"""A Cyton behind its dongle: it answers commands, and streams a recording once it is told to."""

import time
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from moodwave.simulation.emulators.port import ClientLeft, EmulatedPort
from moodwave_edge.engine.kernels import resample
from moodwave_edge.signals.headsets import ads1299_uv_per_count
from moodwave_edge.sources.cyton import protocol as cyton

_PACKETS_AT_ONCE = 10
_TEST_UV, _TEST_HZ = 1875, 2.048e6 / 2**21


def on_the_board(samples_uv: NDArray[np.float64], rate_hz: float, width: int) -> NDArray[np.float64]:
    """At the board's rate, with the spare inputs at 0. NaN stays NaN."""
    board_hz, rows = cyton.PACKETS_PER_S * 8 // width, np.arange(len(samples_uv))
    missing = np.asarray(np.isnan(samples_uv).any(axis=1))
    if rate_hz != board_hz:
        filled = np.column_stack([np.interp(rows, rows[~missing], column[~missing]) for column in samples_uv.T])
        samples_uv = resample(filled, rate_hz, board_hz)
        missing = missing[np.minimum((np.arange(len(samples_uv)) * rate_hz / board_hz).astype(np.int64), rows[-1])]
    played = np.zeros((len(samples_uv), width))
    played[:, : samples_uv.shape[1]], played[missing] = samples_uv, np.nan
    return played


def packets(samples_uv: NDArray[np.float64], gains: NDArray[np.int64], first_counter: int) -> bytes:
    """A Daisy's channels go in the even packets. A sample with NaN is lost on the radio."""
    counts = np.clip(np.rint(samples_uv * gains / ads1299_uv_per_count(1)), -(2**23), 2**23 - 1)
    counts = np.roll(counts, 8, axis=1).reshape(-1, 8)
    rows = np.zeros((len(counts), cyton.PACKET_BYTES), np.uint8)
    rows[:, 0], rows[:, 1], rows[:, -1] = cyton.HEADER, (first_counter + np.arange(len(rows))) % 256, cyton.FOOTER
    rows[:, 2:26] = np.nan_to_num(counts).astype(">i4")[..., np.newaxis].view(np.uint8)[..., 1:].reshape(-1, 24)
    return bytes(rows[~np.isnan(counts).any(axis=1)].tobytes())


class Board:
    def __init__(self, samples_uv: NDArray[np.float64], *, speed: float = 1, loop: bool = False) -> None:
        self._samples_uv, self._speed, self._loop = samples_uv, speed, loop
        self._width = samples_uv.shape[1]
        self._gains = np.full(self._width, 24)
        self._is_streaming = self._is_testing = False
        self._command = ""
        self._position = self._sent = 0
        self._started = 0.0

    def play(self, port: EmulatedPort) -> None:
        """Until the recording ends or the client leaves. One that leaves in the test signal is expected back."""
        self._serve(port)
        while self._is_testing:
            self._is_streaming = self._is_testing = False
            self._serve(port)

    def _serve(self, port: EmulatedPort) -> None:
        port.wait_for_client()
        with suppress(ClientLeft):
            while self._loop or self._position < len(self._samples_uv):
                due = self._started + (self._sent + _PACKETS_AT_ONCE) / cyton.PACKETS_PER_S / (self._speed or np.inf)
                heard = port.read(max(0, due - time.monotonic()) if self._is_streaming else 1)
                for character in heard.decode("latin-1"):
                    if (reply := self._obey(character)) and not self._is_streaming:
                        port.write(f"{reply}$$$".encode())
                if self._is_streaming and not heard:
                    port.write(self._next_packets())
            port.drain()

    def _next_packets(self) -> bytes:
        per_sample, start = self._width // 8, self._position % len(self._samples_uv)
        samples_uv = self._samples_uv[start : start + _PACKETS_AT_ONCE // per_sample]
        if self._is_testing:
            t = (self._sent + per_sample * np.arange(len(samples_uv))) / cyton.PACKETS_PER_S
            samples_uv = np.where(t * _TEST_HZ % 1 < 0.5, _TEST_UV, -_TEST_UV)[:, np.newaxis] * np.ones(self._width)
        else:
            self._position += len(samples_uv)
        self._sent += per_sample * len(samples_uv)
        return packets(samples_uv, self._gains, self._sent - per_sample * len(samples_uv))

    def _obey(self, character: str) -> str:
        """Gives the reply, if there is one."""
        if self._command or character == "x":
            self._command += character
            return self._set_channel() if len(self._command) == 9 else ""
        if character in "vd":
            self._gains[:], self._is_testing = 24, False
        if character in "vbs":
            self._is_streaming, self._sent, self._started = character == "b", 0, time.monotonic()
        self._is_testing |= character == "-"
        has_daisy = self._width == 16
        identities = "On Board ADS1299 Device ID: 0x3E\n" + "On Daisy ADS1299 Device ID: 0x3E\n" * has_daisy
        return {
            "v": f"OpenBCI V3 8-16 channel\n{identities}LIS3DH Device ID: 0x33\nFirmware: v3.1.2\n",
            "d": "updating channel settings to default",
            "C": "16" if has_daisy else "no daisy to attach!8",
            "V": "v3.1.2",
            "-": "Success: Configured internal test signal.",
        }.get(character, "")

    def _set_channel(self) -> str:
        (_, letter, _, gain, *_, end), self._command = list(self._command), ""
        channel = cyton.CHANNEL_LETTERS[: self._width].find(letter)
        if channel < 0 or gain not in "0123456" or end != "X":
            return "Failure: too few chars"
        self._gains[channel] = cyton.GAINS[int(gain)]
        return f"Success: Channel set for {channel + 1}"
