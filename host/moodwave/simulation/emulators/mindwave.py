"""A MindWave: one channel of a recording, as the ThinkGear packets that the headset would send."""

import time
from collections.abc import Iterable, Iterator
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from moodwave.simulation.emulators.port import ClientLeft, EmulatedPort
from moodwave_edge.engine.kernels import resample
from moodwave_edge.signals.headsets import MINDWAVE_BANDS_HZ, MINDWAVE_RATE_HZ, MINDWAVE_UV_PER_COUNT
from moodwave_edge.sources.mindwave import thinkgear
from moodwave_edge.sources.mindwave.thinkgear import packet

BURSTS_PER_S = 16
_HEADSET_ID = b"\x05\x05"
_PLACEHOLDER_ESTIMATE = 50  # NeuroSky does not publish how attention and meditation are computed
_LARGEST_OFFSET_UV = 100
_COUPLING_HZ = 0.16


def to_counts(channel_uv: NDArray[np.float64], rate_hz: float) -> NDArray[np.float64]:
    """What the headset's converter would give: 512 Hz, 12 bits, clipping at 450 µV. NaN stays NaN."""
    present = np.flatnonzero(~np.isnan(channel_uv))
    if not len(present):
        return np.full(int(len(channel_uv) * MINDWAVE_RATE_HZ / rate_hz), np.nan)
    filled = np.interp(np.arange(len(channel_uv)), present, channel_uv[present])
    # The real input is AC-coupled. A recording with no offset is left alone, so that it plays back exactly.
    if abs(np.median(filled)) > _LARGEST_OFFSET_UV:
        from scipy import signal  # takes a second to import

        filled = signal.lfilter(*signal.butter(1, _COUPLING_HZ, "highpass", fs=rate_hz), filled - filled[0])
    counts = np.rint(resample(filled[:, np.newaxis], rate_hz, MINDWAVE_RATE_HZ)[:, 0] / MINDWAVE_UV_PER_COUNT)
    origins = np.minimum((np.arange(len(counts)) * rate_hz / MINDWAVE_RATE_HZ).astype(np.int64), len(channel_uv) - 1)
    counts[np.isnan(channel_uv[origins])] = np.nan
    return np.asarray(np.clip(counts, thinkgear.LOWEST_COUNT, thinkgear.HIGHEST_COUNT))


def bursts(counts: NDArray[np.float64]) -> Iterator[bytes]:
    """Sixteen a second, each second closing with its status packet. NaN is sent as an electrode off the skin."""
    step = MINDWAVE_RATE_HZ // BURSTS_PER_S
    whole = np.nan_to_num(counts).astype(np.int64)
    for start in range(0, len(counts), step):
        end = min(start + step, len(counts))
        raw = (packet((thinkgear.RAW, count.to_bytes(2, "big", signed=True))) for count in whole[start:end].tolist())
        yield b"".join(raw) + (_status(counts[end - MINDWAVE_RATE_HZ : end]) if end % MINDWAVE_RATE_HZ == 0 else b"")


def _status(second: NDArray[np.float64]) -> bytes:
    touching = not np.isnan(second).any()
    power = np.abs(np.fft.rfft(np.nan_to_num(second))) ** 2 / MINDWAVE_RATE_HZ
    bands = [
        min(int(power[int(np.ceil(low)) : int(high) + 1].sum()), 2**24 - 1) for low, high in MINDWAVE_BANDS_HZ.values()
    ]
    estimate = bytes([_PLACEHOLDER_ESTIMATE if touching else 0])
    return packet(
        (thinkgear.POOR_SIGNAL, bytes([0 if touching else thinkgear.NO_SKIN_CONTACT])),
        (thinkgear.BAND_POWERS, b"".join(band.to_bytes(3, "big") for band in bands)),
        (thinkgear.ATTENTION, estimate),
        (thinkgear.MEDITATION, estimate),
    )


def play(port: EmulatedPort, stream: Iterable[bytes], *, speed: float = 1, dongle: bool = False) -> None:
    """Wait for a client, then send it the bursts until they end or it leaves. A speed of 0 is as fast as it reads."""
    port.wait_for_client()
    with suppress(ClientLeft):
        if dongle:
            _wait_for_connect(port)
        started = time.monotonic()
        for sent, burst in enumerate(stream, 1):
            if speed:
                time.sleep(max(0, started + sent / BURSTS_PER_S / speed - time.monotonic()))
            port.write(burst)
        port.drain()


def _wait_for_connect(port: EmulatedPort) -> None:
    while True:
        port.write(packet((thinkgear.DONGLE_STATE, thinkgear.STANDBY)))
        command = port.read(0.25)
        if command[-3:-2] == bytes([thinkgear.CONNECT]):
            if command[-2:] == _HEADSET_ID:
                break
            port.write(packet((thinkgear.NOT_FOUND, command[-2:])))
        elif thinkgear.CONNECT_ANY in command:
            break
    port.write(packet((thinkgear.DONGLE_STATE, thinkgear.SCANNING)) + packet((thinkgear.CONNECTED, _HEADSET_ID)))
