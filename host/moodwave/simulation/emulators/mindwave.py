"""An emulated MindWave, which sends one channel of a recording as the headset's ThinkGear packets."""

import time
from collections.abc import Iterable, Iterator
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from moodwave.simulation.emulators.port import ClientLeft, EmulatedPort
from moodwave_edge.engine.kernels import resample
from moodwave_edge.signals.headsets import MINDWAVE_BANDS_HZ, MINDWAVE_RATE_HZ, MINDWAVE_UV_PER_COUNT
from moodwave_edge.sources.mindwave import protocol
from moodwave_edge.sources.mindwave.protocol import packet

SITE = "Fp1"
BURSTS_PER_S = 16
_SAMPLES_PER_BURST = MINDWAVE_RATE_HZ // BURSTS_PER_S
_MAX_OFFSET_UV = 100
_COUPLING_HZ = 0.16
_MAX_BAND_POWER = 2**24 - 1
_PLACEHOLDER_ESTIMATE = 50  # NeuroSky does not publish how attention and meditation are computed
_HEADSET_ID = b"\x05\x05"
_STANDBY_EVERY_S = 0.25


def to_counts(channel_uv: NDArray[np.float64], rate_hz: float) -> NDArray[np.float64]:
    """What the headset's converter would give: 512 Hz, 12 bits, clipping at 450 µV. NaN stays NaN."""
    is_missing = np.isnan(channel_uv)
    if is_missing.all():
        return np.full(int(len(channel_uv) * MINDWAVE_RATE_HZ / rate_hz), np.nan)
    rows = np.arange(len(channel_uv))
    filled_uv = np.interp(rows, rows[~is_missing], channel_uv[~is_missing])
    # The real input is AC-coupled. A recording with no offset is left alone, so that it plays back exactly.
    if abs(np.median(filled_uv)) > _MAX_OFFSET_UV:
        filled_uv = _ac_couple(filled_uv, rate_hz)

    resampled_uv = resample(filled_uv[:, np.newaxis], rate_hz, MINDWAVE_RATE_HZ)[:, 0]
    counts = np.rint(resampled_uv / MINDWAVE_UV_PER_COUNT)
    original_rows = (np.arange(len(counts)) * rate_hz / MINDWAVE_RATE_HZ).astype(np.int64)
    counts[is_missing[np.minimum(original_rows, rows[-1])]] = np.nan
    return np.asarray(np.clip(counts, protocol.MIN_COUNT, protocol.MAX_COUNT))


def _ac_couple(channel_uv: NDArray[np.float64], rate_hz: float) -> NDArray[np.float64]:
    from scipy import signal  # takes a second to import

    numerator, denominator = signal.butter(1, _COUPLING_HZ, "highpass", fs=rate_hz)
    return np.asarray(signal.lfilter(numerator, denominator, channel_uv - channel_uv[0]))


def bursts(counts: NDArray[np.float64]) -> Iterator[bytes]:
    """Yield the packets of each sixteenth of a second. NaN is sent as an electrode off the skin.

    The last burst of every second ends with that second's status packet.
    """
    integers = np.nan_to_num(counts).astype(np.int64)
    for start in range(0, len(counts), _SAMPLES_PER_BURST):
        end = min(start + _SAMPLES_PER_BURST, len(counts))
        burst = b"".join(map(_raw_packet, integers[start:end].tolist()))
        if end % MINDWAVE_RATE_HZ == 0:
            burst += _status_packet(counts[end - MINDWAVE_RATE_HZ : end])
        yield burst


def looped_bursts(counts: NDArray[np.float64]) -> Iterator[bytes]:
    """`counts` should be whole seconds, so that the status packets stay a second apart."""
    while True:
        yield from bursts(counts)


def _raw_packet(count: int) -> bytes:
    return packet((protocol.RAW, count.to_bytes(2, "big", signed=True)))


def _status_packet(second_counts: NDArray[np.float64]) -> bytes:
    has_contact = not np.isnan(second_counts).any()
    poor_signal = 0 if has_contact else protocol.NO_SKIN_CONTACT
    estimate = _PLACEHOLDER_ESTIMATE if has_contact else 0
    return packet(
        (protocol.POOR_SIGNAL, bytes([poor_signal])),
        (protocol.BAND_POWERS, _band_powers(second_counts)),
        (protocol.ATTENTION, bytes([estimate])),
        (protocol.MEDITATION, bytes([estimate])),
    )


def _band_powers(second_counts: NDArray[np.float64]) -> bytes:
    """The headset's eight bands, in three bytes each."""
    spectrum = np.abs(np.fft.rfft(np.nan_to_num(second_counts))) ** 2 / MINDWAVE_RATE_HZ  # a bin for each hertz
    encoded = b""
    for low_hz, high_hz in MINDWAVE_BANDS_HZ.values():
        bins = slice(int(np.ceil(low_hz)), int(high_hz) + 1)
        power = min(int(spectrum[bins].sum()), _MAX_BAND_POWER)
        encoded += power.to_bytes(3, "big")
    return encoded


def play(port: EmulatedPort, stream: Iterable[bytes], *, speed: float = 1, dongle: bool = False) -> None:
    """Wait for a client, then send it the bursts until they end or it leaves. A speed of 0 is as fast as it reads."""
    port.wait_for_client()
    with suppress(ClientLeft):
        if dongle:
            _connect_as_dongle(port)
        started_s = time.monotonic()
        for number, burst in enumerate(stream, 1):
            if speed:
                due_s = started_s + number / BURSTS_PER_S / speed
                time.sleep(max(0, due_s - time.monotonic()))
            port.write(burst)
        port.drain()


def _connect_as_dongle(port: EmulatedPort) -> None:
    """The RF dongle stands by until it is told to connect to this headset, or to any."""
    while True:
        port.write(packet((protocol.DONGLE_STATE, protocol.STANDBY)))
        received = port.read(_STANDBY_EVERY_S)
        # CONNECT is followed by the two bytes of a headset's ID.
        if len(received) >= 3 and received[-3] == protocol.CONNECT:
            wanted_id = received[-2:]
            if wanted_id == _HEADSET_ID:
                break
            port.write(packet((protocol.NOT_FOUND, wanted_id)))
        elif protocol.CONNECT_ANY in received:
            break
    port.write(packet((protocol.DONGLE_STATE, protocol.SCANNING)) + packet((protocol.CONNECTED, _HEADSET_ID)))
