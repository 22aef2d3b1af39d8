"""An ADS1299 board on SPI, and the PiEEG."""

import json
import os
import select
import subprocess
import sys
from collections.abc import Sequence

import numpy as np

from moodwave_edge.errors import MoodwaveError
from moodwave_edge.signals.headsets import ads1299_uv_per_count
from moodwave_edge.signals.recording import Signal
from moodwave_edge.signals.source import Chunk, Source, StorageRange
from moodwave_edge.sources.ads1299.driver import FRAME_BYTES, RATES_HZ, Settings
from moodwave_edge.sources.ads1299.samples import decode_counts
from moodwave_edge.sources.connection import Connection, StreamInfo
from moodwave_edge.sources.live import live_source
from moodwave_edge.sources.options import SourceOptions

BUS = "moodwave_edge.sources.ads1299.linux:LinuxBus"
_Wires = tuple[str, str, str | None]
"""A chip's SPI device, its DRDY line, and its select line if the kernel does not drive that."""
_PIEEG: list[_Wires] = [("/dev/spidev0.0", "26", None), ("/dev/spidev0.1", "13", "19")]
_PIEEG_SITES = ("Fp1", "Fp2", "C3", "C4", "T7", "T8", "O1", "O2")


def open_ads1299(spidev: str, options: SourceOptions) -> Source:
    wires: list[_Wires] = [(spidev, options.drdy or _PIEEG[0][1], None)]
    return live_source("The ADS1299", lambda: _connect(wires, (), options), options)


def open_pieeg(channels: str, options: SourceOptions) -> Source:
    if channels not in ("", "8", "16"):
        raise MoodwaveError(f"There is no PiEEG with {channels} channels. Use pieeg or pieeg:16.")
    return live_source("The PiEEG", lambda: _connect(_PIEEG[: 1 + (channels == "16")], _PIEEG_SITES, options), options)


def _connect(wires: Sequence[_Wires], sites: Sequence[str], options: SourceOptions) -> Connection:
    rate_hz = options.reading.rate_hz or min(RATES_HZ)
    if rate_hz not in RATES_HZ:
        raise MoodwaveError(f"An ADS1299 has no rate of {rate_hz:g} Hz. Choose 250, 500, 1000 or a higher double.")
    settings = Settings(int(rate_hz), options.gain, options.reference, options.test_signal)
    command = [sys.executable, "-P", "-m", "moodwave_edge.sources.ads1299.acquire", json.dumps([BUS, wires, settings])]
    with subprocess.Popen(command, 0, None, subprocess.PIPE, subprocess.PIPE, subprocess.PIPE) as process:
        assert process.stdin is not None and process.stdout is not None and process.stderr is not None  # noqa: PT018
        try:
            if answer := process.stdout.readline():
                places = [8 * chip + index for chip, count in enumerate(json.loads(answer)) for index in range(count)]
                names = [*sites, *(f"ch{number}" for number in range(len(sites) + 1, len(places) + 1))]
                signals = [
                    Signal(name, is_eeg=True, aliases=(f"ch{n}",)) for n, name in enumerate(names[: len(places)], 1)
                ]
                picked = options.reading.pick(signals, "The board")
                columns = [places[place] for place, _ in picked]
                yield StreamInfo(tuple(name for _, name in picked), rate_hz, StorageRange(4_500_000 // options.gain))

                used = [[column % 8 for column in columns if column // 8 == chip] for chip in range(len(wires))]
                process.stdin.write(f"{json.dumps(used)}\n".encode())
                yield from _chunks(process.stdout.fileno(), len(wires), columns, settings)
            said = process.stderr.read().decode(errors="replace").strip().splitlines()
            raise MoodwaveError(said[-1] if said else "The process that reads the ADS1299 was stopped.")
        finally:
            process.terminate()


def _chunks(pipe: int, chips: int, columns: list[int], settings: Settings) -> Connection:
    size = chips * FRAME_BYTES  # the process writes whole records, atomically
    while True:
        is_ready = bool(select.select([pipe], [], [], 0.25)[0])
        content = os.read(pipe, 2048 * size) if is_ready else b""
        if is_ready and not content:
            return
        yield decode_frames(content, chips, settings).of_channels(columns)


def decode_frames(records: bytes, chips: int, settings: Settings) -> Chunk:
    """A status word is 1100, a bit for each positive input that is off, one for each negative, and four more."""
    frames = np.frombuffer(records, np.uint8).reshape(-1, chips, FRAME_BYTES)
    words, on_srb2 = decode_counts(frames), settings.reference == "srb2"
    status = words[..., :1]
    electrodes, reference = (status >> 4, status >> 12) if on_srb2 else (status >> 12, status >> 4)
    is_off = (electrodes >> np.arange(8) & 1).astype(np.bool_) | (reference & 0xFF != 0)
    samples_uv = np.where(
        status.all(axis=1, keepdims=True),
        words[..., 1:] * (ads1299_uv_per_count(settings.gain) * (-1 if on_srb2 else 1)),
        np.nan,
    )
    return Chunk(samples_uv.reshape(-1, 8 * chips), is_off.reshape(-1, 8 * chips))
