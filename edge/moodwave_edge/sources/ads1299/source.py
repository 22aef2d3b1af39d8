"""An ADS1299 board on SPI, and the PiEEG, which has one such chip or two."""

from collections.abc import Sequence

import numpy as np

from moodwave_edge.errors import MoodwaveError
from moodwave_edge.signals.headsets import ads1299_uv_per_count
from moodwave_edge.signals.recording import Signal
from moodwave_edge.signals.source import Chunk, Source
from moodwave_edge.sources.ads1299 import protocol
from moodwave_edge.sources.ads1299.driver import Settings
from moodwave_edge.sources.ads1299.link import Wires, open_link
from moodwave_edge.sources.ads1299.protocol import MAX_CHANNELS
from moodwave_edge.sources.ads1299.samples import decode_counts, storage_range
from moodwave_edge.sources.connection import Connection, StreamInfo
from moodwave_edge.sources.live import live_source
from moodwave_edge.sources.options import SourceOptions

BUS = "moodwave_edge.sources.ads1299.linux:LinuxBus"
"""The class that reaches a chip's wires. It is given by name, because another process imports it."""
_DEFAULT_DRDY = "26"
_PIEEG_WIRES = (Wires("/dev/spidev0.0", drdy="26"), Wires("/dev/spidev0.1", drdy="13", select_line="19"))
_PIEEG_SITES = ("Fp1", "Fp2", "C3", "C4", "T7", "T8", "O1", "O2")


def open_ads1299(spidev: str, options: SourceOptions) -> Source:
    wires = [Wires(spidev, options.drdy or _DEFAULT_DRDY)]
    return live_source("The ADS1299", lambda: _connect(wires, (), options), options)


def open_pieeg(channels: str, options: SourceOptions) -> Source:
    if channels not in ("", "8", "16"):
        raise MoodwaveError(f"There is no PiEEG with {channels} channels. Use pieeg or pieeg:16.")
    wires = _PIEEG_WIRES if channels == "16" else _PIEEG_WIRES[:1]
    return live_source("The PiEEG", lambda: _connect(wires, _PIEEG_SITES, options), options)


def _connect(wires: Sequence[Wires], sites: Sequence[str], options: SourceOptions) -> Connection:
    rate_hz = options.read_options.rate_hz or min(protocol.RATES_HZ)
    if rate_hz not in protocol.RATES_HZ:
        raise MoodwaveError(f"An ADS1299 has no rate of {rate_hz:g} Hz. Choose 250, 500, 1000 or a higher double.")
    settings = Settings(int(rate_hz), options.gain, options.reference, options.test_signal)

    with open_link(BUS, wires, settings) as link:
        # Decoded frames have eight columns for each chip, even for one with fewer channels.
        live_columns: list[int] = []
        for chip, count in enumerate(link.read_channel_counts()):
            live_columns += range(MAX_CHANNELS * chip, MAX_CHANNELS * chip + count)
        picked = options.read_options.pick(_signals(sites, len(live_columns)), "The board")
        columns = [live_columns[index] for index, _ in picked]
        yield StreamInfo(tuple(name for _, name in picked), rate_hz, storage_range(options.gain))

        used_channels: list[list[int]] = [[] for _ in wires]
        for column in columns:
            chip, channel = divmod(column, MAX_CHANNELS)
            used_channels[chip].append(channel)
        for records in link.read_records(used_channels):
            yield decode_frames(records, len(wires), settings).of_channels(columns)


def _signals(sites: Sequence[str], count: int) -> list[Signal]:
    """The board's channels, named by `sites` as far as those go. Each also answers to `ch1`, `ch2` and so on."""
    signals = []
    for index in range(count):
        numbered = f"ch{index + 1}"
        name = sites[index] if index < len(sites) else numbered
        signals.append(Signal(name, is_eeg=True, aliases=(numbered,)))
    return signals


def decode_frames(records: bytes, chips: int, settings: Settings) -> Chunk:
    """Decode records of one frame for each chip, to a chunk of shape (records, 8 * chips)."""
    frames = np.frombuffer(records, np.uint8).reshape(-1, chips, protocol.FRAME_BYTES)
    words = decode_counts(frames)
    status = words[..., :1]
    counts = words[..., 1:]

    positive_off_bits = status >> protocol.STATUS_LOFF_STATP_SHIFT
    negative_off_bits = status >> protocol.STATUS_LOFF_STATN_SHIFT
    uv_per_count = ads1299_uv_per_count(settings.gain)
    if settings.uses_srb2:
        electrode_bits, reference_bits = negative_off_bits, positive_off_bits
        uv_per_count = -uv_per_count
    else:
        electrode_bits, reference_bits = positive_off_bits, negative_off_bits
    is_electrode_off = ((electrode_bits >> np.arange(MAX_CHANNELS)) & 1).astype(np.bool_)
    is_reference_off = (reference_bits & 0xFF) != 0
    no_contact = is_electrode_off | is_reference_off

    has_every_frame = status.all(axis=1, keepdims=True)  # a lost frame is all zeros
    samples_uv = np.where(has_every_frame, counts * uv_per_count, np.nan)
    shape = (-1, MAX_CHANNELS * chips)
    return Chunk(samples_uv.reshape(shape), no_contact.reshape(shape))
